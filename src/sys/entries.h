/* How a matrix's entries can be had. */
#pragma once

#include "sys/compat.h"
#include <petscmat.h>

/* Whether the matrix stores its entries; and whether MatConvert() gives them. */
PetscErrorCode SMGMatrixHasEntries(Mat mat, PetscBool *has);
PetscErrorCode SMGMatrixIsReadable(Mat mat, PetscBool *readable);
