/* The PC's registration and life: as a type of its own, or behind a PCSHELL. */
#include "pc/impl.h"
#include "sys/log.h"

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
  PetscCall(PetscObjectListDestroy(&data->lent));
  data->matrixId     = 0;
  data->record       = (SMGRecord){0};
  data->applications = data->probedAt = 0;
  PetscCall(VecDestroy(&data->fingerprint));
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
  (*data)->settings        = (SMGSettings){.cycleType = PC_MG_CYCLE_V, .kernels = SMGKernelsAvailable(0), .manageKSP = PETSC_TRUE, .lag = PETSC_TRUE};
  (*data)->settings.limits = (SMGLimits){.unknowns = PETSC_MAX_INT, .mumps = PetscDefined(HAVE_MUMPS)};
  (*data)->settings.all    = (SMGLevelSettings){.pre.steps = PETSC_DECIDE, .post.steps = PETSC_DECIDE};
  for (PetscInt number = 0; number < SMG_MAX_LEVELS; number++) (*data)->settings.level[number] = (*data)->settings.all;
  (*data)->settings.all.smoother = &SMGJacobi;
  (*data)->hints.pressureField   = -1;
  pc->ops->setfromoptions        = PCSetFromOptions_SymbolMG;
  pc->ops->reset                 = PCReset_SymbolMG;
  PetscCall(SMGComposeHintMethods(pc, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*MC
  PCSYMBOLMG - Multigrid for Stokes-like saddle-point systems [A G; D C] that needs no tuning

  Options Database Keys:
+ -pc_symbolmg_levels <n>                        - number of grids
. -pc_symbolmg_cycle_type <v,w,full>             - the cycle
. -pc_symbolmg_alpha <a>                         - the transformation's parameter
. -pc_symbolmg_smooth_pre <n>                    - Jacobi steps before the coarse correction
. -pc_symbolmg_smooth_post <n>                   - Jacobi steps after it
. -pc_symbolmg_omega_pre <w,...>                 - one weight, or one a step
. -pc_symbolmg_omega_post <w,...>                - likewise
. -pc_symbolmg_coarsening <auto,lattice,hierarchy,algebraic> - where the coarse levels come from
. -pc_symbolmg_strength <auto,plain,local,global,direct> - how much the cycle does for hard problems
. -pc_symbolmg_coarse_eq_limit <n>               - the most unknowns that are ever factored
. -pc_symbolmg_memory_limit <m>                  - the most that levels and factors may hold, in multiples of the matrix
. -pc_symbolmg_precision <auto,double,single>    - of the cycle on a lattice
. -pc_symbolmg_lag <true,false>                  - keep the levels for new values, for as long as that saves work
. -pc_symbolmg_manage_ksp <true,false>           - choose the side and norm of the `KSP`, and check its claims of convergence
. -pc_symbolmg_view_symbol                       - print what the operator's symbol says about the solver
- -pc_symbolmg_backend <auto,assembled,stencil>  - how levels are stored

  Level: beginner

  Notes:
  Every level transforms its operator so that damped Jacobi smooths it, and passes the Galerkin product to the next.
  The levels are built from Amat. Fields and grid come from a `DM`, or from `PCFieldSplitSetIS()` and `PCSetCoordinates()`.

  Level n, counted from the coarsest as in `PCMG`, takes options of its own with the prefix `-symbolmg_levels_n_`.
  The coarsest level's `KSP` takes options with the prefix `-symbolmg_coarse_`. docs/reference.md lists all options.

  Reference:
  Bolten, Donatelli, Ferrari and Furci, Symbol based Convergence Analysis in Block Multigrid Methods with Applications for Stokes Problems.

.seealso: `PCSymbolMGInitializePackage()`, `PCSymbolMGAttachToShell()`, `PCSymbolMGSetLevels()`, `PCMG`, `PCFIELDSPLIT`
M*/
static PetscErrorCode PCCreate_SymbolMG(PC pc)
{
  PC_SymbolMG *data;

  PetscFunctionBegin;
  PetscCall(CreateData(pc, &data));
  pc->data                = data;
  pc->ops->setup          = PCSetUp_SymbolMG;
  pc->ops->apply          = PCApply_SymbolMG;
  pc->ops->applyBA        = PCApplyBA_SymbolMG;
  pc->ops->applytranspose = PCApplyTranspose_SymbolMG;
  pc->ops->presolve       = PCPreSolve_SymbolMG;
  pc->ops->postsolve      = PCPostSolve_SymbolMG;
  pc->ops->view           = PCView_SymbolMG;
  pc->ops->destroy        = PCDestroy_SymbolMG;
  PetscFunctionReturn(PETSC_SUCCESS);
}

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
  PetscCall(PCShellSetSetUp(pc, PCSetUp_SymbolMG));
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
