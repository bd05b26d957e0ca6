/*
  Runs a sequence of passes over a level's tiles as one wavefront: each pass follows one band behind the pass before, so that
  vectors and coefficients come from memory once for all of them. What depends on ghosts is left to follow pass by pass.
*/
#pragma once

#include "operator/stencil/tiles.h"

typedef struct {
  SMGKernel kernel;
  PetscReal weight;
} SMGKernelCall;

typedef struct {
  const SMGKernels *kernels;
  SMGLayout         layout;
  SMGTiles          tiles;
  SMGVectors        vectors;
  PetscSF           halo[2];          /* by kind; NULL with no ghosts */
  PetscInt          pressurePlane;    /* the first */
  PetscBool         coupledPressures; /* C is not zero */
  PetscBool         cut[2];           /* ghosts lie before the first band, and after the last */
  PetscBool         cutAcross;        /* ghosts lie beside every band */
  PetscScalar      *block;            /* borrowed; holds all vectors */
} SMGSweeper;

/* The scalars that a sweeper's vectors take, a whole number of tiles. */
size_t SMGSweeperBlockLength(const SMGSweeper *s);

/* All collective. Gives a sweeper that has its layout and tiles the halos, and vectors in a zeroed block. */
PetscErrorCode SMGSweeperConnect(const SMGLattice *lattice, const SMGKernels *kernels, PetscScalar block[], SMGSweeper *s);
PetscErrorCode SMGSweeperDestroy(SMGSweeper *s);
/*
  Besides its kernel, a gradient call copies x's pressure beside v, if C needs it there, and beside u if it is the last call.
  A start call zeroes those of x and v.
*/
PetscErrorCode SMGSweeperRun(const SMGSweeper *s, PetscInt n, const SMGKernelCall call[]);
