#include "multigrid/cycle.h"
#include "sys/log.h"

/* The transposed cycle takes the other side's steps, in reverse. */
static PetscErrorCode Smooth(SMGLevel *level, PetscBool transposed, PetscBool before)
{
  SMGOperator     *op    = &level->op;
  const PetscInt   steps = before != transposed ? op->smoothing->npre : op->smoothing->npost;
  const SMGWeight *given = before != transposed ? op->smoothing->pre : op->smoothing->post;
  SMGWeight        omega[SMG_MAX_STEPS];

  PetscFunctionBegin;
  for (PetscInt s = 0; s < steps; s++) omega[s] = given[transposed ? steps - 1 - s : s];
  if (op->kind->sweep) PetscCall(op->kind->sweep(op, before, steps, omega));
  else
    for (PetscInt s = 0; s < steps; s++) PetscCall(level->choice.smoother->step(level->smootherData, &op->equation, op->transposed, omega[s]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(SMGLevel *level, PetscBool transposed, PetscInt visits, PetscInt cycles)
{
  SMGOperator *op = &level->op;

  PetscFunctionBegin;
  if (!level->coarser) SMGLogged(SMG_EVENT_COARSE, SMGCoarseSolve(level->direct, op->transposed, op->equation.b, op->equation.x));
  for (PetscInt v = 0; v < visits && level->coarser; v++) {
    SMGLogged(SMG_EVENT_SMOOTH, Smooth(level, transposed, PETSC_TRUE));
    SMGLogged(SMG_EVENT_RESTRICT, op->kind->restrictTo(op, &level->coarser->op));
    PetscCall(Solve(level->coarser, transposed, cycles, cycles));
    SMGLogged(SMG_EVENT_PROLONG, op->kind->prolong(op, &level->coarser->op));
    SMGLogged(SMG_EVENT_SMOOTH, Smooth(level, transposed, PETSC_FALSE));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(SMGLevel *finest, PetscInt cycles, PetscBool transposed, Vec b)
{
  PetscFunctionBegin;
  for (SMGLevel *level = finest; level; level = level->coarser) level->op.transposed = (PetscBool)(transposed && !level->ofTranspose);
  PetscCall(finest->op.kind->load(&finest->op, b));
  PetscCall(Solve(finest, transposed, 1, cycles));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGCycle(SMGHierarchy *hierarchy, PetscInt cycles, PetscBool transposed, Vec b, Vec solution)
{
  SMGLevel *finest = transposed && hierarchy->nmirrors ? hierarchy->mirror : hierarchy->level;

  PetscFunctionBegin;
  PetscCall(Run(finest, cycles, transposed, b));
  PetscCall(finest->op.kind->store(&finest->op, solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGCycleProduct(SMGHierarchy *hierarchy, PetscInt cycles, Vec b, Vec product)
{
  SMGOperator *op = &hierarchy->level[0].op;

  PetscFunctionBegin;
  PetscCall(Run(hierarchy->level, cycles, PETSC_FALSE, b));
  SMGLogged(SMG_EVENT_PRODUCT, op->kind->storeProduct(op, product));
  PetscFunctionReturn(PETSC_SUCCESS);
}
