/* The lines that go to standard error. */
#include "solve/solve.h"

/* Only once, as an outer iteration may go on calling a solver that fails. */
PetscErrorCode SMGWarnOfFailure(PC pc, PC_SymbolMG *data, const char stage[], const char text[])
{
  PetscFunctionBegin;
  if (!data->warned) PetscCall(PetscFPrintf(PetscObjectComm((PetscObject)pc), PETSC_STDERR, "symbolmg: %s failed: %s\n", stage, text));
  data->warned = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGAdvise(PC pc, PC_SymbolMG *data, SMGAdvice advice, const char text[])
{
  PetscFunctionBegin;
  if (!data->advised[advice]) PetscCall(PetscFPrintf(PetscObjectComm((PetscObject)pc), PETSC_STDERR, "symbolmg: warning: %s\n", text));
  data->advised[advice] = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}
