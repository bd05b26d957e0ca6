#include "transfer/transfer.h"
#include "sys/agree.h"
#include "sys/builder.h"
#include "transfer/fields.h"

PetscErrorCode SMGTransferSetComponents(SMGTransfer *transfer, SMGLabel **component)
{
  SMGUnknowns *coarse = &transfer->coarse;
  PetscInt     n[2]   = {0, SMGCountLabel(transfer->fine->n, transfer->fine->label, SMG_LABEL_PRESSURE)};

  PetscFunctionBegin;
  for (int f = 0; f < 2 && transfer->byField[f]; f++) PetscCall(MatGetLocalSize(transfer->byField[f], NULL, &n[f]));
  *coarse = (SMGUnknowns){.n = n[0] + n[1], .ncomponents = transfer->fine->ncomponents};
  PetscCall(PetscMalloc1(coarse->n + 1, &coarse->label));
  for (PetscInt i = 0; i < coarse->n; i++) coarse->label[i] = i < n[0] ? (*component)[i] : SMG_LABEL_PRESSURE;
  PetscCall(PetscFree(*component));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* MATCONSTANTDIAGONAL does not give its rows. */
static PetscErrorCode CreateIdentity(MPI_Comm comm, PetscInt n, Mat *identity)
{
  PetscInt first;
  SMGRows  rows;

  PetscFunctionBegin;
  PetscCall(SMGFirstOnRank(comm, n, &first));
  PetscCall(SMGRowsBegin(n, (size_t)n, &rows));
  for (PetscInt i = 0; i < n; i++, SMGRowsEndRow(&rows)) SMGRowsAdd(&rows, first + i, 1);
  PetscCall(SMGRowsFinish(&rows, comm, n, identity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGTransferCreateMat(SMGTransfer *transfer, Mat *P)
{
  const SMGUnknowns *fine     = transfer->fine;
  const Mat         *given    = transfer->byField;
  Mat                identity = NULL;

  PetscFunctionBegin;
  PetscCall(SMGUnknownsList(transfer->fine));
  PetscCall(SMGUnknownsList(&transfer->coarse));
  if (transfer->tensor) PetscCall(SMGTensorTransferCreateMat(transfer->tensor, fine->n, fine->site, P));
  else {
    if (!given[1]) PetscCall(CreateIdentity(PetscObjectComm((PetscObject)given[0]), SMGCountLabel(fine->n, fine->label, SMG_LABEL_PRESSURE), &identity));
    PetscCall(SMGJoinByField((Mat[2][2]){{given[0], NULL}, {NULL, given[1] ? given[1] : identity}}, fine->n, fine->label, P));
    PetscCall(MatDestroy(&identity));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGTransferDestroy(SMGTransfer *transfer)
{
  PetscFunctionBegin;
  for (int f = 0; f < 2; f++) PetscCall(MatDestroy(&transfer->byField[f]));
  PetscCall(PetscFree(transfer->coarse.label));
  PetscCall(PetscFree(transfer->coarse.site));
  *transfer = (SMGTransfer){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
