/* The choice among DM types, and the DMDAs: alone, or one a field in a DMComposite. */
#include "discover/dm.h"
#include "sys/agree.h"
#include <petscdmcomposite.h>
#include <petscdmda.h>

typedef struct {
  DM            dm;
  DMDALocalInfo info;
} Grid;

/* The DMDAs that make up a DM, in the order of their rows; none if it has other parts, or more than there are fields. */
static PetscErrorCode ListGrids(DM dm, PetscInt *count, Grid grid[])
{
  DM        part[SMG_MAX_FIELDS] = {dm};
  PetscBool is;

  PetscFunctionBegin;
  *count = 1;
  PetscCall(PetscObjectTypeCompare((PetscObject)dm, DMCOMPOSITE, &is));
  if (is) PetscCall(DMCompositeGetNumberDM(dm, count));
  if (*count > SMG_MAX_FIELDS) *count = 0;
  if (is && *count) PetscCall(DMCompositeGetEntriesArray(dm, part));
  for (PetscInt g = 0; g < *count; g++) {
    grid[g].dm = part[g];
    PetscCall(PetscObjectTypeCompare((PetscObject)part[g], DMDA, &is));
    if (is) PetscCall(DMDAGetLocalInfo(part[g], &grid[g].info));
    if (!is || grid[g].info.dim != grid[0].info.dim) *count = 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Grid indices in units of the pressure's cells. Grids of different sizes are taken to share their centre, or if periodic their origin. */
static PetscReal IndexPosition(PetscInt index, PetscInt size, PetscInt pressureSize, DMBoundaryType boundary)
{
  const PetscReal density = size > pressureSize + 1 ? 2 : 1;

  if (boundary == DM_BOUNDARY_PERIODIC) return (PetscReal)index / density;
  return (PetscReal)(2 * index - size + 1) / (2 * density) + (PetscReal)(pressureSize - 1) / 2;
}

static void LocateByIndex(const DMDALocalInfo *g, const DMDALocalInfo *pressure, PetscReal position[])
{
  for (PetscInt k = g->zs; k < g->zs + g->zm; k++) {
    for (PetscInt j = g->ys; j < g->ys + g->ym; j++) {
      PetscReal point[3] = {0, IndexPosition(j, g->my, pressure->my, g->by), IndexPosition(k, g->mz, pressure->mz, g->bz)};

      for (PetscInt i = g->xs; i < g->xs + g->xm; i++) {
        point[0] = IndexPosition(i, g->mx, pressure->mx, g->bx);
        for (PetscInt c = 0; c < g->dof; c++)
          for (PetscInt d = 0; d < g->dim; d++) *position++ = point[d];
      }
    }
  }
}

static PetscErrorCode LocateByCoordinates(const Grid *grid, PetscReal position[], PetscBool *found)
{
  const PetscInt     points = grid->info.xm * grid->info.ym * grid->info.zm, dim = grid->info.dim;
  const PetscScalar *x;
  Vec                coordinates;
  PetscInt           length = -1;

  PetscFunctionBegin;
  PetscCall(DMGetCoordinates(grid->dm, &coordinates));
  if (coordinates) PetscCall(VecGetLocalSize(coordinates, &length));
  if (length != points * dim) *found = PETSC_FALSE;
  if (!*found) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(coordinates, &x));
  for (PetscInt i = 0; i < points; i++)
    for (PetscInt c = 0; c < grid->info.dof; c++)
      for (PetscInt d = 0; d < dim; d++) *position++ = x[i * dim + d];
  PetscCall(VecRestoreArrayRead(coordinates, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The pressure is the last field, unless a scalar grid comes before a vector one. */
static PetscErrorCode DescribeGrids(PetscInt count, const Grid grid[], SMGDMQuery *q)
{
  const PetscBool pressureFirst = (PetscBool)(count == 2 && grid[0].info.dof == 1 && grid[1].info.dof > 1);
  const Grid     *pressure      = &grid[pressureFirst ? 0 : count - 1];
  PetscInt        row = 0, field = 0;

  PetscFunctionBegin;
  for (PetscInt g = 0; g < count; g++) {
    const DMDALocalInfo *info = &grid[g].info;
    const PetscInt       rows = info->xm * info->ym * info->zm * info->dof;

    for (PetscInt c = 0; c < info->dof && q->label; c++, field++) {
      const PetscInt component = pressureFirst ? field - 1 : field;

      for (PetscInt i = c; i < rows; i += info->dof) q->label[row + i] = (SMGLabel)(component >= 0 && component < q->dim ? component : SMG_LABEL_PRESSURE);
    }
    if (q->position && q->physical) PetscCall(LocateByCoordinates(&grid[g], q->position + (size_t)row * (size_t)q->dim, &q->found));
    else if (q->position) LocateByIndex(info, &pressure->info, q->position + (size_t)row * (size_t)q->dim);
    row += rows;
  }
  if (q->label && field != q->dim + 1) q->found = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Counts the rows without making a vector where the DM allows it. */
static PetscErrorCode CountRows(DM dm, PetscInt count, const Grid grid[], PetscInt *rows)
{
  Vec v;

  PetscFunctionBegin;
  *rows = 0;
  for (PetscInt g = 0; g < count; g++) *rows += grid[g].info.xm * grid[g].info.ym * grid[g].info.zm * grid[g].info.dof;
  if (count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DMGetGlobalVector(dm, &v));
  PetscCall(VecGetLocalSize(v, rows));
  PetscCall(DMRestoreGlobalVector(dm, &v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGDMFits(DM dm, PetscInt n, const char **name, PetscInt *dim)
{
  Grid      grid[SMG_MAX_FIELDS];
  PetscInt  count, rows;
  PetscBool stag, plex, fits;

  PetscFunctionBegin;
  *name = NULL;
  if (!dm) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscObjectTypeCompare((PetscObject)dm, DMSTAG, &stag));
  PetscCall(PetscObjectTypeCompare((PetscObject)dm, DMPLEX, &plex));
  PetscCall(ListGrids(dm, &count, grid));
  if (!stag && !plex && !count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DMGetDimension(count ? grid[0].dm : dm, dim));
  PetscCall(CountRows(dm, count, grid, &rows));
  fits = (PetscBool)(rows == n && (*dim == 2 || *dim == 3));
  PetscCall(SMGOnAllRanks(PetscObjectComm((PetscObject)dm), &fits));
  if (!fits) PetscFunctionReturn(PETSC_SUCCESS);
  if (count) *name = grid[0].dm == dm ? "the DMDA" : "the DMComposite";
  else *name = stag ? "the DMStag" : "the DMPlex";
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGDMDescribe(DM dm, SMGDMQuery *query)
{
  Grid      grid[SMG_MAX_FIELDS];
  PetscInt  count;
  PetscBool stag;

  PetscFunctionBegin;
  query->found = PETSC_TRUE;
  PetscCall(PetscObjectTypeCompare((PetscObject)dm, DMSTAG, &stag));
  PetscCall(ListGrids(dm, &count, grid));
  if (count) PetscCall(DescribeGrids(count, grid, query));
  else if (stag) PetscCall(SMGDMDescribeStag(dm, query));
  else PetscCall(SMGDMDescribePlex(dm, query));
  PetscCall(SMGOnAllRanks(PetscObjectComm((PetscObject)dm), &query->found));
  PetscFunctionReturn(PETSC_SUCCESS);
}
