/* The kernels of set-up: products of accumulators with rows, lines and interpolation. */
#pragma once

#include "operator/stencil/kernels/kernels_vector.h"

/* Bytes along a slot. A long line has more slots than the hardware follows streams. */
#define NEXT_TILES 192

/* Slot s of LANES rows. */
#if LANES == 8
  #define GATHER(v, s) ((Vector){(v)[0][s], (v)[1][s], (v)[2][s], (v)[3][s], (v)[4][s], (v)[5][s], (v)[6][s], (v)[7][s]})
#elif LANES == 4
  #define GATHER(v, s) ((Vector){(v)[0][s], (v)[1][s], (v)[2][s], (v)[3][s]})
#else
  #define GATHER(v, s) ((Vector){(v)[0][s], (v)[1][s]})
#endif

INLINE Vector Magnitude(Vector value)
{
  return Keep((Mask){0} + INT64_MAX, value);
}

INLINE int64_t Total(Mask values)
{
  int64_t sum = 0;

  UNROLLED for (int l = 0; l < LANES; l++) sum += values[l];
  return sum;
}

/* `single` is a constant. */
INLINE Vector LoadOfLine(int single, const void *value, ptrdiff_t at)
{
  return single ? (Vector)WIDEN((const float *)value + at) : Load((const PetscScalar *)value + at);
}

/* `same` is a constant, and says that all lanes have one row. */
INLINE void AddSlots(int same, int32_t width, const PetscScalar *const value[], const PetscScalar factor[], const int32_t shift[], PetscScalar sum[])
{
  Vector weight[PARTS];

  UNROLLED for (ptrdiff_t p = 0; p < PARTS; p++) weight[p] = Load(factor + p * LANES);
  for (int32_t s = 0; s < width; s++) {
    PetscScalar *to = sum + shift[s];

    UNROLLED for (ptrdiff_t p = 0; p < PARTS; p++)
    {
      if (same) Store(to + p * LANES, Load(to + p * LANES) + weight[p] * value[0][s]);
      else Store(to + p * LANES, Load(to + p * LANES) + weight[p] * GATHER(value + p * LANES, s));
    }
  }
}

/* Lanes with an empty row borrow the widest, with no weight. The slots that only some rows have go lane by lane. */
static TARGET int32_t AddRows(const SMGRow *const row[], const PetscScalar factor[], const int32_t shift[], PetscScalar sum[])
{
  const SMGRow      *widest = row[0];
  const PetscScalar *value[SMG_TILE];
  PetscScalar        weight[SMG_TILE];
  int32_t            shared = INT32_MAX, products = 0, others = 0;

  UNROLLED for (int l = 0; l < SMG_TILE; l++) others |= row[l] != row[0];
  if (!others) {
    AddSlots(1, widest->width, &widest->value, factor, shift, sum);
    return SMG_TILE * widest->width;
  }
  UNROLLED for (int l = 1; l < SMG_TILE; l++) widest = row[l]->width > widest->width ? row[l] : widest;
  UNROLLED for (int l = 0; l < SMG_TILE; l++)
  {
    const SMGRow *used = row[l]->width ? row[l] : widest;

    value[l]  = used->value;
    weight[l] = row[l]->width ? factor[l] : 0;
    shared    = PetscMin(shared, used->width);
    products += row[l]->width;
  }
  AddSlots(0, shared, value, weight, shift, sum);
  for (int l = 0; l < SMG_TILE && shared < widest->width; l++)
    for (int32_t s = shared; s < row[l]->width; s++) sum[shift[s] + l] += factor[l] * value[l][s];
  return products;
}

/* Part p of the lanes' values, from that of the first lane at `first`. `single` and `step` are constants. */
INLINE Vector LoadLanes(int single, int step, const void *value, ptrdiff_t first, const int32_t at[], ptrdiff_t p)
{
  const float       *floats  = (const float *)value + first;
  const PetscScalar *doubles = (const PetscScalar *)value + first;
  Vector             lanes   = {0};

  if (step == 1) return LoadOfLine(single, value, first + p * LANES);
  if (step == 2) return single ? (Vector)WIDEN_EVEN(floats + 2 * p * LANES) : (Vector)EVEN_DOUBLES(doubles + 2 * p * LANES);
  UNROLLED for (int l = 0; l < LANES; l++) lanes[l] = single ? floats[at[p * LANES + l]] : doubles[at[p * LANES + l]];
  return lanes;
}

INLINE void AddLine(int single, int step, const SMGLine *line, ptrdiff_t x, const int32_t at[], const Vector factor[], const int32_t shift[], PetscScalar sum[])
{
  const SMGLine l = *line;

  for (int32_t k = 0; k < l.count; k++, x += l.pitch) {
    PetscScalar *to = sum + shift[l.slot[k]];

    __builtin_prefetch((const char *)l.value + x * (single ? sizeof(float) : sizeof(PetscScalar)) + NEXT_TILES, 0, 2);
    UNROLLED for (ptrdiff_t p = 0; p < PARTS; p++) Store(to + p * LANES, Load(to + p * LANES) + factor[p] * LoadLanes(single, step, l.value, x, at, p));
  }
}

/* Lanes beyond a line's ends read another slot's values, and so lose their factor. */
INLINE PetscInt64 AddLinesOfStep(int step, const SMGLineProduct *product)
{
  const SMGLineProduct m        = *product;
  PetscInt64           products = 0;

  for (ptrdiff_t i = m.lo; i < m.hi; i++) {
    const SMGLine  *line = m.line[i & m.odd];
    const ptrdiff_t cell = i >> m.odd, x = m.x + cell;
    Vector          factor[PARTS];
    int             any = 0;

    UNROLLED for (ptrdiff_t p = 0; p < PARTS; p++)
    {
      const Vector place = Load(m.places->place + p * LANES) + (PetscReal)x;

      factor[p] = Keep((place >= 0) & (place < (PetscReal)line->pitch), m.weight * Load(m.factor[i].lane + p * LANES));
      any |= ANY(factor[p]);
    }
    if (!any) continue;
    if (line->single) AddLine(1, step, line, x, m.places->at, factor, m.shift[i & m.odd], m.sum + cell * m.advance);
    else AddLine(0, step, line, x, m.places->at, factor, m.shift[i & m.odd], m.sum + cell * m.advance);
    products += line->count;
  }
  return SMG_TILE * products;
}

static TARGET PetscInt64 AddLines(const SMGLineProduct *product)
{
  if (product->places->step == 2) return AddLinesOfStep(2, product);
  return product->places->step == 1 ? AddLinesOfStep(1, product) : AddLinesOfStep(0, product);
}

/* Adds n values to each of the coarse points that the shares name, which lie n apart. */
INLINE void Share(const SMGShares *shares, ptrdiff_t lo, ptrdiff_t n, const SMGLanes from[], SMGLanes to[])
{
  for (ptrdiff_t m = 0; m < shares->count; m++) {
    SMGLanes *sum = to + (shares->first + m - lo) * n;

    UNROLLED for (ptrdiff_t p = 0; p < SMG_TILE; p += LANES)
    {
      const Vector weight = Load(shares->weight[m].lane + p);

      for (ptrdiff_t i = 0; i < n; i++) Store(sum[i].lane + p, Load(sum[i].lane + p) + weight * Load(from[i].lane + p));
    }
  }
}

INLINE void Zero(ptrdiff_t n, SMGLanes lanes[])
{
  for (ptrdiff_t i = 0; i < n; i++) {
    UNROLLED for (ptrdiff_t p = 0; p < SMG_TILE; p += LANES) Store(lanes[i].lane + p, (Vector){0});
    /* Keeps the compiler from calling memset(), which costs more than these few stores. */
    __asm__ volatile("");
  }
}

/* One direction at a time. */
static TARGET void Project(const SMGProjection *projection, SMGLanes sum[])
{
  const SMGProjection z     = *projection;
  const ptrdiff_t     width = SMGBoxWidth(&z.span, 0), area = width * SMGBoxWidth(&z.span, 1);
  SMGLanes           *line = z.work, *plane = z.work + width;

  for (PetscInt k = z.support.lo[2]; k < z.support.hi[2]; k++) {
    for (PetscInt j = z.support.lo[1]; j < z.support.hi[1]; j++) {
      const SMGLanes *value = z.value + k * z.stride[2] + j * z.stride[1];

      for (PetscInt i = z.support.lo[0]; i < z.support.hi[0]; i++) Share(&z.shares[0][i], z.span.lo[0], 1, value + i, line);
      Share(&z.shares[1][j], z.span.lo[1], width, line, plane);
      Zero(width, line);
    }
    Share(&z.shares[2][k], z.span.lo[2], area, plane, sum);
    Zero(area, plane);
  }
}
