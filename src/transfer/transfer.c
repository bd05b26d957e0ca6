#include "transfer/transfer.h"
#include "lattice/partition.h"
#include "sys/builder.h"

PetscErrorCode SMGTransferCreate(const SMGLattice *fine, const PetscBool halve[3], SMGTransfer *transfer)
{
  PetscFunctionBegin;
  *transfer = (SMGTransfer){.fine = fine};
  PetscCall(SMGLatticeCoarsen(fine, halve, &transfer->aligned));
  PetscCall(SMGLatticeDuplicate(transfer->aligned, &transfer->coarse));
  PetscCall(SMGPartitionAgglomerate(transfer->coarse));
  for (PetscInt f = 0; f <= fine->cell.dim; f++)
    for (PetscInt d = 0; d < 3; d++) PetscCall(SMGAxisCreate(fine, transfer->coarse, f, d, &transfer->axis[f][d]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGTransferDestroy(SMGTransfer *transfer)
{
  PetscFunctionBegin;
  for (PetscInt f = 0; f < SMG_MAX_FIELDS; f++)
    for (PetscInt d = 0; d < 3; d++) PetscCall(SMGAxisDestroy(&transfer->axis[f][d]));
  PetscCall(SMGLatticeDestroy(&transfer->aligned));
  PetscCall(SMGLatticeDestroy(&transfer->coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void ListParents(const SMGTransfer *transfer, PetscLayout numbering, SMGSite site, SMGRows *rows)
{
  const SMGBox   corners = {{0, 0, 0}, {2, 2, 2}};
  const PetscInt field   = SMGSiteField(site);
  SMGParents     parents[3];

  for (PetscInt d = 0; d < 3; d++)
    parents[d] = SMGAxisParents(&transfer->axis[field][d], SMGIndexOfHalf(&transfer->fine->cell, field, d, SMGSiteHalf(site, d)));
  for (SMGBoxPoint p = SMGBoxStart(&corners); SMGBoxNext(&p);) {
    const PetscReal weight   = parents[0].weight[p.at[0]] * parents[1].weight[p.at[1]] * parents[2].weight[p.at[2]];
    const PetscInt  index[3] = {parents[0].first + p.at[0], parents[1].first + p.at[1], parents[2].first + p.at[2]};

    if (weight != 0) SMGRowsAdd(rows, SMGPartitionNumber(transfer->coarse, numbering, field, index), weight);
  }
}

PetscErrorCode SMGTransferCreateMat(const SMGTransfer *transfer, PetscInt n, const SMGSite site[], Mat *P)
{
  PetscLayout numbering;
  SMGRows     rows;

  PetscFunctionBegin;
  PetscCall(SMGPartitionCreateNumbering(transfer->coarse, &numbering));
  PetscCall(SMGRowsBegin(n, (size_t)n << transfer->fine->cell.dim, &rows));
  for (PetscInt i = 0; i < n; i++) {
    if (site[i] != SMG_NO_SITE) ListParents(transfer, numbering, site[i], &rows);
    SMGRowsEndRow(&rows);
  }
  PetscCall(SMGRowsFinish(&rows, transfer->fine->comm, numbering->n, P));
  PetscCall(PetscLayoutDestroy(&numbering));
  PetscFunctionReturn(PETSC_SUCCESS);
}
