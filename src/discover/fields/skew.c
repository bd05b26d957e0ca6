#include "discover/fields/skew.h"
#include "discover/fields/components.h"
#include "sys/agree.h"
#include "sys/builder.h"

/* Of the product of two diagonals: a smaller one of an entry and its mirror image is rounding. */
#define ROUNDING 1e-20

/* Adds the row's entries that have the sign of their mirror images. Returns whether some have the other. */
static PetscBool AddAlike(const SMGCsr *csr, const PetscReal root[], PetscInt row, PetscInt n, const PetscInt column[], const PetscScalar mirror[],
                          SMGRows *rows)
{
  PetscBool skew = PETSC_FALSE;

  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e);) {
    const PetscInt global = SMGCsrGlobalColumn(csr, e.column);
    PetscInt       k      = 0;

    while (k < n && column[k] != global) k++;
    if (k == n || PetscAbsScalar(e.value * mirror[k]) <= ROUNDING * PetscSqr(root[row] * root[e.column])) continue;
    if (e.value * mirror[k] < 0) skew = PETSC_TRUE;
    else SMGRowsAdd(rows, global, 1);
  }
  return skew;
}

/* Rows with neither kind of entry are fixed. `skew` counts those with the other kind, on all ranks. */
static PetscErrorCode CreateAlike(const SMGCsr *csr, SMGLabel label[], Mat *alike, PetscInt *skew)
{
  PetscReal *root;
  SMGRows    rows;
  Mat        transposed;

  PetscFunctionBegin;
  PetscCall(MatTranspose(csr->mat, MAT_INITIAL_MATRIX, &transposed));
  PetscCall(SMGCsrCreateRootDiagonal(csr, &root));
  PetscCall(SMGRowsBegin(csr->n, SMGCsrEntries(csr), &rows));
  for (PetscInt i = 0; i < csr->n; i++, SMGRowsEndRow(&rows)) {
    const PetscInt    *column;
    const PetscScalar *mirror;
    PetscInt           n;

    PetscCall(MatGetRow(transposed, csr->first + i, &n, &column, &mirror));
    *skew += AddAlike(csr, root, i, n, column, mirror, &rows);
    PetscCall(MatRestoreRow(transposed, csr->first + i, &n, &column, &mirror));
    label[i] = rows.count - rows.start[i] > 1 ? 0 : SMG_LABEL_FIXED;
  }
  PetscCall(SMGRowsFinish(&rows, csr->comm, csr->n, alike));
  PetscCall(PetscFree(root));
  PetscCall(MatDestroy(&transposed));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, skew, 1, MPIU_INT, MPI_SUM, csr->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFindSkewParts(const SMGCsr *csr, SMGLabel part[], PetscInt *count)
{
  PetscInt  skew = 0, rows;
  SMGLabel *label;
  SMGCsr    links;
  Mat       alike;

  PetscFunctionBegin;
  PetscCall(MatGetSize(csr->mat, &rows, NULL));
  PetscCall(CreateAlike(csr, part, &alike, &skew));
  PetscCall(SMGCsrOpen(alike, &links));
  PetscCall(SMGCsrCreateColumnData(&links, MPI_UNSIGNED_CHAR, part, &label));
  PetscCall(SMGNumberParts(&links, label, SMG_STOKES_FIELDS, part, count));
  if (*count < 2 || 2 * skew < rows) *count = 0;
  PetscCall(PetscFree(label));
  PetscCall(SMGCsrClose(&links));
  PetscCall(MatDestroy(&alike));
  PetscFunctionReturn(PETSC_SUCCESS);
}
