/* The cycle, in all its forms. All collective. */
#pragma once

#include "multigrid/hierarchy.h"

#define SMG_CYCLES 3

/* From PC_MG_CYCLE_V on. */
extern const char *const SMGCycleNames[SMG_CYCLES];

/*
  A cycle in single precision is not linear. A flexible method does not mind. GMRES does, when it applies the preconditioner to a combination of its
  basis at the end; so the cycle keeps its solutions for the basis, and gives the same combination of those.
*/
typedef enum {
  SMG_LINEAR,
  SMG_ROUNDED,
  SMG_ROUNDED_AND_KEPT,
  SMG_COMBINED
} SMGRoundingMode;

typedef struct {
  SMGRoundingMode    mode;
  PetscReal          magnitude; /* of the right-hand sides, to within some decades; the next one sets it if it is zero */
  PetscInt           cycles;    /* that have been rounded */
  PetscReal          noise;     /* that rounding their solutions adds to the residual, over the right-hand side: the most that was measured */
  PetscInt           count;     /* of the solutions that were kept before this one */
  const PetscScalar *weight;    /* of each, in a combination */
} SMGRounding;

typedef struct {
  PCMGCycleType type;
  PetscBool     transposed;
  PetscBool     symmetric;  /* the steps after a coarse correction mirror those before it */
  SMGCoarse    *ofVelocity; /* with those: a solver for the coarsest A, and then no step moves the pressure from zero; or NULL */
  SMGRounding  *rounding;   /* NULL for a linear cycle */
} SMGCycleForm;

/* The steps before the coarse correction, or after it; and a cycle from this level down. Both go on from the level's iterate. */
PetscErrorCode SMGSmooth(SMGLevel *level, const SMGCycleForm *form, PetscBool before);
PetscErrorCode SMGVisit(SMGLevel *level, const SMGCycleForm *form);
/* One cycle from zero. With no solution, that stays in the finest operator. */
PetscErrorCode SMGCycle(SMGHierarchy *h, const SMGCycleForm *form, Vec b, Vec solution);
/* K times the latest solution, where the finest operator is exact. */
PetscErrorCode SMGCycleProduct(SMGHierarchy *h, Vec product);
