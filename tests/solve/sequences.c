/* Over many matrices and solves, the recipe follows the problem down as well as up, also in a program that calls PCApply() itself.
   RUN: ranks 1 3 args -malloc_dump */
#include "support/hard.h"

#define CUT    SLIP_BOX "-element q2q1 -cells 32 -viscosity balls -cut_cells -contrast "
#define WELDED SLIP_BOX "-element q2q1 -cells 32 -viscosity balls -seed 3 -contrast "
#define SLOW   EASY " -grad_div 20"
#define EASY   "-element q2q1 -cells 32 -boundary noslip"
#define PLAIN  PC_SYMBOLMG_STRENGTH_PLAIN
#define DIRECT PC_SYMBOLMG_STRENGTH_DIRECT

/* The problem of `options`, and the work that a new KSP needs for it */
static PetscErrorCode Prepare(const char options[], Mat *K, PetscReal *work)
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "%s", options));
  PetscCall(TrialSolve(&trial));
  PetscCall(TrialGetWork(&trial, work));
  PetscCall(MatDuplicate(trial.problem.K, MAT_COPY_VALUES, K));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectPlain(const Trial *trial, PetscBool plain, const char when[])
{
  PCSymbolMGStrength strength;

  PetscFunctionBeginUser;
  PetscCall(PCSymbolMGGetStrength(trial->pc, &strength));
  PetscCall(Expect((strength == PLAIN) == plain, "%s, the strength is %d", when, (int)strength));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Hard, nearly the same, easy, and hard again. The right-hand side is the hard problem's throughout. Memory of a cycle that failed saves work. */
static PetscErrorCode CheckSteps(const char hard[], const char easy[], PetscReal saving)
{
  PetscReal work[2];
  Trial     trial;
  Mat       K[2];

  PetscFunctionBeginUser;
  PetscCall(Prepare(hard, &K[0], &work[0]));
  PetscCall(Prepare(easy, &K[1], &work[1]));
  PetscCall(TrialBegin(&trial, "%s", hard));
  PetscCall(TrialSolve(&trial));
  PetscCall(MatScale(trial.problem.K, 1.01));
  PetscCall(KSPSetUp(trial.ksp));
  PetscCall(ExpectPlain(&trial, PETSC_FALSE, "After a small change"));
  PetscCall(TrialExpectSolvesHard(&trial, (1 - saving) * work[0]));
  for (int k = 1; k >= 0; k--) {
    PetscCall(MatCopy(K[k], trial.problem.K, DIFFERENT_NONZERO_PATTERN));
    PetscCall(TrialExpectSolvesHard(&trial, 1.5 * work[k]));
    PetscCall(ExpectPlain(&trial, (PetscBool)k, "After a great change"));
    PetscCall(MatDestroy(&K[k]));
  }
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A set-up that one solve cannot pay for is taken once several reuse it; but a sound cycle stays. */
static PetscErrorCode CheckReuse(const char options[], PetscBool stays)
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "%s", options));
  for (int k = 0; k < (stays ? 60 : 8); k++) {
    PetscCall(TrialExpectSolvesHard(&trial, PETSC_MAX_REAL));
    if (!k) PetscCall(ExpectPlain(&trial, PETSC_TRUE, "After one solve"));
  }
  PetscCall(ExpectPlain(&trial, stays, "After many"));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyInner(PC shell, Vec b, Vec x)
{
  PC inner;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(shell, &inner));
  PetscCall(PCApply(inner, b, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* GMRES is not flexible, so its true residual shows whether the operator stayed fixed. */
static PetscErrorCode SolveThroughShell(Trial *trial, PetscInt most, PetscBool expected)
{
  PetscReal residual, size;
  KSP       ksp;
  PC        shell;
  Vec       r;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, trial->problem.K, trial->problem.K));
  PetscCall(KSPSetPCSide(ksp, PC_RIGHT));
  PetscCall(KSPSetTolerances(ksp, 1e-7, PETSC_DEFAULT, PETSC_DEFAULT, most));
  PetscCall(KSPGetPC(ksp, &shell));
  PetscCall(PCSetType(shell, PCSHELL));
  PetscCall(PCShellSetContext(shell, trial->pc));
  PetscCall(PCShellSetApply(shell, ApplyInner));
  PetscCall(KSPSolve(ksp, trial->problem.b, trial->x));
  PetscCall(VecDuplicate(trial->x, &r));
  PetscCall(MatResidual(trial->problem.K, trial->problem.b, trial->x, r));
  PetscCall(VecNorm(r, NORM_2, &residual));
  PetscCall(VecNorm(trial->problem.b, NORM_2, &size));
  PetscCall(Expect((residual < 1e-6 * size) == expected, "Through a shell, %d iterations leave %g of the residual", (int)most, (double)(residual / size)));
  PetscCall(VecDestroy(&r));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Jumps are a reason to probe at once. Otherwise the first matrix's applications are, and an easy problem gives none. */
static PetscErrorCode CheckShell(void)
{
  PetscReal work[2];
  Trial     trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, CUT "1e4"));
  PetscCall(SolveThroughShell(&trial, 20, PETSC_TRUE));
  PetscCall(ExpectPlain(&trial, PETSC_FALSE, "With cut cells"));
  PetscCall(TrialEnd(&trial));

  PetscCall(TrialBegin(&trial, EASY " -grad_div 1e5"));
  PetscCall(SolveThroughShell(&trial, 100, PETSC_FALSE));
  PetscCall(MatScale(trial.problem.K, 1.01));
  PetscCall(SolveThroughShell(&trial, 20, PETSC_TRUE));
  PetscCall(TrialEnd(&trial));

  PetscCall(TrialBegin(&trial, EASY));
  for (int k = 0; k < 2; k++) {
    PetscCall(MatScale(trial.problem.K, 1.01));
    PetscCall(PCSetUp(trial.pc));
    PetscCall(TrialGetWork(&trial, &work[0]));
    PetscCall(SolveThroughShell(&trial, 10, PETSC_TRUE));
    PetscCall(TrialGetWork(&trial, &work[1]));
    PetscCall(Expect(work[0] == work[1], "An easy problem was probed"));
  }
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The unknowns of the paper's problem shrink about fourfold on each level. */
static PetscErrorCode CheckGetters(void)
{
  PCSymbolMGStrength strength;
  PetscReal          grid, entries;
  Trial              trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-cells 64"));
  PetscCall(KSPSetUp(trial.ksp));
  PetscCall(PCSymbolMGGetComplexity(trial.pc, &grid, NULL));
  PetscCall(PCSymbolMGGetComplexity(trial.pc, NULL, &entries));
  PetscCall(Expect(PetscAbsReal(grid - 4.0 / 3) < 0.02 && entries > grid && entries < 2.5, "The complexities are %g and %g", (double)grid, (double)entries));
  PetscCall(TrialEnd(&trial));
  PetscCall(TrialBegin(&trial, EASY " -pc_symbolmg_strength direct"));
  PetscCall(TrialSolve(&trial));
  PetscCall(PCSymbolMGGetStrength(trial.pc, &strength));
  PetscCall(PCSymbolMGGetComplexity(trial.pc, &grid, &entries));
  PetscCall(
    Expect(strength == DIRECT && trial.outcome.reason > 0 && trial.outcome.iterations <= 2 && grid == 1 && entries == 1, "A direct solve was asked for"));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  PetscCall(CheckSteps(WELDED "1e5", WELDED "2", 0.1));
  PetscCall(CheckSteps(CUT "1e4", CUT "2", -0.05));
  PetscCall(CheckSteps(EASY " -grad_div 1e5", EASY, 0.1));
  PetscCall(CheckReuse(SLOW, PETSC_FALSE));
  PetscCall(CheckReuse(EASY, PETSC_TRUE));
  PetscCall(CheckShell());
  PetscCall(CheckGetters());
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
