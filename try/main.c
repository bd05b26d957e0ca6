static const char help[] = "Usage: [mpiexec -n N] symbolmg-try [FILE [FILE]] [options]\n\
Solves a saddle-point system with symbolmg, and compares that with a Schur fieldsplit and a direct solve.\n\
Any PETSc program writes the file, by default binaryoutput, if it is given -ksp_view_mat binary -ksp_view_rhs binary.\n\
  -compare schur,direct   the solvers to compare with, or none. By default both, the second up to 5e7 entries\n\
  -plot FILE.svg          draw the residual histories\n\
  -ksp_rtol 1e-8          with -ksp_max_it 300, for all three\n\
Other PETSc options reach symbolmg's solver, and with the prefixes -schur_ and -direct_ the others.\n\
The exit status is 0 if symbolmg converges, 1 if it does not, and 2 after an error.\n\n";

#include "try.h"
#include "pc/impl.h"

#define MOST_FILES 2
/* Beyond so many entries, a factorisation may take hours, or all the memory. */
#define MOST_FACTORED           5e7
#define SECONDS_BETWEEN_REPORTS 1

typedef struct {
  Mat     K;
  Vec     b;
  KSP     ksp[SOLVERS];
  Outcome outcome[SOLVERS];
} Trial;

typedef struct {
  Outcome       *outcome;
  PetscReal      norm; /* of the right-hand side */
  PetscLogDouble start, reported;
} Progress;

static char firstError[1024];

static PetscErrorCode KeepMessage(PETSC_UNUSED MPI_Comm comm, PETSC_UNUSED int line, PETSC_UNUSED const char *function, PETSC_UNUSED const char *file,
                                  PetscErrorCode code, PetscErrorType type, const char *message, PETSC_UNUSED void *context)
{
  if (type == PETSC_ERROR_INITIAL && message) (void)snprintf(firstError, sizeof(firstError), "%s", message);
  return code;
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

static PetscErrorCode Solve(Trial *trial, Solver solver)
{
  Outcome *o        = &trial->outcome[solver];
  Progress progress = {.outcome = o};
  KSP     *ksp      = &trial->ksp[solver];
  Vec      x, r;

  PetscFunctionBeginUser;
  o->ran = PETSC_TRUE;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "Solving with %s\n", SolverNames[solver]));
  PetscCall(VecNorm(trial->b, NORM_2, &progress.norm));
  PetscCall(MatCreateVecs(trial->K, &x, &r));
  PetscCall(CreateSolver(solver, trial->K, trial->ksp[SOLVER_SYMBOLMG], ksp));
  PetscCall(KSPMonitorSet(*ksp, Record, &progress, NULL));
  progress.start = MPI_Wtime();
  PetscCall(KSPSetUp(*ksp));
  PetscCall(KSPSetUpOnBlocks(*ksp));
  o->setUp = MPI_Wtime() - progress.start;
  PetscCall(KSPSolve(*ksp, trial->b, x));
  o->solve = MPI_Wtime() - progress.start - o->setUp;
  PetscCall(KSPMonitorCancel(*ksp));
  PetscCall(KSPGetConvergedReason(*ksp, &o->reason));
  PetscCall(KSPGetIterationNumber(*ksp, &o->iterations));
  PetscCall(MatResidual(trial->K, trial->b, x, r));
  PetscCall(VecNorm(r, NORM_2, &o->residual));
  o->residual /= progress.norm;
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  %s after %" PetscInt_FMT " iterations\n", KSPConvergedReasons[o->reason], o->iterations));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The files come before the first option. */
static PetscErrorCode Load(int argc, char **argv, Trial *trial)
{
  const char *file[MOST_FILES] = {"binaryoutput"};
  PetscInt    count            = 0, rows;
  PetscMPIInt ranks;
  PetscReal   norm;
  MatInfo     info;

  PetscFunctionBeginUser;
  for (; count + 1 < argc && argv[count + 1][0] != '-'; count++) {
    PetscCheck(count < MOST_FILES, PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG, "Too many files. Give one, or the matrix's and the right-hand side's");
    file[count] = argv[count + 1];
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "Reading %s\n", file[0]));
  PetscCall(LoadSystem(PetscMax(count, 1), file, &trial->K, &trial->b));
  PetscCall(VecNorm(trial->b, NORM_2, &norm));
  PetscCheck(norm > 0 && norm < PETSC_MAX_REAL, PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG, "The right-hand side is %s. Write the system of another solve",
             norm == 0 ? "zero" : "not finite");
  PetscCall(MatGetSize(trial->K, &rows, NULL));
  PetscCall(MatGetInfo(trial->K, MAT_GLOBAL_SUM, &info));
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  %" PetscInt_FMT " unknowns and %.0f entries, on %d rank(s)\n", rows, info.nz_used, ranks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseSolvers(Mat K, PetscBool chosen[SOLVERS])
{
  char     *name[SOLVERS];
  PetscInt  count = SOLVERS;
  PetscBool given;
  MatInfo   info;

  PetscFunctionBeginUser;
  PetscCall(MatGetInfo(K, MAT_GLOBAL_SUM, &info));
  PetscCall(PetscOptionsGetStringArray(NULL, NULL, "-compare", name, &count, &given));
  chosen[SOLVER_SCHUR]  = (PetscBool)!given;
  chosen[SOLVER_DIRECT] = (PetscBool)(!given && info.nz_used <= MOST_FACTORED);
  if (!given && !chosen[SOLVER_DIRECT]) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  too large for a direct solve, unless you give -compare schur,direct\n"));
  for (PetscInt k = 0; k < count; k++) {
    int solver = SOLVER_SCHUR;

    while (solver < SOLVERS && strcmp(name[k], SolverNames[solver]) != 0) solver++;
    PetscCheck(solver < SOLVERS || !strcmp(name[k], "none"), PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG, "-compare names %s; give schur, direct, both, or none",
               name[k]);
    if (solver < SOLVERS) chosen[solver] = PETSC_TRUE;
    PetscCall(PetscFree(name[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Report(const Outcome outcome[SOLVERS])
{
  const MPI_Comm comm = PETSC_COMM_WORLD;

  PetscFunctionBeginUser;
  PetscCall(
    PetscPrintf(comm, "\n%-9s %10s %13s %9s %9s %9s  %s\n", "solver", "iterations", "true residual", "set-up s", "solve s", "total s", "over symbolmg"));
  for (int s = 0; s < SOLVERS; s++) {
    const Outcome *o         = &outcome[s];
    char           ratio[32] = "";

    if (o->reason <= 0) PetscCall(PetscStrncpy(ratio, "not converged", sizeof(ratio)));
    else if (outcome->reason > 0) PetscCall(PetscSNPrintf(ratio, sizeof(ratio), "%.2f", (o->setUp + o->solve) / (outcome->setUp + outcome->solve)));
    if (o->error[0]) PetscCall(PetscPrintf(comm, "%-9s failed: %s\n", SolverNames[s], o->error));
    else if (o->ran)
      PetscCall(PetscPrintf(comm, "%-9s %10" PetscInt_FMT " %13.1e %9.3f %9.3f %9.3f  %s\n", SolverNames[s], o->iterations, o->residual, o->setUp, o->solve,
                            o->setUp + o->solve, ratio));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Returns on all ranks if all of them get to it within a few seconds, as they do unless the error was one rank's alone. */
static void MeetOrAbort(void)
{
  const double start = MPI_Wtime();
  MPI_Request  request;
  int          met = 0;

  (void)MPI_Ibarrier(PETSC_COMM_WORLD, &request);
  while (!met && MPI_Wtime() < start + 5) (void)MPI_Test(&request, &met, MPI_STATUS_IGNORE);
  if (met) return;
  (void)fprintf(stderr, "symbolmg-try: %s\n", firstError);
  (void)MPI_Abort(PETSC_COMM_WORLD, 2);
}

static PetscErrorCode Run(int argc, char **argv, Trial *trial)
{
  char      plot[PETSC_MAX_PATH_LEN] = "";
  PetscBool chosen[SOLVERS], plots;
  PC        pc;

  PetscFunctionBeginUser;
  PetscCall(PCSymbolMGInitializePackage());
  PetscCall(PetscOptionsGetString(NULL, NULL, "-plot", plot, sizeof(plot), &plots));
  PetscCheck(!plots || plot[0], PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG, "-plot needs the name of an SVG file");
  PetscCall(Load(argc, argv, trial));
  PetscCall(ChooseSolvers(trial->K, chosen));
  PetscCall(Solve(trial, SOLVER_SYMBOLMG));
  PetscCall(KSPGetPC(trial->ksp[SOLVER_SYMBOLMG], &pc));
  PetscCall(SMGViewFindings(pc, PETSC_VIEWER_STDOUT_WORLD));
  for (int s = SOLVER_SCHUR; s < SOLVERS; s++) {
    if (chosen[s] && Solve(trial, (Solver)s)) {
      MeetOrAbort();
      PetscCall(PetscStrncpy(trial->outcome[s].error, firstError, sizeof(trial->outcome[s].error)));
    } else PetscCall(KSPDestroy(&trial->ksp[s]));
  }
  PetscCall(Report(trial->outcome));
  if (plots) PetscCall(PlotHistories(plot, trial->outcome));
  for (int s = 0; s < SOLVERS; s++) PetscCall(PetscFree(trial->outcome[s].history));
  PetscCall(KSPDestroy(&trial->ksp[SOLVER_SYMBOLMG]));
  PetscCall(MatDestroy(&trial->K));
  PetscCall(VecDestroy(&trial->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  Trial     trial = {0};
  PetscBool helps;
  int       status = 0;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsHasHelp(NULL, &helps));
  PetscCall(PetscPushErrorHandler(KeepMessage, NULL));
  if (argc == 2 && !strcmp(argv[1], "--help")) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s", help));
  else if (!helps && Run(argc, argv, &trial)) {
    MeetOrAbort();
    PetscCall(PetscFPrintf(PETSC_COMM_WORLD, stderr, "symbolmg-try: %s\n", firstError));
    status = 2;
  } else if (!helps) status = trial.outcome[SOLVER_SYMBOLMG].reason <= 0;
  PetscCall(PetscFinalize());
  return status;
}
