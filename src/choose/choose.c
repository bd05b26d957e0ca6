#include "choose/choose.h"
#include "sys/log.h"

PetscErrorCode SMGChooserBegin(const SMGRequest *request, const SMGForms *K, SMGPlan *plan, SMGChooser *chooser)
{
  SMGCsr csr;

  PetscFunctionBegin;
  PetscCall(SMGLogBegin(SMG_EVENT_TUNE));
  PetscCall(SMGCsrOpen(K->mat, &csr));
  PetscCall(SMGMeasureInterfaces(&csr, K->unknowns, &plan->measures.interfaces));
  if (request->lattice) PetscCall(SMGProfileOperator(&csr, K->unknowns, &plan->profile, &plan->measures.peclet));
  PetscCall(SMGCsrClose(&csr));
  if (request->lattice) PetscCall(SMGPlanGrids(K->unknowns->lattice, request, plan));
  PetscCall(SMGPlanSmoothing(request, plan));
  PetscCall(SMGLogEnd(SMG_EVENT_TUNE));
  *chooser = (SMGChooser){.comm     = PetscObjectComm((PetscObject)K->mat),
                          .request  = request,
                          .plan     = plan,
                          .input    = {.meshes = request->meshes, .insistOnMeshes = request->insistOnMeshes},
                          .measures = plan->measures};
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

/* Leaves the level without a transfer if it is to be the coarsest. */
static PetscErrorCode ChooseOffLattice(SMGChooser *c, PetscInt depth, SMGForms *K, SMGChoice *choice)
{
  const SMGLevelRequest *request = &c->request->level[depth];
  PetscInt               coarse;
  SMGSpectrum            spectrum;

  PetscFunctionBegin;
  PetscCall(SMGFormsNeedBlocks(K));
  if (!c->request->levels && SMGIsCoarseEnough(K->blocks.N[0] + K->blocks.N[1])) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(request->backend != PC_SYMBOLMG_BACKEND_STENCIL && (depth || !HasSymbols(c->request)), c->comm, PETSC_ERR_SUP,
             "The stencil back end and interpolation symbols need a lattice. Leave them out; -pc_symbolmg_coarsening lattice tells why there is none");
  PetscCall(SMGMeasureSpectrum(&K->blocks, request->smoothing.alpha, &spectrum));
  if (PetscIsInfOrNanReal(spectrum.largest.velocity + spectrum.largest.pressure)) c->notFinite = PETSC_TRUE;
  c->measures.peclet = spectrum.peclet;
  if (!depth) c->plan->measures = c->measures;
  if (request->algebraic) c->input.meshes = NULL;
  PetscCall(Coarsen(&c->input, choice));
  PetscCallMPI(MPI_Allreduce(&choice->transfer.coarse.n, &coarse, 1, MPIU_INT, MPI_SUM, c->comm));
  if (SMGHasStalled(K->blocks.N[0] + K->blocks.N[1], coarse)) PetscCall(SMGTransferDestroy(&choice->transfer));
  else if (choice->smoother == &SMGJacobi) choice->kind = &SMGBlockOperator;
  choice->smoothing = SMGChooseSmoothing(request, &c->measures, &spectrum, depth, choice->coarsener->steps);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGChooseLevel(SMGChooser *c, PetscInt depth, SMGForms *K, SMGChoice *choice)
{
  const SMGRequest      *request = c->request;
  const SMGLevelRequest *level   = &request->level[depth];
  const PetscBool        planned = (PetscBool)(depth < c->plan->problem.ncoarsenings);
  const PetscBool        last    = (PetscBool)(depth + 1 == (request->levels ? request->levels : SMG_MAX_LEVELS));
  const PetscBool        upwind  = (PetscBool)((depth || planned) && level->smoother->transforms && SMGNeedsUpwinding(&c->measures, depth));

  PetscFunctionBegin;
  *choice          = (SMGChoice){.kind = &SMGAssembledOperator, .smoother = level->smoother, .transfer = {.fine = K->unknowns}};
  c->input.depth   = depth;
  c->input.K       = K;
  c->input.planned = planned ? &c->plan->transfer[depth] : NULL;
  if (!depth && planned && AllowsStencils(request, 0)) PetscCall(SMGFormsTryStencil(K));
  if (upwind) PetscCall(SMGFormsUpwind(K));
  PetscCall(SMGLogBegin(SMG_EVENT_TUNE));
  if (planned) PetscCall(ChooseOnLattice(c, depth, K, choice));
  else if (!last && (!request->lattice || level->algebraic)) PetscCall(ChooseOffLattice(c, depth, K, choice));
  PetscCall(SMGLogEnd(SMG_EVENT_TUNE));
  if (!choice->transfer.source) choice->smoothing = SMGChooseForCoarsest(level, c->transformedAbove);
  choice->smoothing.upwind = upwind;
  c->transformedAbove      = choice->smoother->transforms;
  PetscFunctionReturn(PETSC_SUCCESS);
}
