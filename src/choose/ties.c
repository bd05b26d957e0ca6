#include "choose/ties.h"
#include "coarsen/oblique.h"
#include "sys/agree.h"

/* The rows beside such a wall are kept too. */
#define NEAR_OBLIQUE (SMG_OBLIQUE / 2)

static PetscBool IsTied(const SMGCsr *csr, const PetscReal diagonal[], PetscInt row)
{
  const PetscReal tight = SMG_TIGHT * diagonal[row];

  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e);)
    if (e.value * e.value > tight * diagonal[e.column] && diagonal[e.column] > 0 && e.column != row) return PETSC_TRUE;
  return PETSC_FALSE;
}

PetscErrorCode SMGFindTied(const SMGBlocks *K, PetscInt most, PetscBool **tied)
{
  PetscReal *diagonal;
  SMGLabel  *component;
  PetscInt   count = 0;
  SMGCsr     csr;

  PetscFunctionBegin;
  PetscCall(SMGCsrOpen(K->A, &csr));
  PetscCall(SMGCsrCreateColumnData(&csr, MPI_UNSIGNED_CHAR, K->component, &component));
  PetscCall(SMGCsrCreateRootDiagonal(&csr, &diagonal));
  for (PetscInt j = 0; j < csr.n + csr.nghosts; j++) diagonal[j] *= diagonal[j];
  PetscCall(PetscMalloc1(csr.n + 1, tied));
  for (PetscInt i = 0; i < csr.n; i++) count += (*tied)[i] = (PetscBool)(IsTied(&csr, diagonal, i) || SMGSideForce(&csr, component, i) > NEAR_OBLIQUE);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPIU_INT, MPI_SUM, csr.comm));
  if (count > most) PetscCall(PetscArrayzero(*tied, csr.n));
  PetscCall(PetscFree(diagonal));
  PetscCall(PetscFree(component));
  PetscCall(SMGCsrClose(&csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}
