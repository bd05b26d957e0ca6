/* Finds the cells whose surroundings hold the same rows, so that a product of stencils is formed once for all of them. */
#pragma once

#include "stencil/stencil.h"

/* Along one direction, target t looks at the cells from anchor[t] + below to anchor[t] + above. */
typedef struct {
  PetscInt  count, below, above;
  PetscInt *anchor;
  uint64_t *context; /* a hash of whatever else the result depends on */
} SMGSurroundings;

/* twin[t] is the first target, counted x fastest, with the surroundings of target t. Free it with PetscFree(). */
PetscErrorCode SMGStencilFindTwins(const SMGStencil *K, const SMGSurroundings around[3], int32_t **twin);
