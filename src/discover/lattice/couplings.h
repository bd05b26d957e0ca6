/* What the matrix's entries tell about a lattice. `site` covers the ghost columns too. All collective. */
#pragma once

#include "lattice/unknowns.h"
#include "sys/csr.h"

/* Directions in which the first sites are coupled to the last ones. The sites span `halves` half cells. */
PetscErrorCode SMGFindPeriodic(const SMGCsr *csr, const SMGSite site[], PetscInt dim, const PetscInt halves[3], PetscBool periodic[3]);
/* Whether the rows of D reach no further than half a cell. */
PetscErrorCode SMGFindCentred(const SMGCsr *csr, const SMGUnknowns *u, PetscInt dim, const PetscInt period[3], PetscBool *centred);
/* Corrects the velocities' components, in their labels and in their own sites. A period is in half cells, or 0. */
PetscErrorCode SMGFindComponents(const SMGCsr *csr, PetscInt dim, const PetscInt period[3], SMGSite site[], SMGLabel label[]);
/* Sets the lattice's walls. */
PetscErrorCode SMGFindWalls(const SMGCsr *csr, const SMGSite site[], SMGLattice *lattice);
