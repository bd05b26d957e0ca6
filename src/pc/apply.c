/* One cycle, and what happens around a Krylov solve. */
#include "pc/impl.h"
#include <petsc/private/kspimpl.h>

/* Infinities make the Krylov method stop and report the PC's failed reason. */
static PetscErrorCode Fail(PC pc, Vec x)
{
  PetscFunctionBegin;
  pc->failedreason = PC_SETUP_ERROR;
  PetscCall(SMGVecFlag(x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCApply_SymbolMG(PC pc, Vec b, Vec x)
{
  PC_SymbolMG *data;
  Vec          reduced;

  PetscFunctionBegin;
  PetscCall(SMGGetBuiltData(pc, &data));
  if (data->solver.failure[0]) PetscCall(Fail(pc, x));
  else {
    PetscCall(SMGConstraintsReduce(&data->solver.constraints, b, &reduced));
    PetscCall(SMGCycle(data->solver.finest, data->settings.cycleType, reduced, x));
    PetscCall(SMGConstraintsComplete(&data->solver.constraints, PETSC_FALSE, b, x));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether Amat is still what the stencils were read from. A nest does not notice changes to its blocks. */
static PetscErrorCode StencilsAreAmat(PC pc, const PC_SymbolMG *data, PetscBool *are)
{
  PetscObjectId    id;
  PetscObjectState state;
  PetscBool        nest;

  PetscFunctionBegin;
  PetscCall(PetscObjectGetId((PetscObject)pc->mat, &id));
  PetscCall(PetscObjectStateGet((PetscObject)pc->mat, &state));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc->mat, MATNEST, &nest));
  *are = (PetscBool)(data->solver.finest->exact && !data->solver.failure[0] && !nest && id == data->matrixId && state == data->solver.matrixState);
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
  PetscCall(StencilsAreAmat(pc, data, &shortcut));
  if (side == PC_LEFT) {
    PetscCall(MatMult(pc->mat, b, work));
    PetscCall(PCApply(pc, work, y));
  } else if (!shortcut) {
    PetscCall(PCApply(pc, b, work));
    PetscCall(MatMult(pc->mat, work, y));
  } else {
    PetscCall(SMGConstraintsReduce(&data->solver.constraints, b, &reduced));
    PetscCall(SMGCycleProduct(data->solver.finest, data->settings.cycleType, reduced, y));
    PetscCall(SMGConstraintsCompleteProduct(&data->solver.constraints, b, y));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCApplyTranspose_SymbolMG(PC pc, Vec b, Vec x)
{
  PC_SymbolMG *data;

  PetscFunctionBegin;
  PetscCall(SMGGetBuiltData(pc, &data));
  if (data->solver.failure[0]) PetscCall(Fail(pc, x));
  else {
    if (!data->solver.transposed) PetscCall(SMGSolverBuildTransposed(pc, data));
    PetscCall(SMGCycle(data->solver.transposed, data->settings.cycleType, b, x));
    PetscCall(SMGConstraintsComplete(&data->solver.constraints, PETSC_TRUE, b, x));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Unless the user chose, the Krylov method watches the true residual: with the PC on the right if it can, else on the left. */
PetscErrorCode PCPreSolve_SymbolMG(PC pc, KSP ksp, PETSC_UNUSED Vec b, PETSC_UNUSED Vec x)
{
  PetscFunctionBegin;
  PetscCall(SMGFollowAmat(pc, ksp));
  if (ksp->pc_side_set != PC_SIDE_DEFAULT || ksp->normtype_set != KSP_NORM_DEFAULT || ksp->normtype == KSP_NORM_NONE) PetscFunctionReturn(PETSC_SUCCESS);
  for (int side = PC_RIGHT; side >= PC_LEFT; side--) {
    if (ksp->normsupporttable[KSP_NORM_UNPRECONDITIONED][side] <= 0) continue;
    ksp->pc_side  = (PCSide)side;
    ksp->normtype = KSP_NORM_UNPRECONDITIONED;
    PetscCall(SMGRememberSteering(pc, ksp));
    break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc takes an attached null space out of the solution only when it preconditions on the left. A false one, which would spoil the residual, stays in. */
PetscErrorCode PCPostSolve_SymbolMG(PC pc, KSP ksp, Vec b, Vec x)
{
  MatNullSpace null = NULL;
  Vec          part, image;
  PetscReal    harm;

  PetscFunctionBegin;
  PetscCall(SMGAuditSolve(pc, ksp, b, x));
  if (ksp->pc_side == PC_RIGHT && ksp->reason > 0) PetscCall((ksp->transpose_solve ? MatGetTransposeNullSpace : MatGetNullSpace)(pc->mat, &null));
  if (!null) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecDuplicate(x, &part));
  PetscCall(VecDuplicate(x, &image));
  PetscCall(VecCopy(x, part));
  PetscCall(MatNullSpaceRemove(null, part));
  PetscCall(VecAXPY(part, -1, x));
  PetscCall((ksp->transpose_solve ? MatMultTranspose : MatMult)(pc->mat, part, image));
  PetscCall(VecNorm(image, NORM_2, &harm));
  if (ksp->normtype == KSP_NORM_NONE || harm <= 0.1 * PetscMax(ksp->ttol, ksp->rnorm)) PetscCall(VecAXPY(x, 1, part));
  PetscCall(VecDestroy(&part));
  PetscCall(VecDestroy(&image));
  PetscFunctionReturn(PETSC_SUCCESS);
}
