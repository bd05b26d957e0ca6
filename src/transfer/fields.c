#include "transfer/fields.h"
#include "sys/builder.h"

static PetscErrorCode SelectField(PetscLayout layout, const SMGLabel label[], PetscBool pressure, PetscBool keepFixed, IS *is)
{
  PetscInt *index, count = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(layout->n, &index));
  for (PetscInt i = 0; i < layout->n; i++)
    if ((keepFixed || !SMGLabelIsFixed(label[i])) && SMGLabelIsPressure(label[i]) == pressure) index[count++] = layout->rstart + i;
  PetscCall(ISCreateGeneral(layout->comm, count, index, PETSC_OWN_POINTER, is));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSplitByField(Mat P, const SMGLabel rowLabel[], const SMGLabel columnLabel[], PetscBool keepFixed, Mat block[2])
{
  PetscLayout rowLayout, columnLayout;

  PetscFunctionBegin;
  PetscCall(MatGetLayouts(P, &rowLayout, &columnLayout));
  for (int f = 0; f < 2; f++) {
    IS rows, columns;

    PetscCall(SelectField(rowLayout, rowLabel, (PetscBool)f, keepFixed, &rows));
    PetscCall(SelectField(columnLayout, columnLabel, (PetscBool)f, keepFixed, &columns));
    PetscCall(MatCreateSubMatrix(P, rows, columns, MAT_INITIAL_MATRIX, &block[f]));
    PetscCall(ISDestroy(&rows));
    PetscCall(ISDestroy(&columns));
  }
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
