/* The iteration counts on the paper's problem: its own V-cycle, and GMRES with the defaults.
   RUN: ranks 2 */
#include "support/trial.h"

static PetscErrorCode ExpectCycles(int t, int levels, const char cycle[], PetscInt published)
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial,
                       "-cells %d -rhs paper -ksp_type richardson -ksp_norm_type unpreconditioned -ksp_rtol 1e-6 " PAPER_CYCLE
                       " -pc_symbolmg_levels %d -pc_symbolmg_cycle_type %s",
                       1 << t, levels, cycle));
  PetscCall(TrialExpectSolves(&trial, published + 1));
  PetscCall(
    Expect(trial.outcome.iterations >= published - 1, "%" PetscInt_FMT " cycles where the paper has %" PetscInt_FMT, trial.outcome.iterations, published));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectDefaultsSolveOnStencils(int t)
{
  Trial             trial;
  PCSymbolMGBackend backend;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-cells %d", 1 << t));
  PetscCall(TrialExpectSolves(&trial, Held(7)));
  PetscCall(PCSymbolMGGetBackend(trial.pc, &backend));
  PetscCall(Expect(backend == PC_SYMBOLMG_BACKEND_STENCIL, "The stencil back end was not chosen"));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  static const PetscInt v_cycles[] = {15, 15, 15, 16};

  PetscFunctionBeginUser;
  for (int t = 5; t <= 8; t++) {
    PetscCall(ExpectCycles(t, t - 2, "v", v_cycles[t - 5]));
    PetscCall(ExpectDefaultsSolveOnStencils(t));
  }
  for (int t = 5; t <= 6; t++) {
    PetscCall(ExpectCycles(t, t - 2, "w", 15));
    PetscCall(ExpectCycles(t, 2, "v", 15));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
