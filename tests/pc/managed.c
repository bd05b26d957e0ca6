/* Managing the KSP never loses a solve that converges unmanaged, on cases drawn from seeds: -first_seed 1 -seeds 150.
   Nor does it leave a worse answer, raise a floating-point flag, or log an iteration twice.
   RUN: ranks 1 args -seeds 150
   RUN: ranks 3 args -first_seed 1001 -seeds 20 */
#include <fenv.h>
#include <petscsnes.h>
#include "support/draw.h"
#include "support/hard.h"

/* The managed solve may have to start afresh, and must meet a stricter test. */
#define UNMANAGED "-pc_symbolmg_manage_ksp false -ksp_max_it 100"
#define MANAGED   "-ksp_max_it 1000"

typedef struct {
  PetscBool converged;
  PetscReal residual, tolerance;
} Result;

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

static PetscErrorCode RunNewton(Trial *trial, Result *result)
{
  SNESConvergedReason reason;
  SNES                snes;
  KSP                 ksp;
  PC                  pc;

  PetscFunctionBeginUser;
  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESGetKSP(snes, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSYMBOLMG));
  PetscCall(StokesProblemDescribe(&trial->problem, pc));
  PetscCall(SNESSetFunction(snes, NULL, Residual, &trial->problem));
  PetscCall(SNESSetJacobian(snes, trial->problem.K, trial->problem.K, Jacobian, NULL));
  PetscCall(SNESSetTolerances(snes, 0, 1e-6, 0, 30, 100000));
  PetscCall(SNESSetFromOptions(snes));
  PetscCall(SNESSolve(snes, NULL, trial->x));
  PetscCall(SNESGetConvergedReason(snes, &reason));
  *result = (Result){.converged = (PetscBool)(reason > 0)};
  PetscCall(SNESDestroy(&snes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunKrylov(Trial *trial, PetscBool managed, Result *result)
{
  PetscBool gmres;
  PetscInt  entries;
  int       raised;

  PetscFunctionBeginUser;
  PetscCall(VecSet(trial->x, 1e-3 / trial->problem.grid.settings.viscosity_scale));
  PetscCall(KSPSetResidualHistory(trial->ksp, NULL, 2000, PETSC_TRUE));
  (void)feclearexcept(FE_ALL_EXCEPT);
  PetscCall(TrialSolve(trial));
  raised  = fetestexcept(FE_DIVBYZERO | FE_INVALID | FE_OVERFLOW);
  *result = (Result){.converged = (PetscBool)(trial->outcome.reason > 0), .residual = trial->outcome.residual};
  PetscCall(KSPGetTolerances(trial->ksp, &result->tolerance, NULL, NULL, NULL));
  if (!managed && result->residual > PetscSqrtReal(result->tolerance)) result->converged = PETSC_FALSE;
  if (!managed || !result->converged) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Expect(!raised, "The solve raised the floating-point flags %#x", (unsigned)raised));
  PetscCall(KSPGetResidualHistory(trial->ksp, NULL, &entries));
  PetscCall(PetscObjectTypeCompare((PetscObject)trial->ksp, KSPGMRES, &gmres));
  PetscCall(Expect(!gmres || entries == trial->outcome.iterations + 1, "%" PetscInt_FMT " iterations left %" PetscInt_FMT " entries in the history",
                   trial->outcome.iterations, entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The case counts if it converges unmanaged, and the true residual bears out half of the digits that are claimed. */
static PetscErrorCode Compare(const char options[], PetscBool *counts)
{
  Result result[2] = {{0}};
  Trial  trial;

  PetscFunctionBeginUser;
  for (int managed = 0; managed == 0 || (managed == 1 && result[0].converged); managed++) {
    PetscCall(TrialBegin(&trial, "%s %s", options, managed ? MANAGED : UNMANAGED));
    if (strstr(options, "-snes_mf_operator")) PetscCall(RunNewton(&trial, &result[managed]));
    else PetscCall(RunKrylov(&trial, (PetscBool)managed, &result[managed]));
    PetscCall(TrialEnd(&trial));
  }
  *counts = result[0].converged;
  if (!*counts) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Expect(result[1].converged, "Managing lost a solve that left a residual of %.1e", (double)result[0].residual));
  PetscCall(Expect(result[1].residual <= 10 * PetscMax(result[0].residual, result[1].tolerance), "Managing raised the residual from %.1e to %.1e",
                   (double)result[0].residual, (double)result[1].residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscInt first = 1, count = 150, counted = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-first_seed", &first, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-seeds", &count, NULL));
  for (PetscInt seed = first; seed < first + count; seed++) {
    PetscBool counts = PETSC_FALSE;
    DrawnCase drawn;

    DrawSolveCase(seed, &drawn);
    PetscCall(Compare(drawn.options, &counts));
    counted += counts;
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%" PetscInt_FMT " of %" PetscInt_FMT " cases converge unmanaged\n", counted, count));
  PetscCall(Expect(2 * counted >= count, "Too few cases test anything"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
