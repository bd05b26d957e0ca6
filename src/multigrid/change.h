/* The change of unknowns and equations between the application's K and the levels': T' R K S T, with diagonal R and S. */
#pragma once

#include "lattice/label.h"
#include "sys/csr.h"

/* Owns its members, which are NULL for the identity. */
typedef struct {
  Vec factor[2]; /* R and S; both or neither */
  Mat basis;     /* T, which mixes only pressures */
  Vec work[2];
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
