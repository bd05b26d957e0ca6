#include "pc/adapt.h"

/* A stronger cycle is no use to a solve that has fewer iterations left, as one inside another method has. */
#define FEWEST_TO_SPARE 10
#define RING            (SMG_WINDOW + 1)

/*
  Whether the lattice's stronger cycles are no help. In 3D whole lines of waves are nearly checkerboards. What patches leave slow on a bent lattice
  is mostly a rotation, which only algebraic levels reproduce.
*/
static PetscBool LeavesLattice(const PC_SymbolMG *data)
{
  const SMGPlan *plan = &data->solver.hierarchy->plan;

  if (!plan->problem.ncoarsenings || data->settings.all.coarsening == SMG_COARSENING_LATTICE) return PETSC_FALSE;
  return (PetscBool)((plan->problem.cell.checkerboards && plan->problem.cell.dim == 3) ||
                     (data->structure.unknowns.bent && plan->strength.rung == SMG_RUNG_LOCAL));
}

static PetscErrorCode TakeStock(PC pc, const PC_SymbolMG *data, SMGStanding *now)
{
  const SMGHierarchy *h = data->solver.hierarchy;

  PetscFunctionBegin;
  *now = (SMGStanding){.strength = h->plan.strength, .tolerated = data->adaptation.tolerated, .lattice = (PetscBool)(h->plan.problem.ncoarsenings > 0)};
  now->leavesLattice = LeavesLattice(data);
  if (now->leavesLattice) now->lattice = PETSC_FALSE;
  now->jumpsIn3D = (PetscBool)(now->lattice && h->plan.problem.cell.dim == 3 && h->plan.measures.interfaces > 0);
  now->patched   = (PetscBool)(h->level[0].choice.patched.velocity == 1 && h->level[0].choice.patched.pressure == 1);
  for (PetscInt depth = 0; depth + 1 < h->count; depth++) {
    const SMGChoice *choice = &h->level[depth].choice;

    now->cycle += h->level[depth].op.cost.entries * (PetscReal)(choice->smoothing.npre + choice->smoothing.npost + 1);
    if (!SMGHierarchyDirect(h, PETSC_FALSE)->solver.custom) now->factorisation[now->nfactorable++] = choice->factorisation;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &now->cycle, 1, MPIU_REAL, MPIU_SUM, PetscObjectComm((PetscObject)pc)));
  if (!PetscIsInfReal(h->level[h->count - 1].choice.factorisation)) now->coarsest = h->level[h->count - 1].choice.factorisation;
  now->cycle = 1 + now->cycle / h->plan.account.entries;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGWatchBegin(KSP ksp, PC pc, const PC_SymbolMG *data, SMGWatch *watch)
{
  PetscReal rtol;

  PetscFunctionBegin;
  *watch = (SMGWatch){.before = data->adaptation};
  PetscCall(SMGSolverIsOf(data, pc->mat, &watch->on));
  if (!SMGMayAdapt(&data->settings) || data->solver.hierarchy->count == 1 || data->adaptation.unbuilt) watch->on = PETSC_FALSE;
  PetscCall(KSPGetTolerances(ksp, &rtol, NULL, NULL, NULL));
  watch->decades = -PetscLog10Real(PetscMax(rtol, PETSC_MACHINE_EPSILON));
  if (watch->on) PetscCall(TakeStock(pc, data, &watch->standing));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `ring` has the norms of the latest iterations, up to n. */
static SMGProgress Extrapolate(const PetscReal ring[], PetscInt n, PetscInt done, PetscReal goal)
{
  const PetscReal norm = ring[n % RING], perDecade = SMG_WINDOW / PetscMax(PetscLog10Real(ring[(n + 1) % RING] / norm), PETSC_SMALL);

  return (SMGProgress){.done = done, .inPass = n, .perDecade = perDecade, .remaining = perDecade * PetscLog10Real(norm / goal)};
}

/*
  At a high contrast, a good cycle's first iterates have huge residuals in the stiff rows, and GMRES's stays level until those have fallen. Its
  slight decrease tells theirs, by the relation of Cullum and Greenbaum between minimal and Galerkin residuals. The better outlook counts.
*/
PetscBool SMGWatchInterrupts(SMGWatch *watch, const SMGStep *step)
{
  const PetscInt  n = step->n, done = step->done;
  const PetscReal norm = step->norm, goal = step->goal, last = n ? watch->least[(n - 1) % RING] : PETSC_MAX_REAL;
  const PetscReal sine = PetscSqrtReal(norm < last ? 1 - PetscSqr(norm / last) : 0);

  watch->least[n % RING]    = PetscMin(norm, last);
  watch->galerkin[n % RING] = norm / PetscMax(sine, PETSC_SQRT_MACHINE_EPSILON);
  if (!watch->on || n <= SMG_WINDOW || step->left < FEWEST_TO_SPARE || !(watch->least[n % RING] > goal && goal > 0)) return PETSC_FALSE;

  const SMGProgress seen = Extrapolate(watch->least, n, done, goal), hidden = Extrapolate(watch->galerkin, n, done, goal);

  watch->progress = hidden.remaining < seen.remaining ? hidden : seen;
  watch->left     = goal / norm;
  watch->alarmed  = SMGChooseStronger(&watch->standing, &watch->progress, watch->decades, &watch->wanted);
  watch->goesBack = (PetscBool)(!watch->alarmed && SMGIsNoBetter(&watch->progress, &watch->first));
  if (watch->goesBack) watch->alarmed = PETSC_TRUE;
  return watch->alarmed;
}

static PetscErrorCode Record(PC pc, SMGWatch *watch, SMGAdaptation *adaptation)
{
  PetscFunctionBegin;
  PetscCall(PetscInfo(pc, "symbolmg: %.3g iterations a decade, so the cycle is %s\n", (double)watch->progress.perDecade,
                      watch->goesBack ? "put back" : "strengthened"));
  if (!watch->first.done) watch->first = watch->progress;
  if (watch->goesBack) {
    *adaptation           = watch->before;
    adaptation->tolerated = watch->first.perDecade;
    watch->on             = PETSC_FALSE;
  } else {
    adaptation->strength                  = watch->wanted;
    adaptation->cause[watch->wanted.rung] = watch->progress;
    adaptation->tolerated                 = 0;
    if (watch->standing.leavesLattice) adaptation->offLattice = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGAdapt(KSP ksp, PC pc, PC_SymbolMG *data, PetscBool toBlame, SMGWatch *watch)
{
  const PetscInt   levels = data->solver.hierarchy->count;
  SMGAdaptation    wanted = data->adaptation;
  PetscBool        replaced;
  SMGSolveSettings settings;
  PetscBool        hopeless = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(SMGKrylovGetSettings(ksp, &settings));
  if (toBlame) PetscCall(SMGIsHopeless(ksp, pc, data, settings.transpose, &hopeless));
  watch->alarmed = PETSC_FALSE;
  watch->on      = (PetscBool)(toBlame && !hopeless);
  if (!watch->on) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGExplainBasis(pc, data));
  PetscCall(Record(pc, watch, &wanted));
  PetscCall(SMGReplaceCycle(pc, data, &wanted, &replaced));
  if (replaced) watch->changed = (PetscBool)!watch->goesBack;
  else watch->on = PETSC_FALSE;
  if (watch->wanted.rung == watch->standing.strength.rung && data->solver.hierarchy->count == levels) watch->on = PETSC_FALSE;
  PetscCall(TakeStock(pc, data, &watch->standing));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGWatchGiveUp(PC pc, PC_SymbolMG *data, SMGWatch *watch)
{
  PetscBool replaced;

  PetscFunctionBegin;
  if (watch->changed) PetscCall(SMGReplaceCycle(pc, data, &watch->before, &replaced));
  watch->on = watch->changed = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
