/* What the preconditioner does to its KSP, and what it leaves to the user.
   RUN: ranks 1 2 args -malloc_dump */
#include "support/direct.h"
#include "support/faults.h"

#define SMALL "-cells 8 -pc_symbolmg_levels 2"
/* A cycle that is not linear makes GMRES's recurrence part from the true residual. */
#define PARTING "-cells 16 -pc_symbolmg_levels 2 -symbolmg_coarse_ksp_type gmres -symbolmg_coarse_ksp_rtol 1e-3 -symbolmg_coarse_pc_type jacobi"
#define LID     SMALL " -boundary noslip -dirichlet rows -lid 1 -rhs none"

static PetscErrorCode CheckMethods(void)
{
  static const char *const methods[] = {"gmres", "fgmres", "lgmres", "gcr", "bcgs", "bcgsl", "cgs", "tfqmr", "tcqmr", "ibcgs", "bicg", "richardson"};
  static const char *const sides[]   = {"", "-ksp_initial_guess_nonzero"};
  Trial                    trial;

  PetscFunctionBeginUser;
  foreach (method, methods) {
    foreach (side, sides) {
      PetscCall(TrialBegin(&trial, SMALL " -ksp_type %s %s", *method, *side));
      PetscCall(VecSet(trial.x, 0.01));
      PetscCall(TrialExpectSolves(&trial, Held(8)));
      PetscCall(TrialExpectDirectAnswer(&trial, 1e-6, 1e-5));
      PetscCall(TrialEnd(&trial));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A method for symmetric systems must not claim what it has not reached. */
static PetscErrorCode CheckSymmetricMethods(void)
{
  static const char *const methods[] = {"cg", "cr"};
  Trial                    trial;

  PetscFunctionBeginUser;
  foreach (method, methods) {
    PetscCall(TrialBegin(&trial, "-ksp_type %s", *method));
    PetscCall(TrialExpectFailure(&trial, PETSC_TRUE, "Use -ksp_type gmres"));
    PetscCall(TrialEnd(&trial));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckGoingOn(void)
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, PARTING " -ksp_pc_side right -pc_symbolmg_manage_ksp false"));
  PetscCall(TrialSolve(&trial));
  PetscCall(Expect(trial.outcome.reason < 0 || trial.outcome.residual > STOKES_TOLERANCE, "GMRES needs no help, so the case tests nothing"));
  PetscCall(TrialEnd(&trial));
  PetscCall(ExpectSolves(Held(10), PARTING));
  PetscCall(TrialBegin(&trial, SMALL " -ksp_pc_side left -block_scale 1,1e6,1,1e6"));
  PetscCall(TrialSolve(&trial));
  PetscCall(Expect(trial.outcome.reason > 0 && trial.outcome.residual <= 10 * STOKES_TOLERANCE, "On the left: %s at %.1e",
                   KSPConvergedReasons[trial.outcome.reason], (double)trial.outcome.residual));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscInt  latest, passes;
  PetscBool orderly;
  Vec       iterate;
} Watch;

static PetscErrorCode Monitor(KSP ksp, PetscInt n, PETSC_UNUSED PetscReal norm, void *context)
{
  Watch *watch = context;

  PetscFunctionBeginUser;
  if (n != watch->latest && n != watch->latest + 1) watch->orderly = PETSC_FALSE;
  watch->passes += n == watch->latest;
  watch->latest = n;
  PetscCall(KSPBuildSolution(ksp, watch->iterate, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMonitors(void)
{
  Watch watch = {.orderly = PETSC_TRUE};
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, PARTING));
  PetscCall(VecDuplicate(trial.x, &watch.iterate));
  PetscCall(KSPMonitorSet(trial.ksp, Monitor, &watch, NULL));
  PetscCall(TrialExpectSolves(&trial, Held(10)));
  PetscCall(Expect(watch.passes > 1 && watch.orderly && watch.latest == trial.outcome.iterations,
                   "The monitor saw %" PetscInt_FMT " passes up to %" PetscInt_FMT, watch.passes, watch.latest));
  PetscCall(ExpectClose(&watch.iterate, trial.x, 1e-12, "The monitor's last iterate against the solution"));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StopAtThree(PETSC_UNUSED KSP ksp, PetscInt n, PETSC_UNUSED PetscReal norm, KSPConvergedReason *reason, PETSC_UNUSED void *context)
{
  *reason = n == 3 ? KSP_CONVERGED_ATOL : KSP_CONVERGED_ITERATING;
  return PETSC_SUCCESS;
}

static PetscErrorCode CheckOwnTest(void)
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, LID));
  PetscCall(KSPSetConvergenceTest(trial.ksp, StopAtThree, NULL, NULL));
  PetscCall(TrialSolve(&trial));
  PetscCall(Expect(trial.outcome.iterations == 3 && trial.outcome.reason == KSP_CONVERGED_ATOL, "The user's test was overruled"));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckLaterChoices(void)
{
  Trial  trial;
  PCSide side;

  PetscFunctionBeginUser;
  for (int norm = 0; norm < 2; norm++) {
    PetscCall(TrialBegin(&trial, SMALL));
    PetscCall(TrialExpectSolves(&trial, Held(7)));
    PetscCall(norm ? KSPSetNormType(trial.ksp, KSP_NORM_PRECONDITIONED) : KSPSetPCSide(trial.ksp, PC_LEFT));
    PetscCall(TrialSolve(&trial));
    PetscCall(KSPGetPCSide(trial.ksp, &side));
    PetscCall(Expect(trial.outcome.reason > 0 && side == PC_LEFT, "A choice after the first solve was not followed"));
    PetscCall(TrialExpectDirectAnswer(&trial, 1e-6, 1e-5));
    PetscCall(TrialEnd(&trial));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyOther(PC shell, Vec b, Vec x)
{
  PC other;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(shell, &other));
  PetscCall(PCApply(other, b, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Unmanaged, the KSP does exactly what it does with the same cycle behind a shell. */
static PetscErrorCode CheckUnmanaged(void)
{
  Trial trial;
  KSP   plain;
  PC    shell;
  Vec   x;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, LID " -pc_symbolmg_manage_ksp false"));
  PetscCall(TrialSolve(&trial));
  PetscCall(StokesCreateBareSolver(&trial.problem, &plain));
  PetscCall(KSPGetPC(plain, &shell));
  PetscCall(PCSetType(shell, PCSHELL));
  PetscCall(PCShellSetContext(shell, trial.pc));
  PetscCall(PCShellSetApply(shell, ApplyOther));
  PetscCall(VecDuplicate(trial.x, &x));
  PetscCall(KSPSolve(plain, trial.problem.b, x));
  PetscCall(ExpectClose(&x, trial.x, 0, "An unmanaged solve against one behind a shell"));
  PetscCall(KSPDestroy(&plain));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Over two solves */
static PetscErrorCode ExpectPreonlyWarnings(int wanted, const char options[])
{
  char  warnings[400];
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "%s", options));
  for (int solve = 0; solve < 2; solve++) {
    PetscCall(TrialSolveKeepingWarnings(&trial, warnings, sizeof(warnings)));
    PetscCall(
      Expect(PetscGlobalRank > 0 || (solve < wanted ? strstr(warnings, "single cycle") != NULL : !warnings[0]), "Solve %d warned '%s'", solve, warnings));
  }
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckPreonly(void)
{
  PetscFunctionBeginUser;
  PetscCall(ExpectPreonlyWarnings(1, SMALL " -ksp_type preonly"));
  PetscCall(ExpectPreonlyWarnings(0, SMALL " -ksp_type preonly -pc_symbolmg_manage_ksp false"));
  PetscCall(ExpectPreonlyWarnings(0, "-cells 4 -ksp_type preonly"));
  PetscCall(ExpectPreonlyWarnings(0, "-cells 16 -pc_type ksp -ksp_ksp_type preonly -ksp_pc_type symbolmg -ksp_pc_symbolmg_levels 2"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#if PETSC_VERSION_LT(3, 24, 0)
static PetscErrorCode CountCall(PC pc, PETSC_UNUSED KSP ksp)
{
  int *calls;

  PetscFunctionBeginUser;
  PetscCall(PCGetApplicationContext(pc, &calls));
  ++*calls;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckPreSolve(void)
{
  Trial trial;
  int   calls = 0;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, LID));
  PetscCall(PCSetApplicationContext(trial.pc, &calls));
  PetscCall(PCSetPreSolve(trial.pc, CountCall));
  PetscCall(TrialExpectSolves(&trial, Held(7)));
  PetscCall(Expect(calls == 1, "The callback of PCSetPreSolve() ran %d times", calls));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}
#endif

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  PetscCall(CheckMethods());
  PetscCall(CheckSymmetricMethods());
  PetscCall(CheckGoingOn());
  PetscCall(CheckMonitors());
  PetscCall(CheckOwnTest());
  PetscCall(CheckLaterChoices());
  PetscCall(CheckUnmanaged());
  PetscCall(CheckPreonly());
#if PETSC_VERSION_LT(3, 24, 0)
  PetscCall(CheckPreSolve());
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
