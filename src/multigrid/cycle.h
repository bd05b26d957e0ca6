/* V, W and full cycles, from zero. All collective. */
#pragma once

#include "multigrid/hierarchy.h"

#define SMG_CYCLES 3

/* From PC_MG_CYCLE_V on. */
extern const char *const SMGCycleNames[SMG_CYCLES];

/* solution = one cycle on K solution = b, or on its transpose. With NULL it stays in the finest operator. */
PetscErrorCode SMGCycle(SMGHierarchy *h, PCMGCycleType type, PetscBool transposed, Vec b, Vec solution);
/* K times that solution, for a finest operator that has `storeProduct`. */
PetscErrorCode SMGCycleProduct(SMGHierarchy *h, PCMGCycleType type, Vec b, Vec product);
/* Their parts, on a level that is loaded: the steps on one side of the coarse correction, and so many cycles from its present iterate,
   with `cycles` visits to each coarser level. */
PetscErrorCode SMGSmooth(SMGLevel *level, PetscBool transposed, PetscBool before);
PetscErrorCode SMGVisit(SMGLevel *level, PetscBool transposed, PetscInt visits, PetscInt cycles);
/* Smooths with other weights than the level's own; at most 2 SMG_MAX_STEPS. */
PetscErrorCode SMGTakeSteps(SMGLevel *level, PetscBool before, PetscInt steps, const SMGWeight omega[]);
