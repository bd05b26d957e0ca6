/*
  The one source of the kernels. A file that includes it first defines LANES, the doubles in a register; TARGET, the
  attribute that enables its instructions; and KERNELS and KERNELS_NAME for the table.
*/
#include "operator/stencil/kernels.h"

#define PREFETCH_DISTANCE (32 * (ptrdiff_t)SMG_TILE)
#define OPERANDS_AHEAD    (16 * (ptrdiff_t)SMG_TILE)
#define PARTS             (SMG_TILE / LANES)
#define INLINE            static inline __attribute__((always_inline)) TARGET
#define UNROLLED          _Pragma("GCC unroll 8")

/* Slot s of LANES rows. */
#if LANES == 8
  #define GATHER(v, s) ((Vector){(v)[0][s], (v)[1][s], (v)[2][s], (v)[3][s], (v)[4][s], (v)[5][s], (v)[6][s], (v)[7][s]})
#elif LANES == 4
  #define GATHER(v, s) ((Vector){(v)[0][s], (v)[1][s], (v)[2][s], (v)[3][s]})
#else
  #define GATHER(v, s) ((Vector){(v)[0][s], (v)[1][s]})
#endif

typedef PetscScalar Vector __attribute__((vector_size(LANES * sizeof(PetscScalar)), aligned(sizeof(PetscScalar)), may_alias));
typedef int64_t     Mask __attribute__((vector_size(LANES * sizeof(PetscScalar))));

INLINE Vector Load(const PetscScalar *from)
{
  return *(const Vector *)from;
}

INLINE void Store(PetscScalar *to, Vector value)
{
  *(Vector *)to = value;
}

/* Zero where w is, at points with no unknown, and without dividing by it. */
INLINE Vector DivideWhereNonzero(Vector z, Vector w)
{
  const Vector zero = {0};
  const Mask   none = w == zero;

  return (Vector)((Mask)(z / (w + (Vector)((Mask)(zero + 1) & none))) & ~none);
}

INLINE void SmoothVelocity(const SMGVectors *a, ptrdiff_t i, Vector s, Vector w, PetscReal weight)
{
  const Vector x = Load(a->x + i), u = Load(a->u + i);
  const Vector z = w * (Load(a->b + i) - s) - (x - u);

  Store(a->v + i, u + z);
  Store(a->x + i, x + weight * z);
}

INLINE void Finish(SMGKernel kernel, const SMGVectors *a, ptrdiff_t i, Vector s, Vector w, PetscReal weight)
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
    Store(a->v + i, s + DivideWhereNonzero(Load(a->x + i) - Load(a->u + i), w));
    break;
  case SMG_KERNEL_PRESSURE_PRODUCT:
    Store(a->v + i, s);
    break;
  }
}

/* What Finish() will touch in a sweep. The planes and vectors are more streams than the hardware follows. */
INLINE void PrefetchOperands(SMGKernel kernel, const SMGVectors *a, ptrdiff_t i)
{
  const int smooths = kernel == SMG_KERNEL_VELOCITY_SMOOTH, starts = kernel == SMG_KERNEL_VELOCITY_START;

  if (smooths || starts || kernel == SMG_KERNEL_GRADIENT || kernel == SMG_KERNEL_PRESSURE_SMOOTH) __builtin_prefetch(a->x + i);
  if (smooths || starts || kernel == SMG_KERNEL_PRESSURE_SMOOTH) __builtin_prefetch(a->b + i);
  if (smooths || starts) __builtin_prefetch(a->v + i);
  if (smooths || kernel == SMG_KERNEL_GRADIENT) __builtin_prefetch(a->u + i);
}

/* Tiles first..first + count of a batch. `count` is a constant, so that their sums stay in registers. */
INLINE void RunTiles(SMGKernel kernel, const SMGBatch *batch, int first, int count, const PetscScalar scales[], const SMGVectors *a, PetscReal weight)
{
  const int32_t      entries = SMGKernelMultiplies(kernel) ? batch->entries : 0;
  const PetscScalar *source[SMG_BATCH], *coefficient = batch->coefficient;
  Vector             sum[SMG_BATCH][PARTS];

  UNROLLED for (int t = 0; t < count; t++)
  {
    source[t]                                          = SMGKernelSource(kernel, a) + batch->at[first + t];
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
    const PetscScalar *scale = scales + (ptrdiff_t)batch->scale[first + t] * SMG_TILE;

    UNROLLED for (ptrdiff_t p = 0; p < PARTS; p++) Finish(kernel, a, batch->at[first + t] + p * LANES, sum[t][p], Load(scale + p * LANES), weight);
  }
}

INLINE void RunBatches(SMGKernel kernel, size_t n, const SMGBatch batch[], const PetscScalar scales[], const SMGVectors *vectors, PetscReal weight)
{
  const SMGVectors a = *vectors;

  for (size_t i = 0; i < n; i++) {
    const SMGBatch one = batch[i];

    if (one.count == SMG_BATCH) RunTiles(kernel, &one, 0, SMG_BATCH, scales, &a, weight);
    else
      for (int t = 0; t < one.count; t++) RunTiles(kernel, &batch[i], t, 1, scales, &a, weight);
  }
}

/* Each call has a constant kernel, and so compiles to a loop of its own. */
static TARGET void Run(SMGKernel kernel, size_t n, const SMGBatch batch[], const PetscScalar scales[], const SMGVectors *vectors, PetscReal weight)
{
  if (kernel == SMG_KERNEL_GRADIENT) RunBatches(SMG_KERNEL_GRADIENT, n, batch, scales, vectors, weight);
  else if (kernel == SMG_KERNEL_VELOCITY_START) RunBatches(SMG_KERNEL_VELOCITY_START, n, batch, scales, vectors, weight);
  else if (kernel == SMG_KERNEL_VELOCITY_SMOOTH) RunBatches(SMG_KERNEL_VELOCITY_SMOOTH, n, batch, scales, vectors, weight);
  else if (kernel == SMG_KERNEL_VELOCITY_RESIDUAL) RunBatches(SMG_KERNEL_VELOCITY_RESIDUAL, n, batch, scales, vectors, weight);
  else if (kernel == SMG_KERNEL_PRESSURE_SMOOTH) RunBatches(SMG_KERNEL_PRESSURE_SMOOTH, n, batch, scales, vectors, weight);
  else if (kernel == SMG_KERNEL_PRESSURE_RESIDUAL) RunBatches(SMG_KERNEL_PRESSURE_RESIDUAL, n, batch, scales, vectors, weight);
  else if (kernel == SMG_KERNEL_VELOCITY_PRODUCT) RunBatches(SMG_KERNEL_VELOCITY_PRODUCT, n, batch, scales, vectors, weight);
  else RunBatches(SMG_KERNEL_PRESSURE_PRODUCT, n, batch, scales, vectors, weight);
}

static TARGET void Combine(PetscInt tiles, PetscInt n, const PetscReal weight[], PetscScalar *const lines[], PetscScalar sum[])
{
  for (PetscInt i = 0; i < tiles * SMG_TILE; i += LANES) {
    Vector part = {0};

    for (PetscInt l = 0; l < n; l++) part += weight[l] * Load(lines[l] + i);
    Store(sum + i, part);
  }
}

static TARGET void Distribute(PetscInt tiles, PetscInt n, const PetscReal weight[], const PetscScalar line[], PetscScalar *const lines[])
{
  for (PetscInt l = 0; l < n; l++) {
    PetscScalar    *sum    = lines[l];
    const PetscReal factor = weight[l];

    for (PetscInt i = 0; i < tiles * SMG_TILE; i += LANES) Store(sum + i, Load(sum + i) + factor * Load(line + i));
  }
}

/* `same` is a constant, and says that all lanes have one row. */
INLINE void AddSlots(int same, int32_t width, const PetscScalar *const value[], const PetscScalar factor[], const int32_t shift[], PetscScalar sum[])
{
  Vector weight[PARTS];

  UNROLLED for (ptrdiff_t p = 0; p < PARTS; p++) weight[p] = Load(factor + p * LANES);
  for (int32_t s = 0; s < width; s++) {
    PetscScalar *to = sum + shift[s];

    UNROLLED for (ptrdiff_t p = 0; p < PARTS; p++)
    {
      if (same) Store(to + p * LANES, Load(to + p * LANES) + weight[p] * value[0][s]);
      else Store(to + p * LANES, Load(to + p * LANES) + weight[p] * GATHER(value + p * LANES, s));
    }
  }
}

/* Lanes with an empty row borrow the widest, with no weight. The slots that only some rows have go lane by lane. */
static TARGET int32_t AddRows(const SMGRow *const row[], const PetscScalar factor[], const int32_t shift[], PetscScalar sum[])
{
  const SMGRow      *widest = row[0];
  const PetscScalar *value[SMG_TILE];
  PetscScalar        weight[SMG_TILE];
  int32_t            shared = INT32_MAX, products = 0, others = 0;

  UNROLLED for (int l = 0; l < SMG_TILE; l++) others |= row[l] != row[0];
  if (!others) {
    AddSlots(1, widest->width, &widest->value, factor, shift, sum);
    return SMG_TILE * widest->width;
  }
  UNROLLED for (int l = 1; l < SMG_TILE; l++) widest = row[l]->width > widest->width ? row[l] : widest;
  UNROLLED for (int l = 0; l < SMG_TILE; l++)
  {
    const SMGRow *used = row[l]->width ? row[l] : widest;

    value[l]  = used->value;
    weight[l] = row[l]->width ? factor[l] : 0;
    shared    = PetscMin(shared, used->width);
    products += row[l]->width;
  }
  AddSlots(0, shared, value, weight, shift, sum);
  for (int l = 0; l < SMG_TILE && shared < widest->width; l++)
    for (int32_t s = shared; s < row[l]->width; s++) sum[shift[s] + l] += factor[l] * value[l][s];
  return products;
}

const SMGKernels KERNELS = {KERNELS_NAME, Run, Combine, Distribute, AddRows};
