#include "choose/ties.h"
#include "sys/agree.h"

/* Of the force that a uniform flow exerts, over the diagonal. */
#define OBLIQUE 0.15

static PetscBool IsTied(const SMGCsr *csr, const PetscReal diagonal[], PetscInt row)
{
  const PetscReal tight = SMG_TIGHT * diagonal[row];

  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e);)
    if (e.value * e.value > tight * diagonal[e.column] && diagonal[e.column] > 0 && e.column != row) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* A uniform flow exerts no viscous force, and a wall along the axes only drags on the component that moves. */
static PetscBool IsOnObliqueWall(const SMGCsr *csr, const SMGLabel component[], PetscReal diagonal, PetscInt row)
{
  PetscScalar force[SMG_LABEL_PRESSURE] = {0};

  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e);) force[component[e.column]] += e.value;
  for (SMGLabel c = 0; c < SMG_LABEL_PRESSURE; c++)
    if (PetscAbsScalar(force[c]) > (c == component[row] ? 1 + OBLIQUE : OBLIQUE) * diagonal) return PETSC_TRUE;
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
  for (PetscInt i = 0; i < csr.n; i++) count += (*tied)[i] = (PetscBool)(IsTied(&csr, diagonal, i) || IsOnObliqueWall(&csr, component, diagonal[i], i));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPIU_INT, MPI_SUM, csr.comm));
  if (count > most) PetscCall(PetscArrayzero(*tied, csr.n));
  PetscCall(PetscFree(diagonal));
  PetscCall(PetscFree(component));
  PetscCall(SMGCsrClose(&csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}
