/* A register of doubles, or with SINGLE defined, of floats. See kernels_body.h. */
#pragma once

#include "operator/stencil/kernels/kernels.h"

#define PARTS    (SMG_TILE / LANES)
#define INLINE   static inline __attribute__((always_inline)) TARGET
#define UNROLLED _Pragma("GCC unroll 8")

#if defined(SINGLE)
typedef float   Real;
typedef int32_t Bits;
  #define MANTISSA 23
  #define BIAS     127
#else
typedef PetscScalar Real;
typedef int64_t     Bits;
  #define MANTISSA 52
  #define BIAS     1023
#endif

#define LANES_OF(lanes, type) __attribute__((vector_size((lanes) * sizeof(type)), aligned(sizeof(type)), may_alias))

typedef Real Vector    LANES_OF(LANES, Real);
typedef float Floats   LANES_OF(LANES, float);
typedef int32_t Ints   LANES_OF(LANES, int32_t);
typedef int16_t Shorts LANES_OF(LANES, int16_t);
typedef Bits           Mask __attribute__((vector_size(LANES * sizeof(Real))));

/* Consecutive floats; every other float, and double; and whether any lane is not zero. Compilers do not find the single instructions for these. */
#if !defined(WIDEN)
  #define WIDEN(p) __builtin_convertvector(*(const Floats *)(p), Vector)
#endif
#if !defined(WIDEN_EVEN)
  #define WIDEN_EVEN(p)   ((Vector){(p)[0], (p)[2]})
  #define EVEN_DOUBLES(p) ((Vector){(p)[0], (p)[2]})
  #define ANY(v)          ((v)[0] != 0 || (v)[1] != 0)
#endif

INLINE Vector Load(const Real *from)
{
  return *(const Vector *)from;
}

INLINE void Store(Real *to, Vector value)
{
  *(Vector *)to = value;
}

INLINE Vector Keep(Mask where, Vector value)
{
  return (Vector)((Mask)value & where);
}
