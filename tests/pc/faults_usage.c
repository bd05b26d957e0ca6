/* A wrong description of the problem gives an error with the remedy on every rank, or a correct solve, and the same solver works once it is mended.
   RUN: ranks 1 3 args -malloc_debug -malloc_dump */
#include "lattice/layout.h"
#include "pc/impl.h"
#include "support/faults.h"
#include "sys/builder.h"

#define GRID          "-cells 8 -boundary noslip -dirichlet rows"
#define ANY_ITERATION 100

static PetscErrorCode MendAndSolve(Trial *trial)
{
  PetscFunctionBeginUser;
  PetscCall(KSPSetOperators(trial->ksp, trial->problem.K, trial->problem.K));
  PetscCall(StokesProblemDescribe(&trial->problem, trial->pc));
  PetscCall(TrialExpectSolves(trial, ANY_ITERATION));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Destroys the matrix. */
static PetscErrorCode ExpectMatrixRefused(Trial *trial, Mat *mat, const char text[])
{
  PetscFunctionBeginUser;
  PetscCall(KSPReset(trial->ksp));
  PetscCall(KSPSetOperators(trial->ksp, *mat, *mat));
  PetscCall(ExpectRefusal(trial->pc, text));
  PetscCall(MatDestroy(mat));
  PetscCall(KSPReset(trial->ksp));
  PetscCall(MendAndSolve(trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateBidiagonal(PetscInt rows, PetscInt columns, Mat *mat)
{
  PetscInt first, end, width;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, rows, columns, PETSC_DETERMINE, PETSC_DETERMINE, 2, NULL, 2, NULL, mat));
  PetscCall(MatGetOwnershipRange(*mat, &first, &end));
  PetscCall(MatGetSize(*mat, NULL, &width));
  for (PetscInt i = first; i < end; i++) PetscCall(MatSetValues(*mat, 1, &i, 2, (PetscInt[2]){i, (i + 1) % width}, (PetscScalar[2]){2, -1}, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(*mat, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*mat, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMatrices(Trial *trial)
{
  const PetscInt n = trial->problem.local_rows;
  Mat            mat;

  PetscFunctionBeginUser;
  PetscCall(CreateBidiagonal(n, n + IsLastRank(), &mat));
  PetscCall(ExpectMatrixRefused(trial, &mat, "not square"));
  PetscCall(CreateBidiagonal(n, n, &mat));
  PetscCall(ExpectMatrixRefused(trial, &mat, "no saddle point"));
  PetscCall(MatCreateShell(PETSC_COMM_WORLD, n, n, PETSC_DETERMINE, PETSC_DETERMINE, NULL, &mat));
  PetscCall(ExpectMatrixRefused(trial, &mat, "reads matrix entries"));
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, n, n, PETSC_DETERMINE, PETSC_DETERMINE, 1, NULL, 0, NULL, &mat));
  PetscCall(ExpectMatrixRefused(trial, &mat, "not assembled"));
  PetscCall(CreateBidiagonal(n, n, &mat));
  if (IsLastRank()) PetscCall(MatSetValue(mat, trial->problem.first_row, trial->problem.first_row, 1, ADD_VALUES));
  PetscCall(ExpectMatrixRefused(trial, &mat, "not assembled"));
  if (PetscGlobalSize == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CreateBidiagonal(n, n + IsLastRank() - !PetscGlobalRank, &mat));
  PetscCall(ExpectMatrixRefused(trial, &mat, "equal local sizes"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A matrix that is no saddle point, with splits that say it is */
static PetscErrorCode CheckFalseSplits(Trial *trial)
{
  Mat stokes = trial->problem.K;

  PetscFunctionBeginUser;
  PetscCall(CreateBidiagonal(trial->problem.local_rows, trial->problem.local_rows, &trial->problem.K));
  PetscCall(KSPSetOperators(trial->ksp, trial->problem.K, trial->problem.K));
  PetscCall(TrialExpectFailure(trial, PETSC_TRUE, "failed"));
  PetscCall(TrialReplaceMatrix(trial, stokes));
  PetscCall(MendAndSolve(trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On the last rank, the pressure's split gains this row, or without one loses its last. */
static PetscErrorCode ExpectSplitRefused(Trial *trial, const PetscInt *row, const char text[])
{
  const PetscInt *given;
  PetscInt        n, *rows;
  IS              is;

  PetscFunctionBeginUser;
  PetscCall(ISGetLocalSize(trial->problem.pressure, &n));
  PetscCall(PetscMalloc1(n + 1, &rows));
  PetscCall(ISGetIndices(trial->problem.pressure, &given));
  PetscCall(PetscArraycpy(rows, given, n));
  PetscCall(ISRestoreIndices(trial->problem.pressure, &given));
  rows[n] = row ? *row : 0;
  PetscCall(ISCreateGeneral(PETSC_COMM_WORLD, IsLastRank() ? n + (row ? 1 : -1) : n, rows, PETSC_OWN_POINTER, &is));
  PetscCall(PCFieldSplitSetIS(trial->pc, "u", trial->problem.velocity));
  PetscCall(PCFieldSplitSetIS(trial->pc, "p", is));
  PetscCall(ISDestroy(&is));
  /* By KSPSolve(), and often enough for anything that an error leaves behind to add up */
  for (int attempt = 0; attempt < 3; attempt++) PetscCall(TrialExpectError(trial, TrialSolve, text));
  PetscCall(MendAndSolve(trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSplits(Trial *trial)
{
  PetscFunctionBeginUser;
  PetscCall(ExpectSplitRefused(trial, NULL, "leave rows out"));
  PetscCall(ExpectSplitRefused(trial, &trial->problem.first_row, "overlap"));
  PetscCall(ExpectSplitRefused(trial, &(PetscInt){0}, "overlap"));
  PetscCall(ExpectSplitRefused(trial, &(PetscInt){PETSC_MAX_INT}, "does not have"));
  PetscCall(PCFieldSplitSetIS(trial->pc, "u", trial->problem.velocity));
  PetscCall(ExpectRefusal(trial->pc, "given 1 splits"));
  PetscCall(MendAndSolve(trial));
  if (PetscGlobalSize == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(StokesProblemDescribe(&trial->problem, trial->pc));
  if (IsLastRank()) PetscCall(PCFieldSplitSetIS(trial->pc, "more", trial->problem.pressure));
  PetscCall(ExpectRefusal(trial->pc, "different numbers of splits"));
  PetscCall(MendAndSolve(trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The last rank gives so many points fewer, and adds `change` to the x of one field's points in the middle of its rows. */
static PetscErrorCode SpoilCoordinates(const Trial *trial, PetscInt missing, PetscInt field, PetscReal change)
{
  const StokesProblem *p = &trial->problem;
  const PetscInt       n = p->local_rows;
  PetscReal           *x;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(2 * n, &x));
  for (PetscInt i = 0; i < n; i++) {
    for (PetscInt d = 0; d < 2; d++) x[2 * i + d] = p->grid.coordinate[d][p->points[i].at[d]];
    if (IsLastRank() && p->points[i].field == field && i > n / 4 && i < n / 2) x[2 * i] += change * (PetscReal)i / (PetscReal)n;
  }
  PetscCall(PCSetCoordinates(trial->pc, 2, IsLastRank() ? n - missing : n, x));
  PetscCall(PetscFree(x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckCoordinates(Trial *trial)
{
  static const PetscReal changes[] = {NAN, INFINITY, -INFINITY, 1e300, 0.7, 1e-3};

  PetscFunctionBeginUser;
  PetscCall(SpoilCoordinates(trial, 1, 0, 0));
  PetscCall(ExpectRefusal(trial->pc, "wrong length"));
  PetscCall(MendAndSolve(trial));
  PetscCall(PCSetCoordinates(trial->pc, 1, 1, (PetscReal[1]){0}));
  PetscCall(ExpectRefusal(trial->pc, "needs 2 or 3"));
  PetscCall(MendAndSolve(trial));
  for (size_t k = 0; k < 2 * PETSC_STATIC_ARRAY_LENGTH(changes); k++) {
    PetscCall(SpoilCoordinates(trial, 0, k % 2 ? 2 : 0, changes[k / 2]));
    PetscCall(TrialExpectSolves(trial, ANY_ITERATION));
  }
  PetscCall(MendAndSolve(trial));
  PetscCall(ExpectStencils(trial->pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckTinyGrids(void)
{
  static const char *const grids[] = {"-cells 1", "-cells 1 -dirichlet rows", "-cells 1 -dim 3", "-cells 1,40",
                                      "-cells 2 -boundary noslip -dirichlet rowscolumns"};

  PetscFunctionBeginUser;
  foreach (element, elements)
    foreach (grid, grids) PetscCall(ExpectSolves(ANY_ITERATION, "-element %s %s", *element, *grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sizes that no test could allocate go straight to the functions that guard them. */
static PetscErrorCode ReserveTooManyEntries(PETSC_UNUSED Trial *trial)
{
  SMGRows rows;

  return SMGRowsBegin(1, (size_t)PETSC_MAX_INT + 1, &rows);
}

static PetscErrorCode LayOutTooManyPoints(Trial *trial)
{
  PC_SymbolMG *data;
  SMGLattice   lattice;
  SMGLayout    layout;

  PetscFunctionBeginUser;
  PetscCall(SMGGetBuiltData(trial->pc, &data));
  lattice = *data->structure.unknowns.lattice;
  for (PetscInt d = 0; d < 2; d++) lattice.along[d].parts = 1;
  lattice.along[0].start = lattice.along[1].start = (PetscInt[2]){0, 20000};
  PetscCall(SMGLayoutOfLattice(&lattice, (PetscInt[3]){1, 1, 1}, &layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc sets a PC up again only for a new Pmat, and this one is built from Amat. */
static PetscErrorCode CheckAmatAloneChanges(Trial *trial)
{
  PetscInt iterations;
  Mat      pmat;

  PetscFunctionBeginUser;
  PetscCall(MatDuplicate(trial->problem.K, MAT_COPY_VALUES, &pmat));
  PetscCall(KSPSetOperators(trial->ksp, trial->problem.K, pmat));
  PetscCall(TrialExpectSolves(trial, ANY_ITERATION));
  iterations = trial->outcome.iterations;
  PetscCall(VecSet(trial->x, 1));
  PetscCall(VecISSet(trial->x, trial->problem.pressure, -1e4));
  PetscCall(MatDiagonalScale(trial->problem.K, NULL, trial->x));
  PetscCall(TrialExpectSolves(trial, iterations + 1));
  PetscCall(MatCopy(pmat, trial->problem.K, SAME_NONZERO_PATTERN));
  PetscCall(KSPSetReusePreconditioner(trial->ksp, PETSC_TRUE));
  PetscCall(TrialSolve(trial));
  PetscCall(Expect(trial->outcome.iterations > iterations + 1, "The preconditioner was not reused"));
  PetscCall(KSPSetReusePreconditioner(trial->ksp, PETSC_FALSE));
  PetscCall(MatDestroy(&pmat));
  PetscCall(MendAndSolve(trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSideGoesWithType(Trial *trial)
{
  KSPNormType norm;
  PCSide      side;
  PC          survivor = trial->pc;

  PetscFunctionBeginUser;
  PetscCall(PCSetType(trial->pc, PCNONE));
  PetscCall(KSPGetPCSide(trial->ksp, &side));
  PetscCall(KSPGetNormType(trial->ksp, &norm));
  PetscCall(Expect(side == PC_LEFT && norm == KSP_NORM_PRECONDITIONED, "The next PC was left with side %s and norm %s", PCSides[side], KSPNormTypes[norm]));
  PetscCall(PCSetType(trial->pc, PCSYMBOLMG));
  PetscCall(MendAndSolve(trial));
  PetscCall(PetscObjectReference((PetscObject)survivor));
  PetscCall(TrialResetSolver(trial));
  PetscCall(PCDestroy(&survivor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, GRID " %s", routes[0]));
  PetscCall(CheckMatrices(&trial));
  PetscCall(CheckFalseSplits(&trial));
  PetscCall(CheckSplits(&trial));
  PetscCall(CheckCoordinates(&trial));
  PetscCall(TrialExpectError(&trial, ReserveTooManyEntries, "overflow PetscInt"));
  PetscCall(TrialExpectError(&trial, LayOutTooManyPoints, "run on more ranks"));
  PetscCall(CheckAmatAloneChanges(&trial));
  PetscCall(CheckSideGoesWithType(&trial));
  PetscCall(TrialEnd(&trial));
  PetscCall(CheckTinyGrids());
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
