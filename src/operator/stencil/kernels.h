/* The loops of the cycle, over tiles of SMG_TILE points, in the best instruction set that the processor has. */
#pragma once

#include "lattice/layout.h"
#include "operator/stencil/rows.h"

#define SMG_BATCH 4

/* Up to SMG_BATCH tiles with the same coefficients: a point's product is the sum over k of coefficient[k][lane] * source[at + lane + offset[k]]. */
typedef struct {
  const PetscScalar *coefficient;
  const int32_t     *offset;
  int32_t            entries, count;
  int32_t            at[SMG_BATCH];
  int32_t            scale[SMG_BATCH]; /* each tile's place among the scales */
} SMGBatch;

/* What becomes of the product s at a point with scale w. See docs/architecture.md for how these make up a sweep. */
typedef enum {
  SMG_KERNEL_GRADIENT,          /* s of x:  u = x - w s */
  SMG_KERNEL_VELOCITY_START,    /* no s:    v = w b, x = weight v */
  SMG_KERNEL_VELOCITY_SMOOTH,   /* s of u:  z = w (b - s) - (x - u), v = u + z, x += weight z */
  SMG_KERNEL_VELOCITY_RESIDUAL, /* no s:    u = (v - u) / w */
  SMG_KERNEL_VELOCITY_PRODUCT,  /* s of u:  v = s + (x - u) / w */
  SMG_KERNEL_PRESSURE_SMOOTH,   /* s of v:  x += weight w (s - b) */
  SMG_KERNEL_PRESSURE_RESIDUAL, /* s of v:  u = s - b */
  SMG_KERNEL_PRESSURE_PRODUCT   /* s of u:  v = s */
} SMGKernel;

typedef struct {
  PetscScalar *b, *x, *u, *v;
} SMGVectors;

static inline PetscBool SMGKernelMultiplies(SMGKernel kernel)
{
  return (PetscBool)(kernel != SMG_KERNEL_VELOCITY_START && kernel != SMG_KERNEL_VELOCITY_RESIDUAL);
}

static inline PetscScalar *SMGKernelSource(SMGKernel kernel, const SMGVectors *vectors)
{
  if (kernel == SMG_KERNEL_GRADIENT) return vectors->x;
  return kernel == SMG_KERNEL_PRESSURE_SMOOTH || kernel == SMG_KERNEL_PRESSURE_RESIDUAL ? vectors->v : vectors->u;
}

typedef struct {
  const char *name;
  void (*run)(SMGKernel kernel, size_t n, const SMGBatch batch[], const PetscScalar scales[], const SMGVectors *vectors, PetscReal weight);
  /* sum = the n `lines`, weighted */
  void (*combine)(PetscInt tiles, PetscInt n, const PetscReal weight[], PetscScalar *const lines[], PetscScalar sum[]);
  /* its transpose: each of the `lines` += its weight times `line` */
  void (*distribute)(PetscInt tiles, PetscInt n, const PetscReal weight[], const PetscScalar line[], PetscScalar *const lines[]);
  /* sum[shift[s] + l] += factor[l] times slot s of row[l], for each lane l of a tile. Returns the number of products. */
  int32_t (*addRows)(const SMGRow *const row[], const PetscScalar factor[], const int32_t shift[], PetscScalar sum[]);
} SMGKernels;

/* The sets that this processor can run, best first, then NULL. */
const SMGKernels *SMGKernelsAvailable(PetscInt rank);

#if defined(__x86_64__)
extern const SMGKernels SMGKernelsAVX512, SMGKernelsAVX2;
#endif
extern const SMGKernels SMGKernelsPortable;
