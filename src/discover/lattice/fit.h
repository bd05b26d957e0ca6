/* Recovers a lattice from the positions of the unknowns and the couplings between them. */
#pragma once

#include "lattice/unknowns.h"
#include "sys/csr.h"

typedef struct {
  PetscInt         dim;
  PetscInt         rowsPerPoint;
  const PetscReal *x;
} SMGPositions;

/*
  Collective. Sets the unknowns' lattice and sites, or leaves them NULL and says why.
  With `guessed`, the velocity components in the labels are checked against the matrix, and corrected.
*/
PetscErrorCode SMGFitLattice(const SMGCsr *csr, const SMGPositions *positions, PetscBool guessed, SMGUnknowns *u, const char **whyNot);
