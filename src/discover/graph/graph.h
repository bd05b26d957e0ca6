/* Finds a lattice from the matrix alone. */
#pragma once

#include "lattice/unknowns.h"
#include "sys/csr.h"

/*
  Collective. Sets the unknowns' lattice, sites and components, or leaves them as they are. The lattice is evenly spaced.
  With `guessed`, the labels' components are not trusted. A discontinuous linear pressure gets a basis: see SMGFindSlopes().
*/
PetscErrorCode SMGFindLatticeInGraph(const SMGCsr *csr, PetscBool guessed, SMGUnknowns *u, Mat *basis);
