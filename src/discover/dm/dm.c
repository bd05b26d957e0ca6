/* The choice among DM types, and the DMDAs: alone, or one a field in a DMComposite. */
#include "discover/dm/dm.h"
#include "lattice/box.h"
#include "sys/agree.h"
#include <petsc/private/dmimpl.h>
#include <petscdmcomposite.h>
#include <petscdmda.h>

typedef struct {
  DM            dm;
  DMDALocalInfo info;
} Grid;

/* The DMDAs that make up a DM, in the order of their rows; none if it has other parts, or more than there are fields. */
static PetscErrorCode ListGrids(DM dm, PetscInt *count, Grid grid[])
{
  DM        part[SMG_STOKES_FIELDS] = {dm};
  PetscBool is;

  PetscFunctionBegin;
  *count = 1;
  PetscCall(PetscObjectTypeCompare((PetscObject)dm, DMCOMPOSITE, &is));
  if (is) PetscCall(DMCompositeGetNumberDM(dm, count));
  if (*count > SMG_STOKES_FIELDS) *count = 0;
  if (is && *count) PetscCall(DMCompositeGetEntriesArray(dm, part));
  for (PetscInt g = 0; g < *count; g++) {
    grid[g].dm = part[g];
    PetscCall(PetscObjectTypeCompare((PetscObject)part[g], DMDA, &is));
    /* PCFIELDSPLIT hands on DMDAs that it has not set up. */
    if (is) PetscCall(DMSetUp(part[g]));
    if (is) PetscCall(DMDAGetLocalInfo(part[g], &grid[g].info));
    if (!is || grid[g].info.dim != grid[0].info.dim) *count = 0;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Grid indices in units of the pressure's cells. Grids of different sizes are taken to share their centre. In a periodic
  direction sizes tell no offset, so they share their origin, but a staggered normal velocity lies on its cell's lower face.
*/
static PetscReal IndexPosition(PetscInt index, PetscInt size, PetscInt pressureSize, DMBoundaryType boundary, PetscBool onFaces)
{
  const PetscReal density = size > pressureSize + 1 ? 2 : 1;

  if (boundary == DM_BOUNDARY_PERIODIC) return (PetscReal)index / density + (onFaces ? -0.5 : 0);
  return (PetscReal)(2 * index - size + 1) / (2 * density) + (PetscReal)(pressureSize - 1) / 2;
}

/* `normal` is the direction of a staggered velocity component, else that of no axis. */
static void LocateByIndex(const DMDALocalInfo *g, const DMDALocalInfo *pressure, PetscInt normal, PetscReal position[])
{
  for (PetscInt k = g->zs; k < g->zs + g->zm; k++) {
    for (PetscInt j = g->ys; j < g->ys + g->ym; j++) {
      PetscReal point[3] = {0, IndexPosition(j, g->my, pressure->my, g->by, (PetscBool)(normal == 1)),
                            IndexPosition(k, g->mz, pressure->mz, g->bz, (PetscBool)(normal == 2))};

      for (PetscInt i = g->xs; i < g->xs + g->xm; i++) {
        point[0] = IndexPosition(i, g->mx, pressure->mx, g->bx, (PetscBool)(normal == 0));
        for (PetscInt c = 0; c < g->dof; c++)
          for (PetscInt d = 0; d < g->dim; d++) *position++ = point[d];
      }
    }
  }
}

/* Staggered components have a grid each, and these differ in size along any bounded direction. */
static PetscBool AreStaggered(PetscInt count, const Grid grid[])
{
  const DMDALocalInfo *first = &grid[0].info;

  for (PetscInt g = 1; g < first->dim && count == first->dim + 1; g++)
    if (grid[g].info.mx != first->mx || grid[g].info.my != first->my || grid[g].info.mz != first->mz) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* Reads whichever coordinate vector exists: DMGetCoordinates() recurses without end on a sub-DM that has only the ghosted one. */
static PetscErrorCode LocateByCoordinates(const Grid *grid, PetscReal position[], PetscBool *found)
{
  const DMDALocalInfo *g           = &grid->info;
  const SMGBox         owned       = {.lo = {g->xs, g->ys, g->zs}, .hi = {g->xs + g->xm, g->ys + g->ym, g->zs + g->zm}};
  const SMGBox         ghosted     = {.lo = {g->gxs, g->gys, g->gzs}, .hi = {g->gxs + g->gxm, g->gys + g->gym, g->gzs + g->gzm}};
  const SMGBox        *stored      = grid->dm->coordinates[0].x ? &owned : &ghosted;
  Vec                  coordinates = stored == &owned ? grid->dm->coordinates[0].x : grid->dm->coordinates[0].xl;
  const PetscScalar   *x;
  PetscInt             length = -1;

  PetscFunctionBegin;
  if (coordinates) PetscCall(VecGetLocalSize(coordinates, &length));
  if (length != SMGBoxVolume(stored) * g->dim) *found = PETSC_FALSE;
  if (!*found) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(coordinates, &x));
  for (SMGBoxPoint p = SMGBoxStart(&owned); SMGBoxNext(&p);) {
    const PetscInt i = SMGBoxRank(stored, p.at);

    for (PetscInt c = 0; c < g->dof; c++)
      for (PetscInt d = 0; d < g->dim; d++) *position++ = x[i * g->dim + d];
  }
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
    else if (q->position) LocateByIndex(info, &pressure->info, AreStaggered(count, grid) ? g : -1, q->position + (size_t)row * (size_t)q->dim);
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
  Grid      grid[SMG_STOKES_FIELDS];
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
  Grid      grid[SMG_STOKES_FIELDS];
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
