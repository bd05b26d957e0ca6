/* What stands in for a block's inverse: a diagonal, plus a sum over patches where that is not enough. All collective. */
#pragma once

#include "sys/sliced.h"

typedef struct {
  Vec       diagonal;
  Mat       patches; /* may be NULL */
  SMGSliced sliced;  /* takes their place in products, once they are final */
} SMGInverse;

static inline PetscErrorCode SMGInverseApply(const SMGInverse *inverse, PetscBool transposed, Vec x, Vec y)
{
  PetscFunctionBegin;
  PetscCall(VecPointwiseMult(y, inverse->diagonal, x));
  if (inverse->sliced) PetscCall(SMGSlicedMultiply(inverse->sliced, transposed, ADD_VALUES, x, y));
  else if (inverse->patches) PetscCall((transposed ? MatMultTransposeAdd : MatMultAdd)(inverse->patches, x, y, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode SMGInverseDestroy(SMGInverse *inverse)
{
  PetscFunctionBegin;
  PetscCall(VecDestroy(&inverse->diagonal));
  PetscCall(MatDestroy(&inverse->patches));
  PetscCall(SMGSlicedDestroy(&inverse->sliced));
  PetscFunctionReturn(PETSC_SUCCESS);
}
