/* An option out of range gives an error with the remedy, and the same solver works without it.
   RUN: ranks 1 3 */
#include "support/faults.h"

static PetscErrorCode SetFromOptions(Trial *trial)
{
  return KSPSetFromOptions(trial->ksp);
}

static PetscErrorCode ExpectEventEnded(const char name[])
{
  PetscEventPerfInfo info;
  PetscLogEvent      event;

  PetscFunctionBeginUser;
  PetscCall(PetscLogEventGetId(name, &event));
  PetscCall(PetscLogEventGetPerfInfo(PETSC_DETERMINE, event, &info));
  PetscCall(Expect(info.count > 0 && info.depth == 0, "The event %s was left open, or not logged", name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  static const char *const bad[][3] = {
    {"-pc_symbolmg_levels", "0", "give 1 to"},
    {"-pc_symbolmg_levels", "1000", "give 1 to"},
    {"-pc_symbolmg_coarse_eq_limit", "-5", "coarse_eq_limit"},
    {"-pc_symbolmg_memory_limit", "0", "memory_limit"},
    {"-pc_symbolmg_memory_limit", "nan", PETSC_VERSION_LT(3, 25, 5) ? "memory_limit" : "value nan"},
    {"-pc_symbolmg_alpha", "2", "between 0 and 2"},
    {"-pc_symbolmg_alpha", "0", "between 0 and 2"},
    {"-pc_symbolmg_smooth_pre", "33", "steps each"},
    {"-pc_symbolmg_smooth_post", "-2", "steps each"},
    {"-pc_symbolmg_omega_pre", "0.5,-1", "positive weights"},
    {"-pc_symbolmg_omega_post", "inf", "positive weights"},
    {"-pc_symbolmg_cycle_type", "f", "cycle_type"},
    {"-pc_symbolmg_backend", "gpu", "backend"},
    {"-pc_symbolmg_kernels", "none", "kernels"},
    {"-pc_symbolmg_block_size", "-3", "must be positive"},
    {"-pc_symbolmg_pressure_field", "-2", "count the places"},
  };
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(PetscLogDefaultBegin());
  PetscCall(TrialBegin(&trial, "-cells 8"));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(bad); k++) {
    PetscCall(PetscOptionsSetValue(NULL, bad[k][0], bad[k][1]));
    PetscCall(TrialExpectError(&trial, SetFromOptions, bad[k][2]));
    PetscCall(PetscOptionsClearValue(NULL, bad[k][0]));
    PetscCall(KSPSetFromOptions(trial.ksp));
    PetscCall(TrialExpectSolves(&trial, TrialIterationLimit(&trial)));
  }
  PetscCall(PCSymbolMGSetLevels(trial.pc, 9));
  PetscCall(ExpectRefusal(trial.pc, "allows at most"));
  PetscCall(ExpectEventEnded("SymbolMGTune"));
  PetscCall(PCSymbolMGSetLevels(trial.pc, 2));
  PetscCall(PCSymbolMGSetSmoothSteps(trial.pc, 3, 1));
  PetscCall(PCSymbolMGSetOmegaPre(trial.pc, 2, (PetscReal[2]){0.5, 0.6}));
  PetscCall(ExpectRefusal(trial.pc, "one a step"));
  PetscCall(PCSymbolMGSetOmegaPre(trial.pc, 0, NULL));
  PetscCall(TrialExpectSolves(&trial, TrialIterationLimit(&trial)));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
