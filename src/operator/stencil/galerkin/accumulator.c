#include "operator/stencil/galerkin/accumulator.h"

/* The velocity components have one density, so a cell has one place in all their parts of an accumulator. */
static const PetscInt *Density(const SMGCell *cell, SMGKind kind)
{
  return cell->density[kind == SMG_PRESSURE ? cell->dim : 0];
}

static PetscErrorCode ShiftSlots(SMGNeighbourhood *neighbourhood, SMGKind kind, PetscInt plane)
{
  const SMGCell     *cell  = &neighbourhood->K->lattice->cell;
  const SMGRowTable *table = &neighbourhood->K->table[kind][plane];
  PetscInt           home[3];
  const PetscInt     rowField = SMGHalfOfPlane(cell, plane, home);

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(table->nslots, &neighbourhood->shift[kind][plane]));
  for (int32_t s = 0; s < table->nslots; s++) {
    PetscInt       index[3];
    SMGBox         offset;
    const PetscInt field = SMGOffsetSplit(table->offset[s], offset.lo);

    for (PetscInt d = 0; d < 3; d++) {
      offset.hi[d] = offset.lo[d] + 1;
      index[d]     = SMGIndexOfHalf(cell, field, d, home[d] + offset.lo[d]);
    }
    neighbourhood->shift[kind][plane][s]   = (int32_t)(SMG_TILE * SMGNeighbourhoodIndex(neighbourhood, field, index));
    neighbourhood->spread[rowField][field] = SMGBoxHull(&neighbourhood->spread[rowField][field], &offset);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGNeighbourhoodCreate(const SMGStencil *K, const PetscInt radius[3], SMGNeighbourhood *neighbourhood)
{
  const SMGCell *cell = &K->lattice->cell;

  PetscFunctionBegin;
  *neighbourhood = (SMGNeighbourhood){.K = K, .kernels = K->storage.kernels, .radius = {radius[0], radius[1], radius[2]}};
  for (PetscInt f = 0; f < SMGCellFields(cell); f++) {
    PetscInt size = 1;

    for (PetscInt d = 0; d < 3; d++) {
      neighbourhood->stride[SMGKindOfField(cell, f)][d] = size;
      size *= cell->density[f][d] * (2 * radius[d] + 1);
    }
    neighbourhood->fieldStart[f + 1] = neighbourhood->fieldStart[f] + size;
  }
  for (int kind = 0; kind < 2; kind++)
    for (PetscInt plane = 0; plane < K->planes; plane++) PetscCall(ShiftSlots(neighbourhood, (SMGKind)kind, plane));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGNeighbourhoodDestroy(SMGNeighbourhood *neighbourhood)
{
  PetscFunctionBegin;
  PetscCall(PetscLogFlops(neighbourhood->flops));
  PetscCall(SMGArenaDestroy(&neighbourhood->storage));
  for (int kind = 0; kind < 2; kind++)
    for (PetscInt plane = 0; plane < SMG_MAX_PLANES; plane++) PetscCall(PetscFree(neighbourhood->shift[kind][plane]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SMGNeighbourhoodCentre(SMGNeighbourhood *neighbourhood, int lanes, PetscInt cell[][3])
{
  const PetscInt step   = lanes > 1 ? cell[1][0] - cell[0][0] : 1;
  SMGLanePlaces *places = &neighbourhood->places;

  *places = (SMGLanePlaces){.step = (int32_t)(step <= 2 ? step : 0)};
  for (int l = lanes - 1; l >= 0; l--) {
    for (PetscInt d = 0; d < 3; d++) neighbourhood->first[d] = cell[l][d] - neighbourhood->radius[d];
    neighbourhood->origin[l] = SMGLayoutIndex(&neighbourhood->K->layout, 0, neighbourhood->first);
    places->place[l] = places->at[l] = (int32_t)(cell[l][0] - cell[0][0]);
    if (places->at[l] != l * step) places->step = 0;
  }
}

PetscErrorCode SMGAccumulatorCreate(SMGNeighbourhood *neighbourhood, SMGAccumulator *accumulator)
{
  const size_t count = (size_t)neighbourhood->fieldStart[SMGCellFields(&neighbourhood->K->lattice->cell)];

  PetscFunctionBegin;
  *accumulator = (SMGAccumulator){0};
  PetscCall(SMGArenaAllocate(&neighbourhood->storage, count * sizeof(*accumulator->value), &accumulator->value));
  PetscCall(PetscArrayzero(accumulator->value, count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SMGAccumulatorClear(const SMGNeighbourhood *neighbourhood, SMGAccumulator *accumulator)
{
  for (PetscInt f = 0; f < SMGCellFields(&neighbourhood->K->lattice->cell); f++) {
    const SMGBox lines = SMGBoxLines(&accumulator->support[f]);

    for (SMGBoxPoint l = SMGBoxStart(&lines); SMGBoxNext(&l);) {
      SMGLanes *line = accumulator->value + SMGNeighbourhoodIndex(neighbourhood, f, l.at);

      for (PetscInt i = 0; i < SMGBoxWidth(&accumulator->support[f], 0); i++) line[i] = (SMGLanes){{0}};
    }
    accumulator->support[f] = (SMGBox){{0}, {0}};
  }
}

/* A line of one field's points: point i is at value + i, in plane + (i & odd) and in cell i >> odd of the line's cells. */
typedef struct {
  PetscInt value, plane, odd, cell[3];
} Line;

static inline Line LineAt(const SMGNeighbourhood *neighbourhood, PetscInt field, PetscInt firstPlane, const PetscInt at[3])
{
  const PetscInt *density  = neighbourhood->K->lattice->cell.density[field];
  const PetscInt  index[3] = {0, at[1], at[2]};
  const PetscInt  plane    = firstPlane + ((at[2] & (density[2] - 1)) * density[1] + (at[1] & (density[1] - 1))) * density[0];

  return (Line){SMGNeighbourhoodIndex(neighbourhood, field, index), plane, density[0] - 1, {0, at[1] >> (density[1] - 1), at[2] >> (density[2] - 1)}};
}

/* The rows at point i of a line. Lanes whose factor is zero get the empty row, which also keeps the look-ups on the lattice: no row has a column beyond it. */
static inline void FindRows(const SMGNeighbourhood *neighbourhood, const Line *line, PetscInt i, SMGKind kind, const SMGLanes *factor, const SMGRow *row[])
{
  const SMGLayout *layout = &neighbourhood->K->layout;
  const PetscInt   plane  = line->plane + (i & line->odd);
  const PetscInt   at     = plane * layout->planeStride + line->cell[2] * layout->stride[2] + line->cell[1] * layout->stride[1] + (i >> line->odd);
  const SMGRow    *rows   = neighbourhood->K->table[kind][plane].row;
  const SMGRowId  *id     = neighbourhood->K->id[kind];

  for (int l = 0; l < SMG_TILE; l++) row[l] = rows + (factor->lane[l] != 0 ? id[neighbourhood->origin[l] + at] / SMG_MAX_PLANES : 0);
}

/* The product of a box's points on one of the accumulator's lines, but for its lines of K. Returns whether `cell`, which they run through, has any. */
static PetscBool BeginLineProduct(const SMGNeighbourhood *neighbourhood, const Line *line, const SMGBox *box, PetscInt cell[3], SMGLineProduct *product)
{
  const SMGBox *covered = &neighbourhood->K->lines->box;

  cell[0] = covered->lo[0];
  for (PetscInt d = 1; d < 3; d++) cell[d] = neighbourhood->first[d] + line->cell[d];
  *product   = (SMGLineProduct){.places = &neighbourhood->places, .weight = 1, .lo = (int32_t)box->lo[0], .hi = (int32_t)box->hi[0], .odd = (int32_t)line->odd};
  product->x = (int32_t)(neighbourhood->first[0] - cell[0]);
  return SMGBoxContains(covered, cell);
}

static PetscInt64 AddLines(const SMGNeighbourhood *neighbourhood, const Line *line, const SMGBox *box, const SMGLanes factor[], SMGKind columns, SMGLanes sum[])
{
  SMGLineProduct product;
  PetscInt       cell[3];

  if (!BeginLineProduct(neighbourhood, line, box, cell, &product)) return 0;
  for (PetscInt q = 0; q <= line->odd; q++) {
    product.line[q]  = SMGLineOfCell(neighbourhood->K->lines, columns, line->plane + q, cell);
    product.shift[q] = neighbourhood->shift[columns][line->plane + q];
  }
  product.factor  = factor;
  product.sum     = sum->lane;
  product.advance = (int32_t)(SMG_TILE * Density(&neighbourhood->K->lattice->cell, columns)[0]);
  return neighbourhood->kernels->addLines(&product);
}

/* The inverse diagonal serves as a line with one slot. */
static void SubtractScaledLines(const SMGNeighbourhood *neighbourhood, const Line *line, const SMGBox *box, PetscReal alpha, const SMGLanes z[], SMGLanes y[])
{
  static const int32_t shift[2] = {0, SMG_TILE};
  const SMGStencil    *K        = neighbourhood->K;
  SMGLineProduct       product;
  SMGLine              inverse[2];
  PetscInt             cell[3];

  if (!BeginLineProduct(neighbourhood, line, box, cell, &product)) return;
  for (PetscInt q = 0; q <= line->odd; q++) {
    inverse[q] =
      (SMGLine){K->inverse + SMG_LINE_PADDING + SMGLayoutIndex(&K->layout, line->plane + q, cell), shift, 1, .pitch = (int32_t)SMGBoxWidth(&K->lines->box, 0)};
    product.line[q]  = &inverse[q];
    product.shift[q] = &shift[q];
  }
  product.factor  = z;
  product.weight  = -alpha;
  product.sum     = y->lane;
  product.advance = (int32_t)(SMG_TILE << line->odd);
  neighbourhood->kernels->addLines(&product);
}

static void GrowSupport(const SMGNeighbourhood *neighbourhood, PetscInt rowField, const SMGBox *rows, PetscInt field, SMGBox *support)
{
  const SMGCell *cell   = &neighbourhood->K->lattice->cell;
  const SMGBox  *spread = &neighbourhood->spread[rowField][field];
  SMGBox         reached;

  if (SMGBoxIsEmpty(spread)) return;
  for (PetscInt d = 0; d < 3; d++) {
    reached.lo[d] = SMGIndexOfHalf(cell, field, d, SMGHalfOfIndex(cell, rowField, d, rows->lo[d]) + spread->lo[d]);
    reached.hi[d] = SMGIndexOfHalf(cell, field, d, SMGHalfOfIndex(cell, rowField, d, rows->hi[d] - 1) + spread->hi[d] - 1) + 1;
  }
  *support = SMGBoxHull(support, &reached);
}

static void MultiplyField(SMGNeighbourhood *neighbourhood, const SMGAccumulator *y, PetscInt field, SMGKind columns, SMGLanes z[])
{
  const SMGCell  *cell    = &neighbourhood->K->lattice->cell;
  const PetscInt *density = Density(cell, columns), *stride = neighbourhood->stride[columns], firstPlane = SMGCellFirstPlane(cell, field);
  const SMGBox    box = y->support[field], lines = SMGBoxLines(&box);
  PetscInt64      entries = 0;

  for (SMGBoxPoint l = SMGBoxStart(&lines); SMGBoxNext(&l);) {
    const Line line = LineAt(neighbourhood, field, firstPlane, l.at);
    SMGLanes  *sum  = z + line.cell[2] * density[2] * stride[2] + line.cell[1] * density[1] * stride[1];

    if (neighbourhood->K->lines) entries += AddLines(neighbourhood, &line, &box, y->value + line.value, columns, sum);
    for (PetscInt i = box.lo[0]; i < box.hi[0] && !neighbourhood->K->lines; i++) {
      const SMGLanes *factor = &y->value[line.value + i];
      const SMGRow   *row[SMG_TILE];

      if (SMGLanesAreZero(factor)) continue;
      FindRows(neighbourhood, &line, i, columns, factor, row);
      entries +=
        neighbourhood->kernels->addRows(row, factor->lane, neighbourhood->shift[columns][line.plane + (i & line.odd)], sum[(i >> line.odd) * density[0]].lane);
    }
  }
  neighbourhood->flops += 2 * (PetscLogDouble)entries;
}

void SMGAccumulatorMultiply(SMGNeighbourhood *neighbourhood, const SMGAccumulator *y, SMGKind rows, SMGKind columns, SMGAccumulator *z)
{
  const SMGCell *cell = &neighbourhood->K->lattice->cell;

  for (PetscInt f = 0; f < SMGCellFields(cell); f++) {
    if (SMGKindOfField(cell, f) != rows || SMGBoxIsEmpty(&y->support[f])) continue;
    MultiplyField(neighbourhood, y, f, columns, z->value);
    for (PetscInt g = 0; g < SMGCellFields(cell); g++)
      if (SMGKindOfField(cell, g) == columns) GrowSupport(neighbourhood, f, &y->support[f], g, &z->support[g]);
  }
}

void SMGAccumulatorSubtractScaled(const SMGNeighbourhood *neighbourhood, PetscReal alpha, const SMGAccumulator *z, SMGAccumulator *y)
{
  const SMGCell *cell = &neighbourhood->K->lattice->cell;

  for (PetscInt f = 0; f < cell->dim; f++) {
    const PetscInt firstPlane = SMGCellFirstPlane(cell, f);
    const SMGBox   box = z->support[f], lines = SMGBoxLines(&box);

    for (SMGBoxPoint l = SMGBoxStart(&lines); SMGBoxNext(&l);) {
      const Line line = LineAt(neighbourhood, f, firstPlane, l.at);

      if (neighbourhood->K->lines) SubtractScaledLines(neighbourhood, &line, &box, alpha, z->value + line.value, y->value + line.value);
      for (PetscInt i = box.lo[0]; i < box.hi[0] && !neighbourhood->K->lines; i++) {
        const SMGLanes factor = z->value[line.value + i];
        const SMGRow  *row[SMG_TILE];

        if (SMGLanesAreZero(&factor)) continue;
        FindRows(neighbourhood, &line, i, SMG_VELOCITY, &factor, row);
        for (int k = 0; k < SMG_TILE; k++) y->value[line.value + i].lane[k] -= alpha * factor.lane[k] * row[k]->inverse;
      }
    }
    y->support[f] = SMGBoxHull(&y->support[f], &box);
  }
}
