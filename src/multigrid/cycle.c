#include "multigrid/level.h"
#include "sys/log.h"

static PetscErrorCode Smooth(SMGLevel *level, PetscBool before)
{
  const PetscInt   steps = before ? level->smoothing.npre : level->smoothing.npost;
  const SMGWeight *omega = before ? level->smoothing.pre : level->smoothing.post;

  PetscFunctionBegin;
  PetscCall(SMGLogBegin(SMG_EVENT_SMOOTH));
  if (level->ops->smoothAll) PetscCall(level->ops->smoothAll(level, before, steps, omega));
  else
    for (PetscInt s = 0; s < steps; s++) PetscCall(level->ops->smooth(level, omega[s]));
  PetscCall(SMGLogEnd(SMG_EVENT_SMOOTH));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Logged(SMGEvent event, PetscErrorCode (*step)(SMGLevel *), SMGLevel *level)
{
  PetscFunctionBegin;
  PetscCall(SMGLogBegin(event));
  PetscCall(step(level));
  PetscCall(SMGLogEnd(event));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(SMGLevel *level, PetscInt visits, PetscInt cycles)
{
  PetscFunctionBegin;
  PetscCall(level->ops->begin(level));
  if (!level->coarser) PetscCall(Logged(SMG_EVENT_COARSE, level->ops->solve, level));
  for (PetscInt v = 0; v < visits && level->coarser; v++) {
    PetscCall(Smooth(level, PETSC_TRUE));
    PetscCall(Logged(SMG_EVENT_RESTRICT, level->ops->restrictTo, level));
    PetscCall(Solve(level->coarser, cycles, cycles));
    PetscCall(Logged(SMG_EVENT_PROLONG, level->ops->prolong, level));
    PetscCall(Smooth(level, PETSC_FALSE));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGCycle(SMGLevel *finest, PetscInt cycles, Vec b, Vec solution)
{
  PetscFunctionBegin;
  PetscCall(finest->ops->load(finest, b));
  PetscCall(Solve(finest, 1, cycles));
  PetscCall(finest->ops->store(finest, solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGCycleProduct(SMGLevel *finest, PetscInt cycles, Vec b, Vec product)
{
  PetscFunctionBegin;
  PetscCall(finest->ops->load(finest, b));
  PetscCall(Solve(finest, 1, cycles));
  PetscCall(SMGLogBegin(SMG_EVENT_PRODUCT));
  PetscCall(finest->ops->storeProduct(finest, product));
  PetscCall(SMGLogEnd(SMG_EVENT_PRODUCT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGLevelDestroy(SMGLevel **level)
{
  PetscFunctionBegin;
  if (!*level) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGLevelDestroy(&(*level)->coarser));
  PetscCall(SMGCoarseDestroy(&(*level)->direct));
  PetscCall((*level)->ops->destroy(*level));
  PetscCall(PetscFree(*level));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const SMGLevel *SMGLevelCoarsest(const SMGLevel *level)
{
  while (level->coarser) level = level->coarser;
  return level;
}
