/* Parts of a graph that span ranks, each named after its lowest row. All collective. */
#pragma once

#include "sys/csr.h"

#define SMG_NO_PART PETSC_MAX_INT

/*
  The forest joins columns within this rank, and each column starts with its own name. Those that are joined end with the lowest of their names,
  unless that takes more than so many exchanges: a longer part is left in pieces. For parts of any length, see join.h.
*/
PetscErrorCode SMGSpreadNames(const SMGCsr *csr, PetscInt parent[], PetscInt exchanges, PetscInt name[]);
/* A row of ones for each name that has between `fewest` and `most` members. */
PetscErrorCode SMGListParts(MPI_Comm comm, PetscLayout layout, const PetscInt name[], PetscInt fewest, PetscInt most, Mat *members);
