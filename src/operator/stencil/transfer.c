/* Both directions work by coarse lines, so that the dearest step, along x, is done least often. Fields are the coarse lattice's. */
#include "operator/stencil/transfer.h"
#include "lattice/partition.h"

#define MAX_LINES (SMG_MAX_CHILDREN * SMG_MAX_CHILDREN)

static SMGBox ImageBox(const SMGTensorTransfer *transfer)
{
  const SMGLattice *fine  = transfer->fine;
  const SMGCell    *cell  = &transfer->coarse->cell;
  SMGBox            image = {{0}, {0}};

  for (PetscInt f = 0; f < SMGCellFields(cell); f++) {
    const SMGBox points = SMGLatticeFieldBox(fine, transfer->into[f], &fine->owned);
    SMGBox       cells;

    if (SMGBoxIsEmpty(&points)) continue;
    for (PetscInt d = 0; d < 3; d++) {
      const SMGParents first = SMGAxisParents(&transfer->axis[f][d], points.lo[d]), last = SMGAxisParents(&transfer->axis[f][d], points.hi[d] - 1);

      cells.lo[d] = SMGCellOfIndex(cell, f, d, first.first);
      cells.hi[d] = SMGCellOfIndex(cell, f, d, last.first + (last.weight[1] != 0)) + 1;
    }
    image = SMGBoxHull(&image, &cells);
  }
  return image;
}

/* Where a field's point lies in a line that keeps its planes `planeStride` apart. */
static int32_t PlaceInLine(PetscInt density, PetscInt firstCell, PetscInt planeStride, PetscInt index)
{
  index -= density * firstCell;
  return (int32_t)(index % density * planeStride + index / density);
}

/* The entries of one tile of a map. */
typedef struct {
  int32_t   source[SMG_TILE][SMG_MAX_CHILDREN];
  PetscReal weight[SMG_TILE][SMG_MAX_CHILDREN];
} TileEntries;

/* Takes an entry for each lane that has one within a tile's length of the first that is left. Returns whether there was any. */
static PetscBool TakeTerm(TileEntries *e, SMGLineTerm *term)
{
  int32_t first = INT32_MAX;

  for (int l = 0; l < SMG_TILE; l++)
    for (int k = 0; k < SMG_MAX_CHILDREN; k++)
      if (e->weight[l][k] != 0) first = PetscMin(first, e->source[l][k]);
  term->source = first == INT32_MAX ? 0 : first;
  for (int l = 0; l < SMG_TILE; l++) {
    int k = 0;

    while (k < SMG_MAX_CHILDREN && (e->weight[l][k] == 0 || e->source[l][k] - first >= SMG_TILE)) k++;
    if (k == SMG_MAX_CHILDREN) continue;
    term->lane[l]    = e->source[l][k] - first;
    term->weight[l]  = e->weight[l][k];
    term->rounded[l] = (float)e->weight[l][k];
    e->weight[l][k]  = 0;
  }
  return (PetscBool)(first != INT32_MAX);
}

/* A tile with no entries gets an empty term, which zeroes it. */
static PetscErrorCode AddTerms(TileEntries *entries, int32_t target, SMGLineMap *map)
{
  PetscFunctionBegin;
  for (size_t first = map->count;; map->count++) {
    PetscCall(SMGReserve(map->count + 1, &map->capacity, &map->term));
    map->term[map->count] = (SMGLineTerm){.target = target};
    if (!TakeTerm(entries, &map->term[map->count]) && map->count > first) break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Covers whole tiles, with zeros beyond the rank's points. */
static PetscErrorCode MapToFine(const SMGArrayTransfer *a, PetscInt field, SMGLineMap *map)
{
  const PetscInt density = a->transfer->coarse->cell.density[field][0], lo = a->fine.box.lo[0];

  PetscFunctionBegin;
  for (PetscInt t = 0; t < density * a->tiles; t++) {
    TileEntries entries = {{{0}}, {{0}}};

    for (PetscInt l = 0, cell = lo + t % a->tiles * SMG_TILE; l < SMG_TILE && cell < a->fine.box.hi[0]; l++, cell++) {
      const SMGParents parents = SMGAxisParents(&a->transfer->axis[field][0], density * cell + t / a->tiles);

      for (PetscInt k = 0; k < 2; k++) {
        entries.source[l][k] = PlaceInLine(density, a->image.box.lo[0], a->image.planeStride, parents.first + k);
        entries.weight[l][k] = parents.weight[k];
      }
    }
    PetscCall(AddTerms(&entries, (int32_t)(t * SMG_TILE), map));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Likewise. The image has no ghosts for that to overwrite. */
static PetscErrorCode MapToCoarse(const SMGArrayTransfer *a, PetscInt field, SMGLineMap *map)
{
  const PetscInt density = a->transfer->coarse->cell.density[field][0], tiles = SMGRoundUpToTile(SMGBoxWidth(&a->image.box, 0)) / SMG_TILE;

  PetscFunctionBegin;
  for (PetscInt t = 0; t < density * tiles; t++) {
    TileEntries entries = {{{0}}, {{0}}};

    for (PetscInt l = 0, cell = a->image.box.lo[0] + t % tiles * SMG_TILE; l < SMG_TILE && cell < a->image.box.hi[0]; l++, cell++) {
      const SMGChildren children = SMGAxisChildren(&a->transfer->axis[field][0], density * cell + t / tiles);

      for (PetscInt k = 0, i = children.first; k < children.count; k++, i++) {
        if (i < density * a->fine.box.lo[0] || i >= density * a->fine.box.hi[0]) continue;
        entries.source[l][k] = PlaceInLine(density, a->fine.box.lo[0], a->tiles * SMG_TILE, i);
        entries.weight[l][k] = children.weight[k];
      }
    }
    PetscCall(AddTerms(&entries, (int32_t)(t / tiles * a->image.planeStride + t % tiles * SMG_TILE), map));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGArrayTransferCreate(const SMGTensorTransfer *transfer, const SMGKernels *kernels, const SMGLayout *fine, const SMGLayout *coarse,
                                      SMGArrayTransfer *a)
{
  const SMGCell *cell = &transfer->coarse->cell;

  PetscFunctionBegin;
  *a       = (SMGArrayTransfer){.transfer = transfer, .kernels = kernels, .fine = *fine, .coarse = *coarse, .image = *coarse};
  a->tiles = (SMGBoxWidth(&fine->box, 0) + SMG_TILE - 1) / SMG_TILE;
  if (SMGPartitionNeedsGhosts(transfer->fine, 0) || SMGPartitionNeedsGhosts(transfer->fine, 1) || SMGPartitionNeedsGhosts(transfer->fine, 2)) {
    const PetscInt noGhosts[3] = {0};
    const SMGBox   image       = ImageBox(transfer);

    a->image = SMGLayoutMake(&image, noGhosts, SMGCellPlanes(cell));
    PetscCall(SMGExchangeCreate(transfer->coarse, coarse, &a->image, 0, SMGCellPlanes(cell), NULL, &a->sf));
    for (int p = 0; p < SMG_PRECISIONS; p++)
      PetscCall(SMGCallocLargeBytes((size_t)(a->image.length + SMG_TILE) * SMGPrecisionBytes((SMGPrecision)p), &a->imageValues[p]));
  }
  PetscCall(PetscMalloc((size_t)((2 * a->tiles + 1) * SMG_TILE) * sizeof(PetscScalar), &a->line));
  for (PetscInt f = 0; f < SMGCellFields(cell); f++) {
    PetscCall(MapToFine(a, f, &a->toFine[f]));
    PetscCall(MapToCoarse(a, f, &a->toCoarse[f]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGArrayTransferDestroy(SMGArrayTransfer *a)
{
  PetscFunctionBegin;
  for (PetscInt f = 0; f < SMG_MAX_FIELDS; f++) {
    PetscCall(PetscFree(a->toFine[f].term));
    PetscCall(PetscFree(a->toCoarse[f].term));
  }
  PetscCall(PetscFree(a->line));
  for (int p = 0; p < SMG_PRECISIONS; p++) PetscCall(PetscFree(a->imageValues[p]));
  PetscCall(PetscSFDestroy(&a->sf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The start of a field's line (j, k), in the first of its planes. */
static PetscInt LineStart(const SMGCell *cell, const SMGLayout *layout, PetscInt field, PetscInt j, PetscInt k)
{
  const PetscInt sub[3] = {0, j & (cell->density[field][1] - 1), k & (cell->density[field][2] - 1)};
  const PetscInt at[3]  = {layout->box.lo[0], SMGCellOfIndex(cell, field, 1, j), SMGCellOfIndex(cell, field, 2, k)};

  return SMGLayoutIndex(layout, SMGCellPlane(cell, field, sub), at);
}

/* This rank's fine lines that take a share of a coarse line. */
typedef struct {
  PetscInt  count;
  PetscReal weight[MAX_LINES];
  void     *start[MAX_LINES];
} Family;

static void FindFamily(const SMGArrayTransfer *a, PetscInt field, const PetscInt line[3], SMGPrecision precision, void *fine, Family *family)
{
  const SMGCell    *cell    = &a->transfer->coarse->cell;
  const PetscInt   *density = cell->density[field];
  const SMGChildren y = SMGAxisChildren(&a->transfer->axis[field][1], line[1]), z = SMGAxisChildren(&a->transfer->axis[field][2], line[2]);

  family->count = 0;
  for (PetscInt k = PetscMax(z.first, density[2] * a->fine.box.lo[2]); k < PetscMin(z.first + z.count, density[2] * a->fine.box.hi[2]); k++) {
    for (PetscInt j = PetscMax(y.first, density[1] * a->fine.box.lo[1]); j < PetscMin(y.first + y.count, density[1] * a->fine.box.hi[1]); j++) {
      family->weight[family->count]  = y.weight[j - y.first] * z.weight[k - z.first];
      family->start[family->count++] = SMGValueAt(precision, fine, LineStart(&a->transfer->fine->cell, &a->fine, a->transfer->into[field], j, k));
    }
  }
}

static void NextPlane(const SMGArrayTransfer *a, SMGPrecision precision, Family *family)
{
  for (PetscInt l = 0; l < family->count; l++) family->start[l] = SMGValueAt(precision, family->start[l], a->fine.planeStride);
}

static SMGBox ImageLines(const SMGArrayTransfer *a, PetscInt field)
{
  SMGBox box = a->image.box;

  for (PetscInt d = 1; d < 3; d++) {
    box.lo[d] *= a->transfer->coarse->cell.density[field][d];
    box.hi[d] *= a->transfer->coarse->cell.density[field][d];
  }
  return SMGBoxLines(&box);
}

static PetscErrorCode LogFlops(const SMGArrayTransfer *a)
{
  const SMGCell *cell = &a->transfer->coarse->cell;

  PetscFunctionBegin;
  PetscCall(PetscLogFlops((cell->dim == 2 ? 4.5 : 5.25) * (PetscLogDouble)SMGCellPlanes(cell) * (PetscLogDouble)SMGBoxVolume(&a->fine.box)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The part of the image that the forest leaves out. */
static void AddOwn(const SMGArrayTransfer *a, SMGPrecision precision, const void *image, void *coarse)
{
  const SMGBox own = SMGBoxIntersect(&a->coarse.box, &a->image.ghosted), lines = SMGBoxLines(&own);

  for (PetscInt plane = 0; plane < SMGCellPlanes(&a->transfer->coarse->cell); plane++)
    for (SMGBoxPoint p = SMGBoxStart(&lines); SMGBoxNext(&p);)
      a->kernels->cycle[precision]->add(SMGBoxWidth(&own, 0), SMGValueAt(precision, image, SMGLayoutIndex(&a->image, plane, p.at)),
                                        SMGValueAt(precision, coarse, SMGLayoutIndex(&a->coarse, plane, p.at)));
}

PetscErrorCode SMGArrayTransferRestrict(const SMGArrayTransfer *a, SMGPrecision precision, void *fine, void *coarse)
{
  const SMGCycleKernels *kernels = a->kernels->cycle[precision];
  const SMGCell         *cell    = &a->transfer->coarse->cell;
  void                  *image   = a->sf ? a->imageValues[precision] : coarse;
  Family                 family;

  PetscFunctionBegin;
  for (PetscInt f = 0; f < SMGCellFields(cell); f++) {
    const SMGBox lines = ImageLines(a, f);

    for (SMGBoxPoint line = SMGBoxStart(&lines); SMGBoxNext(&line);) {
      FindFamily(a, f, line.at, precision, fine, &family);
      for (PetscInt s = 0; s < cell->density[f][0]; s++, NextPlane(a, precision, &family))
        kernels->combine(a->tiles, family.count, family.weight, family.start, SMGValueAt(precision, a->line, s * a->tiles * SMG_TILE));
      kernels->map(&a->toCoarse[f], a->line, SMGValueAt(precision, image, LineStart(cell, &a->image, f, line.at[1], line.at[2])));
    }
  }
  PetscCall(LogFlops(a));
  if (!a->sf) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMemzero(coarse, (size_t)a->coarse.length * SMGPrecisionBytes(precision)));
  PetscCall(PetscSFReduceBegin(a->sf, SMGPrecisionType(precision), image, coarse, MPI_SUM));
  AddOwn(a, precision, image, coarse);
  PetscCall(PetscSFReduceEnd(a->sf, SMGPrecisionType(precision), image, coarse, MPI_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGArrayTransferProlong(const SMGArrayTransfer *a, SMGPrecision precision, const void *coarse, void *fine)
{
  const SMGCycleKernels *kernels = a->kernels->cycle[precision];
  const SMGCell         *cell    = &a->transfer->coarse->cell;
  const void            *image   = a->sf ? a->imageValues[precision] : coarse;
  Family                 family;

  PetscFunctionBegin;
  if (a->sf) {
    PetscCall(PetscSFBcastBegin(a->sf, SMGPrecisionType(precision), coarse, a->imageValues[precision], MPI_REPLACE));
    PetscCall(SMGExchangeCopyOwn(&a->coarse, &a->image, SMGCellPlanes(cell), SMGPrecisionBytes(precision), coarse, a->imageValues[precision]));
    PetscCall(PetscSFBcastEnd(a->sf, SMGPrecisionType(precision), coarse, a->imageValues[precision], MPI_REPLACE));
  }
  for (PetscInt f = 0; f < SMGCellFields(cell); f++) {
    const SMGBox lines = ImageLines(a, f);

    for (SMGBoxPoint line = SMGBoxStart(&lines); SMGBoxNext(&line);) {
      FindFamily(a, f, line.at, precision, fine, &family);
      kernels->map(&a->toFine[f], SMGValueAt(precision, image, LineStart(cell, &a->image, f, line.at[1], line.at[2])), a->line);
      for (PetscInt s = 0; s < cell->density[f][0]; s++, NextPlane(a, precision, &family))
        kernels->distribute(a->tiles, family.count, family.weight, SMGValueAt(precision, a->line, s * a->tiles * SMG_TILE), family.start);
    }
  }
  PetscCall(LogFlops(a));
  PetscFunctionReturn(PETSC_SUCCESS);
}
