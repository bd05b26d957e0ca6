#include "multigrid/galerkin.h"
#include "stencil/twins.h"
#include "stencil/window.h"

typedef struct {
  SMGFrame           frame;
  SMGWindow          y, z;
  PetscReal          alpha;
  const SMGTransfer *transfer;
  SMGStencil        *coarse;
  SMGParents        *parents[3]; /* of a window's points */
  PetscScalar       *line, *sum; /* one coarse line, and one field of a coarse row */
} Product;

/* In half cells: how far from the rows that it starts on a product reads other rows, and how far its result extends. */
static PetscInt RowsRead(const SMGStencil *K, PetscInt d)
{
  return K->reach[SMG_PRESSURE][SMG_VELOCITY][d] + K->reach[SMG_VELOCITY][SMG_VELOCITY][d];
}

static PetscInt ColumnsReached(const SMGStencil *K, PetscInt d)
{
  return PetscMax(RowsRead(K, d) + K->reach[SMG_VELOCITY][SMG_PRESSURE][d], K->reach[SMG_PRESSURE][SMG_PRESSURE][d]);
}

/* The cells, counted from a coarse cell's anchor, within `reach` half cells of any child of its points. */
static void AroundChildren(const SMGTransfer *transfer, PetscInt d, PetscInt reach, PetscInt *below, PetscInt *above)
{
  const SMGCell *cell = &transfer->fine->cell;
  PetscInt       lo = 0, hi = 1;

  for (PetscInt f = 0; f <= cell->dim; f++) {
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

void SMGGalerkinGhosts(const SMGStencil *K, const SMGTransfer *transfer, PetscInt ghost[3])
{
  for (PetscInt d = 0; d < 3; d++) {
    PetscInt below, above;

    AroundChildren(transfer, d, PetscMax(RowsRead(K, d), K->reach[SMG_VELOCITY][SMG_PRESSURE][d]), &below, &above);
    ghost[d] = PetscMax(-below, above);
  }
}

static PetscErrorCode ProductCreate(const SMGStencil *K, PetscReal alpha, const PetscInt radius[3], Product *p)
{
  PetscFunctionBegin;
  *p = (Product){.alpha = alpha};
  PetscCall(SMGFrameCreate(K, radius, &p->frame));
  PetscCall(SMGWindowCreate(&p->frame, &p->y));
  PetscCall(SMGWindowCreate(&p->frame, &p->z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ProductDestroy(Product *p)
{
  PetscFunctionBegin;
  PetscCall(SMGWindowDestroy(&p->y));
  PetscCall(SMGWindowDestroy(&p->z));
  PetscCall(SMGFrameDestroy(&p->frame));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  z = the row vector q H, but for its last term y G. On entry y holds q on the velocities or -q on the pressures, as q L does.
  With K U = [A, G - A W G; D, C - D W G], the velocity part of z also gives the factor of G.
*/
static void MultiplyUpToGradient(Product *p, SMGKind kind)
{
  if (kind == SMG_PRESSURE) {
    SMGWindowMultiply(&p->frame, &p->y, SMG_PRESSURE, SMG_VELOCITY, &p->z);
    SMGWindowMultiply(&p->frame, &p->y, SMG_PRESSURE, SMG_PRESSURE, &p->z);
    SMGWindowSubtractScaled(&p->frame, p->alpha, &p->z, &p->y);
  }
  SMGWindowMultiply(&p->frame, &p->y, SMG_VELOCITY, SMG_VELOCITY, &p->z);
  SMGWindowSubtractScaled(&p->frame, p->alpha, &p->z, &p->y);
}

/* Of y G only one entry is wanted, so only the rows of G that can reach the pressure are multiplied. */
static PetscScalar PressureDiagonal(Product *p, const PetscInt at[3])
{
  const SMGStencil *K    = p->frame.K;
  const SMGCell    *cell = &K->lattice->cell;
  const PetscInt   *here = p->frame.radius, centre = SMGFrameIndex(&p->frame, cell->dim, here);
  SMGWindow         nearby;
  PetscScalar       diagonal;

  SMGFrameCentre(&p->frame, at);
  p->y.support[cell->dim] = (SMGBox){{here[0], here[1], here[2]}, {here[0] + 1, here[1] + 1, here[2] + 1}};
  p->y.value[centre]      = -1;
  MultiplyUpToGradient(p, SMG_PRESSURE);
  nearby = p->y;
  for (PetscInt f = 0; f < cell->dim; f++) {
    for (PetscInt d = 0; d < 3; d++) {
      const PetscInt half = SMGHalfOfIndex(cell, cell->dim, d, here[d]), reach = K->reach[SMG_VELOCITY][SMG_PRESSURE][d];

      nearby.support[f].lo[d] = PetscMax(nearby.support[f].lo[d], SMGIndexOfHalf(cell, f, d, half - reach));
      nearby.support[f].hi[d] = PetscMin(nearby.support[f].hi[d], SMGIndexOfHalf(cell, f, d, half + reach) + 1);
    }
  }
  SMGWindowMultiply(&p->frame, &nearby, SMG_VELOCITY, SMG_PRESSURE, &p->z);
  diagonal = p->z.value[centre];
  SMGWindowClear(&p->frame, &p->y);
  SMGWindowClear(&p->frame, &p->z);
  return diagonal;
}

static PetscErrorCode SurroundingsCreate(const SMGBox *targets, PetscInt d, SMGSurroundings *around)
{
  PetscFunctionBegin;
  around->count = SMGBoxWidth(targets, d);
  PetscCall(PetscCalloc2(around->count, &around->anchor, around->count, &around->context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Frees the surroundings. */
static PetscErrorCode FindTwins(const SMGStencil *K, SMGSurroundings around[3], int32_t **twin)
{
  PetscFunctionBegin;
  PetscCall(SMGStencilFindTwins(K, around, twin));
  for (PetscInt d = 0; d < 3; d++) PetscCall(PetscFree2(around[d].anchor, around[d].context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGGalerkinInvertPressureDiagonal(const SMGStencil *K, PetscReal alpha, PetscScalar **inverse)
{
  const SMGBox   *owned = &K->lattice->owned;
  SMGSurroundings around[3];
  PetscInt        radius[3], t = 0;
  int32_t        *twin;
  Product         p;

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) {
    const PetscInt half  = SMGHalfOfIndex(&K->lattice->cell, K->lattice->cell.dim, d, 0);
    const PetscInt reach = PetscMax(K->reach[SMG_PRESSURE][SMG_VELOCITY][d], K->reach[SMG_VELOCITY][SMG_PRESSURE][d]);

    PetscCall(SurroundingsCreate(owned, d, &around[d]));
    for (PetscInt c = 0; c < around[d].count; c++) around[d].anchor[c] = owned->lo[d] + c;
    around[d].below = SMGHalve(half - reach);
    around[d].above = SMGHalve(half + reach);
    radius[d]       = (ColumnsReached(K, d) + 1) / 2;
  }
  PetscCall(FindTwins(K, around, &twin));
  PetscCall(ProductCreate(K, alpha, radius, &p));
  PetscCall(SMGMallocLarge(SMGBoxVolume(owned), inverse));
  for (SMGBoxPoint c = SMGBoxStart(owned); SMGBoxNext(&c); t++) {
    if (twin[t] == t) {
      const PetscScalar diagonal = PressureDiagonal(&p, c.at);

      (*inverse)[t] = diagonal == 0 ? 0 : 1 / diagonal;
    } else (*inverse)[t] = (*inverse)[twin[t]];
  }
  PetscCall(ProductDestroy(&p));
  PetscCall(PetscFree(twin));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* y = factor times the column of P for one coarse point. */
static void SetChildren(Product *p, PetscInt field, const PetscInt index[3], PetscScalar factor)
{
  SMGChildren children[3];
  SMGBox     *box = &p->y.support[field];

  for (PetscInt d = 0; d < 3; d++) {
    children[d] = SMGAxisChildren(&p->transfer->axis[field][d], index[d]);
    box->lo[d]  = children[d].first - p->transfer->fine->cell.density[field][d] * p->frame.origin[d];
    box->hi[d]  = box->lo[d] + children[d].count;
  }
  for (SMGBoxPoint c = SMGBoxStart(box); SMGBoxNext(&c);)
    p->y.value[SMGFrameIndex(&p->frame, field, c.at)] =
      factor * children[0].weight[c.at[0] - box->lo[0]] * children[1].weight[c.at[1] - box->lo[1]] * children[2].weight[c.at[2] - box->lo[2]];
}

/* Looks up the parents of z's points, and returns the coarse indices that they span. */
static SMGBox FindParents(Product *p, PetscInt field)
{
  const SMGBox *support = &p->z.support[field];
  SMGBox        span;

  for (PetscInt d = 0; d < 3; d++) {
    const PetscInt shift = p->transfer->fine->cell.density[field][d] * p->frame.origin[d];

    span.lo[d] = PETSC_MAX_INT;
    span.hi[d] = PETSC_MIN_INT;
    for (PetscInt i = support->lo[d]; i < support->hi[d]; i++) {
      p->parents[d][i] = SMGAxisParents(&p->transfer->axis[field][d], shift + i);
      span.lo[d]       = PetscMin(span.lo[d], p->parents[d][i].first);
      span.hi[d]       = PetscMax(span.hi[d], p->parents[d][i].first + 2);
    }
  }
  return span;
}

/* sum += z P for one field: first along x, then from line to line. */
static void MultiplyByInterpolation(Product *p, PetscInt field, const SMGBox *span)
{
  const SMGBox  *support = &p->z.support[field], lines = SMGBoxLines(support);
  const PetscInt width = SMGBoxWidth(span, 0), height = SMGBoxWidth(span, 1);
  PetscScalar *restrict line = p->line;

  for (SMGBoxPoint l = SMGBoxStart(&lines); SMGBoxNext(&l);) {
    const PetscScalar *z = p->z.value + SMGFrameIndex(&p->frame, field, l.at);
    const SMGParents  *x = p->parents[0] + support->lo[0], *j = &p->parents[1][l.at[1]], *k = &p->parents[2][l.at[2]];

    for (PetscInt i = 0; i < width; i++) line[i] = 0;
    for (PetscInt i = 0; i < SMGBoxWidth(support, 0); i++) {
      line[x[i].first - span->lo[0]] += x[i].weight[0] * z[i];
      line[x[i].first - span->lo[0] + 1] += x[i].weight[1] * z[i];
    }
    for (PetscInt corner = 0; corner < 4; corner++) {
      const PetscReal weight    = j->weight[corner % 2] * k->weight[corner / 2];
      PetscScalar *restrict sum = p->sum + ((k->first + corner / 2 - span->lo[2]) * height + j->first + corner % 2 - span->lo[1]) * width;

      for (PetscInt i = 0; i < width && weight != 0; i++) sum[i] += weight * line[i];
    }
  }
}

/* Writes z P into the pending rows of a coarse plane, for the point at `half`. */
static PetscErrorCode WriteCoarseField(Product *p, PetscInt field, PetscInt plane, const PetscInt half[3])
{
  const SMGCell *cell  = &p->transfer->fine->cell;
  SMGRowTable   *table = &p->coarse->table[SMGKindOfField(cell, field)][plane];
  const SMGBox   span  = FindParents(p, field);
  PetscScalar   *sum   = p->sum;

  PetscFunctionBeginHot;
  MultiplyByInterpolation(p, field, &span);
  for (SMGBoxPoint c = SMGBoxStart(&span); SMGBoxNext(&c); sum++) {
    PetscInt offset[3];

    if (*sum == 0) continue;
    for (PetscInt d = 0; d < 3; d++) offset[d] = SMGHalfOfIndex(cell, field, d, c.at[d]) - half[d];
    PetscCall(SMGRowTableSet(table, SMGSiteMake(field, offset), *sum));
    *sum = 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CoarsenRow(Product *p, PetscInt plane, const PetscInt at[3])
{
  const SMGCell *cell = &p->transfer->fine->cell;
  PetscInt       half[3], index[3];
  const PetscInt field = SMGHalfOfPlane(cell, plane, half);
  const SMGKind  kind  = SMGKindOfField(cell, field);

  PetscFunctionBeginHot;
  for (PetscInt d = 0; d < 3; d++) {
    half[d] += 2 * at[d];
    index[d] = SMGIndexOfHalf(cell, field, d, half[d]);
  }
  if (!SMGBoxContains(&p->transfer->coarse->range[field], index)) PetscFunctionReturn(PETSC_SUCCESS);
  SetChildren(p, field, index, kind == SMG_PRESSURE ? -1 : 1);
  MultiplyUpToGradient(p, kind);
  SMGWindowMultiply(&p->frame, &p->y, SMG_VELOCITY, SMG_PRESSURE, &p->z);
  for (PetscInt f = 0; f <= cell->dim; f++)
    if (!SMGBoxIsEmpty(&p->z.support[f])) PetscCall(WriteCoarseField(p, f, plane, half));
  for (int k = 0; k < 2; k++) PetscCall(SMGRowTableCommit(&p->coarse->table[k][plane], &p->coarse->id[k][SMGLayoutIndex(&p->coarse->layout, plane, at)]));
  SMGWindowClear(&p->frame, &p->y);
  SMGWindowClear(&p->frame, &p->z);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A hash of the interpolation's weights within the window of one coarse cell. */
static uint64_t HashInterpolation(const SMGTransfer *transfer, PetscInt d, PetscInt coarseCell, PetscInt firstCell, PetscInt lastCell)
{
  const SMGCell *cell = &transfer->fine->cell;
  uint64_t       hash = 1;

  for (PetscInt f = 0; f <= cell->dim; f++) {
    for (PetscInt i = cell->density[f][d] * firstCell; i < cell->density[f][d] * (lastCell + 1); i++) {
      const SMGParents parents = SMGAxisParents(&transfer->axis[f][d], i);

      hash = SMGHashMix(hash) + (uint64_t)(parents.first - cell->density[f][d] * coarseCell);
      for (PetscInt k = 0; k < 2; k++) hash = SMGHashMix(hash) + SMGRealBits(parents.weight[k]);
    }
  }
  return hash;
}

static PetscErrorCode FindCoarseTwins(const SMGStencil *K, const SMGTransfer *transfer, PetscInt radius[3], int32_t **twin)
{
  const SMGBox   *owned = &transfer->aligned->owned;
  SMGSurroundings around[3];

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) {
    PetscInt below, above;

    PetscCall(SurroundingsCreate(owned, d, &around[d]));
    AroundChildren(transfer, d, RowsRead(K, d), &around[d].below, &around[d].above);
    AroundChildren(transfer, d, ColumnsReached(K, d), &below, &above);
    radius[d] = PetscMax(-below, above);
    for (PetscInt c = 0; c < around[d].count; c++) {
      const PetscInt anchor = SMGDirectionAnchor(&transfer->coarse->along[d], owned->lo[d] + c);

      around[d].anchor[c]  = anchor;
      around[d].context[c] = HashInterpolation(transfer, d, owned->lo[d] + c, anchor + below, anchor + above);
    }
  }
  PetscCall(FindTwins(K, around, twin));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CoarsenCells(Product *p, const int32_t twin[])
{
  const SMGLayout *layout = &p->coarse->layout;
  PetscInt         t      = 0;
  int32_t         *place; /* of each cell in the first plane */

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(SMGBoxVolume(&layout->box), &place));
  for (SMGBoxPoint c = SMGBoxStart(&layout->box); SMGBoxNext(&c); t++) {
    PetscInt anchor[3];

    place[t] = (int32_t)SMGLayoutIndex(layout, 0, c.at);
    if (twin[t] != t) continue;
    for (PetscInt d = 0; d < 3; d++) anchor[d] = SMGDirectionAnchor(&p->transfer->coarse->along[d], c.at[d]);
    SMGFrameCentre(&p->frame, anchor);
    for (PetscInt plane = 0; plane < p->coarse->planes; plane++) PetscCall(CoarsenRow(p, plane, c.at));
  }
  for (PetscInt i = 0; i < 2 * p->coarse->planes && t; i++) {
    SMGRowId *id = p->coarse->id[i % 2] + i / 2 * layout->planeStride;

    for (PetscInt s = 0; s < t; s++) id[place[s]] = id[place[twin[s]]];
  }
  PetscCall(PetscFree(place));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGGalerkinCoarsen(const SMGStencil *K, PetscReal alpha, const SMGTransfer *transfer, SMGStencil **coarseK)
{
  PetscInt radius[3], points[3];
  int32_t *twin;
  Product  p;

  PetscFunctionBegin;
  PetscCall(SMGStencilCreate(transfer->aligned, coarseK));
  PetscCall(FindCoarseTwins(K, transfer, radius, &twin));
  PetscCall(ProductCreate(K, alpha, radius, &p));
  p.transfer = transfer;
  p.coarse   = *coarseK;
  for (PetscInt d = 0; d < 3; d++) points[d] = 2 * (2 * radius[d] + 1) + 2;
  PetscCall(
    PetscCalloc5(points[0], &p.parents[0], points[1], &p.parents[1], points[2], &p.parents[2], points[0], &p.line, points[0] * points[1] * points[2], &p.sum));
  PetscCall(CoarsenCells(&p, twin));
  PetscCall(PetscFree5(p.parents[0], p.parents[1], p.parents[2], p.line, p.sum));
  PetscCall(ProductDestroy(&p));
  PetscCall(PetscFree(twin));
  PetscCall(SMGStencilMeasureReach(*coarseK));
  PetscFunctionReturn(PETSC_SUCCESS);
}
