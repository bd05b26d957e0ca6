#include "discover/rows/connect.h"
#include "sys/forest.h"
#include "sys/parts.h"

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
  PetscCall(SMGSpreadNames(csr, parent, PETSC_MAX_INT, *lowest));
  PetscCall(PetscFree(parent));
  PetscFunctionReturn(PETSC_SUCCESS);
}
