/* Toeplitz interpolation from the next lattice. The lattices are planned ahead, because the tuner follows the symbol down all of them. */
#include "coarsen/coarsener.h"

static PetscErrorCode Coarsen(const SMGCoarseningInput *in, SMGTransfer *transfer)
{
  PetscFunctionBegin;
  if (!in->planned) PetscFunctionReturn(PETSC_SUCCESS);
  transfer->source = "merging the lattice's cells";
  transfer->tensor = in->planned;
  transfer->coarse = (SMGUnknowns){.ncomponents = transfer->fine->ncomponents, .lattice = in->planned->coarse};
  PetscFunctionReturn(PETSC_SUCCESS);
}

const SMGCoarsener SMGLatticeCoarsener = {.coarsen = Coarsen, .steps = 2};
