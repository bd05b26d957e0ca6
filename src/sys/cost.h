/* On this rank: what a level's smoothing step multiplies by, and its storage. */
#pragma once

#include "sys/compat.h"
#include <petscmat.h>

/* Of an AIJ matrix, which is also what the limit on memory is a multiple of. */
#define SMG_ENTRY_BYTES ((PetscReal)(sizeof(PetscScalar) + sizeof(PetscInt)))

typedef struct {
  PetscLogDouble entries, bytes;
  PetscLogDouble shared;             /* entries that twins share. Set-up has formed them, but they take no storage and half the time */
  PetscInt       exchanges, overlap; /* on stencils with ghosts: of a visit, its transfers included; and the most cells that it sweeps beyond a rank's own */
} SMGCost;

static inline PetscErrorCode SMGCostAdd(SMGCost *cost, Mat mat, PetscBool inStep)
{
  MatInfo info = {0};

  PetscFunctionBegin;
  if (mat) PetscCall(MatGetInfo(mat, MAT_LOCAL, &info));
  cost->bytes += info.nz_used * SMG_ENTRY_BYTES;
  if (inStep) cost->entries += info.nz_used;
  PetscFunctionReturn(PETSC_SUCCESS);
}
