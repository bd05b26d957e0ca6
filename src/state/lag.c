/* Keeps the levels for a matrix with new values, and brings only what surrounds them up to date. */
#include "choose/lag.h"
#include "state/state.h"
#include "sys/agree.h"

/* A row that has changed by this factor has changed wholly, as where a jump has reached it. */
#define WHOLLY 10

/* Only a watched solve can tell that the levels no longer serve, so the last matrix must have had no other use. */
static PetscBool MayLag(PC pc, const PC_SymbolMG *data)
{
  const SMGSolver *solver = &data->solver;

  if (!data->settings.lag || data->settings.symbolViewer || data->settings.pictures[0] || !SMGMayAdapt(&data->settings)) return PETSC_FALSE;
  if (!pc->setupcalled || !solver->hierarchy || solver->failure[0] || solver->productIsChecked) return PETSC_FALSE;
  return (PetscBool)(!data->applications && !solver->weight[1] && !data->symmetric && !data->record.unbuilt);
}

static PetscErrorCode Surround(PC pc, PC_SymbolMG *data, const SMGCsr *csr, PetscBool *kept)
{
  SMGSolver *solver = &data->solver;
  PetscBool  suspect;

  PetscFunctionBegin;
  PetscCall(SMGConstraintsDestroy(&solver->constraints));
  PetscCall(SMGBorderDestroy(&solver->border[0]));
  PetscCall(SMGDeflationDestroy(&solver->deflation));
  PetscCall(SMGConstraintsCreate(csr, data->structure.unknowns.label, &solver->constraints));
  suspect = SMGConstraintsAreSuspect(&solver->constraints);
  PetscCall(SMGOnAnyRank(csr->comm, &suspect));
  if (!suspect) PetscCall(SMGSolverCreateBorder(data, csr, PETSC_FALSE));
  *kept = (PetscBool)(!suspect && !solver->border[0].singular);
  if (*kept) PetscCall(SMGSolverCreateDeflation(pc, data, csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Follow(PC pc, PC_SymbolMG *data, Mat mat, const SMGCsr *csr, PetscBool *kept)
{
  SMGSolver     *solver = &data->solver;
  const SMGSigns signs  = solver->signs;
  Vec            before = solver->weight[0];
  PetscReal      change = INFINITY;
  PetscBool      same;

  PetscFunctionBegin;
  solver->weight[0] = NULL;
  PetscCall(SMGKeepsStructure(data, mat, csr, &same));
  /* The weights do not show a diagonal that has vanished, or changed its sign. */
  same = (PetscBool)(same && signs.common == solver->signs.common && signs.sound == solver->signs.sound);
  if (same) PetscCall(SMGDriftFollow(&solver->drift, csr, data->structure.unknowns.label, before, solver->weight[0], &change));
  PetscCall(VecDestroy(&before));
  if (change < WHOLLY) PetscCall(Surround(pc, data, csr, kept));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Reading a matrix from its products is most of a set-up, so such a one is not looked at. The solve's check makes up for its Dirichlet rows too. */
static PetscErrorCode FollowIfReadable(PC pc, PC_SymbolMG *data, Mat mat, PetscBool *kept)
{
  PetscBool      readable;
  SMGCsr         csr;
  PetscErrorCode error;

  PetscFunctionBegin;
  PetscCall(SMGMatrixIsReadable(mat, &readable));
  *kept = (PetscBool)!readable;
  if (!readable) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGCsrOpen(mat, &csr));
  error = Follow(pc, data, mat, &csr, kept);
  PetscCall(SMGCsrClose(&csr));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGTryToLag(PC pc, PC_SymbolMG *data, PetscBool *kept)
{
  const PetscBool may = MayLag(pc, data);
  PetscObjectId   id;
  Mat             mat;

  PetscFunctionBegin;
  *kept = PETSC_FALSE;
  /* PETSc sets this again on success, so a set-up that ends in an error is not taken as done. */
  SMGInvalidate(pc);
  PetscCall(SMGGetMatrix(pc, &mat));
  PetscCall(PetscObjectGetId((PetscObject)mat, &id));

  const PetscBool tries = (PetscBool)(may && mat == pc->mat && id == data->matrixId && SMGShouldLag(&data->record));

  if (tries) PetscCall(SMGCheckMatrix(mat));
  if (tries) PetscCall(FollowIfReadable(pc, data, mat, kept));
  if (!*kept) {
    SMGRecordEndOfLag(&data->record, tries);
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  SMGRecordLag(&data->record);
  data->solver.settled = data->warned = PETSC_FALSE;
  PetscCall(SMGSolverNoteMatrix(pc, data, mat));
  PetscCall(PetscInfo(pc, "symbolmg: the levels are kept for new values, %" PetscInt_FMT " times now\n", data->record.lag.matrices));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGCatchUp(PC pc, PC_SymbolMG *data)
{
  const PetscReal wasted = data->record.work;

  PetscFunctionBegin;
  if (!data->record.lag.matrices) PetscFunctionReturn(PETSC_SUCCESS);
  SMGRecordEndOfLag(&data->record, PETSC_TRUE);
  SMGInvalidate(pc);
  PetscCall(PCSetUp(pc));
  data->record.work += wasted;
  PetscFunctionReturn(PETSC_SUCCESS);
}
