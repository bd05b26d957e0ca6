#include "multigrid/hierarchy.h"
#include "multigrid/polynomial.h"
#include "operator/stencil/storage/transpose.h"
#include "sys/agree.h"

/* Building a level of a stronger cycle took up to 17 times its operator's bytes at the peak, on the problems of docs/hard.md. */
#define PEAK_OF_BUILDING 18

/* Adds up a level's cost, and counts it against the user's limit. */
static PetscErrorCode Charge(SMGLevel *level, SMGHierarchy *h)
{
  SMGAccount    *account = &h->plan.account;
  PetscLogDouble sum[4]  = {level->op.cost.entries, level->op.cost.bytes, level->op.cost.shared, level->op.needsDoubles};

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sum, 4, MPI_DOUBLE, MPI_SUM, PetscObjectComm(h->owner)));
  level->total           = (SMGCost){.entries = sum[0], .bytes = sum[1], .shared = sum[2]};
  level->op.needsDoubles = (PetscBool)(sum[3] > 0);
  if (account->limits.memory > 0 && !PetscIsInfReal(account->limits.memory)) account->held += sum[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Creates the operator and smoother that were chosen for a depth, in its level or its mirror, and leaves the next K in the forms. */
static PetscErrorCode BuildLevel(SMGHierarchy *h, PetscInt depth, PetscBool mirror, const SMGOperatorKind *kind, SMGForms *K)
{
  SMGChoice   *choice = &h->level[depth].choice;
  SMGLevel    *level  = mirror ? &h->mirror[depth] : &h->level[depth];
  SMGOperator *op     = &level->op;

  PetscFunctionBegin;
  *op          = (SMGOperator){.kind = kind, .depth = depth, .unknowns = K->unknowns, .smoothing = &choice->smoothing, .kernels = h->kernels};
  op->transfer = choice->transfer.source ? &choice->transfer : NULL;
  op->storage  = &h->storage[depth][mirror];
  PetscCall(kind->create(op, K));
  K->unknowns = &choice->transfer.coarse;
  if (op->transfer && !kind->sweep)
    PetscCall(choice->smoother->create(SMGEquationSource(&op->equation), op->unknowns->label, op->smoothing, &op->cost, &level->smootherData));
  PetscCall(Charge(level, h));
  if (!op->transfer) PetscCall(SMGCoarseCreate(h->owner, op->equation.H, op->unknowns, op->smoothing->pivoted, &h->plan.account, &level->direct));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Links n levels to each other, and the last to `next`. */
static PetscErrorCode Connect(PetscInt n, SMGLevel level[], SMGLevel *next)
{
  PetscFunctionBegin;
  for (PetscInt depth = 0; depth < n; depth++) {
    SMGOperator *op = &level[depth].op;

    level[depth].coarser = depth + 1 < n ? &level[depth + 1] : next;
    if (op->kind->connect) PetscCall(op->kind->connect(op, &level[depth].coarser->op));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether a cycle may go on to the level that K is. Memory that runs out on some ranks within a level would leave the others waiting, so it is asked for first. */
static PetscErrorCode MayGoOn(const SMGRequest *request, const SMGForms *K, const SMGHierarchy *h, PetscBool *may)
{
  const Mat mats[] = {K->mat, K->blocks.A, K->blocks.G, K->blocks.D, K->blocks.C};
  SMGCost   size   = {0};

  PetscFunctionBegin;
  *may = PETSC_TRUE;
  if (!request->adapts || h->plan.recipe.strength == PC_SYMBOLMG_STRENGTH_PLAIN) PetscFunctionReturn(PETSC_SUCCESS);
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(mats); k++) PetscCall(SMGCostAdd(&size, mats[k], PETSC_FALSE));
  *may = (PetscBool)(SMGRoom(&h->plan.account) >= 0 && SMGCanAllocate(PEAK_OF_BUILDING * size.bytes));
  PetscCall(SMGOnAllRanks(PetscObjectComm(h->owner), may));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* No price foresees that coarsening stalls. A factorisation far beyond what was offered goes back to the rule, which may still buy it. */
static PetscBool Declines(const SMGRequest *request, const SMGLevel *last, SMGHierarchy *h)
{
  const PetscReal cost  = last->choice.factorisation;
  PetscReal       bytes = 0;

  if (last->choice.transfer.source || request->mayFactor == 0 || PetscIsInfReal(cost) || cost <= request->mayFactor) return PETSC_FALSE;
  for (const SMGLevel *level = h->level; level < last; level++) bytes += level->total.bytes;
  h->declined.spent         = SMGCountedPrice(&h->plan.account, bytes, 0, 0).setUp;
  h->declined.factorisation = cost;
  return PETSC_TRUE;
}

static PetscErrorCode BuildLevels(const SMGRequest *request, SMGForms *K, SMGChooser *chooser, SMGHierarchy *h, PetscBool *fits)
{
  SMGLevel *level;

  PetscFunctionBegin;
  h->plan.storage.kernels = h->kernels;
  PetscCall(SMGChooserBegin(request, K, &h->plan, chooser));
  do {
    const PetscInt depth = h->count++;

    level = &h->level[depth];
    PetscCall(MayGoOn(request, K, h, fits));
    if (!*fits) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(SMGChooseLevel(chooser, depth, K, &level->choice));
    *fits = (PetscBool)!Declines(request, level, h);
    if (!*fits) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCheck(level->choice.transfer.source || h->count >= request->levels || chooser->notFinite, PetscObjectComm(h->owner), PETSC_ERR_ARG_OUTOFRANGE,
               "-pc_symbolmg_levels is %" PetscInt_FMT ", and this grid allows at most %" PetscInt_FMT "; ask for fewer, or leave it out", request->levels,
               h->count);
    PetscCall(BuildLevel(h, depth, PETSC_FALSE, level->choice.kind, K));
  } while (!level->direct);
  if (chooser->notFinite) level->direct->solver.failed = PETSC_TRUE;
  PetscCall(MayGoOn(request, K, h, fits));
  PetscCall(Connect(h->count, h->level, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildOnce(Mat K, SMGUnknowns *unknowns, const SMGRequest *request, SMGHierarchy *h)
{
  SMGForms       forms   = {.unknowns = unknowns, .mat = K};
  SMGChooser     chooser = {0};
  PetscBool      fits    = PETSC_FALSE;
  PetscErrorCode error;

  PetscFunctionBegin;
  PetscCall(PetscObjectReference((PetscObject)K));
  error = BuildLevels(request, &forms, &chooser, h, &fits);
  PetscCall(SMGChooserEnd(&chooser));
  PetscCall(SMGFormsDestroy(&forms));
  if (error || !fits) PetscCall(SMGHierarchyDestroy(h));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Coarsening stops by an estimate of the factors. If they measure more than there is room for, the levels are built again to go further. */
PetscErrorCode SMGHierarchyBuild(Mat K, SMGUnknowns *unknowns, const SMGRequest *given, SMGHierarchy *h)
{
  SMGRequest request = *given;

  PetscFunctionBegin;
  PetscCall(BuildOnce(K, unknowns, &request, h));
  while (h->count && !request.levels) {
    const SMGFactors *factors = &SMGHierarchyDirect(h, PETSC_FALSE)->solver.factors;

    if (factors->verdict == SMG_ADMITTED || PetscIsInfReal(h->level[h->count - 1].choice.factorisation)) break;
    /* The factors shrink faster than the level does. */
    request.tooLarge =
      (PetscInt64)PetscMax(1, (PetscReal)h->level[h->count - 1].choice.unknowns * PetscMin(1, SMGRoom(&h->plan.account) / PetscMax(factors->bytes, 1)));
    PetscCall(SMGHierarchyDestroy(h));
    PetscCall(BuildOnce(K, unknowns, &request, h));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

SMGPrice SMGHierarchyPrice(const SMGHierarchy *h)
{
  const SMGLevel *last  = &h->level[h->count - 1];
  const PetscBool lu    = (PetscBool)(last->direct->solver.factors.package && !PetscIsInfReal(last->choice.factorisation));
  PetscReal       bytes = 0, entries = lu ? last->direct->solver.factors.bytes / SMG_ENTRY_BYTES : SMG_POLYNOMIAL_DEGREE * last->total.entries;

  for (const SMGLevel *level = h->level; level < last; level++) {
    bytes += level->total.bytes + SMG_ENTRY_BYTES * level->total.shared;
    entries += (level->total.entries - level->total.shared / 2) *
               (level->op.kind->visitPrice + level->op.kind->stepPrice * (PetscReal)(level->choice.smoothing.npre + level->choice.smoothing.npost + 1));
  }
  return SMGCountedPrice(&h->plan.account, bytes, entries, lu ? last->choice.factorisation : 0);
}

PetscBool SMGHierarchyAllowsSingle(const SMGHierarchy *h)
{
  for (const SMGLevel *level = h->level; level < h->level + h->count; level++)
    if (level->op.needsDoubles) return PETSC_FALSE;
  return (PetscBool)(h->level[0].op.kind->keep != NULL);
}

void SMGHierarchyComplexity(const SMGHierarchy *h, PetscReal *grid, PetscReal *entries)
{
  *grid = *entries = 0;
  for (const SMGLevel *level = h->level; level < h->level + h->count; level++) {
    *grid += (PetscReal)level->op.size / PetscMax((PetscReal)h->level->op.size, 1);
    *entries += level->total.entries / PetscMax(h->level->total.entries, 1);
  }
}

/* The mirrors are stencils of K' if those can be had, and else K written out. A coarsest level with the user's solver gets one too, in case that has no transpose. */
PetscErrorCode SMGHierarchyMirror(Mat K, SMGHierarchy *h)
{
  SMGForms forms = {.unknowns = h->level[0].op.unknowns};
  PetscInt count = 0;

  PetscFunctionBegin;
  for (PetscInt depth = 0; depth + 1 < h->count; depth++)
    PetscCheck(h->level[depth].choice.smoother->transposes, PetscObjectComm(h->owner), PETSC_ERR_SUP,
               "The %s smoother has no transpose. Use -pc_symbolmg_smoother jacobi", h->level[depth].choice.smoother->name);
  while (h->level[count].op.kind == &SMGStencilOperator) count++;
  if (!count || h->nmirrors) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGStencilReadTranspose(K, forms.unknowns, &h->plan.storage, &forms.stencil));

  const PetscBool ofTranspose = (PetscBool)(forms.stencil != NULL);

  if (!ofTranspose) PetscCall(PetscObjectReference((PetscObject)(forms.mat = K)));
  if (count + 1 == h->count && h->level[count].direct->solver.custom) count++;
  for (PetscInt depth = 0; depth < count; depth++) {
    const SMGChoice *choice = &h->level[depth].choice;

    h->mirror[h->nmirrors++] = (SMGLevel){.choice = {.smoother = choice->smoother}};
    if (choice->smoothing.upwind) PetscCall(SMGFormsUpwind(&forms));
    PetscCall(BuildLevel(h, depth, PETSC_TRUE, ofTranspose ? choice->kind : &SMGAssembledOperator, &forms));
    h->mirror[depth].op.transposed = (PetscBool)!ofTranspose;
  }
  PetscCall(SMGFormsDestroy(&forms));
  PetscCall(Connect(count, h->mirror, count < h->count ? &h->level[count] : NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyLevel(SMGLevel *level)
{
  PetscFunctionBegin;
  PetscCall(SMGCoarseDestroy(&level->direct));
  if (level->smootherData) PetscCall(level->choice.smoother->destroy(level->smootherData));
  if (level->op.data) PetscCall(level->op.kind->destroy(&level->op));
  PetscCall(SMGTransferDestroy(&level->choice.transfer));
  *level = (SMGLevel){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGHierarchyDestroy(SMGHierarchy *h)
{
  PetscFunctionBegin;
  for (; h->nmirrors; h->nmirrors--) PetscCall(DestroyLevel(&h->mirror[h->nmirrors - 1]));
  for (; h->count; h->count--) PetscCall(DestroyLevel(&h->level[h->count - 1]));
  PetscCall(SMGPlanDestroy(&h->plan));
  PetscFunctionReturn(PETSC_SUCCESS);
}
