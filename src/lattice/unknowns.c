#include "lattice/unknowns.h"
#include "lattice/partition.h"
#include "sys/map.h"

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

PetscErrorCode SMGVecSetVelocityNoise(Vec v, const SMGLabel label[])
{
  PetscScalar *value;
  PetscInt     first, end;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(v, &first, &end));
  PetscCall(VecGetArrayWrite(v, &value));
  for (PetscInt i = first; i < end; i++) value[i - first] = SMGLabelIsFreeVelocity(label[i - first]) ? SMGNoise((uint64_t)i) : 0;
  PetscCall(VecRestoreArrayWrite(v, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}
