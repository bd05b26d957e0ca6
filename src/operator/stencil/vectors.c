#include "operator/stencil/vectors.h"
#include "sys/memory.h"

/* A tile loads all its lanes if one has an entry, and so may read up to a tile beyond the ends of an array. */
#define MARGIN  ((size_t)2 * SMG_TILE)
#define VECTORS 4
/* So many values of a combination stay in the first cache. */
#define STRETCH 1024

static size_t BlockLength(PetscInt length)
{
  return VECTORS * ((size_t)length + MARGIN) + MARGIN;
}

size_t SMGLevelVectorsLength(const SMGLayout *layout)
{
  return BlockLength(layout->length);
}

PetscErrorCode SMGLevelVectorsCreate(const SMGKernels *kernels, const SMGLayout *layout, PetscInt pressurePlane, PetscScalar block[], SMGLevelVectors *v)
{
  PetscInt middle[3];

  PetscFunctionBegin;
  *v = (SMGLevelVectors){.kernels = kernels, .length = layout->length, .firstPressure = pressurePlane * layout->planeStride, .block = block};
  for (PetscInt d = 0; d < 3; d++) middle[d] = (layout->box.lo[d] + layout->box.hi[d]) / 2;
  v->probe       = SMGLayoutIndex(layout, 0, middle);
  v->planeStride = layout->planeStride;
  for (SMGPrecision p = SMG_DOUBLE; p < SMG_PRECISIONS; p++) {
    void **const vector[VECTORS] = {&v->of[p].b, &v->of[p].x, &v->of[p].u, &v->of[p].v};

    v->of[p].precision = p;
    for (size_t i = 0; i < VECTORS; i++) *vector[i] = SMGValueAt(p, block, (ptrdiff_t)(MARGIN + i * ((size_t)v->length + MARGIN)));
  }
  PetscCall(PetscArrayzero(block, BlockLength(v->length)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGLevelVectorsDestroy(SMGLevelVectors *v)
{
  PetscFunctionBegin;
  for (size_t k = 0; k < v->nallocated; k++) PetscCall(PetscFree(v->kept[k]));
  PetscCall(PetscFree(v->kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Padding is only ever multiplied by zero, which does not get rid of a NaN. One in any entry reaches all through the coarse solve. */
PetscErrorCode SMGLevelVectorsBegin(SMGLevelVectors *v, SMGPrecision precision)
{
  const void *u     = v->of[precision].u;
  PetscBool   stale = (PetscBool)(v->used && precision != v->precision);

  PetscFunctionBegin;
  for (PetscInt i = v->probe; i < v->length && !stale; i += v->planeStride)
    stale = PetscIsInfOrNanScalar(precision == SMG_SINGLE ? ((const float *)u)[i] : ((const PetscScalar *)u)[i]);
  if (stale) PetscCall(PetscArrayzero(v->block, BlockLength(v->length)));
  v->precision = precision;
  v->used      = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool NeedsNoConversion(SMGPrecision precision, const PetscReal factor[2])
{
  return (PetscBool)(precision == SMG_DOUBLE && factor[0] == 1 && factor[1] == 1);
}

PetscErrorCode SMGLevelVectorsLoad(const SMGLevelVectors *v, const SMGScatter *scatter, Vec rows, const PetscReal factor[2], void *array)
{
  const PetscInt start[3] = {0, v->firstPressure, v->length};
  PetscScalar   *doubles  = v->precision == SMG_DOUBLE ? array : v->of[SMG_DOUBLE].v;

  PetscFunctionBegin;
  if (doubles != array) PetscCall(PetscArrayzero(doubles, v->length));
  PetscCall(SMGScatterLoad(scatter, rows, doubles));
  doubles[-1] = 0;
  for (int kind = 0; kind < 2 && !NeedsNoConversion(v->precision, factor); kind++)
    v->kernels->cycle[v->precision]->convertFrom((start[kind + 1] - start[kind]) / SMG_TILE, factor[kind], doubles + start[kind],
                                                 SMGValueAt(v->precision, array, start[kind]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGLevelVectorsStore(const SMGLevelVectors *v, const SMGScatter *scatter, SMGPrecision precision, const void *array, const PetscReal factor[2],
                                    Vec rows)
{
  const PetscInt start[3] = {0, v->firstPressure, v->length};
  PetscScalar   *doubles  = v->of[SMG_DOUBLE].v;

  PetscFunctionBegin;
  for (int kind = 0; kind < 2 && !NeedsNoConversion(precision, factor); kind++)
    v->kernels->cycle[precision]->convertTo((start[kind + 1] - start[kind]) / SMG_TILE, factor[kind], SMGValueAt(precision, array, start[kind]),
                                            doubles + start[kind]);
  PetscCall(SMGScatterStore(scatter, NeedsNoConversion(precision, factor) ? array : doubles, rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGLevelVectorsKeep(SMGLevelVectors *v, PetscInt index)
{
  PetscFunctionBegin;
  if ((size_t)index > v->nkept) PetscFunctionReturn(PETSC_SUCCESS);
  if ((size_t)index == v->nallocated) {
    PetscCall(SMGReserve(index + 1, &v->capacity, &v->kept));
    PetscCall(SMGMallocLarge(v->length + 1, &v->kept[index]));
    v->nallocated++;
  }
  PetscCall(PetscArraycpy(v->kept[index], (const float *)v->of[SMG_SINGLE].u, v->length));
  v->nkept = (size_t)index + 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SMGLevelVectorsCombine(const SMGLevelVectors *v, const PetscScalar weight[])
{
  for (PetscInt first = 0; first < v->length; first += STRETCH) {
    const PetscInt n          = PetscMin(v->length - first, STRETCH);
    PetscScalar *restrict sum = (PetscScalar *)v->of[SMG_DOUBLE].v + first;

    for (PetscInt i = 0; i < n; i++) sum[i] = 0;
    for (size_t k = 0; k < v->nkept; k++)
      for (PetscInt i = 0; i < n; i++) sum[i] += weight[k] * v->kept[k][first + i];
  }
}
