/*
  Sparse products, one row at a time through all the factors, so that nothing is stored between them. PETSc's first find the pattern and sort it,
  for intermediate products too, and make set-up a fifth slower. All collective. A factor that is NULL is left out.
*/
#pragma once

#include "sys/builder.h"

/* The rows of R M P, unsorted. */
PetscErrorCode SMGProductRows(Mat R, Mat M, Mat P, SMGRows *rows);
PetscErrorCode SMGTripleProduct(Mat R, Mat M, Mat P, Mat *product);
/* Replaces `minuend` with itself less R M P. */
PetscErrorCode SMGSubtractProduct(Mat R, Mat M, Mat P, Mat *minuend);
