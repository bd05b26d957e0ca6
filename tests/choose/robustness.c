/* Iteration counts with default options: flat in the grid size, and bounded for every shape of grid and kind of coefficient.
   RUN: ranks 2 */
#include "support/trial.h"

static PetscErrorCode CountIterations(PetscInt limit, const char element[], const char options[], int cells, PetscInt *iterations)
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-element %s %s -cells %d", element, options, cells));
  PetscCall(TrialExpectSolves(&trial, limit));
  *iterations = trial.outcome.iterations;
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The larger grid has 64 times the cells. */
static PetscErrorCode ExpectFlat(PetscInt limit, const char element[], const char options[], int small, int large)
{
  PetscInt few = 0, many = 0;

  PetscFunctionBeginUser;
  PetscCall(CountIterations(limit, element, options, small, &few));
  PetscCall(CountIterations(limit, element, options, large, &many));
  PetscCall(Expect(many <= few + 2, "The iterations grew from %" PetscInt_FMT " to %" PetscInt_FMT, few, many));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  static const struct {
    PetscInt    iterations[4]; /* for each element */
    const char *options;
  } cases[] = {
    {{6, 7, 6, 9}, "-cells 64 -boundary paper"},
    {{6, 7, 6, 9}, "-cells 53,47 -dirichlet rows"},
    {{7, 8, 6, 10}, "-cells 48 -boundary freeslip -form strain"},
    {{7, 8, 6, 9}, "-cells 64 -viscosity smooth"},
    {{6, 7, 6, 9}, "-cells 65,47"},
    {{6, 7, 6, 9}, "-cells 48 -periodic 1,0"},
    {{6, 7, 5, 7}, "-cells 64 -mass 1e3"},
    {{8, 6, 8, 6}, "-cells 64 -mass 1e8 -form strain"},
    {{7, 9, 8, 11}, "-cells 64 -convection 50"},
    {{12, 14, 19, 18}, "-cells 64 -convection 200"},
    {{8, 12, 7, 9}, "-cells 64 -grading 4"},
    {{11, 11, 6, 10}, "-cells 64 -grading 16 -extent 4,1"},
    {{6, 7, 6, 10}, "-cells 512,8"},
    {{15, 12, 7, 8}, "-cells 64 -extent 16,1 -form strain"},
    {{8, 9, 7, 11}, "-cells 64 -form strain -viscosity smooth -contrast 1e6"},
    {{7, 7, 6, 12}, "-cells 64 -form strain -viscosity layers -contrast 1e6"},
    {{7, 7, 5, 8}, "-dim 3 -cells 9,11,10 -form strain"},
    {{6, 5, 8, 4}, "-dim 3 -cells 10 -mass 1e4 -convection 20"},
    {{12, 9, 9, 8}, "-dim 3 -cells 10 -grading 4"},
    {{14, 12, 7, 7}, "-dim 3 -cells 12 -extent 16,1,1"},
    {{7, 6, 7, 7}, "-dim 3 -cells 64,4,4"},
  };
  static const char *const sizes[] = {"1", "2", "3", "7", "31", "33", "50", "97,61", "100,75"};

  PetscFunctionBeginUser;
  foreach (cells, sizes) PetscCall(ExpectSolves(Held(7), "-cells %s", *cells));
  foreach (element, elements) {
    const PetscBool mixed = (PetscBool)(element - elements < 2), staggered = (PetscBool)(element - elements == 3);

    PetscCall(ExpectFlat(Held(staggered ? 10 : 8), *element, "-boundary noslip", 16, 128));
    PetscCall(ExpectFlat(Held(staggered ? 10 : 8), *element, "-boundary freeslip -form strain", 16, 128));
    PetscCall(ExpectFlat(Held(staggered ? 8 : 7), *element, "-dim 3 -boundary noslip", mixed ? 4 : 8, mixed ? 16 : 32));
    for (size_t c = 0; c < PETSC_STATIC_ARRAY_LENGTH(cases); c++)
      PetscCall(ExpectSolves(Held(cases[c].iterations[element - elements]), "-element %s -boundary noslip %s", *element, cases[c].options));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
