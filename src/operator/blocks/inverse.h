/* What stands in for a block's inverse: a diagonal, plus a sum over patches where that is not enough. All collective. */
#pragma once

#include "sys/compat.h"
#include <petscmat.h>

typedef struct {
  Vec diagonal;
  Mat patches; /* may be NULL */
} SMGInverse;

/* Adds the patches' part of the inverse times x to y. */
static inline PetscErrorCode SMGInverseAddPatches(const SMGInverse *inverse, PetscBool transposed, Vec x, Vec y)
{
  return !inverse->patches ? PETSC_SUCCESS : (transposed ? MatMultTransposeAdd : MatMultAdd)(inverse->patches, x, y, y);
}

static inline PetscErrorCode SMGInverseApply(const SMGInverse *inverse, PetscBool transposed, Vec x, Vec y)
{
  PetscFunctionBegin;
  PetscCall(VecPointwiseMult(y, inverse->diagonal, x));
  PetscCall(SMGInverseAddPatches(inverse, transposed, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode SMGInverseScale(const SMGInverse *inverse, PetscReal factor)
{
  PetscFunctionBegin;
  PetscCall(VecScale(inverse->diagonal, factor));
  if (inverse->patches) PetscCall(MatScale(inverse->patches, factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode SMGInverseDestroy(SMGInverse *inverse)
{
  PetscFunctionBegin;
  PetscCall(VecDestroy(&inverse->diagonal));
  PetscCall(MatDestroy(&inverse->patches));
  PetscFunctionReturn(PETSC_SUCCESS);
}
