#include "numbering.h"

PetscBool StokesGridWallFixes(const StokesGrid *grid, PetscInt field, PetscInt direction, PetscInt side)
{
  const StokesSettings *s = &grid->settings;

  if (field == s->dim || s->periodic[direction] || s->boundary == STOKES_OPEN) return PETSC_FALSE;
  if (s->boundary == STOKES_BED) return (PetscBool)(field == direction && direction == s->dim - 1 && !side);
  if (s->boundary == STOKES_PAPER_WALLS) return (PetscBool)(direction == side);
  return (PetscBool)(s->boundary == STOKES_NOSLIP || field == direction);
}

static StokesAxis WholeAxis(const StokesSettings *s, PetscInt field, PetscInt direction)
{
  const PetscInt cells = s->cells[direction], last_node = s->periodic[direction] ? 0 : 1;

  if (direction >= s->dim) return (StokesAxis){0, 1, 1};
  if (s->element == STOKES_STAGGERED && field != direction) return (StokesAxis){1, 2, cells};
  if (field < s->dim && s->element != STOKES_Q1Q1 && s->element != STOKES_STAGGERED) return (StokesAxis){0, 1, 2 * cells + last_node};
  return (StokesAxis){0, 2, cells + last_node};
}

static StokesAxis WithoutFixedEnds(const StokesGrid *grid, PetscInt field, PetscInt direction, StokesAxis axis)
{
  if (direction >= grid->settings.dim || axis.first == 1) return axis;
  if (StokesGridWallFixes(grid, field, direction, 0)) {
    axis.first += axis.stride;
    axis.count--;
  }
  if (StokesGridWallFixes(grid, field, direction, 1)) axis.count--;
  return axis;
}

/* Cell widths in geometric progression */
static PetscErrorCode SpaceCells(StokesGrid *grid, PetscInt d)
{
  const StokesSettings *s     = &grid->settings;
  const PetscInt        cells = s->cells[d], fewest = s->periodic[d] ? 3 : 1;
  PetscReal             total = 0;

  PetscFunctionBeginUser;
  PetscCheck(cells >= fewest, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "Direction %" PetscInt_FMT " needs %" PetscInt_FMT " cells or more", d, fewest);
  PetscCheck(s->extent[d] > 0 && s->grading > 0, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "Extent and grading must be positive");
  PetscCall(PetscCalloc2(2 * cells + 1, &grid->coordinate[d], cells, &grid->width[d]));
  for (PetscInt c = 0; c < cells; c++) {
    grid->width[d][c] = PetscPowReal(s->grading, (PetscReal)c / PetscMax(cells - 1, 1));
    total += grid->width[d][c];
  }
  for (PetscInt c = 0; c < cells; c++) {
    grid->width[d][c] *= s->extent[d] / total;
    grid->coordinate[d][2 * c + 1] = grid->coordinate[d][2 * c] + grid->width[d][c] / 2;
    grid->coordinate[d][2 * c + 2] = grid->coordinate[d][2 * c] + grid->width[d][c];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StokesGridCreate(const StokesSettings *settings, StokesGrid *grid)
{
  PetscFunctionBeginUser;
  *grid = (StokesGrid){.settings = *settings};
  for (PetscInt d = 0; d < settings->dim; d++) PetscCall(SpaceCells(grid, d));
  for (PetscInt f = 0; f <= settings->dim; f++) {
    for (PetscInt d = 0; d < 3; d++) {
      const StokesAxis whole = WholeAxis(settings, f, d);

      grid->unconstrained[f][d] = WithoutFixedEnds(grid, f, d, whole);
      grid->stored[f][d]        = settings->dirichlet == STOKES_ELIMINATE ? grid->unconstrained[f][d] : whole;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StokesGridDestroy(StokesGrid *grid)
{
  PetscFunctionBeginUser;
  for (PetscInt d = 0; d < grid->settings.dim; d++) PetscCall(PetscFree2(grid->coordinate[d], grid->width[d]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool BoxHas(const StokesAxis box[3], const PetscInt at[3])
{
  return (PetscBool)(StokesAxisHas(box[0], at[0]) && StokesAxisHas(box[1], at[1]) && StokesAxisHas(box[2], at[2]));
}

PetscBool StokesGridIsStored(const StokesGrid *grid, const StokesPoint *point)
{
  return BoxHas(grid->stored[point->field], point->at);
}

/* Walls one cell thick stand across x, with a gap at the top and at the bottom in turn. */
static PetscBool InBaffle(const StokesSettings *s, const PetscInt centre[3])
{
  const PetscInt column = centre[0] / 2, row = centre[1] / 2, spacing = 5, gap = 3;

  if (column % spacing != spacing - 1 || column >= s->cells[0] - 2) return PETSC_FALSE;
  return (PetscBool)(column / spacing % 2 ? row >= gap : row < s->cells[1] - gap);
}

/* The step fills half of each side. Each block of cells may hold one obstacle, which leaves a gap on all sides. */
static PetscBool CellIsSolid(const StokesSettings *s, const PetscInt centre[3])
{
  const PetscInt block = s->dim == 2 ? 7 : 4, number = (centre[2] / 2 / block * 1000 + centre[1] / 2 / block) * 1000 + centre[0] / 2 / block;
  PetscBool      in_step = s->step, in_obstacle = (PetscBool)(s->obstacles && StokesRandom(s->seed, 4 * number + 3) > -0.5);

  for (PetscInt d = 0; d < s->dim; d++) {
    const PetscInt cell = centre[d] / 2, width = 1 + (PetscInt)((StokesRandom(s->seed, 4 * number + d) + 1) / 2 * (block - 2));

    if (cell >= s->cells[d] / 2) in_step = PETSC_FALSE;
    if (cell % block < 1 || cell % block > width || cell == s->cells[d] - 1) in_obstacle = PETSC_FALSE;
  }
  return (PetscBool)(in_step || in_obstacle || (s->baffles && InBaffle(s, centre)));
}

/* A velocity that touches a solid, or a pressure that touches no fluid */
static PetscBool IsInSolid(const StokesGrid *grid, const StokesPoint *point)
{
  PetscInt touches[2] = {0, 0}, centre[3];

  if (!grid->settings.obstacles && !grid->settings.step && !grid->settings.baffles) return PETSC_FALSE;
  for (PetscInt sides = 0; sides < 1 << grid->settings.dim; sides++) {
    if (!StokesGridFindCell(grid, point->at, sides, centre)) continue;
    for (PetscInt d = 0; d < grid->settings.dim; d++) centre[d] = StokesGridWrap(grid, d, centre[d]);
    touches[CellIsSolid(&grid->settings, centre)]++;
  }
  return (PetscBool)(point->field < grid->settings.dim ? touches[1] > 0 : touches[0] == 0 && !grid->settings.porous);
}

static PetscBool IsPinned(const StokesGrid *grid, const StokesPoint *point)
{
  const StokesAxis *box = grid->unconstrained[point->field];

  for (PetscInt d = 0; d < 3 && grid->settings.pin_pressure; d++)
    if (point->at[d] != box[d].first + ((grid->settings.pin_corner >> d) & 1) * (box[d].count - 1) * box[d].stride) return PETSC_FALSE;
  return grid->settings.pin_pressure;
}

PetscBool StokesGridIsConstrained(const StokesGrid *grid, const StokesPoint *point)
{
  if (IsInSolid(grid, point)) return PETSC_TRUE;
  return point->field < grid->settings.dim ? (PetscBool)!BoxHas(grid->unconstrained[point->field], point->at) : IsPinned(grid, point);
}

PetscReal StokesGridFactor(const StokesGrid *grid, PetscInt side, const StokesPoint *point)
{
  const StokesSettings *s = &grid->settings;

  if (s->decades[side] == 0) return 1;
  return PetscPowReal(10,
                      s->decades[side] / 2 * StokesRandom(s->seed + 1 + side + 2 * point->field, (point->at[2] * 1000 + point->at[1]) * 1000 + point->at[0]));
}

PetscBool StokesGridHasSingularPressure(const StokesGrid *grid)
{
  for (PetscInt d = 0; d < grid->settings.dim; d++) {
    if (!grid->settings.periodic[d] && !(StokesGridWallFixes(grid, d, d, 0) && StokesGridWallFixes(grid, d, d, 1))) return PETSC_FALSE;
  }
  return (PetscBool)!grid->settings.pin_pressure;
}

PetscBool StokesGridFindCell(const StokesGrid *grid, const PetscInt at[3], PetscInt sides, PetscInt centre[3])
{
  centre[2] = 0;
  for (PetscInt d = 0; d < grid->settings.dim; d++) {
    const PetscInt high = (sides >> d) & 1;

    centre[d] = at[d] % 2 ? at[d] : at[d] + 2 * high - 1;
    if (StokesGridWidth(grid, d, centre[d]) == 0 || (at[d] % 2 && high)) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}
