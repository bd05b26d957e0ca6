/* The kernels on tiles that share their coefficients. */
#pragma once

#include "operator/stencil/kernels/kernels_vector.h"

#define PREFETCH_DISTANCE (32 * (ptrdiff_t)SMG_TILE)
#define OPERANDS_AHEAD    (16 * (ptrdiff_t)SMG_TILE)

typedef struct {
  Real *b, *x, *u, *v;
} Vectors;

INLINE Vectors Typed(const SMGVectors *vectors)
{
  return (Vectors){vectors->b, vectors->x, vectors->u, vectors->v};
}

/* Zero where w is, at points with no unknown, and without dividing by it. */
INLINE Vector DivideWhereNonzero(Vector z, Vector w)
{
  const Vector zero = {0};
  const Mask   none = w == zero;

  return (Vector)((Mask)(z / (w + (Vector)((Mask)(zero + 1) & none))) & ~none);
}

INLINE void SmoothVelocity(int half, const Vectors *a, ptrdiff_t i, Vector s, Vector w, Real weight)
{
  const Vector x = Load(a->x + i), u = Load(a->u + i);
  const Vector z = w * (Load(a->b + i) - s) - (x - u);

  StorePart(half, a->v + i, u + z);
  StorePart(half, a->x + i, x + weight * z);
}

INLINE void Finish(SMGKernel kernel, int half, const Vectors *a, ptrdiff_t i, Vector s, Vector w, Real weight)
{
  switch (kernel) {
  case SMG_KERNEL_GRADIENT:
    StorePart(half, a->u + i, Load(a->x + i) - w * s);
    break;
  case SMG_KERNEL_VELOCITY_START:
    w *= Load(a->b + i);
    StorePart(half, a->v + i, w);
    StorePart(half, a->x + i, weight * w);
    break;
  case SMG_KERNEL_VELOCITY_SMOOTH:
    SmoothVelocity(half, a, i, s, w, weight);
    break;
  case SMG_KERNEL_VELOCITY_RESIDUAL:
    StorePart(half, a->u + i, DivideWhereNonzero(Load(a->v + i) - Load(a->u + i), w));
    break;
  case SMG_KERNEL_PRESSURE_SMOOTH:
    StorePart(half, a->x + i, Load(a->x + i) + weight * w * (s - Load(a->b + i)));
    break;
  case SMG_KERNEL_PRESSURE_RESIDUAL:
    StorePart(half, a->u + i, s - Load(a->b + i));
    break;
  case SMG_KERNEL_VELOCITY_PRODUCT:
    StorePart(half, a->v + i, Load(a->v + i) + s);
    break;
  case SMG_KERNEL_GRADIENT_PRODUCT:
  case SMG_KERNEL_PRESSURE_PRODUCT:
    StorePart(half, a->v + i, s);
    break;
  }
}

/* What Finish() will touch in a sweep. The planes and vectors are more streams than the hardware follows. */
INLINE void PrefetchOperands(SMGKernel kernel, const Vectors *a, ptrdiff_t i)
{
  const int smooths = kernel == SMG_KERNEL_VELOCITY_SMOOTH, starts = kernel == SMG_KERNEL_VELOCITY_START;

  if (smooths || starts || kernel == SMG_KERNEL_GRADIENT || kernel == SMG_KERNEL_PRESSURE_SMOOTH) __builtin_prefetch(a->x + i);
  if (smooths || starts || kernel == SMG_KERNEL_PRESSURE_SMOOTH) __builtin_prefetch(a->b + i);
  if (smooths || starts) __builtin_prefetch(a->v + i);
  if (smooths || kernel == SMG_KERNEL_GRADIENT) __builtin_prefetch(a->u + i);
}

/*
  So many tiles at each place of a batch, from tile `first` on. `places` and `tiles` are constants, so that the sums stay in registers. A batch that is
  not full repeats its first place, since the products of one place alone would wait for each other.
*/
INLINE void RunTiles(SMGKernel kernel, int places, int tiles, const SMGBatch *batch, int first, const Real *origin, const Real scales[], const Vectors *a,
                     Real weight)
{
  const int32_t entries = SMGKernelMultiplies(kernel) ? batch->entries : 0;
  const Real   *source[SMG_BATCH], *coefficient = (const Real *)(batch->coefficient + (sizeof(Real) == sizeof(float) ? entries * SMG_TILE : 0));
  Vector        sum[SMG_BATCH][REGISTERS(2)];

  UNROLLED for (int t = 0; t < places; t++)
  {
    const ptrdiff_t at = batch->at[t] + first * SMG_TILE;

    source[t]                                                     = origin + at;
    UNROLLED for (int p = 0; p < REGISTERS(tiles); p++) sum[t][p] = (Vector){0};
    UNROLLED for (ptrdiff_t i = 0; i < (ptrdiff_t)tiles * SMG_TILE; i += 64 / sizeof(Real)) PrefetchOperands(kernel, a, at + i + OPERANDS_AHEAD);
  }
  for (int32_t k = 0; k < entries; k++, coefficient += SMG_TILE) {
    const ptrdiff_t offset = batch->offset[k];

    /* A tile on its own usually has coefficients of its own, which are stored in the order of their use. */
    if (places == 1) __builtin_prefetch(coefficient + PREFETCH_DISTANCE);

    UNROLLED for (ptrdiff_t p = 0; p < REGISTERS(tiles); p++)
    {
      UNROLLED for (int t = 0; t < places; t++) sum[t][p] += LoadRepeated(coefficient, p) * Load(source[t] + offset + p * LANES);
    }
  }
  UNROLLED for (int t = 0; t < places; t++)
  {
    const Real *scale = scales + (ptrdiff_t)batch->scale[t] * SMG_TILE;

    if (t >= batch->count) break;
    UNROLLED for (ptrdiff_t p = 0; p < REGISTERS(tiles); p++)
      Finish(kernel, tiles * SMG_TILE < LANES, a, batch->at[t] + first * SMG_TILE + p * LANES, sum[t][p], LoadRepeated(scale, p), weight);
  }
}

INLINE void RunBatches(SMGKernel kernel, size_t n, const SMGBatch batch[], const Real scales[], const SMGVectors *vectors, Real weight)
{
  const Vectors a      = Typed(vectors);
  const Real   *source = SMGKernelSource(kernel, vectors);

  for (const SMGBatch *one = batch; one < batch + n; one++) {
    const int together = one->tiles == 2 && PARTS == 1;

    if (together && one->count > 1) RunTiles(kernel, SMG_BATCH, 2, one, 0, source, scales, &a, weight);
    else if (together) RunTiles(kernel, 1, 2, one, 0, source, scales, &a, weight);
    for (int first = 0; first < one->tiles && !together; first++) {
      if (one->count > 1) RunTiles(kernel, SMG_BATCH, 1, one, first, source, scales, &a, weight);
      else RunTiles(kernel, 1, 1, one, first, source, scales, &a, weight);
    }
  }
}

/* Each call has a constant kernel, and so compiles to a loop of its own. */
#define SPECIALISE(loop, kernel, ...)                                                                                                                          \
  do {                                                                                                                                                         \
    if ((kernel) == SMG_KERNEL_GRADIENT) loop(SMG_KERNEL_GRADIENT, __VA_ARGS__);                                                                               \
    else if ((kernel) == SMG_KERNEL_GRADIENT_PRODUCT) loop(SMG_KERNEL_GRADIENT_PRODUCT, __VA_ARGS__);                                                          \
    else if ((kernel) == SMG_KERNEL_VELOCITY_START) loop(SMG_KERNEL_VELOCITY_START, __VA_ARGS__);                                                              \
    else if ((kernel) == SMG_KERNEL_VELOCITY_SMOOTH) loop(SMG_KERNEL_VELOCITY_SMOOTH, __VA_ARGS__);                                                            \
    else if ((kernel) == SMG_KERNEL_VELOCITY_RESIDUAL) loop(SMG_KERNEL_VELOCITY_RESIDUAL, __VA_ARGS__);                                                        \
    else if ((kernel) == SMG_KERNEL_PRESSURE_SMOOTH) loop(SMG_KERNEL_PRESSURE_SMOOTH, __VA_ARGS__);                                                            \
    else if ((kernel) == SMG_KERNEL_PRESSURE_RESIDUAL) loop(SMG_KERNEL_PRESSURE_RESIDUAL, __VA_ARGS__);                                                        \
    else if ((kernel) == SMG_KERNEL_VELOCITY_PRODUCT) loop(SMG_KERNEL_VELOCITY_PRODUCT, __VA_ARGS__);                                                          \
    else loop(SMG_KERNEL_PRESSURE_PRODUCT, __VA_ARGS__);                                                                                                       \
  } while (0)

static TARGET void Run(SMGKernel kernel, size_t n, const SMGBatch batch[], const void *scales, const SMGVectors *vectors, PetscReal weight)
{
  SPECIALISE(RunBatches, kernel, n, batch, scales, vectors, (Real)weight);
}
