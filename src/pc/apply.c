/* One cycle, with what surrounds it: the border, the Dirichlet rows and the scaling. */
#include "pc/impl.h"
#include "sys/agree.h"
#include "sys/vec.h"

/* Infinities make the Krylov method stop and report the PC's failed reason. */
static PetscErrorCode Fail(PC pc, PCFailedReason reason, Vec x)
{
  PetscFunctionBegin;
  pc->failedreason = reason;
  PetscCall(SMGVecFlag(x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The default solver of the coarsest level cannot fail once it is set up, which spares its cycles this reduction. */
static PetscErrorCode CheckCoarseSolves(PC pc, const SMGLevel *finest, Vec x)
{
  SMGCoarse *coarse = SMGLevelCoarsest(finest)->direct;
  PetscBool  diverged;

  PetscFunctionBegin;
  if (!coarse->custom) PetscFunctionReturn(PETSC_SUCCESS);
  diverged         = coarse->diverged;
  coarse->diverged = PETSC_FALSE;
  PetscCall(SMGOnAnyRank(PetscObjectComm((PetscObject)pc), &diverged));
  if (diverged) PetscCall(Fail(pc, PC_SUBPC_ERROR, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSolverApplyInterior(const PC_SymbolMG *data, PetscBool transpose, Vec b, Vec x)
{
  const SMGSolver *solver = &data->solver;
  Vec              reduced;

  PetscFunctionBegin;
  PetscCall(SMGConstraintsReduce(&solver->constraints, transpose, b, &reduced));
  if (solver->scaled) PetscCall(SMGVecScaleEntries(reduced, solver->scale[transpose], PETSC_FALSE, solver->scaled));
  PetscCall(SMGCycle(transpose ? solver->transposed : solver->finest, data->settings.cycleType, solver->scaled ? solver->scaled : reduced, x));
  if (solver->scaled) PetscCall(SMGVecScaleEntries(x, solver->scale[!transpose], PETSC_FALSE, x));
  PetscCall(SMGConstraintsComplete(&solver->constraints, transpose, reduced, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Apply(PC pc, PetscBool transpose, Vec b, Vec x)
{
  PC_SymbolMG *data;

  PetscFunctionBegin;
  PetscCall(SMGGetBuiltData(pc, &data));
  if (transpose) PetscCall(SMGSolverPrepareTransposed(pc, data));
  if (data->solver.failure[0]) PetscCall(Fail(pc, PC_SETUP_ERROR, x));
  else {
    PetscCall(SMGSolverApplyInterior(data, transpose, b, x));
    PetscCall(SMGBorderCorrect(&data->solver.border[transpose], b, x));
    PetscCall(CheckCoarseSolves(pc, transpose ? data->solver.transposed : data->solver.finest, x));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCApply_SymbolMG(PC pc, Vec b, Vec x)
{
  return Apply(pc, PETSC_FALSE, b, x);
}

PetscErrorCode PCApplyTranspose_SymbolMG(PC pc, Vec b, Vec x)
{
  return Apply(pc, PETSC_TRUE, b, x);
}

/* A nest does not notice changes to its blocks. */
PetscErrorCode SMGSolverMultiplies(PC pc, const PC_SymbolMG *data, PetscBool *multiplies)
{
  const SMGSolver *solver = &data->solver;
  PetscBool        nest;

  PetscFunctionBegin;
  PetscCall(SMGSolverIsOf(data, pc->mat, multiplies));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc->mat, MATNEST, &nest));
  if (nest || !solver->productIsChecked || solver->productIsStale || !solver->finest->exact || solver->failure[0]) *multiplies = PETSC_FALSE;
  if (solver->scaled || solver->border[0].count || solver->constraints.inRows.sf) *multiplies = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With the PC on the right, the stencils can spare the Krylov method its product with the assembled matrix. */
PetscErrorCode PCApplyBA_SymbolMG(PC pc, PCSide side, Vec b, Vec y, Vec work)
{
  PC_SymbolMG *data;
  PetscBool    shortcut = PETSC_FALSE;
  Vec          reduced;

  PetscFunctionBegin;
  PetscCall(SMGGetBuiltData(pc, &data));
  PetscCheck(side != PC_SYMMETRIC, PetscObjectComm((PetscObject)pc), PETSC_ERR_SUP, "symbolmg cannot be applied symmetrically. Use -ksp_pc_side right");
  PetscCall(SMGSolverMultiplies(pc, data, &shortcut));
  if (side == PC_LEFT) {
    PetscCall(MatMult(pc->mat, b, work));
    PetscCall(PCApply(pc, work, y));
  } else if (!shortcut) {
    PetscCall(PCApply(pc, b, work));
    PetscCall(MatMult(pc->mat, work, y));
  } else {
    PetscCall(SMGConstraintsReduce(&data->solver.constraints, PETSC_FALSE, b, &reduced));
    PetscCall(SMGCycleProduct(data->solver.finest, data->settings.cycleType, reduced, y));
    PetscCall(SMGConstraintsCompleteProduct(&data->solver.constraints, b, y));
    PetscCall(CheckCoarseSolves(pc, data->solver.finest, y));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
