/* Velocities that can only move together, as in a cut cell or under a penalty: neither Jacobi nor interpolation by component serves them. */
#pragma once

#include "operator/blocks/blocks.h"

/* Collective. Marks those and the velocities on oblique slip walls, or none if they are more than `most`. Free the list with PetscFree(). */
PetscErrorCode SMGFindTied(const SMGBlocks *K, PetscInt most, PetscBool **tied);
