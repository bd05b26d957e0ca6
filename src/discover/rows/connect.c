#include "discover/rows/connect.h"
#include "sys/agree.h"
#include "sys/forest.h"

/* From the parts within each rank to those of all. */
static PetscErrorCode SpreadLowest(const SMGCsr *csr, PetscInt parent[], PetscInt lowest[])
{
  const PetscInt columns = csr->n + csr->nghosts;

  PetscFunctionBegin;
  for (PetscBool changed = PETSC_TRUE; changed;) {
    changed = PETSC_FALSE;
    for (PetscInt j = 0; j < columns; j++) {
      const PetscInt root = SMGForestRoot(parent, j);

      if (lowest[j] >= lowest[root]) continue;
      lowest[root] = lowest[j];
      changed      = PETSC_TRUE;
    }
    for (PetscInt i = 0; i < csr->n; i++) {
      if (lowest[i] != lowest[SMGForestRoot(parent, i)]) changed = PETSC_TRUE;
      lowest[i] = lowest[SMGForestRoot(parent, i)];
    }
    PetscCall(SMGCsrFillGhosts(csr, MPIU_INT, lowest));
    PetscCall(SMGOnAnyRank(csr->comm, &changed));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGConnect(const SMGCsr *csr, const SMGLabel label[], PetscBool byPressure, PetscInt **lowest)
{
  const PetscInt columns = csr->n + csr->nghosts;
  const SMGLabel last    = byPressure ? SMG_LABEL_PRESSURE : SMG_LABEL_PRESSURE - 1; /* of the labels that take part */
  PetscInt      *parent;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(columns, &parent));
  PetscCall(PetscMalloc1(columns, lowest));
  for (PetscInt j = 0; j < columns; j++) {
    parent[j]    = j;
    (*lowest)[j] = label[j] <= last ? SMGCsrGlobalColumn(csr, j) : PETSC_MAX_INT;
  }
  for (PetscInt i = 0; i < csr->n; i++) {
    const SMGLabel first = byPressure && label[i] != SMG_LABEL_PRESSURE ? SMG_LABEL_PRESSURE : 0;

    for (SMGCsrEntry e = SMGCsrRow(csr, i); label[i] <= last && SMGCsrNext(&e);)
      if (label[e.column] >= first && label[e.column] <= last && parent[e.column] != parent[i]) SMGForestUnite(parent, i, e.column);
  }
  PetscCall(SpreadLowest(csr, parent, *lowest));
  PetscCall(PetscFree(parent));
  PetscFunctionReturn(PETSC_SUCCESS);
}
