#include "transfer/fields.h"
#include "sys/agree.h"
#include "sys/builder.h"
#include "sys/csr.h"

static PetscBool IsInField(SMGLabel label, int field, PetscBool keepFixed)
{
  return (PetscBool)((keepFixed || !SMGLabelIsFixed(label)) && (int)SMGLabelIsPressure(label) == field);
}

/* Gives the own n columns and then the ghosts their global numbers within the field, or -1. This rank has `count` in it. */
static PetscErrorCode NumberColumns(const SMGCsr *csr, PetscInt n, const SMGLabel label[], int field, PetscBool keepFixed, PetscInt number[], PetscInt *count)
{
  PetscInt next;

  PetscFunctionBegin;
  *count = 0;
  for (PetscInt j = 0; j < n; j++) *count += IsInField(label[j], field, keepFixed);
  PetscCall(SMGFirstOnRank(csr->comm, *count, &next));
  for (PetscInt j = 0; j < n; j++) number[j] = IsInField(label[j], field, keepFixed) ? next++ : -1;
  if (csr->halo) PetscCall(SMGBroadcast(csr->halo, MPIU_INT, number, number + n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* MatCreateSubMatrix() and its index sets would take nearly three times the allgathers. */
PetscErrorCode SMGSplitByField(Mat P, const SMGLabel rowLabel[], const SMGLabel columnLabel[], PetscBool keepFixed, Mat block[2])
{
  PetscInt n, count, *number;
  SMGCsr   csr;
  SMGRows  rows;

  PetscFunctionBegin;
  PetscCall(SMGCsrOpen(P, &csr));
  PetscCall(MatGetLocalSize(P, NULL, &n));
  PetscCall(PetscMalloc1(n + csr.nghosts + 1, &number));
  for (int f = 0; f < 2; f++) {
    size_t entries = 0;

    PetscCall(NumberColumns(&csr, n, columnLabel, f, keepFixed, number, &count));
    for (PetscInt i = 0; i < csr.n; i++) entries += IsInField(rowLabel[i], f, keepFixed) ? (size_t)SMGCsrRowEntries(&csr, i) : 0;
    PetscCall(SMGRowsBegin(csr.n, entries, &rows));
    for (PetscInt i = 0; i < csr.n; i++) {
      if (!IsInField(rowLabel[i], f, keepFixed)) continue;
      for (const SMGCsrPart *part = csr.part; part < csr.part + csr.nparts; part++)
        for (PetscInt k = part->start[i]; k < part->start[i + 1]; k++)
          if (number[part->shift + part->column[k]] >= 0) SMGRowsAdd(&rows, number[part->shift + part->column[k]], part->value[k]);
      SMGRowsEndRow(&rows);
    }
    PetscCall(SMGRowsFinish(&rows, csr.comm, count, &block[f]));
  }
  PetscCall(PetscFree(number));
  PetscCall(SMGCsrClose(&csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds a row of one block. Before a column of `field` come the other field's rows on lower ranks, and for a pressure on its own rank. */
static PetscErrorCode JoinRow(Mat block, PetscInt row, PetscLayout layout[2], int field, SMGRows *rows)
{
  const PetscInt    *column;
  const PetscScalar *value;
  PetscInt           n;
  PetscMPIInt        owner = 0;

  PetscFunctionBegin;
  PetscCall(MatGetRow(block, row, &n, &column, &value));
  for (PetscInt k = 0; k < n; k++) {
    PetscCall(PetscLayoutFindOwner(layout[field], column[k], &owner));
    SMGRowsAdd(rows, column[k] + layout[1 - field]->range[owner + field], value[k]);
  }
  PetscCall(MatRestoreRow(block, row, &n, &column, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGJoinByField(Mat block[2][2], PetscInt n, const SMGLabel label[], Mat *joined)
{
  PetscLayout columns[2];
  PetscInt    next[2];
  size_t      entries = 0;
  SMGRows     rows;

  PetscFunctionBegin;
  for (int f = 0; f < 2; f++) {
    PetscCall(MatGetLayouts(block[f][f], NULL, &columns[f]));
    PetscCall(MatGetOwnershipRange(block[f][f], &next[f], NULL));
    for (int g = 0; g < 2; g++) {
      MatInfo info = {0};

      if (block[f][g]) PetscCall(MatGetInfo(block[f][g], MAT_LOCAL, &info));
      entries += (size_t)info.nz_used;
    }
  }
  PetscCall(SMGRowsBegin(n, entries, &rows));
  for (PetscInt i = 0; i < n; i++, SMGRowsEndRow(&rows)) {
    const int f = SMGLabelIsPressure(label[i]);

    if (SMGLabelIsFixed(label[i])) continue;
    for (int g = 0; g < 2; g++)
      if (block[f][g]) PetscCall(JoinRow(block[f][g], next[f], columns, g, &rows));
    next[f]++;
  }
  PetscCall(SMGRowsFinish(&rows, columns[0]->comm, columns[0]->n + columns[1]->n, joined));
  PetscFunctionReturn(PETSC_SUCCESS);
}
