/* The cycle does not depend on how an application orders, distributes, stores or describes its system.
   RUN: ranks 3 */
#include "support/trial.h"

static PetscErrorCode ExpectSameCycle(const char problem[], size_t n, const char *const layouts[])
{
  Vec plain, residual;

  PetscFunctionBeginUser;
  PetscCall(ResidualOfTwoCycles(problem, "", &plain));
  for (size_t i = 0; i < n; i++) {
    PetscCall(ResidualOfTwoCycles(problem, layouts[i], &residual));
    PetscCall(ExpectClose(&residual, plain, 1e-9, "This layout against the plain one"));
  }
  PetscCall(VecDestroy(&plain));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  static const char *const problems[] = {
    "-cells 16 -pc_symbolmg_levels 3",
    "-cells 16 -pc_symbolmg_levels 3 -pc_symbolmg_backend assembled",
    "-cells 13,18 -pc_symbolmg_levels 2 -element q2q1 -boundary freeslip -form strain",
    "-cells 20,16 -pc_symbolmg_levels 3 -element staggered -boundary noslip",
    "-cells 12 -pc_symbolmg_levels 2 -element p2p1 -perturbation 0 -boundary freeslip -form strain",
    "-dim 3 -cells 6,4,8 -pc_symbolmg_levels 2 -element q1q1",
  };
  static const char *const layouts[] = {
    "-ordering fields",   "-ordering random", "-ordering random -splits components -empty_ranks 1", "-empty_ranks 0", "-empty_ranks 0,2",
    "-splits components", "-dirichlet rows",  "-dirichlet rowscolumns -dirichlet_diagonal -7",      "-zeros none",    "-zeros all -dirichlet rows",
  };
  static const char *const blocks[] = {"-block_coordinates", "-block_coordinates -splits components -empty_ranks 2"};

  PetscFunctionBeginUser;
  foreach (problem, problems) PetscCall(ExpectSameCycle(*problem, PETSC_STATIC_ARRAY_LENGTH(layouts), layouts));
  PetscCall(ExpectSameCycle("-element q1q1 -dirichlet rows -cells 16 -pc_symbolmg_levels 2", PETSC_STATIC_ARRAY_LENGTH(blocks), blocks));
  PetscCall(ExpectSameCycle("-element q1q1 -dirichlet rows -cells 6 -dim 3 -pc_symbolmg_levels 2", PETSC_STATIC_ARRAY_LENGTH(blocks), blocks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
