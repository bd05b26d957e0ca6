/* What set-up has built, and its use. */
#include "choose/lag.h"
#include "state/state.h"
#include "sys/agree.h"

/* Converting some formats counts as a change to them, after which PETSc would set the PC up again in every application. */
PetscErrorCode SMGSolverNoteMatrix(PC pc, PC_SymbolMG *data, Mat mat)
{
  PetscFunctionBegin;
  PetscCall(PetscObjectStateGet((PetscObject)mat, &data->solver.matrixState));
  if (mat == pc->pmat) SMGPmatState(pc) = data->solver.matrixState;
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

PetscErrorCode SMGSolverWeigh(PC_SymbolMG *data, const SMGCsr *csr, PetscBool *changed)
{
  PetscScalar *weight;

  PetscFunctionBegin;
  if (!data->solver.weight[0]) PetscCall(MatCreateVecs(csr->mat, NULL, &data->solver.weight[0]));
  PetscCall(VecGetArrayWrite(data->solver.weight[0], &weight));
  PetscCall(SMGWeighEquations(csr, data->structure.unknowns.label, weight, &data->solver.signs, changed));
  PetscCall(VecRestoreArrayWrite(data->solver.weight[0], &weight));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Labels that have changed leave the structure out of date. */
PetscErrorCode SMGKeepsStructure(PC_SymbolMG *data, Mat mat, const SMGCsr *csr, PetscBool *same)
{
  PetscObjectState pattern;
  PetscObjectId    id;
  PetscBool        changed;

  PetscFunctionBegin;
  PetscCall(PetscObjectGetId((PetscObject)mat, &id));
  PetscCall(MatGetNonzeroState(mat, &pattern));
  changed = (PetscBool)(id != data->matrixId || pattern != data->patternState || csr->nghosts != data->nghosts || !data->structure.latticeFrom ||
                        data->structure.unknowns.n != csr->n);
  PetscCall(SMGOnAnyRank(csr->comm, &changed));
  if (!changed) PetscCall(SMGSolverWeigh(data, csr, &changed));
  if (changed) data->matrixId = 0;
  *same = (PetscBool)!changed;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSolverDestroyCycle(SMGSolver *solver)
{
  PetscFunctionBegin;
  if (solver->hierarchy) PetscCall(SMGHierarchyDestroy(solver->hierarchy));
  PetscCall(PetscFree(solver->hierarchy));
  for (PetscInt depth = 0; depth < SMG_MAX_LEVELS; depth++)
    for (int kind = 0; kind < 2; kind++) PetscCall(MatDestroy(&solver->interpolation[depth][kind]));
  for (int k = 0; k < 2; k++) PetscCall(SMGBorderDestroy(&solver->border[k]));
  PetscCall(VecDestroy(&solver->weight[1]));
  PetscCall(SMGSymmetricDestroy(&solver->symmetric));
  PetscCall(VecDestroy(&solver->outside));
  solver->productIsStale = solver->needsDoubles = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSolverDestroy(SMGSolver *solver)
{
  PetscFunctionBegin;
  PetscCall(SMGSolverDestroyCycle(solver));
  PetscCall(SMGConstraintsDestroy(&solver->constraints));
  PetscCall(VecDestroy(&solver->weight[0]));
  PetscCall(SMGDeflationDestroy(&solver->deflation));
  PetscCall(SMGFurtherDestroy(&solver->further));
  PetscCall(SMGChangeDestroy(&solver->change));
  PetscCall(SMGDriftDestroy(&solver->drift));
  solver->failure[0] = 0;
  solver->settled    = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PCSymbolMGStrength SMGSolverStrength(const SMGSolver *solver)
{
  const SMGHierarchy *h = solver->hierarchy;

  return h->count == 1 && h->level[0].direct->solver.factors.package ? PC_SYMBOLMG_STRENGTH_DIRECT
                                                                     : PetscMin(h->plan.recipe.strength, PC_SYMBOLMG_STRENGTH_GLOBAL);
}

/* With the user's own solver on the coarsest level, the cost of a larger one is unknown. */
void SMGSolverListOffers(const PC_SymbolMG *data, SMGMenu *menu)
{
  const SMGHierarchy *h = data->solver.hierarchy;
  const PetscInt      n = SMGHierarchyDirect(h, PETSC_FALSE)->solver.custom ? 0 : h->count - 1;
  PetscReal           factorisation[SMG_MAX_LEVELS];

  *menu = (SMGMenu){data->record.lag.matrices > 0, {SMGOfferOfRebuilding(&data->record)}};
  if (menu->count) return;
  for (PetscInt depth = 0; depth < n; depth++) factorisation[depth] = h->level[depth].choice.factorisation;
  if (h->count > 1) SMGListOffers(&data->record, &h->plan, data->structure.unknowns.bent, n, factorisation, menu);
}

SMGFactors SMGSolverFactors(const SMGSolver *solver)
{
  const SMGCoarse       *flow = SMGHierarchyDirect(solver->hierarchy, PETSC_FALSE), *mirror = SMGHierarchyDirect(solver->hierarchy, PETSC_TRUE);
  const SMGCoarse *const all[] = {flow, mirror == flow ? NULL : mirror, solver->symmetric.coarse,
                                  solver->further ? SMGHierarchyDirect(&solver->further->hierarchy, PETSC_FALSE) : NULL};
  SMGFactors             sum   = {.verdict = flow->solver.factors.verdict};

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(all); k++) {
    const SMGFactors *factors = all[k] ? &all[k]->solver.factors : NULL;

    if (!factors || !factors->package) continue;
    if (factors->unknowns > sum.unknowns) sum.package = factors->package;
    sum.unknowns = PetscMax(sum.unknowns, factors->unknowns);
    sum.bytes += factors->bytes;
  }
  return sum;
}

/* A direct solve needs no definite A, and must be of the matrix as it is. */
void SMGSolverChooseMending(PC_SymbolMG *data)
{
  SMGSolver      *solver   = &data->solver;
  const PetscInt  strength = SMGMayAdapt(&data->settings) ? (PetscInt)data->record.recipe.strength : data->settings.strength - 1;
  const PetscBool direct   = (PetscBool)(data->settings.levels == 1 || strength == PC_SYMBOLMG_STRENGTH_DIRECT);

  solver->change.mendsTo = solver->signs.strays && !direct ? solver->signs.common : 0;
}

/* The ghost columns depend on where the zeros lie, if the matrix is in a new basis, condensed, or read from products. */
PetscErrorCode SMGSolverOpenChanged(PC_SymbolMG *data, const SMGCsr *csr, SMGCsr *changed)
{
  SMGUnknowns *u = &data->structure.unknowns;
  SMGSite     *site;

  PetscFunctionBegin;
  PetscCall(SMGChangeOpen(&data->solver.change, csr, u->label, changed));
  if (!u->lattice || !changed->halo) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGCsrCreateColumnData(changed, MPIU_INT64, u->site, &site));
  PetscCall(PetscFree(u->site));
  u->site = site;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A nest does not notice changes to its blocks. */
PetscErrorCode SMGSolverMultiplies(PC pc, const PC_SymbolMG *data, PetscBool *multiplies)
{
  const SMGSolver *solver = &data->solver;
  PetscBool        nest;

  PetscFunctionBegin;
  PetscCall(SMGSolverIsOf(data, pc->mat, multiplies));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc->mat, MATNEST, &nest));
  if (nest || data->record.lag.matrices || solver->further || solver->deflation.count || data->symmetric || !solver->productIsChecked ||
      solver->productIsStale || !solver->hierarchy->level[0].op.exact || solver->failure[0])
    *multiplies = PETSC_FALSE;
  if (!SMGChangeIsIdentity(&solver->change) || solver->change.mended || solver->border[0].count || solver->constraints.inRows.sf) *multiplies = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSolverMultiplyLatest(PC_SymbolMG *data, Vec b, Vec product)
{
  PetscFunctionBegin;
  PetscCall(SMGCycleProduct(data->solver.hierarchy, product));
  PetscCall(SMGConstraintsCompleteProduct(&data->solver.constraints, b, product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSolverApplyInterior(PC_SymbolMG *data, PetscBool transpose, Vec b, Vec x)
{
  SMGSolver *solver = &data->solver;
  Vec        reduced, changed;

  PetscFunctionBegin;
  PetscCall(SMGConstraintsReduce(&solver->constraints, transpose, b, &reduced));
  changed = reduced;
  if (solver->further && transpose) PetscCall(SMGFurtherLead(solver->further, reduced, &changed));
  PetscCall(SMGDriftRightHandSide(&solver->drift, changed, &changed));
  PetscCall(SMGChangeRightHandSide(&solver->change, transpose, changed, &changed));
  PetscCall(SMGCycle(solver->hierarchy, &(SMGCycleForm){.type = data->settings.cycleType, .transposed = transpose, .rounding = solver->rounding}, changed, x));
  if (!x) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGChangeSolution(&solver->change, transpose, x));
  PetscCall(SMGDriftSolution(&solver->drift, x));
  if (solver->further) PetscCall(transpose ? SMGFurtherComplete(solver->further, x) : SMGFurtherFollow(solver->further, reduced, x));
  PetscCall(SMGConstraintsComplete(&solver->constraints, transpose, reduced, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InvertInterior(void *data, PetscBool transpose, Vec b, Vec x)
{
  return SMGSolverApplyInterior(data, transpose, b, x);
}

PetscErrorCode SMGSolverCreateBorder(PC_SymbolMG *data, const SMGCsr *csr, PetscBool transpose)
{
  PetscFunctionBegin;
  if (!data->structure.nborder) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGBorderCreate(csr, data->structure.unknowns.label, transpose, InvertInterior, data, &data->solver.border[transpose]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A direct solve needs none. */
PetscErrorCode SMGSolverCreateDeflation(PC pc, PC_SymbolMG *data, const SMGCsr *csr)
{
  MatNullSpace null = NULL;

  PetscFunctionBegin;
  if (data->solver.hierarchy->count > 1) PetscCall(MatGetNullSpace(pc->mat, &null));
  PetscCall(SMGDeflationCreate(csr, data->structure.unknowns.label, null, InvertInterior, data, &data->solver.deflation));
  PetscFunctionReturn(PETSC_SUCCESS);
}
