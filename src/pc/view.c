/* -ksp_view: what was detected and from where, and each level's size and parameters. Also the report on the symbol. */
#include "fourier/report.h"
#include "pc/impl.h"
#include "sys/agree.h"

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

static PetscErrorCode ViewStructure(const SMGStructure *s, PetscViewer viewer)
{
  const SMGLattice *lattice = s->unknowns.lattice;
  char              cells[LINE];

  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "fields from %s: %" PetscInt64_FMT " velocities, %" PetscInt64_FMT " pressures, %" PetscInt64_FMT " fixed rows\n",
                                   s->fieldsFrom, s->counts[0], s->counts[1], s->counts[2]));
  if (s->ndependent)
    PetscCall(PetscViewerASCIIPrintf(viewer, "%" PetscInt64_FMT " of the fixed rows give a velocity in terms of others, and are eliminated\n", s->ndependent));
  if (s->nborder) PetscCall(PetscViewerASCIIPrintf(viewer, "%" PetscInt64_FMT " dense constraint rows are eliminated around the cycle\n", s->nborder));
  if (s->furtherField)
    PetscCall(PetscViewerASCIIPrintf(viewer, "%" PetscInt64_FMT " rows are %s, and have a cycle of their own\n", s->counts[3],
                                     s->partner ? "a second pressure" : "neither velocity nor pressure"));
  if (!lattice) {
    PetscCall(PetscViewerASCIIPrintf(viewer, "no lattice, as %s\n", s->latticeFrom));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(FormatCells(lattice, cells));
  PetscCall(PetscViewerASCIIPrintf(viewer, "lattice from %s: %s cells, %s, %" PetscInt_FMT " unknowns a cell\n", s->latticeFrom, cells,
                                   SMGTraits(&lattice->cell)->name, SMGCellPlanes(&lattice->cell)));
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

static PetscErrorCode ViewLevel(const SMGLevel *level, PetscInt number, PetscViewer viewer)
{
  const SMGLattice    *lattice     = level->op.unknowns->lattice;
  const SMGChoice     *choice      = &level->choice;
  const SMGSmoothing  *smoothing   = &choice->smoothing;
  const PetscLogDouble size        = PetscMax((PetscLogDouble)level->op.size, 1);
  char                 cells[LINE] = "";

  PetscFunctionBegin;
  if (lattice) PetscCall(FormatCells(lattice, cells));
  PetscCall(PetscViewerASCIIPrintf(viewer, "level %" PetscInt_FMT ": %s%s%" PetscInt64_FMT " unknowns, %.1f entries a row, %.1f bytes an unknown\n", number,
                                   cells, lattice ? " cells, " : "", level->op.size, level->total.entries / size, level->total.bytes / size));
  if (!level->coarser) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(
    PetscViewerASCIIPrintf(viewer, "  operator: %s; smoother: %s; coarsened by %s\n", choice->kind->name, choice->smoother->name, choice->transfer.source));
  if (level->op.cost.exchanges)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  %" PetscInt_FMT " exchanges a visit, with an overlap of %" PetscInt_FMT " cells\n", level->op.cost.exchanges,
                                     level->op.cost.overlap));
  if (choice->transfer.declined) PetscCall(PetscViewerASCIIPrintf(viewer, "  %s\n", choice->transfer.declined));
  if (choice->patched.velocity + choice->patched.pressure > 0)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  patches replace the diagonal for %.3g%% of the velocities and %.3g%% of the pressures\n",
                                     100 * (double)choice->patched.velocity, 100 * (double)choice->patched.pressure));
  if (smoothing->alpha > 0) PetscCall(PetscViewerASCIIPrintf(viewer, "  alpha %.4g%s\n", (double)smoothing->alpha, smoothing->upwind ? "; upwinded" : ""));
  if (smoothing->beta > 0) PetscCall(PetscViewerASCIIPrintf(viewer, "  the coarse operator is truncated, with beta %.4g\n", (double)smoothing->beta));
  if (level->amplified > 0)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  the steps were shortened, as they amplified noise %.2g times\n", (double)level->amplified));
  PetscCall(ViewSweep("pre", smoothing->npre, smoothing->pre, viewer));
  PetscCall(ViewSweep("post", smoothing->npost, smoothing->post, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The recipes that have been built, and then those that could be. */
static PetscErrorCode ViewOffers(const PC_SymbolMG *data, PetscViewer viewer)
{
  SMGMenu menu = {0};

  PetscFunctionBegin;
  if (SMGMayAdapt(&data->settings)) SMGSolverListOffers(data, &menu);
  PetscCall(PetscViewerASCIIPrintf(viewer, "  prices, in products with K, of which this matrix has taken %.0f:\n", (double)data->record.work));
  for (PetscInt k = 0; k < SMG_STRENGTHS + menu.count; k++) {
    const SMGOffer *offer      = k < SMG_STRENGTHS ? &data->record.known[k] : &menu.offer[k - SMG_STRENGTHS];
    const PetscBool built      = (PetscBool)(data->record.known[offer->recipe.strength].price.iteration > 0);
    char            rate[LINE] = "not yet measured";

    if (offer->price.iteration == 0 || (k >= SMG_STRENGTHS && built)) continue;
    if (offer->rate > 0)
      PetscCall(PetscSNPrintf(rate, sizeof(rate), "%.3g iterations a decade, as %s", (double)(1 / offer->rate), built ? "measured" : "expected"));
    PetscCall(PetscViewerASCIIPrintf(viewer, "    %s: set-up %.0f, an iteration %.1f; %s\n", SMGStrengthNames[offer->recipe.strength + 1],
                                     (double)offer->price.setUp, (double)offer->price.iteration, rate));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewStrength(const PC_SymbolMG *data, PetscViewer viewer)
{
  static const char *const what[SMG_STRENGTHS] = {"plain", "local (small blocks are solved where Jacobi's steps are too weak)",
                                                  "global (small blocks are solved everywhere, on fewer levels)", "a direct solve"};
  const SMGPlan           *plan                = &data->solver.hierarchy->plan;
  const PetscBool          adapts              = SMGMayAdapt(&data->settings);

  PetscFunctionBegin;
  PetscCall(
    PetscViewerASCIIPrintf(viewer, "strength: %s%s\n", what[SMGSolverStrength(&data->solver)], adapts ? "" : ", and not adapted, as options fix the cycle"));
  if (plan->nmodes)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  interpolation reproduces %" PetscInt_FMT " given coordinates or near-null vectors\n", plan->nmodes));
  if (adapts && data->record.unbuilt)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  a stronger cycle was wanted, and could not be built in the memory that there is\n"));
  if (data->record.lag.matrices)
    PetscCall(
      PetscViewerASCIIPrintf(viewer, "  the levels lag: the values have changed %" PetscInt_FMT " times since they were built\n", data->record.lag.matrices));
  PetscCall(ViewOffers(data, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewFactors(const PC_SymbolMG *data, PetscViewer viewer)
{
  static const char *const package[] = {
    [SMG_PACKAGE_LAPACK] = "LAPACK", [SMG_PACKAGE_PETSC] = "PETSc's LU", [SMG_PACKAGE_MUMPS] = "MUMPS", [SMG_PACKAGE_CUSTOM] = "the given solver"};
  static const char *const beyond[]    = {[SMG_BEYOND_UNKNOWNS] = "-pc_symbolmg_coarse_eq_limit",
                                          [SMG_BEYOND_MEMORY]   = "-pc_symbolmg_memory_limit",
                                          [SMG_BEYOND_SYSTEM]   = "the memory that the system grants"};
  const SMGHierarchy      *h           = data->solver.hierarchy;
  const SMGFactors         factors     = SMGSolverFactors(&data->solver);
  char                     bytes[LINE] = "";

  PetscFunctionBegin;
  if (factors.bytes > 0)
    PetscCall(PetscSNPrintf(bytes, sizeof(bytes), ", in %.3g MB, %.2g times the matrix", (double)factors.bytes / 1e6,
                            (double)(factors.bytes / SMG_ENTRY_BYTES / PetscMax(h->plan.account.entries, 1))));
  if (!factors.package) PetscCall(PetscViewerASCIIPrintf(viewer, "factored: nothing\n"));
  else
    PetscCall(PetscViewerASCIIPrintf(viewer, "factored: %" PetscInt_FMT " of %" PetscInt64_FMT " unknowns, by %s%s\n", factors.unknowns, h->level[0].op.size,
                                     package[factors.package], bytes));
  if (factors.verdict != SMG_ADMITTED)
    PetscCall(PetscViewerASCIIPrintf(viewer, "  the coarsest level is iterated on, as its factors would exceed %s\n", beyond[factors.verdict]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewCycle(const PC_SymbolMG *data, PetscViewer viewer)
{
  const SMGHierarchy *h        = data->solver.hierarchy;
  const SMGMeasures  *measures = &h->plan.measures;
  const PetscBool     stencil  = (PetscBool)(h->level[0].op.kind == &SMGStencilOperator);

  PetscFunctionBegin;
  PetscCall(PetscViewerASCIIPrintf(viewer, "levels=%" PetscInt_FMT ", cycle=%s, smoother=%s, back end: %s%s%s\n", h->count,
                                   SMGCycleNames[data->settings.cycleType - PC_MG_CYCLE_V], h->level[0].choice.smoother->name, h->level[0].op.kind->name,
                                   stencil ? ", kernels: " : "", stencil ? h->kernels->name : ""));
  if (data->symmetric) PetscCall(PetscViewerASCIIPrintf(viewer, "applied in its block-diagonal positive definite form\n"));
  if (data->structure.volume) PetscCall(PetscViewerASCIIPrintf(viewer, "the rows are finite differences, which the cycle multiplies by the cells' volumes\n"));
  else if (data->solver.change.factor[0]) PetscCall(PetscViewerASCIIPrintf(viewer, "rows or columns are scaled one by one, which the cycle undoes\n"));
  if (data->solver.change.mended)
    PetscCall(PetscViewerASCIIPrintf(viewer, "%" PetscInt_FMT " velocities have a diagonal of the opposite sign to the others', which the cycle replaces\n",
                                     data->solver.change.mended));
  if (h->plan.problem.cell.checkerboards)
    PetscCall(PetscViewerASCIIPrintf(viewer, "the pressure has checkerboard modes, which get coarse fields of their own\n"));
  if (measures->interfaces > 0) PetscCall(PetscViewerASCIIPrintf(viewer, "the viscosity jumps in %.2g%% of the cells\n", 100 * (double)measures->interfaces));
  if (stencil && measures->varying)
    PetscCall(PetscViewerASCIIPrintf(viewer, "the coefficients vary, and are streamed in %s\n", h->plan.storage.narrow ? "16 bits" : "double precision"));
  if (SMGHierarchyAllowsSingle(h) && !data->solver.needsDoubles)
    PetscCall(PetscViewerASCIIPrintf(viewer, "the cycle runs in single precision%s\n",
                                     data->settings.precision == SMG_PRECISION_SINGLE ? "" : " under GMRES, FGMRES and GCR"));
  if (measures->jagged) PetscCall(PetscViewerASCIIPrintf(viewer, "those jumps are steep, and oblique to the grid\n"));
  if (measures->softModes) PetscCall(PetscViewerASCIIPrintf(viewer, "some velocities there can only move together\n"));
  if (measures->peclet > 1e-6)
    PetscCall(PetscViewerASCIIPrintf(viewer, "convection is up to %.2g of the coupling between neighbours\n", (double)measures->peclet));
  PetscCall(ViewStrength(data, viewer));
  PetscCall(ViewFactors(data, viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewLevels(const SMGHierarchy *h, PetscViewer viewer)
{
  PetscReal grid, entries, bytes = 0;

  PetscFunctionBegin;
  for (PetscInt depth = 0; depth < h->count; depth++) {
    PetscCall(ViewLevel(&h->level[depth], h->count - 1 - depth, viewer));
    bytes += h->level[depth].total.bytes / PetscMax((PetscReal)h->level->op.size, 1);
  }
  PetscCall(SMGCoarseView(SMGHierarchyDirect(h, PETSC_FALSE), viewer));
  SMGHierarchyComplexity(h, &grid, &entries);
  PetscCall(PetscViewerASCIIPrintf(viewer, "complexity: grid %.2f, operator %.2f; %.1f bytes an unknown in all levels\n", (double)grid, (double)entries,
                                   (double)bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ViewRoute(const PC_SymbolMG *data, PetscViewer viewer)
{
  const SMGStructure *s      = &data->structure;
  const SMGChoice    *finest = &data->solver.hierarchy->level[0].choice;
  const SMGPlan      *plan   = &data->solver.hierarchy->plan;
  const SMGCoarsening asked  = data->settings.all.coarsening;
  const PetscBool     meshes = (PetscBool)(finest->coarsener == &SMGMeshCoarsener);
  const char         *why    = meshes ? "the DMPlex has coarser meshes" : finest->transfer.declined ? finest->transfer.declined : "the meshes are not needed";

  PetscFunctionBegin;
  if (asked != SMG_COARSENING_AUTO)
    PetscCall(PetscViewerASCIIPrintf(viewer, "coarsening: %s, as -pc_symbolmg_coarsening asks for it\n", SMGCoarseningNames[asked]));
  else if (plan->problem.cell.dim) PetscCall(PetscViewerASCIIPrintf(viewer, "coarsening: lattice, as there is one\n"));
  else if (s->unknowns.lattice)
    PetscCall(PetscViewerASCIIPrintf(viewer, "coarsening: algebraic, as the lattice's interpolation does not suit this operator\n"));
  else
    PetscCall(PetscViewerASCIIPrintf(viewer, "coarsening: %s, as there is no lattice and %s\n", meshes ? "hierarchy" : "algebraic",
                                     s->meshes.count ? why : s->whyNoMeshes));
  if (finest->transfer.tensor) PetscFunctionReturn(PETSC_SUCCESS);
  if (s->unknowns.ncomponents) PetscCall(PetscViewerASCIIPrintf(viewer, "the velocity has %" PetscInt_FMT " components\n", s->unknowns.ncomponents));
  else PetscCall(PetscViewerASCIIPrintf(viewer, "the velocity's components are unknown; if convergence is slow, give each a split of its own\n"));
  if (plan->framed) PetscCall(PetscViewerASCIIPrintf(viewer, "slip walls are oblique to the axes, and interpolation follows them\n"));
  if (plan->columns) PetscCall(PetscViewerASCIIPrintf(viewer, "the cells are thin, and the smoother solves along columns\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGViewFindings(PC pc, PetscViewer ascii)
{
  PC_SymbolMG *data;

  PetscFunctionBegin;
  PetscCall(SMGGetBuiltData(pc, &data));
  PetscCall(PetscViewerASCIIPushTab(ascii));
  PetscCall(ViewStructure(&data->structure, ascii));
  PetscCall(ViewRoute(data, ascii));
  if (data->solver.failure[0]) PetscCall(PetscViewerASCIIPrintf(ascii, "set-up failed: %s\n", data->solver.failure));
  else PetscCall(ViewCycle(data, ascii));
  PetscCall(PetscViewerASCIIPopTab(ascii));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCView_SymbolMG(PC pc, PetscViewer viewer)
{
  PC_SymbolMG *data;
  PetscBool    ascii;

  PetscFunctionBegin;
  PetscCall(SMGGetData(pc, &data));
  PetscCall(PetscObjectTypeCompare((PetscObject)viewer, PETSCVIEWERASCII, &ascii));
  if (!ascii || !data->solver.hierarchy) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGViewFindings(pc, viewer));
  PetscCall(PetscViewerASCIIPushTab(viewer));
  if (!data->solver.failure[0]) PetscCall(ViewLevels(data->solver.hierarchy, viewer));
  PetscCall(PetscViewerASCIIPopTab(viewer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGViewSymbol(PC pc, const PC_SymbolMG *data)
{
  const SMGHierarchy *h      = data->solver.hierarchy;
  const SMGPlan      *plan   = &h->plan;
  PetscViewer         viewer = data->settings.symbolViewer;
  PetscBool           known  = (PetscBool)(plan->profile.symbol && plan->problem.ncoarsenings && plan->recipe.strength == PC_SYMBOLMG_STRENGTH_PLAIN);
  PetscMPIInt         rank;

  PetscFunctionBegin;
  for (PetscInt depth = 0; depth < plan->problem.ncoarsenings && known; depth++)
    if (!h->level[depth].choice.smoother->tuned) known = PETSC_FALSE;
  PetscCallMPI(MPI_Comm_rank(PetscObjectComm((PetscObject)pc), &rank));
  if (viewer) PetscCall(ViewStructure(&data->structure, viewer));
  if (viewer && known) PetscCall(SMGSymbolReport(plan->profile.symbol, &plan->problem, plan->smoothing, h->count, viewer));
  else if (viewer)
    PetscCall(
      PetscViewerASCIIPrintf(viewer, "no symbol analysis: it needs a lattice with an interior cell, two or more levels, and the plain Jacobi smoother\n"));
  if (viewer) PetscCall(PetscViewerFlush(viewer));
  if (known && data->settings.pictures[0]) {
    PetscErrorCode error  = rank ? PETSC_SUCCESS : SMGSymbolDrawSVG(plan->profile.symbol, &plan->problem, plan->smoothing, data->settings.pictures);
    PetscBool      failed = (PetscBool)(error != PETSC_SUCCESS);

    PetscCall(SMGOnAnyRank(PetscObjectComm((PetscObject)pc), &failed));
    PetscCheck(!failed, PetscObjectComm((PetscObject)pc), PETSC_ERR_FILE_OPEN,
               "Cannot write the pictures %s-*.svg. Give -pc_symbolmg_view_symbol_svg a prefix in a folder that exists", data->settings.pictures);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
