#include "operator/stencil/vectors.h"
#include "sys/agree.h"

/* A tile loads all its lanes if one has an entry, and may load the next tile's too. So it reads up to two beyond the ends of an array. */
#define MARGIN ((size_t)2 * SMG_TILE)
/* So many values of a combination stay in the first cache. */
#define STRETCH 1024

/* Places zeroed arrays. Those of doubles that there is no room for are NULL. */
static PetscErrorCode Clear(SMGLevelVectors *v)
{
  const size_t each = (size_t)v->length + MARGIN, length = (size_t)v->room * each + MARGIN;

  PetscFunctionBegin;
  PetscCall(SMGArenaReuse(v->storage, length * sizeof(*v->block), &v->block));
  PetscCall(PetscArrayzero(v->block, length));
  for (SMGPrecision p = SMG_DOUBLE; p < SMG_PRECISIONS; p++) {
    void **const vector[SMG_VECTORS] = {&v->of[p].b, &v->of[p].x, &v->of[p].v, &v->of[p].u};

    v->of[p].precision = p;
    for (int i = 0; i < (p == SMG_SINGLE ? SMG_VECTORS : v->room); i++) *vector[i] = SMGValueAt(p, v->block, (ptrdiff_t)(MARGIN + (size_t)i * each));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGLevelVectorsCreate(const SMGLayout *layout, PetscInt pressurePlane, int roomInSingle, SMGArena *storage, SMGLevelVectors *v)
{
  PetscInt middle[3];

  PetscFunctionBegin;
  *v = (SMGLevelVectors){.length = layout->length, .firstPressure = pressurePlane * layout->planeStride, .storage = storage, .room = roomInSingle};
  for (PetscInt d = 0; d < 3; d++) middle[d] = (layout->box.lo[d] + layout->box.hi[d]) / 2;
  v->probe       = SMGLayoutIndex(layout, 0, middle);
  v->planeStride = layout->planeStride;
  PetscCall(Clear(v));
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
  PetscBool   stale = (PetscBool)((v->used && precision != v->precision) || (precision == SMG_DOUBLE && v->room < SMG_VECTORS));

  PetscFunctionBegin;
  for (PetscInt i = v->probe; i < v->length && !stale; i += v->planeStride)
    stale = PetscIsInfOrNanScalar(precision == SMG_SINGLE ? ((const float *)u)[i] : ((const PetscScalar *)u)[i]);
  if (precision == SMG_DOUBLE) v->room = SMG_VECTORS;
  if (stale) PetscCall(Clear(v));
  v->precision = precision;
  v->used      = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* array[index[k]] = the value of row k, or with `inPlace` that in the same place of `from`. A place of -1 absorbs the rows that have none. */
static inline void Import(const SMGLevelVectors *v, PetscInt n, const int32_t index[], PetscBool inPlace, const PetscScalar from[], const PetscReal factor[2],
                          void *array)
{
  const PetscReal by[2]         = {factor[0], factor[1]};
  const int32_t   firstPressure = (int32_t)v->firstPressure;

  for (PetscInt k = 0; k < n && v->precision == SMG_SINGLE; k++)
    ((float *)array)[index[k]] = (float)(index[k] < 0 ? 0 : by[index[k] >= firstPressure] * from[inPlace ? index[k] : k]);
  for (PetscInt k = 0; k < n && v->precision == SMG_DOUBLE; k++)
    ((PetscScalar *)array)[index[k]] = by[index[k] >= firstPressure] * from[inPlace ? index[k] : k];
}

static inline void Export(const SMGLevelVectors *v, PetscInt n, const int32_t index[], PetscBool inPlace, SMGPrecision precision, const void *array,
                          const PetscReal factor[2], PetscScalar to[])
{
  const PetscReal by[2]         = {factor[0], factor[1]};
  const int32_t   firstPressure = (int32_t)v->firstPressure;

  for (PetscInt k = 0; k < n && precision == SMG_SINGLE; k++) to[inPlace ? index[k] : k] = by[index[k] >= firstPressure] * ((const float *)array)[index[k]];
  for (PetscInt k = 0; k < n && precision == SMG_DOUBLE; k++)
    to[inPlace ? index[k] : k] = by[index[k] >= firstPressure] * ((const PetscScalar *)array)[index[k]];
}

PetscErrorCode SMGLevelVectorsLoad(const SMGLevelVectors *v, const SMGScatter *scatter, Vec rows, const PetscReal factor[2], void *array)
{
  PetscScalar *const stage = v->of[SMG_DOUBLE].v;
  const PetscScalar *value;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(rows, &value));
  if (scatter->sf) PetscCall(PetscSFReduceBegin(scatter->sf, MPIU_SCALAR, value, stage, MPI_REPLACE));
  Import(v, scatter->n, scatter->index, PETSC_FALSE, value, factor, array);
  if (scatter->sf) PetscCall(PetscSFReduceEnd(scatter->sf, MPIU_SCALAR, value, stage, MPI_REPLACE));
  Import(v, scatter->nforeign, scatter->foreign, PETSC_TRUE, stage, factor, array);
  PetscCall(VecRestoreArrayRead(rows, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGLevelVectorsStore(const SMGLevelVectors *v, const SMGScatter *scatter, SMGPrecision precision, const void *array, const PetscReal factor[2],
                                    Vec rows)
{
  PetscScalar *const stage = v->of[SMG_DOUBLE].v;
  PetscScalar       *value;

  PetscFunctionBegin;
  PetscCall(VecGetArrayWrite(rows, &value));
  Export(v, scatter->n, scatter->index, PETSC_FALSE, precision, array, factor, value);
  Export(v, scatter->nforeign, scatter->foreign, PETSC_TRUE, precision, array, factor, stage);
  /* Only now: PETSc may receive straight into the vector. */
  if (scatter->sf) PetscCall(SMGBroadcast(scatter->sf, MPIU_SCALAR, stage, value));
  PetscCall(VecRestoreArrayWrite(rows, &value));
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
