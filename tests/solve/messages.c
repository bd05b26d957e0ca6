/* Warnings are true: they name the real cause, advise nothing that was just tried, and stay away from sound problems.
   RUN: ranks 1 3 */
#include "support/faults.h"
#include "support/hard.h"

#define WARNINGS 900
#define BALLS    SLIP_BOX "-element q2q1 -cells 32 -viscosity balls -contrast 1e6 -cut_cells -ksp_max_it 40 "

/* Either text may be NULL. */
static PetscErrorCode ExpectWarnings(Trial *trial, const char wanted[], const char unwanted[])
{
  char warnings[WARNINGS];

  PetscFunctionBeginUser;
  PetscCall(TrialSolveKeepingWarnings(trial, warnings, sizeof(warnings)));
  PetscCall(
    Expect(PetscGlobalRank > 0 || ((!wanted || strstr(warnings, wanted)) && (!unwanted || !strstr(warnings, unwanted))), "The solve warned '%s'", warnings));
  PetscCall(TrialEnd(trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectOf(const char options[], const char wanted[], const char unwanted[])
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "%s", options));
  PetscCall(ExpectWarnings(&trial, wanted, unwanted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A wall down the middle of the box; what flows into one half flows out of the other. */
static PetscErrorCode CheckTwoRegions(void)
{
  const StokesProblem *problem;
  PetscInt            *wall, count = 0;
  Trial                trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-element staggered -cells 24 -boundary noslip -dirichlet rows -ksp_max_it 60"));
  problem = &trial.problem;
  PetscCall(PetscMalloc1(problem->local_rows, &wall));
  for (PetscInt i = 0; i < problem->local_rows; i++) {
    const StokesPoint *point = &problem->points[i];

    if (point->field == 0 && point->at[0] == 24) wall[count++] = problem->first_row + i;
    if (point->field == 2) PetscCall(VecSetValue(problem->b, problem->first_row + i, point->at[0] < 24 ? 1e-3 : -1e-3, INSERT_VALUES));
  }
  PetscCall(VecAssemblyBegin(problem->b));
  PetscCall(VecAssemblyEnd(problem->b));
  PetscCall(MatZeroRowsColumns(problem->K, count, wall, 1, trial.x, problem->b));
  PetscCall(PetscFree(wall));
  PetscCall(ExpectWarnings(&trial, "in the region that holds row", NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* SLEPc's spectral transformation makes such a KSP, and wants a solution from it. Any other inner KSP may mean one cycle. */
static PetscErrorCode ExpectOfInnerPreonly(const char prefix[], const char wanted[], const char unwanted[])
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-cells 16 -ksp_type preonly"));
  PetscCall(PetscObjectSetTabLevel((PetscObject)trial.ksp, 2));
  PetscCall(KSPSetOptionsPrefix(trial.ksp, prefix));
  PetscCall(ExpectWarnings(&trial, wanted, unwanted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  PetscCall(ExpectOf("-element p2p1 -dim 3 -cells 6 -boundary noslip -mass 1e4", NULL, "symbolmg"));
  PetscCall(ExpectOf("-element p2p1 -dim 3 -cells 6 -boundary noslip -mass 1e6", NULL, "symbolmg"));
  PetscCall(ExpectOf(BALLS "-ksp_type minres", "too weak for the problem", "symmetric matrix"));
  PetscCall(ExpectOf("-element q2q1 -cells 16 -convection 100 -ksp_type minres -ksp_max_it 40", "needs a symmetric matrix", NULL));
  PetscCall(ExpectOf(BALLS "-pc_symbolmg_levels 3", "Leave out the options that fix the cycle", "strength global"));
  PetscCall(
    ExpectOf("-element q2q1 -cells 32 -boundary noslip -grad_div 1e6 -ksp_max_it 40 -pc_symbolmg_strength global", "-pc_symbolmg_levels 1", "strength"));
  PetscCall(CheckTwoRegions());
  PetscCall(ExpectOfInnerPreonly("st_", "single cycle", NULL));
  PetscCall(ExpectOfInnerPreonly("fieldsplit_first_", NULL, "single cycle"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
