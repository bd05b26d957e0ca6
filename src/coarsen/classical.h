/* Classical algebraic interpolation for a Laplacian-like matrix of either sign. */
#pragma once

#include "lattice/label.h"
#include <petscmat.h>

/*
  Collective. Only rows with the same label interpolate from each other; the labels of the columns are to be freed with PetscFree().
  Both may be NULL for a scalar problem. Where the columns are few, they are gathered on fewer ranks.
*/
PetscErrorCode SMGClassicalInterpolation(Mat A, const SMGLabel label[], Mat *P, SMGLabel **coarseLabel);
