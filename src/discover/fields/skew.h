/* Tells the fields of [A G; -G' C], whose diagonal has one sign throughout. */
#pragma once

#include "lattice/label.h"
#include "sys/csr.h"

/* Collective. Numbers the parts that entries with the sign of their mirror images connect. Finds 0 unless opposite signs join 2 to 4 such parts. */
PetscErrorCode SMGFindSkewParts(const SMGCsr *csr, SMGLabel part[], PetscInt *count);
