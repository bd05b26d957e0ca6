/* Signs, units, boundary rows and null spaces, as applications choose them, cost no iterations.
   RUN: ranks 1 3 */
#include "support/inspect.h"

#define PLANE "-cells 16 -pc_symbolmg_levels 3 -boundary noslip "

static PetscErrorCode ExpectConventionWorks(const char element[], const char convention[])
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, PLANE "-element %s %s", element, convention));
  PetscCall(TrialExpectStencilSolves(&trial));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Negating a block row or column negates two blocks. Without stabilisation the sign of C is void, which gives all the rest. */
static PetscErrorCode ExpectSignsWork(const char element[])
{
  char convention[64];

  PetscFunctionBeginUser;
  for (int signs = 1; signs < 8; signs++) {
    const int a = signs & 1 ? -1 : 1, g = signs & 2 ? -1 : 1, d = signs & 4 ? -1 : 1;

    PetscCall(PetscSNPrintf(convention, sizeof(convention), "-block_scale %d,%d,%d,%d", a, g, d, a * g * d));
    PetscCall(ExpectConventionWorks(element, convention));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Rotation(PetscInt dim, PetscInt field, const PetscReal x[3])
{
  return field == dim ? 0 : (field ? x[0] : -x[1]);
}

static PetscReal AlongX(PETSC_UNUSED PetscInt dim, PetscInt field, PETSC_UNUSED const PetscReal x[3])
{
  return field == 0;
}

static PetscReal AlongY(PETSC_UNUSED PetscInt dim, PetscInt field, PETSC_UNUSED const PetscReal x[3])
{
  return field == 1;
}

static PetscErrorCode CreateRigidMotions(const StokesProblem *problem, MatNullSpace *rigid)
{
  StokesFunction *const motion[3] = {AlongX, AlongY, Rotation};
  Vec                   basis[3];
  PetscScalar           overlap;

  PetscFunctionBeginUser;
  for (int k = 0; k < 3; k++) {
    PetscCall(StokesProblemEvaluate(problem, motion[k], &basis[k]));
    for (int j = 0; j < k; j++) {
      PetscCall(VecDot(basis[k], basis[j], &overlap));
      PetscCall(VecAXPY(basis[k], -overlap, basis[j]));
    }
    PetscCall(VecNormalize(basis[k], NULL));
  }
  PetscCall(MatNullSpaceCreate(problem->comm, PETSC_FALSE, 3, basis, rigid));
  for (int k = 0; k < 3; k++) PetscCall(VecDestroy(&basis[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A body with no traction on any side can move and turn freely. */
static PetscErrorCode ExpectFloatingBodyWorks(const char element[], PetscBool attach)
{
  Trial        trial;
  MatNullSpace rigid;
  PetscBool    null;
  Vec          still;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, PLANE "-element %s -boundary open -form strain", element));
  PetscCall(CreateRigidMotions(&trial.problem, &rigid));
  PetscCall(MatNullSpaceTest(rigid, trial.problem.K, &null));
  PetscCall(Expect(null, "Rigid motions are not null vectors"));
  PetscCall(MatNullSpaceRemove(rigid, trial.problem.b));
  if (attach) PetscCall(MatSetNullSpace(trial.problem.K, rigid));
  PetscCall(TrialExpectStencilSolves(&trial));
  if (attach) {
    PetscCall(VecDuplicate(trial.x, &still));
    PetscCall(VecCopy(trial.x, still));
    PetscCall(MatNullSpaceRemove(rigid, still));
    PetscCall(ExpectClose(&still, trial.x, 1e-10, "The solution without its rigid motion"));
  }
  PetscCall(MatNullSpaceDestroy(&rigid));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Between walls rigid motions are no null vectors, and taking them out of the solution would make it wrong. */
static PetscErrorCode ExpectFalseNullSpaceHarmless(void)
{
  Trial        trial;
  MatNullSpace rigid;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, PLANE));
  PetscCall(CreateRigidMotions(&trial.problem, &rigid));
  PetscCall(MatSetNullSpace(trial.problem.K, rigid));
  PetscCall(TrialExpectStencilSolves(&trial));
  PetscCall(MatNullSpaceDestroy(&rigid));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  static const char *const conventions[] = {
    "-dirichlet eliminate -attach_nullspace",
    "-dirichlet rows -dirichlet_diagonal -3 -zeros all",
    "-dirichlet rowscolumns -dirichlet_diagonal 1e6 -zeros none",
    "-dirichlet rowscolumns -dirichlet_diagonal 0",
    "-dirichlet rows -pin_pressure",
    "-dirichlet rowscolumns -pin_pressure -boundary freeslip -form strain",
    "-boundary freeslip -attach_nullspace",
    "-viscosity_scale 1e21 -extent 1e6,1e6",
    "-viscosity_scale 1e21 -extent 1e6,1e6 -dirichlet rows -pin_pressure -boundary freeslip -form strain",
  };

  PetscFunctionBeginUser;
  foreach (element, elements) {
    foreach (convention, conventions) PetscCall(ExpectConventionWorks(*element, *convention));
    if (PetscGlobalSize == 1) PetscCall(ExpectSignsWork(*element));
    else PetscCall(ExpectConventionWorks(*element, "-empty_ranks 0 -dirichlet rows -pin_pressure"));
  }
  PetscCall(ExpectFalseNullSpaceHarmless());
  for (int attach = 0; attach < 2; attach++) {
    PetscCall(ExpectFloatingBodyWorks("q2q1", (PetscBool)attach));
    PetscCall(ExpectFloatingBodyWorks("q1q1", (PetscBool)attach));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
