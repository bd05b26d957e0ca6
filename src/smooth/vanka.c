/*
  The classical alternative, for comparison: multiplicative Vanka sweeps on the untransformed operator.
  A patch is one pressure with the velocities in its row. Patches stop at a rank's own rows, and ranks sweep side by side.
*/
#include "smooth/smoother.h"
#include <petscblaslapack.h>

/* Patches with the same matrix, to the last bit, share its inverse. */
typedef struct {
  const PetscInt    *row; /* the pressure's comes last */
  const PetscScalar *inverse;
  PetscInt           size;
} Patch;

typedef struct {
  Vec            residual;
  PetscLogDouble entries; /* that a sweep multiplies by */
  Patch         *patch;
  size_t         npatches, capacity;
  SMGArena       storage;
  PetscScalar   *change, *local; /* of x in one sweep, and one patch's residual */
} Vanka;

static void RelaxPatch(const Vanka *v, const SMGCsrPart *own, const Patch *patch, const PetscScalar residual[], SMGWeight omega)
{
  const PetscInt n = patch->size;

  for (PetscInt i = 0; i < n; i++) {
    PetscScalar sum = residual[patch->row[i]];

    for (PetscInt k = own->start[patch->row[i]]; k < own->start[patch->row[i] + 1]; k++) sum -= own->value[k] * v->change[own->column[k]];
    v->local[i] = sum;
  }
  for (PetscInt i = 0; i < n; i++) {
    PetscScalar sum = 0;

    for (PetscInt j = 0; j < n; j++) sum += patch->inverse[i * n + j] * v->local[j];
    v->change[patch->row[i]] += (i < n - 1 ? omega.velocity : omega.pressure) * sum;
  }
}

static PetscErrorCode Step(void *data, const SMGEquation *equation, PetscBool transposed, SMGWeight omega)
{
  const Vanka       *v = data;
  const PetscScalar *residual;
  PetscScalar       *x;
  SMGCsr             csr;

  PetscFunctionBegin;
  PetscCall(SMGEquationResidual(equation, transposed, v->residual));
  PetscCall(SMGCsrOpen(equation->H, &csr));
  PetscCall(PetscArrayzero(v->change, csr.n));
  PetscCall(VecGetArrayRead(v->residual, &residual));
  for (size_t p = 0; p < v->npatches; p++) RelaxPatch(v, &csr.part[0], &v->patch[p], residual, omega);
  PetscCall(VecRestoreArrayRead(v->residual, &residual));
  PetscCall(VecGetArray(equation->x, &x));
  for (PetscInt i = 0; i < csr.n; i++) x[i] += v->change[i];
  PetscCall(VecRestoreArray(equation->x, &x));
  PetscCall(SMGCsrClose(&csr));
  PetscCall(PetscLogFlops(2 * v->entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *data)
{
  Vanka *v = data;

  PetscFunctionBegin;
  PetscCall(VecDestroy(&v->residual));
  PetscCall(PetscFree(v->patch));
  PetscCall(PetscFree2(v->change, v->local));
  PetscCall(SMGArenaDestroy(&v->storage));
  PetscCall(PetscFree(v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the patches are built with. `place` is one more than each row's place in the present patch, and otherwise zero. */
typedef struct {
  const SMGCsr *csr;
  SMGMap        firstWithHash;
  PetscInt     *place;
  PetscScalar  *dense, *work;
  PetscBLASInt *pivot;
} Builder;

static uint64_t GatherPatch(const Builder *b, const Patch *patch)
{
  const PetscInt n    = patch->size;
  uint64_t       hash = (uint64_t)n;

  for (PetscInt i = 0; i < n * n; i++) b->dense[i] = 0;
  for (PetscInt i = 0; i < n; i++) b->place[patch->row[i]] = i + 1;
  for (PetscInt i = 0; i < n; i++) {
    for (SMGCsrEntry e = SMGCsrRow(b->csr, patch->row[i]); SMGCsrNext(&e);) {
      if (!b->place[e.column]) continue;
      b->dense[i * n + b->place[e.column] - 1] = e.value;
      hash += SMGHashMix(SMGHashMix(SMGRealBits(e.value)) + (uint64_t)(i * n + b->place[e.column]));
    }
  }
  for (PetscInt i = 0; i < n; i++) b->place[patch->row[i]] = 0;
  return hash;
}

/* A singular patch, whose velocities all belong to other ranks, gets no inverse and is left out. */
static PetscErrorCode InvertPatch(Builder *b, Vanka *v, Patch *patch)
{
  const uint64_t     hash     = GatherPatch(b, patch);
  const int32_t      original = SMGMapGet(&b->firstWithHash, hash);
  const PetscBLASInt n        = (PetscBLASInt)patch->size;
  PetscBLASInt       info;
  PetscScalar       *inverse;

  PetscFunctionBegin;
  patch->inverse = original == SMG_MAP_ABSENT ? NULL : v->patch[original].inverse;
  if (patch->inverse) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallBLAS("LAPACKgetrf", LAPACKgetrf_(&n, &n, b->dense, &n, b->pivot, &info));
  if (info) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallBLAS("LAPACKgetri", LAPACKgetri_(&n, b->dense, &n, b->pivot, b->work, &n, &info));
  PetscCall(SMGArenaAllocate(&v->storage, (size_t)n * (size_t)n * sizeof(*inverse), &inverse));
  PetscCall(PetscArraycpy(inverse, b->dense, (size_t)n * (size_t)n));
  patch->inverse = inverse;
  PetscCall(SMGMapAdd(&b->firstWithHash, hash, (int32_t)v->npatches));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddPatch(Builder *b, const SMGLabel label[], PetscInt pressure, Vanka *v)
{
  const PetscInt *start = b->csr->part[0].start;
  Patch           patch = {0};
  PetscInt       *row;

  PetscFunctionBegin;
  PetscCall(SMGArenaAllocate(&v->storage, (size_t)(start[pressure + 1] - start[pressure] + 1) * sizeof(*row), &row));
  for (SMGCsrEntry e = SMGCsrRow(b->csr, pressure); SMGCsrNext(&e);)
    if (e.column < b->csr->n && SMGLabelIsFreeVelocity(label[e.column])) row[patch.size++] = e.column;
  row[patch.size++] = pressure;
  patch.row         = row;
  PetscCall(InvertPatch(b, v, &patch));
  if (!patch.inverse) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGReserve(v->npatches + 1, &v->capacity, &v->patch));
  v->patch[v->npatches++] = patch;
  for (PetscInt i = 0; i < patch.size; i++) v->entries += (PetscLogDouble)(patch.size + start[row[i] + 1] - start[row[i]]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildPatches(const SMGCsr *csr, const SMGLabel label[], Vanka *v)
{
  Builder b       = {.csr = csr};
  size_t  largest = 1;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < csr->n; i++) largest = PetscMax(largest, (size_t)(csr->part[0].start[i + 1] - csr->part[0].start[i] + 1));
  PetscCall(PetscMalloc2(csr->n, &v->change, largest, &v->local));
  PetscCall(PetscCalloc4(csr->n + csr->nghosts, &b.place, largest * largest, &b.dense, largest, &b.work, largest, &b.pivot));
  PetscCall(SMGMapCreate(&b.firstWithHash));
  for (PetscInt i = 0; i < csr->n; i++)
    if (label[i] == SMG_LABEL_PRESSURE) PetscCall(AddPatch(&b, label, i, v));
  PetscCall(SMGMapDestroy(&b.firstWithHash));
  PetscCall(PetscFree4(b.place, b.dense, b.work, b.pivot));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Create(Mat K, const SMGLabel label[], PETSC_UNUSED const SMGSmoothing *smoothing, SMGCost *cost, void **data)
{
  Vanka *v;
  SMGCsr csr;

  PetscFunctionBegin;
  PetscCall(PetscNew(&v));
  *data = v;
  PetscCall(MatCreateVecs(K, NULL, &v->residual));
  PetscCall(SMGCsrOpen(K, &csr));
  PetscCall(BuildPatches(&csr, label, v));
  PetscCall(SMGCsrClose(&csr));
  cost->entries += v->entries;
  cost->bytes += (PetscLogDouble)(v->storage.bytes + v->npatches * sizeof(Patch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Overlapping patches overshoot undamped. */
const SMGSmoother SMGVanka = {.name = "vanka", .weight = 0.8, .create = Create, .step = Step, .destroy = Destroy};
