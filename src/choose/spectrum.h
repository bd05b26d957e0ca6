/* With no symbol to analyse, a level's alpha and weights come from estimates of its spectrum. */
#pragma once

#include "operator/blocks/blocks.h"
#include "fourier/smoothing.h"

typedef struct {
  PetscReal alpha;
  SMGWeight largest; /* eigenvalues of A and of Chat, each over its relaxed diagonal; not finite if the operator is not */
  PetscReal skew;    /* the size of A - A' over that of A + A' */
} SMGEstimates;

/* Collective. Creates W, and fills in all but the pressure's eigenvalue. */
PetscErrorCode SMGEstimateVelocity(const SMGBlocks *K, const SMGSmoothing *request, Vec *W, SMGEstimates *estimates);
/* Collective. Creates the inverse of the relaxed diagonal of S = C - D W G, and fills in the rest. */
PetscErrorCode SMGEstimatePressure(const SMGBlocks *K, Vec W, Mat S, Vec *inverse, SMGEstimates *estimates);
/* Fills in what the request leaves open, apart from `upwind`. `steps` are those of a side, unless convection needs more. */
void SMGChooseSmoothing(const SMGEstimates *estimates, const SMGSmoothing *request, PetscInt steps, SMGSmoothing *smoothing);
/* Whether the next coarser level does. */
PetscBool SMGNeedsUpwinding(const SMGEstimates *estimates);
