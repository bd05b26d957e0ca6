#pragma once

#include "sys/map.h"
#include <petscvec.h>

/* VecCopy() for vectors that share only their local size: their types (a VecNest, say) and communicators may differ. */
static inline PetscErrorCode SMGVecCopyEntries(Vec from, Vec to)
{
  const PetscScalar *source;
  PetscScalar       *target;
  PetscInt           n;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(from, &n));
  PetscCall(VecGetArrayRead(from, &source));
  PetscCall(VecGetArrayWrite(to, &target));
  PetscCall(PetscArraycpy(target, source, n));
  PetscCall(VecRestoreArrayWrite(to, &target));
  PetscCall(VecRestoreArrayRead(from, &source));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* to = `from` times `scale` or with `divide` over it, entry by entry; zero where `scale` is. The vectors may differ likewise, or be one. */
static inline PetscErrorCode SMGVecScaleEntries(Vec from, Vec scale, PetscBool divide, Vec to)
{
  const PetscScalar *source, *by;
  PetscScalar       *target;
  PetscInt           n;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(from, &n));
  PetscCall(VecGetArrayRead(scale, &by));
  PetscCall(VecGetArray(to, &target));
  source = target;
  if (from != to) PetscCall(VecGetArrayRead(from, &source));
  for (PetscInt i = 0; i < n; i++) target[i] = by[i] == 0 ? 0 : divide ? source[i] / by[i] : source[i] * by[i];
  if (from != to) PetscCall(VecRestoreArrayRead(from, &source));
  PetscCall(VecRestoreArray(to, &target));
  PetscCall(VecRestoreArrayRead(scale, &by));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Entries between -1 and 1 that depend only on the row's number and the seed. */
static inline PetscErrorCode SMGVecSetNoise(Vec v, uint64_t seed)
{
  PetscScalar *value;
  PetscInt     first, end;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(v, &first, &end));
  PetscCall(VecGetArrayWrite(v, &value));
  for (PetscInt i = first; i < end; i++) value[i - first] = SMGNoise((uint64_t)i + (seed << 40));
  PetscCall(VecRestoreArrayWrite(v, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}
