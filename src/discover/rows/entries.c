#include "discover/rows/entries.h"
#include "discover/rows/recover.h"

/* PETSc converts a matrix without rows by one product for each column, into room for a full one. Its size must fit 32 bits. */
#define MOST_PROBED_COLUMNS 46340

static PetscErrorCode BlocksHaveEntries(Mat nest, PetscBool *have)
{
  PetscInt rows, columns;
  Mat    **block;

  PetscFunctionBegin;
  PetscCall(MatNestGetSubMats(nest, &rows, &columns, &block));
  *have = PETSC_TRUE;
  for (PetscInt k = 0; k < rows * columns && *have; k++)
    if (block[k / columns][k % columns]) PetscCall(SMGMatrixHasEntries(block[k / columns][k % columns], have));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGMatrixHasEntries(Mat mat, PetscBool *has)
{
  PetscBool is;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)mat, MATTRANSPOSEVIRTUAL, &is));
  if (is) PetscCall(MatTransposeGetMat(mat, &mat));
  PetscCall(PetscObjectTypeCompare((PetscObject)mat, MATHERMITIANTRANSPOSEVIRTUAL, &is));
  if (is) PetscCall(MatHermitianTransposeGetMat(mat, &mat));
  PetscCall(PetscObjectTypeCompare((PetscObject)mat, MATNEST, &is));
  if (is) PetscCall(BlocksHaveEntries(mat, has));
  else PetscCall(PetscObjectTypeCompareAny((PetscObject)mat, has, MATIS, MATMPISELL, MATCONSTANTDIAGONAL, "diagonal", ""));
  if (!is && !*has) PetscCall(MatHasOperation(mat, MATOP_GET_ROW, has));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)mat, &is, MATSHELL, "python", ""));
  if (is) *has = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A small virtual matrix may be dense, and is left to PETSc. */
PetscErrorCode SMGMatrixIsReadable(Mat mat, PetscBool *readable)
{
  PetscBool isVirtual;
  PetscInt  columns;

  PetscFunctionBegin;
  PetscCall(SMGMatrixHasEntries(mat, readable));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)mat, &isVirtual, MATSUBMATRIX, MATLRC, ""));
  PetscCall(MatGetSize(mat, NULL, &columns));
  if (isVirtual && columns <= MOST_PROBED_COLUMNS) *readable = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGOpenEntries(Mat mat, SMGCsr *csr)
{
  PetscBool readable;
  PetscInt  products  = 0;
  Mat       recovered = NULL;

  PetscFunctionBegin;
  PetscCall(SMGMatrixIsReadable(mat, &readable));
  if (!readable) PetscCall(SMGRecoverEntries(mat, &recovered, &products));
  PetscCall(SMGCsrOpen(readable ? mat : recovered, csr));
  csr->products = products;
  PetscCall(MatDestroy(&recovered));
  PetscFunctionReturn(PETSC_SUCCESS);
}
