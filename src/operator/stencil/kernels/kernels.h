/* The loops of the cycle, over tiles of SMG_TILE points, in the best instruction set that the processor has. */
#pragma once

#include "lattice/layout.h"
#include "operator/stencil/storage/rows.h"

#define SMG_BATCH 4

/* Up to SMG_BATCH tiles with the same coefficients: a point's product is the sum over k of coefficient[k][lane] * source[at + lane + offset[k]]. */
typedef struct {
  const PetscScalar *coefficient;
  const int32_t     *offset;
  int32_t            entries, count;
  int32_t            at[SMG_BATCH];
  int32_t            scale[SMG_BATCH]; /* each tile's place among the scales */
} SMGBatch;

/* So many zeros lie before and after the values of a line, so that its kernels may read beyond a slot's ends. */
#define SMG_LINE_PADDING 32

/* One plane's rows along a line in x, within one block: value[k * pitch + x] is that of slot[k] at the line's point x. Later points have none. */
typedef struct {
  const void    *value;
  const int32_t *slot;
  int32_t        count, pitch, nonzeros;
  PetscBool      single; /* the values are floats */
} SMGLine;

#define SMG_RUN_LINES 3

/*
  Consecutive tiles with coefficients of their own, in a few planes side by side, since one core needs several streams to fill the memory's bandwidth.
  Line r is that of plane r, and further ones add to the first. Here their `slot` holds the offsets.
*/
typedef struct {
  SMGLine line[SMG_RUN_LINES];
  int32_t at, planeStep, planes, tiles;
} SMGRun;

/* Rows on their way into a line: slot s of point x is at value[s * stride + x]. */
typedef struct {
  PetscScalar   *value;
  const SMGSite *offset; /* by slot */
  int32_t        slots, stride, tiles;
  PetscReal     *size, *work; /* a line's worth, and one for each field */
} SMGStagedRows;

/* Where the lanes of an accumulator lie along a line, counted from the first. */
typedef struct {
  int32_t   step; /* between them all, if that is 1 or 2; else 0 */
  int32_t   at[SMG_TILE];
  PetscReal place[SMG_TILE]; /* the same */
} SMGLanePlaces;

/* For points lo <= i < hi of a field, with parity q = i & odd in cell c = i >> odd: sum[c * advance + shift[q][slot]] += weight factor[i] times the slot of line[q] at x + c. */
typedef struct {
  const SMGLine       *line[2];
  const int32_t       *shift[2];
  const SMGLanePlaces *places;
  const SMGLanes      *factor;
  PetscScalar         *sum;
  PetscReal            weight;
  int32_t              lo, hi, odd, x, advance;
} SMGLineProduct;

/* Along one direction, the coarse points that an accumulator's point draws on, in any lane. They are counted from each lane's coarse cell. */
typedef struct {
  PetscInt  first, count;
  SMGLanes *weight;
} SMGShares;

/* One field of an accumulator, and the interpolation that it is to be multiplied by. */
typedef struct {
  const SMGLanes   *value;
  const PetscInt   *stride;
  SMGShares *const *shares; /* by direction and point */
  SMGBox            support, span;
  SMGLanes         *work; /* a line and a plane of the span; zero between uses */
} SMGProjection;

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
  /* Likewise, with a scale for each point of the vectors. */
  void (*stream)(SMGKernel kernel, size_t n, const SMGRun run[], const PetscScalar scales[], const SMGVectors *vectors, PetscReal weight);
  /* sum = the n `lines`, weighted */
  void (*combine)(PetscInt tiles, PetscInt n, const PetscReal weight[], PetscScalar *const lines[], PetscScalar sum[]);
  /* its transpose: each of the `lines` += its weight times `line` */
  void (*distribute)(PetscInt tiles, PetscInt n, const PetscReal weight[], const PetscScalar line[], PetscScalar *const lines[]);
  /* sum[shift[s] + l] += factor[l] times slot s of row[l], for each lane l of a tile. Returns the number of products. */
  int32_t (*addRows)(const SMGRow *const row[], const PetscScalar factor[], const int32_t shift[], PetscScalar sum[]);
  /* Likewise. */
  PetscInt64 (*addLines)(const SMGLineProduct *product);
  /* Adds the product to `sum`, which covers the span. */
  void (*project)(const SMGProjection *projection, SMGLanes sum[]);
  /* Sets each point's size to the sum of its magnitudes. */
  void (*measure)(const SMGStagedRows *rows);
  /* Moves the measured rows into a line that has its pitch, its precision and room for all slots, and zeroes them. Returns whether they changed. */
  PetscBool (*pack)(const SMGStagedRows *rows, void *value, int32_t slot[], SMGLine *line);
} SMGKernels;

/* The sets that this processor can run, best first, then NULL. */
const SMGKernels *SMGKernelsAvailable(PetscInt rank);

#if defined(__x86_64__)
extern const SMGKernels SMGKernelsAVX512, SMGKernelsAVX2;
#endif
extern const SMGKernels SMGKernelsPortable;
