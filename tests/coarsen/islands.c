/* With many small bodies the levels go on shrinking, at no loss of rate, and a manufactured velocity comes back.
   RUN: ranks 1 3 args -malloc_dump */
#include "support/hard.h"

#define SUSPENSION "-form strain -viscosity particles -pc_symbolmg_coarse_eq_limit 300 "

typedef struct {
  PetscInt    iterations;
  const char *options;
} Case;

static PetscErrorCode ExpectManufactured(Trial *trial)
{
  const StokesProblem *problem = &trial->problem;
  const PetscScalar   *error;
  PetscReal            worst = 0;
  Vec                  exact;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(trial->x, &exact));
  PetscCall(VecSetRandom(exact, NULL));
  PetscCall(MatMult(problem->K, exact, problem->b));
  PetscCall(KSPSetTolerances(trial->ksp, 1e-12, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(TrialSolve(trial));
  PetscCall(VecAXPY(exact, -1, trial->x));
  PetscCall(VecGetArrayRead(exact, &error));
  for (PetscInt i = 0; i < problem->local_rows; i++)
    if (problem->points[i].field < problem->grid.settings.dim) worst = PetscMax(worst, PetscAbsScalar(error[i]));
  PetscCall(VecRestoreArrayRead(exact, &error));
  PetscCall(Expect(worst < 1e-5, "A velocity is off by %.1e", (double)worst));
  PetscCall(VecDestroy(&exact));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectCase(const Case *c, PetscBool compare)
{
  PetscReal grid;
  Trial     trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, SUSPENSION "-pc_symbolmg_strength local %s %s", c->options, compare && PetscGlobalSize > 1 ? "-empty_ranks 1" : ""));
  PetscCall(TrialExpectSolvesHard(&trial, PETSC_MAX_REAL));
  PetscCall(TrialExpectIterations(&trial, Held(c->iterations)));
  PetscCall(PCSymbolMGGetComplexity(trial.pc, &grid, NULL));
  PetscCall(Expect(grid < 1.75, "The levels have %.2f times the unknowns", (double)grid));
  if (compare) PetscCall(ExpectManufactured(&trial));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  static const Case cases[] = {
    {14, "-element staggered -cells 128 -boundary freeslip -contrast 1e4"},
    {11, "-element staggered -cells 128 -boundary freeslip -contrast 1e-5"},
    {21, "-element staggered -cells 128 -boundary noslip -periodic 1,0 -averaged -contrast 1e6 -block_scale -2,3,1e3,1"},
    {17, "-element q2q1 -cells 72 -boundary freeslip -contrast 1e4"},
    {11, "-element staggered -dim 3 -cells 24 -boundary freeslip -contrast 1e4"},
    /* Down to levels that are no larger than an island */
    {11, "-element staggered -cells 32 -boundary freeslip -viscosity cube -contrast 1e4 -pc_symbolmg_coarse_eq_limit 20"},
  };

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(cases); k++) PetscCall(ExpectCase(&cases[k], PETSC_FALSE));
  PetscCall(ExpectCase(&(Case){13, "-element staggered -cells 64 -boundary noslip -contrast 1e4"}, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
