/* Where the unknowns of a test problem lie, which of them are constrained, and the viscosity between them.

   Positions count half cells: even ones are cell faces and odd ones cell centres. Fields 0 to dim - 1 are the
   velocity components and field dim is the pressure. A 2D grid has the single position 0 in the third direction. */
#pragma once

#include "settings.h"

typedef struct {
  PetscInt field, at[3];
} StokesPoint;

/* The positions first, first + stride, ... of one field in one direction */
typedef struct {
  PetscInt first, stride, count;
} StokesAxis;

typedef struct {
  StokesSettings settings;
  StokesAxis     stored[4][3];        /* the points that have a row */
  StokesAxis     unconstrained[4][3]; /* the points off the Dirichlet walls */
  PetscReal     *coordinate[3];       /* by position */
  PetscReal     *width[3];            /* by cell */
} StokesGrid;

PetscErrorCode StokesGridCreate(const StokesSettings *settings, StokesGrid *grid);
PetscErrorCode StokesGridDestroy(StokesGrid *grid);

/* Whether the wall at the low (side 0) or high (side 1) end of a direction fixes a field */
PetscBool StokesGridWallFixes(const StokesGrid *grid, PetscInt field, PetscInt direction, PetscInt side);
PetscBool StokesGridIsConstrained(const StokesGrid *grid, const StokesPoint *point);
PetscBool StokesGridIsStored(const StokesGrid *grid, const StokesPoint *point);
PetscBool StokesGridHasSingularPressure(const StokesGrid *grid);
/* What a point's row (side 0) or column (side 1) is multiplied by */
PetscReal StokesGridFactor(const StokesGrid *grid, PetscInt side, const StokesPoint *point);

/* The cell beside a position, on the high side in the directions whose bits `sides` has; false beyond a wall, and for a repeat */
PetscBool StokesGridFindCell(const StokesGrid *grid, const PetscInt at[3], PetscInt sides, PetscInt centre[3]);

/* Brings a position up to one period outside a periodic direction back into the grid. */
static inline PetscInt StokesGridWrap(const StokesGrid *grid, PetscInt direction, PetscInt position)
{
  const PetscInt period = 2 * grid->settings.cells[direction];

  if (!grid->settings.periodic[direction]) return position;
  if (position < 0) return position + period;
  return position < period ? position : position - period;
}

/* The width of the cell with this centre; zero beyond a wall */
static inline PetscReal StokesGridWidth(const StokesGrid *grid, PetscInt direction, PetscInt centre)
{
  const PetscInt at = StokesGridWrap(grid, direction, centre);

  return at < 0 || at > 2 * grid->settings.cells[direction] ? 0 : grid->width[direction][at / 2];
}

static inline PetscInt StokesAxisCountBelow(StokesAxis axis, PetscInt position)
{
  const PetscInt distance = position - axis.first;

  return distance <= 0 ? 0 : PetscMin(axis.stride == 1 ? distance : (distance + 1) / 2, axis.count);
}

static inline PetscBool StokesAxisHas(StokesAxis axis, PetscInt position)
{
  const PetscInt distance = position - axis.first;

  return (PetscBool)(distance >= 0 && distance < axis.stride * axis.count && (axis.stride == 1 || distance % 2 == 0));
}
