/* V and W cycles, from zero, with `cycles` visits to each coarser level. Both collective. */
#pragma once

#include "multigrid/hierarchy.h"

/* solution = one cycle on K solution = b, or on its transpose. */
PetscErrorCode SMGCycle(SMGHierarchy *hierarchy, PetscInt cycles, PetscBool transposed, Vec b, Vec solution);
/* K times that solution, for a finest operator that has `storeProduct`. */
PetscErrorCode SMGCycleProduct(SMGHierarchy *hierarchy, PetscInt cycles, Vec b, Vec product);
