/* From quadratic velocities to linear ones at the pressures' vertices, for Taylor-Hood elements known only by their matrix. */
#pragma once

#include "operator/forms.h"

/*
  Collective. The rows of P are the free velocities, and its columns each component at each pressure; their labels are to be freed with
  PetscFree(). Leaves P NULL unless the matrix stores the whole pattern of such elements, the components are known, and few cells are `stretched`
  beyond the aspect, which is not looked at if that is zero. Unless `doubtful` is NULL, it marks the rows whose corners are not certain.
*/
PetscErrorCode SMGVertexInterpolation(const SMGForms *K, PetscReal aspect, Mat *P, SMGLabel **component, PetscBool *stretched, PetscBool doubtful[]);
