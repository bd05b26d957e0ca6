/* A box of cells that each hold the same unknowns, shared out among a grid of ranks. */
#pragma once

#include "lattice/box.h"
#include "lattice/site.h"

typedef struct {
  PetscInt   cells;
  PetscBool  periodic;
  PetscBool  flat;     /* coarsening has left one cell, across which each field that no wall holds is constant, and has one point */
  PetscInt   size;     /* cell indices in use: a bounded direction has one more than its cells, for the last nodes */
  PetscReal *position; /* of each half index, 0..2 cells */
  PetscInt  *anchor;   /* the first finer cell of each cell, then the finer lattice's count; on the finest, the cells themselves */
  PetscInt   parts;
  PetscInt  *start; /* the first cell index of each part, then `size`; parts may be empty */
} SMGDirection;

typedef struct {
  MPI_Comm     comm;
  SMGCell      cell;
  SMGDirection along[3];
  SMGBox       range[SMG_MAX_FIELDS];      /* the indices that a field's unknowns span; Dirichlet sides lie outside */
  PetscBool    wall[SMG_MAX_FIELDS][3][2]; /* a centred field vanishes on this side, half a cell beyond its last point */
  SMGBox       owned;                      /* this rank's cells */
} SMGLattice;

/* Uniform, with full ranges, and owned by rank 0 until it is partitioned. */
PetscErrorCode SMGLatticeCreate(MPI_Comm comm, const SMGCell *cell, const PetscInt cells[3], const PetscBool periodic[3], SMGLattice **lattice);
PetscErrorCode SMGLatticeDuplicate(const SMGLattice *lattice, SMGLattice **copy);
PetscErrorCode SMGLatticeDestroy(SMGLattice **lattice);
/* Sets `owned` from the parts. */
PetscErrorCode SMGLatticeUpdateOwned(SMGLattice *lattice);

/* Along each direction, merges cells in pairs where one is no wider than `widest`; with four points or fewer, it becomes flat.
   Each coarse cell goes to the owner of its first fine cell. */
PetscErrorCode SMGLatticeCoarsen(const SMGLattice *fine, const PetscReal widest[3], SMGLattice **coarse);
/* Gives a coarse lattice's first fields unknowns on the walls too, and at nodes along the directions that were halved: all linear functions. */
void SMGLatticeMakeComplete(const SMGLattice *fine, PetscInt fields, SMGLattice *coarse);
/* They lie where the first pressure does. */
void SMGLatticeSetFurtherPressures(SMGLattice *lattice, PetscInt count);
/* Whether the positions are still the half indices. */
PetscBool SMGLatticeIsEven(const SMGLattice *lattice);
PetscBool SMGLatticeCanHalve(const SMGLattice *lattice, PetscInt d);
/* Whether a direction that is too short to be halved may go on until it is flat, as across a slab. */
PetscBool SMGLatticeCanFlatten(const SMGLattice *lattice, PetscInt d);
/* Whether a field is at nodes, and reaches both ends of a bounded direction. */
PetscBool SMGLatticeIsUnheld(const SMGLattice *lattice, PetscInt field, PetscInt d);
/* The first finer cell of a cell. Directions continue beyond their ends. */
PetscInt SMGDirectionAnchor(const SMGDirection *coarse, PetscInt cell);
/* The narrowest and the widest cell. The last does not count: odd numbers of cells leave it irregular. */
void SMGDirectionExtremes(const SMGDirection *along, PetscInt extreme[2]);

PetscInt64 SMGLatticeUnknowns(const SMGLattice *lattice);
/* The indices of a field's unknowns in a box of cells. */
SMGBox SMGLatticeFieldBox(const SMGLattice *lattice, PetscInt field, const SMGBox *cells);
/* The shortest equivalent of an offset that may cross periodic ends. */
SMGSite SMGLatticeUnwrap(const SMGLattice *lattice, SMGSite offset);

static inline PetscReal SMGDirectionWidth(const SMGDirection *along, PetscInt cell)
{
  return along->position[2 * cell + 2] - along->position[2 * cell];
}

/* The remainder that is never negative. */
static inline PetscInt SMGModulo(PetscInt i, PetscInt n)
{
  return i >= 0 && i < n ? i : (i % n + n) % n;
}
