/* The choice of where the coarse levels come from, and the two routes that need no lattice. */
#include "discover/meshes.h"
#include "pc/impl.h"
#include "sys/log.h"

const char *const SMGCoarseningNames[SMG_COARSENINGS] = {"auto", "lattice", "hierarchy", "algebraic"};

PetscErrorCode SMGChooseRoute(PC pc, PC_SymbolMG *data)
{
  const MPI_Comm      comm      = PetscObjectComm((PetscObject)pc);
  const SMGCoarsening asked     = data->settings.coarsening;
  SMGStructure       *structure = &data->structure;
  SMGCoarsening      *route     = &data->solver.route;

  PetscFunctionBegin;
  PetscCheck(asked != SMG_COARSENING_LATTICE || structure->unknowns.lattice, comm, PETSC_ERR_SUP,
             "symbolmg found no lattice, as %s. Call KSPSetDM(), or PCSetCoordinates() with one point for each local row, or use -pc_symbolmg_coarsening auto",
             structure->latticeFrom);
  *route = asked == SMG_COARSENING_AUTO && structure->unknowns.lattice ? SMG_COARSENING_LATTICE : asked;
  if (*route == SMG_COARSENING_LATTICE || *route == SMG_COARSENING_ALGEBRAIC) PetscFunctionReturn(PETSC_SUCCESS);
  if (!structure->whyNoMeshes) PetscCall(SMGMeshesCreate(data->hints.dm, structure->unknowns.n, &structure->meshes, &structure->whyNoMeshes));
  PetscCheck(asked != SMG_COARSENING_HIERARCHY || structure->meshes.count, comm, PETSC_ERR_SUP,
             "symbolmg found no mesh hierarchy, as %s. Refine a DMPlex with -dm_refine_hierarchy, or use -pc_symbolmg_coarsening auto", structure->whyNoMeshes);
  *route = structure->meshes.count ? SMG_COARSENING_HIERARCHY : SMG_COARSENING_ALGEBRAIC;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGBuildStages(PC pc, PC_SymbolMG *data, const SMGCsr *csr)
{
  static const SMGMeshes none;
  const SMGSettings     *settings = &data->settings;
  const SMGUnknowns     *u        = &data->structure.unknowns;
  SMGSolver             *solver   = &data->solver;
  const SMGMeshes       *meshes   = solver->route == SMG_COARSENING_HIERARCHY ? &data->structure.meshes : &none;
  SMGSmoothing           request;

  PetscFunctionBegin;
  if (solver->route == SMG_COARSENING_LATTICE || settings->levels == 1) PetscFunctionReturn(PETSC_SUCCESS);
  if (!settings->levels && SMGIsCoarseEnough(data->structure.counts[0] + data->structure.counts[1])) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(
    settings->backend != PC_SYMBOLMG_BACKEND_STENCIL && settings->smoother == SMG_SMOOTHER_JACOBI && !settings->interpolation[0] && !settings->interpolation[1],
    csr->comm, PETSC_ERR_SUP,
    "The stencil back end, Vanka and interpolation symbols need a lattice, and the coarsening is '%s'. Leave them out; -pc_symbolmg_coarsening lattice tells why there is none",
    SMGCoarseningNames[solver->route]);
  PetscCall(SMGSettingsRequest(pc, settings, &request));
  PetscCall(SMGLogBegin(SMG_EVENT_GALERKIN));
  PetscCall(SMGStagesCreate(csr, u, meshes, (PetscBool)(settings->coarsening == SMG_COARSENING_HIERARCHY), &request, settings->levels, &solver->stages));
  if (solver->stages.declinedMeshes) solver->route = SMG_COARSENING_ALGEBRAIC;
  PetscCall(SMGLogEnd(SMG_EVENT_GALERKIN));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGViewRoute(const PC_SymbolMG *data, PetscViewer viewer)
{
  const SMGCoarsening route       = data->solver.route;
  const PetscInt      ncomponents = data->structure.unknowns.ncomponents;
  const char         *why         = route == SMG_COARSENING_LATTICE ? "there is one" : "there is no lattice and ";
  const char         *more        = route == SMG_COARSENING_HIERARCHY ? "the DMPlex has coarser meshes" : data->structure.whyNoMeshes;

  PetscFunctionBegin;
  if (data->solver.stages.declinedMeshes) more = "the cells are too stretched for the DMPlex's coarser meshes";
  if (data->settings.coarsening != SMG_COARSENING_AUTO) why = "-pc_symbolmg_coarsening asks for it";
  if (data->settings.coarsening != SMG_COARSENING_AUTO || route == SMG_COARSENING_LATTICE) more = "";
  PetscCall(PetscViewerASCIIPrintf(viewer, "coarsening: %s, as %s%s\n", SMGCoarseningNames[route], why, more));
  if (route == SMG_COARSENING_LATTICE) PetscFunctionReturn(PETSC_SUCCESS);
  if (data->solver.stages.stage[0].stretched) PetscCall(PetscViewerASCIIPrintf(viewer, "the cells are too stretched to coarsen to their vertices\n"));
  if (ncomponents) PetscCall(PetscViewerASCIIPrintf(viewer, "the velocity has %" PetscInt_FMT " components\n", ncomponents));
  else PetscCall(PetscViewerASCIIPrintf(viewer, "the velocity's components are unknown; if convergence is slow, give each a split of its own\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}
