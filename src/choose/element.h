/* What the rules need to know of a lattice's element. */
#pragma once

#include "lattice/cell.h"

typedef struct {
  const char *name;
  PetscBool   staggered, quadratic, centredPressure;
  PetscInt    steps[2]; /* a side on the finest level, in 2D and 3D */
  PetscReal   beta;     /* of a truncated coarse operator; 0 if it needs all its terms */
} SMGElementTraits;

const SMGElementTraits *SMGTraits(const SMGCell *cell);
