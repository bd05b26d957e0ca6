/* The kernels on whole lines and arrays, and the table of all that a cycle needs. */
#pragma once

#include "operator/stencil/kernels/kernels_runs.h"

static TARGET void Combine(PetscInt tiles, PetscInt n, const PetscReal weight[], void *const lines[], void *sum)
{
  for (PetscInt i = 0; i < tiles * SMG_TILE; i += LANES) {
    Vector part = {0};

    for (PetscInt l = 0; l < n; l++) part += (Real)weight[l] * Load((const Real *)lines[l] + i);
    Store((Real *)sum + i, part);
  }
}

static TARGET void Distribute(PetscInt tiles, PetscInt n, const PetscReal weight[], const void *line, void *const lines[])
{
  for (PetscInt l = 0; l < n; l++) {
    Real      *sum    = lines[l];
    const Real factor = (Real)weight[l];

    for (PetscInt i = 0; i < tiles * SMG_TILE; i += LANES) Store(sum + i, Load(sum + i) + factor * Load((const Real *)line + i));
  }
}

INLINE void MapOfWidth(const SMGLineMap *map, PetscInt width, const Real *restrict from, Real *restrict to)
{
  const int32_t *source = map->source;
  const Real    *weight = map->weight[sizeof(Real) == sizeof(float)];

  for (PetscInt j = 0; j < map->count; j++, source += width, weight += width) {
    Real sum = weight[0] * from[source[0]];

    for (PetscInt k = 1; k < width; k++) sum += weight[k] * from[source[k]];
    to[map->target[j]] = sum;
  }
}

/* The usual widths are constants, so that their loops unroll. */
static TARGET void Map(const SMGLineMap *map, const void *from, void *to)
{
  if (map->width == 2) MapOfWidth(map, 2, from, to);
  else if (map->width == 3) MapOfWidth(map, 3, from, to);
  else if (map->width == 4) MapOfWidth(map, 4, from, to);
  else MapOfWidth(map, map->width, from, to);
}

static TARGET void Add(PetscInt n, const void *from, void *to)
{
  for (PetscInt i = 0; i < n; i++) ((Real *)to)[i] += ((const Real *)from)[i];
}

static TARGET void ConvertFrom(PetscInt tiles, PetscReal factor, const PetscScalar from[], void *to)
{
#pragma omp simd
  for (PetscInt i = 0; i < tiles * SMG_TILE; i++) ((Real *)to)[i] = (Real)(factor * from[i]);
}

static TARGET void ConvertTo(PetscInt tiles, PetscReal factor, const void *from, PetscScalar to[])
{
#pragma omp simd
  for (PetscInt i = 0; i < tiles * SMG_TILE; i++) to[i] = factor * ((const Real *)from)[i];
}

#define CYCLE_KERNELS                                                                                                                                          \
  {                                                                                                                                                            \
    Run, Stream, Combine, Distribute, Map, Add, ConvertFrom, ConvertTo                                                                                         \
  }
