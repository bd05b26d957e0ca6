#include "sys/builder.h"

PetscErrorCode SMGRowsBegin(PetscInt m, size_t bound, SMGRows *rows)
{
  PetscFunctionBegin;
  PetscCheck(bound < PETSC_MAX_INT, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "A rank's %zu matrix entries overflow PetscInt; run on more ranks, or use a PETSc with 64-bit indices", bound);
  *rows = (SMGRows){0};
  PetscCall(PetscMalloc3(m + 1, &rows->start, bound, &rows->column, bound, &rows->value));
  rows->start[0] = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SortAndMerge(PetscInt m, PetscInt start[], PetscInt column[], PetscScalar value[])
{
  PetscFunctionBegin;
  for (PetscInt i = 0, from = 0, to = 0; i < m; i++) {
    const PetscInt end = start[i + 1];

    if (end > from) PetscCall(PetscSortIntWithScalarArray(end - from, column + from, value + from));
    for (; from < end; from++) {
      if (to > start[i] && column[to - 1] == column[from]) value[to - 1] += value[from];
      else {
        column[to]  = column[from];
        value[to++] = value[from];
      }
    }
    start[i + 1] = to;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGRowsFinish(SMGRows *rows, MPI_Comm comm, PetscInt n, Mat *mat)
{
  PetscFunctionBegin;
  PetscCall(SortAndMerge(rows->nrows, rows->start, rows->column, rows->value));
  PetscCall(MatCreate(comm, mat));
  PetscCall(MatSetSizes(*mat, rows->nrows, n, PETSC_DETERMINE, PETSC_DETERMINE));
  PetscCall(MatSetType(*mat, MATAIJ));
  PetscCall(MatSeqAIJSetPreallocationCSR(*mat, rows->start, rows->column, rows->value));
  PetscCall(MatMPIAIJSetPreallocationCSR(*mat, rows->start, rows->column, rows->value));
  PetscCall(SMGRowsDestroy(rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGRowsDestroy(SMGRows *rows)
{
  PetscFunctionBegin;
  PetscCall(PetscFree3(rows->start, rows->column, rows->value));
  PetscFunctionReturn(PETSC_SUCCESS);
}
