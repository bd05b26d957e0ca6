/* -ksp_view: what was detected and from where, and each level's size and parameters. */
#include "pc/impl.h"

#define LINE 512

static PetscErrorCode FormatCells(const SMGLattice *lattice, char text[LINE])
{
  size_t used = 0;

  PetscFunctionBegin;
  for (PetscInt d = 0; d < lattice->cell.dim; d++) {
    PetscCall(PetscSNPrintf(text + used, LINE - used, "%s%" PetscInt_FMT "%s", d ? " x " : "", lattice->along[d].cells,
                            lattice->along[d].periodic ? " (periodic)" : ""));
    PetscCall(PetscStrlen(text, &used));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *NameArrangement(const SMGCell *cell)
{
  if (cell->density[0][0] == 2) return "velocities on a grid twice as fine as the pressures'";
  if (cell->centred[0][1]) return "staggered";
  return cell->centred[cell->dim][0] ? "velocities at nodes and pressures at centres" : "collocated";
}

PetscErrorCode SMGViewStructure(const SMGStructure *s, PetscViewer viewer)
{
  const SMGLattice *lattice = s->unknowns.lattice;
  char              cells[LINE];

  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "fields from %s: %" PetscInt64_FMT " velocities, %" PetscInt64_FMT " pressures, %" PetscInt64_FMT " fixed rows\n",
                                   s->fieldsFrom, s->counts[0], s->counts[1], s->counts[2]));
  if (s->nborder) PetscCall(PetscViewerASCIIPrintf(viewer, "%" PetscInt64_FMT " dense constraint rows are eliminated around the cycle\n", s->nborder));
  if (s->furtherField) PetscCall(PetscViewerASCIIPrintf(viewer, "a field is neither velocity nor pressure, and is taken with the velocity\n"));
  if (!lattice) {
    PetscCall(PetscViewerASCIIPrintf(viewer, "no lattice, as %s\n", s->latticeFrom));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(FormatCells(lattice, cells));
  PetscCall(PetscViewerASCIIPrintf(viewer, "lattice from %s: %s cells, %s, %" PetscInt_FMT " unknowns a cell\n", s->latticeFrom, cells,
                                   NameArrangement(&lattice->cell), SMGCellPlanes(&lattice->cell)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewSweep(const char side[], PetscInt steps, const SMGWeight omega[], PetscViewer viewer)
{
  char   text[LINE] = "";
  size_t used       = 0;

  PetscFunctionBegin;
  for (PetscInt s = 0; s < steps; s++) {
    PetscCall(PetscSNPrintf(text + used, LINE - used, " %.3g/%.3g", (double)omega[s].velocity, (double)omega[s].pressure));
    PetscCall(PetscStrlen(text, &used));
  }
  PetscCall(PetscViewerASCIIPrintf(viewer, "  %s-smoothing: %" PetscInt_FMT " steps%s%s\n", side, steps, steps ? ", omega (velocity/pressure)" : "", text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the level's share to the sums of unknowns, entries and bytes. */
static PetscErrorCode ViewLevel(PC pc, const SMGLevel *level, PetscInt number, const SMGLattice *lattice, PetscLogDouble total[3], PetscViewer viewer)
{
  PetscLogDouble sum[3]      = {0, level->entries, level->bytes};
  char           cells[LINE] = "";

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sum, 3, MPI_DOUBLE, MPI_SUM, PetscObjectComm((PetscObject)pc)));
  sum[0] = (PetscLogDouble)level->unknowns;
  for (int k = 0; k < 3; k++) total[k] += sum[k];
  if (lattice) PetscCall(FormatCells(lattice, cells));
  PetscCall(PetscViewerASCIIPrintf(viewer, "level %" PetscInt_FMT ": %s%s%" PetscInt64_FMT " unknowns, %.1f entries a row, %.1f bytes an unknown\n", number,
                                   cells, lattice ? " cells, " : "", level->unknowns, sum[1] / PetscMax(sum[0], 1), sum[2] / PetscMax(sum[0], 1)));
  if (!level->coarser) PetscFunctionReturn(PETSC_SUCCESS);
  if (level->smoothing.alpha > 0)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  alpha %.4g%s\n", (double)level->smoothing.alpha, level->smoothing.upwind ? "; upwinded" : ""));
  PetscCall(ViewSweep("pre", level->smoothing.npre, level->smoothing.pre, viewer));
  PetscCall(ViewSweep("post", level->smoothing.npost, level->smoothing.post, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewLevels(PC pc, const PC_SymbolMG *data, PetscViewer viewer)
{
  const SMGSolver  *solver   = &data->solver;
  const SMGLattice *lattice  = solver->route == SMG_COARSENING_LATTICE ? data->structure.unknowns.lattice : NULL;
  const PetscBool   stencil  = (PetscBool)(solver->backend == PC_SYMBOLMG_BACKEND_STENCIL);
  PetscLogDouble    total[3] = {0}, finest[2] = {1, 1};
  PetscInt          levels, depth             = 0;

  PetscFunctionBegin;
  PetscCall(PCSymbolMGGetLevels(pc, &levels));
  PetscCall(PetscViewerASCIIPrintf(viewer, "levels=%" PetscInt_FMT ", cycle=%s, smoother=%s, back end: %s%s%s\n", levels,
                                   PCMGCycleTypes[data->settings.cycleType], SMGSmootherNames[data->settings.smoother], SMGBackendNames[solver->backend],
                                   stencil ? ", kernels: " : "", stencil ? data->settings.kernels->name : ""));
  if (solver->scaled) PetscCall(PetscViewerASCIIPrintf(viewer, "rows or columns are scaled one by one, which the cycle undoes\n"));
  if (solver->profile.interfaces > 0)
    PetscCall(PetscViewerASCIIPrintf(viewer, "the viscosity jumps in %.2g%% of the cells\n", 100 * (double)solver->profile.interfaces));
  if (solver->profile.peclet > 1e-6)
    PetscCall(PetscViewerASCIIPrintf(viewer, "convection is up to %.2g of the coupling between neighbours\n", (double)solver->profile.peclet));
  for (const SMGLevel *level = solver->finest; level; level = level->coarser, depth++) {
    PetscCall(ViewLevel(pc, level, levels - 1 - depth, lattice, total, viewer));
    if (depth + 1 < solver->stages.count) PetscCall(PetscViewerASCIIPrintf(viewer, "  coarsened by %s\n", solver->stages.stage[depth].source));
    for (int k = 0; k < 2 && !depth; k++) finest[k] = PetscMax(total[k], 1);
    if (lattice) lattice = solver->plan.transfer[depth].coarse;
  }
  PetscCall(SMGCoarseView(SMGLevelCoarsest(solver->finest)->direct, viewer));
  PetscCall(PetscViewerASCIIPrintf(viewer, "complexity: grid %.2f, operator %.2f; %.1f bytes an unknown in all levels\n", total[0] / finest[0],
                                   total[1] / finest[1], total[2] / finest[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCView_SymbolMG(PC pc, PetscViewer viewer)
{
  PC_SymbolMG *data;
  PetscBool    ascii;

  PetscFunctionBegin;
  PetscCall(SMGGetData(pc, &data));
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii || !data->solver.finest) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscViewerASCIIPushTab(viewer));
  PetscCall(SMGViewStructure(&data->structure, viewer));
  PetscCall(SMGViewRoute(data, viewer));
  if (data->solver.failure[0]) PetscCall(PetscViewerASCIIPrintf(viewer, "set-up failed: %s\n", data->solver.failure));
  else PetscCall(ViewLevels(pc, data, viewer));
  PetscCall(PetscViewerASCIIPopTab(viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}
