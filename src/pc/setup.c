/* Set-up runs one way: discover the structure, build the hierarchy, and say what went wrong. */
#include "discover/lattice/grading.h"
#include "discover/rows/scaling.h"
#include "discover/lattice/volumes.h"
#include "pc/impl.h"
#include "sys/agree.h"
#include "sys/log.h"
#include "sys/version.h"

/* Keeps the whole structure if the pattern and the fixed rows are the same, and else starts a new one. */
static PetscErrorCode UpdateFields(PC pc, PC_SymbolMG *data, Mat mat, const SMGCsr *csr)
{
  DM        candidate[3] = {pc->dm};
  PetscBool same, changed;

  PetscFunctionBegin;
  PetscCall(MatGetDM(pc->mat, &candidate[1]));
  PetscCall(MatGetDM(pc->pmat, &candidate[2]));
  PetscCall(SMGChooseDM(3, candidate, csr->n, &data->hints.dm));
  PetscCall(SMGKeepsStructure(data, mat, csr, &same));
  if (same) {
    PetscCall(PetscInfo(pc, "symbolmg: same pattern, so the fields and the lattice are kept\n"));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SMGForgetStructure(data));
  data->hints.splitsUsed = PETSC_TRUE;
  PetscCall(SMGDiscoverFields(mat, csr, &data->hints, &data->structure));
  PetscCall(SMGSolverWeigh(data, csr, &changed));
  PetscCall(SMGCountUnknowns(csr->comm, &data->structure));
  PetscCall(PetscObjectGetId((PetscObject)mat, &data->matrixId));
  PetscCall(MatGetNonzeroState(mat, &data->patternState));
  data->nghosts = csr->nghosts;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Change(PC_SymbolMG *data, Vec rows, Mat basis, const SMGCsr *csr, SMGCsr *scaled)
{
  PetscFunctionBegin;
  if (!rows && !basis) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGChangeExtend(&data->solver.change, rows, basis));
  PetscCall(SMGSolverOpenChanged(data, csr, scaled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The cells' widths are read in the pressure's new basis, and tell whether the rows lack their volumes. */
static PetscErrorCode UpdateLattice(PC pc, PC_SymbolMG *data, Mat mat, const SMGCsr *csr, SMGCsr *scaled)
{
  SMGStructure *structure = &data->structure;
  SMGUnknowns  *u         = &structure->unknowns;

  PetscFunctionBegin;
  if (structure->latticeFrom) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGDiscoverLattice(mat, scaled, &data->hints, structure));
  PetscCall(Change(data, NULL, structure->basis, csr, scaled));
  if (u->lattice) PetscCall(SMGMeasureGrading(scaled, u));
  if (u->lattice) PetscCall(SMGFindMissingVolumes(scaled, u, &structure->volume));
  PetscCall(Change(data, structure->volume, NULL, csr, scaled));
  PetscCall(PetscInfo(pc, "symbolmg: fields from %s; %s %s\n", structure->fieldsFrom, structure->unknowns.lattice ? "lattice from" : "no lattice, as",
                      structure->latticeFrom));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The survey is that of the matrix that the levels are built from. */
static PetscErrorCode UndoScaling(PC_SymbolMG *data, const SMGCsr *csr, SMGCsr *scaled)
{
  const SMGLabel *label  = data->structure.unknowns.label;
  SMGSolver      *solver = &data->solver;

  PetscFunctionBegin;
  PetscCall(SMGSurveyBlocks(csr, label, &solver->survey));
  PetscCall(SMGFindScaling(csr, label, &solver->survey, solver->change.factor));

  const PetscBool found = (PetscBool)(solver->change.factor[0] != NULL), notNodal = solver->survey.notNodal;

  SMGSolverChooseMending(data);
  solver->change.condenses = (PetscBool)(data->structure.ndependent > 0);
  PetscCall(SMGChangeExtend(&solver->change, data->structure.volume, data->structure.basis));
  PetscCall(SMGSolverOpenChanged(data, csr, scaled));
  if (found) PetscCall(SMGSurveyBlocks(scaled, label, &solver->survey));
  solver->survey.notNodal = notNodal;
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

/* Applications that no solve watched count as the solves that they would have served. */
static PetscErrorCode ChooseRecipe(PC_SymbolMG *data, const SMGCsr *csr)
{
  SMGRecord *record = &data->record;
  PetscReal  change = 0;

  PetscFunctionBegin;
  if (data->applications && record->decades > 0) record->solves = (PetscReal)data->applications * record->known[record->recipe.strength].rate / record->decades;
  data->formerApplications = data->applications;
  data->applications       = 0;
  if (!SMGMayAdapt(&data->settings)) change = INFINITY;
  else if (data->fingerprint || record->recipe.strength != PC_SYMBOLMG_STRENGTH_PLAIN) PetscCall(SMGMeasureChange(data, csr->mat, &change));
  SMGRecordNewMatrix(record, change, (PetscReal)csr->products);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Opens `scaled`. */
static PetscErrorCode SetUpFromRows(PC pc, PC_SymbolMG *data, Mat mat, const SMGCsr *csr, SMGCsr *scaled)
{
  SMGSolver *solver = &data->solver;

  PetscFunctionBegin;
  PetscCall(SMGLogBegin(SMG_EVENT_DISCOVER));
  PetscCall(UpdateFields(pc, data, mat, csr));
  PetscCall(ChooseRecipe(data, csr));
  PetscCall(UndoScaling(data, csr, scaled));
  PetscCall(UpdateLattice(pc, data, mat, csr, scaled));
  PetscCall(SMGConstraintsCreate(csr, data->structure.unknowns.label, &solver->constraints));
  PetscCall(SMGLogEnd(SMG_EVENT_DISCOVER));
  PetscCall(SMGBuildCycle(pc, data, scaled->mat));
  PetscCall(SMGKeepFingerprint(data, csr->mat));
  PetscCall(SMGViewSymbol(pc, data));
  if (data->structure.counts[3]) PetscCall(SMGFurtherCreate(csr, data->structure.unknowns.label, data->structure.partner, solver->hierarchy, &solver->further));
  if (SMGHierarchyDirect(solver->hierarchy, PETSC_FALSE)->solver.failed ||
      (solver->further && SMGHierarchyDirect(&solver->further->hierarchy, PETSC_FALSE)->solver.failed))
    PetscCall(ReportFailure(pc, data, csr, "the coarsest operator could not be factored. Check the boundary conditions, or try -symbolmg_coarse_pc_type svd"));
  else PetscCall(SMGSolverCreateBorder(data, csr, PETSC_FALSE));
  if (solver->border[0].singular) PetscCall(ReportFailure(pc, data, csr, "the dense constraint rows depend on each other. Leave the redundant ones out"));
  if (!solver->failure[0]) PetscCall(SMGSolverCreateDeflation(pc, data, csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(void *context)
{
  PC             pc = context;
  PC_SymbolMG   *data;
  Mat            mat = NULL;
  SMGCsr         csr, scaled = {0};
  PetscBool      kept;
  PetscErrorCode error;

  PetscFunctionBegin;
  PetscCall(SMGGetData(pc, &data));
  pc->failedreason = PC_NOERROR;
  SMGLogged(SMG_EVENT_DISCOVER, SMGTryToLag(pc, data, &kept));
  if (kept) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGSolverDestroy(&data->solver));
  PetscCall(SMGGetMatrix(pc, &mat));
  PetscCall(SMGCheckMatrix(mat));
  PetscCall(SMGOpenEntries(mat, &csr));
  /* The application's matrix is handed back even after an error. */
  error = SetUpFromRows(pc, data, mat, &csr, &scaled);
  PetscCall(SMGCsrClose(&scaled));
  PetscCall(SMGCsrClose(&csr));
  PetscCall(error);
  PetscCall(SMGSolverNoteMatrix(pc, data, mat));
  PetscCall(SMGExplainSetUp(pc, data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char citations[] = "@misc{symbolmg,\n"
                                "  author = {{The symbolmg contributors}},\n"
                                "  title  = {symbolmg: a {PETSc} preconditioner for {Stokes} problems},\n"
                                "  note   = {Version " SMG_VERSION "}\n"
                                "}\n"
                                "@article{BoltenDonatelliFerrariFurci2023,\n"
                                "  author  = {Matthias Bolten and Marco Donatelli and Paola Ferrari and Isabella Furci},\n"
                                "  title   = {Symbol based convergence analysis in block multigrid methods with applications for {Stokes} problems},\n"
                                "  journal = {Applied Numerical Mathematics},\n"
                                "  year    = {2023}\n"
                                "}\n"
                                "@article{Notay2016,\n"
                                "  author  = {Yvan Notay},\n"
                                "  title   = {A new algebraic multigrid approach for {Stokes} problems},\n"
                                "  journal = {Numerische Mathematik},\n"
                                "  year    = {2016},\n"
                                "  doi     = {10.1007/s00211-015-0710-0}\n"
                                "}\n";

PetscErrorCode PCSetUp_SymbolMG(PC pc)
{
  static PetscBool cited = PETSC_FALSE;
  PC_SymbolMG     *data;

  PetscFunctionBegin;
  PetscCall(SMGGetData(pc, &data));
  PetscCall(PetscCitationsRegister(citations, &cited));
  PetscCall(PetscObjectListDestroy(&data->lent));
  PetscCall(SMGProtect(SetUp, pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}
