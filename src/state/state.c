/* Getting at the state behind a PC. */
#include "state/state.h"

PetscErrorCode SMGGetData(PC pc, PC_SymbolMG **data)
{
  PetscBool own, shell;
  void (*mark)(void);

  PetscFunctionBegin;
  PetscValidHeaderSpecific(pc, PC_CLASSID, 1);
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCSYMBOLMG, &own));
  *data = own ? (PC_SymbolMG *)pc->data : NULL;
  if (own) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCSHELL, &shell));
  PetscCall(PetscObjectQueryFunction((PetscObject)pc, "PCSymbolMGAttachToShell_C", &mark));
  if (shell && mark) PetscCall(PCShellGetContext(pc, data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGGetBuiltData(PC pc, PC_SymbolMG **data)
{
  PetscFunctionBegin;
  PetscCall(SMGGetData(pc, data));
  PetscCheck(*data, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_WRONG, "The PC is not a symbolmg. Call PCSetType(pc, PCSYMBOLMG) first");
  PetscCheck((*data)->solver.hierarchy, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_WRONGSTATE,
             "The PC has no levels yet. Call KSPSetUp() or PCSetUp() first");
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SMGInvalidate(PC pc)
{
  pc->setupcalled = PETSC_FALSE;
}

/* As a block-diagonal or triangular one is. */
static PetscErrorCode LacksCoupling(Mat mat, PetscBool *lacks)
{
  PetscInt rows = 0;
  Mat    **block;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)mat, MATNEST, lacks));
  if (*lacks) PetscCall(MatNestGetSubMats(mat, &rows, NULL, &block));
  *lacks = (PetscBool)(rows == 2 && (!block[0][1] || !block[1][0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Pmat is often no Stokes operator, so it serves only where Amat is matrix-free: if that spares reading from products, or Amat's are differences. */
PetscErrorCode SMGGetMatrix(PC pc, Mat *mat)
{
  PetscBool hasEntries, differenced, readable, partial;

  PetscFunctionBegin;
  PetscCall(SMGMatrixHasEntries(pc->mat, &hasEntries));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc->mat, MATMFFD, &differenced));
  PetscCall(SMGMatrixIsReadable(pc->pmat, &readable));
  PetscCall(LacksCoupling(pc->pmat, &partial));
  *mat = differenced || (!hasEntries && readable && !partial) ? pc->pmat : pc->mat;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGForgetStructure(PC_SymbolMG *data)
{
  PetscFunctionBegin;
  PetscCall(SMGStructureDestroy(&data->structure));
  PetscCall(SymbolMGSymbolDestroy(&data->tuning.scaled));
  for (int k = 0; k < 2 * SMG_MAX_LEVELS; k++) PetscCall(SMGArenaDestroy(&data->vectors[k / 2][k % 2]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
