#include "solve/watch.h"
#include "choose/lag.h"

/* GMRES needs a few iterations to get going. */
#define SHORTEST_WINDOW 4
/* A recipe that is left has met only the early, easy part of a solve. Where hard problems came back to one, it was about this much slower. */
#define SLOWER_LATER 3
#define RING         (SMG_LONGEST_WINDOW + 1)

PetscErrorCode SMGMayWatch(const PC_SymbolMG *data, Mat mat, PetscBool *may)
{
  PetscFunctionBegin;
  PetscCall(SMGSolverIsOf(data, mat, may));
  if (!SMGMayAdapt(&data->settings) || data->record.unbuilt || data->symmetric || data->solver.failure[0]) *may = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void StartOnRecipe(SMGWatch *watch)
{
  SMGSolverListOffers(watch->data, &watch->menu);
  watch->watched = 0;
  watch->gained = watch->first = watch->last = 0;
}

PetscErrorCode SMGWatchBegin(KSP ksp, PC_SymbolMG *data, Mat mat, SMGWatch *watch)
{
  SMGRecord       *record  = &data->record;
  const SMGOffer  *present = &record->known[record->recipe.strength];
  SMGOutlook       outlook = {.rate = present->rate, .iteration = present->price.iteration};
  SMGSolveSettings settings;
  PetscReal        rtol;

  PetscFunctionBegin;
  PetscCall(SMGKrylovGetSettings(ksp, &settings));
  *watch = (SMGWatch){.data = data, .restart = settings.restart, .before = record->recipe};
  PetscCall(SMGMayWatch(data, mat, &watch->on));
  if (!watch->on) PetscFunctionReturn(PETSC_SUCCESS);
  data->solver.settled = PETSC_TRUE;
  PetscCall(KSPGetTolerances(ksp, &rtol, NULL, NULL, &outlook.left));
  outlook.decades = record->decades = -PetscLog10Real(PetscMax(rtol, PETSC_MACHINE_EPSILON));
  StartOnRecipe(watch);
  if (outlook.rate > 0) watch->wanted = SMGChooseOffer(record, &watch->menu, &outlook);
  if (record->lag.matrices && !SMGHasRoomToLag(record, outlook.left)) watch->wanted = watch->menu.offer;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Never zero, so that a stall is merely very slow. */
static PetscReal Rate(PetscReal decades, PetscInt iterations)
{
  return PetscMax(decades / (PetscReal)iterations, PETSC_SMALL);
}

static PetscReal Decades(PetscReal from, PetscReal to)
{
  return from > 0 && to > 0 ? PetscLog10Real(from) - PetscLog10Real(to) : 0;
}

/* `ring` has the norms of the latest iterations. Keeps the outlook that it is given if that is better. */
static void Extrapolate(const PetscReal ring[], const SMGStep *step, SMGOutlook *outlook)
{
  const PetscInt  window = PetscMin(PetscMax(step->n / 2, SHORTEST_WINDOW), SMG_LONGEST_WINDOW);
  const PetscReal norm = ring[step->n % RING], rate = Rate(Decades(ring[(step->n - window) % RING], norm), window);
  const PetscReal equivalent = rate * outlook->decades / PetscMax(Decades(norm, step->goal), outlook->decades);

  outlook->rate = PetscMax(outlook->rate, equivalent);
}

/*
  At a high contrast, a good cycle's first iterates have huge residuals in the stiff rows, and GMRES's stays level until those have fallen. Its
  slight decrease tells theirs, by the relation of Cullum and Greenbaum between minimal and Galerkin residuals.
*/
static void NoteNorm(SMGWatch *watch, PetscInt n, PetscReal norm)
{
  const PetscReal last = n ? watch->last : PETSC_MAX_REAL, sine = PetscSqrtReal(norm < last ? 1 - PetscSqr(norm / last) : 0);

  if (!n) watch->gained += Decades(watch->first, watch->last);
  if (!n) watch->first = norm;
  watch->n    = n;
  watch->last = watch->least[n % RING] = PetscMin(norm, last);
  watch->galerkin[n % RING]            = norm / PetscMax(sine, PETSC_SQRT_MACHINE_EPSILON);
}

PetscBool SMGWatchInterrupts(SMGWatch *watch, const SMGStep *step)
{
  if (!watch->on || (step->n && step->n == watch->n)) return PETSC_FALSE;
  NoteNorm(watch, step->n, step->norm);
  if (!step->n) return PETSC_FALSE;

  SMGRecord *record  = &watch->data->record;
  SMGOffer  *present = &record->known[record->recipe.strength];
  SMGOutlook outlook = {.decades = Decades(watch->last, step->goal), .iteration = present->price.iteration, .watched = step->n, .left = step->left};

  if (watch->restart) outlook.iteration += SMGOrthogonalisationPrice(&watch->data->solver.hierarchy->plan.account, step->n % watch->restart);
  record->spent += outlook.iteration;
  record->work += outlook.iteration;
  record->measured = PETSC_TRUE;
  present->rate    = Rate(watch->gained + Decades(watch->first, watch->last), ++watch->watched);
  if (step->ends || step->n <= SHORTEST_WINDOW || !(outlook.decades > 0)) return PETSC_FALSE;
  Extrapolate(watch->least, step, &outlook);
  Extrapolate(watch->galerkin, step, &outlook);
  watch->wanted = SMGChooseOffer(record, &watch->menu, &outlook);
  if (!watch->wanted) return PETSC_FALSE;
  watch->left   = step->goal / step->norm;
  present->rate = PetscMin(present->rate, outlook.rate) / SLOWER_LATER;
  return PETSC_TRUE;
}

PetscBool SMGWatchBlamesLag(SMGWatch *watch, PetscReal left)
{
  if (!watch->on || !watch->data->record.lag.matrices) return PETSC_FALSE;
  watch->wanted = watch->menu.offer;
  watch->left   = left;
  return PETSC_TRUE;
}

static PetscErrorCode Rebuild(PC pc, SMGWatch *watch)
{
  PC_SymbolMG *data = watch->data;

  PetscFunctionBegin;
  PetscCall(SMGCatchUp(pc, data));
  PetscCall(SMGMayWatch(data, pc->mat, &watch->on));
  data->solver.settled = PETSC_TRUE;
  watch->before        = data->record.recipe;
  if (watch->on) StartOnRecipe(watch);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGAdapt(KSP ksp, PC pc, PetscBool toBlame, SMGWatch *watch)
{
  PC_SymbolMG     *data     = watch->data;
  const SMGOffer   wanted   = *watch->wanted;
  PetscBool        hopeless = PETSC_FALSE, replaced;
  SMGSolveSettings settings;

  PetscFunctionBegin;
  watch->wanted = NULL;
  if (data->record.lag.matrices) {
    PetscCall(Rebuild(pc, watch));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SMGKrylovGetSettings(ksp, &settings));
  if (toBlame) PetscCall(SMGIsHopeless(ksp, pc, data, settings.transpose, &hopeless));
  watch->on = (PetscBool)(toBlame && !hopeless);
  /* The rate that was measured is then not the recipe's. */
  if (!watch->on) data->record.known[data->record.recipe.strength].rate = data->record.spent = 0;
  if (!watch->on) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGExplainBasis(pc, data));
  PetscCall(PetscInfo(pc, "symbolmg: after work of %.0f products, changing to %s, whose set-up should take %.0f and an iteration %.1f\n",
                      (double)data->record.spent, SMGStrengthNames[wanted.recipe.strength + 1], (double)wanted.price.setUp, (double)wanted.price.iteration));
  PetscCall(SMGReplaceCycle(pc, data, &wanted.recipe, &replaced));
  watch->on      = (PetscBool)(replaced || !data->record.unbuilt);
  watch->changed = (PetscBool)(data->record.recipe.strength != watch->before.strength || data->record.recipe.budget != watch->before.budget);
  StartOnRecipe(watch);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGWatchGiveUp(PC pc, SMGWatch *watch)
{
  PetscBool replaced;

  PetscFunctionBegin;
  if (watch->changed) PetscCall(SMGReplaceCycle(pc, watch->data, &watch->before, &replaced));
  watch->on = watch->changed = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
