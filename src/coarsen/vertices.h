/* From quadratic velocities to linear ones at the pressures' vertices, for Taylor-Hood elements known only by their matrix. */
#pragma once

#include "lattice/unknowns.h"
#include "sys/csr.h"

/*
  Collective. The rows of P are the free velocities, and its columns each component at each pressure; their labels are to be freed
  with PetscFree(). Leaves P NULL unless the matrix stores the whole pattern of such elements, and the components are known.
*/
PetscErrorCode SMGVertexInterpolation(const SMGCsr *csr, const SMGUnknowns *u, Mat *P, SMGLabel **coarseLabel);
