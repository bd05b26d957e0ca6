/* Velocities that can only move together, as in a cut cell or under a penalty: neither Jacobi nor interpolation by component serves them. */
#pragma once

#include "operator/blocks/blocks.h"

/* Of a coupling's square over its two diagonals. No element has more than 0.6, unless it floats. */
#define SMG_TIGHT 0.8

/* Collective. Marks those and the velocities on oblique slip walls, or none if they are more than `most`. Free the list with PetscFree(). */
PetscErrorCode SMGFindTied(const SMGBlocks *K, PetscInt most, PetscBool **tied);
