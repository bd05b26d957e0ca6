/* The system that is solved is the one that the KSP holds now, whatever the preconditioner was built from.
   RUN: ranks 1 2 args -malloc_dump */
#include <petscsnes.h>
#include "pc/impl.h"
#include "support/direct.h"
#include "support/inspect.h"

#define BOX "-cells 10 -pc_symbolmg_levels 2 -boundary noslip"

static PetscErrorCode CreateVariant(const Trial *trial, PetscReal viscosity, StokesForm form, Mat *K)
{
  StokesSettings settings = trial->problem.grid.settings;
  StokesProblem  other;

  PetscFunctionBeginUser;
  settings.viscosity_scale = viscosity;
  settings.form            = form;
  PetscCall(StokesProblemCreate(PETSC_COMM_WORLD, &settings, &other));
  PetscCall(MatDuplicate(other.K, MAT_COPY_VALUES, K));
  PetscCall(StokesProblemDestroy(&other));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Some of PETSc's operations leave no trace in the matrix's state, so it is put back here. */
static PetscErrorCode CheckSilentChange(void)
{
  PetscObjectState state;
  Trial            trial;
  Mat              other;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, BOX));
  PetscCall(TrialExpectStencilSolves(&trial));
  PetscCall(CreateVariant(&trial, 1.2, STOKES_LAPLACE, &other));
  PetscCall(PetscObjectStateGet((PetscObject)trial.problem.K, &state));
  PetscCall(MatCopy(other, trial.problem.K, SAME_NONZERO_PATTERN));
  ((PetscObject)trial.problem.K)->state = state;
  PetscCall(TrialExpectSolves(&trial, Held(13)));
  PetscCall(TrialExpectDirectAnswer(&trial, 1e-6, 1e-5));
  PetscCall(MatDestroy(&other));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The transposed levels are built late, when the matrix has more ghost columns than the structure that was kept. */
static PetscErrorCode CheckLaggedTranspose(void)
{
  Trial trial;
  Mat   other;
  Vec   product;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, BOX " -element staggered"));
  PetscCall(TrialExpectStencilSolves(&trial));
  PetscCall(CreateVariant(&trial, 1.1, STOKES_STRAIN, &other));
  PetscCall(TrialReplaceMatrix(&trial, other));
  PetscCall(KSPSetReusePreconditioner(trial.ksp, PETSC_TRUE));
  PetscCall(KSPSetOperators(trial.ksp, other, other));
  PetscCall(TrialExpectSolves(&trial, Held(12)));
  PetscCall(KSPSolveTranspose(trial.ksp, trial.problem.b, trial.x));
  PetscCall(VecDuplicate(trial.x, &product));
  PetscCall(MatMultTranspose(other, trial.x, product));
  PetscCall(ExpectClose(&product, trial.problem.b, STOKES_TOLERANCE, "The transposed solution's product against the right-hand side"));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc takes a net source out of the right-hand side: by the left null space of Pmat up to 3.22, and then by that of Amat. */
static PetscErrorCode CheckLeftNullSpace(void)
{
  MatNullSpace null;
  Trial        trial;
  Mat          P;
  Vec          b, product;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, BOX " -attach_nullspace"));
  PetscCall(MatDuplicate(trial.problem.K, MAT_COPY_VALUES, &P));
  PetscCall(MatGetNullSpace(trial.problem.K, &null));
  PetscCall(MatSetTransposeNullSpace(PETSC_VERSION_LT(3, 23, 0) ? P : trial.problem.K, null));
  PetscCall(KSPSetOperators(trial.ksp, trial.problem.K, P));
  PetscCall(VecDuplicate(trial.x, &b));
  PetscCall(VecCopy(trial.problem.b, b));
  PetscCall(VecISSet(b, trial.problem.pressure, 0.01));
  PetscCall(KSPSolve(trial.ksp, b, trial.x));
  PetscCall(KSPGetConvergedReason(trial.ksp, &trial.outcome.reason));
  PetscCall(Expect(trial.outcome.reason > 0, "With a net source: %s", KSPConvergedReasons[trial.outcome.reason]));
  PetscCall(VecDuplicate(trial.x, &product));
  PetscCall(MatMult(trial.problem.K, trial.x, product));
  PetscCall(ExpectClose(&product, trial.problem.b, STOKES_TOLERANCE, "The solution's product against the projected right-hand side"));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&P));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Residual(PETSC_UNUSED SNES snes, Vec x, Vec f, void *problem)
{
  PetscFunctionBeginUser;
  PetscCall(MatResidual(((StokesProblem *)problem)->K, ((StokesProblem *)problem)->b, x, f));
  PetscCall(VecScale(f, -1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Jacobian(PETSC_UNUSED SNES snes, PETSC_UNUSED Vec x, Mat J, PETSC_UNUSED Mat P, PETSC_UNUSED void *problem)
{
  PetscFunctionBeginUser;
  PetscCall(MatAssemblyBegin(J, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(J, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The noise of a product by differences lies above the linear tolerance, and is no failure. */
static PetscErrorCode CheckDifferences(const char options[])
{
  SNESConvergedReason reason;
  Trial               trial;
  SNES                snes;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, BOX " -pin_pressure -snes_mf_operator -snes_rtol 1e-10 %s", options));
  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetKSP(snes, trial.ksp));
  PetscCall(SNESSetFunction(snes, NULL, Residual, &trial.problem));
  PetscCall(SNESSetJacobian(snes, trial.problem.K, trial.problem.K, Jacobian, NULL));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(SNESSolve(snes, NULL, trial.x));
  PetscCall(SNESGetConvergedReason(snes, &reason));
  PetscCall(Expect(reason > 0, "Newton's method ended with %s", SNESConvergedReasons[reason]));
  PetscCall(TrialExpectDirectAnswer(&trial, 1e-7, 1e-6));
  PetscCall(SNESDestroy(&snes));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Row by row, since the MatConvert() of PETSc 3.21 gives a wrong MATMPISELL. */
static PetscErrorCode CopyAs(const StokesProblem *problem, MatType type, Mat *K)
{
  const PetscInt longest = 64;

  PetscFunctionBeginUser;
  PetscCall(MatCreate(PETSC_COMM_WORLD, K));
  PetscCall(MatSetSizes(*K, problem->local_rows, problem->local_rows, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(*K, type));
  PetscCall(MatSeqSELLSetPreallocation(*K, longest, NULL));
  PetscCall(MatMPISELLSetPreallocation(*K, longest, NULL, longest, NULL));
  PetscCall(MatSetUp(*K));
  for (PetscInt i = problem->first_row; i < problem->first_row + problem->local_rows; i++) {
    const PetscInt    *column;
    const PetscScalar *value;
    PetscInt           n;

    PetscCall(MatGetRow(problem->K, i, &n, &column, &value));
    PetscCall(MatSetValues(*K, 1, &i, n, column, value, INSERT_VALUES));
    PetscCall(MatRestoreRow(problem->K, i, &n, &column, &value));
  }
  PetscCall(MatAssemblyBegin(*K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*K, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reading these formats raises their state. */
static PetscErrorCode CheckSetUpOnce(MatType type)
{
  PC_SymbolMG *data;
  Trial        trial;
  Mat          K;
  Vec          weights;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, BOX));
  PetscCall(CopyAs(&trial.problem, type, &K));
  PetscCall(KSPSetOperators(trial.ksp, K, K));
  PetscCall(KSPSetUp(trial.ksp));
  PetscCall(SMGGetBuiltData(trial.pc, &data));
  weights = data->solver.weight[0];
  PetscCall(PetscObjectReference((PetscObject)weights));
  PetscCall(TrialExpectStencilSolves(&trial));
  PetscCall(Expect(weights == data->solver.weight[0], "With %s, the solve set the preconditioner up again", type));
  PetscCall(VecDestroy(&weights));
  PetscCall(MatDestroy(&K));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  PetscCall(CheckSilentChange());
  PetscCall(CheckLaggedTranspose());
  PetscCall(CheckLeftNullSpace());
  PetscCall(CheckDifferences("-ksp_rtol 1e-12"));
  PetscCall(CheckDifferences("-snes_ksp_ew"));
  PetscCall(CheckSetUpOnce(MATBAIJ));
  PetscCall(CheckSetUpOnce(MATSELL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
