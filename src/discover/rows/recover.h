/* The entries of a sparse operator that can only multiply. */
#pragma once

#include "sys/compat.h"
#include <petscmat.h>

/* Collective. The operator must be square, and share out its rows and columns alike. It is an error if it is not linear, or has a dense row.
   Also tells about how many products that took. */
PetscErrorCode SMGRecoverEntries(Mat op, Mat *aij, PetscInt *products);
