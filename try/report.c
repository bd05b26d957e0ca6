/* The table, and all else that a report of a problem needs. */
#include "try.h"
#include "pc/impl.h"
#include "sys/version.h"

PetscErrorCode ReportVersions(void)
{
  char        mpi[MPI_MAX_LIBRARY_VERSION_STRING];
  PetscInt    major, minor, patch;
  PetscMPIInt length, ranks;

  PetscFunctionBeginUser;
  PetscCall(PetscGetVersionNumber(&major, &minor, &patch, NULL));
  PetscCallMPI(MPI_Get_library_version(mpi, &length));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "symbolmg " SMG_VERSION ", PETSc %d.%d.%d with %d-bit indices, %.*s, %d rank%s\n", (int)major, (int)minor, (int)patch,
                        8 * (int)sizeof(PetscInt), (int)strcspn(mpi, ",\n"), mpi, ranks, ranks > 1 ? "s" : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReportRow(const Trial *trial, Solver solver, Vec reference)
{
  const Outcome *o = &trial->outcome[solver], *ours = &trial->outcome[SOLVER_SYMBOLMG];
  const char    *verdict   = o->reason <= 0 ? "  not converged" : HasSolved(trial, o) ? "" : "  inaccurate";
  char           ratio[32] = "-", errors[2][32] = {"-", "-"};
  PetscReal      error[2];

  PetscFunctionBeginUser;
  if (!verdict[0] && ours->reason > 0) PetscCall(PetscSNPrintf(ratio, sizeof(ratio), "%.2f", (o->setUp + o->solve) / (ours->setUp + ours->solve)));
  if (reference && reference != o->x) {
    PetscCall(MeasureErrors(trial, o->x, reference, error));
    for (int field = 0; field < 2; field++) PetscCall(PetscSNPrintf(errors[field], sizeof(errors[field]), "%.1e", error[field]));
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%-8s %10" PetscInt_FMT " %9.1e %9.3f %8.3f %8.3f %7s %7.0f %13.1e %8s %8s%s\n", SolverNames[solver], o->iterations,
                        o->residual, o->setUp, o->solve, o->setUp + o->solve, ratio, o->bytes / 1e6, o->equilibrated, errors[0], errors[1], verdict));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReportFactors(const Trial *trial)
{
  PC_SymbolMG *data;
  PetscInt     factored, rows;
  PC           pc;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(trial->symbolmg, &pc));
  PetscCall(SMGGetBuiltData(pc, &data));
  if (data->solver.failure[0]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCSymbolMGGetFactorSize(pc, &factored, NULL));
  PetscCall(MatGetSize(trial->K, &rows, NULL));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "symbolmg factored %" PetscInt_FMT " unknowns, %.3g%% of all%s.\n", factored, 100.0 * (double)factored / (double)rows,
                        4 * (double)factored > (double)rows ? ": that is more of a direct solve than multigrid" : ""));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ReportOutcomes(const Trial *trial)
{
  const MPI_Comm comm  = PETSC_COMM_WORLD;
  const Outcome *schur = &trial->outcome[SOLVER_SCHUR], *direct = &trial->outcome[SOLVER_DIRECT];
  Vec            reference = trial->exact ? trial->exact : HasSolved(trial, direct) ? direct->x : NULL;

  PetscFunctionBeginUser;
  PetscCall(PetscPrintf(comm, "\n%-8s %10s %9s %9s %8s %8s %7s %7s %13s %8s %8s\n", "solver", "iterations", "residual", "set-up s", "solve s", "total s",
                        "ratio", "MB", "equilibrated", "error u", "error p"));
  for (Solver s = SOLVER_SYMBOLMG; s < SOLVERS; s++) {
    if (trial->outcome[s].error[0]) PetscCall(PetscPrintf(comm, "%-8s failed: %s\n", SolverNames[s], trial->outcome[s].error));
    else if (trial->outcome[s].ran) PetscCall(ReportRow(trial, s, reference));
  }
  PetscCall(PetscPrintf(comm, "\n"));
  if (reference)
    PetscCall(PetscPrintf(comm, "The errors are against %s.\n", trial->exact ? "the solution that the right-hand side was made from" : "the direct solve"));
  if (schur->ran && !schur->error[0]) PetscCall(PetscPrintf(comm, "The best Schur fieldsplit has %s.\n", schur->variant));
  PetscCall(ReportFactors(trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}
