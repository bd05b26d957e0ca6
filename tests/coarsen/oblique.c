/* Slip walls that do not follow the axes cost the plain cycle few iterations, whether their unknowns are turned or penalised.
   RUN: ranks 1 3 args -malloc_dump */
#include "support/direct.h"
#include "support/hard.h"
#include "support/inspect.h"

#define FOLLOWS "slip walls are oblique"
#define PLAIN   "-pc_symbolmg_strength plain "
#define RING    PLAIN "-element p2p1 -form strain -boundary freeslip -curvature 1 -extent 3,1 "
#define SHELL   PLAIN "-element p2p1 -dim 3 -form strain -boundary freeslip -curvature 0.8 -extent 2.5,2,1 "

static PetscErrorCode ExpectFollowed(PetscInt known, const char options[], PetscBool bare, PetscReal penalty)
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "%s", options));
  if (bare) PetscCall(TrialForgetHints(&trial));
  if (penalty > 0) PetscCall(TrialPenaliseCurvedWall(&trial, penalty));
  PetscCall(TrialExpectSolves(&trial, Held(known)));
  PetscCall(ExpectInView(trial.pc, FOLLOWS));
  if (trial.problem.numbering.size < 2000) PetscCall(TrialExpectDirectAnswer(&trial, 1e-6, 1e-5));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  PetscCall(ExpectFollowed(12, RING "-cells 18,6 -pc_symbolmg_levels 3", PETSC_FALSE, 0));
  PetscCall(ExpectFollowed(16, RING "-cells 120,40 -dirichlet rowscolumns", PETSC_TRUE, 0));
  /* A node on a wall has lost a row, which shifts the components of all that follow. */
  PetscCall(ExpectFollowed(14, RING "-cells 60,20", PETSC_TRUE, 0));
  PetscCall(ExpectFollowed(14, RING "-cells 60,20 -ordering fields -splits components", PETSC_FALSE, 0));
  /* Without stored zeros there are no vertices to coarsen to. */
  PetscCall(ExpectFollowed(18, RING "-cells 60,20 -zeros none -splits components", PETSC_FALSE, 0));
  PetscCall(ExpectFollowed(16, RING "-cells 60,20 -perturbation 0 -dirichlet rowscolumns -splits components", PETSC_FALSE, 0));
  PetscCall(ExpectFollowed(14, SHELL "-cells 10,8,4 -dirichlet rowscolumns -viscosity smooth -contrast 1e3", PETSC_TRUE, 0));
  PetscCall(ExpectFollowed(15, PLAIN "-element p2p1 -cells 40 -form strain", PETSC_FALSE, 1e2));
  PetscCall(ExpectFollowed(12, PLAIN "-element p2p1 -cells 40 -form strain", PETSC_FALSE, 1e6));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
