/* Slip walls that do not follow the axes cost the plain cycle few iterations, whether their unknowns are turned or penalised.
   RUN: ranks 1 3 args -malloc_dump */
#include "coarsen/oblique.h"
#include "support/assemble.h"
#include "support/direct.h"
#include "support/faults.h"
#include "support/hard.h"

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

/* The Coriolis force is a side force too, and a row of a quadratic element's mass adds up to more than its diagonal. */
static PetscErrorCode ExpectNoWall(PetscReal mass, PetscReal rotation)
{
  PetscBool oblique;
  SMGLabel *label;
  Trial     trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-element p2p1 -cells 16 -form strain -boundary noslip -mass %g", (double)mass));
  PetscCall(PetscMalloc1(trial.problem.local_rows, &label));
  for (PetscInt i = 0; i < trial.problem.local_rows; i++) {
    StokesPoint other = trial.problem.points[i];

    label[i]    = (SMGLabel)(other.field < 2 ? other.field : SMG_LABEL_PRESSURE);
    other.field = 1 - other.field;
    if (other.field < 0) continue;
    PetscCall(MatSetValue(trial.problem.K, trial.problem.first_row + i, StokesNumberingRow(&trial.problem.numbering, &other),
                          other.field ? -rotation : rotation, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(trial.problem.K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(trial.problem.K, MAT_FINAL_ASSEMBLY));
  PetscCall(SMGHasObliqueWalls(trial.problem.K, label, &oblique));
  PetscCall(Expect(!oblique, "A force on all rows is taken for a wall"));
  PetscCall(PetscFree(label));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AttachRigidMotions(const StokesProblem *problem)
{
  MatNullSpace null;

  PetscFunctionBeginUser;
  PetscCall(StokesAssembleRigidMotions(problem, PETSC_FALSE, &null));
  PetscCall(MatSetNullSpace(problem->K, null));
  PetscCall(MatNullSpaceDestroy(&null));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A slight drag makes the rigid motions only nearly null, as facets do a shell's rotations. Taking them out leaves their small share of the force.
   Each restart would lose what GMRES has found of them. */
static PetscErrorCode CheckNearlyNull(PetscInt known)
{
  char  warnings[1000];
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, PLAIN "-element p2p1 -form strain -boundary open -cells 32 -mass 1e-4 -ksp_rtol 1e-4 -ksp_gmres_restart 8"));
  PetscCall(AttachRigidMotions(&trial.problem));
  PetscCall(TrialSolveKeepingWarnings(&trial, warnings, sizeof(warnings)));
  PetscCall(Expect(trial.outcome.reason > 0 && trial.outcome.residual < 0.1, "%s at a residual of %.1e", KSPConvergedReasons[trial.outcome.reason],
                   (double)trial.outcome.residual));
  PetscCall(TrialExpectIterations(&trial, Held(known)));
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
  PetscCall(ExpectFollowed(18, SHELL "-cells 12,10,1 -extent 2.5,2,0.2 -dirichlet rowscolumns", PETSC_TRUE, 0));
  PetscCall(ExpectFollowed(15, PLAIN "-element p2p1 -cells 40 -form strain", PETSC_FALSE, 1e2));
  PetscCall(ExpectFollowed(12, PLAIN "-element p2p1 -cells 40 -form strain", PETSC_FALSE, 1e6));
  PetscCall(ExpectNoWall(0, 5));
  PetscCall(ExpectNoWall(1e6, 0));
  PetscCall(CheckNearlyNull(32));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
