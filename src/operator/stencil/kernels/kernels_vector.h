/* A register of doubles, or with SINGLE defined, of floats. See kernels_body.h. */
#pragma once

#include "operator/stencil/kernels/kernels.h"

/* A register may hold two tiles. After an odd number of them, its further lanes are computed and dropped. */
#define REGISTERS(tiles) (((tiles)*SMG_TILE + LANES - 1) / LANES)
#define PARTS            REGISTERS(1)
#define INLINE           static inline __attribute__((always_inline)) TARGET
#define UNROLLED         _Pragma("GCC unroll 8")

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

#define LANES_OF(type) __attribute__((vector_size(LANES * sizeof(type)), aligned(sizeof(type)), may_alias))

typedef Real Vector    LANES_OF(Real);
typedef float Floats   LANES_OF(float);
typedef int32_t Ints   LANES_OF(int32_t);
typedef int16_t Shorts LANES_OF(int16_t);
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

#if !defined(REPEAT)
  #define REPEAT(p)        Load(p)
  #define STORE_HALF(p, v) Store(p, v)
#endif
/* Consecutive shorts, as integers and as numbers. */
#if !defined(EXTEND_SHORTS)
  #define EXTEND_SHORTS(p) __builtin_convertvector(*(const Shorts *)(p), Ints)
#endif
#if !defined(WIDEN_SHORTS)
  #define WIDEN_SHORTS(p) __builtin_convertvector((Ints)EXTEND_SHORTS(p), Vector)
#endif

INLINE Vector Load(const Real *from)
{
  return *(const Vector *)from;
}

INLINE void Store(Real *to, Vector value)
{
  *(Vector *)to = value;
}

/* With `half`, which is a constant, only the first tile of two. */
INLINE void StorePart(int half, Real *to, Vector value)
{
  if (half) STORE_HALF(to, value); /* NOLINT(bugprone-branch-clone): the same only where a register holds one tile */
  else Store(to, value);
}

/* Register p of any number of tiles that are all like this one. */
INLINE Vector LoadRepeated(const Real tile[], ptrdiff_t p)
{
  return (Vector)REPEAT(tile + p % PARTS * LANES);
}

INLINE Vector Keep(Mask where, Vector value)
{
  return (Vector)((Mask)value & where);
}
