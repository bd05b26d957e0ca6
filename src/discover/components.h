/* Tells the velocity's components apart by the matrix alone. */
#pragma once

#include "lattice/unknowns.h"
#include "sys/csr.h"

/* Collective. Keeps guessed components that the matrix bears out, else finds others, else sets them all to 0 and their number too. */
PetscErrorCode SMGInferComponents(const SMGCsr *csr, SMGUnknowns *u);
