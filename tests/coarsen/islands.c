/* With many small bodies the levels go on shrinking, at no loss of rate, and a manufactured velocity comes back.
   RUN: ranks 1 3 args -malloc_dump */
#include "smooth/islands.h"
#include "support/hard.h"

#define SUSPENSION "-form strain -viscosity particles -pc_symbolmg_coarse_eq_limit 300 "

typedef struct {
  PetscInt    iterations;
  const char *options;
} Case;

/* The matrix (-1, 3, -1), without the couplings that lead out of rows `first` to `last` */
static PetscErrorCode CreateChain(PetscInt n, PetscInt first, PetscInt last, Mat *chain)
{
  PetscInt lo, hi;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, n, n, 3, NULL, 2, NULL, chain));
  PetscCall(MatGetOwnershipRange(*chain, &lo, &hi));
  for (PetscInt i = lo; i < hi; i++)
    for (PetscInt j = PetscMax(i - 1, 0); j < PetscMin(i + 2, n); j++)
      if ((i >= first && i <= last) == (j >= first && j <= last)) PetscCall(MatSetValue(*chain, i, j, i == j ? 3 : -1, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(*chain, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*chain, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rows `first` to `last` of a chain are a body. `norm` is the greatest row sum of the islands' inverse. */
static PetscErrorCode ExpectIslands(PetscInt n, PetscInt first, PetscInt last, PetscReal members, PetscReal norm)
{
  PetscReal  outside = (PetscReal)n, found = 0;
  SMGInverse islands;
  Mat        block, links;

  PetscFunctionBeginUser;
  PetscCall(CreateChain(n, 0, n, &block));
  PetscCall(CreateChain(n, first, last, &links));
  PetscCall(SMGInvertIslands(block, links, &islands));
  if (islands.patches) PetscCall(VecSum(islands.diagonal, &outside));
  if (islands.patches) PetscCall(MatNorm(islands.patches, NORM_INFINITY, &found));
  PetscCall(Expect((PetscReal)n - outside == members && PetscAbsReal(found - norm) < 1e-12, "%g of %d rows are outside, and the inverse's norm is %g",
                   (double)outside, (int)n, (double)found));
  PetscCall(SMGInverseDestroy(&islands));
  PetscCall(MatDestroy(&block));
  PetscCall(MatDestroy(&links));
  PetscFunctionReturn(PETSC_SUCCESS);
}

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
    {19, "-element staggered -dim 3 -cells 24 -boundary freeslip -contrast 1e4"},
    /* Down to levels that are no larger than an island */
    {11, "-element staggered -cells 32 -boundary freeslip -viscosity cube -contrast 1e4 -pc_symbolmg_coarse_eq_limit 20"},
  };

  PetscFunctionBeginUser;
  /* A small body across two ranks, a large one, and a level that is all within reach */
  PetscCall(ExpectIslands(18, 5, 6, 2, 0.5));
  PetscCall(ExpectIslands(18, 5, 10, 0, 0));
  PetscCall(ExpectIslands(3, 0, 3, 0, 0));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(cases); k++) PetscCall(ExpectCase(&cases[k], PETSC_FALSE));
  PetscCall(ExpectCase(&(Case){17, "-element staggered -cells 64 -boundary noslip -contrast 1e4"}, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
