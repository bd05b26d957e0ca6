#include "dmdas.h"
#include "ondm.h"

static StokesPoint PointOfNode(const StokesGrid *grid, const DMDALocalInfo *info, PetscInt field, PetscInt node)
{
  const PetscInt index[3] = {info->xs + node % info->xm, info->ys + node / info->xm % info->ym, info->zs + node / (info->xm * info->ym)};
  StokesPoint    point    = {.field = field};

  for (PetscInt d = 0; d < 3; d++) point.at[d] = grid->stored[field][d].first + grid->stored[field][d].stride * index[d];
  return point;
}

static PetscErrorCode SetCoordinates(const StokesGrid *grid, PetscInt field, PetscReal bend, DM dm)
{
  DMDALocalInfo info;
  Vec           coordinates;
  PetscScalar  *x;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(dm, &info));
  PetscCall(DMDASetUniformCoordinates(dm, 0, 1, 0, 1, 0, 1));
  PetscCall(DMGetCoordinates(dm, &coordinates));
  PetscCall(VecGetArray(coordinates, &x));
  for (PetscInt node = 0; node < info.xm * info.ym * info.zm; node++) {
    const StokesPoint point = PointOfNode(grid, &info, field, node);

    for (PetscInt d = 0; d < info.dim; d++) {
      const PetscInt next = (d + 1) % info.dim;

      x[node * info.dim + d] = grid->coordinate[d][point.at[d]] + bend * PetscSinReal(3 * grid->coordinate[next][point.at[next]]);
    }
  }
  PetscCall(VecRestoreArray(coordinates, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StokesCreateDMDA(const StokesProblem *problem, PetscInt field, PetscInt dof, DM *dm)
{
  enum {
    TRUE_COORDINATES,
    CURVED_COORDINATES,
    NO_COORDINATES
  };
  const char *const     kinds[] = {"true", "curved", "none"};
  const StokesSettings *s       = &problem->grid.settings;
  const StokesAxis     *axis    = problem->grid.stored[field];
  PetscInt              kind    = TRUE_COORDINATES;

  PetscFunctionBeginUser;
  PetscCall(DMDACreate(problem->comm, dm));
  PetscCall(DMSetDimension(*dm, s->dim));
  PetscCall(DMDASetSizes(*dm, axis[0].count, axis[1].count, axis[2].count));
  PetscCall(DMDASetBoundaryType(*dm, BoundaryOfDirection(s, 0), BoundaryOfDirection(s, 1), BoundaryOfDirection(s, 2)));
  PetscCall(DMDASetDof(*dm, dof));
  PetscCall(DMDASetStencilWidth(*dm, 1));
  PetscCall(DMSetUp(*dm));
  PetscCall(PetscOptionsGetEList(NULL, NULL, "-dmda_coordinates", kinds, 3, &kind, NULL));
  if (kind != NO_COORDINATES) PetscCall(SetCoordinates(&problem->grid, field, kind == CURVED_COORDINATES ? 0.1 : 0, *dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StokesNumberDMDA(const StokesProblem *problem, PetscInt field, DM dm, Vec rows)
{
  DMDALocalInfo info;
  PetscScalar  *row;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(dm, &info));
  PetscCall(VecGetArray(rows, &row));
  for (PetscInt i = 0; i < info.xm * info.ym * info.zm * info.dof; i++) {
    const StokesPoint point = PointOfNode(&problem->grid, &info, field + i % info.dof, i / info.dof);

    row[i] = (PetscScalar)StokesNumberingRow(&problem->numbering, &point);
  }
  PetscCall(VecRestoreArray(rows, &row));
  PetscFunctionReturn(PETSC_SUCCESS);
}
