/*
  An attached null space Z may be only nearly null, as a shell's rotations are. No coarse level resolves so little resistance, and the Krylov method would
  stall on it. So a cycle's x gets the Galerkin correction Z (Z' K Z)^+ Z' (b - K x). All collective.
*/
#pragma once

#include "multigrid/border.h"

#define SMG_MAX_DEFLATED 8

typedef struct {
  PetscInt    count; /* zero if there is nothing to correct */
  Vec        *Z, *KtZ;
  Vec         work;
  PetscScalar inverse[SMG_MAX_DEFLATED][SMG_MAX_DEFLATED];
} SMGDeflation;

/* The null space may be NULL. */
PetscErrorCode SMGDeflationCreate(const SMGCsr *csr, const SMGLabel label[], MatNullSpace null, SMGInverseFn *cycle, void *context, SMGDeflation *d);
PetscErrorCode SMGDeflationDestroy(SMGDeflation *d);
PetscErrorCode SMGDeflationCorrect(const SMGDeflation *d, Vec b, Vec x);
