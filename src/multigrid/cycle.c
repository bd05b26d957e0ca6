#include "multigrid/cycle.h"
#include "sys/log.h"

const char *const SMGCycleNames[SMG_CYCLES] = {"v", "w", "full"};

PetscErrorCode SMGTakeSteps(SMGLevel *level, PetscBool before, PetscInt steps, const SMGWeight omega[])
{
  SMGOperator *op = &level->op;

  PetscFunctionBegin;
  if (op->kind->sweep) PetscCall(op->kind->sweep(op, before, steps, omega));
  else
    for (PetscInt s = 0; s < steps; s++) PetscCall(level->choice.smoother->step(level->smootherData, &op->equation, op->transposed, omega[s]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The transposed cycle takes the other side's steps, in reverse. */
PetscErrorCode SMGSmooth(SMGLevel *level, PetscBool transposed, PetscBool before)
{
  SMGOperator     *op    = &level->op;
  const PetscInt   steps = before != transposed ? op->smoothing->npre : op->smoothing->npost;
  const SMGWeight *given = before != transposed ? op->smoothing->pre : op->smoothing->post;
  SMGWeight        omega[SMG_MAX_STEPS];

  PetscFunctionBegin;
  for (PetscInt s = 0; s < steps; s++) omega[s] = given[transposed ? steps - 1 - s : s];
  PetscCall(SMGTakeSteps(level, before, steps, omega));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGVisit(SMGLevel *level, PetscBool transposed, PetscInt visits, PetscInt cycles)
{
  SMGOperator *op = &level->op;

  PetscFunctionBegin;
  if (!level->coarser) SMGLogged(SMG_EVENT_COARSE, SMGCoarseSolve(level->direct, op->transposed, op->equation.b, op->equation.x));
  for (PetscInt v = 0; v < visits && level->coarser; v++) {
    SMGLogged(SMG_EVENT_SMOOTH, SMGSmooth(level, transposed, PETSC_TRUE));
    SMGLogged(SMG_EVENT_RESTRICT, op->kind->restrictTo(op, &level->coarser->op));
    PetscCall(SMGVisit(level->coarser, transposed, cycles, cycles));
    SMGLogged(SMG_EVENT_PROLONG, op->kind->prolong(op, &level->coarser->op));
    SMGLogged(SMG_EVENT_SMOOTH, SMGSmooth(level, transposed, PETSC_FALSE));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Each level takes a V cycle from the solution of those below it; the transpose takes the two in the other order. Every coarse correction
  lies between a level's steps, which are tuned as a whole. Without those on the way down, GMRES can take several times the iterations.
*/
static PetscErrorCode VisitFully(SMGLevel *level, PetscBool transposed)
{
  SMGOperator *op = &level->op;

  PetscFunctionBegin;
  if (transposed || !level->coarser) PetscCall(SMGVisit(level, transposed, 1, 1));
  if (!level->coarser) PetscFunctionReturn(PETSC_SUCCESS);
  SMGLogged(SMG_EVENT_SMOOTH, SMGSmooth(level, transposed, PETSC_TRUE));
  SMGLogged(SMG_EVENT_RESTRICT, op->kind->restrictTo(op, &level->coarser->op));
  PetscCall(VisitFully(level->coarser, transposed));
  SMGLogged(SMG_EVENT_PROLONG, op->kind->prolong(op, &level->coarser->op));
  SMGLogged(SMG_EVENT_SMOOTH, SMGSmooth(level, transposed, PETSC_FALSE));
  if (!transposed) PetscCall(SMGVisit(level, transposed, 1, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGCycle(SMGHierarchy *h, PCMGCycleType type, PetscBool transposed, Vec b, Vec solution)
{
  SMGLevel    *finest = transposed && h->nmirrors ? h->mirror : h->level;
  SMGOperator *op     = &finest->op;

  PetscFunctionBegin;
  for (PetscInt depth = 0; depth < h->count; depth++) h->level[depth].op.transposed = transposed;
  PetscCall(op->kind->load(op, b));
  PetscCall(type == PC_SYMBOLMG_CYCLE_FULL ? VisitFully(finest, transposed) : SMGVisit(finest, transposed, 1, (PetscInt)type));
  if (solution) PetscCall(op->kind->store(op, solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGCycleProduct(SMGHierarchy *h, PCMGCycleType type, Vec b, Vec product)
{
  PetscFunctionBegin;
  PetscCall(SMGCycle(h, type, PETSC_FALSE, b, NULL));
  SMGLogged(SMG_EVENT_PRODUCT, h->level[0].op.kind->storeProduct(&h->level[0].op, product));
  PetscFunctionReturn(PETSC_SUCCESS);
}
