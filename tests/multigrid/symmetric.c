/* Under MINRES the preconditioner is symmetric and positive definite on every route, and the answer is a direct solve's.
   RUN: ranks 1 3 */
#include "support/direct.h"
#include "support/faults.h"

static PetscErrorCode ExpectDefinite(Trial *trial)
{
  PetscScalar product[2][2];
  Vec         v[2], image;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(trial->x, &image));
  for (int k = 0; k < 2; k++) {
    PetscCall(VecDuplicate(trial->x, &v[k]));
    for (PetscInt i = trial->problem.first_row; i < trial->problem.first_row + trial->problem.local_rows; i++)
      PetscCall(VecSetValue(v[k], i, StokesRandom(k, i), INSERT_VALUES));
    PetscCall(VecAssemblyBegin(v[k]));
    PetscCall(VecAssemblyEnd(v[k]));
  }
  for (int k = 0; k < 2; k++) {
    PetscCall(PCApply(trial->pc, v[k], image));
    PetscCall(VecMDot(image, 2, v, product[k]));
  }
  PetscCall(Expect(product[0][0] > 0 && product[1][1] > 0, "Not positive"));
  PetscCall(Expect(PetscSqr(product[0][1] - product[1][0]) < 1e-18 * product[0][0] * product[1][1], "Not symmetric"));
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&v[k]));
  PetscCall(VecDestroy(&image));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Check(const char options[], PetscInt iterations)
{
  char  warnings[1024];
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-ksp_type minres -cells 12 %s", options));
  PetscCall(TrialSolveKeepingWarnings(&trial, warnings, sizeof(warnings)));
  PetscCall(Expect(PetscGlobalRank || strstr(warnings, "gmres is several times faster"), "No note on GMRES"));
  PetscCall(TrialExpectSolves(&trial, Held(iterations)));
  PetscCall(TrialExpectDirectAnswer(&trial, 1e-6, 1e-5));
  PetscCall(ExpectDefinite(&trial));
  /* The next method gets the usual cycle back. */
  PetscCall(KSPSetType(trial.ksp, KSPGMRES));
  PetscCall(TrialExpectSolves(&trial, 15));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(Check("", 18));
  PetscCall(Check("-pc_symbolmg_levels 1", 3));
  PetscCall(Check("-pc_symbolmg_backend assembled -ksp_type symmlq", 20));
  PetscCall(Check("-element q2q1 -boundary noslip -dirichlet rowscolumns -dirichlet_diagonal -3 -attach_nullspace", 24));
  PetscCall(Check("-element q1q1 -cells 20 -form strain -viscosity smooth", 32));
  PetscCall(Check("-element staggered -cells 20 -boundary freeslip -mass 1e4 -block_scale -1,1,1,-1", 8));
  PetscCall(Check("-element p2p1 -boundary noslip", 42));
  PetscCall(TrialBegin(&trial, "-ksp_type minres -convection 100"));
  PetscCall(TrialExpectFailure(&trial, PETSC_TRUE, "-ksp_type gmres"));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
