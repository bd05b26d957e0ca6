/* Solving a test problem, and measuring the outcome without trusting the solver's own account. */
#pragma once

#include "problem.h"

#define STOKES_TOLERANCE 1e-8

typedef struct {
  PetscInt           iterations;
  KSPConvergedReason reason;
  PetscReal          residual, tolerance; /* |b - K x| / |b|, recomputed; and what the KSP was to reach */
  PetscLogDouble     setup_seconds, solve_seconds;
  PetscLogDouble     first_setup_seconds; /* of a sequence, whose other figures are sums or the worst; set by the benchmark alone */
  const char        *strength;            /* that symbolmg ended on, and the unknowns that it factored; set by the benchmark alone */
  PetscInt           factored;
} StokesOutcome;

/* GMRES on the problem's matrix, to STOKES_TOLERANCE in at most 200 iterations */
PetscErrorCode StokesCreateBareSolver(const StokesProblem *problem, KSP *ksp);

/* The same with this PC type, then changed by the options and given the splits and coordinates */
PetscErrorCode StokesCreateSolver(const StokesProblem *problem, PCType type, KSP *ksp);

/* Sets up and solves from a zero guess. Times are those of the slowest rank. */
PetscErrorCode StokesSolve(const StokesProblem *problem, KSP ksp, Vec x, StokesOutcome *outcome);

/* The best time of a few products with the matrix: the unit in which solver times compare across machines */
PetscErrorCode StokesTimeMatMult(const StokesProblem *problem, PetscLogDouble *seconds);
