/* symbolmg-try: what its files share. Everything is collective on PETSC_COMM_WORLD, and an error's message is all that the user sees of it. */
#pragma once

#include "sys/compat.h"
#include <petscksp.h>

#define MOST_FILES 2

typedef enum {
  SOLVER_SYMBOLMG,
  SOLVER_SCHUR,
  SOLVER_DIRECT,
  SOLVERS
} Solver;

typedef struct {
  int         nfiles;
  const char *file[MOST_FILES];
  PetscBool   help, version;
} Arguments;

typedef struct {
  PetscReal iteration, seconds, residual; /* the last is the method's own, over the right-hand side */
} Sample;

typedef struct {
  PetscBool          ran, stopped; /* the latter for being slower than another variant */
  char               error[256];   /* empty unless it ended in one */
  const char        *variant;      /* may be NULL */
  KSPConvergedReason reason;
  PetscInt           iterations;
  Vec                x;
  PetscReal          residual, equilibrated; /* true ones, over the right-hand side */
  PetscLogDouble     setUp, solve, bytes;
  Sample            *history;
  size_t             count, capacity;
} Outcome;

typedef struct {
  Mat       K;
  Vec       b, exact; /* the latter if the right-hand side was made from it */
  KSP       symbolmg; /* the others take their fields and tolerances from it */
  PetscReal rtol;
  Outcome   outcome[SOLVERS];
} Trial;

extern const char *const SolverNames[SOLVERS];

/* arguments.c. Takes the files and the requests for help out of the command line, before PETSc sees it. */
void TakeArguments(int *argc, char **argv, Arguments *arguments);

/* errors.c. The error handler, and the message of the latest error. */
PetscErrorCode KeepMessage(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code, PetscErrorType type, const char *message,
                           void *context);
/* Returns on all ranks if all of them get to it within a few seconds, as they do unless the error was one rank's alone. */
const char *MeetOrAbort(void);

/* solvers.c. A solver's variants are numbered from 0; the name is NULL if there is only one. */
int            CountVariants(Solver solver);
const char    *NameVariant(Solver solver, int variant);
PetscErrorCode CreateSolver(const Trial *trial, Solver solver, int variant, KSP *ksp);

/* race.c. Runs a solver's variants, and keeps the outcome of the best. */
PetscErrorCode Race(Trial *trial, Solver solver);
PetscErrorCode OutcomeDestroy(Outcome *outcome);

/* accuracy.c. A right-hand side with a known solution. */
PetscErrorCode MakeRightHandSide(Trial *trial);
PetscErrorCode MeasureResiduals(const Trial *trial, Outcome *outcome);
/* Whether it has converged, and its equilibrated residual bears that out. */
PetscBool HasSolved(const Trial *trial, const Outcome *outcome);
/* Of the velocities, and of the pressures less their mean; relative to those of the reference. */
PetscErrorCode MeasureErrors(const Trial *trial, Vec x, Vec reference, PetscReal error[2]);

/* report.c. */
PetscErrorCode ReportVersions(void);
PetscErrorCode ReportOutcomes(const Trial *trial);

/* plot.c. Residuals against iterations and against time, as SVG. */
PetscErrorCode PlotHistories(const char file[], const Outcome outcome[SOLVERS]);
