#include "smooth/vanka.h"
#include "sys/csr.h"
#include "sys/map.h"
#include "sys/memory.h"
#include "sys/vec.h"
#include <petscblaslapack.h>

/* Patches with the same matrix, to the last bit, share its inverse. */
typedef struct {
  const PetscInt    *row; /* the pressure's comes last */
  const PetscScalar *inverse;
  PetscInt           size;
} Patch;

typedef struct {
  Mat          K, P;
  Vec          b, x, residual, coarse;
  Patch       *patch;
  size_t       npatches, capacity;
  SMGArena     storage;
  PetscScalar *change, *local; /* of x in one sweep, and one patch's residual */
} Vanka;

static Vanka *Data(const SMGLevel *level)
{
  return (Vanka *)level->data;
}

static PetscErrorCode Load(SMGLevel *level, Vec b)
{
  PetscFunctionBegin;
  PetscCall(SMGVecCopyEntries(b, Data(level)->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Store(SMGLevel *level, Vec solution)
{
  PetscFunctionBegin;
  PetscCall(SMGVecCopyEntries(Data(level)->x, solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Begin(SMGLevel *level)
{
  PetscFunctionBegin;
  PetscCall(VecZeroEntries(Data(level)->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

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

static PetscErrorCode Smooth(SMGLevel *level, SMGWeight omega)
{
  const Vanka       *v = Data(level);
  const PetscScalar *residual;
  PetscScalar       *x;
  SMGCsr             csr;

  PetscFunctionBegin;
  PetscCall(MatResidual(v->K, v->b, v->x, v->residual));
  PetscCall(SMGCsrOpen(v->K, &csr));
  PetscCall(PetscArrayzero(v->change, csr.n));
  PetscCall(VecGetArrayRead(v->residual, &residual));
  for (size_t p = 0; p < v->npatches; p++) RelaxPatch(v, &csr.part[0], &v->patch[p], residual, omega);
  PetscCall(VecRestoreArrayRead(v->residual, &residual));
  PetscCall(VecGetArray(v->x, &x));
  for (PetscInt i = 0; i < csr.n; i++) x[i] += v->change[i];
  PetscCall(VecRestoreArray(v->x, &x));
  PetscCall(SMGCsrClose(&csr));
  PetscCall(PetscLogFlops(2 * level->entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Restrict(SMGLevel *level)
{
  const Vanka *v = Data(level);

  PetscFunctionBegin;
  PetscCall(MatResidual(v->K, v->b, v->x, v->residual));
  PetscCall(MatMultTranspose(v->P, v->residual, v->coarse));
  PetscCall(level->coarser->ops->load(level->coarser, v->coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prolong(SMGLevel *level)
{
  const Vanka *v = Data(level);

  PetscFunctionBegin;
  PetscCall(level->coarser->ops->store(level->coarser, v->coarse));
  PetscCall(MatMultAdd(v->P, v->coarse, v->x, v->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(SMGLevel *level)
{
  Vanka     *v         = Data(level);
  Vec *const vectors[] = {&v->b, &v->x, &v->residual, &v->coarse};

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(vectors); i++) PetscCall(VecDestroy(vectors[i]));
  PetscCall(MatDestroy(&v->K));
  PetscCall(MatDestroy(&v->P));
  PetscCall(PetscFree(v->patch));
  PetscCall(PetscFree2(v->change, v->local));
  PetscCall(SMGArenaDestroy(&v->storage));
  PetscCall(PetscFree(level->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const SMGLevelOps ops = {.load = Load, .store = Store, .begin = Begin, .smooth = Smooth, .restrictTo = Restrict, .prolong = Prolong, .destroy = Destroy};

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

static PetscErrorCode AddPatch(Builder *b, const SMGLabel label[], PetscInt pressure, SMGLevel *level)
{
  const PetscInt *start = b->csr->part[0].start;
  Vanka          *v     = Data(level);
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
  for (PetscInt i = 0; i < patch.size; i++) level->entries += (PetscLogDouble)(patch.size + start[row[i] + 1] - start[row[i]]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildPatches(const SMGCsr *csr, const SMGLabel label[], SMGLevel *level)
{
  Vanka  *v       = Data(level);
  Builder b       = {.csr = csr};
  size_t  largest = 1;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < csr->n; i++) largest = PetscMax(largest, (size_t)(csr->part[0].start[i + 1] - csr->part[0].start[i] + 1));
  PetscCall(PetscMalloc2(csr->n, &v->change, largest, &v->local));
  PetscCall(PetscCalloc4(csr->n + csr->nghosts, &b.place, largest * largest, &b.dense, largest, &b.work, largest, &b.pivot));
  PetscCall(SMGMapCreate(&b.firstWithHash));
  for (PetscInt i = 0; i < csr->n; i++)
    if (label[i] == SMG_LABEL_PRESSURE) PetscCall(AddPatch(&b, label, i, level));
  PetscCall(SMGMapDestroy(&b.firstWithHash));
  PetscCall(PetscFree4(b.place, b.dense, b.work, b.pivot));
  level->bytes = (PetscLogDouble)(v->storage.bytes + v->npatches * sizeof(Patch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGVankaCreate(Mat K, const SMGLabel label[], Mat P, const SMGSmoothing *smoothing, SMGLevel **level, Mat *coarseK)
{
  Vanka   *v;
  SMGCsr   csr;
  PetscInt unknowns;

  PetscFunctionBegin;
  PetscCall(MatGetSize(K, &unknowns, NULL));
  PetscCall(PetscNew(level));
  PetscCall(PetscNew(&v));
  **level = (SMGLevel){.ops = &ops, .data = v, .smoothing = *smoothing, .unknowns = unknowns};
  *v      = (Vanka){.K = K, .P = P};
  PetscCall(PetscObjectReference((PetscObject)K));
  PetscCall(PetscObjectReference((PetscObject)P));
  PetscCall(MatCreateVecs(P, &v->coarse, &v->x));
  PetscCall(VecDuplicate(v->x, &v->b));
  PetscCall(VecDuplicate(v->x, &v->residual));
  PetscCall(SMGCsrOpen(K, &csr));
  PetscCall(BuildPatches(&csr, label, *level));
  PetscCall(SMGCsrClose(&csr));
  PetscCall(MatPtAP(K, P, MAT_INITIAL_MATRIX, PETSC_DEFAULT, coarseK));
  PetscCall(MatProductClear(*coarseK));
  PetscFunctionReturn(PETSC_SUCCESS);
}
