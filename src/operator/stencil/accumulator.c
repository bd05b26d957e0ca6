#include "operator/stencil/accumulator.h"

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

PetscErrorCode SMGNeighbourhoodCreate(const SMGStencil *K, const SMGKernels *kernels, const PetscInt radius[3], SMGNeighbourhood *neighbourhood)
{
  const SMGCell *cell = &K->lattice->cell;

  PetscFunctionBegin;
  *neighbourhood = (SMGNeighbourhood){.K = K, .kernels = kernels, .radius = {radius[0], radius[1], radius[2]}};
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

void SMGNeighbourhoodCentre(SMGNeighbourhood *neighbourhood, int lane, const PetscInt cell[3])
{
  const PetscInt first[3] = {cell[0] - neighbourhood->radius[0], cell[1] - neighbourhood->radius[1], cell[2] - neighbourhood->radius[2]};

  neighbourhood->origin[lane] = SMGLayoutIndex(&neighbourhood->K->layout, 0, first);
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

    for (PetscInt i = box.lo[0]; i < box.hi[0]; i++) {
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

      for (PetscInt i = box.lo[0]; i < box.hi[0]; i++) {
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
