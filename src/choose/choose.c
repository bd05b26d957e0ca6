#include "choose/choose.h"
#include "choose/ties.h"
#include "coarsen/vertices.h"
#include "smooth/patches.h"
#include "sys/log.h"

/* Tied velocities stay on all levels, which is for a wall or an interface, and not for more than this share of the finest. */
#define MOST_KEPT 0.2

PetscErrorCode SMGChooserBegin(const SMGRequest *request, const SMGForms *K, SMGPlan *plan, SMGChooser *chooser)
{
  SMGCsr csr;

  PetscFunctionBegin;
  PetscCall(SMGLogBegin(SMG_EVENT_TUNE));
  PetscCall(SMGCsrOpen(K->mat, &csr));
  PetscCall(SMGMeasureInterfaces(&csr, K->unknowns, request->weights, &plan->measures));
  if (request->lattice) PetscCall(SMGProfileOperator(&csr, K->unknowns, &plan->profile, &plan->measures.peclet));
  if (request->lattice) PetscCall(SMGMeasureVariation(&csr, K->unknowns, &plan->measures));
  plan->account = (SMGAccount){.limits = request->limits, .entries = (PetscReal)SMGCsrEntries(&csr), .held = request->held};
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &plan->account.entries, 1, MPIU_REAL, MPIU_SUM, csr.comm));
  PetscCallMPI(MPI_Comm_size(csr.comm, &plan->account.ranks));
  PetscCall(SMGCsrClose(&csr));
  plan->strength = request->strength;
  if (request->adapts && plan->measures.tight) plan->strength.rung = PetscMax(plan->strength.rung, SMG_RUNG_LOCAL);
  SMGPlanStorage(plan);
  if (request->lattice) PetscCall(SMGPlanGrids(K->unknowns->lattice, request, plan));
  if (plan->strength.rung == SMG_RUNG_PLAIN) PetscCall(SMGPlanSmoothing(request, plan));
  PetscCall(SMGLogEnd(SMG_EVENT_TUNE));
  *chooser = (SMGChooser){.comm     = PetscObjectComm((PetscObject)K->mat),
                          .request  = request,
                          .plan     = plan,
                          .input    = {.meshes = request->meshes, .insistOnMeshes = request->insistOnMeshes},
                          .measures = plan->measures};
  if (plan->strength.rung != SMG_RUNG_PLAIN) chooser->input.care = &chooser->care;
  if (chooser->input.care && !request->lattice && K->unknowns->ncomponents) PetscCall(request->modes.create(request->modes.context, &chooser->care.modes));
  plan->nmodes = chooser->care.modes.count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGChooserEnd(SMGChooser *chooser)
{
  PetscFunctionBegin;
  for (int f = 0; f < 2; f++) PetscCall(MatDestroy(&chooser->care.links[f]));
  PetscCall(SMGModesDestroy(&chooser->care.modes));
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
  return (PetscBool)(request->level[depth].backend != PC_SYMBOLMG_BACKEND_ASSEMBLED && request->level[depth].smoother == &SMGJacobi && !HasSymbols(request));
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
  PetscCall(Coarsen(&c->input, choice));
  /* Convection gains twofold on each lattice. */
  c->measures.peclet *= 2;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves NULL where the unknowns do not show the cells around a vertex. */
static PetscErrorCode CreateStars(const SMGChooser *c, const SMGForms *K, Mat *stars)
{
  const SMGUnknowns *u         = K->unknowns;
  SMGLabel          *component = NULL;
  PetscBool          stretched;
  Mat                P = NULL;

  PetscFunctionBegin;
  if (c->input.planned) {
    if (u->lattice->cell.density[0][0] == 2 || (!c->input.depth && u->lattice->cell.centred[0][1])) PetscCall(SMGCreateLatticeStars(u, stars));
  } else if (!c->input.depth) PetscCall(SMGVertexInterpolation(K, 0, &P, &component, &stretched, NULL));
  if (P) PetscCall(SMGCreateVertexStars(P, u->ncomponents, stars));
  PetscCall(MatDestroy(&P));
  PetscCall(PetscFree(component));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Unknown components are taken as three, unless there are too few velocities for that. */
static PetscReal EstimateFactorisation(const SMGChooser *c, const SMGUnknowns *u, PetscInt64 size)
{
  const PetscInt guess = 2 * (PetscInt64)c->finest[0] < 5 * (PetscInt64)c->finest[1] ? 2 : 3;
  const PetscInt dim   = u->ncomponents ? u->ncomponents : guess;

  return SMGLevelCost(c->request, c->plan, u->lattice, u->lattice ? u->lattice->cell.dim : dim, size);
}

static void Price(const SMGChooser *c, const SMGUnknowns *u, PetscInt64 unknowns, SMGChoice *choice)
{
  choice->unknowns      = unknowns;
  choice->factorisation = EstimateFactorisation(c, u, unknowns);
}

/* Also makes the level's W and the pressure's inverse, with patches if the cycle has any. */
static PetscErrorCode Measure(SMGChooser *c, SMGForms *K, SMGSpectrum *spectrum)
{
  const SMGRung rung  = c->plan->strength.rung;
  Mat           stars = NULL;

  PetscFunctionBegin;
  if (rung != SMG_RUNG_PLAIN) PetscCall(CreateStars(c, K, &stars));
  PetscCall(SMGMeasureSpectrum(&K->blocks, c->request->level[c->input.depth].smoothing.alpha, rung, stars, spectrum));
  /* Stretching shows only in the vertices' interpolation. With none, the strongest cycle allows for it. */
  if (rung >= SMG_RUNG_GLOBAL && !c->input.depth && !stars) c->input.directional = PETSC_TRUE;
  PetscCall(MatDestroy(&stars));
  if (PetscIsInfOrNanReal(spectrum->largest.velocity + spectrum->largest.pressure)) c->notFinite = PETSC_TRUE;
  c->measures.peclet = spectrum->peclet;
  if (!c->input.depth) c->plan->measures = c->measures;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Tied velocities end up on the coarsest level, with about as many others around them, and that must fit in memory. */
static PetscErrorCode CoarsenMeasured(SMGChooser *c, const SMGForms *K, SMGChoice *choice)
{
  PetscInt most = (PetscInt)(MOST_KEPT * (PetscReal)c->finest[0]);

  PetscFunctionBegin;
  if (c->input.care && !c->input.planned) {
    while (most && PetscIsInfReal(EstimateFactorisation(c, K->unknowns, 2 * (PetscInt64)most))) most /= 2;
    PetscCall(SMGFindTied(&K->blocks, most, &c->care.kept));
  }
  if (SMGIsConvective(&c->measures)) c->input.directional = PETSC_TRUE;
  PetscCall(Coarsen(&c->input, choice));
  if (choice->transfer.stretched) c->input.directional = c->plan->measures.stretched = PETSC_TRUE;
  PetscCall(PetscFree(c->care.kept));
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
  c->algebraic     = PETSC_TRUE;
  c->input.planned = NULL;
  c->input.meshes  = NULL;
  c->input.care    = NULL;
}

/* Leaves the level without a transfer if it is to be the coarsest. A stronger cycle takes one more step. */
static PetscErrorCode ChooseByMeasuring(SMGChooser *c, PetscInt depth, SMGForms *K, SMGChoice *choice)
{
  const SMGLevelRequest *request = &c->request->level[depth];
  SMGSpectrum            spectrum;

  PetscFunctionBegin;
  PetscCall(SMGFormsNeedBlocks(K));
  for (int f = 0; f < 2 && !depth; f++) c->finest[f] = K->blocks.N[f];
  Price(c, K->unknowns, K->blocks.N[0] + K->blocks.N[1], choice);
  if (!c->request->levels && SMGIsCoarseEnough(c->request, c->plan, depth, choice->unknowns, choice->factorisation)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(request->backend != PC_SYMBOLMG_BACKEND_STENCIL && (depth || !HasSymbols(c->request)), c->comm, PETSC_ERR_SUP,
             "The stencil back end and interpolation symbols need a lattice. Leave them out; -pc_symbolmg_coarsening lattice tells why there is none");
  PetscCall(Measure(c, K, &spectrum));
  if (request->algebraic) c->input.meshes = NULL;
  PetscCall(CoarsenUnlessStalled(c, K, choice));
  if (!choice->transfer.source && PetscIsInfReal(choice->factorisation) && (c->input.planned || c->input.care)) {
    TurnAlgebraic(c);
    PetscCall(CoarsenUnlessStalled(c, K, choice));
  }
  if (choice->transfer.source && choice->smoother == &SMGJacobi) choice->kind = &SMGBlockOperator;
  choice->patched   = spectrum.patched;
  choice->smoothing = SMGChooseSmoothing(request, &c->measures, &spectrum, depth,
                                         choice->coarsener->steps + choice->transfer.moreSteps + (c->plan->strength.rung != SMG_RUNG_PLAIN));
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
  if (asked || !c->input.care || !PetscIsInfReal(choice->factorisation)) PetscFunctionReturn(PETSC_SUCCESS);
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
  const PetscBool        tuned   = (PetscBool)(planned && c->plan->strength.rung == SMG_RUNG_PLAIN);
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
  /* The transformation would treble the cost of a factorisation that can do without it. */
  if (!depth && !choice->transfer.source && c->plan->strength.rung == SMG_RUNG_DIRECT && request->limits.mumps)
    choice->smoothing = (SMGSmoothing){.dominance = 2, .pivoted = PETSC_TRUE};
  choice->smoothing.upwind = upwind;
  c->transformedAbove      = choice->smoother->transforms;
  PetscFunctionReturn(PETSC_SUCCESS);
}
