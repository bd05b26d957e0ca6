#include "choose/choose.h"
#include "choose/rule.h"
#include "choose/ties.h"
#include "coarsen/multipliers.h"
#include "coarsen/vertices.h"
#include "smooth/clusters.h"
#include "smooth/patches.h"
#include "sys/log.h"

/* Tied velocities stay on all levels, which is for a wall or an interface, and not for more than this share of the finest. */
#define MOST_KEPT 0.2

PetscErrorCode SMGChooserBegin(const SMGRequest *request, const SMGForms *K, SMGPlan *plan, SMGChooser *chooser)
{
  SMGCsr   csr;
  PetscInt rows;

  PetscFunctionBegin;
  PetscCall(SMGLogBegin(SMG_EVENT_TUNE));
  PetscCall(SMGCsrOpen(K->mat, &csr));
  PetscCall(SMGMeasureInterfaces(&csr, K->unknowns, request->weights, &plan->measures));
  if (request->lattice) PetscCall(SMGProfileOperator(&csr, K->unknowns, &plan->profile, &plan->measures.peclet));
  if (request->lattice) PetscCall(SMGMeasureVariation(&csr, K->unknowns, &plan->measures));
  plan->account = (SMGAccount){.limits = request->limits, .entries = (PetscReal)SMGCsrEntries(&csr), .held = request->held};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &plan->account.entries, 1, MPIU_REAL, MPIU_SUM, csr.comm));
  PetscCall(MatGetSize(K->mat, &rows, NULL));
  plan->account.unknowns = (PetscReal)rows;
  plan->account.dim      = K->unknowns->lattice ? K->unknowns->lattice->cell.dim : K->unknowns->ncomponents;
  PetscCallMPI(MPI_Comm_size(csr.comm, &plan->account.ranks));
  PetscCall(SMGCsrClose(&csr));
  plan->recipe             = request->recipe;
  plan->measures.oblique   = request->oblique;
  plan->measures.highOrder = (PetscBool)(request->lattice && K->unknowns->highOrder);
  if (request->untried) plan->recipe.strength = SMGFirstStrength(plan, K->unknowns->lattice);
  SMGPlanStorage(request, plan);
  if (request->lattice) PetscCall(SMGPlanGrids(K->unknowns->lattice, request, plan));
  if (plan->recipe.strength == PC_SYMBOLMG_STRENGTH_PLAIN) PetscCall(SMGPlanSmoothing(request, plan));
  PetscCall(SMGLogEnd(SMG_EVENT_TUNE));
  *chooser = (SMGChooser){.comm     = PetscObjectComm((PetscObject)K->mat),
                          .request  = request,
                          .plan     = plan,
                          .input    = {.meshes = request->meshes, .insistOnMeshes = request->insistOnMeshes},
                          .measures = plan->measures};
  /* The strongest cycle keeps the wall's velocities instead, so that it can reproduce rigid motions. */
  plan->framed = (PetscBool)(request->oblique && !request->lattice && !request->insistOnMeshes && plan->recipe.strength < PC_SYMBOLMG_STRENGTH_GLOBAL);
  if (plan->recipe.strength != PC_SYMBOLMG_STRENGTH_PLAIN && !plan->framed) chooser->input.preserved = &chooser->preserved;
  if (chooser->input.preserved && !request->lattice && K->unknowns->ncomponents)
    PetscCall(request->modes.create(request->modes.context, &chooser->preserved.modes));
  plan->nmodes = chooser->preserved.modes.count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGChooserEnd(SMGChooser *chooser)
{
  PetscFunctionBegin;
  PetscCall(SMGFramesDestroy(&chooser->input.frames));
  for (int f = 0; f < 2; f++) PetscCall(MatDestroy(&chooser->preserved.links[f]));
  for (int f = 0; f < 2; f++) PetscCall(SMGInverseDestroy(&chooser->preserved.islands[f]));
  PetscCall(SMGModesDestroy(&chooser->preserved.modes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Coarsen(SMGCoarseningInput *input, SMGChoice *choice)
{
  PetscFunctionBegin;
  for (const SMGCoarsener *const *coarsener = SMGCoarseners; !choice->transfer.source; coarsener++) {
    choice->coarsener = *coarsener;
    PetscCall((*coarsener)->coarsen(input, &choice->transfer));
  }
  if (choice->coarsener != &SMGMeshCoarsener) input->meshes = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool HasSymbols(const SMGRequest *request)
{
  return (PetscBool)(request->interpolation[0] || request->interpolation[1]);
}

static PetscBool AllowsStencils(const SMGRequest *request, PetscInt depth)
{
  return (PetscBool)(request->level[depth].backend != PC_SYMBOLMG_BACKEND_ASSEMBLED && request->level[depth].smoother->fused && !HasSymbols(request));
}

static PetscReal EstimateFactorisation(const SMGChooser *c, const SMGUnknowns *u, PetscInt64 size)
{
  return SMGLevelCost(c->request, c->plan, u->lattice, c->plan->account.dim, size);
}

static void Price(const SMGChooser *c, const SMGUnknowns *u, PetscInt64 unknowns, SMGChoice *choice)
{
  choice->unknowns      = unknowns;
  choice->factorisation = EstimateFactorisation(c, u, unknowns);
}

static PetscErrorCode ChooseOnLattice(SMGChooser *c, PetscInt depth, const SMGForms *K, SMGChoice *choice)
{
  const PetscBool insists = (PetscBool)(c->request->level[depth].backend == PC_SYMBOLMG_BACKEND_STENCIL), allowed = AllowsStencils(c->request, depth);

  PetscFunctionBegin;
  PetscCheck(!insists || allowed, c->comm, PETSC_ERR_SUP, "The stencil back end has neither Vanka nor the user's interpolation. Use -pc_symbolmg_backend auto");
  PetscCheck(!insists || K->stencil, c->comm, PETSC_ERR_SUP, "%s. Use -pc_symbolmg_backend auto",
             depth ? "Stencils cannot follow an assembled level" : "The matrix couples points more than 6 cells apart, too far for the stencil back end");
  if (allowed && K->stencil) choice->kind = &SMGStencilOperator;
  choice->smoothing = c->plan->smoothing[depth];
  Price(c, K->unknowns, SMGLatticeUnknowns(K->unknowns->lattice), choice);
  PetscCall(Coarsen(&c->input, choice));
  /* Convection gains twofold on each lattice. */
  c->measures.peclet *= 2;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves NULL where the unknowns do not show the cells around a vertex. The patches at a staggered grid's jumps are wide enough without their neighbours. */
static PetscErrorCode CreateStars(const SMGChooser *c, const SMGForms *K, SMGPatching *patching)
{
  const SMGUnknowns *u         = K->unknowns;
  const PetscBool    staggered = (PetscBool)(c->input.planned && !c->input.depth && SMGTraits(&u->lattice->cell)->staggered);
  SMGLabel          *component = NULL;
  PetscBool          stretched;
  Mat                P = NULL;

  PetscFunctionBegin;
  if (staggered && c->measures.interfaces > 0) {
    PetscCall(SMGCreateCellPatches(K->blocks.A, K->blocks.D, &patching->stars));
    if (patching->take[0] == SMG_TAKE_AROUND) patching->take[0] = SMG_TAKE_SOFT;
  } else if (c->input.planned) {
    if (staggered || SMGTraits(&u->lattice->cell)->quadratic) PetscCall(SMGCreateLatticeStars(u, &patching->stars));
  } else if (!c->input.depth) PetscCall(SMGVertexInterpolation(K, 0, &P, &component, &stretched, NULL));
  if (P) PetscCall(SMGCreateVertexStars(P, u->ncomponents, &patching->stars));
  PetscCall(MatDestroy(&P));
  PetscCall(PetscFree(component));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* They take the place of the finest level's other patches. The plain cycle has small ones too, for a penalty on an oblique wall. */
static PetscErrorCode CreateClusters(SMGChooser *c, const SMGForms *K, SMGPatching *patching)
{
  const PetscBool any = (PetscBool)(c->plan->framed && patching->take[0] == SMG_TAKE_NONE);

  PetscFunctionBegin;
  PetscCall(SMGCreateClusters(K->blocks.A, K->blocks.component, any, &patching->stars, &c->plan->columns));
  if (patching->stars) patching->take[0] = SMG_TAKE_EXACT;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Also makes the level's W and the pressure's inverse. The local cycle has patches on the finest level alone: below it they would cover every velocity. */
static PetscErrorCode Measure(SMGChooser *c, SMGForms *K, SMGSpectrum *spectrum)
{
  const PCSymbolMGStrength strength = c->plan->recipe.strength;
  const SMGTake            take     = strength >= PC_SYMBOLMG_STRENGTH_GLOBAL                     ? SMG_TAKE_ALL
                                      : strength == PC_SYMBOLMG_STRENGTH_LOCAL && !c->input.depth ? SMG_TAKE_AROUND
                                                                                                  : SMG_TAKE_NONE;
  SMGPatching              patching = {{take, take}, NULL, c->input.planned ? c->input.preserved : NULL};

  PetscFunctionBegin;
  if (!c->input.depth && !c->input.planned && take != SMG_TAKE_ALL) PetscCall(CreateClusters(c, K, &patching));
  if (take != SMG_TAKE_NONE && !patching.stars) PetscCall(CreateStars(c, K, &patching));
  c->input.columns = c->plan->columns;
  PetscCall(SMGMeasureSpectrum(&K->blocks, c->request->level[c->input.depth].smoothing.alpha, &patching, spectrum));
  /* Stretching shows only in the vertices' interpolation. With none, a stronger cycle allows for it. */
  if (take != SMG_TAKE_NONE && !c->input.depth && !patching.stars) c->input.directional = PETSC_TRUE;
  PetscCall(MatDestroy(&patching.stars));
  if (PetscIsInfOrNanReal(spectrum->largest.velocity + spectrum->largest.pressure)) c->notFinite = PETSC_TRUE;
  c->measures.peclet = spectrum->peclet;
  if (!c->input.depth) c->plan->measures = c->measures;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Tied velocities end up on the coarsest level, with about as many others around them, and that must fit in memory. */
static PetscErrorCode CoarsenMeasured(SMGChooser *c, const SMGForms *K, SMGChoice *choice)
{
  PetscInt most = (PetscInt)(MOST_KEPT * (PetscReal)c->velocities);

  PetscFunctionBegin;
  if (c->input.preserved && !c->input.planned) {
    while (most && PetscIsInfReal(EstimateFactorisation(c, K->unknowns, 2 * (PetscInt64)most))) most /= 2;
    PetscCall(SMGFindTied(&K->blocks, most, &c->preserved.kept));
  }
  if (SMGIsConvective(&c->measures)) c->input.directional = PETSC_TRUE;
  if (!c->input.depth && !c->input.planned) PetscCall(SMGHasMultipliers(&K->blocks, K->unknowns->ncomponents, &c->input.multipliers));
  if (c->plan->framed) PetscCall(SMGFramesCreate(K, (PetscBool)!c->input.depth, &c->input.frames));
  PetscCall(Coarsen(&c->input, choice));
  PetscCall(SMGFramesDestroy(&c->input.frames));
  if (choice->transfer.stretched) c->input.directional = PETSC_TRUE;
  PetscCall(PetscFree(c->preserved.kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the level without a transfer if too few of its unknowns would go. */
static PetscErrorCode CoarsenUnlessStalled(SMGChooser *c, const SMGForms *K, SMGChoice *choice)
{
  PetscInt coarse;

  PetscFunctionBegin;
  PetscCall(CoarsenMeasured(c, K, choice));
  PetscCallMPI(MPI_Allreduce(&choice->transfer.coarse.n, &coarse, 1, MPIU_INT, MPI_SUM, c->comm));
  if (!SMGHasStalled(K->blocks.N[0] + K->blocks.N[1], coarse)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGTransferDestroy(&choice->transfer));
  choice->transfer.fine = K->unknowns;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Split functions and kept velocities stop the levels from shrinking. Classical coarsening without them is weaker, but better than none. */
static void TurnAlgebraic(SMGChooser *c)
{
  c->algebraic       = PETSC_TRUE;
  c->input.planned   = NULL;
  c->input.meshes    = NULL;
  c->input.preserved = NULL;
}

/* A stronger cycle takes one more step, and a level one more for each fourfold fall in a step's price, which goes with the entries of A. */
static PetscErrorCode CountSteps(SMGChooser *c, const SMGForms *K, const SMGChoice *choice, PetscInt *steps)
{
  MatInfo info;

  PetscFunctionBegin;
  PetscCall(MatGetInfo(K->blocks.A, MAT_GLOBAL_SUM, &info));
  if (!c->input.depth) c->entries = info.nz_used;
  *steps = choice->coarsener->steps + choice->transfer.moreSteps + (c->plan->recipe.strength != PC_SYMBOLMG_STRENGTH_PLAIN);
  for (PetscReal price = PetscMax(info.nz_used, 1); 2 * price < (c->entries > 0 ? c->entries : c->plan->account.entries); price *= 4) ++*steps;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the level without a transfer if it is to be the coarsest. */
static PetscErrorCode ChooseByMeasuring(SMGChooser *c, PetscInt depth, SMGForms *K, SMGChoice *choice)
{
  const SMGLevelRequest *request = &c->request->level[depth];
  SMGSpectrum            spectrum;
  PetscInt               steps = 0;

  PetscFunctionBegin;
  PetscCall(SMGFormsNeedBlocks(K));
  if (!depth) c->velocities = K->blocks.N[0];
  /* Unknown components are taken as three, unless there are too few velocities for that. */
  if (!c->plan->account.dim) c->plan->account.dim = 2 * (PetscInt64)K->blocks.N[0] < 5 * (PetscInt64)K->blocks.N[1] ? 2 : 3;
  Price(c, K->unknowns, K->blocks.N[0] + K->blocks.N[1], choice);
  if (!c->request->levels && SMGIsCoarseEnough(c->request, c->plan, depth, choice->unknowns, choice->factorisation)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(request->backend != PC_SYMBOLMG_BACKEND_STENCIL && (depth || !HasSymbols(c->request)), c->comm, PETSC_ERR_SUP,
             "The stencil back end and interpolation symbols need a lattice. Leave them out; -pc_symbolmg_coarsening lattice tells why there is none");
  PetscCall(Measure(c, K, &spectrum));
  if (request->algebraic) c->input.meshes = NULL;
  PetscCall(CoarsenUnlessStalled(c, K, choice));
  if (!choice->transfer.source && PetscIsInfReal(choice->factorisation) && (c->input.planned || c->input.preserved)) {
    TurnAlgebraic(c);
    PetscCall(CoarsenUnlessStalled(c, K, choice));
  }
  if (choice->transfer.source && choice->smoother->fused) choice->kind = &SMGBlockOperator;
  if (c->plan->recipe.strength != PC_SYMBOLMG_STRENGTH_PLAIN) choice->patched = spectrum.patched;
  PetscCall(CountSteps(c, K, choice, &steps));
  choice->smoothing = SMGChooseSmoothing(request, &c->measures, &spectrum, steps);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The last level that was asked for, or else that the lattice has. Split functions can leave that one beyond the limits, and algebraic levels then follow. */
static PetscErrorCode ChooseLast(SMGChooser *c, PetscInt depth, PetscBool asked, SMGForms *K, SMGChoice *choice)
{
  PetscInt64 unknowns = K->blocks.N[0] + K->blocks.N[1];
  PetscInt   rows     = 0;

  PetscFunctionBegin;
  if (K->mat) PetscCall(MatGetSize(K->mat, &rows, NULL));
  if (!unknowns) unknowns = K->stencil ? SMGLatticeUnknowns(K->unknowns->lattice) : rows;
  Price(c, K->unknowns, unknowns, choice);
  if (asked || !c->input.preserved || !PetscIsInfReal(choice->factorisation)) PetscFunctionReturn(PETSC_SUCCESS);
  TurnAlgebraic(c);
  PetscCall(ChooseByMeasuring(c, depth, K, choice));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGChooseLevel(SMGChooser *c, PetscInt depth, SMGForms *K, SMGChoice *choice)
{
  const SMGRequest      *request = c->request;
  const SMGLevelRequest *level   = &request->level[depth];
  const PetscBool        planned = (PetscBool)(depth < c->plan->problem.ncoarsenings && !c->algebraic);
  const PetscBool        last    = (PetscBool)(depth + 1 == (request->levels ? request->levels : SMG_MAX_LEVELS));
  const PetscBool        tuned   = (PetscBool)(planned && c->plan->recipe.strength == PC_SYMBOLMG_STRENGTH_PLAIN);
  const PetscBool        upwind  = (PetscBool)((depth || tuned) && level->smoother->transforms && SMGNeedsUpwinding(&c->measures, depth));

  PetscFunctionBegin;
  *choice              = (SMGChoice){.kind = &SMGAssembledOperator, .smoother = level->smoother, .transfer = {.fine = K->unknowns}};
  choice->weightsGiven = (PetscBool)(level->smoothing.pre[0].velocity > 0 || level->smoothing.post[0].velocity > 0);
  c->input.depth       = depth;
  c->input.K           = K;
  c->input.planned     = planned ? &c->plan->transfer[depth] : NULL;
  if (!depth && tuned && AllowsStencils(request, 0)) PetscCall(SMGFormsTryStencil(K, &c->plan->storage));
  if (upwind) PetscCall(SMGFormsUpwind(K));
  PetscCall(SMGLogBegin(SMG_EVENT_TUNE));
  if (tuned) PetscCall(ChooseOnLattice(c, depth, K, choice));
  else if (!last && (planned || !request->lattice || level->algebraic || c->algebraic)) PetscCall(ChooseByMeasuring(c, depth, K, choice));
  else PetscCall(ChooseLast(c, depth, last, K, choice));
  PetscCall(SMGLogEnd(SMG_EVENT_TUNE));
  if (!choice->transfer.source) choice->smoothing = SMGChooseForCoarsest(level, c->transformedAbove);
  /* The transformation would treble the cost of a factorisation that can do without it. On a staggered grid, delayed pivots cost more still. */
  if (!depth && !choice->transfer.source && c->plan->recipe.strength == PC_SYMBOLMG_STRENGTH_DIRECT && request->limits.mumps &&
      !(request->lattice && SMGTraits(&c->plan->problem.cell)->staggered))
    choice->smoothing = (SMGSmoothing){.dominance = 2, .pivoted = PETSC_TRUE};
  choice->smoothing.upwind = upwind;
  c->transformedAbove      = choice->smoother->transforms;
  PetscFunctionReturn(PETSC_SUCCESS);
}
