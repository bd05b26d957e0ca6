/* Algebraic coarsening does as well whichever way the flow runs through the numbering.
   RUN: ranks 1 3 */
#include "support/trial.h"

typedef struct {
  const char *options;
  PetscReal   wind;
  PetscInt    iterations;
} Case;

static PetscErrorCode ExpectAlike(const Case *c)
{
  static const char *const orderings[] = {"interlaced", "fields", "random"};
  PetscInt                 least = PETSC_MAX_INT, most = 0, coarse;
  Trial                    trial;
  Mat                      P;

  PetscFunctionBeginUser;
  foreach (ordering, orderings) {
    for (int sign = -1; sign <= 1; sign += 2) {
      PetscInt levels;

      PetscCall(TrialBegin(&trial, "%s -boundary noslip -pc_symbolmg_coarsening algebraic -pc_symbolmg_strength plain -convection %g -ordering %s", c->options,
                           sign * (double)c->wind, *ordering));
      PetscCall(TrialExpectSolves(&trial, Held(c->iterations)));
      PetscCall(PCSymbolMGGetLevels(trial.pc, &levels));
      PetscCall(PCSymbolMGGetInterpolation(trial.pc, levels - 1, &P, NULL));
      PetscCall(MatGetSize(P, NULL, &coarse));
      least = PetscMin(least, coarse);
      most  = PetscMax(most, coarse);
      PetscCall(TrialEnd(&trial));
    }
  }
  PetscCall(Expect(most < 2 * least, "The first coarse level has from %" PetscInt_FMT " to %" PetscInt_FMT " unknowns", least, most));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  static const Case cases[] = {
    {"-element staggered -cells 64", 120, 14},
    {"-element staggered -dim 3 -cells 16", 30, 10},
    {"-element q1q1 -cells 48", 60, 13},
  };

  PetscFunctionBeginUser;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(cases); k++) PetscCall(ExpectAlike(&cases[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
