/* Additive Schwarz: the sum of a matrix's inverses on small patches, where its diagonal is no fair stand-in for it. */
#pragma once

#include "operator/blocks/inverse.h"

/* Which patches are taken. All but the last lose the small entries of their inverses. */
typedef enum {
  SMG_TAKE_NONE,
  SMG_TAKE_SOFT,   /* those that have a soft mode */
  SMG_TAKE_AROUND, /* those and the ones that overlap them; or all, if that is not many more */
  SMG_TAKE_ALL,
  SMG_TAKE_EXACT
} SMGTake;

/*
  Collective. Gives patches to an inverse that has its diagonal, which fades where they take over. `share` is the fraction taken; if it is zero, nothing
  has changed.
*/
PetscErrorCode SMGAddSchwarz(Mat A, Mat patches, SMGTake take, SMGInverse *inverse, PetscReal *share);
