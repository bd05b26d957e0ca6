/* Where walls enclose a region, its continuity equations add up to zero, and so must their sources. So must the forces on a flow that nothing holds. */
#pragma once

#include "lattice/unknowns.h"
#include "sys/csr.h"

typedef struct {
  PetscInt  row;     /* a global one in the region; negative if there is no such region */
  PetscReal sum;     /* of its sources */
  PetscBool several; /* the flow has other regions too */
} SMGImbalance;

/*
  Collective. Finds the enclosed region whose sources fail most to cancel, if that keeps the residual above rtol |b|. The right-hand side
  includes the Dirichlet values' part. With `allEnclosed`, the matrix's columns are not asked whether a region is.
*/
PetscErrorCode SMGFindImbalance(const SMGCsr *csr, const SMGUnknowns *u, Vec b, PetscReal rtol, PetscBool allEnclosed, SMGImbalance *imbalance);
/* Collective. The sum of a component's forces, if its equations add up to zero and that sum keeps the residual above rtol |b|; or else 0. */
PetscErrorCode SMGFindNetForce(const SMGCsr *csr, const SMGUnknowns *u, SMGLabel component, Vec b, PetscReal rtol, PetscReal *force);
