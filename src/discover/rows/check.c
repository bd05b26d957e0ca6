/* What can be wrong with the application's matrix. */
#include "discover/discover.h"
#include "sys/agree.h"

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

/* A small virtual matrix serves as a last resort. The user's own operators do not: their products may cost anything, and need not be linear. */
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

PetscErrorCode SMGCheckMatrix(Mat mat)
{
  MPI_Comm  comm = PetscObjectComm((PetscObject)mat);
  PetscInt  rows, columns, m, n;
  PetscBool good;
  MatType   type;

  PetscFunctionBegin;
  PetscCall(MatGetType(mat, &type));
  PetscCall(SMGMatrixIsReadable(mat, &good));
  PetscCheck(good, comm, PETSC_ERR_SUP,
             "symbolmg reads matrix entries, and this matrix of type %s has none, or has a block with none. Pass the assembled Stokes matrix as Amat or Pmat",
             type);
  PetscCall(MatAssembled(mat, &good));
  PetscCall(SMGOnAllRanks(comm, &good));
  PetscCheck(good, comm, PETSC_ERR_ARG_WRONGSTATE, "The matrix is not assembled. Call MatAssemblyBegin() and MatAssemblyEnd() after setting its values");
  PetscCall(MatGetSize(mat, &rows, &columns));
  PetscCheck(rows == columns, comm, PETSC_ERR_ARG_SIZ, "The matrix is %" PetscInt_FMT " by %" PetscInt_FMT ", not square. Pass the whole system [A G; D C]",
             rows, columns);
  PetscCall(MatGetLocalSize(mat, &m, &n));
  good = (PetscBool)(m == n);
  PetscCall(SMGOnAllRanks(comm, &good));
  PetscCheck(good, comm, PETSC_ERR_ARG_SIZ, "The matrix shares out its rows and its columns differently. Give each rank equal local sizes in MatSetSizes()");
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What a row can suffer from, the gravest first */
enum {
  ROW_NOT_FINITE,
  ROW_WITHOUT_DIAGONAL,
  ROW_EMPTY,
  ROW_FAULTS
};

static PetscErrorCode FindFirstFaultyRows(const SMGCsr *csr, const SMGLabel label[], const PetscScalar b[], PetscInt first[ROW_FAULTS])
{
  PetscFunctionBegin;
  for (int fault = 0; fault < ROW_FAULTS; fault++) first[fault] = PETSC_MAX_INT;
  for (PetscInt i = csr->n - 1; i >= 0; i--) {
    PetscBool hasDiagonal = PETSC_FALSE, empty = PETSC_TRUE;

    for (SMGCsrEntry e = SMGCsrRow(csr, i); SMGCsrNext(&e); empty = PETSC_FALSE) {
      if (PetscIsInfOrNanScalar(e.value)) first[ROW_NOT_FINITE] = csr->first + i;
      if (e.column == i) hasDiagonal = PETSC_TRUE;
    }
    if (!hasDiagonal && SMGLabelIsFreeVelocity(label[i])) first[ROW_WITHOUT_DIAGONAL] = csr->first + i;
    if (empty && b && b[i] != 0) first[ROW_EMPTY] = csr->first + i;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, first, ROW_FAULTS, MPIU_INT, MPI_MIN, csr->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGExplainRows(const SMGCsr *csr, const SMGLabel label[], const PetscScalar b[], char text[], size_t size)
{
  static const char *const fault[ROW_FAULTS] = {
    [ROW_NOT_FINITE]       = "of the matrix holds a NaN or an infinity. Check its assembly",
    [ROW_WITHOUT_DIAGONAL] = "is a velocity's and has a zero diagonal. Check the splits, and that the viscosity is not zero",
    [ROW_EMPTY]            = "of the matrix is empty and its right-hand side is not zero, so there is no solution. Give the row a diagonal entry",
  };
  PetscInt first[ROW_FAULTS];

  PetscFunctionBegin;
  PetscCall(FindFirstFaultyRows(csr, label, b, first));
  text[0] = 0;
  for (int k = 0; k < ROW_FAULTS && !text[0]; k++)
    if (first[k] < PETSC_MAX_INT) PetscCall(PetscSNPrintf(text, size, "row %" PetscInt_FMT " %s", first[k], fault[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
