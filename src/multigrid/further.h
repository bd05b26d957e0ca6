/* A further field, such as a temperature, has algebraic levels of its own. Its cycle follows that of the flow, as in block Gauss-Seidel. */
#pragma once

#include "multigrid/hierarchy.h"

/* It must stay where it is. */
typedef struct {
  SMGHierarchy hierarchy;
  SMGUnknowns  unknowns; /* the field as a velocity of one component, and all other rows as fixed */
  SMGArena     storage[SMG_MAX_LEVELS][2];
  Mat          coupling; /* minus its rows, in the flow's free columns */
  Mat          basis[2]; /* of a second pressure's equations and of its unknowns, as rows; otherwise NULL */
  Vec          b, x, work;
} SMGFurther;

/* All collective. `flow` lends its owner and kernels. `partner` is NULL unless the field is a second pressure: see discover/fields/pairs.h. */
PetscErrorCode SMGFurtherCreate(const SMGCsr *csr, const SMGLabel label[], const PetscInt partner[], const SMGHierarchy *flow, SMGFurther **further);
PetscErrorCode SMGFurtherDestroy(SMGFurther **further);
/* Adds the field's part to x, which holds the flow's. */
PetscErrorCode SMGFurtherFollow(SMGFurther *further, Vec b, Vec x);
/* The transposed cycle takes the field first: this leaves the flow's right-hand side, and the next adds the field's part to its result. */
PetscErrorCode SMGFurtherLead(SMGFurther *further, Vec b, Vec *rest);
PetscErrorCode SMGFurtherComplete(const SMGFurther *further, Vec x);
