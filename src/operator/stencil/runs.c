/* Turns an operator's lines into runs of tiles, whose coefficients lie in the order in which a pass reads them. */
#include "operator/stencil/tiles.h"

/* A plane's latest line of one kind. Most lines have its slots, and those of G and D often its values too. */
typedef struct {
  const int32_t *slot;
  int32_t       *offset;
  unsigned char *field;
  const void    *value; /* of the line, at the first point of the stream that was made from it last */
  SMGStream      stream;
  int32_t        tiles;
} Latest;

typedef struct {
  const SMGStencil *K;
  const SMGLayout  *layout;
  SMGTiles         *tiles;
  PetscInt          plane;
  const SMGLine    *line[2]; /* by kind; those that the pass does not read are empty */
  Latest            latest[2][SMG_MAX_PLANES];
  SMGArena          fields;
} Lister;

static PetscErrorCode FollowSlots(Lister *l, int kind)
{
  const SMGLine *line   = l->line[kind];
  Latest        *latest = &l->latest[kind][l->plane];
  PetscInt       half[3];

  PetscFunctionBeginHot;
  if (line->slot == latest->slot) PetscFunctionReturn(PETSC_SUCCESS);
  *latest = (Latest){.slot = line->slot};
  PetscCall(SMGArenaAllocate(&l->tiles->offsets, (size_t)line->count * sizeof(int32_t), &latest->offset));
  PetscCall(SMGArenaAllocate(&l->fields, (size_t)line->count, &latest->field));
  for (int32_t k = 0; k < line->count; k++) {
    const SMGSite offset = l->K->table[kind][l->plane].offset[line->slot[k]];

    latest->offset[k] = SMGStencilShift(&l->K->lattice->cell, l->layout, l->plane, offset);
    latest->field[k]  = (unsigned char)SMGOffsetSplit(offset, half);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void CopyGroup(const SMGLineGroup *g, PetscScalar value[])
{
  for (int32_t k = 0; k < g->line->count; k++)
    for (int32_t x = g->first; x < g->first + g->tiles * SMG_TILE; x++) *value++ = x < g->end ? SMGLineValue(g->line, k, x) : 0;
}

/* Of so many tiles, from the line's point `first` on. */
static PetscErrorCode MakeStream(Lister *l, SMGSweepPass pass, int kind, int32_t first, int32_t tiles, SMGStream *stream)
{
  const SMGStencilStorage *storage = &l->K->storage;
  const SMGLine           *line    = l->line[kind];
  const void              *start   = SMGValueAt(line->single ? SMG_SINGLE : SMG_DOUBLE, line->value, first);
  const size_t             bytes   = SMG_TILE * (storage->narrow ? (size_t)(line->count + 1) * sizeof(int16_t) : (size_t)line->count * sizeof(PetscScalar));
  Latest                  *latest  = &l->latest[kind][l->plane];
  SMGLineGroup             group   = {.line = line, .shift = storage->unit[pass == SMG_PASS_DC] + storage->unit[kind]};
  char                    *value;

  PetscFunctionBeginHot;
  PetscCall(FollowSlots(l, kind));
  *stream = latest->stream;
  if (start == latest->value && tiles == latest->tiles) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGArenaAllocate(&l->tiles->coefficients[pass], (size_t)tiles * bytes, &value));
  *stream = latest->stream = (SMGStream){value, latest->offset, line->count};
  latest->value            = start;
  latest->tiles            = tiles;
  group.field              = latest->field;
  group.end                = (int32_t)PetscMin(line->pitch, l->layout->box.hi[0] - l->K->lines->box.lo[0]);
  for (int32_t t = 0; t < tiles; t += SMG_GROUP, value += SMG_GROUP * bytes) {
    group.first = first + t * SMG_TILE;
    group.tiles = PetscMin(tiles - t, SMG_GROUP);
    if (storage->narrow) SMGTilesNoteExponent(l->tiles, storage->kernels->narrow(&group, (int16_t *)value) + 14);
    else CopyGroup(&group, (PetscScalar *)value);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The region of a tile, and which lines reach it. A run ends where that changes. */
static int StateOfTile(const Lister *l, const PetscInt start[3], PetscInt x)
{
  const PetscInt inLine = start[0] + x - l->K->lines->box.lo[0];

  return (int)SMGRegionOfTile(l->layout, (PetscInt[3]){start[0] + x, start[1], start[2]}) << 2 | (inLine < l->line[1]->pitch) << 1 |
         (inLine < l->line[0]->pitch);
}

static PetscErrorCode ListLine(Lister *l, SMGSweepPass pass, const PetscInt start[3])
{
  static const SMGLine empty = {0};
  const PetscInt       width = SMGBoxWidth(&l->layout->box, 0);

  PetscFunctionBeginHot;
  for (int kind = 0; kind < 2; kind++) {
    l->line[kind] = SMGLineOfCell(l->K->lines, kind, l->plane, start);
    if (!SMGPassHas(pass, kind) || !l->line[kind]->count) l->line[kind] = &empty;
    l->tiles->entries[pass] += l->line[kind]->nonzeros;
  }
  for (PetscInt x = 0, end; x < width; x = end) {
    const int     state = StateOfTile(l, start, x);
    SMGBatchList *list  = &l->tiles->list[pass][state >> 2];

    for (end = x + SMG_TILE; end < width && StateOfTile(l, start, end) == state;) end += SMG_TILE;
    PetscCall(SMGReserve(list->count + 1, &list->capacity, &list->run));

    SMGRun *run = &list->run[list->count++];

    *run = (SMGRun){.at = (int32_t)(SMGLayoutIndex(l->layout, l->plane, start) + x), .tiles = (int32_t)((end - x) / SMG_TILE)};
    for (int kind = 0; kind < 2; kind++)
      if (state >> kind & 1) PetscCall(MakeStream(l, pass, kind, (int32_t)(start[0] + x - l->K->lines->box.lo[0]), run->tiles, &run->stream[kind]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetScales(const SMGStencil *K, PetscReal alpha, const PetscScalar pressureScale[], const SMGLayout *layout, SMGTiles *tiles)
{
  const SMGPrecision precision = K->storage.narrow ? SMG_SINGLE : SMG_DOUBLE;
  const SMGBox       starts    = SMGBoxLines(&layout->box);
  const PetscInt     width     = SMGBoxWidth(&layout->box, 0);
  PetscReal          largest   = 1;

  PetscFunctionBegin;
  tiles->scaleBytes = ((size_t)layout->length + SMG_TILE) * SMGPrecisionBytes(precision);
  PetscCall(SMGCallocLargeBytes(tiles->scaleBytes, &tiles->scales[precision]));
  for (PetscInt plane = 0; plane < K->planes; plane++) {
    const PetscInt  pressure = plane - K->pressurePlane;
    const PetscReal factor   = ldexp(pressure < 0 ? alpha : 1, -2 * K->storage.unit[pressure >= 0]);

    for (SMGBoxPoint p = SMGBoxStart(&starts); SMGBoxNext(&p);) {
      const PetscScalar *from = pressure < 0 ? K->inverse + SMG_LINE_PADDING + SMGLayoutIndex(&K->layout, plane, p.at)
                                             : pressureScale + pressure * SMGBoxVolume(&layout->box) + SMGBoxRank(&layout->box, p.at);
      void              *to   = SMGValueAt(precision, tiles->scales[precision], SMGLayoutIndex(layout, plane, p.at));

      for (PetscInt x = 0; x < width && !K->storage.narrow; x++) ((PetscScalar *)to)[x] = factor * from[x];
      for (PetscInt x = 0; x < width && K->storage.narrow; x++) ((float *)to)[x] = SMGToFloat(factor * from[x], &largest);
    }
  }
  SMGTilesNoteExponent(tiles, ilogb(largest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGTilesAddRuns(SMGStencil *K, PetscReal alpha, const PetscScalar pressureScale[], const SMGLayout *layout, SMGTiles *tiles)
{
  Lister l = {.K = K, .layout = layout, .tiles = tiles};

  PetscFunctionBegin;
  PetscCall(SetScales(K, alpha, pressureScale, layout, tiles));
  PetscCall(PetscFree(K->inverse));
  tiles->coefficients[SMG_PASS_A].expected = K->lines->values[SMG_VELOCITY][SMG_VELOCITY].bytes / (K->storage.single ? 2 : 1);
  for (PetscInt b = 0; b < tiles->nbands; b++) {
    const SMGBox band = SMGTilesBand(tiles, layout, K->lattice->cell.dim, b);

    for (SMGBoxPoint p = SMGBoxStart(&band); SMGBoxNext(&p);) {
      for (l.plane = 0; l.plane < K->planes; l.plane++) {
        if (l.plane < K->pressurePlane) PetscCall(ListLine(&l, SMG_PASS_G, p.at));
        PetscCall(ListLine(&l, l.plane < K->pressurePlane ? SMG_PASS_A : SMG_PASS_DC, p.at));
      }
    }
    SMGTilesEndBand(tiles, b);
  }
  for (int k = 0; k < 2 * SMG_PASS_COUNT; k++) {
    SMGBatchList *list = &tiles->list[k / 2][k % 2];

    PetscCall(SMGShrink(list->count, &list->capacity, &list->run));
  }
  PetscCall(SMGArenaDestroy(&l.fields));
  PetscFunctionReturn(PETSC_SUCCESS);
}
