/* Set-up runs one way: discover the structure, choose grids and parameters, build the levels. */
#include "multigrid/factored.h"
#include "pc/impl.h"
#include "sys/agree.h"
#include "sys/log.h"

/* Pmat is often no Stokes operator, so it serves only where Amat is matrix-free. */
PetscErrorCode SMGGetMatrix(PC pc, Mat *mat)
{
  PetscBool hasEntries;

  PetscFunctionBegin;
  PetscCall(SMGMatrixHasEntries(pc->mat, &hasEntries));
  *mat = hasEntries ? pc->mat : pc->pmat;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSolverDestroy(SMGSolver *solver)
{
  PetscFunctionBegin;
  PetscCall(SMGLevelDestroy(&solver->finest));
  PetscCall(SMGLevelDestroy(&solver->transposed));
  for (PetscInt depth = 0; depth < SMG_MAX_LEVELS; depth++)
    for (int kind = 0; kind < 2; kind++) PetscCall(MatDestroy(&solver->interpolation[depth][kind]));
  PetscCall(SMGConstraintsDestroy(&solver->constraints));
  PetscCall(SMGStagesDestroy(&solver->stages));
  PetscCall(SMGPlanDestroy(&solver->plan));
  PetscCall(SymbolMGSymbolDestroy(&solver->profile.symbol));
  solver->failure[0] = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGForgetStructure(PC_SymbolMG *data)
{
  PetscFunctionBegin;
  PetscCall(SMGStructureDestroy(&data->structure));
  for (int k = 0; k < 2; k++) PetscCall(SMGArenaDestroy(&data->vectors[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UpdateStructure(PC pc, PC_SymbolMG *data, Mat mat, const SMGCsr *csr)
{
  const SMGStructure *structure = &data->structure;
  PetscObjectState    pattern;
  PetscObjectId       id;
  PetscBool           holds;

  PetscFunctionBegin;
  PetscCall(PetscObjectGetId((PetscObject)mat, &id));
  PetscCall(MatGetNonzeroState(mat, &pattern));
  holds = (PetscBool)(id == data->matrixId && pattern == data->patternState && csr->nghosts == data->nghosts);
  PetscCall(SMGOnAllRanks(csr->comm, &holds));
  data->hints.dm = pc->dm;
  if (!data->hints.dm) PetscCall(MatGetDM(pc->mat, &data->hints.dm));
  if (!data->hints.dm) PetscCall(MatGetDM(pc->pmat, &data->hints.dm));
  if (holds) PetscCall(SMGStructureStillHolds(structure, csr, &holds));
  if (holds) {
    PetscCall(PetscInfo(pc, "symbolmg: same pattern, so the fields and the lattice are kept\n"));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SMGForgetStructure(data));
  data->hints.splitsUsed = PETSC_TRUE;
  PetscCall(SMGDiscover(mat, csr, &data->hints, &data->structure));
  data->matrixId     = id;
  data->patternState = pattern;
  data->nghosts      = csr->nghosts;
  PetscCall(PetscInfo(pc, "symbolmg: fields from %s; %s %s\n", structure->fieldsFrom, structure->unknowns.lattice ? "lattice from" : "no lattice, as",
                      structure->latticeFrom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt CountLevels(const SMGSolver *solver)
{
  return PetscMax(solver->stages.count, solver->plan.problem.ncoarsenings + 1);
}

static PetscErrorCode MakePlan(PC pc, PC_SymbolMG *data, const SMGCsr *csr)
{
  const SMGStructure *structure = &data->structure;
  const SMGSettings  *settings  = &data->settings;
  SMGSolver          *solver    = &data->solver;
  SMGSmoothing        request;

  PetscFunctionBegin;
  PetscCall(SMGSettingsRequest(pc, settings, &request));
  if (solver->route == SMG_COARSENING_LATTICE) {
    PetscCall(SMGProfileOperator(csr, &structure->unknowns, &solver->profile));
    PetscCall(SMGPlanGrids(structure->unknowns.lattice, &solver->profile, settings->levels, &solver->plan));
  }
  PetscCheck(settings->levels <= CountLevels(solver) || solver->stages.failed, csr->comm, PETSC_ERR_ARG_OUTOFRANGE,
             "-pc_symbolmg_levels is %" PetscInt_FMT ", and this grid allows at most %" PetscInt_FMT "; ask for fewer, or leave it out", settings->levels,
             CountLevels(solver));
  PetscCall(SMGPlanInterpolation(settings->interpolation, &solver->plan));
  if (settings->smoother == SMG_SMOOTHER_VANKA) SMGPlanVanka(&request, &solver->plan);
  else PetscCall(SMGPlanSmoothing(&solver->profile, &request, &solver->plan));
  if (solver->plan.diverges)
    PetscCall(PetscFPrintf(csr->comm, PETSC_STDERR,
                           "symbolmg: warning: the cycle is predicted to diverge with the given alpha or weights; leave them out to have them chosen\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildLevels(PC pc, PC_SymbolMG *data, const SMGCsr *csr)
{
  const SMGUnknowns *u             = &data->structure.unknowns;
  SMGLevel         **finest        = &data->solver.finest;
  SMGSolver         *solver        = &data->solver;
  const PetscBool    vanka         = (PetscBool)(data->settings.smoother == SMG_SMOOTHER_VANKA);
  const PetscBool    needsMatrices = (PetscBool)(vanka || data->settings.interpolation[0] || data->settings.interpolation[1]);

  PetscFunctionBegin;
  PetscCheck(!needsMatrices || data->settings.backend != PC_SYMBOLMG_BACKEND_STENCIL, csr->comm, PETSC_ERR_SUP,
             "The stencil back end has neither Vanka nor the user's interpolation. Use -pc_symbolmg_backend auto");
  if (data->settings.backend != PC_SYMBOLMG_BACKEND_ASSEMBLED && !needsMatrices && solver->plan.problem.ncoarsenings) {
    PetscCall(SMGHierarchyCreateStencil((PetscObject)pc, csr, u, &solver->plan, data->settings.kernels, &data->vectors[0], finest));
    PetscCheck(*finest || data->settings.backend == PC_SYMBOLMG_BACKEND_AUTO, csr->comm, PETSC_ERR_SUP,
               "The matrix couples points more than 6 cells apart, too far for the stencil back end. Use -pc_symbolmg_backend auto");
  }
  solver->backend = *finest ? PC_SYMBOLMG_BACKEND_STENCIL : PC_SYMBOLMG_BACKEND_ASSEMBLED;
  if (solver->stages.count > 1) PetscCall(SMGFactoredCreate((PetscObject)pc, &solver->stages, u, PETSC_FALSE, finest));
  if (!*finest) PetscCall((vanka ? SMGHierarchyCreateVanka : SMGHierarchyCreateAssembled)((PetscObject)pc, csr, u, &solver->plan, finest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A numerical failure is a failed reason, not an error, so that SNES and TS can try a shorter step. */
static PetscErrorCode ReportFailure(PC pc, PC_SymbolMG *data, const SMGCsr *csr)
{
  PetscFunctionBegin;
  PetscCall(SMGExplainFailure(csr, data->structure.unknowns.label, data->solver.failure, sizeof(data->solver.failure)));
  PetscCall(PetscInfo(pc, "symbolmg failed: %s\n", data->solver.failure));
  pc->failedreason = PC_SETUP_ERROR;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUpFromRows(PC pc, PC_SymbolMG *data, Mat mat, const SMGCsr *csr)
{
  SMGSolver *solver = &data->solver;

  PetscFunctionBegin;
  PetscCall(SMGLogBegin(SMG_EVENT_DISCOVER));
  PetscCall(UpdateStructure(pc, data, mat, csr));
  PetscCall(SMGConstraintsCreate(csr, data->structure.unknowns.label, &solver->constraints));
  PetscCall(SMGChooseRoute(pc, data));
  PetscCall(SMGLogEnd(SMG_EVENT_DISCOVER));
  PetscCall(SMGBuildStages(pc, data, csr));
  PetscCall(SMGLogBegin(SMG_EVENT_TUNE));
  PetscCall(MakePlan(pc, data, csr));
  PetscCall(SMGLogEnd(SMG_EVENT_TUNE));
  PetscCall(SMGViewSymbol(pc, data));
  PetscCall(BuildLevels(pc, data, csr));
  PetscCall(PetscInfo(pc, "symbolmg: %" PetscInt_FMT " levels on the %s back end\n", CountLevels(solver), SMGBackendNames[solver->backend]));
  if (SMGLevelCoarsest(solver->finest)->direct->failed) PetscCall(ReportFailure(pc, data, csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSetUp_SymbolMG(PC pc)
{
  PC_SymbolMG   *data;
  Mat            mat = NULL;
  SMGCsr         csr;
  PetscErrorCode error;

  PetscFunctionBegin;
  PetscCall(SMGGetData(pc, &data));
  PetscCall(SMGSolverDestroy(&data->solver));
  pc->failedreason = PC_NOERROR;
  /* PETSc sets this again on success, so a set-up that ends in an error is not taken as done. */
  SMGInvalidate(pc);
  PetscCall(SMGGetMatrix(pc, &mat));
  PetscCall(SMGCheckMatrix(mat));
  PetscCall(SMGCsrOpen(mat, &csr));
  /* The application's matrix is handed back even after an error. */
  error = SetUpFromRows(pc, data, mat, &csr);
  PetscCall(SMGCsrClose(&csr));
  PetscCall(error);
  PetscCall(PetscObjectStateGet((PetscObject)mat, &data->solver.matrixState));
  PetscFunctionReturn(PETSC_SUCCESS);
}
