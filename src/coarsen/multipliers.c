#include "coarsen/multipliers.h"
#include "sys/agree.h"

/* A mean has weights of one sign, and a divergence involves every component or both signs. */
static SMGLabel Kind(const SMGCsr *D, const SMGLabel component[], PetscInt row)
{
  SMGCsrEntry first = SMGCsrRow(D, row);

  if (!SMGCsrNext(&first)) return 0;
  for (SMGCsrEntry e = first; SMGCsrNext(&e);)
    if (e.value * first.value < 0 || component[e.column] != component[first.column]) return 0;
  return (SMGLabel)(SMG_KIND_MULTIPLIER + component[first.column]);
}

PetscErrorCode SMGSortPressures(const SMGBlocks *K, SMGLabel **kind)
{
  SMGLabel *component;
  SMGCsr    D;

  PetscFunctionBegin;
  PetscCall(SMGCsrOpen(K->D, &D));
  PetscCall(PetscMalloc1(K->n[0] + D.nghosts + 1, &component));
  PetscCall(PetscArraycpy(component, K->component, K->n[0]));
  if (D.halo) PetscCall(SMGBroadcast(D.halo, MPI_UNSIGNED_CHAR, K->component, component + K->n[0]));
  PetscCall(PetscMalloc1(D.n + 1, kind));
  for (PetscInt i = 0; i < D.n; i++) (*kind)[i] = Kind(&D, component, i);
  PetscCall(PetscFree(component));
  PetscCall(SMGCsrClose(&D));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The pressure in a dead end looks like one, with a single face; and if the components are unknown, that in a corner. A handful do not count. */
PetscErrorCode SMGHasMultipliers(const SMGBlocks *K, PetscInt ncomponents, PetscBool *has)
{
  PetscInt  count = 0;
  SMGLabel *kind;
  SMGCsr    D, C;

  PetscFunctionBegin;
  PetscCall(SMGSortPressures(K, &kind));
  PetscCall(SMGCsrOpen(K->D, &D));
  PetscCall(SMGCsrOpen(K->C, &C));
  for (PetscInt i = 0; i < D.n; i++) count += kind[i] && SMGCsrRowEntries(&D, i) > (ncomponents ? 1 : 3) && SMGCsrRowEntries(&C, i) <= 1;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPIU_INT, MPI_SUM, D.comm));
  *has = (PetscBool)(count > 8);
  PetscCall(SMGCsrClose(&C));
  PetscCall(SMGCsrClose(&D));
  PetscCall(PetscFree(kind));
  PetscFunctionReturn(PETSC_SUCCESS);
}
