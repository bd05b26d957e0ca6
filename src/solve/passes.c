/*
  Runs the Krylov method until the true residual bears out its claim, or further passes bring no progress. Before it gives up, it
  starts afresh as the method would have run unmanaged, so that no choice of side, norm or cycle loses a solve.
*/
#include "solve/watch.h"
#include "solve/proxy.h"
#include "sys/lazy.h"

/* A pass makes progress if it leaves less than this of the excess, and is to reach this fraction of the tolerance. */
#define PROGRESS 0.5
/* Where the user chose what is tested, the true residual may exceed it by this factor. */
#define SLACK 10
/* Classical Gram-Schmidt may stagnate beyond this, so a pass goes no deeper than it or the user's tolerance. */
#define DEEPEST 1e-10
/* Within this factor of what rounding leaves of the residual, slow progress is not the cycle's fault. */
#define NEAR_FLOOR 100
/* Stagnation is measured over whole restarts, and over no fewer iterations than one of PETSc's default length. */
#define LEAST_WINDOW 30
/* The noise that is measured is about four times that of one product, and the best of answers shows the root of two times that. */
#define SURELY_NOISE 0.5
/* Soft modes make a solution so large that rounding it to floats shows in the residual. Up to this share, a sound cycle leaves more itself. */
#define MOST_NOISE 0.02

typedef struct {
  KSP                     ksp;
  PC                      pc;
  PC_SymbolMG            *data;
  const SMGSolveSettings *settings;
  SMGOutcome             *outcome;
  PetscBool               trueNorm;       /* the method watches the unpreconditioned norm */
  PetscBool               canEquilibrate; /* and preconditions on the right */
  PetscBool               afresh;         /* the solve has started again, as if unmanaged */
  SMGResidual             check;
  SMGProxy                proxy;
  SMGPass                 pass;
  SMGTarget               target;
  SMGWatch                watch;
  Vec                     base, former;  /* the latter is the iterate before a later pass has set its Dirichlet rows */
  KSPConvergedReason      reason;        /* of the latest pass */
  PetscBool               rounded;       /* which ran in single precision */
  PetscBool               stagnated;     /* or was interrupted for that */
  PetscReal               least[2];      /* of its norms: so far, and up to the present window */
  PetscInt                windowEnd;     /* the iteration that ended the latest window, which a restart tests twice */
  PetscBool               metTolerance;  /* the method has said so of some pass */
  PetscInt                stalls;        /* passes in a row without progress */
  PetscBool               solved, final; /* the latter: the method's own reason stands */
} Solve;

static PetscErrorCode DescribeSystem(Solve *s)
{
  SMGSystem  *system = &s->check.system;
  PetscBool   hasEntries;
  KSPNormType norm;
  PCSide      side;

  PetscFunctionBegin;
  PetscCall(KSPGetNormType(s->ksp, &norm));
  PetscCall(KSPGetPCSide(s->ksp, &side));
  s->trueNorm       = (PetscBool)(norm == KSP_NORM_UNPRECONDITIONED);
  s->canEquilibrate = (PetscBool)(s->trueNorm && side == PC_RIGHT);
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

/* Whether the method would run otherwise unmanaged. The user's own test has seen the norms so far, and could not follow a fresh start. */
static PetscBool CanStartAfresh(const Solve *s)
{
  return (PetscBool)(!s->afresh && !s->settings->ownTest && (s->settings->otherSide || s->watch.changed));
}

/* Whether the latest window has brought no progress, and too little to reach the goal in time. */
static PetscBool Stagnates(Solve *s, const SMGStep *step)
{
  const PetscInt  window = PetscMax(s->settings->restart, LEAST_WINDOW);
  const PetscReal former = s->least[1];

  s->least[0] = step->n ? PetscMin(s->least[0], step->norm) : step->norm;
  if (step->n % window || (step->n && step->n == s->windowEnd)) return PETSC_FALSE;
  s->windowEnd = step->n;
  s->least[1]  = s->least[0];
  if (!step->n || s->least[0] < PROGRESS * former || !step->left) return PETSC_FALSE;
  return (PetscBool)(PetscPowReal(SMGRatio(s->least[0], former), (PetscReal)step->left / (PetscReal)window) * s->least[0] > step->goal);
}

/* A pass that is no different from the unmanaged solve runs its course. */
static PetscBool Interrupts(void *context, const SMGStep *step)
{
  Solve *s = context;

  if (SMGWatchInterrupts(&s->watch, step)) return PETSC_TRUE;
  s->stagnated = (PetscBool)(!step->ends && (s->proxy.rounding.noise > MOST_NOISE || (Stagnates(s, step) && (s->target.equilibrate || CanStartAfresh(s)))));
  return s->stagnated;
}

/* The first pass solves the user's system as it stands if it can, and keeps the user's test unless that watches the true residual. */
static PetscErrorCode RunPass(Solve *s)
{
  const PetscBool first  = (PetscBool)!s->pass.count;
  SMGResidual    *check  = &s->check;
  SMGSolver      *solver = &s->data->solver;

  PetscFunctionBegin;
  if (!first && !s->former) PetscCall(VecDuplicate(check->system.x, &s->former));
  if (!first) PetscCall(VecCopy(check->system.x, s->former));
  if (!first || (s->target.equilibrate && !check->updated)) PetscCall(SMGResidualSetDirichlet(check));
  if (check->updated && !s->base) PetscCall(VecDuplicate(check->system.x, &s->base));
  if (check->now.equilibrated == 0) s->target.equilibrate = PETSC_FALSE;
  if (s->target.equilibrate || (s->canEquilibrate && SMGProxyMayRound(s->data, s->settings))) PetscCall(SMGProxyCreate(s->pc, s->data, s->settings, &s->proxy));
  if (s->target.equilibrate) PetscCall(SMGProxyEquilibrate(&s->proxy, check->system.weight, SMGResidualBalance(check), check->r));
  s->pass.pc               = s->proxy.shell ? s->proxy.shell : s->pc;
  s->pass.rhs              = check->updated ? check->r : check->system.b;
  s->pass.base             = s->base;
  s->pass.reduction        = s->settings->ownTest || (first && !s->trueNorm) ? -1 : PetscMax(s->target.reduction, PetscMin(check->rtol, DEEPEST));
  s->stagnated             = PETSC_FALSE;
  solver->productIsChecked = PETSC_TRUE;
  PetscCall(SMGKrylovRunPass(s->ksp, &s->pass));
  s->rounded = (PetscBool)(s->proxy.rounding.cycles > 0);
  PetscCall(SMGProxyDestroy(&s->proxy));
  PetscCall(KSPGetConvergedReason(s->ksp, &s->reason));
  if (s->stagnated) s->reason = KSP_DIVERGED_BREAKDOWN;
  if (s->reason > 0 && !s->watch.wanted) s->metTolerance = PETSC_TRUE;
  if (s->reason < 0 && s->reason != KSP_DIVERGED_ITS && !s->watch.wanted && !s->rounded) SMGWatchBlamesLag(&s->watch, s->target.reduction);
  /* A callback may have had the PC set up again. */
  PetscCall(DescribeSystem(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the method stopped for a reason that a look at the true residual can neither confirm nor mend. */
static PetscBool IsFinal(const Solve *s)
{
  const KSPConvergedReason reason = s->reason;

  if (s->pass.stopped || !s->check.system.weight) return PETSC_TRUE;
  if (s->watch.wanted) return PETSC_FALSE;
  if (reason == KSP_CONVERGED_ITS || reason == KSP_CONVERGED_STEP_LENGTH || (reason == KSP_DIVERGED_ITS && s->pass.count == 1)) return PETSC_TRUE;
  if (reason == KSP_DIVERGED_PC_FAILED || (reason == KSP_DIVERGED_NANORINF && !s->watch.changed && !s->rounded)) return PETSC_TRUE;
  return (PetscBool)(s->settings->ownTest && (!s->trueNorm || (reason < 0 && reason != KSP_DIVERGED_BREAKDOWN)));
}

/* The user's own test decides, as long as the norm that it was shown is the true one. */
static SMGNorms Excess(const Solve *s, SMGNorms norms, PetscReal claimed, SMGLeniency leniency)
{
  if (!s->settings->ownTest) return SMGResidualExcess(&s->check, norms, leniency);
  return (SMGNorms){SMGResidualExcessOver(&s->check, norms.plain, SLACK * claimed, leniency), 0};
}

static PetscReal WorseExcess(const Solve *s, SMGNorms norms, PetscReal claimed, SMGLeniency leniency)
{
  return SMGWorse(Excess(s, norms, claimed, leniency));
}

/* After a stall, the other norm or a deeper reduction may still help. */
static void SetNextTarget(Solve *s, SMGNorms excess)
{
  const PetscBool wanted = (PetscBool)(s->stalls ? !s->target.equilibrate : excess.equilibrated > excess.plain || s->target.equilibrate);

  s->target.equilibrate = (PetscBool)(wanted && s->canEquilibrate);
  s->target.reduction   = SMGRatio(PROGRESS, SMGWorse(excess)) * (s->trueNorm ? 1 : 0.2) * (s->stalls ? 0.1 : 1);
}

/* Goes back to the iterate that the pass began with. */
static PetscErrorCode TakeBack(Solve *s)
{
  PetscFunctionBegin;
  PetscCall(VecCopy(s->former ? s->former : s->base, s->check.system.x));
  PetscCall(SMGResidualMeasure(&s->check));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsSpoiled(const Solve *s, SMGNorms before)
{
  return (PetscBool)(s->base && !(s->check.now.plain <= before.plain) && !(s->check.now.equilibrated <= before.equilibrated));
}

/* Why the method's word might stand against a true residual that misses even the floors. */
static PetscErrorCode FindExcuse(Solve *s, PetscReal claimed, PetscBool stalled, SMGExcuse *excuse)
{
  PetscBool attached = PETSC_FALSE, belied = PETSC_FALSE, hopeless;
  PCSide    side;

  PetscFunctionBegin;
  *excuse = SMG_CONFIRMED;
  /* Where no gain at all can be confirmed, only the word of the method as the user set it up counts. */
  if (!s->metTolerance || (CanStartAfresh(s) && !(s->check.now.plain < PROGRESS * s->check.reference.plain))) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGetPCSide(s->ksp, &side));
  if (stalled && side == PC_LEFT && !s->trueNorm && s->reason > 0) PetscCall(SMGInspectNullSpace(s->pc, s->data, s->settings->transpose, &attached, &belied));
  if (s->check.noise.plain > 0 && WorseExcess(s, s->check.now, claimed, SMG_TRUSTING) <= (stalled ? 1 : SURELY_NOISE)) *excuse = SMG_EXCUSED_BY_NOISE;
  else if (attached && !belied) *excuse = SMG_EXCUSED_BY_NULL_SPACE;
  /* In Newton's last steps, rounding alone unbalances the sources. */
  if (!*excuse || s->settings->underNewton) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGIsHopeless(s->ksp, s->pc, s->data, s->settings->transpose, &hopeless));
  if (hopeless) *excuse = SMG_CONFIRMED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A pass that corrects an earlier one is taken back unless it lowers the excess, so each is compared with the best. Another may trade one norm for the other. */
static PetscErrorCode KeepTheBetter(Solve *s, SMGNorms before, PetscBool corrects, PetscReal claimed, PetscBool *stalled)
{
  const PetscReal now = WorseExcess(s, s->check.now, claimed, SMG_STRICT), former = WorseExcess(s, before, claimed, SMG_STRICT);

  PetscFunctionBegin;
  *stalled = (PetscBool) !(now < PROGRESS * former);
  if (corrects ? now <= former : s->reason > 0 || !IsSpoiled(s, before)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TakeBack(s));
  PetscCall(SMGResidualMeasureFloor(&s->check));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the iterate is an answer. The floors are measured only where the tolerance is missed. */
static PetscErrorCode Assess(Solve *s, SMGNorms before, PetscBool corrects)
{
  SMGResidual *check = &s->check;
  PetscBool    stalled, multiplied;
  PetscReal    claimed, found;

  PetscFunctionBegin;
  PetscCall(KSPGetResidualNorm(s->ksp, &claimed));
  s->outcome->claimed = s->reason > 0 ? claimed : -1;
  PetscCall(SMGResidualMeasure(check));
  found     = check->now.plain;
  s->solved = (PetscBool)(WorseExcess(s, check->now, claimed, SMG_STRICT) <= 1);
  if (s->solved) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGResidualMeasureFloor(check));
  PetscCall(KeepTheBetter(s, before, corrects, claimed, &stalled));
  s->solved = (PetscBool)(WorseExcess(s, check->now, claimed, stalled ? SMG_STALLED : SMG_STRICT) <= 1);
  if (!s->solved) PetscCall(FindExcuse(s, claimed, (PetscBool)(stalled && corrects), &s->outcome->excuse));
  if (s->outcome->excuse) s->solved = PETSC_TRUE;
  PetscCall(SMGSolverMultiplies(s->pc, s->data, &multiplied));
  /* PETSc lets a matrix change without a trace, and the stencils then multiply by the old one. */
  if (!s->solved && s->canEquilibrate && !s->target.equilibrate && multiplied && !(found < 2 * claimed)) s->data->solver.productIsStale = PETSC_TRUE;
  else if (!s->solved && s->rounded && (stalled || s->reason < 0)) s->data->solver.needsDoubles = PETSC_TRUE;
  else s->stalls = stalled ? s->stalls + 1 : 0;
  SetNextTarget(s, Excess(s, check->now, claimed, SMG_STRICT));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* After a pass that the watch interrupted. The next one goes on to the same goal, with another recipe if that is what it takes. */
static PetscErrorCode ChangeRecipe(Solve *s, SMGNorms before)
{
  SMGResidual *check = &s->check;

  PetscFunctionBegin;
  PetscCall(SMGResidualMeasure(check));
  if (IsSpoiled(s, before)) PetscCall(TakeBack(s));
  PetscCall(SMGResidualMeasureFloor(check));
  PetscCall(SMGAdapt(s->ksp, s->pc, (PetscBool)(check->now.plain > NEAR_FLOOR * (check->floor.plain + check->noise.plain)), &s->watch));
  PetscCall(DescribeSystem(s));
  s->target.reduction = s->watch.left;
  s->final            = (PetscBool)(s->data->solver.failure[0] != 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The tolerance of a preconditioned norm is carried over to the true residual as a relative one. */
static void AdoptTolerance(Solve *s)
{
  s->check.rtol = (s->settings->chosenNorm ? SLACK : 1) * PetscMax(s->check.rtol, s->pass.tolerance);
  s->check.atol = 0;
}

static void TargetGoal(Solve *s)
{
  s->target.reduction = 1 / PetscMax(SMGWorse(SMGResidualExcess(&s->check, s->check.now, SMG_STRICT)), PROGRESS);
}

/* A force on stiff rows alone weighs next to nothing beside the residual of any iterate, and GMRES would stagnate. So the first cycle is taken whole. */
static PetscErrorCode TakeFirstCycle(Solve *s)
{
  SMGResidual *check = &s->check;

  PetscFunctionBegin;
  PetscCall(SMGResidualSetDirichlet(check));
  PetscCall(VecDuplicate(check->system.x, &s->base));
  PetscCall((check->system.transpose ? PCApplyTranspose : PCApply)(s->pc, check->r, s->base));
  PetscCall(VecAXPY(check->system.x, 1, s->base));
  PetscCall(SMGResidualMeasure(check));
  PetscCall(SMGResidualMeasureFloor(check));
  PetscCall(SMGResidualSetDirichlet(check));
  TargetGoal(s);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A monitor may lower the limit at any time. */
static PetscErrorCode HasIterationsLeft(const Solve *s, PetscBool *has)
{
  PetscInt most;

  PetscFunctionBegin;
  PetscCall(KSPGetTolerances(s->ksp, NULL, NULL, NULL, &most));
  *has = (PetscBool)(s->pass.done < most);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunPasses(Solve *s)
{
  PetscBool corrects = PETSC_FALSE;

  PetscFunctionBegin;
  for (PetscBool more = PETSC_TRUE; more && !s->solved && !s->final && s->stalls < 2;) {
    const SMGNorms before = s->check.now;

    PetscCall(RunPass(s));
    s->final = IsFinal(s);
    if (s->final) break;
    if (s->pass.count == 1 && !s->trueNorm) AdoptTolerance(s);
    if (s->watch.wanted) PetscCall(ChangeRecipe(s, before));
    else {
      PetscCall(Assess(s, before, corrects));
      corrects = PETSC_TRUE;
      /* After a breakdown, the user's test has yet to speak. */
      if (s->settings->ownTest && s->reason < 0) s->solved = PETSC_FALSE;
      if (!s->solved && s->stalls && SMGWatchBlamesLag(&s->watch, s->target.reduction)) {
        s->stalls = 0;
        PetscCall(ChangeRecipe(s, s->check.now));
      }
    }
    PetscCall(HasIterationsLeft(s, &more));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A system with no solution is not tried again, unless the method can project that away and Newton's method will check the result. */
static PetscErrorCode IsWorthStartingAfresh(Solve *s, PetscBool *worth)
{
  PetscBool attached = PETSC_FALSE, belied, hopeless;

  PetscFunctionBegin;
  PetscCall(HasIterationsLeft(s, worth));
  if (s->solved || s->final || !CanStartAfresh(s)) *worth = PETSC_FALSE;
  if (!*worth) PetscFunctionReturn(PETSC_SUCCESS);
  if (s->settings->underNewton) PetscCall(SMGInspectNullSpace(s->pc, s->data, s->settings->transpose, &attached, &belied));
  if (attached) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGIsHopeless(s->ksp, s->pc, s->data, s->settings->transpose, &hopeless));
  *worth = (PetscBool)!hopeless;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With the method's own side and norm, and the cycle that the solve began with. If that fails too, the better iterate is returned. */
static PetscErrorCode StartAfresh(Solve *s, Vec kept)
{
  SMGResidual   *check  = &s->check;
  const SMGNorms before = check->now;

  PetscFunctionBegin;
  PetscCall(PetscInfo(s->pc, "symbolmg: the passes have stalled, so the method starts afresh as it would unmanaged\n"));
  PetscCall(VecCopy(check->system.x, kept));
  PetscCall(VecZeroEntries(check->system.x));
  PetscCall(SMGKrylovTakeOwnSide(s->ksp));
  PetscCall(SMGWatchGiveUp(s->pc, &s->watch));
  PetscCall(DescribeSystem(s));
  PetscCall(SMGResidualMeasure(check));
  PetscCall(SMGResidualMeasureFloor(check));
  s->afresh             = PETSC_TRUE;
  s->stalls             = 0;
  s->target.equilibrate = s->metTolerance = PETSC_FALSE;
  TargetGoal(s);
  s->target.reduction = PetscMax(s->target.reduction, check->rtol);
  PetscCall(RunPasses(s));
  if (s->solved || (!s->final && WorseExcess(s, check->now, 0, SMG_STRICT) < WorseExcess(s, before, 0, SMG_STRICT))) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecCopy(kept, check->system.x));
  check->now = before;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Conclude(Solve *s, PetscBool reportsTrueNorm)
{
  const SMGResidual *check  = &s->check;
  KSPConvergedReason reason = s->reason;

  s->outcome->stalled   = (PetscBool)(!s->solved && s->stalls >= 2);
  s->outcome->residual  = check->now.plain;
  s->outcome->reference = check->reference.plain;
  if (s->settings->ownTest && s->solved) return;
  if (reportsTrueNorm) SMGKrylovSetNorms(s->ksp, check->now.plain, check->reference.plain, PetscMax(check->rtol * check->reference.plain, check->atol));
  if (!s->solved) reason = !s->outcome->stalled ? KSP_DIVERGED_ITS : reason < 0 ? reason : KSP_DIVERGED_BREAKDOWN;
  else if (reportsTrueNorm || reason < 0) reason = check->now.plain < check->atol || check->now.plain == 0 ? KSP_CONVERGED_ATOL : KSP_CONVERGED_RTOL;
  SMGKrylovSetReason(s->ksp, reason);
}

static PetscErrorCode SolveAndConclude(Solve *s, Vec *kept)
{
  const PetscBool reportsTrueNorm = s->trueNorm;
  SMGResidual    *check           = &s->check;
  PetscBool       again           = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(KSPGetTolerances(s->ksp, &check->rtol, &check->atol, NULL, NULL));
  PetscCall(SMGResidualBegin(check, s->settings->zeroGuess, s->settings->relativeTo, (PetscBool)(s->trueNorm && !s->settings->ownTest)));
  s->target = SMGResidualFirstTarget(check);
  if (!s->canEquilibrate || s->settings->ownTest) s->target.equilibrate = PETSC_FALSE;
  if (s->target.equilibrate) PetscCall(TakeFirstCycle(s));
  PetscCall(RunPasses(s));
  PetscCall(IsWorthStartingAfresh(s, &again));
  if (again) PetscCall(VecDuplicate(check->system.x, kept));
  if (again) PetscCall(StartAfresh(s, *kept));
  if (!s->final) Conclude(s, reportsTrueNorm);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSolveInPasses(KSP ksp, PC pc, PC_SymbolMG *data, const SMGSolveSettings *settings, SMGOutcome *outcome)
{
  Solve          s    = {.ksp = ksp, .pc = pc, .data = data, .settings = settings, .outcome = outcome};
  Vec            kept = NULL;
  PetscErrorCode error;

  PetscFunctionBegin;
  PetscCall(SMGWatchBegin(ksp, data, pc->mat, &s.watch));
  if (s.watch.wanted) PetscCall(SMGAdapt(ksp, pc, PETSC_TRUE, &s.watch));
  PetscCall(DescribeSystem(&s));
  s.pass = (SMGPass){.interrupts = Interrupts, .context = &s};
  /* A matrix-free Amat may need what the user has attached to the vectors. */
  if ((settings->gmres || settings->flexible) && settings->restart && !s.check.system.matrixFree) PetscCall(SMGVecIsPlain(s.check.system.x, &s.pass.lazyBasis));
  error = data->solver.failure[0] ? PETSC_SUCCESS : SolveAndConclude(&s, &kept);
  if (data->solver.failure[0]) SMGKrylovSetReason(ksp, KSP_DIVERGED_PC_FAILED);
  data->solver.productIsChecked = PETSC_FALSE;
  /* What did not help is not kept for the next matrix. */
  if (outcome->stalled && s.watch.changed) PetscCall(VecDestroy(&data->fingerprint));
  data->record.solves++;
  PetscCall(SMGProxyDestroy(&s.proxy));
  PetscCall(SMGResidualEnd(&s.check));
  PetscCall(VecDestroy(&s.base));
  PetscCall(VecDestroy(&s.former));
  PetscCall(VecDestroy(&kept));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}
