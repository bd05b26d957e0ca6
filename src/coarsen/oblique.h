/* Slip walls that do not follow the axes. A node's unknowns there are turned to the normal, or tied by a penalty. */
#pragma once

#include "lattice/label.h"
#include "sys/csr.h"

/* A row with a greater side force lies on such a wall, or right beside it. Beside a clamped wall, rows of irregular tetrahedra reach 0.2. */
#define SMG_OBLIQUE 0.3

/*
  The greatest force that a uniform flow along another axis exerts on a free velocity, over its diagonal. Viscosity and inertia exert none, and a wall
  along the axes little. The labels cover the ghosts.
*/
PetscReal SMGSideForce(const SMGCsr *csr, const SMGLabel label[], PetscInt row);
/* Collective. */
PetscErrorCode SMGHasObliqueWalls(Mat K, const SMGLabel label[], PetscBool *has);
