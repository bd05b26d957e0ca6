#include "multigrid/coarse.h"
#include "operator/rows.h"
#include "sys/builder.h"
#include "sys/csr.h"
#include "sys/vec.h"
#include <petsc/private/petscimpl.h>

#define PREFIX "symbolmg_coarse_"
/* Galerkin products magnify the rounding in a null vector's residual about fourfold on each level. */
#define NULL_TOLERANCE 1e-9
/* Keeps the factorisation going past null vectors other than constants, such as a free rotation. */
#define DIAGONAL_SHIFT 1e-13
#define DENSE_FRACTION 0.04
/* With fewer entries, PETSc's own LU is as fast as MUMPS. */
#define LARGE 250000
/* Beyond this size, rows as long as those of a 3D operator make MUMPS faster than either LU. */
#define MOST_DENSE 1200
#define LONG_ROW   60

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

PetscErrorCode SMGCoarseIsCustom(PetscObject owner, PetscBool *custom)
{
  static const char *const choices[] = {"ksp_type", "pc_type", "pc_factor_mat_solver_type", "redundant_ksp_type", "redundant_pc_type"};
  char                     name[64];

  PetscFunctionBegin;
  *custom = PETSC_FALSE;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(choices) && !*custom; k++) {
    PetscCall(PetscSNPrintf(name, sizeof(name), "-" PREFIX "%s", choices[k]));
    PetscCall(PetscOptionsHasName(owner->options, owner->prefix, name, custom));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Its supernodes make it many times faster than PETSc's own LU on a large operator, and it shares the work among the ranks. */
static PetscErrorCode PreferMumps(PETSC_UNUSED PC pc, PETSC_UNUSED PetscInt n)
{
  PetscFunctionBegin;
#if defined(PETSC_HAVE_MUMPS)
  Mat factor;

  PetscCall(PCSetType(pc, PCLU));
  PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  PetscCall(PCFactorSetUpMatSolverType(pc));
  PetscCall(PCFactorGetMatrix(pc, &factor));
  /* Room for delayed pivots, in percent. */
  PetscCall(MatMumpsSetIcntl(factor, 14, 200));
  /* Below this size, nested dissection takes longer to find than it saves over approximate minimum fill. */
  if (n < 150000) PetscCall(MatMumpsSetIcntl(factor, 7, 2));
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The factors of a small 3D operator are nearly full, and LAPACK then forms them many times faster. */
static PetscErrorCode ChooseFactorisation(Mat K, PetscMPIInt ranks, PetscBool pivoted, KSP ksp)
{
  MatInfo  info;
  PetscInt n;
  Mat      dense;
  PC       pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(MatGetSize(K, &n, NULL));
  PetscCall(MatGetInfo(K, MAT_GLOBAL_SUM, &info));

  const PetscBool fillsIn = (PetscBool)(n > MOST_DENSE && info.nz_used > (PetscReal)n * LONG_ROW);

  if (ranks == 1 && info.nz_used >= DENSE_FRACTION * PetscSqr((PetscReal)n) && !(fillsIn && PetscDefined(HAVE_MUMPS))) {
    PetscCall(MatConvert(K, MATDENSE, MAT_INITIAL_MATRIX, &dense));
    PetscCall(KSPSetOperators(ksp, dense, dense));
    PetscCall(MatDestroy(&dense));
  } else if (info.nz_used > LARGE || fillsIn || pivoted) PetscCall(PreferMumps(pc, n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateSolver(PetscObject owner, Mat K, SMGCoarse *coarse)
{
  const char    *prefix;
  PetscOptions   options;
  PetscMPIInt    size;
  PC             pc;
  PCFailedReason reason;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(coarse->comm, &size));
  PetscCall(PetscObjectGetOptionsPrefix(owner, &prefix));
  PetscCall(PetscObjectGetOptions(owner, &options));
  PetscCall(KSPCreate(coarse->comm, &coarse->ksp));
  PetscCall(PetscObjectSetOptions((PetscObject)coarse->ksp, options));
  PetscCall(PetscObjectIncrementTabLevel((PetscObject)coarse->ksp, owner, 1));
  PetscCall(KSPSetOptionsPrefix(coarse->ksp, prefix));
  PetscCall(KSPAppendOptionsPrefix(coarse->ksp, PREFIX));
  PetscCall(KSPSetOperators(coarse->ksp, K, K));
  PetscCall(KSPSetType(coarse->ksp, KSPPREONLY));
  PetscCall(KSPGetPC(coarse->ksp, &pc));
  PetscCall(PCSetType(pc, size > 1 ? PCREDUNDANT : PCLU));
  PetscCall(SMGCoarseIsCustom(owner, &coarse->custom));
  if (!coarse->custom) PetscCall(ChooseFactorisation(K, size, coarse->pivoted, coarse->ksp));
  PetscCall(KSPSetFromOptions(coarse->ksp));
  PetscCall(KSPSetUp(coarse->ksp));
  PetscCall(KSPSetUpOnBlocks(coarse->ksp));
  PetscCall(PCGetFailedReason(pc, &reason));
  coarse->failed = (PetscBool)(reason != PC_NOERROR);
  /* Some mistakes show only in a solve. In a cycle, the ranks without rows would not learn of the error. */
  PetscCall(VecZeroEntries(coarse->b));
  if (coarse->custom && !coarse->failed) PetscCall(KSPSolve(coarse->ksp, coarse->b, coarse->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpOnOwners(PetscObject owner, const SMGCsr *csr, const SMGUnknowns *u, SMGCoarse *coarse)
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
  if (coarse->pivoted) PetscCall(AddSchurDiagonal(K, u->label, pivots));
  PetscCall(Equilibrate(K, pivots, coarse->scale));
  /* Whatever is not finite on any level has found its way into this one. */
  PetscCall(MatNorm(K, NORM_FROBENIUS, &norm));
  coarse->failed = PetscIsInfOrNanReal(norm);
  if (!coarse->failed) {
    PetscCall(BalanceBlocks(K, u->label, coarse));
    PetscCall(Regularise(coarse, K, u, pivots));
    error = CreateSolver(owner, K, coarse);
  }
  PetscCall(VecDestroy(&pivots));
  PetscCall(MatDestroy(&K));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGCoarseCreate(PetscObject owner, Mat K, const SMGUnknowns *u, PetscBool pivoted, SMGCoarse **coarse)
{
  PetscErrorCode error = PETSC_SUCCESS;
  PetscMPIInt    state[3];
  SMGCsr         csr;

  PetscFunctionBegin;
  PetscCall(PetscNew(coarse));
  (*coarse)->pivoted = pivoted;
  PetscCall(SMGCsrOpen(K, &csr));
  PetscCallMPI(MPI_Comm_split(csr.comm, csr.n ? 0 : MPI_UNDEFINED, 0, &(*coarse)->comm));
  if (csr.n) error = SetUpOnOwners(owner, &csr, u, *coarse);
  PetscCallMPI(MPI_Allreduce(((PetscMPIInt[3]){(PetscMPIInt)error, (*coarse)->failed, (*coarse)->custom}), state, 3, MPI_INT, MPI_MAX, csr.comm));
  PetscCall(SMGCsrClose(&csr));
  (*coarse)->failed = (PetscBool)state[1];
  (*coarse)->custom = (PetscBool)state[2];
  PetscCall(error);
  PetscCheck(!state[0], PETSC_COMM_SELF, (PetscErrorCode)state[0],
             "The solver of the coarsest level could not be set up on the ranks that hold it. Check the options that start with -symbolmg_coarse_");
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGCoarseDestroy(SMGCoarse **coarse)
{
  PetscFunctionBegin;
  if (!*coarse) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPDestroy(&(*coarse)->ksp));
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
  KSPConvergedReason reason;

  PetscFunctionBegin;
  if (!coarse->ksp) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGVecCopyEntries(b, coarse->b));
  PetscCall(VecPointwiseMult(coarse->b, coarse->b, transposed ? coarse->scale : coarse->rowScale));
  PetscCall((transposed ? KSPSolveTranspose : KSPSolve)(coarse->ksp, coarse->b, coarse->x));
  PetscCall(KSPGetConvergedReason(coarse->ksp, &reason));
  /* As in PCMG, a solver may run out of iterations. */
  if (reason < 0 && reason != KSP_DIVERGED_ITS) coarse->diverged = PETSC_TRUE;
  PetscCall(VecPointwiseMult(coarse->x, coarse->x, transposed ? coarse->rowScale : coarse->scale));
  PetscCall(SpreadInfinities(coarse->x));
  PetscCall(SMGVecCopyEntries(coarse->x, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGCoarseView(const SMGCoarse *coarse, PetscViewer viewer)
{
  const MPI_Comm comm = coarse->comm == MPI_COMM_NULL ? PETSC_COMM_SELF : coarse->comm;
  PetscViewer    own;

  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPushTab(viewer));
  PetscCall(PetscViewerGetSubViewer(viewer, comm, &own));
  if (coarse->ksp) {
    if (coarse->pinned[SMG_LABEL_PRESSURE]) PetscCall(PetscViewerASCIIPrintf(own, "the constant pressure is a null vector, and is pinned here\n"));
    PetscCall(KSPView(coarse->ksp, own));
  }
  PetscCall(PetscViewerRestoreSubViewer(viewer, comm, &own));
  PetscCall(PetscViewerFlush(viewer));
  PetscCall(PetscViewerASCIIPopTab(viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
