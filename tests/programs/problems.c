/* The test problems themselves: they are consistent with the differential equations, and the same in every layout.
   RUN: ranks 3 */
#include "support/trial.h"

/* A quadratic velocity, whose divergence is x + 3 y, and a linear pressure */
static PetscReal Polynomial(PetscInt dim, PetscInt field, const PetscReal x[3])
{
  if (field == dim) return 2 * x[0] - x[1];
  if (field == 2) return x[0] * x[0];
  return field == 0 ? x[0] * x[0] / 2 + x[1] * x[1] : 1.5 * x[1] * x[1] + x[0];
}

static PetscReal Linear(PetscInt dim, PetscInt field, const PetscReal x[3])
{
  return field == dim ? 0 : x[0] + 2 * x[1];
}

/* Picks the first momentum equation in the middle of the unit box. */
static PetscReal Bump(PetscInt dim, PetscInt field, const PetscReal x[3])
{
  PetscReal bump = field == 0;

  for (PetscInt d = 0; d < dim; d++) bump *= PetscMax(0, 1 - 4 * PetscAbsReal(x[d] - 0.5));
  return bump;
}

/* Expects the equation picked by Bump() to give, for this state, the value in the middle times the bump's integral. */
static PetscErrorCode ExpectMomentum(StokesFunction *state, PetscReal value, const char element[], PetscInt dim, const char options[])
{
  const PetscReal wanted = value * PetscPowRealInt(0.25, dim);
  Trial           trial;
  Vec             u, bump;
  PetscScalar     actual;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-pc_type none -boundary noslip -cells 8,12,8 -extent 1,1,1 -element %s -dim %" PetscInt_FMT " %s", element, dim, options));
  PetscCall(StokesProblemEvaluate(&trial.problem, state, &u));
  PetscCall(StokesProblemEvaluate(&trial.problem, Bump, &bump));
  PetscCall(MatMult(trial.problem.K, u, trial.x));
  PetscCall(VecDot(trial.x, bump, &actual));
  PetscCall(Expect(PetscAbsScalar(actual - wanted) < 1e-12, "The momentum equation gives %g, not %g", (double)actual, (double)wanted));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&bump));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectSymmetric(const char element[], const char options[])
{
  Trial trial;
  Vec   transposed;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-pc_type none -rhs paper -element %s %s", element, options));
  PetscCall(VecDuplicate(trial.x, &transposed));
  PetscCall(MatMult(trial.problem.K, trial.problem.b, trial.x));
  PetscCall(MatMultTranspose(trial.problem.K, trial.problem.b, transposed));
  PetscCall(ExpectClose(&transposed, trial.x, 1e-13, "K' b against K b"));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectConstantPressureIsNull(const char element[], const char options[])
{
  Trial        trial;
  MatNullSpace nullspace;
  PetscBool    is_null;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-pc_type none -attach_nullspace -element %s %s", element, options));
  PetscCall(MatGetNullSpace(trial.problem.K, &nullspace));
  PetscCall(MatNullSpaceTest(nullspace, trial.problem.K, &is_null));
  PetscCall(Expect(is_null, "The constant pressure is no null vector"));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectSameInEveryLayout(const char element[], const char options[])
{
  static const char *const layouts[] = {"-empty_ranks 1,2", "-ordering fields -zeros none", "-ordering random -dirichlet rows -zeros all",
                                        "-dirichlet rowscolumns -empty_ranks 0"};
  Vec                      first     = NULL, residual;

  PetscFunctionBeginUser;
  foreach (layout, layouts) {
    Trial trial;

    PetscCall(TrialBegin(&trial, "-pc_type none " TWO_CYCLES " -rhs paper -element %s %s %s", element, options, *layout));
    PetscCall(TrialGatherResidual(&trial, first ? &residual : &first));
    if (layout != layouts) PetscCall(ExpectClose(&residual, first, 1e-13, "This layout against one rank"));
    PetscCall(TrialEnd(&trial));
  }
  PetscCall(VecDestroy(&first));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  foreach (element, elements) {
    for (PetscInt dim = 2; dim <= 3; dim++) {
      PetscCall(ExpectMomentum(Polynomial, -5 * 3 + 2, *element, dim, "-viscosity_scale 5"));
      PetscCall(ExpectMomentum(Polynomial, -3 - 1 + 2, *element, dim, "-form strain"));
      PetscCall(ExpectMomentum(Linear, 7 * 1.5 + 3 * (1 + 2 * 0.5), *element, dim, "-mass 7 -convection 3"));
    }
    PetscCall(ExpectSymmetric(*element, "-cells 9,6 -form strain -viscosity inclusions -grading 3"));
    PetscCall(ExpectSymmetric(*element, "-dim 3 -cells 3,4,5 -periodic 0,1,0 -boundary freeslip -viscosity smooth -mass 2 -pin_pressure"));
    PetscCall(ExpectConstantPressureIsNull(*element, "-cells 7,5 -boundary freeslip -grading 2 -dirichlet rows"));
    PetscCall(ExpectConstantPressureIsNull(*element, "-dim 3 -cells 4,3,3 -boundary noslip -periodic 1,0,0 -viscosity layers"));
    PetscCall(ExpectSameInEveryLayout(*element, "-cells 7,5 -viscosity smooth -contrast 10 -convection 1"));
    PetscCall(ExpectSameInEveryLayout(*element, "-dim 3 -cells 3,4,2 -boundary noslip -periodic 1,0,0 -form strain"));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
