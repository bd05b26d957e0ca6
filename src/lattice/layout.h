/* Where a rank's array keeps each point of a box of cells and its ghosts: plane by plane, in lines along x. */
#pragma once

#include "lattice/lattice.h"

/* Lines start on multiples of this many points, a cache line of doubles. */
#define SMG_TILE 8

/* A value for each point of a tile, or for as many other things that are worked on side by side. */
typedef struct {
  PetscScalar lane[SMG_TILE];
} SMGLanes;

typedef struct {
  SMGBox   box, ghosted;
  PetscInt ghost[3];
  PetscInt stride[3], planeStride, origin, length;
} SMGLayout;

static inline PetscInt SMGRoundUpToTile(PetscInt n)
{
  return (n + SMG_TILE - 1) / SMG_TILE * SMG_TILE;
}

/* Exactly `ghost` layers around the box. */
SMGLayout SMGLayoutMake(const SMGBox *box, const PetscInt ghost[3], PetscInt planes);
/* Collective. The rank's own cells, with `reach` layers along those directions that need ghosts. */
PetscErrorCode SMGLayoutOfLattice(const SMGLattice *lattice, const PetscInt reach[3], SMGLayout *layout);
/* The same array, with a box that takes in `overlap` layers of the ghosts, and whole tiles before a line. The other ghosts there no longer count. */
SMGLayout SMGLayoutWiden(const SMGLattice *lattice, const SMGLayout *layout, const PetscInt overlap[3]);

static inline PetscInt SMGLayoutIndex(const SMGLayout *layout, PetscInt plane, const PetscInt cell[3])
{
  return layout->origin + plane * layout->planeStride + (cell[2] - layout->box.lo[2]) * layout->stride[2] + (cell[1] - layout->box.lo[1]) * layout->stride[1] +
         cell[0] - layout->box.lo[0];
}

static inline PetscBool SMGLayoutHasGhosts(const SMGLayout *layout)
{
  return (PetscBool)(layout->ghost[0] || layout->ghost[1] || layout->ghost[2]);
}
