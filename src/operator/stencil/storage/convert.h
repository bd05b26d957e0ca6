/* Moves an operator's rows between its tables and its lines. */
#pragma once

#include "operator/stencil/storage/stencil.h"

/* Gives K empty lines. */
PetscErrorCode SMGStencilBeginLines(SMGStencil *K, SMGLineMaker *maker);
/* Stages the rows that a plane's line names in the tables. */
PetscErrorCode SMGStencilStageRows(const SMGStencil *K, PetscInt plane, const PetscInt cell[3], SMGStage *stage);
/* Empties the tables of all but their slots. */
PetscErrorCode SMGStencilForgetRows(SMGStencil *K);

/* These change the form: to rows, of the rank's cells alone; and to lines, if so many rows are distinct that those are faster. */
PetscErrorCode SMGStencilNeedRows(SMGStencil *K);
/* Collective, and all ranks then have the same form. */
PetscErrorCode SMGStencilPreferLines(SMGStencil *K);
