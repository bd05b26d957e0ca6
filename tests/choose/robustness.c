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
    PetscInt    limit;
    const char *options;
  } cases[] = {
    {11, "-cells 65,47"},
    {15, "-cells 48 -periodic 1,0"},
    {15, "-cells 64 -mass 1e3"},
    {15, "-cells 64 -mass 1e8 -form strain"},
    {15, "-cells 64 -convection 50"},
    {30, "-cells 64 -convection 200"},
    {15, "-cells 64 -grading 4"},
    {30, "-cells 64 -grading 16 -extent 4,1"},
    {30, "-cells 512,8"},
    {30, "-cells 64 -extent 16,1 -form strain"},
    {15, "-cells 64 -form strain -viscosity smooth -contrast 1e6"},
    {15, "-cells 64 -form strain -viscosity layers -contrast 1e6"},
    {30, "-cells 96 -form strain -viscosity inclusions -contrast 1e6"},
    {18, "-dim 3 -cells 9,11,10 -form strain"},
    {18, "-dim 3 -cells 10 -mass 1e4 -convection 20"},
    {30, "-dim 3 -cells 10 -grading 4"},
    {30, "-dim 3 -cells 12 -extent 16,1,1"},
    {30, "-dim 3 -cells 64,4,4"},
  };

  PetscFunctionBeginUser;
  foreach (element, elements) {
    const PetscBool mixed = (PetscBool)(element - elements < 2);

    PetscCall(ExpectFlat(15, *element, "-boundary noslip", 16, 128));
    PetscCall(ExpectFlat(15, *element, "-boundary freeslip -form strain", 16, 128));
    PetscCall(ExpectFlat(18, *element, "-dim 3 -boundary noslip", mixed ? 4 : 8, mixed ? 16 : 32));
    for (size_t c = 0; c < PETSC_STATIC_ARRAY_LENGTH(cases); c++)
      PetscCall(ExpectSolves(cases[c].limit, "-element %s -boundary noslip %s", *element, cases[c].options));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
