/* After new values the levels are kept while that saves work, and are rebuilt for any use that is not watched.
   RUN: ranks 1 3 args -malloc_dump */
#include "pc/impl.h"
#include "support/direct.h"
#include "support/hard.h"
#include "support/inspect.h"
#include "support/sequence.h"

#define SMOOTH "-boundary noslip -form strain -viscosity smooth -contrast 1e4 "
#define SMALL  SMOOTH "-element q2q1 -cells 12 -dirichlet rows -lid 1 "
#define STEPS  8

static PetscInt Lag(const Trial *trial)
{
  return ((const PC_SymbolMG *)trial->pc->data)->record.lag.matrices;
}

static PetscErrorCode ExpectSolved(Trial *trial)
{
  return TrialExpectSolvesHard(trial, PETSC_MAX_REAL);
}

/* The counted work of a sequence, and its last solution */
static PetscErrorCode RunSequence(const char options[], const char more[], PetscReal *total, Vec *last)
{
  Sequence sequence;
  Trial    trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "%s %s", options, more));
  PetscCall(SequenceCreate(&trial.problem, NULL, STEPS, &sequence));
  *total = 0;
  for (PetscInt step = 0; step < STEPS; step++) {
    PetscReal work;

    PetscCall(SequenceGoTo(&sequence, step));
    PetscCall(ExpectSolved(&trial));
    PetscCall(TrialGetWork(&trial, &work));
    *total += work;
  }
  PetscCall(StokesProblemGather(&trial.problem, trial.x, last));
  PetscCall(SequenceDestroy(&sequence));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectSaving(const char options[], PetscReal most)
{
  PetscReal work[3];
  Vec       last[3];

  PetscFunctionBeginUser;
  for (int k = 0; k < 3; k++) PetscCall(RunSequence(options, k ? "" : "-pc_symbolmg_lag false", &work[k], &last[k]));
  PetscCall(Expect(work[1] < most * work[0] && work[2] == work[1], "The sequence took %.0f and %.0f, and %.0f with no lag", (double)work[1], (double)work[2],
                   (double)work[0]));
  PetscCall(ExpectClose(&last[2], last[1], PetscGlobalSize > 1 ? 1e-9 : 0, "The same sequence again"));
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&last[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Solves, and then gives the matrix the values of the same problem with more options. */
static PetscErrorCode BeginWithNewValues(Trial *trial, const char options[], const char more[], Vec *freshCycle)
{
  Trial other;
  Mat   K;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&other, "-zeros all %s %s", options, more));
  PetscCall(MatDuplicate(other.problem.K, MAT_COPY_VALUES, &K));
  PetscCall(KSPSetUp(other.ksp));
  if (freshCycle) PetscCall(TrialCycleImage(&other, freshCycle));
  PetscCall(TrialEnd(&other));
  PetscCall(TrialBegin(trial, "-zeros all %s", options));
  PetscCall(ExpectSolved(trial));
  PetscCall(MatCopy(K, trial->problem.K, SAME_NONZERO_PATTERN));
  PetscCall(MatDestroy(&K));
  PetscCall(PCSetUp(trial->pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Scaling makes up for a uniform change exactly, and Dirichlet rows take their new values. */
static PetscErrorCode CheckScaling(void)
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(BeginWithNewValues(&trial, SMALL, "-viscosity_scale 8 -dirichlet_diagonal 3", NULL));
  PetscCall(TrialExpectSolves(&trial, trial.outcome.iterations + 1));
  PetscCall(ExpectInView(trial.pc, "the levels lag"));
  PetscCall(TrialExpectDirectAnswer(&trial, 1e-6, 1e-5));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Convection leaves the diagonal alone, so only the solve can tell. The next matrix is then not tried with the old levels. */
static PetscErrorCode CheckSurprise(void)
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(BeginWithNewValues(&trial, "-element q2q1 -cells 32 -boundary noslip", "-convection 150", NULL));
  PetscCall(Expect(Lag(&trial) == 1, "The levels were not kept"));
  PetscCall(TrialExpectSolves(&trial, Held(24)));
  PetscCall(Expect(Lag(&trial) == 0, "The levels were not rebuilt in the solve"));
  for (PetscInt step = 0; step < 2; step++) {
    PetscCall(MatScale(trial.problem.K, 1.01));
    PetscCall(ExpectSolved(&trial));
    PetscCall(Expect(Lag(&trial) == step, "The pause is not one matrix long"));
  }
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectRebuiltAtOnce(const char options[], const char more[])
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(BeginWithNewValues(&trial, options, more, NULL));
  PetscCall(Expect(Lag(&trial) == 0, "The levels were kept for %s", more));
  PetscCall(ExpectSolved(&trial));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef enum {
  APPLICATION,
  TRANSPOSE,
  FEW_ITERATIONS,
  USES
} Use;

static PetscErrorCode ExpectFreshFor(Use use)
{
  Trial trial;
  Vec   fresh;

  PetscFunctionBeginUser;
  PetscCall(BeginWithNewValues(&trial, SMALL, "-drift 0.5", &fresh));
  PetscCall(Expect(Lag(&trial) == 1, "The levels were not kept"));
  if (use == TRANSPOSE) PetscCall(PCApplyTranspose(trial.pc, trial.problem.b, trial.x));
  if (use == FEW_ITERATIONS) PetscCall(KSPSetTolerances(trial.ksp, STOKES_TOLERANCE, 0, PETSC_DEFAULT, trial.outcome.iterations + 2));
  if (use == FEW_ITERATIONS) PetscCall(ExpectSolved(&trial));
  PetscCall(Expect(use == APPLICATION || Lag(&trial) == 0, "The levels still lag after use %d", (int)use));
  PetscCall(TrialExpectCycle(&trial, fresh));
  PetscCall(VecDestroy(&fresh));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Off the diagonal, where keeping the levels does not look. */
static PetscErrorCode CheckNotFinite(void)
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(BeginWithNewValues(&trial, SMOOTH "-element q2q1 -cells 12", "", NULL));
  PetscCall(ExpectSolved(&trial));
  if (!PetscGlobalRank) {
    const PetscInt *column;
    PetscInt        row = trial.problem.local_rows / 2, n, first;

    while (trial.problem.points[row].field) row++;
    PetscCall(MatGetRow(trial.problem.K, row, &n, &column, NULL));
    first = column[0];
    PetscCall(MatRestoreRow(trial.problem.K, row, &n, &column, NULL));
    PetscCall(MatSetValue(trial.problem.K, row, first, NAN, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(trial.problem.K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(trial.problem.K, MAT_FINAL_ASSEMBLY));
  PetscCall(PCSetUp(trial.pc));
  PetscCall(Expect(Lag(&trial) == 2, "The levels were not kept"));
  PetscCall(TrialSolve(&trial));
  PetscCall(Expect(trial.outcome.reason == KSP_DIVERGED_PC_FAILED, "A matrix that is not finite gives %s", KSPConvergedReasons[trial.outcome.reason]));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  PetscCall(ExpectSaving(SMOOTH "-element q2q1 -cells 24", 0.7));
  PetscCall(ExpectSaving(SMOOTH "-element p2p1 -cells 16 -dirichlet rowscolumns", 0.7));
  /* Its solves begin with long plateaus, which must not pass for the fault of old levels. */
  PetscCall(ExpectSaving("-element p2p1 -cells 32 -boundary noslip -form strain -viscosity balls -contrast 1e5", 1));
  PetscCall(CheckScaling());
  PetscCall(CheckSurprise());
  PetscCall(ExpectRebuiltAtOnce(SMALL, "-drift 30"));
  PetscCall(ExpectRebuiltAtOnce(SMALL "-pc_symbolmg_lag false", "-drift 0.05"));
  for (Use use = APPLICATION; use < USES; use++) PetscCall(ExpectFreshFor(use));
  PetscCall(CheckNotFinite());
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
