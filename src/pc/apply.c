/* One cycle, with what surrounds it: the border, the Dirichlet rows and the scaling. */
#include "pc/impl.h"
#include "sys/agree.h"

/* Infinities make the Krylov method stop and report the PC's failed reason. */
static PetscErrorCode Fail(PC pc, PCFailedReason reason, Vec x)
{
  PetscFunctionBegin;
  pc->failedreason = reason;
  PetscCall(SMGVecFlag(x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The default solver of the coarsest level cannot fail once it is set up, which spares its cycles this reduction. */
static PetscErrorCode CheckCoarseSolves(PC pc, SMGCoarse *coarse, Vec x)
{
  PetscBool diverged;

  PetscFunctionBegin;
  if (!coarse->solver.custom) PetscFunctionReturn(PETSC_SUCCESS);
  diverged         = coarse->diverged;
  coarse->diverged = PETSC_FALSE;
  PetscCall(SMGOnAnyRank(PetscObjectComm((PetscObject)pc), &diverged));
  if (diverged) PetscCall(Fail(pc, PC_SUBPC_ERROR, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A pass says itself how it may be rounded. */
static PetscErrorCode ApplyInterior(PC_SymbolMG *data, PetscBool transpose, Vec b, Vec x)
{
  SMGRounding        asked = {.mode = SMG_ROUNDED};
  SMGRounding *const given = data->solver.rounding;

  if (data->settings.precision == SMG_PRECISION_SINGLE && !data->solver.productIsChecked) data->solver.rounding = &asked;

  const PetscErrorCode error = SMGSolverApplyInterior(data, transpose, b, x);

  data->solver.rounding = given;
  return error;
}

static PetscErrorCode Apply(PC pc, PetscBool transpose, Vec b, Vec x)
{
  PC_SymbolMG *data;

  PetscFunctionBegin;
  PetscCall(SMGGetBuiltData(pc, &data));
  if (!transpose) PetscCall(SMGProbeRecipe(pc, data, b));
  if (transpose && !data->symmetric) PetscCall(SMGSolverPrepareTransposed(pc, data));
  if (data->solver.failure[0]) PetscCall(Fail(pc, PC_SETUP_ERROR, x));
  else if (data->symmetric) PetscCall(SMGApplyDefinite(data, b, x));
  else {
    PetscCall(ApplyInterior(data, transpose, b, x));
    PetscCall(SMGBorderCorrect(&data->solver.border[transpose], b, x));
    if (!transpose) PetscCall(SMGDeflationCorrect(&data->solver.deflation, b, x));
    PetscCall(CheckCoarseSolves(pc, SMGHierarchyDirect(data->solver.hierarchy, transpose), x));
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

/* With the PC on the right, the stencils can spare the Krylov method its product with the assembled matrix. */
PetscErrorCode PCApplyBA_SymbolMG(PC pc, PCSide side, Vec b, Vec y, Vec work)
{
  PC_SymbolMG *data;
  PetscBool    shortcut = PETSC_FALSE;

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
    PetscCall(SMGSolverApplyInterior(data, PETSC_FALSE, b, NULL));
    PetscCall(SMGSolverMultiplyLatest(data, b, y));
    PetscCall(CheckCoarseSolves(pc, SMGHierarchyDirect(data->solver.hierarchy, PETSC_FALSE), y));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
