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

INLINE void SmoothVelocity(const Vectors *a, ptrdiff_t i, Vector s, Vector w, Real weight)
{
  const Vector x = Load(a->x + i), u = Load(a->u + i);
  const Vector z = w * (Load(a->b + i) - s) - (x - u);

  Store(a->v + i, u + z);
  Store(a->x + i, x + weight * z);
}

INLINE void Finish(SMGKernel kernel, const Vectors *a, ptrdiff_t i, Vector s, Vector w, Real weight)
{
  switch (kernel) {
  case SMG_KERNEL_GRADIENT:
    Store(a->u + i, Load(a->x + i) - w * s);
    break;
  case SMG_KERNEL_VELOCITY_START:
    w *= Load(a->b + i);
    Store(a->v + i, w);
    Store(a->x + i, weight * w);
    break;
  case SMG_KERNEL_VELOCITY_SMOOTH:
    SmoothVelocity(a, i, s, w, weight);
    break;
  case SMG_KERNEL_VELOCITY_RESIDUAL:
    Store(a->u + i, DivideWhereNonzero(Load(a->v + i) - Load(a->u + i), w));
    break;
  case SMG_KERNEL_PRESSURE_SMOOTH:
    Store(a->x + i, Load(a->x + i) + weight * w * (s - Load(a->b + i)));
    break;
  case SMG_KERNEL_PRESSURE_RESIDUAL:
    Store(a->u + i, s - Load(a->b + i));
    break;
  case SMG_KERNEL_VELOCITY_PRODUCT:
    Store(a->v + i, Load(a->v + i) + s);
    break;
  case SMG_KERNEL_GRADIENT_PRODUCT:
  case SMG_KERNEL_PRESSURE_PRODUCT:
    Store(a->v + i, s);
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

/* Tiles first..first + count of a batch. `count` is a constant, so that their sums stay in registers. */
INLINE void RunTiles(SMGKernel kernel, const SMGBatch *batch, int first, int count, const Real *origin, const Real scales[], const Vectors *a, Real weight)
{
  const int32_t entries = SMGKernelMultiplies(kernel) ? batch->entries : 0;
  const Real   *source[SMG_BATCH], *coefficient = (const Real *)(batch->coefficient + (sizeof(Real) == sizeof(float) ? entries * SMG_TILE : 0));
  Vector        sum[SMG_BATCH][PARTS];

  UNROLLED for (int t = 0; t < count; t++)
  {
    source[t]                                          = origin + batch->at[first + t];
    UNROLLED for (int p = 0; p < PARTS; p++) sum[t][p] = (Vector){0};
    PrefetchOperands(kernel, a, batch->at[first + t] + OPERANDS_AHEAD);
  }
  for (int32_t k = 0; k < entries; k++, coefficient += SMG_TILE) {
    const ptrdiff_t offset = batch->offset[k];

    /* A tile on its own usually has coefficients of its own, which are stored in the order of their use. */
    if (count == 1) __builtin_prefetch(coefficient + PREFETCH_DISTANCE);

    UNROLLED for (ptrdiff_t p = 0; p < PARTS; p++)
    {
      UNROLLED for (int t = 0; t < count; t++) sum[t][p] += Load(coefficient + p * LANES) * Load(source[t] + offset + p * LANES);
    }
  }
  UNROLLED for (int t = 0; t < count; t++)
  {
    const Real *scale = scales + (ptrdiff_t)batch->scale[first + t] * SMG_TILE;

    UNROLLED for (ptrdiff_t p = 0; p < PARTS; p++) Finish(kernel, a, batch->at[first + t] + p * LANES, sum[t][p], Load(scale + p * LANES), weight);
  }
}

INLINE void RunBatches(SMGKernel kernel, size_t n, const SMGBatch batch[], const Real scales[], const SMGVectors *vectors, Real weight)
{
  const Vectors a      = Typed(vectors);
  const Real   *source = SMGKernelSource(kernel, vectors);

  for (size_t i = 0; i < n; i++) {
    const SMGBatch one = batch[i];

    if (one.count == SMG_BATCH) RunTiles(kernel, &one, 0, SMG_BATCH, source, scales, &a, weight);
    else
      for (int t = 0; t < one.count; t++) RunTiles(kernel, &batch[i], t, 1, source, scales, &a, weight);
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
