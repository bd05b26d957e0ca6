static const char help[] = "Usage: [mpiexec -n N] symbolmg-try [FILE [FILE]] [options]\n\
Solves a saddle-point system with symbolmg, and compares that with Schur fieldsplits and a direct solve.\n\
Any PETSc program writes the file, by default binaryoutput, if it is given -ksp_view_mat binary -ksp_view_rhs binary.\n\
Matrix Market files and gzipped ones are read too. If there is no right-hand side, one is made.\n\
  -system 1               which of the systems in the files\n\
  -compare schur,direct   the solvers to compare with, or none. By default both, the second up to 5e7 entries\n\
  -plot FILE.svg          draw the residual histories\n\
  -ksp_rtol 1e-8          with -ksp_max_it 300, for all three\n\
  -h, -version\n\
Other PETSc options reach symbolmg's solver, and with the prefixes -schur_ and -direct_ the others.\n\
The exit status is 0 if symbolmg converges, 1 if it does not, and 2 after an error.\n";

#include "try.h"
#include "files/files.h"
#include "pc/impl.h"
#include <signal.h>

/* Beyond so many entries, a factorisation may take hours, or all the memory. */
#define MOST_FACTORED 5e7

/* Only the first rank need see the files, so only it can tell whether a word behind an option is one. */
static PetscErrorCode ShareFiles(const Arguments *arguments, int *nfiles, char name[MOST_FILES][PETSC_MAX_PATH_LEN])
{
  PetscFunctionBeginUser;
  *nfiles = PetscMax(arguments->nfiles, 1);
  for (int f = 0; f < MOST_FILES; f++) PetscCall(PetscStrncpy(name[f], f < arguments->nfiles ? arguments->file[f] : "binaryoutput", PETSC_MAX_PATH_LEN));
  PetscCallMPI(MPI_Bcast(nfiles, 1, MPI_INT, 0, PETSC_COMM_WORLD));
  PetscCallMPI(MPI_Bcast(name, MOST_FILES * PETSC_MAX_PATH_LEN, MPI_CHAR, 0, PETSC_COMM_WORLD));
  PetscCheck(*nfiles <= MOST_FILES, PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG, "Too many files. Give one, or the matrix's and the right-hand side's");
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Load(const Arguments *arguments, Trial *trial)
{
  char      name[MOST_FILES][PETSC_MAX_PATH_LEN] = {""};
  PetscInt  number                               = 1, rows;
  PetscReal norm                                 = 0;
  MatInfo   info;
  int       nfiles;

  PetscFunctionBeginUser;
  PetscCall(ShareFiles(arguments, &nfiles, name));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-system", &number, NULL));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "Reading %s%s%s\n", name[0], nfiles > 1 ? " and " : "", nfiles > 1 ? name[1] : ""));
  PetscCall(LoadSystem(nfiles, (const char *const[]){name[0], name[1]}, number, &trial->K, &trial->b));
  PetscCall(MatGetSize(trial->K, &rows, NULL));
  PetscCall(MatGetInfo(trial->K, MAT_GLOBAL_SUM, &info));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  %" PetscInt_FMT " unknowns and %.0f entries, in %.3g MB\n", rows, info.nz_used,
                        info.nz_used * (double)(sizeof(PetscScalar) + sizeof(PetscInt)) / 1e6));
  if (trial->b) PetscCall(VecNorm(trial->b, NORM_2, &norm));
  PetscCheck(!PetscIsInfOrNanReal(norm), PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG, "The right-hand side is not finite. Write the system of another solve");
  if (norm > 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  %s, so one is made from a random solution\n", trial->b ? "the right-hand side is zero" : "no right-hand side"));
  PetscCall(VecDestroy(&trial->b));
  PetscCall(MakeRightHandSide(trial));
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

static PetscErrorCode Run(const Arguments *arguments, Trial *trial)
{
  char      plot[PETSC_MAX_PATH_LEN] = "";
  PetscBool chosen[SOLVERS], plots;
  PC        pc;

  PetscFunctionBeginUser;
  PetscCall(PCSymbolMGInitializePackage());
  PetscCall(PetscOptionsGetString(NULL, NULL, "-plot", plot, sizeof(plot), &plots));
  PetscCheck(!plots || plot[0], PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG, "-plot needs the name of an SVG file");
  PetscCall(ReportVersions());
  PetscCall(Load(arguments, trial));
  PetscCall(ChooseSolvers(trial->K, chosen));
  PetscCall(Race(trial, SOLVER_SYMBOLMG));
  PetscCall(KSPGetPC(trial->symbolmg, &pc));
  PetscCall(SMGViewFindings(pc, PETSC_VIEWER_STDOUT_WORLD));
  for (Solver s = SOLVER_SCHUR; s < SOLVERS; s++)
    if (chosen[s]) PetscCall(Race(trial, s));
  PetscCall(ReportOutcomes(trial));
  if (plots) PetscCall(PlotHistories(plot, trial->outcome));
  for (int s = 0; s < SOLVERS; s++) PetscCall(OutcomeDestroy(&trial->outcome[s]));
  PetscCall(KSPDestroy(&trial->symbolmg));
  PetscCall(MatDestroy(&trial->K));
  PetscCall(VecDestroy(&trial->b));
  PetscCall(VecDestroy(&trial->exact));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  Trial     trial = {0};
  Arguments arguments;
  int       status = 0;

  TakeArguments(&argc, argv, &arguments);
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  /* PETSc would report a reader that has had enough, such as head, as a crash. */
  (void)signal(SIGPIPE, SIG_DFL);
  PetscCall(PetscPushErrorHandler(KeepMessage, NULL));
  if (arguments.help) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s", help));
  else if (arguments.version) PetscCall(ReportVersions());
  else if (Run(&arguments, &trial)) {
    PetscCall(PetscFPrintf(PETSC_COMM_WORLD, stderr, "symbolmg-try: %s\n", MeetOrAbort()));
    status = 2;
  } else status = trial.outcome[SOLVER_SYMBOLMG].reason <= 0;
  PetscCall(PetscFinalize());
  return status;
}
