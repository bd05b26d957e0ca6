/* The kernels on runs of tiles, which stream coefficients of their own. */
#pragma once

#include "operator/stencil/kernels/kernels_tiles.h"

#define BYTES_AHEAD 6144
/* A multiply-add takes some cycles, so the offsets take turns among the sums until there are so many. */
#define LEAST_SUMS 4

INLINE ptrdiff_t Pitch(int narrow, int tiles)
{
  return (ptrdiff_t)tiles * SMG_TILE * (ptrdiff_t)(narrow ? sizeof(int16_t) : sizeof(Real));
}

/* Adds one offset's products. */
INLINE void AddOffset(int narrow, int tiles, const char *value, const Real *source, Vector sum[])
{
  UNROLLED for (ptrdiff_t p = 0; p < REGISTERS(tiles); p++)
  {
    if (narrow) sum[p] += (Vector)WIDEN_SHORTS((const int16_t *)value + p * LANES) * ((const Vector *)source)[p];
    else sum[p] += ((const Vector *)value)[p] * ((const Vector *)source)[p];
  }
}

INLINE Vector PowerOfTwo(const int16_t exponent[])
{
  return (Vector)((__builtin_convertvector((Ints)EXTEND_SHORTS(exponent), Mask) + BIAS) << MANTISSA);
}

/* Adds the product with a stream's next group to `total`, and moves the stream on. The first two arguments are constants. */
INLINE void AddGroup(int narrow, int tiles, SMGStream *stream, const Real *source, Vector total[])
{
  const int       turns    = (LEAST_SUMS + REGISTERS(tiles) - 1) / REGISTERS(tiles);
  const ptrdiff_t pitch    = Pitch(narrow, tiles);
  const int16_t  *exponent = stream->value;
  const char     *value    = (const char *)stream->value + narrow * pitch;
  const int32_t *offset = stream->offset, *const end = offset + stream->count;
  Vector sum[LEAST_SUMS][REGISTERS(SMG_GROUP)];

  UNROLLED for (int t = 0; t < turns; t++)
  {
    UNROLLED for (int p = 0; p < REGISTERS(tiles); p++) sum[t][p] = (Vector){0};
  }
  __builtin_prefetch(exponent + BYTES_AHEAD / 2);
  while (end - offset >= turns) {
    UNROLLED for (ptrdiff_t b = 0; b < turns * pitch; b += 64) __builtin_prefetch(value + BYTES_AHEAD + b);
    UNROLLED for (int t = 0; t < turns; t++, value += pitch) AddOffset(narrow, tiles, value, source + *offset++, sum[t]);
  }
  for (; turns > 1 && offset < end; value += pitch) {
    __builtin_prefetch(value + BYTES_AHEAD);
    AddOffset(narrow, tiles, value, source + *offset++, sum[0]);
  }
  UNROLLED for (ptrdiff_t p = 0; p < REGISTERS(tiles); p++)
  {
    UNROLLED for (int t = 1; t < turns; t++) sum[0][p] += sum[t][p];
    if (narrow) sum[0][p] *= PowerOfTwo(exponent + p * LANES);
    total[p] += sum[0][p];
  }
  stream->value = value;
}

/* Moves the run on by so many tiles. The first three arguments are constants. */
INLINE void RunGroup(SMGKernel kernel, int narrow, int tiles, SMGRun *run, const Real *source, const void *scales, const Vectors *a, Real weight)
{
  Vector sum[REGISTERS(SMG_GROUP)];

  UNROLLED for (int p = 0; p < REGISTERS(tiles); p++) sum[p] = (Vector){0};
  UNROLLED for (ptrdiff_t i = 0; i < (ptrdiff_t)tiles * SMG_TILE; i += 64 / sizeof(Real)) PrefetchOperands(kernel, a, run->at + i + OPERANDS_AHEAD);
  UNROLLED for (int kind = 0; kind < 2; kind++)
  {
    if (SMGKernelMultiplies(kernel) && SMGPassHas(SMGPassOfKernel(kernel), kind) && run->stream[kind].count)
      AddGroup(narrow, tiles, &run->stream[kind], source + run->at, sum);
  }
  UNROLLED for (int p = 0; p < REGISTERS(tiles); p++)
  {
    const ptrdiff_t at = run->at + p * LANES;

    Finish(kernel, (p + 1) * LANES > tiles * SMG_TILE, a, at, sum[p], narrow ? (Vector)WIDEN((const float *)scales + at) : Load((const Real *)scales + at),
           weight);
  }
  run->at += tiles * SMG_TILE;
  run->tiles -= tiles;
}

INLINE void RunRuns(SMGKernel kernel, int narrow, size_t n, const SMGRun runs[], const void *scales, const SMGVectors *vectors, Real weight)
{
  const Vectors a      = Typed(vectors);
  const Real   *source = SMGKernelSource(kernel, vectors);

  for (size_t i = 0; i < n; i++) {
    SMGRun run = runs[i];

    while (run.tiles >= SMG_GROUP) RunGroup(kernel, narrow, SMG_GROUP, &run, source, scales, &a, weight);
    if (run.tiles == 3) RunGroup(kernel, narrow, 3, &run, source, scales, &a, weight);
    else if (run.tiles == 2) RunGroup(kernel, narrow, 2, &run, source, scales, &a, weight);
    else if (run.tiles) RunGroup(kernel, narrow, 1, &run, source, scales, &a, weight);
  }
}

static TARGET void Stream(SMGKernel kernel, PetscBool narrow, size_t n, const SMGRun run[], const void *scales, const SMGVectors *vectors, PetscReal weight)
{
  if (narrow || sizeof(Real) == sizeof(float)) SPECIALISE(RunRuns, kernel, 1, n, run, scales, vectors, (Real)weight);
  else SPECIALISE(RunRuns, kernel, 0, n, run, scales, vectors, (Real)weight);
}
