/*
  Two pressures on the same functions, as in melt migration, push the velocity only through their sum. That sum is the flow's pressure, and one of the two
  becomes a further field, which moves at the other's expense.
*/
#pragma once

#include "lattice/label.h"
#include "sys/csr.h"

/* Collective. Labels that field's rows, and gives each the global row of its partner and all others -1, in an array to be freed; or NULL with no such pairs. */
PetscErrorCode SMGFindPressurePairs(const SMGCsr *csr, SMGLabel label[], PetscInt **partner);
