/* Set-up runs one way: discover the structure, choose grids and parameters, build the levels. */
#include "discover/equations.h"
#include "discover/scaling.h"
#include "operator/blocks/operator.h"
#include "pc/impl.h"
#include "sys/agree.h"
#include "sys/log.h"

/* Pmat is often no Stokes operator, so it serves only where Amat is matrix-free. */
PetscErrorCode SMGGetMatrix(PC pc, Mat *mat)
{
  PetscBool hasEntries, readable;

  PetscFunctionBegin;
  PetscCall(SMGMatrixHasEntries(pc->mat, &hasEntries));
  PetscCall(SMGMatrixIsReadable(pc->pmat, &readable));
  *mat = hasEntries || !readable ? pc->mat : pc->pmat;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Converting some formats counts as a change to them, after which PETSc would set the PC up again in every application. */
PetscErrorCode SMGSolverNoteMatrix(PC pc, PC_SymbolMG *data, Mat mat)
{
  PetscFunctionBegin;
  PetscCall(PetscObjectStateGet((PetscObject)mat, &data->solver.matrixState));
  if (mat == pc->pmat) pc->matstate = data->solver.matrixState;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSolverIsOf(const PC_SymbolMG *data, Mat mat, PetscBool *is)
{
  PetscObjectId    id;
  PetscObjectState state;

  PetscFunctionBegin;
  PetscCall(PetscObjectGetId((PetscObject)mat, &id));
  PetscCall(PetscObjectStateGet((PetscObject)mat, &state));
  *is = (PetscBool)(id == data->matrixId && state == data->solver.matrixState);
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
  for (int k = 0; k < 2; k++) {
    PetscCall(VecDestroy(&solver->scale[k]));
    PetscCall(VecDestroy(&solver->weight[k]));
    PetscCall(SMGBorderDestroy(&solver->border[k]));
  }
  PetscCall(VecDestroy(&solver->scaled));
  solver->productIsStale = PETSC_FALSE;
  solver->failure[0]     = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGForgetStructure(PC_SymbolMG *data)
{
  PetscFunctionBegin;
  PetscCall(SMGStructureDestroy(&data->structure));
  for (int k = 0; k < 2; k++) PetscCall(SMGArenaDestroy(&data->vectors[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WeighEquations(PC_SymbolMG *data, const SMGCsr *csr, PetscBool *changed)
{
  PetscScalar *weight;

  PetscFunctionBegin;
  if (!data->solver.weight[0]) PetscCall(MatCreateVecs(csr->mat, NULL, &data->solver.weight[0]));
  PetscCall(VecGetArrayWrite(data->solver.weight[0], &weight));
  PetscCall(SMGWeighEquations(csr, data->structure.unknowns.label, weight, changed));
  PetscCall(VecRestoreArrayWrite(data->solver.weight[0], &weight));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Keeps the whole structure if the pattern and the fixed rows are the same, and else starts a new one. */
static PetscErrorCode UpdateFields(PC pc, PC_SymbolMG *data, Mat mat, const SMGCsr *csr)
{
  DM               candidate[3] = {pc->dm};
  PetscObjectState pattern;
  PetscObjectId    id;
  PetscBool        changed;

  PetscFunctionBegin;
  PetscCall(MatGetDM(pc->mat, &candidate[1]));
  PetscCall(MatGetDM(pc->pmat, &candidate[2]));
  PetscCall(SMGChooseDM(3, candidate, csr->n, &data->hints.dm));
  PetscCall(PetscObjectGetId((PetscObject)mat, &id));
  PetscCall(MatGetNonzeroState(mat, &pattern));
  changed = (PetscBool)(id != data->matrixId || pattern != data->patternState || csr->nghosts != data->nghosts || !data->structure.latticeFrom ||
                        data->structure.unknowns.n != csr->n);
  PetscCall(SMGOnAnyRank(csr->comm, &changed));
  if (!changed) PetscCall(WeighEquations(data, csr, &changed));
  if (!changed) {
    PetscCall(PetscInfo(pc, "symbolmg: same pattern, so the fields and the lattice are kept\n"));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SMGForgetStructure(data));
  data->hints.splitsUsed = PETSC_TRUE;
  PetscCall(SMGDiscoverFields(mat, csr, &data->hints, &data->structure));
  PetscCall(WeighEquations(data, csr, &changed));
  data->matrixId     = id;
  data->patternState = pattern;
  data->nghosts      = csr->nghosts;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode UpdateLattice(PC pc, PC_SymbolMG *data, Mat mat, const SMGCsr *csr)
{
  SMGStructure *structure = &data->structure;

  PetscFunctionBegin;
  if (structure->latticeFrom) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGDiscoverLattice(mat, csr, &data->hints, structure));
  PetscCall(PetscInfo(pc, "symbolmg: fields from %s; %s %s\n", structure->fieldsFrom, structure->unknowns.lattice ? "lattice from" : "no lattice, as",
                      structure->latticeFrom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSolverOpenScaled(const SMGSolver *solver, const SMGCsr *csr, SMGCsr *scaled)
{
  Mat copy = NULL;

  PetscFunctionBegin;
  if (solver->scaled) PetscCall(MatDuplicate(csr->mat, MAT_COPY_VALUES, &copy));
  if (solver->scaled) PetscCall(MatDiagonalScale(copy, solver->scale[0], solver->scale[1]));
  PetscCall(SMGCsrOpen(copy ? copy : csr->mat, scaled));
  PetscCall(MatDestroy(&copy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The survey is that of the matrix that the levels are built from. */
static PetscErrorCode UndoScaling(PC_SymbolMG *data, const SMGCsr *csr, SMGCsr *scaled)
{
  const SMGLabel *label  = data->structure.unknowns.label;
  SMGSolver      *solver = &data->solver;

  PetscFunctionBegin;
  PetscCall(SMGSurveyBlocks(csr, label, &solver->survey));
  PetscCall(SMGFindScaling(csr, label, &solver->survey, solver->scale));
  if (solver->scale[0]) PetscCall(VecDuplicate(solver->scale[0], &solver->scaled));
  PetscCall(SMGSolverOpenScaled(solver, csr, scaled));
  if (solver->scaled) PetscCall(SMGSurveyBlocks(scaled, label, &solver->survey));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InvertInterior(void *data, Vec b, Vec x)
{
  return SMGSolverApplyInterior(data, PETSC_FALSE, b, x);
}

static PetscErrorCode InvertTransposedInterior(void *data, Vec b, Vec x)
{
  return SMGSolverApplyInterior(data, PETSC_TRUE, b, x);
}

PetscErrorCode SMGSolverCreateBorder(PC_SymbolMG *data, const SMGCsr *csr, PetscBool transpose)
{
  PetscFunctionBegin;
  if (!data->structure.nborder) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGBorderCreate(csr, data->structure.unknowns.label, transpose, transpose ? InvertTransposedInterior : InvertInterior, data,
                            &data->solver.border[transpose]));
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
static PetscErrorCode ReportFailure(PC pc, PC_SymbolMG *data, const SMGCsr *csr, const char otherwise[])
{
  PetscFunctionBegin;
  PetscCall(SMGExplainRows(csr, data->structure.unknowns.label, NULL, data->solver.failure, sizeof(data->solver.failure)));
  if (!data->solver.failure[0]) PetscCall(PetscStrncpy(data->solver.failure, otherwise, sizeof(data->solver.failure)));
  PetscCall(PetscInfo(pc, "symbolmg failed: %s\n", data->solver.failure));
  pc->failedreason = PC_SETUP_ERROR;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Opens `scaled`. */
static PetscErrorCode SetUpFromRows(PC pc, PC_SymbolMG *data, Mat mat, const SMGCsr *csr, SMGCsr *scaled)
{
  SMGSolver *solver = &data->solver;

  PetscFunctionBegin;
  PetscCall(SMGLogBegin(SMG_EVENT_DISCOVER));
  PetscCall(UpdateFields(pc, data, mat, csr));
  PetscCall(UndoScaling(data, csr, scaled));
  PetscCall(UpdateLattice(pc, data, mat, scaled));
  PetscCall(SMGConstraintsCreate(csr, data->structure.unknowns.label, &solver->constraints));
  PetscCall(SMGChooseRoute(pc, data));
  PetscCall(SMGLogEnd(SMG_EVENT_DISCOVER));
  PetscCall(SMGBuildStages(pc, data, scaled));
  PetscCall(SMGLogBegin(SMG_EVENT_TUNE));
  PetscCall(MakePlan(pc, data, scaled));
  PetscCall(SMGLogEnd(SMG_EVENT_TUNE));
  PetscCall(SMGViewSymbol(pc, data));
  PetscCall(BuildLevels(pc, data, scaled));
  PetscCall(PetscInfo(pc, "symbolmg: %" PetscInt_FMT " levels on the %s back end\n", CountLevels(solver), SMGBackendNames[solver->backend]));
  if (SMGLevelCoarsest(solver->finest)->direct->failed)
    PetscCall(ReportFailure(pc, data, csr, "the coarsest operator could not be factored. Check the boundary conditions, or try -symbolmg_coarse_pc_type svd"));
  else PetscCall(SMGSolverCreateBorder(data, csr, PETSC_FALSE));
  if (solver->border[0].singular) PetscCall(ReportFailure(pc, data, csr, "the dense constraint rows depend on each other. Leave the redundant ones out"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSetUp_SymbolMG(PC pc)
{
  PC_SymbolMG   *data;
  Mat            mat = NULL;
  SMGCsr         csr, scaled = {0};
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
  error = SetUpFromRows(pc, data, mat, &csr, &scaled);
  PetscCall(SMGCsrClose(&scaled));
  PetscCall(SMGCsrClose(&csr));
  PetscCall(error);
  PetscCall(SMGSolverNoteMatrix(pc, data, mat));
  PetscFunctionReturn(PETSC_SUCCESS);
}
