/* Lists the runs of tiles that sweep over an operator's lines. */
#include "operator/stencil/tiles.h"

typedef struct {
  const SMGStencil *K;
  const SMGLayout  *layout;
  SMGTiles         *tiles;
  const int32_t    *slot[2][SMG_MAX_PLANES]; /* of the plane's latest line; most lines have the same */
  int32_t          *offset[2][SMG_MAX_PLANES];
} Lister;

/* A line from the rank's first cell on, with offsets for its slots. */
static PetscErrorCode MakePart(Lister *l, int kind, PetscInt plane, const PetscInt cell[3], SMGLine *part)
{
  const SMGStencil *K = l->K;

  PetscFunctionBeginHot;
  *part = *SMGLineOfCell(K->lines, kind, plane, cell);
  if (!part->count) PetscFunctionReturn(PETSC_SUCCESS);
  if (part->slot != l->slot[kind][plane]) {
    PetscCall(SMGArenaAllocate(&l->tiles->offsets, (size_t)part->count * sizeof(int32_t), &l->offset[kind][plane]));
    for (int32_t k = 0; k < part->count; k++)
      l->offset[kind][plane][k] = SMGStencilShift(&K->lattice->cell, l->layout, plane, K->table[kind][plane].offset[part->slot[k]]);
  }
  l->slot[kind][plane] = part->slot;
  part->slot           = l->offset[kind][plane];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A run from its lines' point x on. */
static SMGRun From(const SMGRun *whole, PetscInt x)
{
  SMGRun run = *whole;

  for (SMGLine *line = run.line; line < run.line + SMG_RUN_LINES; line++) {
    if (x >= line->pitch) line->count = 0;
    else line->value = (const char *)line->value + (size_t)x * (line->single ? sizeof(float) : sizeof(PetscScalar));
  }
  return run;
}

/* Cuts a run where the region changes, or one of its lines ends. */
static PetscErrorCode ListRun(Lister *l, SMGPass pass, const SMGRun *whole, const PetscInt start[3])
{
  const PetscInt ghost  = start[0] - l->K->lines->box.lo[0];
  SMGRun        *run    = NULL;
  int            before = -1;

  PetscFunctionBeginHot;
  for (PetscInt x = 0; x < SMGBoxWidth(&l->layout->box, 0); x += SMG_TILE, run->tiles++) {
    const SMGRegion region = SMGRegionOfTile(l->layout, (PetscInt[3]){start[0] + x, start[1], start[2]});
    SMGBatchList   *list   = &l->tiles->list[pass][region];
    int             state  = (int)region;

    for (int r = 0; r < SMG_RUN_LINES; r++) state = 2 * state + (ghost + x < whole->line[r].pitch);
    if (run && state == before) continue;
    PetscCall(SMGReserve(list->count + 1, &list->capacity, &list->run));
    run  = &list->run[list->count++];
    *run = From(whole, ghost + x);
    run->at += (int32_t)x;
    before = state;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A velocity's plane runs beside those of the other components, and a pressure's line of C follows that of D. */
static PetscErrorCode ListLines(Lister *l, SMGPass pass, PetscInt plane, const PetscInt start[3])
{
  const PetscInt dim = l->K->lattice->cell.dim, step = l->K->pressurePlane / dim;
  SMGRun         run = {.at = (int32_t)SMGLayoutIndex(l->layout, plane, start), .planeStep = (int32_t)(step * l->layout->planeStride)};

  PetscFunctionBeginHot;
  run.planes = (int32_t)(pass == SMG_PASS_DC ? 1 : dim);
  for (int r = 0; r < (pass == SMG_PASS_DC ? 2 : dim); r++) {
    PetscCall(pass == SMG_PASS_DC ? MakePart(l, r, plane, start, &run.line[r]) : MakePart(l, pass == SMG_PASS_G, plane + r * step, start, &run.line[r]));
    l->tiles->entries[pass] += run.line[r].nonzeros;
  }
  PetscCall(ListRun(l, pass, &run, start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetScales(const SMGStencil *K, PetscReal alpha, const PetscScalar pressureScale[], const SMGLayout *layout, SMGTiles *tiles)
{
  const SMGBox   starts = SMGBoxLines(&layout->box);
  const PetscInt width  = SMGBoxWidth(&layout->box, 0);

  PetscFunctionBegin;
  tiles->nscales = (size_t)layout->length / SMG_TILE;
  PetscCall(SMGCallocLarge(layout->length, &tiles->scales));
  for (PetscInt plane = 0; plane < K->planes; plane++) {
    const PetscInt pressure = plane - K->pressurePlane;

    for (SMGBoxPoint p = SMGBoxStart(&starts); SMGBoxNext(&p);) {
      const PetscScalar *from = pressure < 0 ? K->inverse + SMG_LINE_PADDING + SMGLayoutIndex(&K->layout, plane, p.at)
                                             : pressureScale + pressure * SMGBoxVolume(&layout->box) + SMGBoxRank(&layout->box, p.at);
      PetscScalar       *to   = tiles->scales + SMGLayoutIndex(layout, plane, p.at);

      for (PetscInt x = 0; x < width; x++) to[x] = (pressure < 0 ? alpha : 1) * from[x];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGTilesAddRuns(SMGStencil *K, PetscReal alpha, const PetscScalar pressureScale[], const SMGLayout *layout, SMGTiles *tiles)
{
  Lister l = {.K = K, .layout = layout, .tiles = tiles};

  PetscFunctionBegin;
  PetscCall(SetScales(K, alpha, pressureScale, layout, tiles));
  for (PetscInt b = 0; b < tiles->nbands; b++) {
    const SMGBox band = SMGTilesBand(tiles, layout, K->lattice->cell.dim, b);

    for (SMGBoxPoint p = SMGBoxStart(&band); SMGBoxNext(&p);) {
      for (PetscInt plane = 0; plane < K->pressurePlane / K->lattice->cell.dim; plane++) {
        PetscCall(ListLines(&l, SMG_PASS_G, plane, p.at));
        PetscCall(ListLines(&l, SMG_PASS_A, plane, p.at));
      }
      for (PetscInt plane = K->pressurePlane; plane < K->planes; plane++) PetscCall(ListLines(&l, SMG_PASS_DC, plane, p.at));
    }
    SMGTilesEndBand(tiles, b);
  }
  for (int k = 0; k < 2 * SMG_PASS_COUNT; k++) {
    SMGBatchList *list = &tiles->list[k / 2][k % 2];

    PetscCall(SMGShrink(list->count, &list->capacity, &list->run));
  }
  tiles->lines = K->lines;
  K->lines     = NULL;
  for (int kind = 0; kind < 2; kind++) PetscCall(PetscFree(tiles->lines->line[kind]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
