/* Moves an operator's rows between its tables and its lines. Nothing here is collective. */
#pragma once

#include "operator/stencil/stencil.h"

/* Gives K empty lines. */
PetscErrorCode SMGStencilBeginLines(SMGStencil *K, SMGLineMaker *maker);
/* Stages the rows that points lo <= x < hi of a plane's line name in the tables. */
PetscErrorCode SMGStencilStageRows(const SMGStencil *K, PetscInt plane, const PetscInt cell[3], PetscInt lo, PetscInt hi, SMGStage *stage);
/* Empties the tables of all but their slots. */
PetscErrorCode SMGStencilForgetRows(SMGStencil *K);

/* Files the rows of the rank's cells in the tables too, but for those inside a box. */
PetscErrorCode SMGStencilFileLines(SMGStencil *K, const SMGBox *except);
/* Makes lines for the whole of K's layout: from those that it has, which cover the rank's cells, and elsewhere from the tables. */
PetscErrorCode SMGStencilExtendLines(SMGStencil *K);

/* These change the form: to rows, of the rank's cells alone; and to lines, if so many rows are distinct that those are faster. */
PetscErrorCode SMGStencilNeedRows(SMGStencil *K);
PetscErrorCode SMGStencilPreferLines(SMGStencil *K);
