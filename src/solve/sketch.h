/*
  Finds the coefficients of a combination of GMRES's basis. Each vector is folded into a few sums with random weights, and least squares on those give
  the coefficients to rounding. Dot products would read the basis again, and be wrong once Gram-Schmidt has lost orthogonality.
*/
#pragma once

#include "sys/compat.h"
#include <petscvec.h>

typedef struct {
  PetscInt     count, length; /* of the vectors, and of their folds */
  PetscScalar *fold;          /* this rank's share of each */
  size_t       capacity;
} SMGSketch;

/* An empty one, for at most so many vectors. */
SMGSketch      SMGSketchMake(PetscInt most);
PetscErrorCode SMGSketchAdd(SMGSketch *sketch, Vec v);
/* Collective. Nothing is found unless v is a combination of the vectors. */
PetscErrorCode SMGSketchSolve(SMGSketch *sketch, Vec v, PetscScalar coefficient[], PetscBool *found);
PetscErrorCode SMGSketchDestroy(SMGSketch *sketch);
