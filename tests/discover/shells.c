/* An operator that can only multiply is read from its products, exactly and in any units, or else refused by its cause.
   RUN: ranks 1 3 args -malloc_dump */
#include "support/direct.h"
#include "support/dmdas.h"
#include "support/ondm.h"
#include "discover/rows/recover.h"

typedef enum {
  EXACT,
  CANCELLING,
  NONLINEAR,
  DENSE
} Flaw;

typedef struct {
  Mat      K;
  Flaw     flaw;
  PetscInt products;
} Context;

static PetscErrorCode Multiply(Mat shell, Vec x, Vec y)
{
  Context    *c;
  PetscScalar sum;
  PetscReal   norm;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(shell, &c));
  c->products++;
  PetscCall(MatMult(c->K, x, y));
  if (c->flaw == CANCELLING) PetscCall(VecAXPY(y, 10, x));
  if (c->flaw == CANCELLING) PetscCall(VecAXPY(y, -10 + 1e-11, x));
  if (c->flaw == NONLINEAR) PetscCall(VecNorm(x, NORM_INFINITY, &norm));
  if (c->flaw == NONLINEAR) PetscCall(VecScale(y, 1 + 1e-8 * norm));
  if (c->flaw == DENSE) PetscCall(VecSum(x, &sum));
  if (c->flaw == DENSE) PetscCall(VecSetValue(y, 0, sum, ADD_VALUES));
  if (c->flaw == DENSE) PetscCall(VecAssemblyBegin(y));
  if (c->flaw == DENSE) PetscCall(VecAssemblyEnd(y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateShell(Context *c, Mat *shell)
{
  PetscInt m, n;

  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(c->K, &m, &n));
  PetscCall(MatCreateShell(PETSC_COMM_WORLD, m, n, PETSC_DETERMINE, PETSC_DETERMINE, c, shell));
  PetscCall(MatShellSetOperation(*shell, MATOP_MULT, (void (*)(void))Multiply));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In the units in which every row and every field counts alike. */
static PetscErrorCode ExpectEntries(const char options[], Flaw flaw, PetscInt products)
{
  PetscReal error;
  PetscInt  counted;
  Trial     trial;
  Mat       shell, read;
  Vec       units, weights;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "%s", options));

  Context c = {trial.problem.K, flaw, 0};

  PetscCall(CreateShell(&c, &shell));
  PetscCall(SMGRecoverEntries(shell, &read, &counted));
  PetscCall(Expect(counted <= c.products && counted > c.products - 30, "It counted %" PetscInt_FMT " of %" PetscInt_FMT " products", counted, c.products));
  PetscCall(TrialCreateUnits(&trial, PETSC_FALSE, &units));
  PetscCall(TrialCreateWeights(&trial, &weights));
  PetscCall(MatSetOption(read, MAT_NEW_NONZERO_LOCATION_ERR, PETSC_FALSE));
  PetscCall(MatAXPY(read, -1, c.K, DIFFERENT_NONZERO_PATTERN));
  PetscCall(MatDiagonalScale(read, weights, units));
  PetscCall(MatNorm(read, NORM_INFINITY, &error));
  PetscCall(Expect(error < (flaw == EXACT ? 1e-11 : 1e-8) && c.products <= Held(products), "The entries are off by %.1e, after %" PetscInt_FMT " products",
                   (double)error, c.products));
  PetscCall(VecDestroy(&units));
  PetscCall(VecDestroy(&weights));
  PetscCall(MatDestroy(&read));
  PetscCall(MatDestroy(&shell));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectRefused(Flaw flaw, const char cause[])
{
  Trial trial;
  Mat   shell;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-element staggered -cells 48"));

  Context c = {trial.problem.K, flaw, 0};

  PetscCall(CreateShell(&c, &shell));
  PetscCall(KSPSetOperators(trial.ksp, shell, shell));
  PetscCall(ExpectRefusal(trial.pc, cause));
  PetscCall(MatDestroy(&shell));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A whole shell with no hints but a DMDA. On one rank that numbers the rows as the problem does. */
static PetscErrorCode CheckDMDA(void)
{
  Trial trial;
  Mat   shell;
  DM    dm;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-element q1q1 -cells 16 -boundary noslip -dirichlet rowscolumns"));

  Context c = {trial.problem.K, EXACT, 0};

  PetscCall(CreateShell(&c, &shell));
  PetscCall(StokesCreateDMDA(&trial.problem, 0, 3, &dm));
  PetscCall(MatSetDM(shell, dm));
  PetscCall(TrialForgetHints(&trial));
  PetscCall(KSPSetOperators(trial.ksp, shell, shell));
  PetscCall(TrialExpectStencilSolves(&trial));
  PetscCall(ExpectFieldsFrom(trial.pc, "DMDA"));
  PetscCall(TrialExpectDirectAnswer(&trial, 1e-6, 1e-5));
  PetscCall(DMDestroy(&dm));
  PetscCall(MatDestroy(&shell));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Pmat has A and nothing that couples it to the pressure. The cycle is then replaced, for which the shell is read again. */
static PetscErrorCode CheckBlockDiagonalPmat(void)
{
  PCSymbolMGStrength strength;
  Trial              trial;
  Mat                shell, block[4], P;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-element staggered -cells 128 -boundary freeslip -form strain -baffles"));

  Context c       = {trial.problem.K, EXACT, 0};
  IS      rows[2] = {trial.problem.velocity, trial.problem.pressure};

  PetscCall(CreateShell(&c, &shell));
  PetscCall(TrialCreateBlocks(&trial, block));
  PetscCall(MatCreateNest(PETSC_COMM_WORLD, 2, rows, 2, rows, (Mat[]){block[0], NULL, NULL, block[3]}, &P));
  PetscCall(KSPSetOperators(trial.ksp, shell, P));
  PetscCall(TrialExpectSolves(&trial, Held(28)));
  PetscCall(PCSymbolMGGetStrength(trial.pc, &strength));
  PetscCall(Expect(strength == PC_SYMBOLMG_STRENGTH_LOCAL, "The cycle ended on strength %d", (int)strength));
  for (int b = 0; b < 4; b++) PetscCall(MatDestroy(&block[b]));
  PetscCall(MatDestroy(&P));
  PetscCall(MatDestroy(&shell));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  PetscCall(ExpectEntries("-element staggered -dim 3 -cells 10 -form strain", EXACT, 171));
  PetscCall(ExpectEntries("-element staggered -cells 30 -form strain -viscosity balls -contrast 1e8 -boundary noslip -dirichlet rows", EXACT, 147));
  PetscCall(ExpectEntries("-element q2q1 -cells 12 -form strain -viscosity_scale 1e21 -boundary noslip -dirichlet rows", EXACT, 351));
  PetscCall(ExpectEntries("-element q1q1 -cells 20 -viscosity_scale 1e-15 -convection 1e-15 -periodic 1,0", EXACT, 179));
  PetscCall(ExpectEntries("-element p2p1 -dim 3 -cells 4 -form strain -ordering random", EXACT, 2539));
  PetscCall(ExpectEntries("-element q2q1 -dim 3 -cells 4 -form strain -grading 2", EXACT, 2039));
  PetscCall(ExpectEntries("-element q2q1 -cells 12", CANCELLING, 295));
  PetscCall(ExpectRefused(NONLINEAR, "not linear"));
  PetscCall(ExpectRefused(DENSE, "some row is dense"));
  if (PetscGlobalSize == 1) PetscCall(CheckDMDA());
  PetscCall(CheckBlockDiagonalPmat());
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
