/* Symbols at the PC's face: the operator's, the user's interpolation, and the report. */
#include "pc/impl.h"
#include "fourier/report.h"
#include "sys/agree.h"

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
  *symbol = data->solver.profile.symbol;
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

PetscErrorCode SMGViewSymbol(PC pc, const PC_SymbolMG *data)
{
  const SMGSolver *solver = &data->solver;
  PetscViewer      viewer = data->settings.symbolViewer;
  const PetscBool  known  = (PetscBool)(solver->profile.symbol && solver->plan.problem.ncoarsenings && data->settings.smoother == SMG_SMOOTHER_JACOBI);
  PetscMPIInt      rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(PetscObjectComm((PetscObject)pc), &rank));
  if (viewer) PetscCall(SMGViewStructure(&data->structure, viewer));
  if (viewer && known) PetscCall(SMGSymbolReport(solver->profile.symbol, &solver->plan.problem, solver->plan.smoothing, viewer));
  else if (viewer)
    PetscCall(PetscViewerASCIIPrintf(viewer, "no symbol analysis: it needs a lattice with an interior cell, two or more levels, and the Jacobi smoother\n"));
  if (viewer) PetscCall(PetscViewerFlush(viewer));
  if (known && data->settings.pictures[0]) {
    PetscErrorCode error =
      rank ? PETSC_SUCCESS : SMGSymbolDrawSVG(solver->profile.symbol, &solver->plan.problem, solver->plan.smoothing, data->settings.pictures);
    PetscBool failed = (PetscBool)(error != PETSC_SUCCESS);

    PetscCall(SMGOnAnyRank(PetscObjectComm((PetscObject)pc), &failed));
    PetscCheck(!failed, PetscObjectComm((PetscObject)pc), PETSC_ERR_FILE_OPEN,
               "Cannot write the pictures %s-*.svg. Give -pc_symbolmg_view_symbol_svg a prefix in a folder that exists", data->settings.pictures);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
