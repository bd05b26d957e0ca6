/* A DMDA alone describes the system, whether its grid is graded, curved, periodic or without coordinates.
   RUN: ranks 1 3 4 */
#include "support/dmdas.h"
#include "support/ondm.h"

static PetscErrorCode Build(const StokesProblem *problem, DM *dm, Vec *rows)
{
  PetscFunctionBeginUser;
  PetscCall(StokesCreateDMDA(problem, 0, problem->grid.settings.dim + 1, dm));
  PetscCall(DMCreateGlobalVector(*dm, rows));
  PetscCall(StokesNumberDMDA(problem, 0, *dm, *rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define PLANE "-element q1q1 -cells 21,26 -pc_symbolmg_levels 3 "
#define SPACE "-element q1q1 -dim 3 -cells 8,6,7 -pc_symbolmg_levels 2 "

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  PetscCall(ExpectDMSuffices(Build, PLANE "-dirichlet rows -boundary noslip -grading 2"));
  PetscCall(ExpectDMSuffices(Build, PLANE "-dirichlet rows -boundary noslip -dmda_coordinates curved"));
  PetscCall(ExpectDMSuffices(Build, PLANE "-dirichlet rows -boundary noslip -periodic 1,0"));
  PetscCall(ExpectDMSuffices(Build, PLANE "-dirichlet rowscolumns -boundary freeslip -form strain -dmda_coordinates none -dm_on_matrix"));
  PetscCall(ExpectDMSuffices(Build, PLANE "-dirichlet rowscolumns -viscosity smooth -form strain -dm_on_matrix"));
  PetscCall(ExpectDMSuffices(Build, PLANE "-dirichlet rows -dmda_coordinates none -pc_symbolmg_backend assembled"));
  PetscCall(ExpectDMSuffices(Build, SPACE "-dirichlet rowscolumns -boundary noslip -grading 1.5"));
  PetscCall(ExpectDMSuffices(Build, SPACE "-dirichlet rows -boundary noslip -dmda_coordinates curved"));
  PetscCall(ExpectDMSuffices(Build, SPACE "-dirichlet rows -boundary noslip -periodic 1,1,0 -dmda_coordinates none"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
