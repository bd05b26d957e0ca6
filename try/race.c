/* Runs the solvers against the clock. */
#include "try.h"
#include "pc/impl.h"
#include "sys/agree.h"
#if defined(__GLIBC__)
  #include <malloc.h>
#endif

#define SECONDS_BETWEEN_REPORTS 1

typedef struct {
  Outcome       *outcome;
  PetscReal      norm; /* of the right-hand side */
  PetscLogDouble start, reported, limit;
} Progress;

static PetscLogDouble Seconds(const Outcome *o)
{
  return o->setUp + o->solve;
}

/* On all ranks together. What earlier solvers have freed is given back first, or the next would seem to need nothing. */
static PetscErrorCode ResidentBytes(PetscLogDouble *bytes)
{
  PetscFunctionBeginUser;
#if defined(__GLIBC__)
  (void)malloc_trim(0);
#endif
  PetscCall(PetscMemoryGetCurrentUsage(bytes));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, bytes, 1, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Record(PETSC_UNUSED KSP ksp, PetscInt iteration, PetscReal norm, void *context)
{
  Progress    *p      = context;
  Outcome     *o      = p->outcome;
  const Sample sample = {(PetscReal)iteration, MPI_Wtime() - p->start, norm / p->norm};

  PetscFunctionBeginUser;
  if (PetscIsInfOrNanReal(norm)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGReserve(o->count + 1, &o->capacity, &o->history));
  o->history[o->count++] = sample;
  if (sample.seconds < p->reported + SECONDS_BETWEEN_REPORTS) PetscFunctionReturn(PETSC_SUCCESS);
  p->reported = sample.seconds;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  %.0f s: iteration %" PetscInt_FMT ", residual %.1e\n", sample.seconds, iteration, sample.residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A monitor. The method reads its limit of iterations afresh in each. */
static PetscErrorCode StopIfBeaten(KSP ksp, PetscInt iteration, PETSC_UNUSED PetscReal norm, void *context)
{
  const Progress *p = context;
  PetscReal       rtol, atol, dtol;

  PetscFunctionBeginUser;
  p->outcome->stopped = (PetscBool)(MPI_Wtime() - p->start > p->limit);
  PetscCall(SMGOnAnyRank(PETSC_COMM_WORLD, &p->outcome->stopped));
  PetscCall(KSPGetTolerances(ksp, &rtol, &atol, &dtol, NULL));
  if (p->outcome->stopped) PetscCall(KSPSetTolerances(ksp, rtol, atol, dtol, PetscMax(iteration, 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Time(const Trial *trial, KSP ksp, PetscLogDouble limit, Outcome *o)
{
  Progress       progress = {.outcome = o, .limit = limit};
  PetscLogDouble before, seconds[2];

  PetscFunctionBeginUser;
  PetscCall(VecNorm(trial->b, NORM_2, &progress.norm));
  PetscCall(VecDuplicate(trial->b, &o->x));
  PetscCall(KSPMonitorSet(ksp, Record, &progress, NULL));
  if (limit < PETSC_MAX_REAL) PetscCall(KSPMonitorSet(ksp, StopIfBeaten, &progress, NULL));
  PetscCall(ResidentBytes(&before));
  progress.start = MPI_Wtime();
  PetscCall(KSPSetUp(ksp));
  PetscCall(KSPSetUpOnBlocks(ksp));
  seconds[0] = MPI_Wtime() - progress.start;
  PetscCall(KSPSolve(ksp, trial->b, o->x));
  seconds[1] = MPI_Wtime() - progress.start;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, seconds, 2, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD));
  o->setUp = seconds[0];
  o->solve = seconds[1] - seconds[0];
  PetscCall(ResidentBytes(&o->bytes));
  o->bytes = PetscMax(o->bytes - before, 0);
  PetscCall(KSPMonitorCancel(ksp));
  PetscCall(KSPGetConvergedReason(ksp, &o->reason));
  PetscCall(KSPGetIterationNumber(ksp, &o->iterations));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(Trial *trial, Solver solver, int variant, PetscLogDouble limit, Outcome *o)
{
  KSP ksp;

  PetscFunctionBeginUser;
  PetscCall(CreateSolver(trial, solver, variant, &ksp));
  PetscCall(Time(trial, ksp, limit, o));
  if (solver == SOLVER_SYMBOLMG) {
    trial->symbolmg = ksp;
    PetscCall(KSPGetTolerances(ksp, &trial->rtol, NULL, NULL, NULL));
  } else PetscCall(KSPDestroy(&ksp));
  PetscCall(MeasureResiduals(trial, o));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  %s after %" PetscInt_FMT " iterations and %.3g s\n",
                        o->stopped && o->reason <= 0 ? "stopped as slower," : KSPConvergedReasons[o->reason], o->iterations, Seconds(o)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The faster of those that have solved it; or else the more accurate. */
static PetscBool IsBetter(const Trial *trial, const Outcome *o, const Outcome *than)
{
  if (!than->ran || o->error[0] || than->error[0]) return (PetscBool)(!than->ran || !o->error[0]);
  if (HasSolved(trial, than)) return (PetscBool)(HasSolved(trial, o) && Seconds(o) < Seconds(than));
  return (PetscBool)(HasSolved(trial, o) || o->equilibrated < than->equilibrated || PetscIsInfOrNanReal(than->equilibrated));
}

PetscErrorCode OutcomeDestroy(Outcome *o)
{
  PetscFunctionBeginUser;
  PetscCall(VecDestroy(&o->x));
  PetscCall(PetscFree(o->history));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Another solver's error is only its outcome. */
PetscErrorCode Race(Trial *trial, Solver solver)
{
  Outcome *best = &trial->outcome[solver];

  PetscFunctionBeginUser;
  for (int variant = 0; variant < CountVariants(solver); variant++) {
    Outcome        o = {.ran = PETSC_TRUE, .variant = NameVariant(solver, variant)};
    PetscErrorCode error;

    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "Solving with %s%s%s\n", SolverNames[solver], o.variant ? ": " : "", o.variant ? o.variant : ""));
    error = Run(trial, solver, variant, HasSolved(trial, best) ? Seconds(best) : PETSC_MAX_REAL, &o);
    if (solver == SOLVER_SYMBOLMG) PetscCall(error);
    if (error) PetscCall(PetscSNPrintf(o.error, sizeof(o.error), "%s ", MeetOrAbort()));
    if (error) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  failed: %s\n", o.error));

    const PetscBool better = IsBetter(trial, &o, best);

    PetscCall(OutcomeDestroy(better ? best : &o));
    if (better) *best = o;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
