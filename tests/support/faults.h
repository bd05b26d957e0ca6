/* Solves that are meant to go wrong. Everything is collective on PETSC_COMM_WORLD. */
#pragma once

#include "inspect.h"

/* The ways in which the solver can work: options for a grid of at least 4 x 4 cells */
extern const char *const routes[4];

/* TrialSolve(), which on the first rank keeps what would go to PETSC_STDERR */
PetscErrorCode TrialSolveKeepingWarnings(Trial *trial, char warnings[], size_t size);

/* Solves, and expects K and b to be left alone, and no error but a negative reason and a warning that contains this text.
   Where `may_solve`, a solution whose true residual meets the tolerance will do instead. */
PetscErrorCode TrialExpectFailure(Trial *trial, PetscBool may_solve, const char text[]);

static inline PetscBool IsLastRank(void)
{
  return (PetscBool)(PetscGlobalRank == PetscGlobalSize - 1);
}
