/* How a matrix's entries can be had. */
#pragma once

#include "sys/csr.h"

/* Whether the matrix stores its entries; and whether MatConvert() gives them. */
PetscErrorCode SMGMatrixHasEntries(Mat mat, PetscBool *has);
PetscErrorCode SMGMatrixIsReadable(Mat mat, PetscBool *readable);
/* Collective. SMGCsrOpen() for the application's matrix, which is read from its products if need be. */
PetscErrorCode SMGOpenEntries(Mat mat, SMGCsr *csr);
