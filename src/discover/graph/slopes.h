/* A linear discontinuous pressure comes in any basis. The cycle needs each cell's mean, and its slopes along the lattice's directions. */
#pragma once

#include "discover/graph/locate.h"
#include "lattice/unknowns.h"

/* Collective. Gives the lattice its slopes and each pressure a site. The basis takes the new unknowns to the application's; it is NULL if a cell has too many. */
PetscErrorCode SMGFindSlopes(const SMGLocator *l, SMGUnknowns *u, Mat *basis);
