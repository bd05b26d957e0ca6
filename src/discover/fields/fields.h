/* Which rows are velocities and which pressures. */
#pragma once

#include "discover/discover.h"

/*
  Collective. Fills the labels and `fieldsFrom` from the first source that speaks: the option, the splits, the DM, a nest, the diagonal.
  `dim` is that of the coordinates or the DM, or 0.
*/
PetscErrorCode SMGFindFields(Mat mat, const SMGCsr *csr, const SMGHints *hints, const char *dmName, PetscInt dim, SMGStructure *structure);
