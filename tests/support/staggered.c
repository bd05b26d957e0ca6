/* The marker-and-cell scheme, with each equation integrated over its control volume so that the matrix is symmetric. */
#include "row.h"

static StokesPoint Moved(StokesPoint point, PetscInt field, PetscInt direction, PetscInt distance)
{
  point.field = field;
  point.at[direction] += distance;
  return point;
}

static PetscBool IsInside(const StokesGrid *grid, PetscInt direction, PetscInt at)
{
  return (PetscBool)(grid->settings.periodic[direction] || (at >= 0 && at <= 2 * grid->settings.cells[direction]));
}

/* The length of the control volume around a position: a cell, or the halves of the cells beside a face */
static PetscReal Length(const StokesGrid *grid, PetscInt direction, PetscInt at)
{
  if (at % 2) return StokesGridWidth(grid, direction, at);
  return (StokesGridWidth(grid, direction, at - 1) + StokesGridWidth(grid, direction, at + 1)) / 2;
}

static PetscReal Volume(const StokesGrid *grid, const PetscInt at[3])
{
  PetscReal volume = 1;

  for (PetscInt d = 0; d < grid->settings.dim; d++) volume *= Length(grid, d, at[d]);
  return volume;
}

/* Adds factor times the derivative of a field at a place midway between two of its points. On a wall the outer value is zero. */
static void AddDerivative(const StokesGrid *grid, StokesRow *row, PetscReal factor, PetscInt field, PetscInt direction, StokesPoint place)
{
  for (PetscInt sign = -1; sign <= 1; sign += 2) {
    const StokesPoint column = Moved(place, field, direction, sign);

    if (IsInside(grid, direction, column.at[direction])) StokesRowAdd(row, &column, sign * factor / Length(grid, direction, place.at[direction]));
  }
}

/* Whether a place lies on a wall, normal to `direction`, along which the component may slide */
static PetscBool Slides(const StokesGrid *grid, PetscInt component, PetscInt direction, StokesPoint place)
{
  for (PetscInt side = 0; side < 2; side++) {
    if (!IsInside(grid, direction, place.at[direction] + 2 * side - 1) && !StokesGridWallFixes(grid, component, direction, side)) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* The viscous, pressure and convective fluxes through one side of the control volume */
static void AddFlux(const StokesGrid *grid, StokesRow *row, PetscInt direction, PetscInt sign)
{
  const StokesSettings *s         = &grid->settings;
  const PetscInt        component = row->point.field;
  const PetscBool       strain    = (PetscBool)(s->form == STOKES_STRAIN);
  const StokesPoint     side      = Moved(row->point, s->dim, direction, sign);

  if (!IsInside(grid, direction, side.at[direction])) return;
  if (Slides(grid, component, direction, side) || (strain && Slides(grid, direction, component, side))) return;

  const PetscReal volume = Volume(grid, side.at), area = volume / Length(grid, direction, side.at[direction]);
  const PetscReal traction = -sign * area * StokesGridViscosity(grid, side.at);

  AddDerivative(grid, row, traction + StokesWind(s, direction) * volume / 2, component, direction, side);
  AddDerivative(grid, row, strain ? traction : 0, direction, component, side);
  if (direction == component) StokesRowAdd(row, &side, sign * area);
}

void StokesStaggeredRow(const StokesGrid *grid, StokesRow *row)
{
  const StokesSettings *s      = &grid->settings;
  const PetscReal       volume = Volume(grid, row->point.at);

  if (row->point.field == s->dim) {
    for (PetscInt d = 0; d < s->dim; d++) AddDerivative(grid, row, -volume, d, d, row->point);
    return;
  }
  StokesRowAdd(row, &row->point, s->mass * volume);
  for (PetscInt d = 0; d < s->dim; d++) {
    AddFlux(grid, row, d, -1);
    AddFlux(grid, row, d, 1);
  }
}

void StokesStaggeredPressureMassRow(const StokesGrid *grid, StokesRow *row)
{
  StokesRowAdd(row, &row->point, Volume(grid, row->point.at) / StokesGridViscosity(grid, row->point.at));
}
