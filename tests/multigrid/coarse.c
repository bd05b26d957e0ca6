/* The coarse solve: exact by default, also with a singular pressure, and replaceable through its prefix.
   RUN: ranks 1 3 */
#include "support/faults.h"

/* With one level, one application of the preconditioner solves the system. */
#define DIRECT "-ksp_type richardson -ksp_norm_type unpreconditioned -ksp_rtol 1e-11 -pc_symbolmg_levels 1 -cells 6,5"

/* Another exact coarse solver gives the same cycle, and a poor one a worse cycle. */
static PetscErrorCode ExpectReplaceable(const char problem[])
{
  Vec       standard, residual;
  PetscReal good, poor;

  PetscFunctionBeginUser;
  PetscCall(ResidualOfTwoCycles(problem, "", &standard));
  PetscCall(ResidualOfTwoCycles(problem, "-symbolmg_coarse_pc_type svd", &residual));
  PetscCall(ExpectClose(&residual, standard, 1e-8, "An SVD against the default coarse solver"));
  PetscCall(ResidualOfTwoCycles(problem, "-symbolmg_coarse_ksp_type preonly -symbolmg_coarse_pc_type none", &residual));
  PetscCall(VecNorm(standard, NORM_2, &good));
  PetscCall(VecNorm(residual, NORM_2, &poor));
  PetscCall(Expect(poor > 1.01 * good, "Doing without a coarse solver left a residual of %g against %g", (double)poor, (double)good));
  PetscCall(VecDestroy(&residual));
  PetscCall(VecDestroy(&standard));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(Trial *trial)
{
  return KSPSetUp(trial->ksp);
}

/* On several ranks, only one holds the coarsest level. */
static PetscErrorCode CheckFailures(void)
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-symbolmg_coarse_ksp_type richardson -symbolmg_coarse_pc_type none -symbolmg_coarse_ksp_richardson_scale 100"));
  PetscCall(TrialExpectFailure(&trial, PETSC_FALSE, "coarsest level diverged"));
  PetscCall(Expect(trial.outcome.reason == KSP_DIVERGED_PC_FAILED, "The reason is %s", KSPConvergedReasons[trial.outcome.reason]));
  PetscCall(TrialEnd(&trial));
  PetscCall(TrialBegin(&trial, "-symbolmg_coarse_pc_type unheard"));
  PetscCall(TrialExpectError(&trial, SetUp, PetscGlobalSize > 1 ? "" : "unheard"));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  static const char *const singular[] = {"", "-attach_nullspace", "-pin_pressure", "-dirichlet rows -pc_symbolmg_backend assembled"};

  PetscFunctionBeginUser;
  foreach (element, elements) {
    PetscCall(ExpectSolves(1, DIRECT " -element %s -rhs paper -ordering random", *element));
    PetscCall(ExpectSolves(1, DIRECT " -element %s -boundary noslip -dirichlet rows", *element));
    foreach (pressure, singular) PetscCall(ExpectSolves(Held(8), "-element %s -cells 24 -pc_symbolmg_levels 3 -boundary noslip %s", *element, *pressure));
  }
  PetscCall(ExpectReplaceable("-cells 16 -pc_symbolmg_levels 3 -boundary paper"));
  PetscCall(ExpectReplaceable("-cells 16 -pc_symbolmg_levels 3 -boundary noslip -pc_symbolmg_backend assembled"));
  PetscCall(CheckFailures());
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
