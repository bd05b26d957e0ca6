/* Plain geometric interpolation, written apart from the plugin's: for the peers in the benchmark, and as an oracle. */
#pragma once

#include "problem.h"

/* The settings of the grid with half as many cells, which must be even, and its Dirichlet unknowns eliminated */
StokesSettings StokesCoarsen(const StokesSettings *fine);

/* Multilinear in the grid indices. It has a row for each local point of `fine` whose field `coarse` numbers; constrained rows are zero. */
PetscErrorCode StokesCreateInterpolation(const StokesProblem *coarse, const StokesProblem *fine, Mat *P);
