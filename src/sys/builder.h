/* Builds an AIJ matrix from rows that are listed in order, with global columns in any order. COO assembly makes set-up half as slow again. */
#pragma once

#include "sys/compat.h"
#include <petscmat.h>

typedef struct {
  PetscInt     nrows, count, *start, *column;
  PetscScalar *value;
  size_t       capacity;
} SMGRows;

/* Room for this rank's m rows and at most `bound` entries. */
PetscErrorCode SMGRowsBegin(PetscInt m, size_t bound, SMGRows *rows);
/* Raises the bound if need be, for `more` entries. With those, the fraction `done` of the work is. */
PetscErrorCode SMGRowsReserve(SMGRows *rows, PetscInt more, PetscReal done);
/* Sorts each row, and adds up repeated columns. */
PetscErrorCode SMGRowsMerge(SMGRows *rows);
/* Collective. Does that and hands the rows to the matrix, whose pattern is then fixed. This rank gets n of the columns. */
PetscErrorCode SMGRowsFinish(SMGRows *rows, MPI_Comm comm, PetscInt n, Mat *mat);
/* Likewise, for a matrix that takes the place of one with the same columns; and for the transpose. */
PetscErrorCode SMGRowsReplace(SMGRows *rows, Mat *mat);
PetscErrorCode SMGRowsFinishTransposed(SMGRows *rows, MPI_Comm comm, PetscInt n, Mat *transposed);
/* The rows of an AIJ matrix, each times its entry of `scale` unless that is NULL. */
PetscErrorCode SMGRowsFromMat(Mat mat, Vec scale, SMGRows *rows);
/* Removes the entries that are no larger than the tolerance. */
void SMGRowsDrop(SMGRows *rows, PetscReal tolerance);
/* For rows that are not finished. */
PetscErrorCode SMGRowsDestroy(SMGRows *rows);

static inline void SMGRowsAdd(SMGRows *rows, PetscInt column, PetscScalar value)
{
  rows->column[rows->count]  = column;
  rows->value[rows->count++] = value;
}

static inline void SMGRowsEndRow(SMGRows *rows)
{
  rows->start[++rows->nrows] = rows->count;
}
