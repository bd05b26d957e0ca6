/* The kernels that make lines of staged rows, and narrow streams of lines. */
#pragma once

#include "operator/stencil/kernels/kernels_setup.h"

static TARGET void Measure(const SMGStagedRows *rows)
{
  const SMGStagedRows r = *rows;

  for (ptrdiff_t x = 0; x < (ptrdiff_t)r.tiles * SMG_TILE; x += LANES) Store(r.size + x, (Vector){0});
  for (ptrdiff_t s = 0; s < r.slots; s++)
    for (ptrdiff_t x = 0; x < (ptrdiff_t)r.tiles * SMG_TILE; x += LANES) Store(r.size + x, Load(r.size + x) + Magnitude(Load(r.value + s * r.stride + x)));
}

/*
  Rounds to a multiple of a power of two, so small that a float holds any such entry of a row of this size. What is rounded off goes to the row's next
  entry in the same field, so entries that sum to zero still do.
*/
INLINE Vector Round(Vector value, Vector size, PetscReal carry[])
{
  const Vector big = Keep((Mask){0} + (INT64_C(0x7ff) << 52), size) * 0x1.8p29, owed = value + Load(carry);
  const Vector rounded = Keep(value != 0, (owed + big) - big);

  Store(carry, owed - rounded);
  return rounded;
}

/* Drops tiny entries, as a table of rows does. Returns the number of the others. */
INLINE int32_t PackSlot(int single, const SMGStagedRows *r, ptrdiff_t s, ptrdiff_t pitch, void *to, Mask *changed)
{
  PetscScalar *staged = r->value + s * r->stride;
  PetscInt     half[3];
  PetscReal   *carry    = r->work + (single ? SMGOffsetSplit(r->offset[s], half) : 0) * r->tiles * SMG_TILE;
  Mask         nonzeros = {0};

  for (ptrdiff_t x = 0; x < pitch; x += LANES) {
    const Vector given = Load(staged + x), size = Load(r->size + x);
    const Mask   tiny = (Magnitude(given) < 2 * SMG_DUPLICATE_TOLERANCE * size) & (size < PETSC_MAX_REAL);
    const Vector kept = single ? Round(Keep(~tiny, given), size, carry + x) : Keep(~tiny, given);

    if (single) *(Floats *)((float *)to + x) = __builtin_convertvector(kept, Floats);
    else Store((PetscScalar *)to + x, kept);
    *changed |= Magnitude(given - kept) > SMG_EXACT_TOLERANCE * size;
    nonzeros -= kept != 0;
    Store(staged + x, (Vector){0});
  }
  return (int32_t)Total(nonzeros);
}

static TARGET PetscBool Pack(const SMGStagedRows *rows, void *value, int32_t slot[], SMGLine *line)
{
  const SMGStagedRows r       = *rows;
  const ptrdiff_t     pitch   = line->pitch;
  Mask                changed = {0};

  for (int32_t s = 0; s < r.slots; s++) {
    const ptrdiff_t at = line->count * pitch;
    const int32_t   nonzeros =
      line->single ? PackSlot(1, &r, s, pitch, (float *)value + at, &changed) : PackSlot(0, &r, s, pitch, (PetscScalar *)value + at, &changed);

    slot[line->count] = s;
    line->count += nonzeros > 0;
    line->nonzeros += nonzeros;
  }
  return (PetscBool)(Total(changed) != 0);
}

INLINE Vector Greater(Vector a, Vector b)
{
  return (Vector)((Mask)Keep(a > b, a) | (Mask)Keep(a <= b, b));
}

/* One register's points from x on. A row's unit leaves its largest entry 15 bits, and roundings are carried as in Round(). `single` is a constant. */
INLINE Ints NarrowPoints(int single, const SMGLineGroup *g, ptrdiff_t x, int16_t to[])
{
  const SMGLine   line    = *g->line;
  const ptrdiff_t pitch   = (ptrdiff_t)g->tiles * SMG_TILE;
  Vector          largest = {0}, carry[SMG_MAX_FIELDS] = {{0}};
  Mask            used = {0};

  UNROLLED for (int l = 0; l < LANES; l++) used[l] = -(x + l < g->end);
  for (ptrdiff_t k = 0, at = x; k < line.count; k++, at += line.pitch) {
    __builtin_prefetch(SMGValueAt(single ? SMG_SINGLE : SMG_DOUBLE, line.value, at + (ptrdiff_t)line.count * line.pitch), 0, 2);
    largest = Greater(largest, Magnitude(LoadOfLine(single, line.value, at)));
  }
  used &= largest > 1e-280;

  const Mask   exponent = (((Mask)(largest * 1.0001) >> MANTISSA) - BIAS - 14) & used;
  const Vector inverse = Keep(used, (Vector)((BIAS - exponent) << MANTISSA)), big = (Vector){0} + 0x1.8p52;
  const Ints   header = __builtin_convertvector((exponent + g->shift) & used, Ints);

  *(Shorts *)to = __builtin_convertvector(header, Shorts);
  for (ptrdiff_t k = 0; k < line.count; k++) {
    const Vector value = Keep(used, LoadOfLine(single, line.value, k * line.pitch + x)), owed = value * inverse + carry[g->field[k]];
    const Vector rounded = Keep(value != 0, (owed + big) - big);

    carry[g->field[k]]                = owed - rounded;
    *(Shorts *)(to + (k + 1) * pitch) = __builtin_convertvector(__builtin_convertvector(rounded, Ints), Shorts);
  }
  return header;
}

static TARGET int32_t Narrow(const SMGLineGroup *group, int16_t value[])
{
  int32_t greatest = 0;

  for (ptrdiff_t x = 0; x < (ptrdiff_t)group->tiles * SMG_TILE; x += LANES) {
    const Ints exponent = group->line->single ? NarrowPoints(1, group, group->first + x, value + x) : NarrowPoints(0, group, group->first + x, value + x);

    UNROLLED for (int l = 0; l < LANES; l++) greatest = PetscMax(greatest, exponent[l]);
  }
  return greatest;
}
