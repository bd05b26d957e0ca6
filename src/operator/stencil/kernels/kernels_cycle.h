/* The kernels on whole lines and arrays, and the table of all that a cycle needs. */
#pragma once

#include "operator/stencil/kernels/kernels_runs.h"

/* One tile, whatever a register holds. */
typedef Real Tile __attribute__((vector_size(SMG_TILE * sizeof(Real)), aligned(sizeof(Real)), may_alias));

#if !defined(PERMUTE)
  #define PERMUTE(p, l) ((Tile){(p)[(l)[0]], (p)[(l)[1]], (p)[(l)[2]], (p)[(l)[3]], (p)[(l)[4]], (p)[(l)[5]], (p)[(l)[6]], (p)[(l)[7]]})
#endif

static TARGET void Combine(PetscInt tiles, PetscInt n, const PetscReal weight[], void *const lines[], void *sum)
{
  for (PetscInt t = 0; t < tiles; t++) {
    Tile part = {0};

    for (PetscInt l = 0; l < n; l++) part += (Real)weight[l] * ((const Tile *)lines[l])[t];
    ((Tile *)sum)[t] = part;
  }
}

static TARGET void Distribute(PetscInt tiles, PetscInt n, const PetscReal weight[], const void *line, void *const lines[])
{
  for (PetscInt l = 0; l < n; l++) {
    Tile      *sum    = lines[l];
    const Real factor = (Real)weight[l];

    for (PetscInt t = 0; t < tiles; t++) sum[t] += factor * ((const Tile *)line)[t];
  }
}

static TARGET void Map(const SMGLineMap *map, const void *from, void *to)
{
  for (const SMGLineTerm *term = map->term, *const end = term + map->count; term < end;) {
    const int32_t target = term->target;
    Tile          sum    = {0};

    for (; term < end && term->target == target; term++)
      sum += *(const Tile *)(sizeof(Real) == sizeof(float) ? (const void *)term->rounded : (const void *)term->weight) *
             (Tile)PERMUTE((const Real *)from + term->source, term->lane);
    *(Tile *)((Real *)to + target) = sum;
  }
}

static TARGET void Add(PetscInt n, const void *from, void *to)
{
  for (PetscInt i = 0; i < n; i++) ((Real *)to)[i] += ((const Real *)from)[i];
}

static TARGET void Widen(PetscInt tiles, const void *from, PetscScalar to[])
{
#pragma omp simd
  for (PetscInt i = 0; i < tiles * SMG_TILE; i++) to[i] = ((const Real *)from)[i];
}

#define CYCLE_KERNELS                                                                                                                                          \
  {                                                                                                                                                            \
    Run, Stream, Combine, Distribute, Map, Add, Widen                                                                                                          \
  }
