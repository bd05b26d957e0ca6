/* A box of cells that each hold the same unknowns, shared out among a grid of ranks. */
#pragma once

#include "lattice/box.h"
#include "lattice/site.h"

typedef struct {
  PetscInt   cells;
  PetscBool  periodic;
  PetscInt   size;      /* cell indices in use: a bounded direction has one more than its cells, for the last nodes */
  PetscReal *position;  /* of each half index, 0..2 cells */
  PetscReal  lastWidth; /* of the last cell, relative to a regular one: odd counts do not halve evenly */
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

/* Each coarse cell goes to the owner of its first fine cell. */
PetscErrorCode SMGLatticeCoarsen(const SMGLattice *fine, const PetscBool halve[3], SMGLattice **coarse);
PetscBool      SMGLatticeCanHalve(const SMGLattice *lattice, PetscInt d);
/* The first fine cell of a coarse cell. Periodic directions continue beyond their ends. */
PetscInt SMGDirectionAnchor(const SMGDirection *fine, const SMGDirection *coarse, PetscInt cell);

PetscInt64 SMGLatticeUnknowns(const SMGLattice *lattice);
/* The indices of a field's unknowns in a box of cells. */
SMGBox SMGLatticeFieldBox(const SMGLattice *lattice, PetscInt field, const SMGBox *cells);
/* The shortest equivalent of an offset that may cross periodic ends. */
SMGSite SMGLatticeUnwrap(const SMGLattice *lattice, SMGSite offset);

/* The remainder that is never negative. */
static inline PetscInt SMGModulo(PetscInt i, PetscInt n)
{
  return i >= 0 && i < n ? i : (i % n + n) % n;
}
