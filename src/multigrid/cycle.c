#include "multigrid/cycle.h"
#include "sys/fpu.h"
#include "sys/log.h"
#include <float.h>

const char *const SMGCycleNames[SMG_CYCLES] = {"v", "w", "full"};

static PetscBool IsMirrored(const SMGSmoothing *smoothing)
{
  for (PetscInt k = 0; k < smoothing->npre && smoothing->npre == smoothing->npost; k++) {
    const SMGWeight *pre = &smoothing->pre[k], *post = &smoothing->post[smoothing->npre - 1 - k];

    if (pre->velocity != post->velocity || pre->pressure != post->pressure) return PETSC_FALSE;
  }
  return (PetscBool)(smoothing->npre == smoothing->npost);
}

/* Unless the two sides mirror each other, their weights damp only together. Then each side takes them all, and the second in reverse. */
static PetscInt ListSymmetricSteps(const SMGSmoothing *smoothing, const SMGCycleForm *form, PetscBool before, SMGWeight omega[])
{
  const PetscInt steps = smoothing->npre + (IsMirrored(smoothing) ? 0 : smoothing->npost);

  for (PetscInt k = 0; k < steps; k++) {
    SMGWeight *weight = &omega[before ? k : steps - 1 - k];

    *weight = k < smoothing->npre ? smoothing->pre[k] : smoothing->post[k - smoothing->npre];
    if (form->ofVelocity) weight->pressure = 0;
  }
  return steps;
}

/* The transposed cycle takes the other side's steps, in reverse. */
static PetscInt ListSteps(const SMGSmoothing *smoothing, const SMGCycleForm *form, PetscBool before, SMGWeight omega[])
{
  const PetscInt   steps = before != form->transposed ? smoothing->npre : smoothing->npost;
  const SMGWeight *given = before != form->transposed ? smoothing->pre : smoothing->post;

  for (PetscInt s = 0; s < steps; s++) omega[s] = given[form->transposed ? steps - 1 - s : s];
  return steps;
}

PetscErrorCode SMGSmooth(SMGLevel *level, const SMGCycleForm *form, PetscBool before)
{
  SMGOperator   *op = &level->op;
  SMGWeight      omega[2 * SMG_MAX_STEPS];
  const PetscInt steps = (form->symmetric ? ListSymmetricSteps : ListSteps)(op->smoothing, form, before, omega);

  PetscFunctionBegin;
  if (op->kind->sweep) PetscCall(op->kind->sweep(op, before, steps, omega));
  else
    for (PetscInt s = 0; s < steps; s++) PetscCall(level->choice.smoother->step(level->smootherData, &op->equation, op->transposed, omega[s]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  In full multigrid, each level takes a V cycle from the solution of those below it; the transpose takes the two in the other order. Every coarse
  correction lies between a level's steps, which are tuned as a whole. Without those on the way down, GMRES can take several times the iterations.
*/
PetscErrorCode SMGVisit(SMGLevel *level, const SMGCycleForm *form)
{
  SMGOperator    *op     = &level->op;
  const PetscBool full   = (PetscBool)(form->type == PC_SYMBOLMG_CYCLE_FULL);
  const PetscInt  visits = full || (form->type == PC_MG_CYCLE_W && op->depth) ? 2 : 1;

  PetscFunctionBegin;
  if (!level->coarser)
    SMGLogged(SMG_EVENT_COARSE, SMGCoarseSolve(form->ofVelocity ? form->ofVelocity : level->direct, op->transposed, op->equation.b, op->equation.x));
  for (PetscInt v = 0; v < visits && level->coarser; v++) {
    SMGCycleForm below = *form;

    if (full && v == (form->transposed ? 0 : 1)) below.type = PC_MG_CYCLE_V;
    SMGLogged(SMG_EVENT_SMOOTH, SMGSmooth(level, form, PETSC_TRUE));
    SMGLogged(SMG_EVENT_RESTRICT, op->kind->restrictTo(op, &level->coarser->op));
    PetscCall(SMGVisit(level->coarser, &below));
    SMGLogged(SMG_EVENT_PROLONG, op->kind->prolong(op, &level->coarser->op));
    SMGLogged(SMG_EVENT_SMOOTH, SMGSmooth(level, form, PETSC_FALSE));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Cycle(SMGHierarchy *h, const SMGCycleForm *form, Vec b, Vec solution)
{
  SMGLevel    *finest = form->transposed && h->nmirrors ? h->mirror : h->level;
  SMGOperator *op     = &finest->op;

  PetscFunctionBegin;
  for (PetscInt depth = 0; depth < h->count; depth++) h->level[depth].op.transposed = form->transposed;
  PetscCall(op->kind->load(op, b));
  PetscCall(SMGVisit(finest, form));
  if (solution) PetscCall(op->kind->store(op, solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It takes a reduction, so only the cycles 1, 2, 4 and so on are measured. */
static PetscErrorCode MeasureNoise(const SMGHierarchy *h, SMGRounding *rounding)
{
  PetscReal squares[2];

  PetscFunctionBegin;
  rounding->cycles++;
  if (rounding->cycles & (rounding->cycles - 1)) PetscFunctionReturn(PETSC_SUCCESS);
  h->level[0].op.kind->measureTerms(&h->level[0].op, squares);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, squares, 2, MPIU_REAL, MPIU_SUM, PetscObjectComm(h->owner)));
  if (squares[1] > 0) rounding->noise = PetscMax(rounding->noise, FLT_EPSILON / 2 * PetscSqrtReal(squares[0] / squares[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CycleRounded(SMGHierarchy *h, const SMGCycleForm *form, Vec b, Vec solution)
{
  SMGRounding   *rounding = form->rounding;
  SMGOperator   *op       = &h->level[0].op;
  PetscErrorCode error;

  PetscFunctionBegin;
  if (rounding->magnitude == 0) PetscCall(VecNorm(b, NORM_INFINITY, &rounding->magnitude));
  if (!(rounding->magnitude > 0 && rounding->magnitude < PETSC_MAX_REAL)) rounding->magnitude = 1;

  const unsigned before = SMGFlushUnderflows();

  op->magnitude = rounding->magnitude;
  error         = Cycle(h, form, b, solution);
  op->magnitude = 0;
  SMGRestoreUnderflows(before);
  PetscCall(error);
  PetscCall(MeasureNoise(h, rounding));
  if (rounding->mode == SMG_ROUNDED_AND_KEPT) PetscCall(op->kind->keep(op, rounding->count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The levels may have been rebuilt since the solutions were kept. */
PetscErrorCode SMGCycle(SMGHierarchy *h, const SMGCycleForm *form, Vec b, Vec solution)
{
  const SMGRoundingMode mode = form->rounding && !form->transposed && SMGHierarchyAllowsSingle(h) ? form->rounding->mode : SMG_LINEAR;
  SMGOperator          *op   = &h->level[0].op;

  if (mode == SMG_COMBINED && op->kept == form->rounding->count) return op->kind->storeCombination(op, form->rounding->weight, solution);
  return mode == SMG_ROUNDED || mode == SMG_ROUNDED_AND_KEPT ? CycleRounded(h, form, b, solution) : Cycle(h, form, b, solution);
}

PetscErrorCode SMGCycleProduct(SMGHierarchy *h, Vec product)
{
  PetscFunctionBegin;
  SMGLogged(SMG_EVENT_PRODUCT, h->level[0].op.kind->storeProduct(&h->level[0].op, product));
  PetscFunctionReturn(PETSC_SUCCESS);
}
