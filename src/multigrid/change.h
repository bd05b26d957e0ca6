/* The change of unknowns and equations between the application's K and the levels': T' R K S T, with diagonal R and S.
   Before that, dependent velocities are replaced by what their rows say. The constraints see to their part of the vectors.
   Mending the diagonal is no equivalence, and the Krylov method makes up for it. */
#pragma once

#include "lattice/label.h"
#include "sys/csr.h"

/* Owns its members, which are NULL for the identity. */
typedef struct {
  Vec       factor[2]; /* R and S; both or neither */
  Mat       basis;     /* T, which mixes only pressures */
  Vec       work[2];
  PetscBool condenses; /* some rank has dependent rows */
  PetscReal mendsTo;   /* the sign that stray diagonals of velocities are given; zero to leave them */
  PetscInt  mended;    /* how many were, on all ranks, when the matrix was last opened */
} SMGChange;

static inline PetscBool SMGChangeIsIdentity(const SMGChange *change)
{
  return (PetscBool)(!change->factor[0] && !change->basis);
}

/* All collective. Multiplies R by further factors, and takes a basis; either may be NULL. */
PetscErrorCode SMGChangeExtend(SMGChange *change, Vec rows, Mat basis);
PetscErrorCode SMGChangeDestroy(SMGChange *change);
/* Closes `changed`, and opens it on the levels' matrix: that of `csr` itself, or a changed copy. */
PetscErrorCode SMGChangeOpen(SMGChange *change, const SMGCsr *csr, const SMGLabel label[], SMGCsr *changed);
/* The levels' right-hand side, for K or its transpose. It is b itself, or lasts until the next call. */
PetscErrorCode SMGChangeRightHandSide(const SMGChange *change, PetscBool transpose, Vec b, Vec *changed);
/* Turns the levels' solution into the application's, in place. */
PetscErrorCode SMGChangeSolution(const SMGChange *change, PetscBool transpose, Vec x);
