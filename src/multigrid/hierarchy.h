/* Builds the levels that a plan describes, on either back end. All collective. */
#pragma once

#include "lattice/unknowns.h"
#include "multigrid/level.h"
#include "choose/plan.h"
#include "operator/stencil/kernels.h"
#include "sys/csr.h"
#include "sys/memory.h"

/* The plan needs at least one coarsening. Leaves *finest NULL if the matrix's couplings reach too far for stencils. The levels borrow `vectors`. */
PetscErrorCode SMGHierarchyCreateStencil(PetscObject owner, const SMGCsr *csr, const SMGUnknowns *u, const SMGPlan *plan, const SMGKernels *kernels,
                                         SMGArena *vectors, SMGLevel **finest);
PetscErrorCode SMGHierarchyCreateAssembled(PetscObject owner, const SMGCsr *csr, const SMGUnknowns *u, const SMGPlan *plan, SMGLevel **finest);

PetscErrorCode SMGHierarchyCreateVanka(PetscObject owner, const SMGCsr *csr, const SMGUnknowns *u, const SMGPlan *plan, SMGLevel **finest);

/* diag(P_u, P_p) into the grid at `depth`, and the labels of its columns, to be freed with PetscFree(). */
PetscErrorCode SMGHierarchyCreateInterpolation(const SMGUnknowns *u, const SMGPlan *plan, PetscInt depth, Mat *P, SMGLabel **coarseLabel);
