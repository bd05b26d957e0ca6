/* A solve that reports convergence has the answer, and one that fails leaves no worse an iterate than it began with.
   RUN: ranks 1 3 */
#include "pc/impl.h"
#include "solve/residual.h"
#include "support/faults.h"
#include "support/hard.h"

#define WARNINGS 600

static PetscErrorCode ExpectWarning(const char warnings[], const char text[])
{
  PetscFunctionBeginUser;
  PetscCall(Expect(PetscGlobalRank > 0 || (text ? strstr(warnings, text) != NULL : !warnings[0]), "Expected '%s', and got '%s'", text ? text : "", warnings));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal AlongX(PETSC_UNUSED PetscInt dim, PetscInt field, PETSC_UNUSED const PetscReal x[3])
{
  return field == 0;
}

/* Attaches a uniform flow along x, and gives the solution's part along it, over its norm. */
static PetscErrorCode SolveWithTranslation(const char options[], const char warning[], PetscReal *part)
{
  char         warnings[WARNINGS];
  MatNullSpace null;
  PetscScalar  product;
  Trial        trial;
  Vec          mode;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-element q2q1 -cells 24 -pin_pressure %s", options));
  PetscCall(StokesProblemEvaluate(&trial.problem, AlongX, &mode));
  PetscCall(VecNormalize(mode, NULL));
  PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_FALSE, 1, &mode, &null));
  PetscCall(MatSetNullSpace(trial.problem.K, null));
  PetscCall(TrialSolveKeepingWarnings(&trial, warnings, sizeof(warnings)));
  PetscCall(Expect(trial.outcome.reason > 0, "%s", KSPConvergedReasons[trial.outcome.reason]));
  PetscCall(ExpectWarning(warnings, warning));
  PetscCall(VecNormalize(trial.x, NULL));
  PetscCall(VecDot(trial.x, mode, &product));
  *part = PetscAbsScalar(product);
  PetscCall(MatNullSpaceDestroy(&null));
  PetscCall(VecDestroy(&mode));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In a periodic channel only a small mass term resists the uniform flow; between walls that hold it, it is no null vector at all. */
static PetscErrorCode CheckNullSpaces(void)
{
  PetscReal part;

  PetscFunctionBeginUser;
  PetscCall(SolveWithTranslation("-boundary freeslip -periodic 1,0 -mass 1e-3", "only nearly null", &part));
  PetscCall(Expect(part < 1e-10, "%g of the solution lies along the nearly null vector", (double)part));
  PetscCall(SolveWithTranslation("-boundary noslip -periodic 1,0", "is not one of this matrix", &part));
  PetscCall(Expect(part > 1e-4, "Only %g of the solution lies along the false null vector", (double)part));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  Mat       K;
  PetscReal error;
  PetscInt  calls;
} Noisy;

/* Each product has a new error of a fixed relative size, as differences of a residual have. */
static PetscErrorCode MultiplyNoisily(Mat shell, Vec x, Vec y)
{
  PetscScalar *value;
  PetscInt     first, end;
  Noisy       *noisy;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(shell, &noisy));
  PetscCall(MatMult(noisy->K, x, y));
  PetscCall(VecGetOwnershipRange(y, &first, &end));
  PetscCall(VecGetArray(y, &value));
  noisy->calls++;
  for (PetscInt i = first; i < end; i++) value[i - first] *= 1 + noisy->error * StokesRandom(noisy->calls, i);
  PetscCall(VecRestoreArray(y, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Slight noise is a floor like rounding. More is no answer without a word. */
static PetscErrorCode CheckNoisyProducts(PetscReal error, const char warning[])
{
  char  warnings[WARNINGS];
  Trial trial;
  Mat   shell;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-element staggered -cells 32 -ksp_rtol 1e-10"));

  Noisy noisy = {trial.problem.K, error, 0};

  PetscCall(MatCreateShell(PETSC_COMM_WORLD, trial.problem.local_rows, trial.problem.local_rows, PETSC_DETERMINE, PETSC_DETERMINE, &noisy, &shell));
  PetscCall(MatShellSetOperation(shell, MATOP_MULT, (void (*)(void))MultiplyNoisily));
  PetscCall(KSPSetOperators(trial.ksp, shell, trial.problem.K));
  PetscCall(TrialSolveKeepingWarnings(&trial, warnings, sizeof(warnings)));
  PetscCall(Expect(trial.outcome.reason > 0 && trial.outcome.iterations <= 30 && trial.outcome.residual < 3 * noisy.error,
                   "%s after %" PetscInt_FMT " iterations, at a residual of %.1e", KSPConvergedReasons[trial.outcome.reason], trial.outcome.iterations,
                   (double)trial.outcome.residual));
  PetscCall(ExpectWarning(warnings, warning));
  PetscCall(MatDestroy(&shell));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LowerTheLimit(KSP ksp, PetscInt iteration, PETSC_UNUSED PetscReal norm, PETSC_UNUSED void *context)
{
  PetscFunctionBeginUser;
  if (iteration == 2) PetscCall(KSPSetTolerances(ksp, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT, 4));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckLoweredLimit(void)
{
  PetscInt limit;
  Trial    trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-cells 16 -ksp_rtol 1e-13"));
  PetscCall(KSPMonitorSet(trial.ksp, LowerTheLimit, NULL, NULL));
  PetscCall(TrialSolve(&trial));
  PetscCall(KSPGetTolerances(trial.ksp, NULL, NULL, NULL, &limit));
  PetscCall(Expect(trial.outcome.reason == KSP_DIVERGED_ITS && trial.outcome.iterations == 4 && limit == 4,
                   "%s after %" PetscInt_FMT " iterations, and the limit is %" PetscInt_FMT, KSPConvergedReasons[trial.outcome.reason],
                   trial.outcome.iterations, limit));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From the third iteration on, the cycle makes Richardson's method diverge. */
static PetscErrorCode Amplify(KSP ksp, PetscInt iteration, PETSC_UNUSED PetscReal norm, void *spoiled)
{
  PC_SymbolMG *data;
  PC           pc;

  PetscFunctionBeginUser;
  if (iteration < 2 || *(PetscBool *)spoiled) PetscFunctionReturn(PETSC_SUCCESS);
  *(PetscBool *)spoiled = PETSC_TRUE;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(SMGGetBuiltData(pc, &data));
  for (PetscInt s = 0; s < SMG_MAX_STEPS; s++) data->solver.hierarchy->level[0].choice.smoothing.pre[s].velocity *= 5;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSpoiledIterate(void)
{
  char      warnings[WARNINGS];
  PetscBool spoiled = PETSC_FALSE;
  Trial     trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-cells 16 -dirichlet rows -lid 1 -ksp_type richardson -ksp_norm_type unpreconditioned -pc_symbolmg_levels 2"));
  PetscCall(KSPMonitorSet(trial.ksp, Amplify, &spoiled, NULL));
  PetscCall(TrialSolveKeepingWarnings(&trial, warnings, sizeof(warnings)));
  PetscCall(Expect(trial.outcome.reason < 0 && trial.outcome.residual < 10, "%s at a residual of %.1e", KSPConvergedReasons[trial.outcome.reason],
                   (double)trial.outcome.residual));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  An iterate is the answer plus a constant pressure of this size, whose rounding hides an error. The excess is over the goals of a solve
  that has stalled, the most lenient ones.
*/
static PetscErrorCode JudgeSwollenIterate(Trial *trial, Vec answer, PetscReal swelling, PetscReal *excess, PetscReal *residual)
{
  SMGResidual  judge = {.rtol = 1e-10};
  PC_SymbolMG *data;

  PetscFunctionBeginUser;
  PetscCall(SMGGetBuiltData(trial->pc, &data));
  PetscCall(VecSet(trial->x, 0));
  judge.system = (SMGSystem){.mat         = trial->problem.K,
                             .b           = trial->problem.b,
                             .x           = trial->x,
                             .weight      = data->solver.weight[0],
                             .label       = data->structure.unknowns.label,
                             .constraints = &data->solver.constraints};
  PetscCall(SMGResidualBegin(&judge, PETSC_TRUE, SMG_RELATIVE_TO_RHS, PETSC_FALSE));
  PetscCall(VecISSet(trial->x, trial->problem.pressure, swelling));
  PetscCall(VecAXPY(trial->x, 1, answer));
  PetscCall(SMGResidualMeasure(&judge));
  PetscCall(SMGResidualMeasureFloor(&judge));
  *excess   = SMGWorse(SMGResidualExcess(&judge, judge.now, SMG_STALLED));
  *residual = judge.now.plain / judge.reference.plain;
  PetscCall(SMGResidualEnd(&judge));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rounding excuses a residual only up to half the digits, however large the iterate has grown along a null vector. */
static PetscErrorCode CheckSwollenIterates(void)
{
  PetscReal size, excess = 0, residual = 0, worstTaken = 0, bestRefused = 1;
  Trial     trial;
  Vec       answer;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-element staggered -cells 16 -boundary noslip -ksp_rtol 1e-12"));
  PetscCall(TrialSolve(&trial));
  PetscCall(VecDuplicate(trial.x, &answer));
  PetscCall(VecCopy(trial.x, answer));
  PetscCall(VecNorm(answer, NORM_INFINITY, &size));
  for (int decades = 3; decades <= 14; decades++) {
    PetscCall(JudgeSwollenIterate(&trial, answer, size * PetscPowRealInt(10, decades), &excess, &residual));
    if (excess <= 1) worstTaken = PetscMax(worstTaken, residual);
    else bestRefused = PetscMin(bestRefused, residual);
  }
  PetscCall(Expect(worstTaken > 1e-9 && worstTaken < 1e-7 && bestRefused < 1e-6, "A residual of %.1e was taken, and one of %.1e refused", (double)worstTaken,
                   (double)bestRefused));
  PetscCall(VecDestroy(&answer));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The plain norm does not see rows in tiny units. A guess that is wrong there by a thousand times the tolerance is no answer. */
static PetscErrorCode CheckLightRows(void)
{
  Trial trial;
  Vec   answer, force;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-element staggered -cells 16 -block_scale 1,1,1e-12,1 -ksp_rtol 1e-12"));
  PetscCall(TrialSolve(&trial));
  PetscCall(VecDuplicate(trial.x, &answer));
  PetscCall(VecDuplicate(trial.x, &force));
  PetscCall(VecCopy(trial.x, answer));
  /* The error answers a source of mass, and so has no residual in the heavy rows. */
  PetscCall(VecISSet(force, trial.problem.pressure, 1e-12));
  PetscCall(KSPSolve(trial.ksp, force, trial.x));

  PetscReal size[2];

  PetscCall(VecNorm(answer, NORM_2, &size[0]));
  PetscCall(VecNorm(trial.x, NORM_2, &size[1]));
  PetscCall(VecAYPX(trial.x, 1e-3 * size[0] / size[1], answer));
  PetscCall(KSPSetTolerances(trial.ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, PETSC_DEFAULT));
  PetscCall(KSPSetInitialGuessNonzero(trial.ksp, PETSC_TRUE));
  PetscCall(KSPSolve(trial.ksp, trial.problem.b, trial.x));
  PetscCall(VecCopy(trial.x, force));
  PetscCall(ExpectClose(&force, answer, 1e-5, "The solution from a guess that is wrong in light rows"));
  PetscCall(VecDestroy(&answer));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  PetscCall(CheckNullSpaces());
  PetscCall(CheckNoisyProducts(1e-6, NULL));
  PetscCall(CheckNoisyProducts(1e-2, "no more accurate"));
  PetscCall(CheckLoweredLimit());
  PetscCall(CheckSpoiledIterate());
  PetscCall(CheckSwollenIterates());
  PetscCall(CheckLightRows());
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
