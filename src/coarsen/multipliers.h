/*
  A multiplier that holds a mean of one velocity component, as at a marker of an immersed boundary, counts among the pressures. But its neighbours in
  C - D W G are coupled to it with the diagonal's sign, and no constant is near to null, so it is coarsened among its own kind.
*/
#pragma once

#include "operator/blocks/blocks.h"

/* Plus the component that it holds. Ordinary pressures are of kind zero. */
#define SMG_KIND_MULTIPLIER 4

/* Collective. The kind of each pressure, in an array to be freed. */
PetscErrorCode SMGSortPressures(const SMGBlocks *K, SMGLabel **kind);
/* Collective. Of the finest level. Wherever few velocities are left, as on coarse levels, ordinary pressures can look like multipliers too. */
PetscErrorCode SMGHasMultipliers(const SMGBlocks *K, PetscInt ncomponents, PetscBool *has);
