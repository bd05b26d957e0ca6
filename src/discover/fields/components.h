/* Tells the velocity's components apart by the matrix alone. */
#pragma once

#include "lattice/unknowns.h"
#include "sys/csr.h"

/* Collective. Replaces guessed components with ones that the matrix bears out. If it finds none, they all become 0, and their number too. */
PetscErrorCode SMGInferComponents(const SMGCsr *csr, SMGUnknowns *u);
/* Collective. Numbers the connected parts of the free velocities, whose labels cover the ghosts. Counts 0 if they are more than `most`. */
PetscErrorCode SMGNumberParts(const SMGCsr *csr, const SMGLabel label[], PetscInt most, SMGLabel number[], PetscInt *count);
