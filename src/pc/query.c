/* The public getters. */
#include "pc/impl.h"
#include "transfer/fields.h"

/*@
  PCSymbolMGGetLevels - Gets the number of grids that set-up built

  Not Collective

  Input Parameter:
. pc - the preconditioner, set up

  Output Parameter:
. levels - the number of grids

  Level: intermediate

.seealso: `PCSYMBOLMG`, `PCSymbolMGSetLevels()`
@*/
PetscErrorCode PCSymbolMGGetLevels(PC pc, PetscInt *levels)
{
  PC_SymbolMG *data;

  PetscFunctionBegin;
  PetscCall(SMGGetBuiltData(pc, &data));
  *levels = data->solver.hierarchy->count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  PCSymbolMGGetStrength - Gets the strength of the cycle that is in use

  Not Collective

  Input Parameter:
. pc - the preconditioner, set up

  Output Parameter:
. strength - `PC_SYMBOLMG_STRENGTH_DIRECT` if, and only if, the finest level is factored

  Level: intermediate

  Note:
  A solve may change it, unless options fix the cycle.

.seealso: `PCSYMBOLMG`, `PCSymbolMGStrength`, `PCSymbolMGGetComplexity()`
@*/
PetscErrorCode PCSymbolMGGetStrength(PC pc, PCSymbolMGStrength *strength)
{
  PC_SymbolMG *data;

  PetscFunctionBegin;
  PetscCall(SMGGetBuiltData(pc, &data));
  *strength = SMGSolverStrength(&data->solver);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  PCSymbolMGGetComplexity - Gets the size of all levels together, over that of the finest

  Not Collective

  Input Parameter:
. pc - the preconditioner, set up

  Output Parameters:
+ grid    - by their unknowns; or `NULL`
- entries - by the entries that a smoothing step multiplies by, which is the operator complexity; or `NULL`

  Level: intermediate

.seealso: `PCSYMBOLMG`, `PCSymbolMGGetStrength()`, `PCSymbolMGGetFactorSize()`
@*/
PetscErrorCode PCSymbolMGGetComplexity(PC pc, PetscReal *grid, PetscReal *entries)
{
  PC_SymbolMG *data;
  PetscReal    unwanted;

  PetscFunctionBegin;
  PetscCall(SMGGetBuiltData(pc, &data));
  SMGHierarchyComplexity(data->solver.hierarchy, grid ? grid : &unwanted, entries ? entries : &unwanted);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  PCSymbolMGGetFactorSize - Gets the size of what the preconditioner has factored

  Not Collective

  Input Parameter:
. pc - the preconditioner, set up

  Output Parameters:
+ unknowns - of the largest level that is factored, or 0 if none is; or `NULL`
- bytes    - that all factors take, on all ranks together; or `NULL`

  Level: intermediate

  Note:
  A solve may change both, by adapting the cycle. For a coarse solver of your own the bytes are an estimate, or 0 if nothing limits them.

.seealso: `PCSYMBOLMG`, `PCSymbolMGSetCoarseEqLimit()`, `PCSymbolMGSetMemoryLimit()`
@*/
PetscErrorCode PCSymbolMGGetFactorSize(PC pc, PetscInt *unknowns, PetscReal *bytes)
{
  PC_SymbolMG *data;

  PetscFunctionBegin;
  PetscCall(SMGGetBuiltData(pc, &data));

  const SMGFactors factors = SMGSolverFactors(&data->solver);

  if (unknowns) *unknowns = factors.unknowns;
  if (bytes) *bytes = factors.bytes;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  PCSymbolMGGetBackend - Gets the back end that set-up chose for the finest level

  Not Collective

  Input Parameter:
. pc - the preconditioner, set up

  Output Parameter:
. backend - `PC_SYMBOLMG_BACKEND_ASSEMBLED` or `PC_SYMBOLMG_BACKEND_STENCIL`

  Level: advanced

.seealso: `PCSYMBOLMG`, `PCSymbolMGSetBackend()`
@*/
PetscErrorCode PCSymbolMGGetBackend(PC pc, PCSymbolMGBackend *backend)
{
  PC_SymbolMG *data;

  PetscFunctionBegin;
  PetscCall(SMGGetBuiltData(pc, &data));
  *backend = data->solver.hierarchy->level[0].op.kind == &SMGStencilOperator ? PC_SYMBOLMG_BACKEND_STENCIL : PC_SYMBOLMG_BACKEND_ASSEMBLED;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@
  PCSymbolMGGetInterpolation - Gets the interpolation of velocity and pressure from one level to the next finer

  Collective

  Input Parameters:
+ pc    - the preconditioner, set up
- level - the finer level, from 1 to the number of grids minus one; 0 is the coarsest, as in `PCMG`

  Output Parameters:
+ velocity - the velocity's interpolation, or `NULL`
- pressure - the pressure's, or `NULL`

  Level: advanced

  Notes:
  The matrices belong to `pc` and last until its next set-up.

  On the finest level, their rows are each rank's velocity or pressure rows in ascending order, and Dirichlet rows are zero.
  The rows of a coarser level are the columns of the next finer one.

.seealso: `PCSYMBOLMG`, `PCSymbolMGGetLevels()`, `PCMGGetInterpolation()`
@*/
PetscErrorCode PCSymbolMGGetInterpolation(PC pc, PetscInt level, Mat *velocity, Mat *pressure)
{
  PC_SymbolMG *data;
  PetscInt     levels, depth;

  PetscFunctionBegin;
  PetscCall(SMGGetBuiltData(pc, &data));
  PetscCall(PCSymbolMGGetLevels(pc, &levels));
  PetscCheck(level >= 1 && level < levels, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_OUTOFRANGE,
             "Level %" PetscInt_FMT " has no interpolation; with %" PetscInt_FMT " grids, ask for a level from 1 to %" PetscInt_FMT, level, levels, levels - 1);
  depth = levels - 1 - level;
  if (!data->solver.interpolation[depth][0]) {
    SMGTransfer *transfer = data->solver.hierarchy->level[depth].op.transfer;
    Mat          P;

    PetscCall(SMGTransferCreateMat(transfer, &P));
    PetscCall(SMGSplitByField(P, transfer->fine->label, transfer->coarse.label, PETSC_TRUE, data->solver.interpolation[depth]));
    PetscCall(MatDestroy(&P));
  }
  if (velocity) *velocity = data->solver.interpolation[depth][0];
  if (pressure) *pressure = data->solver.interpolation[depth][1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  PCSymbolMGGetSymbol - Gets the symbol that set-up read from the operator's interior rows

  Not Collective

  Input Parameter:
. pc - the preconditioner, set up

  Output Parameter:
. symbol - the symbol of [A G; D C], or `NULL` if the unknowns lie on no lattice or it has no interior cell

  Level: advanced

  Notes:
  The symbol belongs to `pc` and lasts until its next set-up. Where coefficients vary, it is that of a cell where they vary little.

  Its rows and columns are a cell's unknowns: each velocity component, then the pressure. Within a field they run x fastest
  from the cell's lowest corner.

.seealso: `PCSYMBOLMG`, `SymbolMGSymbol`, `PCSymbolMGSetInterpolationSymbols()`
@*/
PetscErrorCode PCSymbolMGGetSymbol(PC pc, SymbolMGSymbol *symbol)
{
  PC_SymbolMG *data;

  PetscFunctionBegin;
  PetscCall(SMGGetBuiltData(pc, &data));
  *symbol = data->solver.hierarchy->plan.profile.symbol;
  PetscFunctionReturn(PETSC_SUCCESS);
}
