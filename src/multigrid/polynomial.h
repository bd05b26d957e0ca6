/* An iteration for a level that may not be factored. Unlike a Krylov method it is linear, and needs no reductions. */
#pragma once

#include "sys/compat.h"
#include <petscpc.h>

#define SMG_POLYNOMIAL_DEGREE 30

/* Collective. Makes the PC apply a fixed polynomial in its matrix, whose diagonal has magnitude one and either sign. */
PetscErrorCode SMGMakePolynomialPC(PC pc);
