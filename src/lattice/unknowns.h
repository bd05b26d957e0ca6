/* What is known about a rank's rows of the application's matrix. */
#pragma once

#include "lattice/exchange.h"
#include "lattice/label.h"

typedef struct {
  PetscInt    n;
  PetscInt    ncomponents; /* of the velocity; 0 where the labels do not tell them apart */
  SMGLabel   *label;
  SMGLattice *lattice; /* NULL, like `site`, where the rows lie on none */
  SMGSite    *site;    /* of the rows and then of the ghost columns; SMG_NO_SITE for fixed rows */
  SMGScatter  scatter; /* of the rows among the lattice's cells, laid out without ghosts */
} SMGUnknowns;
