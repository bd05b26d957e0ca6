/* Sparse products in one pass. PETSc's first find the pattern and sort it, for intermediate products too, and make set-up a fifth slower. */
#pragma once

#include "sys/builder.h"

/* The rows of an AIJ matrix, each times its entry of `scale` unless that is NULL. */
PetscErrorCode SMGRowsFromMat(Mat mat, Vec scale, SMGRows *rows);
/*
  Collective. Replaces the rows with `left` times them, plus `addend` unless that is NULL; the result is not sorted.
  The rows are shared out like the columns of `left`, and `columns` is the layout of their own columns.
*/
PetscErrorCode SMGRowsMultiply(Mat left, SMGRows *rows, PetscLayout columns, const SMGRows *addend);
/* Collective. R M P, where R or P may be NULL for the identity. */
PetscErrorCode SMGTripleProduct(Mat R, Mat M, Mat P, Mat *product);
