/* The cells' sizes as the matrix tells them. */
#pragma once

#include "lattice/unknowns.h"
#include "sys/csr.h"

/* Collective. Spaces an even lattice as the entries of D are. */
PetscErrorCode SMGMeasureGrading(const SMGCsr *csr, SMGUnknowns *u);
