/* With and without an overlap, in boxes that are cut along every direction, the stencils apply the assembled back end's cycle.
   RUN: ranks 4 */
#include "support/inspect.h"

typedef struct {
  const char *options, *view;
} Case;

static PetscErrorCode Compare(const Case *c)
{
  Trial trial;
  Vec   assembled, stencil;

  PetscFunctionBeginUser;
  PetscCall(ResidualOfTwoCycles(c->options, "-pc_symbolmg_backend assembled", &assembled));
  PetscCall(TrialBegin(&trial, TWO_CYCLES " %s", c->options));
  PetscCall(TrialGatherResidual(&trial, &stencil));
  PetscCall(ExpectInView(trial.pc, c->view));
  PetscCall(ExpectClose(&stencil, assembled, 1e-9, "Stencils against assembled"));
  PetscCall(TrialEnd(&trial));
  PetscCall(VecDestroy(&assembled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  static const Case cases[] = {
    {"-ordering random -cells 45,34", "4 exchanges a visit"},
    {"-ordering random -cells 45,34 -element q1q1 -periodic 1,1 -mass 10 -pc_symbolmg_cycle_type full", "4 exchanges a visit"},
    {"-ordering random -cells 61,47 -element staggered -boundary noslip -form strain -viscosity smooth -pc_symbolmg_cycle_type w", "4 exchanges a visit"},
    {"-ordering random -cells 41,30 -element q2q1 -form strain -viscosity smooth -pc_symbolmg_smooth_post 0", "4 exchanges a visit"},
    {"-ordering random -dim 3 -cells 13,6,7 -element q2q1 -pc_symbolmg_levels 2 -grading 2", "with an overlap of 0"},
  };

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) PetscCall(Compare(&cases[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
