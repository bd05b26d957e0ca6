/* Which rank owns which cells of a lattice, and the global numbers of its unknowns. Ranks fill the grid of parts x first, as in DMDA. */
#pragma once

#include "lattice/lattice.h"
#include <petscis.h>

/* Collective. Follows the ranks' present share of the sites where that is a grid of boxes, so that few rows have to move. */
PetscErrorCode SMGPartitionChoose(SMGLattice *lattice, PetscInt n, const SMGSite site[]);
/* Merges parts until each has enough work to pay for its messages. The other ranks are left empty. */
PetscErrorCode SMGPartitionAgglomerate(SMGLattice *lattice);

/* The cell must lie within the lattice's size. `box` gets all the owner's cells. */
PetscMPIInt SMGPartitionOwner(const SMGLattice *lattice, const PetscInt cell[3], SMGBox *box);
/* The parts that have cells. */
PetscInt SMGPartitionFilledParts(const SMGDirection *along);
/* Whether stencils along d can reach cells that a rank does not hold as its own. */
PetscBool SMGPartitionNeedsGhosts(const SMGLattice *lattice, PetscInt d);

/* Collective. The points of all ranges, numbered by rank, then by field, then x fastest. */
PetscErrorCode SMGPartitionCreateNumbering(const SMGLattice *lattice, PetscLayout *numbering);
/* The index may lie beyond a periodic end. */
PetscInt SMGPartitionNumber(const SMGLattice *lattice, PetscLayout numbering, PetscInt field, const PetscInt index[3]);
/* The sites of this rank's points, in the order of their numbers. Free with PetscFree(). */
PetscErrorCode SMGPartitionListSites(const SMGLattice *lattice, PetscInt *n, SMGSite **site);
