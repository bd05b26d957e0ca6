#include "discover/rows/connect.h"
#include "sys/forest.h"
#include "sys/join.h"

/* Each tree of the forest is a piece, named after its root. A ghost in it links it to the piece that holds that row on its own rank. */
static PetscErrorCode JoinRanks(const SMGCsr *csr, PetscInt parent[], PetscInt lowest[])
{
  SMGMail     links = {0};
  SMGPose    *whole;
  PetscLayout rows;

  PetscFunctionBegin;
  PetscCall(SMGCsrFillGhosts(csr, MPIU_INT, lowest));
  for (PetscInt j = csr->n; j < csr->n + csr->nghosts; j++)
    if (parent[j] != j) PetscCall(SMGLinkPieces(&links, lowest[SMGForestRoot(parent, j)], SMGSamePose(lowest[j])));
  PetscCall(MatGetLayouts(csr->mat, &rows, NULL));
  PetscCall(SMGJoinPieces(csr->comm, rows, &links, &whole));
  for (PetscInt i = 0; i < csr->n && whole; i++)
    if (lowest[i] != PETSC_MAX_INT) lowest[i] = whole[lowest[i] - csr->first].name;
  PetscCall(SMGCsrFillGhosts(csr, MPIU_INT, lowest));
  PetscCall(PetscFree(whole));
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
  for (PetscInt j = 0; j < columns; j++) parent[j] = j;
  for (PetscInt i = 0; i < csr->n; i++) {
    const SMGLabel first = byPressure && label[i] != SMG_LABEL_PRESSURE ? SMG_LABEL_PRESSURE : 0;

    for (SMGCsrEntry e = SMGCsrRow(csr, i); label[i] <= last && SMGCsrNext(&e);)
      if (label[e.column] >= first && label[e.column] <= last && parent[e.column] != parent[i]) SMGForestUnite(parent, i, e.column);
  }
  for (PetscInt i = 0; i < csr->n; i++) (*lowest)[i] = label[i] <= last ? csr->first + SMGForestRoot(parent, i) : PETSC_MAX_INT;
  PetscCall(JoinRanks(csr, parent, *lowest));
  PetscCall(PetscFree(parent));
  PetscFunctionReturn(PETSC_SUCCESS);
}
