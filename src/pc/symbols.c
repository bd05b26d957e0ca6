/* Symbols at the PC's face: the operator's, and the user's interpolation. */
#include "pc/impl.h"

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
  *symbol = data->solver.hierarchy.plan.profile.symbol;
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
