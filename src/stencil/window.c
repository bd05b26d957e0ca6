#include "stencil/window.h"

/* The velocity components have one density, so a cell has one place in all their parts of a window. */
static const PetscInt *Density(const SMGCell *cell, SMGKind kind)
{
  return cell->density[kind == SMG_PRESSURE ? cell->dim : 0];
}

static PetscErrorCode ShiftSlots(SMGFrame *frame, SMGKind kind, PetscInt plane)
{
  const SMGCell     *cell  = &frame->K->lattice->cell;
  const SMGRowTable *table = &frame->K->table[kind][plane];
  PetscInt           home[3];
  const PetscInt     rowField = SMGHalfOfPlane(cell, plane, home);

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(table->nslots, &frame->shift[kind][plane]));
  for (int32_t s = 0; s < table->nslots; s++) {
    PetscInt       index[3];
    SMGBox         offset;
    const PetscInt field = SMGOffsetSplit(table->offset[s], offset.lo);

    for (PetscInt d = 0; d < 3; d++) {
      offset.hi[d] = offset.lo[d] + 1;
      index[d]     = SMGIndexOfHalf(cell, field, d, home[d] + offset.lo[d]);
    }
    frame->shift[kind][plane][s]   = (int32_t)SMGFrameIndex(frame, field, index);
    frame->spread[rowField][field] = SMGBoxHull(&frame->spread[rowField][field], &offset);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFrameCreate(const SMGStencil *K, const PetscInt radius[3], SMGFrame *frame)
{
  const SMGCell *cell = &K->lattice->cell;

  PetscFunctionBegin;
  *frame = (SMGFrame){.K = K, .radius = {radius[0], radius[1], radius[2]}};
  for (PetscInt f = 0; f <= cell->dim; f++) {
    PetscInt size = 1;

    for (PetscInt d = 0; d < 3; d++) {
      frame->stride[SMGKindOfField(cell, f)][d] = size;
      size *= cell->density[f][d] * (2 * radius[d] + 1);
    }
    frame->fieldStart[f + 1] = frame->fieldStart[f] + size;
  }
  for (int kind = 0; kind < 2; kind++)
    for (PetscInt plane = 0; plane < K->planes; plane++) PetscCall(ShiftSlots(frame, (SMGKind)kind, plane));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFrameDestroy(SMGFrame *frame)
{
  PetscFunctionBegin;
  PetscCall(PetscLogFlops(frame->flops));
  for (int kind = 0; kind < 2; kind++)
    for (PetscInt plane = 0; plane < SMG_MAX_PLANES; plane++) PetscCall(PetscFree(frame->shift[kind][plane]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SMGFrameCentre(SMGFrame *frame, const PetscInt cell[3])
{
  for (PetscInt d = 0; d < 3; d++) frame->origin[d] = cell[d] - frame->radius[d];
}

PetscErrorCode SMGWindowCreate(const SMGFrame *frame, SMGWindow *window)
{
  PetscFunctionBegin;
  *window = (SMGWindow){0};
  PetscCall(PetscCalloc1(frame->fieldStart[frame->K->lattice->cell.dim + 1], &window->value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGWindowDestroy(SMGWindow *window)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(window->value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SMGWindowClear(const SMGFrame *frame, SMGWindow *window)
{
  for (PetscInt f = 0; f <= frame->K->lattice->cell.dim; f++) {
    const SMGBox *box = &window->support[f];

    if (SMGBoxIsEmpty(box)) continue;
    /* Whole lines are quicker to clear than their pieces. */
    for (PetscInt k = box->lo[2]; k < box->hi[2]; k++) {
      const PetscInt first[3] = {box->lo[0], box->lo[1], k}, last[3] = {box->hi[0], box->hi[1] - 1, k};

      for (PetscInt i = SMGFrameIndex(frame, f, first), end = SMGFrameIndex(frame, f, last); i < end; i++) window->value[i] = 0;
    }
    window->support[f] = (SMGBox){{0}, {0}};
  }
}

/* A line of one field's points: point i is at value[i], and its row's id at id + (i & odd) * planeStride + (i >> odd). */
typedef struct {
  PetscInt value, id, odd, cell[3];
} Line;

static inline Line LineAt(const SMGFrame *frame, PetscInt field, PetscInt firstPlane, PetscInt j, PetscInt k)
{
  const PetscInt *density  = frame->K->lattice->cell.density[field];
  const PetscInt  index[3] = {0, j, k}, cj = j >> (density[1] - 1), ck = k >> (density[2] - 1);
  const PetscInt  cell[3] = {frame->origin[0], frame->origin[1] + cj, frame->origin[2] + ck};
  const PetscInt  plane   = firstPlane + ((k & (density[2] - 1)) * density[1] + (j & (density[1] - 1))) * density[0];

  return (Line){SMGFrameIndex(frame, field, index), SMGLayoutIndex(&frame->K->layout, plane, cell), density[0] - 1, {0, cj, ck}};
}

static inline PetscInt IdIndex(const SMGFrame *frame, const Line *line, PetscInt i)
{
  return line->id + (i & line->odd) * frame->K->layout.planeStride + (i >> line->odd);
}

static void GrowSupport(const SMGFrame *frame, PetscInt rowField, const SMGBox *rows, PetscInt field, SMGBox *support)
{
  const SMGCell *cell   = &frame->K->lattice->cell;
  const SMGBox  *spread = &frame->spread[rowField][field];
  SMGBox         reached;

  if (SMGBoxIsEmpty(spread)) return;
  for (PetscInt d = 0; d < 3; d++) {
    reached.lo[d] = SMGIndexOfHalf(cell, field, d, SMGHalfOfIndex(cell, rowField, d, rows->lo[d]) + spread->lo[d]);
    reached.hi[d] = SMGIndexOfHalf(cell, field, d, SMGHalfOfIndex(cell, rowField, d, rows->hi[d] - 1) + spread->hi[d] - 1) + 1;
  }
  *support = SMGBoxHull(support, &reached);
}

static inline void AddRow(int32_t width, PetscScalar factor, const PetscScalar *restrict value, const int32_t *restrict shift, PetscScalar *restrict sum)
{
#pragma GCC unroll 4
  for (int32_t s = 0; s < width; s++) sum[shift[s]] += factor * value[s];
}

/* Zeros are skipped, which also keeps the look-ups on the lattice: no row has a column beyond it. */
static void MultiplyField(SMGFrame *frame, const SMGWindow *y, PetscInt field, SMGKind columns, PetscScalar z[])
{
  const SMGStencil *K       = frame->K;
  const PetscInt   *density = Density(&K->lattice->cell, columns), *stride = frame->stride[columns];
  const PetscInt    firstPlane = SMGCellFirstPlane(&K->lattice->cell, field);
  const SMGBox      box        = y->support[field];
  PetscInt64        entries    = 0;

  for (PetscInt k = box.lo[2]; k < box.hi[2]; k++) {
    for (PetscInt j = box.lo[1]; j < box.hi[1]; j++) {
      const Line   line = LineAt(frame, field, firstPlane, j, k);
      PetscScalar *sum  = z + line.cell[2] * density[2] * stride[2] + line.cell[1] * density[1] * stride[1];

      for (PetscInt i = box.lo[0]; i < box.hi[0]; i++) {
        const PetscScalar factor = y->value[line.value + i];

        if (factor != 0) {
          const SMGRowId id  = K->id[columns][IdIndex(frame, &line, i)];
          const SMGRow  *row = SMGRowOfId(K->table[columns], id);

          AddRow(row->width, factor, row->value, frame->shift[columns][SMGRowIdPlane(id)], sum + (i >> line.odd) * density[0]);
          entries += row->width;
        }
      }
    }
  }
  frame->flops += 2 * (PetscLogDouble)entries;
}

void SMGWindowMultiply(SMGFrame *frame, const SMGWindow *y, SMGKind rows, SMGKind columns, SMGWindow *z)
{
  const SMGCell *cell = &frame->K->lattice->cell;

  for (PetscInt f = 0; f <= cell->dim; f++) {
    if (SMGKindOfField(cell, f) != rows || SMGBoxIsEmpty(&y->support[f])) continue;
    MultiplyField(frame, y, f, columns, z->value);
    for (PetscInt g = 0; g <= cell->dim; g++)
      if (SMGKindOfField(cell, g) == columns) GrowSupport(frame, f, &y->support[f], g, &z->support[g]);
  }
}

void SMGWindowSubtractScaled(const SMGFrame *frame, PetscReal alpha, const SMGWindow *z, SMGWindow *y)
{
  const SMGStencil *K = frame->K;

  for (PetscInt f = 0; f < K->lattice->cell.dim; f++) {
    const PetscInt firstPlane = SMGCellFirstPlane(&K->lattice->cell, f);
    const SMGBox   box        = z->support[f];

    for (PetscInt k = box.lo[2]; k < box.hi[2]; k++) {
      for (PetscInt j = box.lo[1]; j < box.hi[1]; j++) {
        const Line line = LineAt(frame, f, firstPlane, j, k);

        for (PetscInt i = box.lo[0]; i < box.hi[0]; i++) {
          const PetscScalar factor = z->value[line.value + i];

          if (factor != 0)
            y->value[line.value + i] -= alpha * factor * SMGRowOfId(K->table[SMG_VELOCITY], K->id[SMG_VELOCITY][IdIndex(frame, &line, i)])->inverse;
        }
      }
    }
    y->support[f] = SMGBoxHull(&y->support[f], &box);
  }
}
