#include "lattice/unknowns.h"
#include "lattice/partition.h"

PetscErrorCode SMGUnknownsList(SMGUnknowns *u)
{
  PetscFunctionBegin;
  if (u->label) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGPartitionListSites(u->lattice, &u->n, &u->site));
  PetscCall(PetscMalloc1(u->n + 1, &u->label));
  for (PetscInt i = 0; i < u->n; i++) u->label[i] = SMGLabelOfSite(&u->lattice->cell, u->site[i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGUnknownsDestroy(SMGUnknowns *u)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(u->label));
  PetscCall(PetscFree(u->site));
  PetscCall(SMGScatterDestroy(&u->scatter));
  PetscCall(SMGLatticeDestroy(&u->lattice));
  PetscFunctionReturn(PETSC_SUCCESS);
}
