/* A register of doubles. See kernels_body.h. */
#pragma once

#include "operator/stencil/kernels/kernels.h"

#define PARTS    (SMG_TILE / LANES)
#define INLINE   static inline __attribute__((always_inline)) TARGET
#define UNROLLED _Pragma("GCC unroll 8")

typedef PetscScalar Vector __attribute__((vector_size(LANES * sizeof(PetscScalar)), aligned(sizeof(PetscScalar)), may_alias));
typedef float       Floats __attribute__((vector_size(LANES * sizeof(float)), aligned(sizeof(float)), may_alias));
typedef int64_t     Mask __attribute__((vector_size(LANES * sizeof(PetscScalar))));

/* Consecutive floats, every other float, every other double, and whether any lane is not zero. Compilers do not find the single instructions for these. */
#if !defined(WIDEN)
  #define WIDEN(p)        ((Vector){(p)[0], (p)[1]})
  #define WIDEN_EVEN(p)   ((Vector){(p)[0], (p)[2]})
  #define EVEN_DOUBLES(p) ((Vector){(p)[0], (p)[2]})
  #define ANY(v)          ((v)[0] != 0 || (v)[1] != 0)
#endif

INLINE Vector Load(const PetscScalar *from)
{
  return *(const Vector *)from;
}

INLINE void Store(PetscScalar *to, Vector value)
{
  *(Vector *)to = value;
}

INLINE Vector Keep(Mask where, Vector value)
{
  return (Vector)((Mask)value & where);
}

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
