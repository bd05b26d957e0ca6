/* Vectors whose memory is not touched until they are used. PETSc zeroes its own, and GMRES asks for ten at a time, or twenty if it is flexible. */
#pragma once

#include "sys/compat.h"
#include <petscvec.h>

/* Whether it is a VECSEQ, or a VECMPI without ghosts. */
PetscErrorCode SMGVecIsPlain(Vec v, PetscBool *is);
/* Collective. As VecDuplicateVecs(), for a plain one; but their values are undefined, and they have no DM. */
PetscErrorCode SMGDuplicateLazily(Vec like, PetscInt count, Vec *vectors[]);
