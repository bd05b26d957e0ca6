/* A DMStag alone describes a staggered system.
   RUN: ranks 1 3 */
#include <petscdmstag.h>
#include "support/ondm.h"

static PetscErrorCode SetProductCoordinates(const StokesGrid *grid, DM dm)
{
  const PetscInt dim = grid->settings.dim;
  PetscScalar  **axis[3];
  PetscInt       first[3], count[3], face, centre;

  PetscFunctionBeginUser;
  PetscCall(DMStagSetUniformCoordinatesProduct(dm, 0, 1, 0, 1, 0, 1));
  PetscCall(DMStagGetProductCoordinateLocationSlot(dm, DMSTAG_LEFT, &face));
  PetscCall(DMStagGetProductCoordinateLocationSlot(dm, DMSTAG_ELEMENT, &centre));
  PetscCall(DMStagGetCorners(dm, &first[0], &first[1], &first[2], &count[0], &count[1], &count[2], NULL, NULL, NULL));
  PetscCall(DMStagGetProductCoordinateArrays(dm, &axis[0], &axis[1], dim == 3 ? &axis[2] : NULL));
  for (PetscInt d = 0; d < dim; d++) {
    for (PetscInt i = first[d]; i < first[d] + count[d]; i++) {
      axis[d][i][face]     = grid->coordinate[d][2 * i];
      axis[d][i][centre]   = grid->coordinate[d][2 * i + 1];
      axis[d][i + 1][face] = grid->coordinate[d][2 * i + 2];
    }
  }
  PetscCall(DMStagRestoreProductCoordinateArrays(dm, &axis[0], &axis[1], dim == 3 ? &axis[2] : NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NumberElement(const StokesProblem *problem, DM dm, const PetscInt element[3], Vec rows)
{
  const DMStagStencilLocation faces[] = {DMSTAG_LEFT, DMSTAG_DOWN, DMSTAG_BACK};
  const PetscInt              dim     = problem->grid.settings.dim;

  PetscFunctionBeginUser;
  for (PetscInt f = 0; f <= dim; f++) {
    const DMStagStencil where = {.loc = f < dim ? faces[f] : DMSTAG_ELEMENT, .i = element[0], .j = element[1], .k = element[2]};
    StokesPoint         point = {.field = f};
    PetscScalar         row;

    for (PetscInt d = 0; d < dim; d++) point.at[d] = 2 * element[d] + (d != f);
    if (!StokesGridIsStored(&problem->grid, &point)) continue;
    row = (PetscScalar)StokesNumberingRow(&problem->numbering, &point);
    PetscCall(DMStagVecSetValuesStencil(dm, rows, 1, &where, &row, INSERT_VALUES));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NumberRows(const StokesProblem *problem, DM dm, Vec *rows)
{
  PetscInt first[3], count[3], extra[3];

  PetscFunctionBeginUser;
  PetscCall(DMCreateGlobalVector(dm, rows));
  PetscCall(DMStagGetCorners(dm, &first[0], &first[1], &first[2], &count[0], &count[1], &count[2], &extra[0], &extra[1], &extra[2]));
  for (PetscInt k = 0; k < (problem->grid.settings.dim == 3 ? count[2] + extra[2] : 1); k++)
    for (PetscInt j = 0; j < count[1] + extra[1]; j++)
      for (PetscInt i = 0; i < count[0] + extra[0]; i++) PetscCall(NumberElement(problem, dm, (PetscInt[3]){first[0] + i, first[1] + j, first[2] + k}, *rows));
  PetscCall(VecAssemblyBegin(*rows));
  PetscCall(VecAssemblyEnd(*rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildBare(const StokesProblem *problem, DM *dm, Vec *rows)
{
  const StokesSettings *s = &problem->grid.settings;
  const DMBoundaryType  x = BoundaryOfDirection(s, 0), y = BoundaryOfDirection(s, 1), z = BoundaryOfDirection(s, 2);
  const PetscInt        any = PETSC_DECIDE;

  PetscFunctionBeginUser;
  if (s->dim == 2) PetscCall(DMStagCreate2d(problem->comm, x, y, s->cells[0], s->cells[1], any, any, 0, 1, 1, DMSTAG_STENCIL_BOX, 1, NULL, NULL, dm));
  else
    PetscCall(
      DMStagCreate3d(problem->comm, x, y, z, s->cells[0], s->cells[1], s->cells[2], any, any, any, 0, 0, 1, 1, DMSTAG_STENCIL_BOX, 1, NULL, NULL, NULL, dm));
  PetscCall(DMSetUp(*dm));
  PetscCall(NumberRows(problem, *dm, rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildWithProduct(const StokesProblem *problem, DM *dm, Vec *rows)
{
  PetscFunctionBeginUser;
  PetscCall(BuildBare(problem, dm, rows));
  PetscCall(SetProductCoordinates(&problem->grid, *dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildWithExplicit(const StokesProblem *problem, DM *dm, Vec *rows)
{
  PetscFunctionBeginUser;
  PetscCall(BuildBare(problem, dm, rows));
  PetscCall(DMStagSetUniformCoordinatesExplicit(*dm, 0, 1, 0, 1, 0, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define PLANE "-element staggered -dirichlet rows -cells 18,16 -pc_symbolmg_levels 3 "
#define SPACE "-element staggered -dirichlet rows -dim 3 -cells 6,8,7 -pc_symbolmg_levels 2 "

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  PetscCall(ExpectDMSuffices(BuildBare, PLANE "-boundary noslip -dm_on_matrix"));
  PetscCall(ExpectDMSuffices(BuildBare, SPACE "-boundary freeslip -form strain -pin_pressure"));
  PetscCall(ExpectDMSuffices(BuildBare, PLANE "-boundary noslip -periodic 0,1"));
  PetscCall(ExpectDMSuffices(BuildWithExplicit, PLANE "-boundary freeslip -block_scale -1,1,1,1 -zeros all"));
  PetscCall(ExpectDMSuffices(BuildWithProduct, PLANE "-boundary noslip -grading 2"));
  PetscCall(ExpectDMSuffices(BuildWithProduct, PLANE "-boundary noslip -periodic 1,0"));
  PetscCall(ExpectDMSuffices(BuildWithProduct, SPACE "-boundary noslip -grading 1.5"));
  PetscCall(ExpectDMSuffices(BuildWithProduct, SPACE "-boundary noslip -periodic 1,1,0"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
