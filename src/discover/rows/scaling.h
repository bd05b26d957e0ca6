/* Undoes a scaling of single rows or columns. Interpolation needs the constants to be smooth, and Galerkin's product needs the rows to match the columns. */
#pragma once

#include "discover/rows/survey.h"

/* Collective. Creates the factors for the rows and for the columns, or leaves both NULL if the matrix is best as it stands. */
PetscErrorCode SMGFindScaling(const SMGCsr *csr, const SMGLabel label[], const SMGSurvey *survey, Vec factor[2]);
