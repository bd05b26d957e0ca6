/* A few quasi-Newton steps on a smooth function of a few variables. Tao would serve, but creating it costs more than the search. */
#pragma once

#include "sys/compat.h"

#define SMG_SEARCH_VARIABLES 5

typedef PetscReal SMGObjective(void *context, const PetscReal x[SMG_SEARCH_VARIABLES]);

/* A search can be continued on a similar function, from the point and the curvature that it has found. */
typedef struct {
  PetscReal x[SMG_SEARCH_VARIABLES];
  PetscReal inverse_hessian[SMG_SEARCH_VARIABLES][SMG_SEARCH_VARIABLES];
} SMGSearch;

/* Starts at the origin. */
void SMGSearchInitialise(SMGSearch *search);

/* BFGS with difference gradients, until a step promises less than `tolerance`. A value that is not finite counts as too high. */
void SMGSearchMinimise(SMGSearch *search, SMGObjective *objective, void *context, PetscInt iterations, PetscReal tolerance);
