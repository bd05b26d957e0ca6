/* Neither the error of a converged answer nor the iterations depend on the units, or on what rows and columns were multiplied by.
   RUN: ranks 1 3 */
#include "support/direct.h"
#include "support/inspect.h"

#define CAVITY "-cells 8 -pc_symbolmg_levels 2 -boundary noslip -dirichlet rows -rhs none"

/* The Dirichlet rows dominate the right-hand side, or vanish from it. */
static PetscErrorCode CheckErrors(void)
{
  static const char *const systems[] = {"-lid 1",
                                        "-lid 1e-3 -viscosity_scale 1e-3 -extent 1e-4,1e-4",
                                        "-lid 1 -viscosity_scale 1e-12",
                                        "-lid 1e-9 -viscosity_scale 1e21 -extent 1e6,1e6",
                                        "-lid 1 -dirichlet penalty -dirichlet_diagonal 1e30",
                                        "-lid 1 -dirichlet penalty -dirichlet_diagonal 1e12 -pin_pressure",
                                        "-lid 1 -block_scale 1,1,1e-9,1e-9",
                                        "-lid 1 -block_scale 1,1,1e9,1e9",
                                        "-lid 1 -decades 6,0",
                                        "-rhs random -viscosity_scale 1e21 -extent 1e6,1e6"};
  static const char *const solvers[] = {"", "-ksp_type fgmres -element q1q1", "-ksp_type bcgs -element q2q1", "-pc_symbolmg_coarsening algebraic"};
  Trial                    trial;

  PetscFunctionBeginUser;
  foreach (system, systems) {
    foreach (solver, solvers) {
      PetscCall(TrialBegin(&trial, CAVITY " %s %s", *system, *solver));
      PetscCall(TrialSolve(&trial));
      PetscCall(Expect(trial.outcome.reason > 0 && trial.outcome.iterations <= 25, "%s after %" PetscInt_FMT " iterations",
                       KSPConvergedReasons[trial.outcome.reason], trial.outcome.iterations));
      PetscCall(TrialExpectDirectAnswer(&trial, 1e-6, 1e-5));
      PetscCall(TrialEnd(&trial));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckIterations(void)
{
  static const char *const decades[] = {"4,0", "0,4", "3,3"};

  PetscFunctionBeginUser;
  foreach (element, elements) {
    foreach (spread, decades) {
      PetscCall(ExpectSolves(Held(9), "-element %s -decades %s -boundary noslip -splits components", *element, *spread));
      PetscCall(ExpectSolves(Held(7), "-element %s -decades %s -boundary noslip -splits components -dim 3 -cells 6 -pc_symbolmg_levels 2", *element, *spread));
    }
    PetscCall(ExpectSolves(Held(10), "-element %s -decades 4,0 -convection 20", *element));
    PetscCall(ExpectSolves(Held(17), "-element %s -decades 0,4 -boundary noslip -obstacles", *element));
  }
  PetscCall(ExpectSolves(Held(10), "-element p2p1 -decades 4,0 -boundary noslip"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  PetscCall(CheckErrors());
  PetscCall(CheckIterations());
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
