/* The loops of the cycle, over tiles of SMG_TILE points, in the best instruction set that the processor has. */
#pragma once

#include "lattice/layout.h"
#include "operator/stencil/storage/rows.h"

#define SMG_BATCH 4

/* Of a cycle's vectors and sums. */
typedef enum {
  SMG_DOUBLE,
  SMG_SINGLE,
  SMG_PRECISIONS
} SMGPrecision;

static inline size_t SMGPrecisionBytes(SMGPrecision precision)
{
  return precision == SMG_SINGLE ? sizeof(float) : sizeof(PetscScalar);
}

static inline MPI_Datatype SMGPrecisionType(SMGPrecision precision)
{
  return precision == SMG_SINGLE ? MPI_FLOAT : MPIU_SCALAR;
}

/* The address of an array's value. */
static inline void *SMGValueAt(SMGPrecision precision, const void *array, ptrdiff_t index)
{
  return (char *)array + index * (ptrdiff_t)SMGPrecisionBytes(precision);
}

/* Up to SMG_BATCH tiles, or pairs of consecutive ones, with the same coefficients: a point's product is the sum over k of coefficient[k][lane] * source[at + lane + offset[k]]. */
typedef struct {
  const PetscScalar *coefficient; /* followed by the same as floats, if those may be needed */
  const int32_t     *offset;
  int32_t            entries;
  int16_t            count, tiles; /* of places, and at each */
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

#define SMG_GROUP 4

/*
  Part of a line in the order in which a sweep reads it: SMG_GROUP tiles at a time, and for those one offset after another. The values are doubles, or else
  narrow: shorts, with one more for each point ahead of its group, which is the binary exponent of their unit.
*/
typedef struct {
  const void    *value;
  const int32_t *offset;
  int32_t        count;
} SMGStream;

/* Consecutive tiles of a plane with coefficients of their own. The products of its streams, one for each kind of column, add up. */
typedef struct {
  SMGStream stream[2];
  int32_t   at, tiles;
} SMGRun;

/* A group of a line's tiles on its way into a narrow stream. */
typedef struct {
  const SMGLine       *line;
  const unsigned char *field;      /* of each of its slots */
  int32_t              first, end; /* the points from `end` on count as empty */
  int32_t              tiles;
  int32_t              shift; /* is added to the exponents */
} SMGLineGroup;

/* Part of a sparse map between two lines: to[target + l] gains weight[l] from[source + lane[l]]. Those with one target are consecutive. */
typedef struct {
  int32_t     target, source, lane[SMG_TILE];
  float       rounded[SMG_TILE]; /* the weights */
  PetscScalar weight[SMG_TILE];
} SMGLineTerm;

typedef struct {
  SMGLineTerm *term;
  size_t       count, capacity;
} SMGLineMap;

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
  SMG_KERNEL_GRADIENT_PRODUCT,  /* s of u:  v = s */
  SMG_KERNEL_VELOCITY_START,    /* no s:    v = w b, x = weight v */
  SMG_KERNEL_VELOCITY_SMOOTH,   /* s of u:  z = w (b - s) - (x - u), v = u + z, x += weight z */
  SMG_KERNEL_VELOCITY_RESIDUAL, /* no s:    u = (v - u) / w */
  SMG_KERNEL_VELOCITY_PRODUCT,  /* s of u:  v += s */
  SMG_KERNEL_PRESSURE_SMOOTH,   /* s of v:  x += weight w (s - b) */
  SMG_KERNEL_PRESSURE_RESIDUAL, /* s of v:  u = s - b */
  SMG_KERNEL_PRESSURE_PRODUCT   /* s of u:  v = s */
} SMGKernel;

typedef enum {
  SMG_PASS_G,  /* velocity rows, pressure columns */
  SMG_PASS_A,  /* velocity rows and columns */
  SMG_PASS_DC, /* pressure rows */
  SMG_PASS_COUNT
} SMGSweepPass;

static inline SMGSweepPass SMGPassOfKernel(SMGKernel kernel)
{
  if (kernel <= SMG_KERNEL_GRADIENT_PRODUCT) return SMG_PASS_G;
  return kernel >= SMG_KERNEL_PRESSURE_SMOOTH ? SMG_PASS_DC : SMG_PASS_A;
}

/* Whether it has columns of this kind: 0 for velocities, 1 for pressures. */
static inline PetscBool SMGPassHas(SMGSweepPass pass, int kind)
{
  return (PetscBool)(pass == SMG_PASS_DC || kind == (pass == SMG_PASS_G));
}

typedef struct {
  SMGPrecision precision;
  void        *b, *x, *u, *v;
} SMGVectors;

static inline PetscBool SMGKernelMultiplies(SMGKernel kernel)
{
  return (PetscBool)(kernel != SMG_KERNEL_VELOCITY_START && kernel != SMG_KERNEL_VELOCITY_RESIDUAL);
}

static inline void *SMGKernelSource(SMGKernel kernel, const SMGVectors *vectors)
{
  if (kernel == SMG_KERNEL_GRADIENT) return vectors->x;
  return kernel == SMG_KERNEL_PRESSURE_SMOOTH || kernel == SMG_KERNEL_PRESSURE_RESIDUAL ? vectors->v : vectors->u;
}

/* What a cycle needs, for arrays of one precision. */
typedef struct {
  void (*run)(SMGKernel kernel, size_t n, const SMGBatch batch[], const void *scales, const SMGVectors *vectors, PetscReal weight);
  /* Likewise, with a scale for each point of the vectors. Those of narrow runs are floats, and only those run in single precision. */
  void (*stream)(SMGKernel kernel, PetscBool narrow, size_t n, const SMGRun run[], const void *scales, const SMGVectors *vectors, PetscReal weight);
  /* sum = the n `lines`, weighted */
  void (*combine)(PetscInt tiles, PetscInt n, const PetscReal weight[], void *const lines[], void *sum);
  /* its transpose: each of the `lines` += its weight times `line` */
  void (*distribute)(PetscInt tiles, PetscInt n, const PetscReal weight[], const void *line, void *const lines[]);
  /* Overwrites the targets. */
  void (*map)(const SMGLineMap *map, const void *from, void *to);
  /* to += from, for any number of values */
  void (*add)(PetscInt n, const void *from, void *to);
  /* to = from, in double precision */
  void (*widen)(PetscInt tiles, const void *from, PetscScalar to[]);
} SMGCycleKernels;

typedef struct {
  const char            *name;
  const SMGCycleKernels *cycle[SMG_PRECISIONS];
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
  /* Writes the group, and returns its greatest exponent. */
  int32_t (*narrow)(const SMGLineGroup *group, int16_t value[]);
} SMGKernels;

/* The sets that this processor can run, best first, then NULL. */
const SMGKernels *SMGKernelsAvailable(PetscInt rank);

#if defined(__x86_64__)
extern const SMGKernels      SMGKernelsAVX512, SMGKernelsAVX2;
extern const SMGCycleKernels SMGSingleKernelsAVX512, SMGSingleKernelsAVX2;
#endif
extern const SMGKernels      SMGKernelsPortable;
extern const SMGCycleKernels SMGSingleKernelsPortable;
