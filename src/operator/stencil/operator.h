/* The stencil back end: levels that apply H in its factors, at the cost of one product with K, on arrays laid out by plane. */
#pragma once

#include "multigrid/level.h"
#include "operator/stencil/kernels.h"
#include "operator/stencil/stencil.h"
#include "transfer/tensor.h"

/* All collective. Both constructors consume K. This one replaces it with the next level's operator. The transfer is borrowed. */
PetscErrorCode SMGStencilLevelCreate(SMGStencil **K, const SMGTensorTransfer *transfer, const SMGSmoothing *smoothing, const SMGKernels *kernels,
                                     SMGLevel **level);
PetscErrorCode SMGStencilLevelCreateCoarsest(PetscObject owner, SMGStencil **K, const SMGLattice *lattice, SMGLevel **level);
/* Upwinds an operator, and moves it to its lattice's owners. */
PetscErrorCode SMGStencilLevelUpwind(SMGStencil *K, const SMGLattice *lattice);
/* Readies a whole chain of levels for cycles on the unknowns' vectors, which it borrows. `storage` is reused if it fits, since fresh pages are slow. */
PetscErrorCode SMGStencilLevelsConnect(SMGLevel *finest, const SMGKernels *kernels, const SMGUnknowns *u, SMGArena *storage);
