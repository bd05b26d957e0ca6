/* The coarse operator P' H P: each row is a column of P, times H, times P. Fields are the coarse lattice's. */
#include "operator/stencil/galerkin/galerkin.h"
#include "operator/stencil/galerkin/product.h"
#include "operator/stencil/storage/convert.h"
#include "operator/stencil/galerkin/duplicates.h"

typedef struct {
  SMGProduct               product;
  const SMGTensorTransfer *transfer;
  SMGStencil              *coarse;
  SMGOriginals             cells;
  PetscInt                 anchor[SMG_TILE][3];
  SMGShares               *shares[SMG_MAX_FIELDS][3];
  uint64_t                *context[3], shared[3]; /* hashes of the interpolation: around each coarse cell, and that the shares were found for */
  SMGLanes                *work, *sum;            /* for the kernel, and the coarse rows; zero between uses */
  int32_t                 *slot;                  /* of each value in `sum`, or SMG_MAP_ABSENT */
  SMGLineMaker             maker;
  SMGStage                 stage[SMG_MAX_PLANES];
} Coarsening;

/* The cells, counted from a coarse cell's anchor, within `reach` half cells of any child of its points. */
static void AroundChildren(const SMGTensorTransfer *transfer, PetscInt d, PetscInt reach, PetscInt *below, PetscInt *above)
{
  const SMGCell *cell = &transfer->coarse->cell;
  PetscInt       lo = 0, hi = 1;

  for (PetscInt f = 0; f < SMGCellFields(cell); f++) {
    for (PetscInt i = 0; i < transfer->axis[f][d].ncoarse; i++) {
      const SMGChildren *children = &transfer->axis[f][d].children[i];
      const PetscInt     anchor   = SMGDirectionAnchor(&transfer->coarse->along[d], SMGCellOfIndex(cell, f, d, i));

      if (!children->count) continue;
      lo = PetscMin(lo, SMGHalfOfIndex(cell, f, d, children->first) - 2 * anchor);
      hi = PetscMax(hi, SMGHalfOfIndex(cell, f, d, children->first + children->count - 1) - 2 * anchor);
    }
  }
  *below = SMGHalve(lo - reach);
  *above = SMGHalve(hi + reach);
}

void SMGGalerkinGhosts(const SMGStencil *K, const SMGSmoothing *smoothing, const SMGTensorTransfer *transfer, PetscInt ghost[3])
{
  for (PetscInt d = 0; d < 3; d++) {
    PetscInt below, above;

    AroundChildren(transfer, d, PetscMax(SMGProductRowsRead(K, smoothing, d), K->reach[SMG_VELOCITY][SMG_PRESSURE][d]), &below, &above);
    ghost[d] = PetscMax(-below, above);
  }
}

/* The parents of point i of a lane's accumulator, counted from the lane's coarse cell. */
static SMGParents ParentsInAccumulator(const Coarsening *c, int lane, PetscInt field, PetscInt d, PetscInt i)
{
  const PetscInt density = c->transfer->coarse->cell.density[field][d];
  SMGParents     parents = SMGAxisParents(&c->transfer->axis[field][d], density * (c->anchor[lane][d] - c->product.neighbourhood.radius[d]) + i);

  parents.first -= density * c->cells.cell[lane][d];
  return parents;
}

static void FindShares(const Coarsening *c, PetscInt field, PetscInt d, PetscInt i)
{
  SMGShares *shares = &c->shares[field][d][i];
  SMGParents parents[SMG_TILE];
  PetscInt   last = PETSC_MIN_INT;

  shares->first = PETSC_MAX_INT;
  for (int l = 0; l < c->cells.count; l++) {
    parents[l] = ParentsInAccumulator(c, l, field, d, i);
    for (PetscInt k = 0; k < 2; k++) {
      if (parents[l].weight[k] == 0) continue;
      shares->first = PetscMin(shares->first, parents[l].first + k);
      last          = PetscMax(last, parents[l].first + k);
    }
  }
  shares->count = last < shares->first ? 0 : last - shares->first + 1;
  for (PetscInt k = 0; k < shares->count; k++) shares->weight[k] = (SMGLanes){{0}};
  for (int l = 0; l < c->cells.count; l++)
    for (PetscInt k = 0; k < 2; k++)
      if (parents[l].weight[k] != 0) shares->weight[parents[l].first + k - shares->first].lane[l] = parents[l].weight[k];
}

static PetscInt AccumulatorPoints(const Coarsening *c, PetscInt field, PetscInt d)
{
  return c->transfer->coarse->cell.density[field][d] * (2 * c->product.neighbourhood.radius[d] + 1);
}

static void PlaceLanes(Coarsening *c)
{
  for (PetscInt d = 0; d < 3; d++) {
    uint64_t hash = 1;

    for (int l = 0; l < c->cells.count; l++) {
      c->anchor[l][d] = SMGDirectionAnchor(&c->transfer->coarse->along[d], c->cells.cell[l][d]);
      hash            = SMGHashMix(hash) + c->context[d][c->cells.cell[l][d] - c->cells.cursor.box.lo[d]];
    }
    for (PetscInt f = 0; f < SMGCellFields(&c->transfer->coarse->cell) && hash != c->shared[d]; f++)
      for (PetscInt i = 0; i < AccumulatorPoints(c, f, d); i++) FindShares(c, f, d, i);
    c->shared[d] = hash;
  }
  SMGNeighbourhoodCentre(&c->product.neighbourhood, c->cells.count, c->anchor);
}

static PetscBool DrawsOn(const SMGShares *shares, PetscInt point)
{
  return (PetscBool)(point >= shares->first && point - shares->first < shares->count);
}

/* y = factor times the column of P for the coarse point `sub` of each lane's cell. */
static void SetChildren(Coarsening *c, PetscInt field, const PetscInt sub[3], PetscScalar factor)
{
  SMGShares *const *shares = c->shares[field];
  SMGBox           *box    = &c->product.y.support[c->transfer->into[field]];

  for (PetscInt d = 0; d < 3; d++) {
    box->lo[d] = 0;
    box->hi[d] = AccumulatorPoints(c, field, d);
    while (box->lo[d] < box->hi[d] && !DrawsOn(&shares[d][box->lo[d]], sub[d])) box->lo[d]++;
    while (box->lo[d] < box->hi[d] && !DrawsOn(&shares[d][box->hi[d] - 1], sub[d])) box->hi[d]--;
  }
  for (SMGBoxPoint p = SMGBoxStart(box); SMGBoxNext(&p);) {
    const SMGShares *x = &shares[0][p.at[0]], *y = &shares[1][p.at[1]], *z = &shares[2][p.at[2]];
    SMGLanes        *child = &c->product.y.value[SMGNeighbourhoodIndex(&c->product.neighbourhood, c->transfer->into[field], p.at)];

    if (!DrawsOn(x, sub[0]) || !DrawsOn(y, sub[1]) || !DrawsOn(z, sub[2])) continue;
    for (int l = 0; l < SMG_TILE; l++)
      child->lane[l] = factor * x->weight[sub[0] - x->first].lane[l] * y->weight[sub[1] - y->first].lane[l] * z->weight[sub[2] - z->first].lane[l];
  }
}

/* The coarse points that z's points draw on. */
static SMGBox CoarseSpan(const Coarsening *c, PetscInt field)
{
  const SMGBox *support = &c->product.z.support[c->transfer->into[field]];
  SMGBox        span    = {{0}, {0}};

  for (PetscInt d = 0; d < 3; d++) {
    for (const SMGShares *s = c->shares[field][d] + support->lo[d]; s < c->shares[field][d] + support->hi[d]; s++) {
      if (!s->count) continue;
      span.lo[d] = PetscMin(span.lo[d], s->first);
      span.hi[d] = PetscMax(span.hi[d], s->first + s->count);
    }
  }
  return span;
}

/* Appends one field of z P to `sum`, with the slots that its values have in the rows of a coarse plane. */
static PetscErrorCode AppendField(Coarsening *c, PetscInt field, SMGRowTable *table, PetscInt *count)
{
  const SMGCell          *cell          = &c->transfer->coarse->cell;
  const SMGNeighbourhood *neighbourhood = &c->product.neighbourhood;
  const PetscInt          into          = c->transfer->into[field];
  const SMGProjection     z             = {c->product.z.value + neighbourhood->fieldStart[into],
                                           neighbourhood->stride[SMGKindOfField(cell, field)],
                                           c->shares[field],
                                           c->product.z.support[into],
                                           CoarseSpan(c, field),
                                           c->work};
  const SMGBox            starts        = SMGBoxLines(&z.span);
  PetscInt                home[3], half[3];

  PetscFunctionBeginHot;
  SMGHalfOfPlane(cell, table->plane, home);
  neighbourhood->kernels->project(&z, c->sum + *count);
  for (SMGBoxPoint p = SMGBoxStart(&starts); SMGBoxNext(&p);) {
    for (PetscInt d = 0; d < 3; d++) half[d] = SMGHalfOfIndex(cell, field, d, p.at[d]) - home[d];

    SMGSite offset = SMGSiteMake(field, half);

    for (PetscInt i = z.span.lo[0]; i < z.span.hi[0]; i++, ++*count, offset += 3 - cell->density[field][0]) {
      int32_t *slot = &c->slot[*count];

      if (SMGLanesAreZero(&c->sum[*count])) *slot = SMG_MAP_ABSENT;
      else if ((*slot = SMGMapGet(&table->slotOf, (uint64_t)offset)) == SMG_MAP_ABSENT) PetscCall(SMGRowTableSlot(table, offset, slot));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FileRows(Coarsening *c, SMGKind kind, SMGRowTable *table, PetscInt count)
{
  PetscFunctionBeginHot;
  for (int l = 0; l < c->cells.count; l++) {
    for (PetscInt i = 0; i < count; i++)
      if (c->slot[i] != SMG_MAP_ABSENT) table->pending[c->slot[i]] = c->sum[i].lane[l];
    PetscCall(SMGRowTableCommit(table, &c->coarse->id[kind][SMGLayoutIndex(&c->coarse->layout, table->plane, c->cells.cell[l])]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The last lanes of a line complete it. */
static PetscErrorCode StageRows(Coarsening *c, SMGKind kind, SMGRowTable *table, PetscInt count)
{
  const SMGBox *box   = &c->coarse->layout.box;
  SMGStage     *stage = &c->stage[table->plane];
  int32_t       at;

  PetscFunctionBeginHot;
  PetscCall(SMGStageReserve(stage, kind, table->nslots, &at));

  SMGLanes *tile = (SMGLanes *)(stage->value + kind * stage->width + c->cells.cell[0][0] - box->lo[0]);

  for (PetscInt i = 0; i < count; i++)
    if (c->slot[i] != SMG_MAP_ABSENT) tile[c->slot[i] * (2 * stage->width / SMG_TILE)] = c->sum[i];
  if (c->cells.cell[0][0] + c->cells.count == box->hi[0]) PetscCall(SMGLineCommit(&c->maker, stage, kind, table, c->cells.cell[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FileBlock(Coarsening *c, SMGKind kind, PetscInt plane)
{
  const SMGCell *cell  = &c->transfer->coarse->cell;
  SMGRowTable   *table = &c->coarse->table[kind][plane];
  PetscInt       count = 0;

  PetscFunctionBeginHot;
  for (PetscInt f = 0; f < SMGCellFields(cell); f++)
    if (SMGKindOfField(cell, f) == kind && !SMGBoxIsEmpty(&c->product.z.support[c->transfer->into[f]])) PetscCall(AppendField(c, f, table, &count));
  PetscCall(c->coarse->lines ? StageRows(c, kind, table, count) : FileRows(c, kind, table, count));
  PetscCall(PetscArrayzero(c->sum, count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CoarsenPlane(Coarsening *c, PetscInt plane)
{
  const SMGCell *cell = &c->transfer->coarse->cell;
  PetscInt       sub[3];
  const PetscInt field = SMGCellLocatePlane(cell, plane, sub);
  const SMGKind  kind  = SMGKindOfField(cell, field);

  PetscFunctionBeginHot;
  SetChildren(c, field, sub, kind == SMG_PRESSURE ? -1 : 1);
  SMGProductUpToGradient(&c->product, kind);
  SMGAccumulatorMultiply(&c->product.neighbourhood, &c->product.y, SMG_VELOCITY, SMG_PRESSURE, &c->product.z);
  for (int columns = 0; columns < 2; columns++) PetscCall(FileBlock(c, (SMGKind)columns, plane));
  SMGProductClear(&c->product);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A hash of the interpolation's weights within the accumulator of one coarse cell. */
static uint64_t HashInterpolation(const SMGTensorTransfer *transfer, PetscInt d, PetscInt coarseCell, PetscInt firstCell, PetscInt lastCell)
{
  const SMGCell *cell = &transfer->coarse->cell;
  uint64_t       hash = 1;

  for (PetscInt f = 0; f < SMGCellFields(cell); f++) {
    for (PetscInt i = cell->density[f][d] * firstCell; i < cell->density[f][d] * (lastCell + 1); i++) {
      const SMGParents parents = SMGAxisParents(&transfer->axis[f][d], i);

      hash = SMGHashMix(hash) + (uint64_t)(parents.first - cell->density[f][d] * coarseCell);
      for (PetscInt k = 0; k < 2; k++) hash = SMGHashMix(hash) + SMGRealBits(parents.weight[k]);
    }
  }
  return hash;
}

static PetscErrorCode FindCoarseDuplicates(const SMGStencil *K, const SMGSmoothing *smoothing, const SMGTensorTransfer *transfer, PetscInt radius[3],
                                           uint64_t *context[3], int32_t **original)
{
  const SMGBox   *owned = &transfer->aligned->owned;
  SMGSurroundings around[3];

  PetscFunctionBegin;
  PetscCall(SMGSurroundingsCreate(owned, around));
  for (PetscInt d = 0; d < 3; d++) {
    PetscInt below, above;

    AroundChildren(transfer, d, SMGProductRowsRead(K, smoothing, d), &around[d].below, &around[d].above);
    AroundChildren(transfer, d, SMGProductColumnsReached(K, smoothing, d), &below, &above);
    radius[d] = PetscMax(-below, above);
    PetscCall(PetscMalloc1(around[d].count, &context[d]));
    for (PetscInt c = 0; c < around[d].count; c++) {
      const PetscInt anchor = SMGDirectionAnchor(&transfer->coarse->along[d], owned->lo[d] + c);

      around[d].anchor[c]  = anchor;
      around[d].context[c] = HashInterpolation(transfer, d, owned->lo[d] + c, anchor + below, anchor + above);
      context[d][c]        = HashInterpolation(transfer, d, owned->lo[d] + c, anchor - radius[d], anchor + radius[d]);
    }
  }
  PetscCall(SMGStencilFindDuplicates(K, around, original));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An accumulator has at most as many coarse points along a direction as fine ones, and one more at each end. */
static PetscErrorCode AllocateWork(Coarsening *c)
{
  const PetscInt fields  = SMGCellFields(&c->transfer->coarse->cell);
  SMGArena      *storage = &c->product.neighbourhood.storage;
  size_t         span[3], total = (size_t)fields;

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) {
    span[d] = (size_t)AccumulatorPoints(c, 0, d) + 2;
    total *= span[d];
  }
  PetscCall(SMGArenaAllocate(storage, (total + span[0] * (1 + span[1])) * sizeof(*c->sum), &c->sum));
  PetscCall(PetscArrayzero(c->sum, total + span[0] * (1 + span[1])));
  c->work = c->sum + total;
  PetscCall(SMGArenaAllocate(storage, total * sizeof(*c->slot), &c->slot));
  for (PetscInt k = 0; k < 3 * fields; k++) {
    SMGShares **shares = &c->shares[k / 3][k % 3];

    PetscCall(SMGArenaAllocate(storage, span[k % 3] * sizeof(**shares), shares));
    for (size_t i = 0; i < span[k % 3]; i++) PetscCall(SMGArenaAllocate(storage, span[k % 3] * sizeof(SMGLanes), &(*shares)[i].weight));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyFromDuplicates(SMGStencil *K, const int32_t original[])
{
  PetscInt n = 0;
  int32_t *place; /* of each cell in the first plane */

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(SMGBoxVolume(&K->layout.box), &place));
  for (SMGBoxPoint c = SMGBoxStart(&K->layout.box); SMGBoxNext(&c);) place[n++] = (int32_t)SMGLayoutIndex(&K->layout, 0, c.at);
  for (PetscInt i = 0; i < 2 * K->planes && n; i++) {
    SMGRowId *id = K->id[i % 2] + i / 2 * K->layout.planeStride;

    for (PetscInt t = 0; t < n; t++) id[place[t]] = id[place[original[t]]];
  }
  PetscCall(PetscFree(place));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGGalerkinCoarsen(const SMGStencil *K, const SMGSmoothing *smoothing, const SMGTensorTransfer *transfer, SMGStencil **coarseK)
{
  Coarsening        c = {.transfer = transfer, .cells.cursor = SMGBoxStart(&transfer->aligned->owned)};
  PetscInt          radius[3];
  int32_t          *original;
  SMGStencilStorage storage = K->storage;

  PetscFunctionBegin;
  storage.varying = (PetscBool)(K->lines != NULL);
  PetscCall(SMGStencilCreate(transfer->aligned, &storage, coarseK));
  c.coarse = *coarseK;
  if (K->lines) {
    PetscCall(SMGStencilBeginLines(c.coarse, &c.maker));
    for (PetscInt plane = 0; plane < c.coarse->planes; plane++) c.stage[plane] = SMGStageMake(c.coarse->lines);
    for (int block = 0; block < 4; block++)
      c.coarse->lines->values[block / 2][block % 2].expected = SMGLinesBytes(K->lines) >> (K->lattice->cell.dim + (block ? 3 : 0));
  }
  PetscCall(FindCoarseDuplicates(K, smoothing, transfer, radius, c.context, &original));
  PetscCall(SMGProductCreate(K, smoothing, radius, &c.product));
  PetscCall(AllocateWork(&c));
  while (SMGOriginalsNext(original, &c.cells)) {
    PlaceLanes(&c);
    for (PetscInt plane = 0; plane < c.coarse->planes; plane++) PetscCall(CoarsenPlane(&c, plane));
  }
  if (original) PetscCall(CopyFromDuplicates(c.coarse, original));
  for (PetscInt plane = 0; plane < c.coarse->planes; plane++) PetscCall(PetscFree(c.stage[plane].value));
  for (PetscInt d = 0; d < 3; d++) PetscCall(PetscFree(c.context[d]));
  PetscCall(PetscFree(c.maker.work));
  PetscCall(SMGNeighbourhoodDestroy(&c.product.neighbourhood));
  PetscCall(PetscFree(original));
  PetscCall(SMGStencilMeasureReach(c.coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}
