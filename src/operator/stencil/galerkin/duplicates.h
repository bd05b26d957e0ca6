/* Finds the cells whose surroundings hold the same rows, so that a product of stencils is formed once for all of them. */
#pragma once

#include "operator/stencil/storage/stencil.h"

/* Along one direction, target t looks at the cells from anchor[t] + below to anchor[t] + above. */
typedef struct {
  PetscInt  count, below, above;
  PetscInt *anchor;
  uint64_t *context; /* a hash of whatever else the result depends on */
} SMGSurroundings;

/* For the targets of a box of cells; the anchors and contexts start at zero. */
PetscErrorCode SMGSurroundingsCreate(const SMGBox *targets, SMGSurroundings around[3]);
/* Frees the surroundings. original[t] is the first target, counted x fastest, with the surroundings of target t. Free it with PetscFree().
   It is NULL if K has lines: all targets are then visited, a line at a time. */
PetscErrorCode SMGStencilFindDuplicates(const SMGStencil *K, SMGSurroundings around[3], int32_t **original);

/* Up to SMG_TILE targets that are no duplicates of earlier ones, for the lanes of an accumulator. */
typedef struct {
  int         count;
  int32_t     target[SMG_TILE];
  PetscInt    cell[SMG_TILE][3];
  SMGBoxPoint cursor;
  int32_t     next;
} SMGOriginals;

/* Visits all of them: for (SMGOriginals o = {.cursor = SMGBoxStart(&targets)}; SMGOriginalsNext(original, &o);) */
PetscBool SMGOriginalsNext(const int32_t original[], SMGOriginals *o);
