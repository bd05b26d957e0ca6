#include "operator/rows.h"
#include "sys/builder.h"
#include "sys/csr.h"

PetscErrorCode SMGCreateRelaxedInverse(Mat K, const SMGLabel rowLabel[], PetscReal dominance, Vec *inverse)
{
  SMGLabel    *label = NULL;
  PetscScalar *value;
  SMGCsr       csr;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(K, inverse, NULL));
  PetscCall(SMGCsrOpen(K, &csr));
  if (rowLabel) PetscCall(SMGCsrCreateColumnData(&csr, MPI_UNSIGNED_CHAR, rowLabel, &label));
  PetscCall(VecGetArrayWrite(*inverse, &value));
  for (PetscInt i = 0; i < csr.n; i++) {
    PetscScalar diagonal = 0;
    PetscReal   sum      = 0;

    for (SMGCsrEntry e = SMGCsrRow(&csr, i); (!label || SMGLabelIsFreeVelocity(label[i])) && SMGCsrNext(&e);) {
      if (e.column == i) diagonal = e.value;
      if (!label || SMGLabelIsFreeVelocity(label[e.column])) sum += PetscAbsScalar(e.value);
    }
    value[i] = SMGRelaxedInverse(diagonal, sum, dominance);
  }
  PetscCall(VecRestoreArrayWrite(*inverse, &value));
  PetscCall(PetscFree(label));
  PetscCall(SMGCsrClose(&csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UpwindRow(const SMGCsr *csr, const SMGLabel label[], Mat transposed, PetscInt i, SMGRows *rows)
{
  const PetscInt    *column;
  const PetscScalar *mirrored;
  PetscInt           n, at;
  PetscReal          sign  = 0;
  PetscScalar        total = 0;

  PetscFunctionBegin;
  for (SMGCsrEntry e = SMGCsrRow(csr, i); SMGLabelIsFreeVelocity(label[i]) && SMGCsrNext(&e);)
    if (e.column == i) sign = PetscSignReal(e.value);
  PetscCall(MatGetRow(transposed, csr->first + i, &n, &column, &mirrored));
  for (SMGCsrEntry e = SMGCsrRow(csr, i); SMGCsrNext(&e);) {
    PetscScalar added = 0;

    PetscCall(PetscFindInt(SMGCsrGlobalColumn(csr, e.column), n, column, &at));
    if (label[e.column] == label[i]) added = SMGUpwindDiffusion(e.value, at < 0 ? 0 : mirrored[at], sign);
    SMGRowsAdd(rows, SMGCsrGlobalColumn(csr, e.column), e.value - added);
    total += added;
  }
  PetscCall(MatRestoreRow(transposed, csr->first + i, &n, &column, &mirrored));
  SMGRowsAdd(rows, csr->first + i, total);
  SMGRowsEndRow(rows);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGUpwindMat(Mat *K, const SMGLabel label[])
{
  SMGLabel *columnLabel;
  SMGCsr    csr;
  SMGRows   rows;
  Mat       transposed;

  PetscFunctionBegin;
  PetscCall(MatTranspose(*K, MAT_INITIAL_MATRIX, &transposed));
  PetscCall(SMGCsrOpen(*K, &csr));
  PetscCall(MatDestroy(K));
  PetscCall(SMGCsrCreateColumnData(&csr, MPI_UNSIGNED_CHAR, label, &columnLabel));
  PetscCall(SMGRowsBegin(csr.n, (size_t)csr.n + SMGCsrEntries(&csr), &rows));
  for (PetscInt i = 0; i < csr.n; i++) PetscCall(UpwindRow(&csr, columnLabel, transposed, i, &rows));
  PetscCall(SMGRowsFinish(&rows, csr.comm, csr.n, K));
  PetscCall(PetscFree(columnLabel));
  PetscCall(MatDestroy(&transposed));
  PetscCall(SMGCsrClose(&csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}
