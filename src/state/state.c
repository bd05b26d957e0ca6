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

PetscErrorCode SMGForgetStructure(PC_SymbolMG *data)
{
  PetscFunctionBegin;
  PetscCall(SMGStructureDestroy(&data->structure));
  PetscCall(SymbolMGSymbolDestroy(&data->tuning.scaled));
  for (int k = 0; k < 2 * SMG_MAX_LEVELS; k++) PetscCall(SMGArenaDestroy(&data->vectors[k / 2][k % 2]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
