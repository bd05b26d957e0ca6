/* Builds the cycle that the settings and the recipe ask for. A stronger one is never worth a failure. */
#include "multigrid/probe.h"
#include "state/state.h"
#include "sys/log.h"

typedef struct {
  PC            pc;
  PC_SymbolMG  *data;
  Mat           K;
  PetscBool     first; /* cycle for this matrix */
  SMGHierarchy *h;
} Job;

/* A successor may spend on factors what the matrix has cost so far, its own set-up included, beyond its budget. */
static PetscReal MayFactor(const Job *job)
{
  const SMGRecord *record = &job->data->record;

  if (job->first || record->recipe.strength == PC_SYMBOLMG_STRENGTH_DIRECT) return 0;
  return record->recipe.budget + record->work + SMGExpectedPrice(&job->data->solver.hierarchy->plan.account, record->recipe.strength).setUp;
}

/* The recipe stays on offer, at the price that it turned out to have. */
static void EnterDeclined(PC_SymbolMG *data, const SMGHierarchy *h)
{
  SMGRecord *record = &data->record;
  SMGOffer  *offer  = &record->known[record->recipe.strength];

  *offer               = (SMGOffer){record->recipe, SMGExpectedPrice(&data->solver.hierarchy->plan.account, record->recipe.strength), SMG_SOUND_RATE};
  offer->recipe.budget = h->declined.factorisation;
  offer->price.setUp += h->declined.factorisation;
  record->work += h->declined.spent;
}

/* Single levels are numbered from the coarsest, so their options need the count. A trial hierarchy tells it. */
static PetscErrorCode BuildHierarchy(const Job *job, SMGRequest *request)
{
  PC_SymbolMG  *data   = job->data;
  SMGHierarchy *h      = job->h;
  PetscInt      levels = data->settings.levels;

  PetscFunctionBegin;
  h->owner   = (PetscObject)job->pc;
  h->kernels = data->settings.kernels;
  h->storage = data->vectors;
  for (int round = data->settings.highestWithOwn && !levels ? 0 : 1; round < 2; round++, levels = h->count) {
    PetscCall(SMGMakeRequest(job->pc, data, job->K, levels, request));
    request->untried   = (PetscBool)(job->first && request->adapts && request->lattice && SMGKnowsNothingOfPlain(&data->record));
    request->mayFactor = MayFactor(job);
    PetscCall(SMGHierarchyDestroy(h));
    PetscCall(SMGHierarchyBuild(job->K, &data->structure.unknowns, request, h));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Analysis covers a smooth operator. At jumps, under convection and with patches, the smoothers are tried. */
static PetscErrorCode Build(void *context)
{
  const Job *job = context;
  SMGRequest request;
  Vec        work;

  PetscFunctionBegin;
  PetscCall(BuildHierarchy(job, &request));
  if (job->h->declined.factorisation > 0) EnterDeclined(job->data, job->h);
  if (!job->h->count || !SMGIsRough(&job->h->plan)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatCreateVecs(job->K, NULL, &work));
  SMGLogged(SMG_EVENT_TUNE, SMGShortenUnstableSteps(job->h, work));
  PetscCall(VecDestroy(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Discard(SMGHierarchy **h)
{
  PetscFunctionBegin;
  PetscCall(SMGHierarchyDestroy(*h));
  PetscCall(PetscFree(*h));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives NULL for a stronger cycle that does not fit in memory. With `spare`, there is another cycle to fall back on, and so any failure gives NULL too. */
static PetscErrorCode TryToBuild(PC pc, PC_SymbolMG *data, Mat K, PetscBool spare, SMGHierarchy **built)
{
  Job            job = {pc, data, K, (PetscBool)!spare, NULL};
  PetscMPIInt    ranks;
  PetscErrorCode error;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)pc), &ranks));

  /* An error on one of several ranks leaves the others in a collective call, from which there is no way back. */
  const PetscBool catches = (PetscBool)(spare && ranks == 1);

  PetscCall(PetscNew(&job.h));
  if (catches) PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  error = SMGProtect(Build, &job);
  if (catches) PetscCall(PetscPopErrorHandler());
  if (error || !job.h->count || (spare && SMGHierarchyDirect(job.h, PETSC_FALSE)->solver.failed)) PetscCall(Discard(&job.h));
  *built = job.h;
  if (!catches) PetscCall(error);
  if (job.h) PetscCall(PetscInfo(pc, "symbolmg: %" PetscInt_FMT " levels on the %s back end\n", job.h->count, job.h->level[0].op.kind->name));
  else PetscCall(PetscInfo(pc, "symbolmg: the cycle could not be built; error code %d\n", (int)error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Enters a cycle that has just been built in the record. The rate that was measured of the same recipe stays. */
static void Enter(SMGRecord *record, const SMGHierarchy *h)
{
  SMGOffer *offer = &record->known[h->plan.recipe.strength];

  record->recipe = h->plan.recipe;
  if (offer->recipe.budget != record->recipe.budget) offer->rate = 0;
  offer->recipe = record->recipe;
  offer->price  = SMGHierarchyPrice(h);
  record->spent = 0;
  record->work += offer->price.setUp;
}

PetscErrorCode SMGBuildCycle(PC pc, PC_SymbolMG *data, Mat K)
{
  PetscFunctionBegin;
  PetscCall(TryToBuild(pc, data, K, PETSC_FALSE, &data->solver.hierarchy));
  if (!data->solver.hierarchy) {
    data->record = (SMGRecord){.unbuilt = PETSC_TRUE};
    PetscCall(TryToBuild(pc, data, K, PETSC_FALSE, &data->solver.hierarchy));
  }
  Enter(&data->record, data->solver.hierarchy);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The user may hold the symbol and the interpolations until the next set-up that they ask for. */
static PetscErrorCode HandOver(PC_SymbolMG *data, SMGHierarchy *successor)
{
  SymbolMGSymbol *symbol = &data->solver.hierarchy->plan.profile.symbol;
  char            name[32];

  PetscFunctionBegin;
  for (PetscInt k = 0; k < 2 * SMG_MAX_LEVELS; k++) {
    PetscObject lent = (PetscObject)data->solver.interpolation[k / 2][k % 2];

    if (!lent) continue;
    PetscCall(PetscSNPrintf(name, sizeof(name), "%p", (void *)lent));
    PetscCall(PetscObjectListAdd(&data->lent, name, lent));
  }
  PetscCall(SymbolMGSymbolDestroy(&successor->plan.profile.symbol));
  successor->plan.profile.symbol = *symbol;
  *symbol                        = NULL;
  PetscCall(SMGSolverDestroyCycle(&data->solver));
  data->solver.hierarchy = successor;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Opens `changed`. */
static PetscErrorCode Replace(PC pc, PC_SymbolMG *data, const SMGCsr *csr, SMGCsr *changed, PetscBool *replaced)
{
  SMGHierarchy *successor = NULL;

  PetscFunctionBegin;
  SMGSolverChooseMending(data);
  PetscCall(SMGSolverOpenChanged(data, csr, changed));
  PetscCall(TryToBuild(pc, data, changed->mat, PETSC_TRUE, &successor));
  if (!successor) PetscFunctionReturn(PETSC_SUCCESS);
  *replaced = PETSC_TRUE;
  PetscCall(HandOver(data, successor));
  Enter(&data->record, successor);
  PetscCall(SMGSolverCreateBorder(data, csr, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGReplaceCycle(PC pc, PC_SymbolMG *data, const SMGRecipe *wanted, PetscBool *replaced)
{
  const SMGRecipe working    = data->record.recipe;
  const SMGChange change     = data->solver.change;
  const PetscReal budget     = data->record.known[wanted->strength].recipe.budget; /* changes only if it is declined */
  const PetscBool transposes = (PetscBool)(data->solver.weight[1] != NULL);
  SMGCsr          csr, changed = {0};
  PetscErrorCode  error;
  Mat             mat;

  PetscFunctionBegin;
  *replaced = PETSC_FALSE;
  PetscCall(SMGGetMatrix(pc, &mat));
  PetscCall(SMGOpenEntries(mat, &csr));
  data->record.recipe = *wanted;
  error               = Replace(pc, data, &csr, &changed, replaced);
  if (!*replaced) {
    data->record.recipe         = working;
    data->record.unbuilt        = (PetscBool)(data->record.known[wanted->strength].recipe.budget == budget);
    data->solver.change.mendsTo = change.mendsTo;
    data->solver.change.mended  = change.mended;
  }
  PetscCall(SMGCsrClose(&changed));
  PetscCall(SMGCsrClose(&csr));
  PetscCall(error);
  PetscCall(SMGKeepFingerprint(data, mat));
  PetscCall(SMGSolverNoteMatrix(pc, data, mat));
  if (transposes) PetscCall(SMGSolverPrepareTransposed(pc, data));
  PetscFunctionReturn(PETSC_SUCCESS);
}
