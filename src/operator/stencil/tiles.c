#include "operator/stencil/tiles.h"

/* A batch gathers its tiles from this many lines, which lets the tiles at the ends of lines fill batches too. */
#define STRIP_LINES SMG_BATCH
#define SHORT_LINE  20 /* tiles */
#define SAMPLES     256

typedef struct {
  const PetscScalar *coefficient;
  const int32_t     *offset;
  int32_t            entries, nonzeros;
  size_t             open[2][2]; /* by region, alone and in pairs: one more than the batch that it last joined */
} Tile;

/* What the points of one tile hold; lanes beyond the rank's cells are empty. */
typedef struct {
  SMGRowId    id[2][SMG_TILE];
  PetscScalar scale[SMG_TILE];
} Lanes;

/* Where a tile's coefficients, by pass, and scales are. */
typedef struct {
  int32_t tile[SMG_PASS_COUNT], scale;
} Slot;

typedef struct {
  SMGStencil        *K;
  SMGTiles          *tiles;
  const SMGLayout   *layout;
  const PetscScalar *pressureScale;
  PetscReal          alpha;
  PetscInt           plane, tilesPerLine;
  int32_t           *shift[2]; /* of the present plane's slots, in the vectors */
  PetscScalar       *dense;    /* a tile's coefficients while it is built */
  int32_t           *offsets;
  SMGMap             tileOf, scaleOf;
  Tile              *tile;
  size_t             ntiles, capacity;
  PetscScalar       *scales;
  size_t             nscales, scaleCapacity; /* in tiles, and in values */
  Slot              *slot;                   /* of each tile of each plane */
} Packer;

static PetscBool PassRuns(const Packer *p, int pass, PetscInt plane)
{
  return (PetscBool)((pass == SMG_PASS_DC) == (plane >= p->K->pressurePlane));
}

/* Also the empty row is taken from the present plane's table: those of earlier planes are gone. */
static const SMGRow *RowOfLane(const Packer *p, int kind, SMGRowId id)
{
  return &p->K->table[kind][p->plane].row[id / SMG_MAX_PLANES];
}

/* Appends one block's entries to the tile being built, leaving out slots that no lane uses. */
static void GatherBlock(Packer *p, int kind, const SMGRowId id[], Tile *tile)
{
  const int32_t   nslots = p->K->table[kind][p->plane].nslots;
  const PetscReal factor = ldexp(1, p->K->storage.unit[p->plane >= p->K->pressurePlane] + p->K->storage.unit[kind]);
  PetscScalar    *dense  = p->dense + (ptrdiff_t)tile->entries * SMG_TILE;

  for (int l = 0; l < SMG_TILE; l++) {
    const SMGRow *row = RowOfLane(p, kind, id[l]);

    for (int32_t s = 0; s < row->width; s++) dense[s * SMG_TILE + l] = factor * row->value[s];
    for (int32_t s = row->width; s < nslots; s++) dense[s * SMG_TILE + l] = 0;
  }
  for (int32_t s = 0; s < nslots; s++) {
    int32_t used = 0;

    for (int l = 0; l < SMG_TILE; l++) used += dense[s * SMG_TILE + l] != 0;
    if (!used) continue;
    for (int l = 0; l < SMG_TILE; l++) p->dense[tile->entries * SMG_TILE + l] = dense[s * SMG_TILE + l];
    p->offsets[tile->entries++] = p->shift[kind][s];
    tile->nonzeros += used;
  }
}

/* Neighbouring tiles mostly have the same pattern, and then share their offsets. */
static PetscErrorCode StoreOffsets(Packer *p, Tile *tile)
{
  int32_t *offset;

  PetscFunctionBegin;
  for (size_t back = 1; back <= PetscMin(p->ntiles, 4); back++) {
    const Tile *other = &p->tile[p->ntiles - back];

    tile->offset = other->offset;
    if (other->entries == tile->entries && !memcmp(other->offset, p->offsets, (size_t)tile->entries * sizeof(*offset))) PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SMGArenaAllocate(&p->tiles->offsets, (size_t)tile->entries * sizeof(*offset), &offset));
  PetscCall(PetscArraycpy(offset, p->offsets, tile->entries));
  tile->offset = offset;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void RoundToFloats(SMGTiles *tiles, size_t n, const PetscScalar from[], float to[])
{
  PetscReal largest = 1;

  for (size_t i = 0; i < n; i++) to[i] = SMGToFloat(from[i], &largest);
  SMGTilesNoteExponent(tiles, ilogb(largest));
}

static PetscErrorCode FindTile(Packer *p, SMGSweepPass pass, const Lanes *lanes, int32_t *number)
{
  uint64_t     key  = (uint64_t)pass + 1;
  Tile         tile = {0};
  PetscScalar *coefficient;

  PetscFunctionBegin;
  for (int kind = 0; kind < 2; kind++)
    for (int l = 0; l < SMG_TILE && SMGPassHas(pass, kind); l += 2) key = SMGHashMix(key) + (lanes->id[kind][l] | (uint64_t)lanes->id[kind][l + 1] << 32);
  *number = SMGMapGet(&p->tileOf, key);
  if (*number != SMG_MAP_ABSENT) PetscFunctionReturn(PETSC_SUCCESS);
  for (int kind = 0; kind < 2; kind++)
    if (SMGPassHas(pass, kind)) GatherBlock(p, kind, lanes->id[kind], &tile);

  const size_t count = (size_t)tile.entries * SMG_TILE, floats = p->tiles->narrow ? (count + 15) / 16 * 16 : 0;

  PetscCall(SMGArenaAllocate(&p->tiles->coefficients[pass], count * sizeof(*coefficient) + floats * sizeof(float), &coefficient));
  PetscCall(PetscArraycpy(coefficient, p->dense, count));
  if (floats) RoundToFloats(p->tiles, count, coefficient, (float *)(coefficient + count));
  tile.coefficient = coefficient;
  PetscCall(StoreOffsets(p, &tile));
  PetscCall(SMGReserve(p->ntiles + 1, &p->capacity, &p->tile));
  *number          = (int32_t)p->ntiles++;
  p->tile[*number] = tile;
  PetscCall(SMGMapAdd(&p->tileOf, key, *number));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindScale(Packer *p, const Lanes *lanes, int32_t *number)
{
  const PetscReal factor = ldexp(1, -2 * p->K->storage.unit[p->plane >= p->K->pressurePlane]);
  PetscScalar     scale[SMG_TILE];
  uint64_t        key = 1;

  PetscFunctionBegin;
  for (int l = 0; l < SMG_TILE; l++) {
    scale[l] = factor * (p->plane < p->K->pressurePlane ? p->alpha * RowOfLane(p, SMG_VELOCITY, lanes->id[SMG_VELOCITY][l])->inverse : lanes->scale[l]);
    key      = SMGHashMix(key) + SMGRealBits(scale[l]);
  }
  *number = SMGMapGet(&p->scaleOf, key);
  if (*number != SMG_MAP_ABSENT) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGReserve((p->nscales + 1) * SMG_TILE, &p->scaleCapacity, &p->scales));
  PetscCall(PetscArraycpy(p->scales + p->nscales * SMG_TILE, scale, SMG_TILE));
  *number = (int32_t)p->nscales++;
  PetscCall(SMGMapAdd(&p->scaleOf, key, *number));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A tile with no rows runs like any other. Each pass then writes every point, and no value can outlive its cycle. */
static PetscErrorCode FindSlot(Packer *p, const Lanes *lanes, Slot *slot)
{
  PetscFunctionBegin;
  PetscCall(FindScale(p, lanes, &slot->scale));
  for (int pass = 0; pass < SMG_PASS_COUNT; pass++)
    if (PassRuns(p, pass, p->plane)) PetscCall(FindTile(p, (SMGSweepPass)pass, lanes, &slot->tile[pass]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool SameScales(const PetscScalar a[], const PetscScalar b[])
{
  int differences = 0;

  for (int l = 0; l < SMG_TILE; l++) differences += a[l] != b[l];
  return (PetscBool)!differences;
}

static PetscErrorCode PackLine(Packer *p, const PetscInt cell[3], Slot slot[])
{
  const PetscInt     width = SMGBoxWidth(&p->layout->box, 0), at = SMGLayoutIndex(&p->K->layout, p->plane, cell);
  const SMGRowId    *id[2]    = {p->K->id[0] + at, p->K->id[1] + at};
  const PetscInt     pressure = p->plane - p->K->pressurePlane;
  const PetscScalar *scale    = pressure < 0 ? NULL : p->pressureScale + pressure * SMGBoxVolume(&p->layout->box) + SMGBoxRank(&p->layout->box, cell);

  PetscFunctionBegin;
  for (PetscInt i = 0; i < width; i += SMG_TILE, slot++) {
    const PetscInt used  = PetscMin(width - i, SMG_TILE);
    Lanes          lanes = {0};

    if (i && used == SMG_TILE && !memcmp(id[0] + i, id[0] + i - SMG_TILE, sizeof(lanes.id[0])) &&
        !memcmp(id[1] + i, id[1] + i - SMG_TILE, sizeof(lanes.id[1])) && (!scale || SameScales(scale + i, scale + i - SMG_TILE))) {
      *slot = slot[-1];
      continue;
    }
    for (PetscInt l = 0; l < used; l++) {
      lanes.id[0][l] = id[0][i + l];
      lanes.id[1][l] = id[1][i + l];
      lanes.scale[l] = scale ? scale[i + l] : 0;
    }
    PetscCall(FindSlot(p, &lanes, slot));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShiftSlots(Packer *p, int kind)
{
  const SMGRowTable *table = &p->K->table[kind][p->plane];

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(table->nslots, &p->shift[kind]));
  for (int32_t s = 0; s < table->nslots; s++) p->shift[kind][s] = SMGStencilShift(&p->K->lattice->cell, p->layout, p->plane, table->offset[s]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Slot *SlotsOfLine(const Packer *p, PetscInt plane, const PetscInt cell[3])
{
  const SMGBox lines = SMGBoxLines(&p->layout->box);

  return p->slot + (plane * SMGBoxVolume(&lines) + SMGBoxRank(&lines, cell)) * p->tilesPerLine;
}

static PetscErrorCode PackPlane(Packer *p)
{
  const SMGBox lines  = SMGBoxLines(&p->layout->box);
  const size_t nslots = (size_t)p->K->table[0][p->plane].nslots + (size_t)p->K->table[1][p->plane].nslots + 1;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(nslots * SMG_TILE, &p->dense, nslots, &p->offsets));
  PetscCall(SMGMapCreate(&p->tileOf));
  PetscCall(SMGMapCreate(&p->scaleOf));
  for (int kind = 0; kind < 2; kind++) PetscCall(ShiftSlots(p, kind));
  for (SMGBoxPoint line = SMGBoxStart(&lines); SMGBoxNext(&line);) PetscCall(PackLine(p, line.at, SlotsOfLine(p, p->plane, line.at)));
  for (int kind = 0; kind < 2; kind++) {
    PetscCall(PetscFree(p->shift[kind]));
    PetscCall(SMGRowTableDestroy(&p->K->table[kind][p->plane]));
  }
  PetscCall(SMGMapDestroy(&p->tileOf));
  PetscCall(SMGMapDestroy(&p->scaleOf));
  PetscCall(PetscFree2(p->dense, p->offsets));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Joins the tile's open batch if that was begun at or after `since`. */
static inline PetscErrorCode AddToBatch(SMGBatchList *list, size_t since, const Tile *tile, size_t *open, int tiles, int32_t at, int32_t scale)
{
  SMGBatch *batch;

  if (*open <= since || list->batch[*open - 1].count == SMG_BATCH) {
    PetscCall(SMGReserve(list->count + 1, &list->capacity, &list->batch));
    list->batch[list->count] =
      (SMGBatch){.coefficient = tile->coefficient, .offset = tile->offset, .entries = tile->entries, .tiles = (int16_t)tiles, .at = {at, at, at, at}};
    *open = ++list->count;
  }
  batch                        = &list->batch[*open - 1];
  batch->at[batch->count]      = at;
  batch->scale[batch->count++] = scale;
  return PETSC_SUCCESS;
}

static PetscErrorCode BatchStrip(Packer *p, SMGSweepPass pass, PetscInt plane, const SMGBox *strip)
{
  SMGBatchList *list     = p->tiles->list[pass];
  const size_t  since[2] = {list[0].count, list[1].count};
  PetscInt64    nonzeros = 0;

  PetscFunctionBegin;
  for (SMGBoxPoint line = SMGBoxStart(strip); SMGBoxNext(&line);) {
    const Slot *slot = SlotsOfLine(p, plane, line.at);
    int32_t     at   = (int32_t)SMGLayoutIndex(p->layout, plane, line.at);

    for (PetscInt t = 0, tiles; t < p->tilesPerLine; t += tiles, at += (int32_t)tiles * SMG_TILE) {
      const SMGRegion region = SMGRegionOfTile(p->layout, (PetscInt[3]){line.at[0] + t * SMG_TILE, line.at[1], line.at[2]});
      Tile           *tile   = &p->tile[slot[t].tile[pass]];

      tiles = 1 + (t + 1 < p->tilesPerLine && slot[t + 1].tile[pass] == slot[t].tile[pass] && slot[t + 1].scale == slot[t].scale &&
                   SMGRegionOfTile(p->layout, (PetscInt[3]){line.at[0] + (t + 1) * SMG_TILE, line.at[1], line.at[2]}) == region);
      nonzeros += tiles * tile->nonzeros;
      PetscCall(AddToBatch(&list[region], since[region], tile, &tile->open[region][tiles - 1], (int)tiles, at, slot[t].scale));
    }
  }
  p->tiles->entries[pass] += (PetscLogDouble)nonzeros;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All planes of a strip run together, while the lines that they read are in cache. */
static PetscErrorCode BatchBand(Packer *p, const SMGBox *lines)
{
  PetscFunctionBegin;
  for (PetscInt k = lines->lo[2]; k < lines->hi[2]; k++) {
    for (PetscInt j = lines->lo[1]; j < lines->hi[1]; j += STRIP_LINES) {
      const SMGBox strip = {{lines->lo[0], j, k}, {lines->hi[0], PetscMin(j + STRIP_LINES, lines->hi[1]), k + 1}};

      for (int pass = 0; pass < SMG_PASS_COUNT; pass++)
        for (PetscInt plane = 0; plane < p->K->planes; plane++)
          if (PassRuns(p, pass, plane)) PetscCall(BatchStrip(p, (SMGSweepPass)pass, plane, &strip));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode KeepScales(Packer *p)
{
  const size_t count = p->nscales * SMG_TILE, floats = p->tiles->narrow ? count : 0;

  PetscFunctionBegin;
  PetscCall(SMGShrink(count, &p->scaleCapacity, &p->scales));
  p->tiles->scales[SMG_DOUBLE] = p->scales;
  p->tiles->scaleBytes         = count * sizeof(PetscScalar) + floats * sizeof(float);
  PetscCall(PetscMalloc(floats * sizeof(float), &p->tiles->scales[SMG_SINGLE]));
  RoundToFloats(p->tiles, floats, p->scales, p->tiles->scales[SMG_SINGLE]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddBatches(Packer *p)
{
  const SMGBox lines = SMGBoxLines(&p->layout->box);
  SMGTiles    *tiles = p->tiles;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(p->K->planes * SMGBoxVolume(&lines) * p->tilesPerLine, &p->slot));
  for (p->plane = 0; p->plane < p->K->planes; p->plane++) PetscCall(PackPlane(p));
  PetscCall(KeepScales(p));
  for (PetscInt b = 0; b < tiles->nbands; b++) {
    const SMGBox band = SMGTilesBand(tiles, p->layout, p->K->lattice->cell.dim, b);

    PetscCall(BatchBand(p, &band));
    SMGTilesEndBand(tiles, b);
  }
  for (int l = 0; l < 2 * SMG_PASS_COUNT; l++) {
    SMGBatchList *list = &tiles->list[l / 2][l % 2];

    PetscCall(SMGShrink(list->count, &list->capacity, &list->batch));
  }
  PetscCall(PetscFree(p->slot));
  PetscCall(PetscFree(p->tile));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGTilesCreate(SMGStencil *K, PetscReal alpha, const PetscScalar pressureScale[], const SMGLayout *layout, SMGTiles *tiles)
{
  const PetscInt last = K->lattice->cell.dim - 1, reach = (SMGStencilLongestReach(K, last) + 1) / 2;
  Packer         p = {.K = K, .tiles = tiles, .layout = layout, .pressureScale = pressureScale, .alpha = alpha};

  PetscFunctionBegin;
  p.tilesPerLine = (SMGBoxWidth(&layout->box, 0) + SMG_TILE - 1) / SMG_TILE;

  /* Thin bands keep the wavefront in cache, but those of short lines need whole strips to fill their batches. */
  const PetscInt thickness = PetscMax(reach, last == 1 && p.tilesPerLine < SHORT_LINE ? STRIP_LINES : 1);

  *tiles = (SMGTiles){.nbands     = SMGBoxIsEmpty(&layout->box) ? 0 : (SMGBoxWidth(&layout->box, last) + thickness - 1) / thickness,
                      .bandStride = thickness * layout->stride[last],
                      .streams    = (PetscBool)(K->lines != NULL),
                      .narrow     = K->storage.narrow};
  for (int l = 0; l < 2 * SMG_PASS_COUNT; l++) PetscCall(PetscCalloc1(tiles->nbands + 1, &tiles->list[l / 2][l % 2].start));
  PetscCall(K->lines ? SMGTilesAddRuns(K, alpha, pressureScale, layout, tiles) : AddBatches(&p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGTilesDestroy(SMGTiles *tiles)
{
  PetscFunctionBegin;
  for (int l = 0; l < 2 * SMG_PASS_COUNT; l++) {
    PetscCall(PetscFree(tiles->list[l / 2][l % 2].batch));
    PetscCall(PetscFree(tiles->list[l / 2][l % 2].run));
    PetscCall(PetscFree(tiles->list[l / 2][l % 2].start));
  }
  for (int precision = 0; precision < SMG_PRECISIONS; precision++) PetscCall(PetscFree(tiles->scales[precision]));
  for (int pass = 0; pass < SMG_PASS_COUNT; pass++) PetscCall(SMGArenaDestroy(&tiles->coefficients[pass]));
  PetscCall(SMGArenaDestroy(&tiles->offsets));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscLogDouble SMGTilesBytes(const SMGTiles *tiles)
{
  size_t bytes = tiles->offsets.bytes + tiles->scaleBytes;

  for (int pass = 0; pass < SMG_PASS_COUNT; pass++)
    bytes += tiles->coefficients[pass].bytes + (tiles->list[pass][0].count + tiles->list[pass][1].count) * (tiles->streams ? sizeof(SMGRun) : sizeof(SMGBatch));
  return (PetscLogDouble)bytes;
}

PetscReal SMGTilesSampleTerms(const SMGTiles *tiles, const float u[])
{
  PetscReal sum = 0;

  for (const SMGBatchList *list = tiles->list[SMG_PASS_A]; list < tiles->list[SMG_PASS_A] + 2; list++) {
    const size_t samples = PetscMin(list->count, SAMPLES);

    for (size_t k = 0; k < samples; k++) {
      const uint64_t hash  = SMGHashMix(k + 1);
      const size_t   item  = hash % list->count;
      const int32_t  count = list->run ? list->run[item].tiles : list->batch[item].count, tile = (int32_t)(hash >> 33) % count;
      const int32_t  at    = list->run ? list->run[item].at + tile * SMG_TILE : list->batch[item].at[tile];
      const float   *scale = (const float *)tiles->scales[SMG_SINGLE] + (list->run ? at : list->batch[item].scale[tile] * SMG_TILE);

      for (int l = 0; l < SMG_TILE; l++)
        if (scale[l] != 0)
          sum += PetscSqr((PetscReal)u[at + l] / scale[l]) * count * (list->run ? 1 : list->batch[item].tiles) * (PetscReal)list->count / (PetscReal)samples;
    }
  }
  return sum;
}
