/* symbolmg-try: what its files share. Everything is collective on PETSC_COMM_WORLD, and an error's message is all that the user sees of it. */
#pragma once

#include "sys/compat.h"
#include <petscksp.h>

typedef enum {
  SOLVER_SYMBOLMG,
  SOLVER_SCHUR,
  SOLVER_DIRECT,
  SOLVERS
} Solver;

typedef struct {
  PetscReal iteration, seconds, residual; /* the last is the method's own, over the right-hand side */
} Sample;

typedef struct {
  PetscBool          ran;
  char               error[256]; /* empty unless it ended in one */
  KSPConvergedReason reason;
  PetscInt           iterations;
  PetscReal          residual; /* the true one */
  PetscLogDouble     setUp, solve;
  Sample            *history;
  size_t             count, capacity;
} Outcome;

extern const char *const SolverNames[SOLVERS];

/* load.c. The first matrix and the first vector in the files. */
PetscErrorCode LoadSystem(PetscInt nfiles, const char *const file[], Mat *K, Vec *b);
/* solvers.c. The others take their fields and tolerances from symbolmg's solver, which is set up by then. */
PetscErrorCode CreateSolver(Solver solver, Mat K, KSP symbolmg, KSP *ksp);
/* plot.c. Residuals against iterations and against time, as SVG. */
PetscErrorCode PlotHistories(const char file[], const Outcome outcome[SOLVERS]);
