/* Levels that never form H: a Jacobi step on it takes one product with each block of K. */
#pragma once

#include "multigrid/level.h"
#include "multigrid/stages.h"

/* Collective. The levels of two or more stages, which they borrow, or with `transposed` those of K' with the same W. */
PetscErrorCode SMGFactoredCreate(PetscObject owner, const SMGStages *stages, const SMGUnknowns *u, PetscBool transposed, SMGLevel **finest);
