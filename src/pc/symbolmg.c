/* The life of the PC: as a type of its own, or behind a PCSHELL. */
#include "pc/impl.h"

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
  PetscCheck((*data)->solver.finest, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_WRONGSTATE,
             "The PC has no levels yet. Call KSPSetUp() or PCSetUp() first");
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SMGInvalidate(PC pc)
{
  pc->setupcalled = PETSC_FALSE;
}

/* Splits and coordinates describe one operator, and go with it, as in PCFIELDSPLIT. Settings stay. */
static PetscErrorCode PCReset_SymbolMG(PC pc)
{
  PC_SymbolMG *data;

  PetscFunctionBegin;
  PetscCall(SMGGetData(pc, &data));
  if (!data) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGSolverDestroy(&data->solver));
  PetscCall(SMGForgetStructure(data));
  PetscCall(SMGHintsDestroy(&data->hints));
  data->matrixId = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PCDestroy_SymbolMG(PC pc)
{
  PC_SymbolMG *data;

  PetscFunctionBegin;
  PetscCall(SMGGetData(pc, &data));
  if (!data) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCReset_SymbolMG(pc));
  PetscCall(SMGKrylovUndoChoice(&data->sideChosenFor));
  for (int kind = 0; kind < 2; kind++) PetscCall(SymbolMGSymbolDestroy(&data->settings.interpolation[kind]));
  PetscCall(SMGViewerRelease(&data->settings.symbolViewer));
  PetscCall(SMGComposeHintMethods(pc, PETSC_FALSE));
  PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCSymbolMGAttachToShell_C", NULL));
  if (pc->data == data) pc->data = NULL;
  PetscCall(PetscFree(data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The operations that a shell has no setter for are set directly for both. */
static PetscErrorCode CreateData(PC pc, PC_SymbolMG **data)
{
  PetscFunctionBegin;
  PetscCall(PetscNew(data));
  (*data)->settings = (SMGSettings){
    .cycleType = PC_MG_CYCLE_V, .pre.steps = PETSC_DECIDE, .post.steps = PETSC_DECIDE, .kernels = SMGKernelsAvailable(0), .manageKSP = PETSC_TRUE};
  (*data)->hints.pressureField = -1;
  pc->ops->setfromoptions      = PCSetFromOptions_SymbolMG;
  pc->ops->reset               = PCReset_SymbolMG;
  PetscCall(SMGComposeHintMethods(pc, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*MC
  PCSYMBOLMG - Multigrid for Stokes-like saddle-point systems [A G; D C] that needs no tuning

  Options Database Keys:
+ -pc_symbolmg_levels <n>                        - number of grids
. -pc_symbolmg_cycle_type <v,w>                  - the cycle
. -pc_symbolmg_alpha <a>                         - the transformation's parameter
. -pc_symbolmg_smooth_pre <n>                    - Jacobi steps before the coarse correction
. -pc_symbolmg_smooth_post <n>                   - Jacobi steps after it
. -pc_symbolmg_omega_pre <w,...>                 - one weight, or one a step
. -pc_symbolmg_omega_post <w,...>                - likewise
. -pc_symbolmg_coarsening <auto,lattice,hierarchy,algebraic> - where the coarse levels come from
. -pc_symbolmg_manage_ksp <true,false>           - choose the side and norm of the `KSP`, and check its claims of convergence
. -pc_symbolmg_view_symbol                       - print what the operator's symbol says about the solver
- -pc_symbolmg_backend <auto,assembled,stencil>  - how levels are stored

  Level: beginner

  Notes:
  Every level transforms its operator so that damped Jacobi smooths it, and passes the Galerkin product to the next.
  The levels are built from Amat. Fields and grid come from a `DM`, or from `PCFieldSplitSetIS()` and `PCSetCoordinates()`.

  The coarsest level's `KSP` takes options with the prefix `-symbolmg_coarse_`. docs/reference.md lists all options.

  Reference:
  Bolten, Donatelli, Ferrari and Furci, Symbol based Convergence Analysis in Block Multigrid Methods with Applications for Stokes Problems.

.seealso: `PCSymbolMGInitializePackage()`, `PCSymbolMGAttachToShell()`, `PCSymbolMGSetLevels()`, `PCMG`, `PCFIELDSPLIT`
M*/
PetscErrorCode PCCreate_SymbolMG(PC pc)
{
  PC_SymbolMG *data;

  PetscFunctionBegin;
  PetscCall(CreateData(pc, &data));
  pc->data                = data;
  pc->ops->setup          = SMGSetUpAndReport;
  pc->ops->apply          = PCApply_SymbolMG;
  pc->ops->applyBA        = PCApplyBA_SymbolMG;
  pc->ops->applytranspose = PCApplyTranspose_SymbolMG;
  pc->ops->presolve       = PCPreSolve_SymbolMG;
  pc->ops->postsolve      = PCPostSolve_SymbolMG;
  pc->ops->view           = PCView_SymbolMG;
  pc->ops->destroy        = PCDestroy_SymbolMG;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  PCSymbolMGAttachToShell - Makes a `PC` a `PCSHELL` that runs symbolmg

  Logically Collective

  Input Parameter:
. pc - the preconditioner

  Level: intermediate

  Note:
  The shell's context belongs to symbolmg. Options, setters, `PCFieldSplitSetIS()` and `PCSetCoordinates()` then act on
  `pc` as on a `PCSYMBOLMG`. No call to `PCSymbolMGInitializePackage()` is needed.

.seealso: `PCSYMBOLMG`, `PCSHELL`
@*/
PetscErrorCode PCSymbolMGAttachToShell(PC pc)
{
  PC_SymbolMG *data;

  PetscFunctionBegin;
  PetscCall(PCSymbolMGInitializePackage());
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(SMGGetData(pc, &data));
  if (data) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CreateData(pc, &data));
  PetscCall(PetscObjectComposeFunction((PetscObject)pc, "PCSymbolMGAttachToShell_C", PCSymbolMGAttachToShell));
  PetscCall(PCShellSetContext(pc, data));
  PetscCall(PCShellSetName(pc, PCSYMBOLMG));
  PetscCall(PCShellSetSetUp(pc, SMGSetUpAndReport));
  PetscCall(PCShellSetApply(pc, PCApply_SymbolMG));
  PetscCall(PCShellSetApplyBA(pc, PCApplyBA_SymbolMG));
  PetscCall(PCShellSetApplyTranspose(pc, PCApplyTranspose_SymbolMG));
  PetscCall(PCShellSetPreSolve(pc, PCPreSolve_SymbolMG));
  PetscCall(PCShellSetPostSolve(pc, PCPostSolve_SymbolMG));
  PetscCall(PCShellSetView(pc, PCView_SymbolMG));
  PetscCall(PCShellSetDestroy(pc, PCDestroy_SymbolMG));
  SMGInvalidate(pc);
  /* The application may have read its options before it attached the shell. */
  PetscObjectOptionsBegin((PetscObject)pc);
  PetscCall(PCSetFromOptions_SymbolMG(pc, PetscOptionsObject));
  PetscOptionsEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}
