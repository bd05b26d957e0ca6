/* Additive Schwarz: the sum of a matrix's inverses on small patches, where its diagonal is no fair stand-in for it. */
#pragma once

#include "operator/blocks/inverse.h"

/*
  Collective. Gives an inverse, which has its diagonal, the patches that have a soft mode and those that overlap them; or all, if those are
  more than the fraction `mostly` or that is zero. The diagonal fades where they take over. `share` is the fraction taken; if it is zero, nothing has changed.
  Unless they are to be `exact`, the inverses lose their small entries.
*/
PetscErrorCode SMGAddSchwarz(Mat A, Mat patches, PetscReal mostly, PetscBool exact, SMGInverse *inverse, PetscReal *share);
