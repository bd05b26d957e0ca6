/* What the diagonal of a bare matrix says of its rows. */
#pragma once

#include "lattice/label.h"
#include "sys/csr.h"

typedef enum {
  SMG_DIAGONAL_ZERO,
  SMG_DIAGONAL_COMMON, /* the sign that more rows have, which is the velocities'; or a stray one on a row that is plainly a velocity's */
  SMG_DIAGONAL_RARER,
  SMG_DIAGONAL_ALONE, /* the row holds nothing else, and could be of either field */
  SMG_DIAGONAL_KINDS
} SMGDiagonalKind;

/* Collective. Gives each row its kind, and counts those on all ranks. */
PetscErrorCode SMGClassifyDiagonal(const SMGCsr *csr, SMGLabel kind[], PetscInt count[SMG_DIAGONAL_KINDS]);
