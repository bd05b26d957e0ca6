/* The assembled and the stencil back end apply the same cycle, up to rounding.
   RUN: ranks 1 3 */
#include "support/trial.h"

static PetscErrorCode Apply(const char element[], const char options[], PCSymbolMGBackend backend, Vec *residual)
{
  Trial             trial;
  PCSymbolMGBackend built;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, TWO_CYCLES " -element %s %s -pc_symbolmg_backend %s", element, options,
                       backend == PC_SYMBOLMG_BACKEND_STENCIL ? "stencil" : "assembled"));
  PetscCall(TrialGatherResidual(&trial, residual));
  PetscCall(PCSymbolMGGetBackend(trial.pc, &built));
  PetscCall(Expect(built == backend, "The other back end was built"));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  static const char *const cases[] = {
    "-cells 32 -pc_symbolmg_levels 3",
    "-cells 37,22 -pc_symbolmg_levels 3 -boundary noslip -dirichlet rows",
    "-cells 19,27 -pc_symbolmg_levels 3 -form strain -viscosity smooth -boundary freeslip -pc_symbolmg_cycle_type w",
    "-cells 24 -pc_symbolmg_levels 2 -viscosity inclusions -contrast 100 -dirichlet rowscolumns",
    "-cells 40,33 -grading 6 -boundary noslip",
    "-cells 48,36 -convection 120 -periodic 1,0 -boundary noslip -pc_symbolmg_levels 4",
    "-cells 11,7 -convection 4 -periodic 0,1 -mass 200 -pc_symbolmg_levels 2",
    "-cells 10,5 -convection 5 -form strain -pc_symbolmg_levels 2",
    "-cells 45,20 -extent 1,4 -mass 1e4 -pc_symbolmg_levels 4",
    "-dim 3 -cells 6 -pc_symbolmg_levels 2 -boundary noslip",
    "-dim 3 -cells 5,4,7 -pc_symbolmg_levels 2 -form strain -viscosity layers -contrast 100",
  };

  PetscFunctionBeginUser;
  foreach (element, elements) {
    foreach (options, cases) {
      Vec assembled, stencil;

      PetscCall(Apply(*element, *options, PC_SYMBOLMG_BACKEND_ASSEMBLED, &assembled));
      PetscCall(Apply(*element, *options, PC_SYMBOLMG_BACKEND_STENCIL, &stencil));
      PetscCall(ExpectClose(&stencil, assembled, 1e-9, "Stencil against assembled"));
      PetscCall(VecDestroy(&assembled));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
