/* With its defaults the solver converges fast for every discretisation and for grids of any size.
   RUN: ranks 2 */
#include "support/trial.h"

static PetscErrorCode Run(void)
{
  static const char *const sizes[] = {"1", "2", "3", "7", "31", "33", "50", "97,61", "100,75"};

  PetscFunctionBeginUser;
  foreach (cells, sizes) PetscCall(ExpectSolves(15, "-cells %s", *cells));
  foreach (element, elements) {
    PetscCall(ExpectSolves(15, "-element %s -cells 64", *element));
    PetscCall(ExpectSolves(15, "-element %s -cells 53,47 -boundary noslip -dirichlet rows", *element));
    PetscCall(ExpectSolves(15, "-element %s -cells 48 -boundary freeslip -form strain", *element));
    PetscCall(ExpectSolves(18, "-element %s -cells 12 -dim 3 -boundary noslip", *element));
    PetscCall(ExpectSolves(30, "-element %s -cells 64 -boundary noslip -viscosity smooth", *element));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
