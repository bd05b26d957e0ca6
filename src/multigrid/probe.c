#include "multigrid/probe.h"
#include "multigrid/cycle.h"
#include "sys/map.h"

/* Smooth errors stay as they are, and their residual may grow a little on its way from one field to the other. */
#define UNSTABLE   1.2
#define SHORTER    0.75
#define MOST_TRIES 3
/* An unstable mode needs so many steps to stand out. */
#define STEPS_TO_SHOW 12
/* A level whose cycle leaves more than this is at fault. */
#define SLUGGISH 0.7

/* Goes on with `cycles` cycles, then the steps before a coarse correction. The geometric mean of the fields' residuals has no part in their units; it may be NULL. */
static PetscErrorCode Advance(const SMGHierarchy *h, SMGLevel *level, PetscInt cycles, PetscReal *norm)
{
  const SMGCycleForm form       = {.type = PC_MG_CYCLE_V};
  PetscReal          squares[2] = {0, 0};

  PetscFunctionBegin;
  for (PetscInt k = 0; k < cycles; k++) PetscCall(SMGVisit(level, &form));
  PetscCall(SMGSmooth(level, &form, PETSC_TRUE));
  if (!norm) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(level->op.kind->measure(&level->op, squares));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, squares, 2, MPIU_REAL, MPIU_SUM, PetscObjectComm(h->owner)));
  *norm = PetscSqrtReal(PetscSqrtReal(squares[0]) * PetscSqrtReal(squares[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the last of some advances leaves of the residual. */
static PetscErrorCode MeasureRate(const SMGHierarchy *h, SMGLevel *level, PetscInt advances, PetscInt cycles, PetscReal *rate)
{
  PetscReal before = 0, after = 0;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < advances; k++) {
    before = after;
    PetscCall(Advance(h, level, cycles, k < advances - 2 ? NULL : &after));
  }
  *rate = before > 0 ? after / before : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives a level the right-hand side that it had: b itself, or what the level above has left of it. */
static PetscErrorCode Load(SMGHierarchy *h, PetscInt depth, Vec b)
{
  SMGOperator *op = &h->level[depth].op;

  return depth ? h->level[depth - 1].op.kind->restrictTo(&h->level[depth - 1].op, op) : op->kind->load(op, b);
}

static PetscErrorCode SetForce(const SMGUnknowns *u, Vec b)
{
  PetscScalar *value;
  PetscInt     first;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(b, &first, NULL));
  PetscCall(VecGetArrayWrite(b, &value));
  for (PetscInt i = 0; i < u->n; i++)
    value[i] = SMGLabelIsFreeVelocity(u->label[i]) ? SMGNoise(u->site ? (uint64_t)u->site[i] : (uint64_t)first + (uint64_t)i) : 0;
  PetscCall(VecRestoreArrayWrite(b, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Shorten(SMGChoice *choice)
{
  for (PetscInt k = 0; k < 2 * SMG_MAX_STEPS; k++) {
    SMGWeight *weight = &(k % 2 ? choice->smoothing.post : choice->smoothing.pre)[k / 2];

    weight->velocity *= SHORTER;
    weight->pressure *= SHORTER;
  }
}

PetscErrorCode SMGShortenUnstableSteps(SMGHierarchy *h, Vec work)
{
  PetscFunctionBegin;
  PetscCall(SetForce(h->level[0].op.unknowns, work));
  for (PetscInt depth = 0; depth + 1 < h->count; depth++) {
    SMGLevel *level = &h->level[depth];

    for (PetscInt attempt = 0; attempt < MOST_TRIES; attempt++) {
      PetscReal rate = 0;

      PetscCall(Load(h, depth, work));
      PetscCall(MeasureRate(h, level, PetscMax(2, STEPS_TO_SHOW / PetscMax(level->choice.smoothing.npre, 1)), 0, &rate));
      if (!(rate > (attempt ? 1 : UNSTABLE)) || level->choice.weightsGiven || !level->choice.smoother->tuned) break;
      level->amplified = PetscMax(level->amplified, rate);
      Shorten(&level->choice);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGDiagnose(SMGHierarchy *h, Vec residual, SMGDiagnosis *diagnosis)
{
  PetscFunctionBegin;
  *diagnosis = (SMGDiagnosis){.depth = -1};
  for (PetscInt depth = 0; depth < h->count; depth++) h->level[depth].op.transposed = PETSC_FALSE;
  for (PetscInt depth = 0; depth + 1 < h->count; depth++) {
    SMGDiagnosis found = {.depth = depth};

    PetscCall(Load(h, depth, residual));
    PetscCall(MeasureRate(h, &h->level[depth], 6, 1, &found.cycle));
    PetscCall(Load(h, depth, residual));
    PetscCall(MeasureRate(h, &h->level[depth], 8, 0, &found.smoothing));
    found.diverges = (PetscBool) !(found.smoothing <= UNSTABLE);
    if (!(found.cycle <= SLUGGISH)) *diagnosis = found;
    /* A smoother that diverges here would spoil any cycle, and what it hands down. */
    if (found.diverges && diagnosis->depth == depth) break;
    PetscCall(Load(h, depth, residual));
    PetscCall(Advance(h, &h->level[depth], 0, NULL));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
