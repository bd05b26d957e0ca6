/*
  A copy of an AIJ matrix that only multiplies. Short rows of uneven length stall a row-by-row product at the end of each, so here rows of like length
  go eight at a time. MATSELL does that too, but without sorting them, and converting to it takes longer than a solve.
*/
#pragma once

#include "sys/compat.h"
#include <petscmat.h>

/* Collective. It has MatMult() and MatMultTranspose(). NULL gives NULL. */
PetscErrorCode SMGCreateSliced(Mat aij, Mat *sliced);
