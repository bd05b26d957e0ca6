/* Finite differences on an uneven grid make A unsymmetric, as convection does, until each row is multiplied by its cell's volume. */
#pragma once

#include "lattice/unknowns.h"
#include "sys/csr.h"

/* Collective. The rows' factors; NULL if the lattice is even, or the rows are integrals already. */
PetscErrorCode SMGFindMissingVolumes(const SMGCsr *csr, const SMGUnknowns *u, Vec *volume);
