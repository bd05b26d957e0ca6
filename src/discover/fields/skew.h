/* Tells the fields of [A G; -G' C], whose diagonal has one sign throughout. */
#pragma once

#include "lattice/label.h"
#include "sys/csr.h"

/* Collective. Numbers 2 to 4 parts between which entries and their mirror images have opposite signs, or finds 0. Rows of no part are labelled as fixed. */
PetscErrorCode SMGFindSkewParts(const SMGCsr *csr, SMGLabel part[], PetscInt *count);
