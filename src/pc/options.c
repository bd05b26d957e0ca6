/* The options database. Each option goes through its setter, which checks it. */
#include "pc/impl.h"

static PetscErrorCode ReadWeights(PC pc, SMGOptionItems PetscOptionsObject, const char option[], const char text[], const char manual[],
                                  PetscErrorCode (*set)(PC, PetscInt, const PetscReal[]))
{
  PetscReal omega[SMG_MAX_STEPS + 1] = {0}; /* one too many, for the setter to refuse */
  PetscInt  n                        = PetscOptionsObject->printhelp ? 1 : SMG_MAX_STEPS + 1;
  PetscBool given;

  PetscFunctionBegin;
  PetscCall(PetscOptionsRealArray(option, text, manual, omega, &n, &given));
  n = SMG_MAX_STEPS + 1;
  if (given) PetscCall(PetscOptionsGetRealArray(PetscOptionsObject->options, PetscOptionsObject->prefix, option, omega, &n, NULL));
  if (given) PetscCall(set(pc, n, omega));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadSmoothing(PC pc, SMGOptionItems PetscOptionsObject, const SMGLevelSettings *now)
{
  PetscInt  pre = now->pre.steps, post = now->post.steps;
  PetscReal alpha = now->alpha > 0 ? now->alpha : (PetscReal)PETSC_DECIDE;

  PetscFunctionBegin;
  PetscCall(PetscOptionsReal("-pc_symbolmg_alpha", "Parameter of the transformation (-1: decide)", "PCSymbolMGSetAlpha", alpha, &alpha, NULL));
  PetscCall(PetscOptionsInt("-pc_symbolmg_smooth_pre", "Jacobi steps before the coarse correction (-1: decide)", "PCSymbolMGSetSmoothSteps", pre, &pre, NULL));
  PetscCall(
    PetscOptionsInt("-pc_symbolmg_smooth_post", "Jacobi steps after the coarse correction (-1: decide)", "PCSymbolMGSetSmoothSteps", post, &post, NULL));
  PetscCall(PCSymbolMGSetAlpha(pc, alpha));
  PetscCall(PCSymbolMGSetSmoothSteps(pc, pre, post));
  PetscCall(ReadWeights(pc, PetscOptionsObject, "-pc_symbolmg_omega_pre", "Jacobi weights before it: one, or one a step", "PCSymbolMGSetOmegaPre",
                        PCSymbolMGSetOmegaPre));
  PetscCall(ReadWeights(pc, PetscOptionsObject, "-pc_symbolmg_omega_post", "Jacobi weights after it: one, or one a step", "PCSymbolMGSetOmegaPost",
                        PCSymbolMGSetOmegaPost));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All that a single level can have of its own. */
static PetscErrorCode ReadLevel(PC pc, SMGOptionItems PetscOptionsObject, SMGLevelSettings *now)
{
  PetscEnum   backend = (PetscEnum)now->backend;
  const char *names[SMG_MAX_SMOOTHERS];
  PetscInt    count = 0, smoother = 0, coarsening = now->coarsening;
  PetscBool   given;

  PetscFunctionBegin;
  PetscCall(ReadSmoothing(pc, PetscOptionsObject, now));
  PetscCall(PetscOptionsEnum("-pc_symbolmg_backend", "How levels are stored", "PCSymbolMGSetBackend", SMGBackendNames, backend, &backend, NULL));
  PetscCall(PCSymbolMGSetBackend(pc, (PCSymbolMGBackend)backend));
  for (; SMGSmoothers[count]; count++) names[count] = SMGSmoothers[count]->name;
  PetscCall(
    PetscOptionsEList("-pc_symbolmg_smoother", "Smoother", "PCSYMBOLMG", names, count, (now->smoother ? now->smoother : &SMGJacobi)->name, &smoother, &given));
  PetscCall(PetscOptionsEList("-pc_symbolmg_coarsening", "Where the coarse levels come from", "PCSYMBOLMG", SMGCoarseningNames, SMG_COARSENINGS,
                              SMGCoarseningNames[coarsening], &coarsening, NULL));
  if ((given && now->smoother != SMGSmoothers[smoother]) || coarsening != (PetscInt)now->coarsening) SMGInvalidate(pc);
  if (given) now->smoother = SMGSmoothers[smoother];
  now->coarsening = (SMGCoarsening)coarsening;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The setters write to `all`, so the level's settings take its place for the while. */
static PetscErrorCode ReadSingleLevel(PC pc, SMGOptionItems PetscOptionsObject, char prefix[], PetscInt number, SMGSettings *settings)
{
  const SMGLevelSettings all   = settings->all;
  char *const            outer = PetscOptionsObject->prefix;
  PetscErrorCode         error;

  settings->highestWithOwn   = PetscMax(settings->highestWithOwn, number);
  settings->all              = settings->level[number];
  PetscOptionsObject->prefix = prefix;
  error                      = ReadLevel(pc, PetscOptionsObject, &settings->all);
  PetscOptionsObject->prefix = outer;
  settings->level[number]    = settings->all;
  settings->all              = all;
  return error;
}

/* Only the levels that some option names are read, or -help would list forty. */
static PetscErrorCode ReadSingleLevels(PC pc, SMGOptionItems PetscOptionsObject, SMGSettings *settings)
{
  const char    *outer = PetscOptionsObject->prefix ? PetscOptionsObject->prefix : "";
  char          *given, start[PETSC_MAX_PATH_LEN];
  PetscErrorCode error = PETSC_SUCCESS;

  PetscFunctionBegin;
  PetscCall(PetscOptionsGetAll(PetscOptionsObject->options, &given));
  for (PetscInt number = 1; number < SMG_MAX_LEVELS && !error && strstr(given, "symbolmg_levels_"); number++) {
    PetscCall(PetscSNPrintf(start, sizeof(start), "-%ssymbolmg_levels_%" PetscInt_FMT "_", outer, number));
    if (strstr(given, start)) error = ReadSingleLevel(pc, PetscOptionsObject, start + 1, number, settings);
  }
  PetscCall(PetscFree(given));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadHierarchy(PC pc, SMGOptionItems PetscOptionsObject, SMGSettings *settings)
{
  const char *names[4];
  PetscInt    levels = settings->levels ? settings->levels : PETSC_DECIDE, cycle = settings->cycleType - PC_MG_CYCLE_V, count = 0, choice = 0;
  PetscBool   given;

  PetscFunctionBegin;
  PetscCall(PetscOptionsInt("-pc_symbolmg_levels", "Number of grids (-1: decide)", "PCSymbolMGSetLevels", levels, &levels, NULL));
  PetscCall(PetscOptionsEList("-pc_symbolmg_cycle_type", "Cycle", "PCSymbolMGSetCycleType", SMGCycleNames, SMG_CYCLES, SMGCycleNames[cycle], &cycle, NULL));
  PetscCall(PCSymbolMGSetLevels(pc, levels));
  PetscCall(PCSymbolMGSetCycleType(pc, (PCMGCycleType)(PC_MG_CYCLE_V + cycle)));
  for (; SMGKernelsAvailable(count); count++) names[count] = SMGKernelsAvailable(count)->name;
  PetscCall(
    PetscOptionsEList("-pc_symbolmg_kernels", "Instruction set of the stencil kernels", "PCSYMBOLMG", names, count, settings->kernels->name, &choice, &given));
  if (given && settings->kernels != SMGKernelsAvailable(choice)) {
    settings->kernels = SMGKernelsAvailable(choice);
    SMGInvalidate(pc);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadLimits(PC pc, SMGOptionItems PetscOptionsObject, const SMGLimits *now)
{
  PetscInt  unknowns = now->unknowns < PETSC_MAX_INT ? now->unknowns : PETSC_DECIDE;
  PetscReal memory   = now->memory > 0 ? now->memory : (PetscReal)PETSC_DECIDE;

  PetscFunctionBegin;
  PetscCall(PetscOptionsInt("-pc_symbolmg_coarse_eq_limit", "The most unknowns that are ever factored (-1: decide)", "PCSymbolMGSetCoarseEqLimit", unknowns,
                            &unknowns, NULL));
  PetscCall(PetscOptionsReal("-pc_symbolmg_memory_limit", "Of levels and factors, in multiples of the matrix (-1: decide)", "PCSymbolMGSetMemoryLimit", memory,
                             &memory, NULL));
  PetscCall(PCSymbolMGSetCoarseEqLimit(pc, unknowns));
  PetscCall(PCSymbolMGSetMemoryLimit(pc, memory));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadStrength(PC pc, SMGOptionItems PetscOptionsObject, SMGSettings *settings)
{
  const PetscInt before = settings->strength;

  PetscFunctionBegin;
  PetscCall(PetscOptionsEList("-pc_symbolmg_strength", "How much the cycle does for hard problems", "PCSYMBOLMG", SMGStrengthNames, SMG_STRENGTHS + 1,
                              SMGStrengthNames[before], &settings->strength, NULL));
  if (settings->strength != before) SMGInvalidate(pc);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadPrecision(PC pc, SMGOptionItems PetscOptionsObject, SMGSettings *settings)
{
  PetscInt precision = settings->precision;

  PetscFunctionBegin;
  PetscCall(PetscOptionsEList("-pc_symbolmg_precision", "Of the cycle on a lattice", "PCSYMBOLMG", SMGPrecisionNames, SMG_PRECISION_CHOICES,
                              SMGPrecisionNames[precision], &precision, NULL));
  if (precision != (PetscInt)settings->precision) SMGInvalidate(pc);
  settings->precision = (SMGPrecisionChoice)precision;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadReports(PC pc, SMGOptionItems PetscOptionsObject, SMGSettings *settings)
{
  PetscBool given, ascii = PETSC_TRUE;

  PetscFunctionBegin;
  PetscCall(SMGViewerRelease(&settings->symbolViewer));
  PetscCall(
    PetscOptionsViewer("-pc_symbolmg_view_symbol", "Report on the operator's symbol at each set-up", "PCSYMBOLMG", &settings->symbolViewer, NULL, &given));
  if (given) PetscCall(PetscObjectTypeCompare((PetscObject)settings->symbolViewer, PETSCVIEWERASCII, &ascii));
  PetscCheck(ascii, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_WRONG,
             "-pc_symbolmg_view_symbol writes text. Give it no value or :file; for pictures use -pc_symbolmg_view_symbol_svg");
  PetscCall(PetscOptionsString("-pc_symbolmg_view_symbol_svg", "Draw the symbol into files with this prefix", "PCSYMBOLMG", settings->pictures,
                               settings->pictures, sizeof(settings->pictures), &given));
  if (given && !settings->pictures[0]) PetscCall(PetscStrncpy(settings->pictures, "symbol", sizeof(settings->pictures)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadFields(PC pc, SMGOptionItems PetscOptionsObject, PC_SymbolMG *data)
{
  PetscInt  blockSize = data->hints.blockSize, field = data->hints.pressureField, source = data->hints.fieldSource;
  PetscBool given;

  PetscFunctionBegin;
  PetscCall(PetscOptionsInt("-pc_symbolmg_block_size", "Rows in a block of interlaced fields (0: the matrix's)", "PCFieldSplitSetBlockSize", blockSize,
                            &blockSize, &given));
  if (given && (blockSize != data->hints.blockSize || (blockSize && !data->hints.blockSizeIsOption))) {
    data->hints.blockSizeIsOption = PETSC_FALSE;
    PetscCall(PCFieldSplitSetBlockSize(pc, blockSize));
    data->hints.blockSizeIsOption = PETSC_TRUE;
  }
  PetscCall(PetscOptionsEList("-pc_symbolmg_fields_from", "What tells velocities from pressures", "PCSYMBOLMG", SMGFieldSourceNames, SMG_FIELD_SOURCES,
                              SMGFieldSourceNames[source], &source, NULL));
  PetscCall(
    PetscOptionsInt("-pc_symbolmg_pressure_field", "The pressure's place in a block, overriding splits and DM (-1: none)", "PCSYMBOLMG", field, &field, NULL));
  PetscCheck(field >= -1, PetscObjectComm((PetscObject)pc), PETSC_ERR_ARG_OUTOFRANGE,
             "-pc_symbolmg_pressure_field is %" PetscInt_FMT "; count the places in a block from 0", field);
  if (field == data->hints.pressureField && source == (PetscInt)data->hints.fieldSource) PetscFunctionReturn(PETSC_SUCCESS);
  data->hints.fieldSource   = (SMGFieldSource)source;
  data->hints.pressureField = field;
  data->matrixId            = 0;
  SMGInvalidate(pc);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCSetFromOptions_SymbolMG(PC pc, SMGOptionItems PetscOptionsObject)
{
  PC_SymbolMG *data;

  PetscFunctionBegin;
  PetscCall(SMGGetData(pc, &data));
  PetscOptionsHeadBegin(PetscOptionsObject, "symbolmg options");
  PetscCall(ReadHierarchy(pc, PetscOptionsObject, &data->settings));
  PetscCall(ReadLimits(pc, PetscOptionsObject, &data->settings.limits));
  PetscCall(ReadStrength(pc, PetscOptionsObject, &data->settings));
  PetscCall(ReadPrecision(pc, PetscOptionsObject, &data->settings));
  PetscCall(ReadLevel(pc, PetscOptionsObject, &data->settings.all));
  PetscCall(ReadSingleLevels(pc, PetscOptionsObject, &data->settings));
  PetscCall(ReadFields(pc, PetscOptionsObject, data));
  PetscCall(ReadReports(pc, PetscOptionsObject, &data->settings));
  PetscCall(PetscOptionsBool("-pc_symbolmg_manage_ksp", "Choose the KSP's side and norm, and check its claims of convergence", "PCSYMBOLMG",
                             data->settings.manageKSP, &data->settings.manageKSP, NULL));
  PetscCall(PetscOptionsBool("-pc_symbolmg_lag", "Keep the levels for new values, for as long as that saves work", "PCSYMBOLMG", data->settings.lag,
                             &data->settings.lag, NULL));
  PetscOptionsHeadEnd();
  PetscFunctionReturn(PETSC_SUCCESS);
}
