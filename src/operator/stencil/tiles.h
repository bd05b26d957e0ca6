/*
  A stencil operator in the form that the kernels run on. From tables of rows it is batches of tiles, which share their coefficients where they can, so
  that those stay in cache. From lines it is runs of tiles, which stream them.
*/
#pragma once

#include "operator/stencil/kernels/kernels.h"
#include "operator/stencil/storage/stencil.h"
#include <float.h>

/* Inner tiles read no ghosts, and so can run while a halo is on its way. */
typedef enum {
  SMG_INNER,
  SMG_OUTER
} SMGRegion;

typedef struct {
  SMGBatch *batch;
  SMGRun   *run; /* in their place, with lines */
  size_t    count, capacity;
  size_t   *start; /* of each band's batches, then the count */
} SMGBatchList;

typedef struct {
  SMGBatchList   list[SMG_PASS_COUNT][2];
  PetscInt       nbands, bandStride; /* bands are slabs across the last direction, no thinner than the stencils reach; and the points from one to the next */
  void          *scales[SMG_PRECISIONS]; /* W on velocity tiles and 1 / diag(Chat) on pressure tiles */
  size_t         scaleBytes;
  SMGArena       coefficients[SMG_PASS_COUNT], offsets;
  PetscBool      streams, narrow;         /* it has runs; as in the storage */
  int            exponent;                /* the greatest binary one of the coefficients and scales, if they are narrow */
  PetscLogDouble entries[SMG_PASS_COUNT]; /* that a pass multiplies by, on this rank */
} SMGTiles;

/*
  `layout` is that of the vectors. `pressureScale` has a value for each of the rank's cells, x fastest, for one pressure field after another.
  Frees K's rows as it goes, so that the two forms are never both whole: K can then only be destroyed.
*/
PetscErrorCode SMGTilesCreate(SMGStencil *K, PetscReal alpha, const PetscScalar pressureScale[], const SMGLayout *layout, SMGTiles *tiles);
/* runs.c. Does that for a K with lines, once the tiles have their bands. */
PetscErrorCode SMGTilesAddRuns(SMGStencil *K, PetscReal alpha, const PetscScalar pressureScale[], const SMGLayout *layout, SMGTiles *tiles);
PetscErrorCode SMGTilesDestroy(SMGTiles *tiles);
PetscLogDouble SMGTilesBytes(const SMGTiles *tiles);
/* Of narrow tiles: estimates the sum of the squares of u over its scale, for the velocities. */
PetscReal SMGTilesSampleTerms(const SMGTiles *tiles, const float u[]);

static inline void SMGTilesNoteExponent(SMGTiles *tiles, int exponent)
{
  tiles->exponent = PetscMax(tiles->exponent, exponent);
}

/* Never overflows, which -fp_trap would stop on. */
static inline float SMGToFloat(PetscScalar value, PetscReal *largest)
{
  *largest = PetscMax(*largest, PetscAbsScalar(value));
  return (float)(PetscAbsScalar(value) < FLT_MIN ? 0 : PetscClipInterval(value, -FLT_MAX, FLT_MAX));
}

static inline SMGRegion SMGRegionOfTile(const SMGLayout *layout, const PetscInt cell[3])
{
  for (PetscInt d = 0; d < 3; d++)
    if (layout->ghost[d] && (cell[d] - layout->ghost[d] < layout->box.lo[d] || cell[d] + (d ? 1 : SMG_TILE) + layout->ghost[d] > layout->box.hi[d]))
      return SMG_OUTER;
  return SMG_INNER;
}

/* The first cell of each line in a band. */
static inline SMGBox SMGTilesBand(const SMGTiles *tiles, const SMGLayout *layout, PetscInt dim, PetscInt b)
{
  const PetscInt last = dim - 1, thickness = tiles->bandStride / layout->stride[last];
  SMGBox         band = SMGBoxLines(&layout->box);

  band.lo[last] += b * thickness;
  band.hi[last] = PetscMin(band.lo[last] + thickness, band.hi[last]);
  return band;
}

static inline void SMGTilesEndBand(SMGTiles *tiles, PetscInt b)
{
  for (int l = 0; l < 2 * SMG_PASS_COUNT; l++) tiles->list[l / 2][l % 2].start[b + 1] = tiles->list[l / 2][l % 2].count;
}
