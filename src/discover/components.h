/* Tells the velocity's components apart by the matrix alone. */
#pragma once

#include "lattice/unknowns.h"
#include "sys/csr.h"

/* Collective. Replaces guessed components with ones that the matrix bears out. If it finds none, they all become 0, and their number too. */
PetscErrorCode SMGInferComponents(const SMGCsr *csr, SMGUnknowns *u);
