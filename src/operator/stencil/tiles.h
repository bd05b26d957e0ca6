/*
  A stencil operator in the form that the kernels run on. Tiles with the same rows share their coefficients, which then stay
  in cache; a tile with rows of its own streams them, with no indices.
*/
#pragma once

#include "operator/stencil/kernels.h"
#include "operator/stencil/stencil.h"

typedef enum {
  SMG_PASS_G,  /* velocity rows, pressure columns */
  SMG_PASS_A,  /* velocity rows and columns */
  SMG_PASS_DC, /* pressure rows */
  SMG_PASS_COUNT
} SMGPass;

/* Inner tiles read no ghosts, and so can run while a halo is on its way. */
typedef enum {
  SMG_INNER,
  SMG_OUTER
} SMGRegion;

typedef struct {
  SMGBatch *batch;
  size_t    count, capacity;
  size_t   *start; /* of each band's batches, then the count */
} SMGBatchList;

typedef struct {
  SMGBatchList   list[SMG_PASS_COUNT][2];
  PetscInt       nbands, bandStride; /* bands are slabs across the last direction, no thinner than the stencils reach; and the points from one to the next */
  PetscScalar   *scales;             /* W on velocity tiles and 1 / diag(Chat) on pressure tiles */
  size_t         nscales, scaleCapacity;
  SMGArena       coefficients, offsets;
  PetscLogDouble entries[SMG_PASS_COUNT]; /* that a pass multiplies by, on this rank */
} SMGTiles;

/*
  `layout` is that of the vectors. `pressureScale` has a value for each of the rank's cells, x fastest, for one pressure field after another.
  Frees K's rows as it goes, so that the two forms are never both whole: K can then only be destroyed.
*/
PetscErrorCode SMGTilesCreate(SMGStencil *K, PetscReal alpha, const PetscScalar pressureScale[], const SMGLayout *layout, SMGTiles *tiles);
PetscErrorCode SMGTilesDestroy(SMGTiles *tiles);
PetscLogDouble SMGTilesBytes(const SMGTiles *tiles);
