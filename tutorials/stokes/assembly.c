/* The system [A G; G' 0] x = b, summed over the cells of the velocity grid.
   The corners of a cell, and likewise its Gauss points, are numbered i + 2 j for i and j in {0, 1}. */
#include "stokes.h"

/* Finds the rows of a grid's owned and ghost nodes in the whole system. */
typedef struct {
  DMDALocalInfo   info;
  const PetscInt *rows;
} RowMap;

typedef struct {
  PetscScalar A[4][4];                /* the same for both components */
  PetscScalar G[2][4][4], D[2][4][4]; /* by component; D is the transpose of G */
  PetscScalar b[2][4];
} CellSystem;

/* The bilinear functions of a unit cell's corners at one point */
typedef struct {
  PetscReal value[4], gradient[4][2];
} Basis;

static PetscInt Row(const RowMap *map, PetscInt i, PetscInt j, PetscInt component)
{
  return map->rows[((j - map->info.gys) * map->info.gxm + i - map->info.gxs) * map->info.dof + component];
}

static Basis BasisAt(PetscReal s, PetscReal t)
{
  return (Basis){.value = {(1 - s) * (1 - t), s * (1 - t), (1 - s) * t, s * t}, .gradient = {{t - 1, s - 1}, {1 - t, -s}, {-t, 1 - s}, {t, s}}};
}

/* Velocity cell (i, j), of width h, is one quarter of a pressure cell. */
static CellSystem IntegrateCell(const Flow *flow, PetscInt i, PetscInt j, PetscReal h)
{
  const PetscReal gauss[2] = {0.5 - 0.5 / PetscSqrtReal(3), 0.5 + 0.5 / PetscSqrtReal(3)}, weight = h * h / 4;
  CellSystem      cell = {0};

  for (PetscInt q = 0; q < 4; q++) {
    const PetscReal s = gauss[q % 2], t = gauss[q / 2];
    const Basis     u = BasisAt(s, t), p = BasisAt((i % 2 + s) / 2, (j % 2 + t) / 2);
    PetscReal       f[2] = {0, 0};

    if (flow->force) flow->force((i + s) * h, (j + t) * h, f);
    for (PetscInt d = 0; d < 2; d++) {
      for (PetscInt m = 0; m < 4; m++) {
        cell.b[d][m] += weight * f[d] * u.value[m];
        for (PetscInt n = 0; n < 4; n++) {
          cell.A[m][n] += weight * u.gradient[m][d] * u.gradient[n][d] / (h * h);
          cell.G[d][m][n] -= weight * u.gradient[m][d] * p.value[n] / h;
          cell.D[d][n][m] = cell.G[d][m][n];
        }
      }
    }
  }
  return cell;
}

static PetscErrorCode AddCell(const RowMap *velocity, const RowMap *pressure, PetscInt i, PetscInt j, const CellSystem *cell, Mat K, Vec b)
{
  PetscInt u[4], p[4];

  PetscFunctionBeginUser;
  for (PetscInt n = 0; n < 4; n++) p[n] = Row(pressure, i / 2 + n % 2, j / 2 + n / 2, 0);
  for (PetscInt d = 0; d < 2; d++) {
    for (PetscInt n = 0; n < 4; n++) u[n] = Row(velocity, i + n % 2, j + n / 2, d);
    PetscCall(MatSetValues(K, 4, u, 4, u, &cell->A[0][0], ADD_VALUES));
    PetscCall(MatSetValues(K, 4, u, 4, p, &cell->G[d][0][0], ADD_VALUES));
    PetscCall(MatSetValues(K, 4, p, 4, u, &cell->D[d][0][0], ADD_VALUES));
    PetscCall(VecSetValues(b, 4, u, cell->b[d], ADD_VALUES));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A rank adds the cells whose lower left node it owns; PETSc sends other ranks their share. */
static PetscErrorCode AddCells(const RowMap *velocity, const RowMap *pressure, const Flow *flow, Mat K, Vec b)
{
  const DMDALocalInfo *info  = &velocity->info;
  const PetscInt       cells = info->mx - 1;

  PetscFunctionBeginUser;
  for (PetscInt j = info->ys; j < PetscMin(info->ys + info->ym, cells); j++) {
    for (PetscInt i = info->xs; i < PetscMin(info->xs + info->xm, cells); i++) {
      const CellSystem cell = IntegrateCell(flow, i, j, 1.0 / cells);

      PetscCall(AddCell(velocity, pressure, i, j, &cell, K, b));
    }
  }
  PetscCall(MatAssemblyBegin(K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(K, MAT_FINAL_ASSEMBLY));
  PetscCall(VecAssemblyBegin(b));
  PetscCall(VecAssemblyEnd(b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsInObstacle(const Flow *flow, PetscInt i, PetscInt j, PetscInt last)
{
  return (PetscBool)(PetscHypotReal((PetscReal)i / last - 0.5, (PetscReal)j / last - 0.5) < flow->obstacle);
}

/* The obstacle is made of whole pressure cells, those whose centre it covers. Counts them among the four around a velocity node. */
static PetscInt CountSolidCells(const Flow *flow, PetscInt i, PetscInt j, PetscInt last)
{
  PetscInt count = 0;

  for (PetscInt n = 0; n < 4; n++) count += IsInObstacle(flow, (i + n % 2 - 1) | 1, (j + n / 2 - 1) | 1, last);
  return count;
}

/* Whether the velocity is given at a node, and its component along x there. */
static PetscBool IsWall(const Flow *flow, PetscInt i, PetscInt j, PetscInt last, PetscScalar *speed)
{
  *speed = j == last && i > 0 && i < last ? flow->lid_speed : 0;
  if (flow->obstacle == 0) return (PetscBool)(i == 0 || j == last || (flow->enclosed && (i == last || j == 0)));
  if (i == 0) *speed = 4.0 * j * (last - j) / last / last;
  return (PetscBool)(i == 0 || j == 0 || j == last || CountSolidCells(flow, i, j, last));
}

/* The equations of the nodes on walls become u = the wall's velocity, and those of the pressures inside the obstacle p = 0. */
static PetscErrorCode ImposeWalls(const RowMap *velocity, const RowMap *pressure, const Flow *flow, Mat K, Vec b)
{
  const DMDALocalInfo *info = &velocity->info;
  const PetscInt       last = info->mx - 1;
  PetscInt            *rows, n = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(3 * info->xm * info->ym, &rows));
  for (PetscInt j = info->ys; j < info->ys + info->ym; j++) {
    for (PetscInt i = info->xs; i < info->xs + info->xm; i++) {
      PetscScalar wall[2] = {0, 0};

      if (!IsWall(flow, i, j, last, &wall[0])) continue;
      for (PetscInt d = 0; d < 2; d++) rows[n++] = Row(velocity, i, j, d);
      PetscCall(VecSetValues(b, 2, &rows[n - 2], wall, INSERT_VALUES));
      if (i % 2 == 0 && j % 2 == 0 && CountSolidCells(flow, i, j, last) == 4) rows[n++] = Row(pressure, i / 2, j / 2, 0);
    }
  }
  PetscCall(VecAssemblyBegin(b));
  PetscCall(VecAssemblyEnd(b));
  PetscCall(MatSetOption(K, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  PetscCall(MatZeroRows(K, n, rows, 1, NULL, NULL));
  PetscCall(PetscFree(rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A rank holds its velocity rows, then its pressure rows. A velocity couples to 9 velocities and up to 9 pressures,
   a pressure to 25 nodes of 2 velocities. */
static PetscErrorCode CreateMatrix(MPI_Comm comm, const RowMap *velocity, const RowMap *pressure, Mat *K)
{
  const PetscInt velocities = 2 * velocity->info.xm * velocity->info.ym, rows = velocities + pressure->info.xm * pressure->info.ym;
  const PetscInt all_rows = 2 * velocity->info.mx * velocity->info.my + pressure->info.mx * pressure->info.my;
  PetscInt      *own, *other;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc2(rows, &own, rows, &other));
  for (PetscInt r = 0; r < rows; r++) {
    const PetscInt entries = r < velocities ? 9 + 9 : 25 * 2;

    own[r]   = PetscMin(entries, rows);
    other[r] = PetscMin(entries, all_rows - rows);
  }
  PetscCall(MatCreateAIJ(comm, rows, rows, all_rows, all_rows, 0, own, 0, other, K));
  PetscCall(PetscFree2(own, other));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AssembleSystem(const Grids *grids, const Flow *flow, Mat *K, Vec *b)
{
  const DM                dms[2] = {grids->velocity, grids->pressure};
  ISLocalToGlobalMapping *mappings;
  RowMap                  maps[2];

  PetscFunctionBeginUser;
  PetscCall(DMCompositeGetISLocalToGlobalMappings(grids->both, &mappings));
  for (PetscInt g = 0; g < 2; g++) {
    PetscCall(DMDAGetLocalInfo(dms[g], &maps[g].info));
    PetscCall(ISLocalToGlobalMappingGetIndices(mappings[g], &maps[g].rows));
  }
  PetscCall(CreateMatrix(PetscObjectComm((PetscObject)grids->both), &maps[0], &maps[1], K));
  PetscCall(DMCreateGlobalVector(grids->both, b));
  PetscCall(AddCells(&maps[0], &maps[1], flow, *K, *b));
  PetscCall(ImposeWalls(&maps[0], &maps[1], flow, *K, *b));
  for (PetscInt g = 0; g < 2; g++) {
    PetscCall(ISLocalToGlobalMappingRestoreIndices(mappings[g], &maps[g].rows));
    PetscCall(ISLocalToGlobalMappingDestroy(&mappings[g]));
  }
  PetscCall(PetscFree(mappings));
  PetscFunctionReturn(PETSC_SUCCESS);
}
