/*
  A copy of an AIJ matrix that only multiplies. Short rows of uneven length stall a row-by-row product at the end of each, so here rows of like length
  go eight at a time. MATSELL does that too, but without sorting them, and converting to it takes longer than a solve. Twins share their entries, so
  where the coefficients are constant the matrix is nearly a stencil, and only its interfaces are stored in full.
*/
#pragma once

#include "sys/cost.h"

typedef struct SMGSlicedMatrix *SMGSliced;

/* Collective. Replaces `sliced`, which must be valid or NULL. NULL gives NULL. */
PetscErrorCode SMGSlicedCreate(Mat aij, SMGSliced *sliced);
PetscErrorCode SMGSlicedDestroy(SMGSliced *sliced);
/* Collective. Sets `to` to the product, or adds that to it. */
PetscErrorCode SMGSlicedMultiply(SMGSliced m, PetscBool transposed, InsertMode mode, Vec from, Vec to);
void           SMGSlicedAddCost(SMGSliced m, PetscBool inStep, SMGCost *cost);
