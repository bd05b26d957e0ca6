/* Finds a field, such as a temperature, among rows that were taken for velocities. */
#pragma once

#include "lattice/label.h"
#include "sys/csr.h"

/* Collective. Gives its rows SMG_LABEL_FURTHER. */
PetscErrorCode SMGFindFurtherField(const SMGCsr *csr, SMGLabel label[], PetscBool *found);
