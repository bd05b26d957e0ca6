#include "operator/assembled/operator.h"
#include "sys/builder.h"
#include "sys/csr.h"
#include "sys/vec.h"

/* A coarsest level that is solved as it stands has only b, x and `solution`. */
typedef struct {
  Mat L, U, H, P;
  Vec velocityInverse, pressureInverse; /* of diag(H), each zero in the other's rows */
  Vec b, Lb, x, residual, solution;
} Assembled;

static Assembled *Data(const SMGLevel *level)
{
  return (Assembled *)level->data;
}

static PetscErrorCode Load(SMGLevel *level, Vec b)
{
  PetscFunctionBegin;
  PetscCall(SMGVecCopyEntries(b, Data(level)->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FormSolution(const Assembled *a)
{
  PetscFunctionBegin;
  if (a->U) PetscCall(MatMult(a->U, a->x, a->solution));
  else PetscCall(VecCopy(a->x, a->solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Store(SMGLevel *level, Vec solution)
{
  PetscFunctionBegin;
  PetscCall(FormSolution(Data(level)));
  PetscCall(SMGVecCopyEntries(Data(level)->solution, solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Begin(SMGLevel *level)
{
  const Assembled *a = Data(level);

  PetscFunctionBegin;
  if (a->L) PetscCall(MatMult(a->L, a->b, a->Lb));
  PetscCall(VecZeroEntries(a->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Smooth(SMGLevel *level, SMGWeight omega)
{
  const Assembled *a = Data(level);

  PetscFunctionBegin;
  PetscCall(MatResidual(a->H, a->Lb, a->x, a->residual));
  PetscCall(VecPointwiseMult(a->solution, a->velocityInverse, a->residual));
  PetscCall(VecPointwiseMult(a->residual, a->pressureInverse, a->residual));
  PetscCall(VecAXPBYPCZ(a->x, omega.velocity, omega.pressure, 1, a->solution, a->residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Restrict(SMGLevel *level)
{
  const Assembled *a = Data(level);

  PetscFunctionBegin;
  PetscCall(MatResidual(a->H, a->Lb, a->x, a->residual));
  PetscCall(MatMultTranspose(a->P, a->residual, Data(level->coarser)->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prolong(SMGLevel *level)
{
  const Assembled *a = Data(level), *coarser = Data(level->coarser);

  PetscFunctionBegin;
  PetscCall(FormSolution(coarser));
  PetscCall(MatMultAdd(a->P, coarser->solution, a->x, a->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(SMGLevel *level)
{
  const Assembled *a = Data(level);

  PetscFunctionBegin;
  PetscCall(SMGCoarseSolve(level->direct, a->L ? a->Lb : a->b, a->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(SMGLevel *level)
{
  Assembled *a         = Data(level);
  Mat *const mats[]    = {&a->L, &a->U, &a->H, &a->P};
  Vec *const vectors[] = {&a->velocityInverse, &a->pressureInverse, &a->b, &a->Lb, &a->x, &a->residual, &a->solution};

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(mats); i++) PetscCall(MatDestroy(mats[i]));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(vectors); i++) PetscCall(VecDestroy(vectors[i]));
  PetscCall(PetscFree(level->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const SMGLevelOps ops = {
  .load = Load, .store = Store, .begin = Begin, .smooth = Smooth, .restrictTo = Restrict, .prolong = Prolong, .solve = Solve, .destroy = Destroy};

static PetscErrorCode Account(SMGLevel *level, Mat mat, PetscBool inSweep)
{
  MatInfo info;

  PetscFunctionBegin;
  PetscCall(MatGetInfo(mat, MAT_LOCAL, &info));
  level->bytes += info.nz_used * (sizeof(PetscScalar) + sizeof(PetscInt));
  if (inSweep) level->entries += info.nz_used;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateLevel(Mat K, SMGLevel **level, Assembled **a)
{
  PetscInt unknowns;

  PetscFunctionBegin;
  PetscCall(MatGetSize(K, &unknowns, NULL));
  PetscCall(PetscNew(level));
  PetscCall(PetscNew(a));
  **level = (SMGLevel){.ops = &ops, .data = *a, .unknowns = unknowns};
  PetscCall(MatCreateVecs(K, &(*a)->x, &(*a)->b));
  PetscCall(VecDuplicate((*a)->x, &(*a)->solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The relaxed inverse of diag(A) for every column of the rank's rows; zero for pressures and fixed rows. */
static PetscErrorCode InvertVelocityDiagonal(const SMGCsr *csr, const SMGLabel label[], PetscReal dominance, PetscScalar inverse[])
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < csr->n; i++) {
    PetscScalar diagonal = 0;
    PetscReal   sum      = 0;

    for (SMGCsrEntry e = SMGCsrRow(csr, i); SMGLabelIsFreeVelocity(label[i]) && SMGCsrNext(&e);) {
      if (e.column == i) diagonal = e.value;
      if (SMGLabelIsFreeVelocity(label[e.column])) sum += PetscAbsScalar(e.value);
    }
    inverse[i] = SMGRelaxedInverse(diagonal, sum, dominance);
  }
  PetscCall(SMGCsrFillGhosts(csr, MPIU_SCALAR, inverse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* L or U. Both are zero in the fixed rows and columns, which takes those out of H. */
static PetscErrorCode CreateFactor(const SMGCsr *csr, const SMGLabel label[], PetscReal alpha, const PetscScalar inverse[], PetscBool left, Mat *factor)
{
  SMGRows rows;

  PetscFunctionBegin;
  PetscCall(SMGRowsBegin(csr->n, (size_t)csr->n + SMGCsrEntries(csr), &rows));
  for (PetscInt i = 0; i < csr->n; i++, SMGRowsEndRow(&rows)) {
    const PetscBool pressure = SMGLabelIsPressure(label[i]);

    if (SMGLabelIsFixed(label[i])) continue;
    SMGRowsAdd(&rows, csr->first + i, left && pressure ? -1 : 1);
    for (SMGCsrEntry e = SMGCsrRow(csr, i); pressure == left && SMGCsrNext(&e);)
      if (!SMGLabelIsFixed(label[e.column]) && SMGLabelIsPressure(label[e.column]) != pressure)
        SMGRowsAdd(&rows, SMGCsrGlobalColumn(csr, e.column), alpha * e.value * (left ? inverse[e.column] : -inverse[i]));
  }
  PetscCall(SMGRowsFinish(&rows, csr->comm, csr->n, factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Transform(Mat K, const SMGLabel label[], const SMGSmoothing *smoothing, Assembled *a)
{
  SMGCsr       csr;
  SMGLabel    *columnLabel;
  PetscScalar *inverse, *own;
  Mat          KU;

  PetscFunctionBegin;
  PetscCall(SMGCsrOpen(K, &csr));
  PetscCall(PetscMalloc1(csr.n + csr.nghosts, &inverse));
  PetscCall(SMGCsrCreateColumnData(&csr, MPI_UNSIGNED_CHAR, label, &columnLabel));
  PetscCall(InvertVelocityDiagonal(&csr, columnLabel, smoothing->dominance, inverse));
  PetscCall(CreateFactor(&csr, columnLabel, smoothing->alpha, inverse, PETSC_TRUE, &a->L));
  PetscCall(CreateFactor(&csr, columnLabel, smoothing->alpha, inverse, PETSC_FALSE, &a->U));
  PetscCall(VecGetArrayWrite(a->velocityInverse, &own));
  PetscCall(PetscArraycpy(own, inverse, csr.n));
  PetscCall(VecRestoreArrayWrite(a->velocityInverse, &own));
  PetscCall(PetscFree(inverse));
  PetscCall(PetscFree(columnLabel));
  PetscCall(SMGCsrClose(&csr));
  PetscCall(MatMatMult(K, a->U, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &KU));
  PetscCall(MatMatMult(a->L, KU, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &a->H));
  PetscCall(MatProductClear(a->H));
  PetscCall(MatDestroy(&KU));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InvertPressureDiagonal(const SMGLabel label[], Assembled *a)
{
  PetscScalar *value;
  PetscInt     n;

  PetscFunctionBegin;
  PetscCall(MatGetDiagonal(a->H, a->pressureInverse));
  PetscCall(VecGetLocalSize(a->pressureInverse, &n));
  PetscCall(VecGetArray(a->pressureInverse, &value));
  for (PetscInt i = 0; i < n; i++) value[i] = label[i] == SMG_LABEL_PRESSURE && value[i] != 0 ? 1 / value[i] : 0;
  PetscCall(VecRestoreArray(a->pressureInverse, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGAssembledCreate(Mat K, const SMGLabel label[], const SMGSmoothing *smoothing, SMGLevel **level)
{
  Assembled *a;

  PetscFunctionBegin;
  PetscCall(CreateLevel(K, level, &a));
  (*level)->smoothing = *smoothing;
  PetscCall(VecDuplicate(a->x, &a->Lb));
  PetscCall(VecDuplicate(a->x, &a->residual));
  PetscCall(VecDuplicate(a->x, &a->velocityInverse));
  PetscCall(VecDuplicate(a->x, &a->pressureInverse));
  PetscCall(Transform(K, label, smoothing, a));
  PetscCall(InvertPressureDiagonal(label, a));
  PetscCall(Account(*level, a->H, PETSC_TRUE));
  PetscCall(Account(*level, a->L, PETSC_FALSE));
  PetscCall(Account(*level, a->U, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGAssembledCoarsen(SMGLevel *level, Mat P, Mat *coarseK)
{
  PetscFunctionBegin;
  PetscCall(PetscObjectReference((PetscObject)P));
  Data(level)->P = P;
  PetscCall(Account(level, P, PETSC_FALSE));
  PetscCall(MatPtAP(Data(level)->H, P, MAT_INITIAL_MATRIX, PETSC_DEFAULT, coarseK));
  PetscCall(MatProductClear(*coarseK));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UpwindRow(const SMGCsr *csr, const SMGLabel label[], Mat transposed, PetscInt i, SMGRows *rows)
{
  const PetscInt    *column;
  const PetscScalar *mirrored;
  PetscInt           n, at;
  PetscReal          sign  = 0;
  PetscScalar        total = 0;

  PetscFunctionBegin;
  for (SMGCsrEntry e = SMGCsrRow(csr, i); SMGLabelIsFreeVelocity(label[i]) && SMGCsrNext(&e);)
    if (e.column == i) sign = PetscSignReal(e.value);
  PetscCall(MatGetRow(transposed, csr->first + i, &n, &column, &mirrored));
  for (SMGCsrEntry e = SMGCsrRow(csr, i); SMGCsrNext(&e);) {
    PetscScalar added = 0;

    PetscCall(PetscFindInt(SMGCsrGlobalColumn(csr, e.column), n, column, &at));
    if (label[e.column] == label[i]) added = SMGUpwindDiffusion(e.value, at < 0 ? 0 : mirrored[at], sign);
    SMGRowsAdd(rows, SMGCsrGlobalColumn(csr, e.column), e.value - added);
    total += added;
  }
  PetscCall(MatRestoreRow(transposed, csr->first + i, &n, &column, &mirrored));
  SMGRowsAdd(rows, csr->first + i, total);
  SMGRowsEndRow(rows);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGAssembledUpwind(Mat *K, const SMGLabel label[])
{
  SMGLabel *columnLabel;
  SMGCsr    csr;
  SMGRows   rows;
  Mat       transposed;

  PetscFunctionBegin;
  PetscCall(MatTranspose(*K, MAT_INITIAL_MATRIX, &transposed));
  PetscCall(SMGCsrOpen(*K, &csr));
  PetscCall(MatDestroy(K));
  PetscCall(SMGCsrCreateColumnData(&csr, MPI_UNSIGNED_CHAR, label, &columnLabel));
  PetscCall(SMGRowsBegin(csr.n, (size_t)csr.n + SMGCsrEntries(&csr), &rows));
  for (PetscInt i = 0; i < csr.n; i++) PetscCall(UpwindRow(&csr, columnLabel, transposed, i, &rows));
  PetscCall(SMGRowsFinish(&rows, csr.comm, csr.n, K));
  PetscCall(PetscFree(columnLabel));
  PetscCall(MatDestroy(&transposed));
  PetscCall(SMGCsrClose(&csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGAssembledTranspose(SMGLevel *finest)
{
  PetscFunctionBegin;
  for (SMGLevel *level = finest; level; level = level->coarser) {
    Assembled *a = Data(level);
    Mat old[3] = {a->L, a->U, a->H}, *const transposed[3] = {&a->U, &a->L, &a->H};

    for (int k = 0; k < 3 && old[k]; k++) {
      PetscCall(MatTranspose(old[k], MAT_INITIAL_MATRIX, transposed[k]));
      PetscCall(MatDestroy(&old[k]));
    }
    if (level->direct) level->direct->transposed = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGAssembledSetDirect(SMGLevel *level, PetscObject owner, const SMGLabel label[])
{
  PetscFunctionBegin;
  PetscCall(SMGCoarseCreate(owner, Data(level)->H, label, &level->direct));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGAssembledCreateCoarsest(PetscObject owner, Mat K, const SMGLabel label[], SMGLevel **level)
{
  Assembled *a;

  PetscFunctionBegin;
  PetscCall(CreateLevel(K, level, &a));
  PetscCall(Account(*level, K, PETSC_TRUE));
  PetscCall(SMGCoarseCreate(owner, K, label, &(*level)->direct));
  PetscFunctionReturn(PETSC_SUCCESS);
}
