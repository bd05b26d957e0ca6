/* From the user's settings to a request for a hierarchy. */
#include "coarsen/oblique.h"
#include "discover/dm/meshes.h"
#include "discover/rigid.h"
#include "state/state.h"

const char *const SMGStrengthNames[SMG_STRENGTHS + 1]      = {"auto", "plain", "local", "global", "direct"};
const char *const SMGPrecisionNames[SMG_PRECISION_CHOICES] = {"auto", "double", "single"};

static PetscErrorCode ChooseRoute(PC pc, PC_SymbolMG *data, Mat K, SMGRequest *request)
{
  const MPI_Comm      comm      = PetscObjectComm((PetscObject)pc);
  const SMGCoarsening asked     = data->settings.all.coarsening;
  SMGStructure       *structure = &data->structure;

  PetscFunctionBegin;
  PetscCheck(asked != SMG_COARSENING_LATTICE || structure->unknowns.lattice, comm, PETSC_ERR_SUP,
             "symbolmg found no lattice, as %s. Call KSPSetDM(), or PCSetCoordinates() with one point for each local row, or use -pc_symbolmg_coarsening auto",
             structure->latticeFrom);
  request->lattice =
    (PetscBool)(asked == SMG_COARSENING_LATTICE || (asked == SMG_COARSENING_AUTO && structure->unknowns.lattice && !request->recipe.algebraic));
  if (structure->unknowns.ncomponents > 1 && (!request->lattice || (structure->curved && asked == SMG_COARSENING_AUTO)))
    PetscCall(SMGHasObliqueWalls(K, structure->unknowns.label, &request->oblique));
  if (request->lattice || asked == SMG_COARSENING_ALGEBRAIC) PetscFunctionReturn(PETSC_SUCCESS);
  if (!structure->whyNoMeshes) PetscCall(SMGMeshesCreate(data->hints.dm, structure->unknowns.n, &structure->meshes, &structure->whyNoMeshes));
  PetscCheck(asked != SMG_COARSENING_HIERARCHY || structure->meshes.count, comm, PETSC_ERR_SUP,
             "symbolmg found no mesh hierarchy, as %s. Refine a DMPlex with -dm_refine_hierarchy, or use -pc_symbolmg_coarsening auto", structure->whyNoMeshes);
  request->meshes         = &structure->meshes;
  request->insistOnMeshes = (PetscBool)(asked == SMG_COARSENING_HIERARCHY);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A level's own list of weights brings its number of steps along, and its own number of steps sets aside the others' list. */
static PetscErrorCode RequestSweep(PC pc, const char side[], const SMGSweepSettings *all, const SMGSweepSettings *own, PetscInt *steps, SMGWeight omega[])
{
  const SMGSweepSettings *weights = own->nomega || (own->steps != PETSC_DECIDE && all->nomega > 1) ? own : all;

  PetscFunctionBegin;
  *steps = own->steps != PETSC_DECIDE || own->nomega > 1 ? own->steps : all->steps;
  if (*steps == PETSC_DECIDE && weights->nomega > 1) *steps = weights->nomega;
  PetscCheck(weights->nomega <= 1 || weights->nomega == *steps, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_INCOMP,
             "-pc_symbolmg_omega_%s has %" PetscInt_FMT " weights for %" PetscInt_FMT " steps; give one weight, or one a step", side, weights->nomega, *steps);
  for (PetscInt s = 0; s < PetscMax(*steps, 1) && weights->nomega; s++) omega[s].velocity = omega[s].pressure = weights->omega[weights->nomega > 1 ? s : 0];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RequestLevel(PC pc, const SMGLevelSettings *all, const SMGLevelSettings *own, SMGLevelRequest *level)
{
  SMGSmoothing *smoothing = &level->smoothing;

  PetscFunctionBegin;
  PetscCheck(own->coarsening == SMG_COARSENING_AUTO || own->coarsening == SMG_COARSENING_ALGEBRAIC, PetscObjectComm((PetscObject)pc), PETSC_ERR_SUP,
             "A single level's coarsening is '%s'; give algebraic, or leave it out", SMGCoarseningNames[own->coarsening]);
  level->algebraic = (PetscBool)(own->coarsening == SMG_COARSENING_ALGEBRAIC);
  level->backend   = own->backend != PC_SYMBOLMG_BACKEND_AUTO ? own->backend : all->backend;
  level->smoother  = own->smoother ? own->smoother : all->smoother;
  smoothing->alpha = own->alpha > 0 ? own->alpha : all->alpha;
  PetscCall(RequestSweep(pc, "pre", &all->pre, &own->pre, &smoothing->npre, smoothing->pre));
  PetscCall(RequestSweep(pc, "post", &all->post, &own->post, &smoothing->npost, smoothing->post));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Patches and split functions belong to the blocks, whose smoother is Jacobi. */
static PetscBool AllowsPatches(const SMGSettings *settings)
{
  for (PetscInt number = 0; number <= settings->highestWithOwn; number++) {
    const SMGLevelSettings *level = number ? &settings->level[number] : &settings->all;

    if (level->backend != PC_SYMBOLMG_BACKEND_AUTO || (level->smoother && !level->smoother->fused)) return PETSC_FALSE;
  }
  return (PetscBool)(!settings->interpolation[0] && !settings->interpolation[1]);
}

PetscBool SMGMayAdapt(const SMGSettings *settings)
{
  const SMGLevelSettings *all = &settings->all;

  if (settings->strength || settings->levels || settings->highestWithOwn || !AllowsPatches(settings)) return PETSC_FALSE;
  return (PetscBool)(all->alpha <= 0 && all->pre.steps == PETSC_DECIDE && all->post.steps == PETSC_DECIDE && !all->pre.nomega && !all->post.nomega);
}

static PetscErrorCode CreateModes(void *pc, SMGModes *modes)
{
  PC_SymbolMG *data;
  Mat          mat;

  PetscFunctionBegin;
  PetscCall(SMGGetData(pc, &data));
  PetscCall(SMGGetMatrix(pc, &mat));
  PetscCall(SMGFindModes(mat, &data->hints, &data->structure.unknowns, data->solver.change.factor[1], modes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RequestStrength(PC pc, const PC_SymbolMG *data, SMGRequest *request)
{
  const SMGSettings *settings = &data->settings;

  PetscFunctionBegin;
  request->adapts = SMGMayAdapt(settings);
  if (request->adapts) request->recipe = data->record.recipe;
  else if (settings->strength) request->recipe.strength = (PCSymbolMGStrength)(settings->strength - 1);
  PetscCheck(request->recipe.strength == PC_SYMBOLMG_STRENGTH_PLAIN || AllowsPatches(settings), PetscObjectComm((PetscObject)pc), PETSC_ERR_SUP,
             "-pc_symbolmg_strength %s has its own back end, smoother and interpolation. Leave those out", SMGStrengthNames[settings->strength]);
  PetscCall(SMGDirectIsCustom((PetscObject)pc, &request->customCoarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGMakeRequest(PC pc, PC_SymbolMG *data, Mat K, PetscInt levels, SMGRequest *request)
{
  const SMGSettings *settings = &data->settings;

  PetscFunctionBegin;
  *request = (SMGRequest){.levels = levels, .tuning = &data->tuning, .modes = {CreateModes, pc}, .interpolation = settings->interpolation};
  if (SMGChangeIsIdentity(&data->solver.change)) request->weights = data->solver.weight[0];
  PetscCall(RequestStrength(pc, data, request));
  PetscCall(ChooseRoute(pc, data, K, request));
  request->precision = settings->precision;
  request->limits    = settings->limits;
  /* Whoever gives the number of levels, or asks for a direct solve, has chosen what is factored. */
  if ((settings->levels || settings->strength == 1 + PC_SYMBOLMG_STRENGTH_DIRECT) && settings->limits.memory <= 0) request->limits.memory = INFINITY;
  for (PetscInt depth = 0; depth < SMG_MAX_LEVELS; depth++) {
    PetscCall(RequestLevel(pc, &settings->all, &settings->level[PetscMax(levels - 1 - depth, 0)], &request->level[depth]));
    if (depth && request->level[depth - 1].algebraic) request->level[depth].algebraic = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
