/* One preconditioner through changing matrices, in SNES and TS, and several at once.
   RUN: ranks 1 3 */
#include <petscts.h>
#include "pc/impl.h"
#include "support/inspect.h"

#define PLANE "-cells 12 -pc_symbolmg_levels 2 -boundary noslip "

/* Discovery overwrites the name of the fields' source, so this one lasts as long as the structure is reused. */
#define MARK "an earlier set-up"

static PetscErrorCode MarkStructure(PC pc)
{
  PC_SymbolMG *data;

  PetscFunctionBeginUser;
  PetscCall(SMGGetBuiltData(pc, &data));
  data->structure.fieldsFrom = MARK;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectCycleOfFreshSolver(Trial *trial)
{
  Trial fresh = *trial;
  Vec   wanted;

  PetscFunctionBeginUser;
  PetscCall(StokesCreateSolver(&fresh.problem, PCSYMBOLMG, &fresh.ksp));
  PetscCall(KSPGetPC(fresh.ksp, &fresh.pc));
  PetscCall(TrialCycleImage(&fresh, &wanted));
  PetscCall(TrialExpectCycle(trial, wanted));
  PetscCall(VecDestroy(&wanted));
  PetscCall(KSPDestroy(&fresh.ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Changes the matrix of a solver that is set up. */
typedef PetscErrorCode Change(Trial *trial);

static PetscErrorCode CopyOtherProblem(Trial *trial, StokesSettings settings, MatStructure structure)
{
  StokesProblem other;

  PetscFunctionBeginUser;
  PetscCall(StokesProblemCreate(PETSC_COMM_WORLD, &settings, &other));
  PetscCall(MatZeroEntries(trial->problem.K));
  PetscCall(MatAXPY(trial->problem.K, 1, other.K, structure));
  PetscCall(StokesProblemDestroy(&other));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NewViscosity(Trial *trial)
{
  StokesSettings settings = trial->problem.grid.settings;

  settings.viscosity = STOKES_SMOOTH;
  settings.contrast  = 3;
  return CopyOtherProblem(trial, settings, SAME_NONZERO_PATTERN);
}

static PetscErrorCode NewFixedRow(Trial *trial)
{
  StokesSettings settings = trial->problem.grid.settings;

  settings.pin_pressure = PETSC_TRUE;
  return CopyOtherProblem(trial, settings, SAME_NONZERO_PATTERN);
}

static PetscErrorCode NewPattern(Trial *trial)
{
  StokesSettings settings = trial->problem.grid.settings;

  settings.form = STOKES_STRAIN;
  return CopyOtherProblem(trial, settings, DIFFERENT_NONZERO_PATTERN);
}

/* PETSc asks for KSPReset() before a matrix of another size. */
static PetscErrorCode NewSize(Trial *trial)
{
  StokesSettings settings = trial->problem.grid.settings;

  PetscFunctionBeginUser;
  settings.cells[0] += 5;
  PetscCall(KSPReset(trial->ksp));
  PetscCall(VecDestroy(&trial->x));
  PetscCall(StokesProblemDestroy(&trial->problem));
  PetscCall(StokesProblemCreate(PETSC_COMM_WORLD, &settings, &trial->problem));
  PetscCall(VecDuplicate(trial->problem.b, &trial->x));
  PetscCall(KSPSetOperators(trial->ksp, trial->problem.K, trial->problem.K));
  PetscCall(StokesProblemDescribe(&trial->problem, trial->pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectFollows(Change *change, const char source[], const char options[])
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, PLANE "%s", options));
  PetscCall(TrialExpectStencilSolves(&trial));
  PetscCall(MarkStructure(trial.pc));
  PetscCall(change(&trial));
  PetscCall(TrialExpectStencilSolves(&trial));
  PetscCall(ExpectFieldsFrom(trial.pc, source));
  PetscCall(ExpectCycleOfFreshSolver(&trial));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Flow with inertia and a cubic drag: m (x_t + x^3) + K x = b, where m is zero on pressure rows. */
typedef struct {
  Trial    trial;
  Vec      mass, work;
  Mat      stokes;
  PetscInt solves;
} Flow;

static PetscErrorCode Residual(PETSC_UNUSED TS ts, PETSC_UNUSED PetscReal time, Vec x, Vec rate, Vec f, void *context)
{
  Flow *flow = context;

  PetscFunctionBeginUser;
  PetscCall(VecPointwiseMult(f, x, x));
  PetscCall(VecPointwiseMult(f, f, x));
  if (rate) PetscCall(VecAXPY(f, 1, rate));
  PetscCall(VecPointwiseMult(f, f, flow->mass));
  PetscCall(MatMultAdd(flow->stokes, x, f, f));
  PetscCall(VecAXPY(f, -1, flow->trial.problem.b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Jacobian(PETSC_UNUSED TS ts, PETSC_UNUSED PetscReal time, Vec x, PETSC_UNUSED Vec rate, PetscReal shift, Mat J, PETSC_UNUSED Mat P,
                               void *context)
{
  Flow *flow = context;

  PetscFunctionBeginUser;
  PetscCall(VecPointwiseMult(flow->work, x, x));
  PetscCall(VecScale(flow->work, 3));
  PetscCall(VecShift(flow->work, shift));
  PetscCall(VecPointwiseMult(flow->work, flow->work, flow->mass));
  PetscCall(MatCopy(flow->stokes, J, SAME_NONZERO_PATTERN));
  PetscCall(MatDiagonalSet(J, flow->work, ADD_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SteadyResidual(PETSC_UNUSED SNES snes, Vec x, Vec f, void *flow)
{
  return Residual(NULL, 0, x, NULL, f, flow);
}

static PetscErrorCode SteadyJacobian(PETSC_UNUSED SNES snes, Vec x, Mat J, Mat P, void *flow)
{
  return Jacobian(NULL, 0, x, NULL, 0, J, P, flow);
}

static PetscErrorCode CheckLinearSolve(KSP ksp, Vec b, Vec x, void *context)
{
  Flow    *flow = context;
  Vec      image;
  PetscInt iterations;

  PetscFunctionBeginUser;
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(Expect(iterations <= TrialIterationLimit(&flow->trial), "A Newton step took %" PetscInt_FMT " iterations", iterations));
  PetscCall(VecDuplicate(b, &image));
  PetscCall(MatMult(flow->trial.problem.K, x, image));
  PetscCall(ExpectClose(&image, b, STOKES_TOLERANCE, "J x against b"));
  PetscCall(ExpectStencils(flow->trial.pc));
  PetscCall(flow->solves++ ? ExpectFieldsFrom(flow->trial.pc, MARK) : MarkStructure(flow->trial.pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveSteady(Flow *flow)
{
  SNES      snes;
  PetscReal residual;

  PetscFunctionBeginUser;
  PetscCall(SNESCreate(PETSC_COMM_WORLD, &snes));
  PetscCall(SNESSetKSP(snes, flow->trial.ksp));
  PetscCall(SNESSetFunction(snes, NULL, SteadyResidual, flow));
  PetscCall(SNESSetJacobian(snes, flow->trial.problem.K, flow->trial.problem.K, SteadyJacobian, flow));
  PetscCall(SNESSolve(snes, NULL, flow->trial.x));
  PetscCall(SteadyResidual(snes, flow->trial.x, flow->work, flow));
  PetscCall(VecNorm(flow->work, NORM_2, &residual));
  PetscCall(Expect(residual < 1e-6, "Newton's method stopped at a residual of %g", (double)residual));
  PetscCall(SNESDestroy(&snes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveInTime(Flow *flow)
{
  TS   ts;
  SNES snes;

  PetscFunctionBeginUser;
  PetscCall(TSCreate(PETSC_COMM_WORLD, &ts));
  PetscCall(TSSetType(ts, TSBEULER));
  PetscCall(TSGetSNES(ts, &snes));
  PetscCall(SNESSetKSP(snes, flow->trial.ksp));
  PetscCall(TSSetIFunction(ts, NULL, Residual, flow));
  PetscCall(TSSetIJacobian(ts, flow->trial.problem.K, flow->trial.problem.K, Jacobian, flow));
  PetscCall(TSSetTimeStep(ts, 0.1));
  PetscCall(TSSetMaxSteps(ts, 2));
  PetscCall(TSSetExactFinalTime(ts, TS_EXACTFINALTIME_STEPOVER));
  PetscCall(TSSolve(ts, flow->trial.x));
  PetscCall(TSDestroy(&ts));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectStructureReused(PetscErrorCode (*solve)(Flow *), const char options[])
{
  Flow flow = {0};

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&flow.trial, PLANE "-boundary paper %s", options));
  PetscCall(MatDuplicate(flow.trial.problem.K, MAT_COPY_VALUES, &flow.stokes));
  PetscCall(VecDuplicate(flow.trial.x, &flow.work));
  PetscCall(VecDuplicate(flow.trial.x, &flow.mass));
  PetscCall(VecISSet(flow.mass, flow.trial.problem.velocity, 1e-2));
  PetscCall(KSPSetPostSolve(flow.trial.ksp, CheckLinearSolve, &flow));
  PetscCall(solve(&flow));
  PetscCall(Expect(flow.solves > 1, "Only one Jacobian was solved with"));
  PetscCall(VecDestroy(&flow.mass));
  PetscCall(VecDestroy(&flow.work));
  PetscCall(MatDestroy(&flow.stokes));
  PetscCall(TrialEnd(&flow.trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectInstancesCoexist(void)
{
  Trial first, second;
  Vec   before;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&first, PLANE));
  PetscCall(TrialCycleImage(&first, &before));
  PetscCall(TrialBegin(&second, PLANE "-dim 3 -cells 6 -element staggered"));
  PetscCall(TrialExpectStencilSolves(&second));
  PetscCall(TrialExpectCycle(&first, before));
  PetscCall(TrialExpectStencilSolves(&second));
  PetscCall(TrialEnd(&second));
  PetscCall(TrialExpectCycle(&first, before));
  PetscCall(VecDestroy(&before));
  PetscCall(TrialEnd(&first));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  A matrix outlives the communicator that it was created on, as DOLFINx's do when their spaces are collected; but its layouts still name that one.
  Later versions of PETSc use it themselves.
*/
static PetscErrorCode CheckFreedCommunicator(const char options[])
{
  PetscLayout rows, columns;
  Trial       trial;

  PetscFunctionBeginUser;
  if (PETSC_VERSION_GE(3, 19, 0)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TrialBegin(&trial, "-cells 24 -boundary noslip %s", options));
  PetscCall(TrialForgetHints(&trial));
  PetscCall(MatGetLayouts(trial.problem.K, &rows, &columns));
  rows->comm = columns->comm = MPI_COMM_NULL;
  PetscCall(TrialExpectSolves(&trial, 30));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  PetscCall(ExpectFollows(NewViscosity, MARK, "-zeros all"));
  PetscCall(ExpectFollows(NewViscosity, MARK, "-zeros all -element staggered -dirichlet rows -form strain"));
  PetscCall(ExpectFollows(NewFixedRow, "SetIS", "-zeros all -dirichlet rows"));
  PetscCall(ExpectFollows(NewPattern, "SetIS", "-element staggered"));
  PetscCall(ExpectFollows(NewSize, "SetIS", "-element q2q1"));
  PetscCall(ExpectStructureReused(SolveSteady, "-element q2q1"));
  PetscCall(ExpectStructureReused(SolveInTime, "-element staggered"));
  PetscCall(ExpectInstancesCoexist());
  PetscCall(CheckFreedCommunicator("-element p2p1 -ordering random"));
  PetscCall(CheckFreedCommunicator("-element q2q1 -ordering random -pc_symbolmg_strength local"));
  PetscCall(CheckFreedCommunicator("-element staggered -ordering random -pc_symbolmg_precision single"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
