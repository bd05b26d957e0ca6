/* Finds the few constraint rows, such as one for the mean pressure, that no grid has a place for. */
#pragma once

#include "lattice/label.h"
#include "sys/csr.h"

/* Each costs a cycle at set-up, and two vectors. */
#define SMG_MAX_BORDER 24

/* Collective. Gives them the label SMG_LABEL_BORDER, and counts those of all ranks. */
PetscErrorCode SMGFindBorder(const SMGCsr *csr, SMGLabel label[], PetscInt64 *count);
