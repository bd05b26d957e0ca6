/* V and W cycles, from zero, with `cycles` visits to each coarser level. Both collective. */
#pragma once

#include "multigrid/hierarchy.h"

/* solution = one cycle on K solution = b, or on its transpose. With NULL it stays in the finest operator. */
PetscErrorCode SMGCycle(SMGHierarchy *h, PetscInt cycles, PetscBool transposed, Vec b, Vec solution);
/* K times that solution, for a finest operator that has `storeProduct`. */
PetscErrorCode SMGCycleProduct(SMGHierarchy *h, PetscInt cycles, Vec b, Vec product);
