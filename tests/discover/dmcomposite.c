/* A DMComposite of DMDAs alone describes a system, however it groups and orders the fields.
   RUN: ranks 1 3 */
#include <petscdmcomposite.h>
#include "support/dmdas.h"
#include "support/ondm.h"

typedef struct {
  PetscInt field, dof;
} Part;

static PetscErrorCode Compose(const StokesProblem *problem, PetscInt count, const Part part[], DM *dm, Vec *rows)
{
  DM  grid[4];
  Vec piece[4];

  PetscFunctionBeginUser;
  PetscCall(DMCompositeCreate(problem->comm, dm));
  for (PetscInt p = 0; p < count; p++) {
    PetscCall(StokesCreateDMDA(problem, part[p].field, part[p].dof, &grid[p]));
    PetscCall(DMCompositeAddDM(*dm, grid[p]));
  }
  PetscCall(DMCreateGlobalVector(*dm, rows));
  PetscCall(DMCompositeGetAccessArray(*dm, *rows, count, NULL, piece));
  for (PetscInt p = 0; p < count; p++) PetscCall(StokesNumberDMDA(problem, part[p].field, grid[p], piece[p]));
  PetscCall(DMCompositeRestoreAccessArray(*dm, *rows, count, NULL, piece));
  for (PetscInt p = 0; p < count; p++) PetscCall(DMDestroy(&grid[p]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode VelocityFirst(const StokesProblem *problem, DM *dm, Vec *rows)
{
  const PetscInt dim = problem->grid.settings.dim;

  return Compose(problem, 2, (Part[]){{0, dim}, {dim, 1}}, dm, rows);
}

static PetscErrorCode PressureFirst(const StokesProblem *problem, DM *dm, Vec *rows)
{
  const PetscInt dim = problem->grid.settings.dim;

  return Compose(problem, 2, (Part[]){{dim, 1}, {0, dim}}, dm, rows);
}

static PetscErrorCode GridForEachField(const StokesProblem *problem, DM *dm, Vec *rows)
{
  return Compose(problem, problem->grid.settings.dim + 1, (Part[]){{0, 1}, {1, 1}, {2, 1}, {3, 1}}, dm, rows);
}

#define PLANE "-dirichlet rows -boundary noslip -cells 14,12 -pc_symbolmg_levels 2 "
#define SPACE "-dirichlet rows -boundary noslip -dim 3 -pc_symbolmg_levels 2 "

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  PetscCall(ExpectDMSuffices(VelocityFirst, PLANE "-grading 2"));
  PetscCall(ExpectDMSuffices(VelocityFirst, PLANE "-element q2q1 -dmda_coordinates curved"));
  PetscCall(ExpectDMSuffices(VelocityFirst, PLANE "-periodic 1,0 -dmda_coordinates none"));
  PetscCall(ExpectDMSuffices(VelocityFirst, SPACE "-cells 4 -dmda_coordinates none"));
  PetscCall(ExpectDMSuffices(PressureFirst, PLANE "-element q2q1 -periodic 0,1"));
  PetscCall(ExpectDMSuffices(PressureFirst, PLANE "-element q1q1 -dmda_coordinates none"));
  PetscCall(ExpectDMSuffices(GridForEachField, PLANE "-element staggered -grading 2"));
  PetscCall(ExpectDMSuffices(GridForEachField, PLANE "-element staggered -dmda_coordinates none"));
  PetscCall(ExpectDMSuffices(GridForEachField, PLANE "-element staggered -periodic 1,0"));
  PetscCall(ExpectDMSuffices(GridForEachField, PLANE "-element staggered -periodic 1,0 -dmda_coordinates none"));
  PetscCall(ExpectDMSuffices(GridForEachField, SPACE "-element staggered -cells 6 -dmda_coordinates none"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
