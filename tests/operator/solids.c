/* Obstacles, steps and pins cost few iterations, stay on the stencil back end, and give the answer of a direct solve.
   RUN: ranks 1 3 */
#include "support/direct.h"
#include "support/inspect.h"

static PetscErrorCode Check(PetscInt most_iterations, const char element[], const char options[])
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-element %s -boundary noslip -dirichlet rowscolumns %s", element, options));
  PetscCall(TrialExpectSolves(&trial, most_iterations));
  PetscCall(ExpectStencils(trial.pc));
  if (trial.problem.numbering.size < 1000) PetscCall(TrialExpectDirectAnswer(&trial, 1e-6, 1e-5));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only the velocities are penalised. Beyond 1e22, the pressure inside is arbitrary. */
static PetscErrorCode CheckPorous(const char element[], PetscReal penalty)
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(
    TrialBegin(&trial, "-element %s -cells 10 -pc_symbolmg_levels 2 -step -porous -dirichlet penalty -dirichlet_diagonal %g", element, (double)penalty));
  PetscCall(TrialExpectSolves(&trial, Held(11)));
  PetscCall(TrialExpectDirectAnswer(&trial, 1e-6, penalty < 1e22 ? 1e-4 : INFINITY));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  /* With a multiple of eight cells, the last corner's pressure has a tile of the kernels to itself. */
  static const char *const pins[] = {"-pin_pressure -pin_corner 0", "-pin_pressure -pin_corner 1", "-pin_pressure -pin_corner 2",
                                     "-pin_pressure -pin_corner 3"};

  PetscFunctionBeginUser;
  foreach (element, elements) {
    foreach (pin, pins) PetscCall(Check(Held(11), *element, *pin));
    PetscCall(Check(Held(11), *element, "-step -cells 48"));
    PetscCall(Check(Held(11), *element, "-step -cells 48 -dirichlet penalty -dirichlet_diagonal 1e30"));
    PetscCall(Check(Held(11), *element, "-step -cells 16,5 -pc_symbolmg_levels 2"));
    PetscCall(Check(Held(14), *element, "-obstacles -cells 40"));
    PetscCall(Check(Held(7), *element, "-step -cells 16,6,6 -dim 3"));
    for (int decades = 10; decades <= 30; decades += 10) PetscCall(CheckPorous(*element, PetscPowRealInt(10, decades)));
  }
  /* Some lines around the period run through the step. */
  PetscCall(Check(Held(11), "staggered", "-step -cells 32,5 -periodic 1,0 -pc_symbolmg_levels 2"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
