/* Test cases written as the options of bench/solve.c, so that a failure can be rerun there.
   Everything is collective on PETSC_COMM_WORLD. */
#pragma once

#include <pcsymbolmg.h>
#include "measure.h"

/* The paper's V(2,2) cycle */
#define PAPER_CYCLE                                                                                                                                            \
  "-pc_symbolmg_alpha 0.6666666666666666 -pc_symbolmg_smooth_pre 2 -pc_symbolmg_smooth_post 2 -pc_symbolmg_omega_pre 0.6 -pc_symbolmg_omega_post 0.8"

/* Two cycles and no Krylov method, so that the result shows any change in the cycle */
#define TWO_CYCLES "-ksp_type richardson -ksp_norm_type unpreconditioned -ksp_max_it 2 -ksp_rtol 0"

/* Of the unknowns: the most that the coarsest level of a plain or a local cycle may have, and of a global one.
   That may stop at the first coarse level, which keeps about half where coarsening is algebraic. */
#define USUAL_SHARE  0.1
#define GLOBAL_SHARE 0.6

extern const char *const elements[4];

/* Points item at each string of an array in turn. */
#define foreach(item, list) for (const char *const *(item) = (list); (item) < (list) + PETSC_STATIC_ARRAY_LENGTH(list); (item)++)

typedef struct {
  PetscOptions  options;
  StokesProblem problem;
  KSP           ksp;
  PC            pc;
  Vec           x;
  StokesOutcome outcome;
} Trial;

/* A test's main function: runs the body between PETSc's start and end, and returns the exit status. */
int TestMain(int argc, char **argv, PetscErrorCode (*body)(void));

/* Unless the condition holds on all ranks, prints the message with the latest trial's options and makes the test fail at its end. */
PetscErrorCode Expect(int condition, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);

/* For a problem that is not the trials' own: makes the options current until StokesPopOptions(), and has failures print them. */
PetscErrorCode TrialPushOptions(const char text[], PetscOptions *options);
/* Makes the formatted options the current database until TrialEnd(), and builds their problem and its solver. */
PetscErrorCode TrialBegin(Trial *trial, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);

/* Replaces the solver by a new one, of which only the operator and tolerances are set. */
PetscErrorCode TrialResetSolver(Trial *trial);
PetscErrorCode TrialSolve(Trial *trial);

/* Expects multigrid, and not a factorisation, to have done the work: at most this share of the unknowns is factored, unless they are
   few. A PC of another type, or one that was told its number of levels, passes. */
PetscErrorCode ExpectLittleFactored(PC pc, PetscReal share);

/* Solves, and expects the true residual to meet the KSP's tolerance in at most so many iterations, with USUAL_SHARE factored. */
PetscErrorCode TrialExpectSolves(Trial *trial, PetscInt most_iterations);

/* Solves, and gathers b - K x with StokesProblemGather(). Unlike x, it is free of the arbitrary constant pressure. */
PetscErrorCode TrialGatherResidual(Trial *trial, Vec *residual);

/* Expects every option to have been read, and frees the trial. */
PetscErrorCode TrialEnd(Trial *trial);

/* A whole trial around TrialExpectSolves() */
PetscErrorCode ExpectSolves(PetscInt most_iterations, const char format[], ...) PETSC_ATTRIBUTE_FORMAT(2, 3);

/* A whole trial around TrialGatherResidual(), with TWO_CYCLES */
PetscErrorCode ResidualOfTwoCycles(const char problem[], const char more[], Vec *residual);

/* Expects |actual - wanted| <= tolerance |wanted|, and destroys *actual. */
PetscErrorCode ExpectClose(Vec *actual, Vec wanted, PetscReal tolerance, const char what[]);

/* The limit for a solve that is known to take so many iterations: a fifth more. */
static inline PetscInt Held(PetscInt iterations)
{
  return iterations + (iterations + 2) / 5;
}
