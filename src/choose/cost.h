/* What a direct solve would cost. */
#pragma once

#include "lattice/unknowns.h"

/*
  The time to factor so many unknowns, in products with a matrix of so many entries; infinite if the factors would be too large.
  They fill the lattice's box, or if that is NULL a cube, the worst of shapes.
*/
PetscReal SMGFactorisationCost(const SMGLattice *lattice, PetscInt dim, PetscInt64 unknowns, PetscReal entries, PetscMPIInt ranks);
