/* Off the lattice, a stronger cycle keeps the few velocities that interpolation cannot serve as coarse unknowns. */
#pragma once

#include "coarsen/coarsener.h"

/*
  Collective. Completes a transfer that has its `byField`, given the components of its coarse velocities, which are freed. The velocities in
  `in->preserved->kept` get columns of their own, and the modes move on to the coarse level: `restricted` has them already, unless it is NULL.
*/
PetscErrorCode SMGCompleteTransfer(const SMGCoarseningInput *in, SMGModes *restricted, SMGLabel **component, SMGTransfer *transfer);
