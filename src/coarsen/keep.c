#include "coarsen/keep.h"
#include "sys/builder.h"

/* Each rank's new columns follow its old ones. */
static PetscErrorCode AppendColumns(const PetscBool kept[], PetscInt count, Mat *P)
{
  PetscLayout before, after;
  PetscMPIInt owner = 0;
  SMGRows     old, rows;

  PetscFunctionBegin;
  PetscCall(MatGetLayouts(*P, NULL, &before));
  PetscCall(PetscLayoutCreateFromSizes(PetscObjectComm((PetscObject)*P), before->n + count, PETSC_DECIDE, 1, &after));
  PetscCall(SMGRowsFromMat(*P, NULL, &old));
  PetscCall(SMGRowsBegin(old.nrows, (size_t)old.count + (size_t)count, &rows));
  for (PetscInt i = 0, next = after->rstart + before->n; i < old.nrows; i++, SMGRowsEndRow(&rows)) {
    if (kept[i]) SMGRowsAdd(&rows, next++, 1);
    for (PetscInt k = old.start[i]; k < old.start[i + 1] && !kept[i]; k++) {
      PetscCall(PetscLayoutFindOwner(before, old.column[k], &owner));
      SMGRowsAdd(&rows, old.column[k] - before->range[owner] + after->range[owner], old.value[k]);
    }
  }
  PetscCall(SMGRowsDestroy(&old));
  PetscCall(MatDestroy(P));
  PetscCall(SMGRowsFinish(&rows, after->comm, after->n, P));
  PetscCall(PetscLayoutDestroy(&after));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces a fine vector by the coarse one, followed by its own kept entries. */
static PetscErrorCode AppendValues(Mat P, const PetscBool kept[], Vec coarse, Vec *vector)
{
  const PetscScalar *from[2];
  PetscScalar       *to;
  PetscInt           n, next;
  Vec                joined;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(P, &joined, NULL));
  PetscCall(VecGetLocalSize(coarse, &next));
  PetscCall(VecGetLocalSize(*vector, &n));
  PetscCall(VecGetArrayRead(coarse, &from[0]));
  PetscCall(VecGetArrayRead(*vector, &from[1]));
  PetscCall(VecGetArrayWrite(joined, &to));
  PetscCall(PetscArraycpy(to, from[0], next));
  for (PetscInt i = 0; i < n; i++)
    if (kept[i]) to[next++] = from[1][i];
  PetscCall(VecRestoreArrayWrite(joined, &to));
  PetscCall(VecRestoreArrayRead(*vector, &from[1]));
  PetscCall(VecRestoreArrayRead(coarse, &from[0]));
  PetscCall(VecDestroy(vector));
  *vector = joined;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGCompleteTransfer(const SMGCoarseningInput *in, SMGModes *restricted, SMGLabel **component, SMGTransfer *transfer)
{
  const SMGBlocks *K         = &in->K->blocks;
  SMGPreserved    *preserved = in->preserved;
  Mat             *P         = &transfer->byField[0];
  PetscInt         next, count = 0;
  SMGModes         own;

  PetscFunctionBegin;
  if (preserved) {
    if (!restricted) {
      restricted = &own;
      PetscCall(SMGModesRestrict(&preserved->modes, *P, NULL, restricted));
      PetscCall(SMGModesCheck(&preserved->modes, restricted, *P, preserved->kept));
    }
    PetscCall(MatGetLocalSize(*P, NULL, &next));
    for (PetscInt i = 0; i < K->n[0]; i++) count += preserved->kept[i];
    PetscCall(PetscRealloc((size_t)next + (size_t)count + 1, component));
    for (PetscInt i = 0; i < K->n[0]; i++)
      if (preserved->kept[i]) (*component)[next++] = K->component[i];
    PetscCall(AppendColumns(preserved->kept, count, P));
    for (PetscInt m = 0; m < restricted->count; m++) PetscCall(AppendValues(*P, preserved->kept, restricted->vector[m], &preserved->modes.vector[m]));
    PetscCall(SMGModesDestroy(restricted));
  }
  PetscCall(SMGTransferSetComponents(transfer, component));
  PetscFunctionReturn(PETSC_SUCCESS);
}
