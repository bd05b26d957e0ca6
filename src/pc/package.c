/* Registration with PETSc. */
#include "pc/impl.h"
#include "sys/log.h"

#pragma GCC visibility      push(default)
PETSC_EXTERN PetscErrorCode PetscDLLibraryRegister_symbolmg(void);
#pragma GCC visibility      pop

static PetscBool initialized = PETSC_FALSE;

static PetscErrorCode FinalizePackage(void)
{
  PetscFunctionBegin;
  initialized = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCSymbolMGInitializePackage - Registers `PCSYMBOLMG` with PETSc

  Not Collective

  Level: beginner

  Note:
  A program that links the library calls this once after `PetscInitialize()`. Further calls do nothing.

.seealso: `PCSYMBOLMG`, `PCSymbolMGAttachToShell()`
@*/
PetscErrorCode PCSymbolMGInitializePackage(void)
{
  PetscFunctionBegin;
  if (initialized) PetscFunctionReturn(PETSC_SUCCESS);
  initialized = PETSC_TRUE;
  PetscCall(PCInitializePackage());
  PetscCall(PCRegister(PCSYMBOLMG, PCCreate_SymbolMG));
  PetscCall(SMGLogRegister(PC_CLASSID));
  PetscCall(PetscRegisterFinalize(FinalizePackage));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What -dll_append calls. */
PetscErrorCode PetscDLLibraryRegister_symbolmg(void)
{
  PetscFunctionBegin;
  PetscCall(PCSymbolMGInitializePackage());
  PetscFunctionReturn(PETSC_SUCCESS);
}
