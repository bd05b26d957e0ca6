#include "multigrid/coarse.h"
#include "operator/rows.h"
#include "sys/builder.h"
#include "sys/csr.h"
#include "sys/vec.h"

/* Galerkin products magnify the rounding in a null vector's residual about fourfold on each level. */
#define NULL_TOLERANCE 1e-9
/* Keeps the factorisation going past null vectors other than constants, such as a free rotation. */
#define DIAGONAL_SHIFT 1e-13

/* A copy on the ranks that have rows, with a place for every diagonal entry. Global numbers do not change. */
static PetscErrorCode CopyRows(MPI_Comm comm, const SMGCsr *csr, Mat *copy)
{
  SMGRows rows;

  PetscFunctionBegin;
  PetscCall(SMGRowsBegin(csr->n, (size_t)csr->n + SMGCsrEntries(csr), &rows));
  for (PetscInt i = 0; i < csr->n; i++) {
    SMGRowsAdd(&rows, csr->first + i, 0);
    for (SMGCsrEntry e = SMGCsrRow(csr, i); SMGCsrNext(&e);) SMGRowsAdd(&rows, SMGCsrGlobalColumn(csr, e.column), e.value);
    SMGRowsEndRow(&rows);
  }
  PetscCall(SMGRowsFinish(&rows, comm, csr->n, copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Subtracts that of D diag(A)^-1 G from the pressures' diagonal. */
static PetscErrorCode AddSchurDiagonal(Mat K, const SMGLabel label[], Vec diagonal)
{
  PetscScalar *value;
  SMGCsr       csr;
  Mat          transposed;
  Vec          inverse;

  PetscFunctionBegin;
  PetscCall(SMGCreateRelaxedInverse(K, label, INFINITY, &inverse));
  PetscCall(MatTranspose(K, MAT_INITIAL_MATRIX, &transposed));
  PetscCall(MatDiagonalScale(transposed, NULL, inverse));
  PetscCall(SMGCsrOpen(K, &csr));
  PetscCall(VecGetArray(diagonal, &value));
  for (PetscInt i = 0; i < csr.n; i++) {
    for (SMGCsrEntry e = SMGCsrRow(&csr, i); label[i] == SMG_LABEL_PRESSURE && SMGCsrNext(&e);) {
      PetscScalar mirrored = 0;

      PetscCall(MatGetValue(transposed, csr.first + i, SMGCsrGlobalColumn(&csr, e.column), &mirrored));
      value[i] -= e.value * mirrored;
    }
  }
  PetscCall(VecRestoreArray(diagonal, &value));
  PetscCall(SMGCsrClose(&csr));
  PetscCall(MatDestroy(&transposed));
  PetscCall(VecDestroy(&inverse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With pivots of magnitude about one, the thresholds here and in PETSc's factorisations hold in any units. */
static PetscErrorCode Equilibrate(Mat K, Vec pivots, Vec scale)
{
  PetscFunctionBegin;
  PetscCall(VecCopy(pivots, scale));
  PetscCall(VecSqrtAbs(scale));
  PetscCall(VecReciprocal(scale));
  PetscCall(MatDiagonalScale(K, scale, scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where D and G differ greatly in size, so do the off-diagonal blocks, and pivoting goes astray. Pressure rows then trade a factor with their columns. */
static PetscErrorCode BalanceBlocks(Mat K, const SMGLabel label[], SMGCoarse *coarse)
{
  PetscReal    largest[2] = {1, 1};
  PetscScalar *value;
  PetscInt     n;

  PetscFunctionBegin;
  PetscCall(MatGetRowMaxAbs(K, coarse->x, NULL));
  PetscCall(VecGetLocalSize(coarse->x, &n));
  PetscCall(VecGetArray(coarse->x, &value));
  for (PetscInt i = 0; i < n; i++) largest[SMGLabelIsPressure(label[i])] = PetscMax(largest[SMGLabelIsPressure(label[i])], value[i]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, largest, 2, MPIU_REAL, MPI_MAX, coarse->comm));
  for (PetscInt i = 0; i < n; i++) value[i] = SMGLabelIsPressure(label[i]) ? largest[1] / largest[0] : 1;
  PetscCall(VecRestoreArray(coarse->x, &value));
  PetscCall(VecCopy(coarse->x, coarse->b));
  PetscCall(VecReciprocal(coarse->b));
  PetscCall(MatDiagonalScale(K, coarse->b, coarse->x));
  PetscCall(VecPointwiseMult(coarse->rowScale, coarse->scale, coarse->b));
  PetscCall(VecPointwiseMult(coarse->scale, coarse->scale, coarse->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The label, which further pressures count on from; SMG_CONSTANTS for a fixed row. */
static PetscInt FieldOfRow(const SMGUnknowns *u, PetscInt row)
{
  if (SMGLabelIsFixed(u->label[row])) return SMG_CONSTANTS;
  return u->label[row] + (u->site && u->label[row] == SMG_LABEL_PRESSURE ? SMGSiteField(u->site[row]) - u->lattice->cell.dim : 0);
}

/* The constant of one field, in the scaled unknowns. */
static PetscErrorCode SetConstant(Vec scale, const SMGUnknowns *u, PetscInt field, Vec constant)
{
  const PetscScalar *s;
  PetscScalar       *c;
  PetscInt           n;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(scale, &n));
  PetscCall(VecGetArrayRead(scale, &s));
  PetscCall(VecGetArrayWrite(constant, &c));
  for (PetscInt i = 0; i < n; i++) c[i] = FieldOfRow(u, i) == field && s[i] != 0 ? 1 / s[i] : 0;
  PetscCall(VecRestoreArrayWrite(constant, &c));
  PetscCall(VecRestoreArrayRead(scale, &s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first row where the null vector is large: the largest would be decided by rounding. */
static PetscErrorCode ChoosePin(Vec constant, PetscInt *pin)
{
  const PetscScalar *c;
  PetscReal          largest;
  PetscInt           first, end;

  PetscFunctionBegin;
  PetscCall(VecNorm(constant, NORM_INFINITY, &largest));
  PetscCall(VecGetOwnershipRange(constant, &first, &end));
  PetscCall(VecGetArrayRead(constant, &c));
  *pin = PETSC_MAX_INT;
  for (PetscInt i = end - 1; i >= first; i--)
    if (c[i - first] > 0.37 * largest) *pin = i;
  PetscCall(VecRestoreArrayRead(constant, &c));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, pin, 1, MPIU_INT, MPI_MIN, PetscObjectComm((PetscObject)constant)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Doubling one pivot for each constant null vector leaves the solution of a consistent system exact. */
static PetscErrorCode Regularise(SMGCoarse *coarse, Mat K, const SMGUnknowns *u, Vec pivots)
{
  PetscInt     pin[SMG_CONSTANTS + 1] = {[SMG_CONSTANTS] = -1}, first, end;
  PetscScalar *shift;

  PetscFunctionBegin;
  for (PetscInt field = 0; field < SMG_CONSTANTS; field++) {
    PetscReal size, residual;

    PetscCall(SetConstant(coarse->scale, u, field, coarse->x));
    PetscCall(MatMult(K, coarse->x, coarse->b));
    PetscCall(VecNorm(coarse->x, NORM_2, &size));
    PetscCall(VecNorm(coarse->b, NORM_2, &residual));
    coarse->pinned[field] = (PetscBool)(residual < NULL_TOLERANCE * size);
    pin[field]            = -1;
    if (coarse->pinned[field]) PetscCall(ChoosePin(coarse->x, &pin[field]));
  }
  PetscCall(VecGetOwnershipRange(pivots, &first, &end));
  PetscCall(VecGetArray(pivots, &shift));
  for (PetscInt i = 0; i < end - first; i++) shift[i] = shift[i] == 0 ? 1 : PetscSignReal(shift[i]) * (first + i == pin[FieldOfRow(u, i)] ? 1 : DIAGONAL_SHIFT);
  PetscCall(VecRestoreArray(pivots, &shift));
  PetscCall(MatDiagonalSet(K, pivots, ADD_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSolver(PetscObject owner, Mat K, PetscBool pivoted, const SMGAccount *account, SMGCoarse *coarse)
{
  PetscBool diverged = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(SMGDirectCreate(owner, K, account, pivoted, &coarse->solver));
  if (!coarse->solver.custom || coarse->solver.failed) PetscFunctionReturn(PETSC_SUCCESS);
  /* Some mistakes show only in a solve. In a cycle, the ranks without rows would not learn of the error. */
  PetscCall(VecZeroEntries(coarse->b));
  PetscCall(SMGDirectSolve(&coarse->solver, PETSC_FALSE, coarse->b, coarse->x, &diverged));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpOnOwners(PetscObject owner, const SMGCsr *csr, const SMGUnknowns *u, PetscBool pivoted, const SMGAccount *account, SMGCoarse *coarse)
{
  Mat            K;
  Vec            pivots;
  PetscReal      norm;
  PetscErrorCode error = PETSC_SUCCESS;

  PetscFunctionBegin;
  PetscCall(CopyRows(coarse->comm, csr, &K));
  PetscCall(MatCreateVecs(K, &coarse->x, &coarse->b));
  PetscCall(VecDuplicate(coarse->x, &coarse->scale));
  PetscCall(VecDuplicate(coarse->x, &coarse->rowScale));
  PetscCall(VecDuplicate(coarse->x, &pivots));
  PetscCall(MatGetDiagonal(K, pivots));
  if (pivoted) PetscCall(AddSchurDiagonal(K, u->label, pivots));
  PetscCall(Equilibrate(K, pivots, coarse->scale));
  /* Whatever is not finite on any level has found its way into this one. */
  PetscCall(MatNorm(K, NORM_FROBENIUS, &norm));
  coarse->solver.failed = PetscIsInfOrNanReal(norm);
  if (!coarse->solver.failed) {
    PetscCall(BalanceBlocks(K, u->label, coarse));
    PetscCall(Regularise(coarse, K, u, pivots));
    error = CreateSolver(owner, K, pivoted, account, coarse);
  }
  PetscCall(VecDestroy(&pivots));
  PetscCall(MatDestroy(&K));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Tells every rank how the set-up went on those with rows, and the worst of their errors. */
static PetscErrorCode ShareOutcome(MPI_Comm comm, SMGDirect *d, PetscErrorCode *error)
{
  PetscReal state[] = {*error, d->failed, d->custom, d->factors.package, d->factors.verdict, (PetscReal)d->factors.unknowns, d->factors.bytes};

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, state, PETSC_STATIC_ARRAY_LENGTH(state), MPIU_REAL, MPI_MAX, comm));
  *error     = (PetscErrorCode)state[0];
  d->failed  = (PetscBool)(state[1] > 0);
  d->custom  = (PetscBool)(state[2] > 0);
  d->factors = (SMGFactors){(SMGPackage)state[3], (SMGVerdict)state[4], (PetscInt)state[5], state[6]};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGCoarseCreate(PetscObject owner, Mat K, const SMGUnknowns *u, PetscBool pivoted, SMGAccount *account, SMGCoarse **coarse)
{
  PetscErrorCode error = PETSC_SUCCESS, anywhere;
  SMGCsr         csr;

  PetscFunctionBegin;
  PetscCall(PetscNew(coarse));
  (*coarse)->comm = MPI_COMM_NULL;
  PetscCall(SMGCsrOpen(K, &csr));
  PetscCallMPI(MPI_Comm_split(csr.comm, csr.n ? 0 : MPI_UNDEFINED, 0, &(*coarse)->comm));
  if (csr.n) error = SetUpOnOwners(owner, &csr, u, pivoted, account, *coarse);
  anywhere = error;
  PetscCall(ShareOutcome(csr.comm, &(*coarse)->solver, &anywhere));
  PetscCall(SMGCsrClose(&csr));
  PetscCall(error);
  PetscCheck(!anywhere, PETSC_COMM_SELF, anywhere,
             "The solver of the coarsest level could not be set up on the ranks that hold it. Check the options that start with -symbolmg_coarse_");
  if ((*coarse)->solver.factors.package) account->held += (*coarse)->solver.factors.bytes;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGCoarseDestroy(SMGCoarse **coarse)
{
  PetscFunctionBegin;
  if (!*coarse) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGDirectDestroy(&(*coarse)->solver));
  PetscCall(VecDestroy(&(*coarse)->scale));
  PetscCall(VecDestroy(&(*coarse)->rowScale));
  PetscCall(VecDestroy(&(*coarse)->b));
  PetscCall(VecDestroy(&(*coarse)->x));
  if ((*coarse)->comm != MPI_COMM_NULL) PetscCallMPI(MPI_Comm_free(&(*coarse)->comm));
  PetscCall(PetscFree(*coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finer levels then find them wherever they look, even if solids cut the domain into parts. */
static PetscErrorCode SpreadInfinities(Vec x)
{
  PetscScalar *value, none = 0;
  PetscInt     n;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(x, &n));
  PetscCall(VecGetArray(x, &value));
  for (PetscInt i = 0; i < n; i++) none += 0 * value[i];
  for (PetscInt i = 0; i < n; i++) value[i] += none;
  PetscCall(VecRestoreArray(x, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGCoarseSolve(SMGCoarse *coarse, PetscBool transposed, Vec b, Vec x)
{
  PetscFunctionBegin;
  if (!coarse->solver.ksp && !coarse->solver.gather) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGVecCopyEntries(b, coarse->b));
  PetscCall(VecPointwiseMult(coarse->b, coarse->b, transposed ? coarse->scale : coarse->rowScale));
  PetscCall(SMGDirectSolve(&coarse->solver, transposed, coarse->b, coarse->x, &coarse->diverged));
  PetscCall(VecPointwiseMult(coarse->x, coarse->x, transposed ? coarse->rowScale : coarse->scale));
  PetscCall(SpreadInfinities(coarse->x));
  PetscCall(SMGVecCopyEntries(coarse->x, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGCoarseView(const SMGCoarse *coarse, PetscViewer viewer)
{
  const MPI_Comm comm = coarse->comm == MPI_COMM_NULL || coarse->solver.gather ? PETSC_COMM_SELF : coarse->comm;
  PetscViewer    own;

  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPushTab(viewer));
  PetscCall(PetscViewerGetSubViewer(viewer, comm, &own));
  if (coarse->solver.ksp) {
    if (coarse->pinned[SMG_LABEL_PRESSURE]) PetscCall(PetscViewerASCIIPrintf(own, "the constant pressure is a null vector, and is pinned here\n"));
    PetscCall(KSPView(coarse->solver.ksp, own));
  }
  PetscCall(PetscViewerRestoreSubViewer(viewer, comm, &own));
  PetscCall(PetscViewerFlush(viewer));
  PetscCall(PetscViewerASCIIPopTab(viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
