/* What can be wrong with the application's matrix. */
#include "discover/discover.h"
#include "sys/agree.h"

PetscErrorCode SMGCheckMatrix(Mat mat)
{
  MPI_Comm  comm = PetscObjectComm((PetscObject)mat);
  PetscInt  rows, columns, m, n;
  PetscBool good, differenced;
  MatType   type;

  PetscFunctionBegin;
  PetscCall(MatGetType(mat, &type));
  PetscCall(SMGMatrixIsReadable(mat, &good));
  if (!good) PetscCall(MatHasOperation(mat, MATOP_MULT, &good));
  PetscCall(PetscObjectTypeCompare((PetscObject)mat, MATMFFD, &differenced));
  PetscCheck(
    good && !differenced, comm, PETSC_ERR_SUP,
    "symbolmg reads matrix entries, and this matrix of type %s has none, nor exact products to read them from. Pass the assembled Stokes matrix as Amat or Pmat",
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
