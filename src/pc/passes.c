/* Runs the Krylov method until the true residual bears out its claim, or further passes bring no progress. */
#include "pc/adapt.h"
#include "pc/equilibrated.h"

/* A pass makes progress if it leaves less than this of the excess, and aims at this fraction of the tolerance. */
#define PROGRESS 0.5
/* Where the user chose what is tested, the true residual may exceed it by this factor. */
#define SLACK 10
/* Classical Gram-Schmidt may stagnate beyond this, so a pass goes no deeper than it or the user's tolerance. */
#define DEEPEST 1e-10
/* Within this factor of what rounding leaves of the residual, slow progress is not the cycle's fault. */
#define NEAR_FLOOR 100

typedef struct {
  KSP                     ksp;
  PC                      pc;
  PC_SymbolMG            *data;
  const SMGSolveSettings *settings;
  PetscBool               trueNorm;       /* the method watches the unpreconditioned norm */
  PetscBool               canEquilibrate; /* and preconditions on the right */
  SMGJudge                judge;
  SMGEquilibrated         equilibrated;
  SMGPass                 pass;
  SMGAim                  aim;
  SMGWatch                watch;
  Vec                     base;
  PetscInt                stalls; /* passes in a row without progress */
} Solve;

static PetscErrorCode DescribeSystem(Solve *s)
{
  SMGSystem *system = &s->judge.system;
  PetscBool  hasEntries;

  PetscFunctionBegin;
  PetscCall(PCGetOperators(s->pc, &system->mat, NULL));
  PetscCall(SMGMatrixHasEntries(system->mat, &hasEntries));
  PetscCall(KSPGetRhs(s->ksp, &system->b));
  PetscCall(KSPGetSolution(s->ksp, &system->x));
  system->transpose   = s->settings->transpose;
  system->matrixFree  = (PetscBool)!hasEntries;
  system->weight      = s->data->solver.weight[system->transpose];
  system->label       = s->data->structure.unknowns.label;
  system->constraints = &s->data->solver.constraints;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first pass solves the user's system as it stands if it can, and keeps the user's test unless that watches the true residual. */
static PetscErrorCode RunPass(Solve *s, PetscBool first)
{
  SMGJudge  *judge  = &s->judge;
  SMGSolver *solver = &s->data->solver;

  PetscFunctionBegin;
  if (!first || (s->aim.equilibrate && !judge->lifted)) PetscCall(SMGJudgeLift(judge));
  if (judge->lifted && !s->base) PetscCall(VecDuplicate(judge->system.x, &s->base));
  if (judge->now.equilibrated == 0) s->aim.equilibrate = PETSC_FALSE;
  if (s->aim.equilibrate) PetscCall(SMGEquilibratedCreate(s->pc, judge->system.weight, SMGJudgeBalance(judge), judge->r, &s->equilibrated));
  s->pass.pc               = s->aim.equilibrate ? s->equilibrated.shell : s->pc;
  s->pass.rhs              = judge->lifted ? judge->r : judge->system.b;
  s->pass.base             = s->base;
  s->pass.reduction        = s->settings->ownTest || (first && !s->trueNorm) ? -1 : PetscMax(s->aim.reduction, PetscMin(judge->rtol, DEEPEST));
  solver->productIsChecked = PETSC_TRUE;
  PetscCall(SMGKrylovRunPass(s->ksp, &s->pass));
  PetscCall(SMGEquilibratedDestroy(&s->equilibrated));
  /* A callback may have had the PC set up again. */
  PetscCall(DescribeSystem(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the method stopped for a reason that a look at the true residual can neither confirm nor mend. */
static PetscBool IsFinal(const Solve *s, KSPConvergedReason reason)
{
  if (reason == KSP_DIVERGED_ITS || reason == KSP_DIVERGED_NANORINF || reason == KSP_DIVERGED_PC_FAILED) return PETSC_TRUE;
  if (!s->judge.system.weight || reason == KSP_CONVERGED_ITS || reason == KSP_CONVERGED_STEP_LENGTH) return PETSC_TRUE;
  return (PetscBool)(s->settings->ownTest && (!s->trueNorm || (reason < 0 && reason != KSP_DIVERGED_BREAKDOWN)));
}

/* The user's own test decides, as long as the norm that it was shown is the true one. */
static SMGNorms Excess(const Solve *s, SMGNorms norms, PetscReal claimed, PetscBool stalled)
{
  const SMGJudge *judge = &s->judge;

  if (!s->settings->ownTest) return SMGJudgeExcess(judge, norms, stalled);
  return (SMGNorms){
    norms.plain == 0 ? 0 : norms.plain / PetscMax(SLACK * claimed, PetscMin(judge->floor.plain, PETSC_SQRT_MACHINE_EPSILON * judge->reference.plain)), 0};
}

/* After a stall, the other norm or a deeper reduction may still help. */
static void AimAgain(Solve *s, SMGNorms excess)
{
  const PetscBool wanted = (PetscBool)(s->stalls ? !s->aim.equilibrate : excess.equilibrated > excess.plain || s->aim.equilibrate);

  s->aim.equilibrate = (PetscBool)(wanted && s->canEquilibrate);
  s->aim.reduction   = PROGRESS / SMGWorse(excess) * (s->trueNorm ? 1 : 0.2) * (s->stalls ? 0.1 : 1);
}

/* Whether the iterate is an answer. The floor is measured only where the tolerance is missed. */
static PetscErrorCode Assess(Solve *s, SMGNorms before, PetscReal claimed, PetscBool *solved)
{
  SMGJudge  *judge  = &s->judge;
  SMGSolver *solver = &s->data->solver;
  SMGNorms   excess;
  PetscBool  stalled, multiplied;

  PetscFunctionBegin;
  PetscCall(SMGJudgeMeasure(judge));
  *solved = (PetscBool)(SMGWorse(Excess(s, judge->now, claimed, PETSC_FALSE)) <= 1);
  if (*solved) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGJudgeMeasureFloor(judge));
  excess  = Excess(s, judge->now, claimed, PETSC_FALSE);
  stalled = (PetscBool) !(SMGWorse(excess) < PROGRESS * SMGWorse(Excess(s, before, claimed, PETSC_FALSE)));
  *solved = (PetscBool)(SMGWorse(Excess(s, judge->now, claimed, stalled)) <= 1);
  PetscCall(SMGSolverMultiplies(s->pc, s->data, &multiplied));
  /* PETSc lets a matrix change without a trace, and the stencils then multiply by the old one. */
  if (!*solved && s->canEquilibrate && !s->aim.equilibrate && multiplied && !(judge->now.plain < 2 * claimed)) solver->productIsStale = PETSC_TRUE;
  else s->stalls = stalled ? s->stalls + 1 : 0;
  AimAgain(s, excess);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A pass that spoils the iterate by both measures is taken back. */
static PetscErrorCode KeepTheBetter(Solve *s, SMGNorms before)
{
  PetscFunctionBegin;
  if (!s->base || s->judge.now.plain <= before.plain || s->judge.now.equilibrated <= before.equilibrated) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecCopy(s->base, s->judge.system.x));
  PetscCall(SMGJudgeMeasure(&s->judge));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After an interrupted pass. The next one goes on to the same goal, with a stronger cycle if that is what it takes. */
static PetscErrorCode Strengthen(Solve *s, SMGNorms before)
{
  SMGJudge *judge = &s->judge;

  PetscFunctionBegin;
  PetscCall(SMGJudgeMeasure(judge));
  PetscCall(KeepTheBetter(s, before));
  PetscCall(SMGJudgeMeasureFloor(judge));
  PetscCall(SMGAdapt(s->ksp, s->pc, s->data, (PetscBool)(judge->now.plain > NEAR_FLOOR * judge->floor.plain), &s->watch));
  PetscCall(DescribeSystem(s));
  s->aim.reduction = s->watch.left;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The tolerance of a preconditioned norm is carried over to the true residual as a relative one. */
static void AdoptTolerance(Solve *s)
{
  s->judge.rtol = (s->settings->chosenNorm ? SLACK : 1) * PetscMax(s->judge.rtol, s->pass.tolerance);
  s->judge.atol = 0;
}

/* A force on stiff rows alone weighs next to nothing beside the residual of any iterate, and GMRES would stagnate. So the first cycle is taken whole. */
static PetscErrorCode TakeFirstCycle(Solve *s)
{
  SMGJudge *judge = &s->judge;

  PetscFunctionBegin;
  PetscCall(SMGJudgeLift(judge));
  PetscCall(VecDuplicate(judge->system.x, &s->base));
  PetscCall((judge->system.transpose ? PCApplyTranspose : PCApply)(s->pc, judge->r, s->base));
  PetscCall(VecAXPY(judge->system.x, 1, s->base));
  PetscCall(SMGJudgeMeasure(judge));
  PetscCall(SMGJudgeMeasureFloor(judge));
  PetscCall(SMGJudgeLift(judge));
  s->aim.reduction = 1 / PetscMax(SMGWorse(SMGJudgeExcess(judge, judge->now, PETSC_FALSE)), PROGRESS);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunPasses(Solve *s, SMGStall *stall)
{
  SMGJudge          *judge  = &s->judge;
  PetscBool          solved = PETSC_FALSE;
  KSPConvergedReason reason = KSP_CONVERGED_ITERATING;
  PetscInt           most;
  PetscReal          claimed;

  PetscFunctionBegin;
  PetscCall(KSPGetTolerances(s->ksp, &judge->rtol, &judge->atol, NULL, &most));
  PetscCall(SMGJudgeBegin(judge, s->settings->zeroGuess, s->settings->relativeTo, (PetscBool)(s->trueNorm && !s->settings->ownTest)));
  s->aim = SMGJudgeFirstAim(judge);
  if (!s->canEquilibrate || s->settings->ownTest) s->aim.equilibrate = PETSC_FALSE;
  if (s->aim.equilibrate) PetscCall(TakeFirstCycle(s));
  for (PetscBool first = PETSC_TRUE; !solved && s->stalls < 2 && (first || s->pass.done < most); first = PETSC_FALSE) {
    const SMGNorms before = judge->now;

    PetscCall(RunPass(s, first));
    PetscCall(KSPGetConvergedReason(s->ksp, &reason));
    PetscCall(KSPGetResidualNorm(s->ksp, &claimed));
    if (!s->watch.alarmed && IsFinal(s, reason)) PetscFunctionReturn(PETSC_SUCCESS);
    if (first && !s->trueNorm) AdoptTolerance(s);
    if (s->watch.alarmed) {
      PetscCall(Strengthen(s, before));
      continue;
    }
    PetscCall(Assess(s, before, claimed, &solved));
    /* After a breakdown, the user's test has yet to speak. */
    if (s->settings->ownTest && reason < 0) solved = PETSC_FALSE;
    *stall = (SMGStall){.claimed = reason > 0 ? claimed : -1, .residual = judge->now.plain, .reference = judge->reference.plain};
    if (!solved) PetscCall(KeepTheBetter(s, before));
  }
  stall->happened = (PetscBool)(!solved && s->stalls >= 2);
  if (s->settings->ownTest && solved) PetscFunctionReturn(PETSC_SUCCESS);
  if (s->trueNorm) SMGKrylovSetNorms(s->ksp, judge->now.plain, judge->reference.plain, PetscMax(judge->rtol * judge->reference.plain, judge->atol));
  if (!solved) reason = !stall->happened ? KSP_DIVERGED_ITS : reason < 0 ? reason : KSP_DIVERGED_BREAKDOWN;
  else if (s->trueNorm || reason < 0) reason = judge->now.plain < judge->atol || judge->now.plain == 0 ? KSP_CONVERGED_ATOL : KSP_CONVERGED_RTOL;
  SMGKrylovSetReason(s->ksp, reason);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSolveInPasses(KSP ksp, PC pc, PC_SymbolMG *data, const SMGSolveSettings *settings, SMGStall *stall)
{
  Solve          s = {.ksp = ksp, .pc = pc, .data = data, .settings = settings};
  KSPNormType    norm;
  PCSide         side;
  PetscErrorCode error;

  PetscFunctionBegin;
  PetscCall(KSPGetNormType(ksp, &norm));
  PetscCall(KSPGetPCSide(ksp, &side));
  s.trueNorm       = (PetscBool)(norm == KSP_NORM_UNPRECONDITIONED);
  s.canEquilibrate = (PetscBool)(s.trueNorm && side == PC_RIGHT);
  PetscCall(DescribeSystem(&s));
  PetscCall(SMGWatchBegin(ksp, pc, data, &s.watch));
  s.pass                        = (SMGPass){.interrupts = SMGWatchInterrupts, .context = &s.watch};
  error                         = RunPasses(&s, stall);
  data->solver.productIsChecked = PETSC_FALSE;
  /* What did not help is not kept for the next matrix. */
  if (stall->happened) data->adaptation = s.watch.before;
  PetscCall(SMGEquilibratedDestroy(&s.equilibrated));
  PetscCall(SMGJudgeEnd(&s.judge));
  PetscCall(VecDestroy(&s.base));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
