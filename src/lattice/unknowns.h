/* What is known about a rank's rows of a level's matrix. */
#pragma once

#include "lattice/exchange.h"
#include "lattice/label.h"

typedef struct {
  PetscInt    n;
  PetscInt    ncomponents; /* of the velocity; 0 where the labels do not tell them apart */
  SMGLabel   *label;
  SMGLattice *lattice;   /* NULL, like `site`, where the rows lie on none */
  PetscBool   bent;      /* its lines do not follow the axes of the velocity's components */
  PetscBool   highOrder; /* an element spans several of its cells, which therefore differ in turn */
  SMGSite    *site;      /* of the rows, and on the finest level then of the ghost columns; SMG_NO_SITE for fixed rows */
  SMGScatter  scatter;   /* on the finest level: from the rows to the lattice's cells, laid out without ghosts */
} SMGUnknowns;

/* Gives a coarse lattice's unknowns their rows, in the lattice's numbering, unless they have them. Stencils do without. */
PetscErrorCode SMGUnknownsList(SMGUnknowns *u);
/* For those of the finest level, which own their lattice. */
PetscErrorCode SMGUnknownsDestroy(SMGUnknowns *u);
/* Noise that depends only on the row's number on the free velocities, and zero elsewhere. */
PetscErrorCode SMGVecSetVelocityNoise(Vec v, const SMGLabel label[]);
