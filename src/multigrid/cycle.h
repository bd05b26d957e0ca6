/* The cycle, in all its forms. All collective. */
#pragma once

#include "multigrid/hierarchy.h"

#define SMG_CYCLES 3

/* From PC_MG_CYCLE_V on. */
extern const char *const SMGCycleNames[SMG_CYCLES];

typedef struct {
  PCMGCycleType type;
  PetscBool     transposed;
  PetscBool     symmetric;  /* the steps after a coarse correction mirror those before it */
  SMGCoarse    *ofVelocity; /* with those: a solver for the coarsest A, and then no step moves the pressure from zero; or NULL */
} SMGCycleForm;

/* The steps before the coarse correction, or after it; and a cycle from this level down. Both go on from the level's iterate. */
PetscErrorCode SMGSmooth(SMGLevel *level, const SMGCycleForm *form, PetscBool before);
PetscErrorCode SMGVisit(SMGLevel *level, const SMGCycleForm *form);
/* One cycle from zero. With no solution, that stays in the finest operator. */
PetscErrorCode SMGCycle(SMGHierarchy *h, const SMGCycleForm *form, Vec b, Vec solution);
/* K times that solution, where the finest operator is exact. */
PetscErrorCode SMGCycleProduct(SMGHierarchy *h, PCMGCycleType type, Vec b, Vec product);
