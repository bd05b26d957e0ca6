#include "interpolation.h"

/* The two coarse positions around a fine one */
typedef struct {
  PetscInt  at[2];
  PetscReal weight[2];
} Parents;

StokesSettings StokesCoarsen(const StokesSettings *fine)
{
  StokesSettings coarse = *fine;

  for (PetscInt d = 0; d < fine->dim; d++) coarse.cells[d] /= 2;
  coarse.dirichlet = STOKES_ELIMINATE;
  return coarse;
}

static Parents FindParents(const StokesGrid *coarse, const StokesPoint *point, PetscInt d)
{
  const StokesAxis axis    = coarse->stored[point->field][d];
  const PetscInt   centred = axis.stride == 2 && axis.first == 1, spacing = 2 * axis.stride;
  const PetscInt   past = (point->at[d] + 2 * centred) % spacing; /* fine positions beyond the lower parent */
  Parents          parents;

  parents.at[0]     = (point->at[d] - past) / 2;
  parents.at[1]     = parents.at[0] + axis.stride;
  parents.weight[1] = (PetscReal)past / spacing;
  parents.weight[0] = 1 - parents.weight[1];
  for (PetscInt side = 0; side < 2; side++) {
    parents.at[side] = StokesGridWrap(coarse, d, parents.at[side]);
    if (!centred || StokesAxisHas(axis, parents.at[side])) continue;
    /* A cell centre beyond the wall mirrors the one inside, with a change of sign where the wall fixes the field. */
    parents.weight[1 - side] += (StokesGridWallFixes(coarse, point->field, d, side) ? -1 : 1) * parents.weight[side];
    parents.weight[side] = 0;
  }
  return parents;
}

static PetscErrorCode SetRow(const StokesProblem *coarse, const StokesPoint *point, PetscInt row, Mat P)
{
  const PetscInt dim = coarse->grid.settings.dim;
  Parents        parents[3];

  PetscFunctionBeginUser;
  for (PetscInt d = 0; d < dim; d++) parents[d] = FindParents(&coarse->grid, point, d);
  for (PetscInt sides = 0; sides < 1 << dim; sides++) {
    StokesPoint parent = *point;
    PetscReal   weight = 1;

    for (PetscInt d = 0; d < dim; d++) {
      parent.at[d] = parents[d].at[(sides >> d) & 1];
      weight *= parents[d].weight[(sides >> d) & 1];
    }
    if (weight != 0 && StokesGridIsStored(&coarse->grid, &parent))
      PetscCall(MatSetValue(P, row, StokesNumberingRow(&coarse->numbering, &parent), weight, INSERT_VALUES));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StokesCreateInterpolation(const StokesProblem *coarse, const StokesProblem *fine, Mat *P)
{
  const PetscInt most = 1 << fine->grid.settings.dim;
  PetscInt       rows = 0, row;

  PetscFunctionBeginUser;
  for (PetscInt i = 0; i < fine->local_rows; i++) rows += fine->points[i].field < coarse->numbering.fields;
  PetscCall(MatCreateAIJ(fine->comm, rows, coarse->local_rows, PETSC_DETERMINE, PETSC_DETERMINE, most, NULL, most, NULL, P));
  PetscCall(MatGetOwnershipRange(*P, &row, NULL));
  for (PetscInt i = 0; i < fine->local_rows; i++) {
    if (fine->points[i].field >= coarse->numbering.fields) continue;
    if (!StokesGridIsConstrained(&fine->grid, &fine->points[i])) PetscCall(SetRow(coarse, &fine->points[i], row, *P));
    row++;
  }
  PetscCall(MatAssemblyBegin(*P, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*P, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}
