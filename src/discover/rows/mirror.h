/* Looks across the diagonal, at rows that any rank may hold. */
#pragma once

#include "sys/csr.h"

/* An entry (row, column) by its global numbers, and what the row of that column holds. */
typedef struct {
  PetscInt    row, column;
  PetscScalar mirrored, diagonal; /* (column, row) and (column, column) */
} SMGMirror;

/* Collective. Fills in the values, for a few entries of each rank's own rows. */
PetscErrorCode SMGLookUpMirrors(const SMGCsr *csr, PetscInt count, SMGMirror entry[]);
