#include <stdarg.h>
#include "pc/impl.h"
#include "trial.h"

const char *const elements[4] = {"q1isoq2", "q2q1", "q1q1", "staggered"};

static char latest_options[1024];
static int  failures;

int TestMain(int argc, char **argv, PetscErrorCode (*body)(void))
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PCSymbolMGInitializePackage());
  PetscCallAbort(PETSC_COMM_WORLD, body());
  PetscCall(PetscFinalize());
  return failures > 0;
}

PetscErrorCode Expect(int condition, const char format[], ...)
{
  char    message[512];
  int     everywhere;
  va_list arguments;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Allreduce(&condition, &everywhere, 1, MPI_INT, MPI_LAND, PETSC_COMM_WORLD));
  if (everywhere) PetscFunctionReturn(PETSC_SUCCESS);
  failures++;
  va_start(arguments, format);
  vsnprintf(message, sizeof(message), format, arguments);
  va_end(arguments);
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s, with %s\n", message, latest_options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's own report of an error shows no options but those of the command line. */
static PetscErrorCode NameTrialInError(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code, PetscErrorType type,
                                       const char *message, void *context)
{
  if (type == PETSC_ERROR_INITIAL) fprintf(stderr, "An error, with %s\n", latest_options);
  return PetscTraceBackErrorHandler(comm, line, function, file, code, type, message, context);
}

static PetscErrorCode BeginWithLatestOptions(Trial *trial)
{
  PetscFunctionBeginUser;
  PetscCall(PetscPushErrorHandler(NameTrialInError, NULL));
  PetscCall(StokesPushOptions(latest_options, "", &trial->options));
  PetscCall(StokesProblemCreateFromOptions(PETSC_COMM_WORLD, &trial->problem));
  PetscCall(VecDuplicate(trial->problem.b, &trial->x));
  PetscCall(StokesCreateSolver(&trial->problem, PCSYMBOLMG, &trial->ksp));
  PetscCall(KSPGetPC(trial->ksp, &trial->pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrialPushOptions(const char text[], PetscOptions *options)
{
  PetscFunctionBeginUser;
  PetscCall(PetscStrncpy(latest_options, text, sizeof(latest_options)));
  PetscCall(StokesPushOptions(text, "", options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrialBegin(Trial *trial, const char format[], ...)
{
  va_list arguments;

  PetscFunctionBeginUser;
  va_start(arguments, format);
  vsnprintf(latest_options, sizeof(latest_options), format, arguments);
  va_end(arguments);
  PetscCall(BeginWithLatestOptions(trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrialResetSolver(Trial *trial)
{
  PetscFunctionBeginUser;
  PetscCall(KSPDestroy(&trial->ksp));
  PetscCall(StokesCreateBareSolver(&trial->problem, &trial->ksp));
  PetscCall(KSPGetPC(trial->ksp, &trial->pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrialSolve(Trial *trial)
{
  PetscFunctionBeginUser;
  PetscCall(StokesSolve(&trial->problem, trial->ksp, trial->x, &trial->outcome));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ExpectLittleFactored(PC pc, PetscReal share)
{
  const PetscInt few = 1500;
  PetscInt       factored, all;
  PetscBool      ours;
  PC_SymbolMG   *data;

  PetscFunctionBeginUser;
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCSYMBOLMG, &ours));
  if (!ours || !pc->setupcalled) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGGetBuiltData(pc, &data));
  PetscCall(PCSymbolMGGetFactorSize(pc, &factored, NULL));
  PetscCall(MatGetSize(pc->pmat, &all, NULL));
  PetscCall(Expect(data->settings.levels || factored <= few || (PetscReal)factored <= share * (PetscReal)all,
                   "%" PetscInt_FMT " of %" PetscInt_FMT " unknowns were factored", factored, all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrialExpectSolves(Trial *trial, PetscInt most_iterations)
{
  const StokesOutcome *outcome = &trial->outcome;
  PetscReal            tolerance;

  PetscFunctionBeginUser;
  PetscCall(TrialSolve(trial));
  PetscCall(KSPGetTolerances(trial->ksp, &tolerance, NULL, NULL, NULL));
  PetscCall(Expect(outcome->reason > 0 && outcome->residual <= tolerance && outcome->iterations <= most_iterations,
                   "%s after %" PetscInt_FMT " iterations (%" PetscInt_FMT " allowed) at a true residual of %.2e", KSPConvergedReasons[outcome->reason],
                   outcome->iterations, most_iterations, (double)outcome->residual));
  PetscCall(ExpectLittleFactored(trial->pc, USUAL_SHARE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrialGatherResidual(Trial *trial, Vec *residual)
{
  Vec r;

  PetscFunctionBeginUser;
  PetscCall(TrialSolve(trial));
  PetscCall(Expect(trial->outcome.iterations > 0 && trial->outcome.reason != KSP_DIVERGED_PC_FAILED, "The preconditioner failed"));
  PetscCall(VecDuplicate(trial->x, &r));
  PetscCall(MatResidual(trial->problem.K, trial->problem.b, trial->x, r));
  PetscCall(StokesProblemGather(&trial->problem, r, residual));
  PetscCall(VecDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrialEnd(Trial *trial)
{
  PetscInt unused;
  char   **names, **values;

  PetscFunctionBeginUser;
  PetscCall(KSPDestroy(&trial->ksp));
  PetscCall(VecDestroy(&trial->x));
  PetscCall(StokesProblemDestroy(&trial->problem));
  PetscCall(PetscOptionsLeftGet(trial->options, &unused, &names, &values));
  PetscCall(Expect(unused == 0 || PetscGlobalRank > 0, "Nothing read -%s", unused ? names[0] : ""));
  PetscCall(PetscOptionsLeftRestore(trial->options, &unused, &names, &values));
  PetscCall(StokesPopOptions(&trial->options));
  PetscCall(PetscPopErrorHandler());
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ExpectSolves(PetscInt most_iterations, const char format[], ...)
{
  Trial   trial;
  va_list arguments;

  PetscFunctionBeginUser;
  va_start(arguments, format);
  vsnprintf(latest_options, sizeof(latest_options), format, arguments);
  va_end(arguments);
  PetscCall(BeginWithLatestOptions(&trial));
  PetscCall(TrialExpectSolves(&trial, most_iterations));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ExpectClose(Vec *actual, Vec wanted, PetscReal tolerance, const char what[])
{
  PetscReal distance, norm;

  PetscFunctionBeginUser;
  PetscCall(VecAXPY(*actual, -1, wanted));
  PetscCall(VecNorm(*actual, NORM_2, &distance));
  PetscCall(VecNorm(wanted, NORM_2, &norm));
  PetscCall(Expect(distance <= tolerance * norm, "%s: relative difference %.2e, above %.0e", what, (double)(distance / norm), (double)tolerance));
  PetscCall(VecDestroy(actual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ResidualOfTwoCycles(const char problem[], const char more[], Vec *residual)
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, TWO_CYCLES " %s %s", problem, more));
  PetscCall(TrialGatherResidual(&trial, residual));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}
