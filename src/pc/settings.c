/* The public setters and their options. Like PETSc's own, the setters do nothing to a PC of another type. */
#include "pc/impl.h"

const char *const SMGBackendNames[] = {"auto", "assembled", "stencil", "PCSymbolMGBackend", "PC_SYMBOLMG_BACKEND_", NULL};

const char *const SMGCoarseningNames[SMG_COARSENINGS] = {"auto", "lattice", "hierarchy", "algebraic"};

/* Stores one setting, and has the PC set up again if that changes it. */
#define STORE(pc, member, value)                                                                                                                               \
  do {                                                                                                                                                         \
    PC_SymbolMG *data_;                                                                                                                                        \
    PetscCall(SMGGetData(pc, &data_));                                                                                                                         \
    if (data_ && data_->settings.member != (value)) {                                                                                                          \
      data_->settings.member = (value);                                                                                                                        \
      SMGInvalidate(pc);                                                                                                                                       \
    }                                                                                                                                                          \
  } while (0)

/*@
  PCSymbolMGSetLevels - Sets the number of grids

  Logically Collective

  Input Parameters:
+ pc     - the preconditioner
- levels - 1 for a direct solve, 2 for the two-grid method and so on, or `PETSC_DECIDE`

  Options Database Key:
. -pc_symbolmg_levels <n> - the number of grids

  Level: intermediate

.seealso: `PCSYMBOLMG`, `PCSymbolMGGetLevels()`
@*/
PetscErrorCode PCSymbolMGSetLevels(PC pc, PetscInt levels)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(pc, PC_CLASSID, 1);
  PetscValidLogicalCollectiveInt(pc, levels, 2);
  PetscCheck(levels == PETSC_DECIDE || (levels >= 1 && levels <= SMG_MAX_LEVELS), PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_OUTOFRANGE,
             "-pc_symbolmg_levels is %" PetscInt_FMT "; give 1 to %d, or leave it out", levels, SMG_MAX_LEVELS);
  STORE(pc, levels, PetscMax(levels, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Under other limits, a stronger cycle may fit that did not. */
static PetscErrorCode SetLimits(PC pc, PC_SymbolMG *data, PetscInt unknowns, PetscReal memory)
{
  PetscFunctionBegin;
  if (unknowns != data->settings.limits.unknowns || memory != data->settings.limits.memory) data->record.unbuilt = PETSC_FALSE;
  STORE(pc, limits.unknowns, unknowns);
  STORE(pc, limits.memory, memory);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  PCSymbolMGSetCoarseEqLimit - Sets the most unknowns that are ever factored

  Logically Collective

  Input Parameters:
+ pc       - the preconditioner
- unknowns - on all ranks together; 0 for no factorisation at all, or `PETSC_DECIDE` for no such limit

  Options Database Key:
. -pc_symbolmg_coarse_eq_limit <n> - the limit

  Level: intermediate

  Note:
  Coarsening goes on until a level is within the limit. If it cannot, the last level is iterated on.

.seealso: `PCSYMBOLMG`, `PCSymbolMGSetMemoryLimit()`, `PCSymbolMGGetFactorSize()`
@*/
PetscErrorCode PCSymbolMGSetCoarseEqLimit(PC pc, PetscInt unknowns)
{
  PC_SymbolMG *data;

  PetscFunctionBegin;
  PetscCall(SMGGetData(pc, &data));
  PetscValidLogicalCollectiveInt(pc, unknowns, 2);
  PetscCheck(unknowns == PETSC_DECIDE || unknowns >= 0, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_OUTOFRANGE,
             "-pc_symbolmg_coarse_eq_limit is %" PetscInt_FMT "; give 0 or more unknowns, or leave it out", unknowns);
  if (data) PetscCall(SetLimits(pc, data, unknowns == PETSC_DECIDE ? PETSC_MAX_INT : unknowns, data->settings.limits.memory));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  PCSymbolMGSetMemoryLimit - Sets the most memory that the levels and their factors may hold

  Logically Collective

  Input Parameters:
+ pc       - the preconditioner
- multiple - of the matrix's values and column indices, on all ranks together; or `PETSC_DECIDE`

  Options Database Key:
. -pc_symbolmg_memory_limit <m> - the limit

  Level: intermediate

  Notes:
  The factors get what the levels leave, and a stronger cycle is taken only if it fits. The plain cycle, or one whose strength is given, is
  built in any case, with a warning if it does not fit. Set-up takes more for a while.

  By default only the factors are bounded, by 8 times the matrix or else 1.2 GB.

.seealso: `PCSYMBOLMG`, `PCSymbolMGSetCoarseEqLimit()`, `PCSymbolMGGetFactorSize()`
@*/
PetscErrorCode PCSymbolMGSetMemoryLimit(PC pc, PetscReal multiple)
{
  PC_SymbolMG *data;

  PetscFunctionBegin;
  PetscCall(SMGGetData(pc, &data));
  PetscValidLogicalCollectiveReal(pc, multiple, 2);
  PetscCheck(multiple == (PetscReal)PETSC_DECIDE || multiple > 0, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_OUTOFRANGE,
             "-pc_symbolmg_memory_limit is %g; give a positive multiple of the matrix, or leave it out", (double)multiple);
  if (data) PetscCall(SetLimits(pc, data, data->settings.limits.unknowns, PetscMax(multiple, 0)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  PCSymbolMGSetCycleType - Chooses V, W or full multigrid cycles

  Logically Collective

  Input Parameters:
+ pc   - the preconditioner
- type - `PC_MG_CYCLE_V`, `PC_MG_CYCLE_W` or `PC_SYMBOLMG_CYCLE_FULL`

  Options Database Key:
. -pc_symbolmg_cycle_type <v,w,full> - the cycle

  Level: intermediate

.seealso: `PCSYMBOLMG`, `PCMGCycleType`
@*/
PetscErrorCode PCSymbolMGSetCycleType(PC pc, PCMGCycleType type)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(pc, PC_CLASSID, 1);
  PetscValidLogicalCollectiveEnum(pc, type, 2);
  PetscCheck(type == PC_MG_CYCLE_V || type == PC_MG_CYCLE_W || type == PC_SYMBOLMG_CYCLE_FULL, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_OUTOFRANGE,
             "The cycle type is %d; give PC_MG_CYCLE_V or PC_MG_CYCLE_W, or PC_SYMBOLMG_CYCLE_FULL", (int)type);
  STORE(pc, cycleType, type);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  PCSymbolMGSetAlpha - Sets the parameter of the transformation, W = alpha diag(A)^-1, on every level

  Logically Collective

  Input Parameters:
+ pc    - the preconditioner
- alpha - positive and below 2 / lambda_max(diag(A)^-1 A), or `PETSC_DECIDE`

  Options Database Key:
. -pc_symbolmg_alpha <a> - the parameter

  Level: advanced

.seealso: `PCSYMBOLMG`, `PCSymbolMGSetOmegaPre()`
@*/
PetscErrorCode PCSymbolMGSetAlpha(PC pc, PetscReal alpha)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(pc, PC_CLASSID, 1);
  PetscValidLogicalCollectiveReal(pc, alpha, 2);
  PetscCheck(alpha == (PetscReal)PETSC_DECIDE || (alpha > 0 && alpha < 2), PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_OUTOFRANGE,
             "-pc_symbolmg_alpha is %g; give a value between 0 and 2, or leave it out", (double)alpha);
  STORE(pc, all.alpha, PetscMax(alpha, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  PCSymbolMGSetSmoothSteps - Sets the number of Jacobi steps before and after the coarse correction

  Logically Collective

  Input Parameters:
+ pc   - the preconditioner
. pre  - 0 to 32, or `PETSC_DECIDE`
- post - likewise

  Options Database Keys:
+ -pc_symbolmg_smooth_pre <n>  - the steps before
- -pc_symbolmg_smooth_post <n> - the steps after

  Level: intermediate

.seealso: `PCSYMBOLMG`, `PCSymbolMGSetOmegaPre()`, `PCSymbolMGSetOmegaPost()`
@*/
PetscErrorCode PCSymbolMGSetSmoothSteps(PC pc, PetscInt pre, PetscInt post)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(pc, PC_CLASSID, 1);
  PetscValidLogicalCollectiveInt(pc, pre, 2);
  PetscValidLogicalCollectiveInt(pc, post, 3);
  PetscCheck(PetscMin(pre, post) >= PETSC_DECIDE && PetscMax(pre, post) <= SMG_MAX_STEPS && (pre || post), PetscObjectComm((PetscObject)pc),
             PETSC_ERR_ARG_OUTOFRANGE,
             "-pc_symbolmg_smooth_pre is %" PetscInt_FMT " and -pc_symbolmg_smooth_post is %" PetscInt_FMT "; give 0 to %d steps each, and at least one in all",
             pre, post, SMG_MAX_STEPS);
  STORE(pc, all.pre.steps, pre);
  STORE(pc, all.post.steps, post);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetOmega(PC pc, PetscBool post, PetscInt n, const PetscReal omega[])
{
  const char       *side = post ? "post" : "pre";
  PC_SymbolMG      *data;
  SMGSweepSettings *sweep;

  PetscFunctionBegin;
  PetscCall(SMGGetData(pc, &data));
  PetscValidLogicalCollectiveInt(pc, n, 2);
  PetscCheck(n >= 0 && n <= SMG_MAX_STEPS && (omega || !n), PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_OUTOFRANGE,
             "-pc_symbolmg_omega_%s has %" PetscInt_FMT " weights; give one, or one for each of at most %d steps", side, n, SMG_MAX_STEPS);
  for (PetscInt s = 0; s < n; s++)
    PetscCheck(omega[s] > 0 && omega[s] < PETSC_MAX_REAL, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_OUTOFRANGE,
               "-pc_symbolmg_omega_%s holds %g; give positive weights, or leave it out", side, (double)omega[s]);
  if (!data) PetscFunctionReturn(PETSC_SUCCESS);
  sweep = post ? &data->settings.all.post : &data->settings.all.pre;
  if (sweep->nomega != n) SMGInvalidate(pc);
  sweep->nomega = n;
  for (PetscInt s = 0; s < n; s++) {
    if (sweep->omega[s] != omega[s]) SMGInvalidate(pc);
    sweep->omega[s] = omega[s];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  PCSymbolMGSetOmegaPre - Sets the Jacobi weights before the coarse correction, on every level

  Logically Collective

  Input Parameters:
+ pc    - the preconditioner
. n     - 1 for one weight in all steps, the number of steps for one each, or 0 to let the solver choose
- omega - the weights, which are copied

  Options Database Key:
. -pc_symbolmg_omega_pre <w,...> - the weights

  Level: advanced

  Note:
  Several weights also set the number of steps, unless `PCSymbolMGSetSmoothSteps()` does.

.seealso: `PCSYMBOLMG`, `PCSymbolMGSetOmegaPost()`, `PCSymbolMGSetSmoothSteps()`
@*/
PetscErrorCode PCSymbolMGSetOmegaPre(PC pc, PetscInt n, const PetscReal omega[])
{
  PetscFunctionBegin;
  PetscCall(SetOmega(pc, PETSC_FALSE, n, omega));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  PCSymbolMGSetOmegaPost - Sets the Jacobi weights after the coarse correction, on every level

  Logically Collective

  Input Parameters:
+ pc    - the preconditioner
. n     - 1 for one weight in all steps, the number of steps for one each, or 0 to let the solver choose
- omega - the weights, which are copied

  Options Database Key:
. -pc_symbolmg_omega_post <w,...> - the weights

  Level: advanced

.seealso: `PCSYMBOLMG`, `PCSymbolMGSetOmegaPre()`, `PCSymbolMGSetSmoothSteps()`
@*/
PetscErrorCode PCSymbolMGSetOmegaPost(PC pc, PetscInt n, const PetscReal omega[])
{
  PetscFunctionBegin;
  PetscCall(SetOmega(pc, PETSC_TRUE, n, omega));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  PCSymbolMGSetBackend - Chooses how the levels are stored and applied

  Logically Collective

  Input Parameters:
+ pc      - the preconditioner
- backend - the choice; both back ends run the same cycle

  Options Database Key:
. -pc_symbolmg_backend <auto,assembled,stencil> - the back end

  Level: advanced

.seealso: `PCSYMBOLMG`, `PCSymbolMGBackend`, `PCSymbolMGGetBackend()`
@*/
PetscErrorCode PCSymbolMGSetBackend(PC pc, PCSymbolMGBackend backend)
{
  PetscFunctionBegin;
  PetscValidHeaderSpecific(pc, PC_CLASSID, 1);
  PetscValidLogicalCollectiveEnum(pc, backend, 2);
  PetscCheck((unsigned)backend <= PC_SYMBOLMG_BACKEND_STENCIL, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_OUTOFRANGE,
             "The back end is %d; give a PCSymbolMGBackend", (int)backend);
  STORE(pc, all.backend, backend);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCSymbolMGSetInterpolationSymbols - Sets the symbols p of the interpolations T(p)(K x I)

  Logically Collective

  Input Parameters:
+ pc       - the preconditioner
. velocity - square, with a row for each unknown that one component has in a cell, or that all have; `NULL` for the default
- pressure - scalar; `NULL` for the default

  Level: advanced

  Notes:
  The symbols are copied. The block from coarse cell j to fine cell i is the coefficient i - 2j, and unknowns are ordered
  as for `PCSymbolMGGetSymbol()`.

  They serve every coarsening that halves an even number of cells in all directions; any other keeps the default.
  They need the assembled back end. Weights that are not given are chosen as for the default interpolation.

.seealso: `PCSYMBOLMG`, `SymbolMGSymbol`, `PCSymbolMGGetInterpolation()`
@*/
PetscErrorCode PCSymbolMGSetInterpolationSymbols(PC pc, SymbolMGSymbol velocity, SymbolMGSymbol pressure)
{
  const SymbolMGSymbol given[2] = {velocity, pressure};
  PC_SymbolMG         *data;

  PetscFunctionBegin;
  PetscCall(SMGGetData(pc, &data));
  for (int kind = 0; kind < 2 && data; kind++) {
    PetscCall(SymbolMGSymbolDestroy(&data->settings.interpolation[kind]));
    if (given[kind]) PetscCall(SymbolMGSymbolSum(1, given[kind], 0, given[kind], &data->settings.interpolation[kind]));
    SMGInvalidate(pc);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
