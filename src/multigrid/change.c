#include "multigrid/change.h"
#include "sys/product.h"
#include "sys/vec.h"

PetscErrorCode SMGChangeExtend(SMGChange *change, Vec rows, Mat basis)
{
  PetscFunctionBegin;
  for (int side = 0; side < 2 && rows; side++) {
    if (change->factor[side]) continue;
    PetscCall(VecDuplicate(rows, &change->factor[side]));
    PetscCall(VecSet(change->factor[side], 1));
  }
  if (rows) PetscCall(VecPointwiseMult(change->factor[0], change->factor[0], rows));
  if (basis) PetscCall(PetscObjectReference((PetscObject)(change->basis = basis)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGChangeDestroy(SMGChange *change)
{
  PetscFunctionBegin;
  for (int k = 0; k < 2; k++) {
    PetscCall(VecDestroy(&change->factor[k]));
    PetscCall(VecDestroy(&change->work[k]));
  }
  PetscCall(MatDestroy(&change->basis));
  *change = (SMGChange){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds a row's entries in A, or all its others. */
static void AddPart(const SMGCsr *csr, const SMGLabel label[], PetscInt row, PetscBool inA, SMGRows *rows)
{
  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e);)
    if ((SMGLabelIsPressure(label[row]) || SMGLabelIsPressure(label[e.column])) != inA) SMGRowsAdd(rows, SMGCsrGlobalColumn(csr, e.column), e.value);
}

/* Only the pressures change, so A, which is most of the matrix, stays out of the product. */
static PetscErrorCode ChangeBasis(Mat basis, const SMGLabel rowLabel[], Mat *K)
{
  Mat       transposed, rest, product;
  SMGCsr    csr, changed;
  SMGLabel *label;
  SMGRows   rows;

  PetscFunctionBegin;
  PetscCall(SMGCsrOpen(*K, &csr));
  PetscCall(MatDestroy(K));
  PetscCall(SMGCsrCreateColumnData(&csr, MPI_UNSIGNED_CHAR, rowLabel, &label));
  PetscCall(SMGRowsBegin(csr.n, SMGCsrEntries(&csr), &rows));
  for (PetscInt i = 0; i < csr.n; i++, SMGRowsEndRow(&rows)) AddPart(&csr, label, i, PETSC_FALSE, &rows);
  PetscCall(SMGRowsFinish(&rows, csr.comm, csr.n, &rest));
  PetscCall(MatTranspose(basis, MAT_INITIAL_MATRIX, &transposed));
  PetscCall(SMGTripleProduct(transposed, rest, basis, &product));
  PetscCall(MatDestroy(&transposed));
  PetscCall(MatDestroy(&rest));
  PetscCall(SMGCsrOpen(product, &changed));
  PetscCall(SMGRowsBegin(csr.n, SMGCsrEntries(&csr) + SMGCsrEntries(&changed), &rows));
  for (PetscInt i = 0; i < csr.n; i++, SMGRowsEndRow(&rows)) {
    AddPart(&csr, label, i, PETSC_TRUE, &rows);
    for (SMGCsrEntry e = SMGCsrRow(&changed, i); SMGCsrNext(&e);) SMGRowsAdd(&rows, SMGCsrGlobalColumn(&changed, e.column), e.value);
  }
  PetscCall(SMGRowsFinish(&rows, csr.comm, csr.n, K));
  PetscCall(SMGCsrClose(&changed));
  PetscCall(MatDestroy(&product));
  PetscCall(PetscFree(label));
  PetscCall(SMGCsrClose(&csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The Schur complement of the dependent rows, which themselves come out as zero. */
static PetscErrorCode Condense(const SMGCsr *csr, const SMGLabel label[], Mat *K)
{
  size_t  entries = 0;
  SMGRows rows;
  Mat     substitution;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < csr->n; i++)
    for (SMGCsrEntry e = SMGCsrRow(csr, i); SMGLabelIsDependent(label[i]) && SMGCsrNext(&e);) entries++;
  PetscCall(SMGRowsBegin(csr->n, (size_t)csr->n + entries, &rows));
  for (PetscInt i = 0; i < csr->n; i++, SMGRowsEndRow(&rows)) {
    if (!SMGLabelIsDependent(label[i])) SMGRowsAdd(&rows, csr->first + i, 1);
    for (SMGCsrEntry e = SMGCsrRow(csr, i); SMGLabelIsDependent(label[i]) && SMGCsrNext(&e);)
      if (e.column != i) SMGRowsAdd(&rows, SMGCsrGlobalColumn(csr, e.column), -e.value / SMGCsrDiagonal(csr, i));
  }
  PetscCall(SMGRowsFinish(&rows, csr->comm, csr->n, &substitution));
  PetscCall(SMGTripleProduct(NULL, csr->mat, substitution, K));
  PetscCall(MatDestroy(&substitution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  A diagonal of the wrong sign makes A indefinite, on every level, and no smoother bears that. It is given the value that balances the row's
  other velocities, which costs the Krylov method about an iteration for each. A row that is negated as a whole is balanced already.
*/
static PetscErrorCode MendDiagonal(const SMGLabel rowLabel[], PetscReal sign, Mat K, PetscInt *count)
{
  PetscScalar *diagonal;
  SMGLabel    *label;
  SMGCsr       csr;
  Vec          mended;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(K, NULL, &mended));
  PetscCall(MatGetDiagonal(K, mended));
  PetscCall(SMGCsrOpen(K, &csr));
  PetscCall(SMGCsrCreateColumnData(&csr, MPI_UNSIGNED_CHAR, rowLabel, &label));
  PetscCall(VecGetArray(mended, &diagonal));
  for (PetscInt i = 0; i < csr.n; i++) {
    PetscScalar balance = 0;

    for (SMGCsrEntry e = SMGCsrRow(&csr, i); SMGLabelIsFreeVelocity(label[i]) && sign * diagonal[i] < 0 && SMGCsrNext(&e);)
      if (e.column != i && SMGLabelIsFreeVelocity(label[e.column])) balance -= e.value;
    diagonal[i] = sign * balance > 0 ? balance : 0;
    *count += diagonal[i] != 0;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, count, 1, MPIU_INT, MPI_SUM, csr.comm));
  PetscCall(PetscFree(label));
  PetscCall(SMGCsrClose(&csr));
  for (PetscInt i = 0; i < csr.n; i++)
    if (diagonal[i] != 0) PetscCall(MatSetValue(K, csr.first + i, csr.first + i, diagonal[i], INSERT_VALUES));
  PetscCall(VecRestoreArray(mended, &diagonal));
  PetscCall(VecDestroy(&mended));
  PetscCall(MatAssemblyBegin(K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(K, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGChangeOpen(SMGChange *change, const SMGCsr *csr, const SMGLabel label[], SMGCsr *changed)
{
  Mat K = csr->mat;

  PetscFunctionBegin;
  PetscCall(SMGCsrClose(changed));
  if (!SMGChangeIsIdentity(change) && !change->work[0]) PetscCall(MatCreateVecs(K, &change->work[0], &change->work[1]));
  if (change->condenses) PetscCall(Condense(csr, label, &K));
  else if (change->factor[0] || change->mendsTo != 0) PetscCall(MatDuplicate(csr->mat, MAT_COPY_VALUES, &K));
  else PetscCall(PetscObjectReference((PetscObject)K));
  change->mended = 0;
  if (change->mendsTo != 0) PetscCall(MendDiagonal(label, change->mendsTo, K, &change->mended));
  if (change->factor[0]) PetscCall(MatDiagonalScale(K, change->factor[0], change->factor[1]));
  if (change->basis) PetscCall(ChangeBasis(change->basis, label, &K));
  PetscCall(SMGCsrOpen(K, changed));
  PetscCall(MatDestroy(&K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGChangeRightHandSide(const SMGChange *change, PetscBool transpose, Vec b, Vec *changed)
{
  PetscFunctionBegin;
  if (change->factor[0]) PetscCall(SMGVecScaleEntries(b, change->factor[transpose], PETSC_FALSE, change->work[0]));
  *changed = change->factor[0] ? change->work[0] : b;
  if (change->basis) PetscCall(MatMultTranspose(change->basis, *changed, change->work[1]));
  if (change->basis) *changed = change->work[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGChangeSolution(const SMGChange *change, PetscBool transpose, Vec x)
{
  PetscFunctionBegin;
  if (change->basis) PetscCall(VecCopy(x, change->work[0]));
  if (change->basis) PetscCall(MatMult(change->basis, change->work[0], x));
  if (change->factor[0]) PetscCall(SMGVecScaleEntries(x, change->factor[!transpose], PETSC_FALSE, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
