/* P2/P1 elements. Each cell is cut into the simplices along the paths between two opposite corners, whose nodes are the grid's points. */
#include "numbering.h"
#include "row.h"

enum {
  NONE = -1
}; /* as the direction of a derivative */

/* A sum of c[k][l] b_k b_l in the barycentric coordinates b */
typedef struct {
  PetscReal c[4][4];
} Quadratic;

typedef struct {
  const StokesGrid *grid;
  StokesRow        *row;
  PetscInt          dim, vertex[4][3];
  PetscInt          node[2];        /* the row's point is midway between these vertices */
  PetscReal         gradient[4][3]; /* of the barycentric coordinates */
  PetscReal         volume, viscosity;
} Simplex;

static PetscReal Noise(const StokesSettings *s, const PetscInt at[3], PetscInt kind)
{
  return StokesRandom(s->seed + 1 + kind, at[0] + (2 * s->cells[0] + 1) * (at[1] + (2 * s->cells[1] + 1) * at[2]));
}

/* Vertices move along the walls, not off them. */
static PetscReal Unbent(const StokesGrid *grid, const PetscInt vertex[3], PetscInt d)
{
  const StokesSettings *s     = &grid->settings;
  const PetscReal       room  = PetscMin(StokesGridWidth(grid, d, vertex[d] - 1), StokesGridWidth(grid, d, vertex[d] + 1));
  PetscInt              at[3] = {vertex[0], vertex[1], vertex[2]};

  if (s->extruded) at[s->dim - 1] = 0;
  return grid->coordinate[d][vertex[d]] + (vertex[d] % 2 || (s->extruded && d == s->dim - 1) ? 0 : s->perturbation * room * Noise(s, at, d));
}

/* The directions of the bent box's axes: east, in 3D north, and up. */
static void BentAxes(const StokesGrid *grid, const PetscInt at[3], PetscReal axis[3][3])
{
  const StokesSettings *s    = &grid->settings;
  const PetscInt        up   = s->dim - 1;
  const PetscReal       east = s->curvature * Unbent(grid, at, 0), north = up == 2 ? s->curvature * (Unbent(grid, at, 1) - s->extent[1] / 2) : 0;

  axis[0][1] = 0;
  axis[0][0] = PetscCosReal(east), axis[0][up] = -PetscSinReal(east);
  axis[up][1] = PetscSinReal(north);
  axis[up][0] = PetscSinReal(east) * PetscCosReal(north), axis[up][up] = PetscCosReal(east) * PetscCosReal(north);
  if (up == 1) return;
  axis[1][0] = -PetscSinReal(east) * PetscSinReal(north), axis[1][1] = PetscCosReal(north), axis[1][2] = -PetscCosReal(east) * PetscSinReal(north);
}

static PetscReal Coordinate(const StokesGrid *grid, const PetscInt vertex[3], PetscInt d)
{
  const PetscInt up = grid->settings.dim - 1;
  PetscReal      axis[3][3];

  if (grid->settings.curvature == 0) return Unbent(grid, vertex, d);
  BentAxes(grid, vertex, axis);
  return (1 / grid->settings.curvature + Unbent(grid, vertex, up)) * axis[up][d];
}

/* The directions of a node's unknowns. */
static void Frame(const StokesGrid *grid, const PetscInt at[3], PetscReal axis[3][3])
{
  PetscBool onWall = PETSC_FALSE;

  for (PetscInt k = 0; k < 9; k++) axis[k / 3][k % 3] = k / 3 == k % 3;
  for (PetscInt d = 0; d < grid->settings.dim; d++)
    if (at[d] % (2 * grid->settings.cells[d]) == 0 && StokesGridWallFixes(grid, d, d, at[d] > 0)) onWall = PETSC_TRUE;
  if (onWall && grid->settings.curvature != 0) BentAxes(grid, at, axis);
}

PetscReal StokesSimplexRigidMotion(const StokesGrid *grid, const StokesPoint *point, PetscInt motion)
{
  const PetscInt dim = grid->settings.dim, from = motion % dim, to = (motion + 1) % dim;
  PetscReal      axis[3][3];

  Frame(grid, point->at, axis);
  if (motion < dim) return axis[point->field][motion];
  return Coordinate(grid, point->at, from) * axis[point->field][to] - Coordinate(grid, point->at, to) * axis[point->field][from];
}

static void Measure(Simplex *t)
{
  PetscReal edge[3][3] = {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}, cofactor[3][3], determinant = 0;

  for (PetscInt k = 0; k < t->dim; k++)
    for (PetscInt d = 0; d < t->dim; d++) edge[k][d] = Coordinate(t->grid, t->vertex[k + 1], d) - Coordinate(t->grid, t->vertex[0], d);
  for (PetscInt k = 0; k < 3; k++)
    for (PetscInt d = 0; d < 3; d++)
      cofactor[k][d] = edge[(k + 1) % 3][(d + 1) % 3] * edge[(k + 2) % 3][(d + 2) % 3] - edge[(k + 1) % 3][(d + 2) % 3] * edge[(k + 2) % 3][(d + 1) % 3];
  for (PetscInt d = 0; d < 3; d++) determinant += edge[0][d] * cofactor[0][d];
  for (PetscInt d = 0; d < 3; d++) {
    t->gradient[0][d] = 0;
    for (PetscInt k = 0; k < t->dim; k++) t->gradient[0][d] -= t->gradient[k + 1][d] = cofactor[k][d] / determinant;
  }
  t->volume = PetscAbsReal(determinant) / (t->dim == 2 ? 2 : 6);
}

/* The function of the node between vertices a and b, or its derivative. Factors of 1 = sum b_l make every one a quadratic. */
static Quadratic Shape(const Simplex *t, PetscInt field, PetscInt a, PetscInt b, PetscInt direction)
{
  Quadratic value = {{{0}}}, derivative = {{{0}}};

  if (field == t->dim || a == b)
    for (PetscInt l = 0; l <= t->dim; l++) value.c[a][l] = field == t->dim || l == a ? 1 : -1;
  else value.c[a][b] = 4;
  if (direction == NONE) return value;
  for (PetscInt k = 0; k <= t->dim; k++) {
    PetscReal slope = 0;

    for (PetscInt l = 0; l <= t->dim; l++) slope += (value.c[k][l] + value.c[l][k]) * t->gradient[l][direction];
    for (PetscInt l = 0; l <= t->dim; l++) derivative.c[k][l] = slope;
  }
  return derivative;
}

/* The integrals of a function against each b_k b_l. That of a product of four coordinates goes with the factorials of their powers. */
static Quadratic Moments(const Simplex *t, const Quadratic *f)
{
  const PetscReal unit    = t->volume / (t->dim == 2 ? 360 : 840);
  Quadratic       moments = {{{0}}};

  for (PetscInt i = 0; i <= t->dim; i++)
    for (PetscInt j = 0; j <= t->dim; j++)
      for (PetscInt k = 0; k <= t->dim && f->c[i][j] != 0; k++)
        for (PetscInt l = 0; l <= t->dim; l++)
          moments.c[k][l] += unit * f->c[i][j] * (1 + (j == i)) * (1 + (k == i) + (k == j)) * (1 + (l == i) + (l == j) + (l == k));
  return moments;
}

/* From a function's moments, its integrals against the derivative of each b_k b_l. */
static Quadratic SlopeMoments(const Simplex *t, const Quadratic *moments, PetscInt direction)
{
  PetscReal linear[4] = {0};
  Quadratic slopes    = {{{0}}};

  for (PetscInt k = 0; k <= t->dim; k++)
    for (PetscInt l = 0; l <= t->dim; l++) linear[k] += moments->c[k][l];
  for (PetscInt k = 0; k <= t->dim; k++)
    for (PetscInt l = 0; l <= t->dim; l++) slopes.c[k][l] = linear[k] * t->gradient[l][direction] + linear[l] * t->gradient[k][direction];
  return slopes;
}

/* The integral against the function that Shape() gives, or against its derivative. */
static PetscReal Against(const Simplex *t, const Quadratic *moments, PetscInt field, PetscInt a, PetscInt b)
{
  PetscReal sum = 0;

  if (a != b) return 4 * moments->c[a][b];
  for (PetscInt l = 0; l <= t->dim; l++) sum += field == t->dim || l == a ? moments->c[a][l] : -moments->c[a][l];
  return sum;
}

/* Adds factor times the integral of (derivative of the row's function) (derivative of each trial function of a field). */
static void AddIntegral(const Simplex *t, PetscReal factor, PetscInt test_direction, PetscInt field, PetscInt trial_direction)
{
  if (factor == 0) return;

  const Quadratic test = Shape(t, t->row->point.field, t->node[0], t->node[1], test_direction), plain = Moments(t, &test);
  const Quadratic moments = trial_direction == NONE ? plain : SlopeMoments(t, &plain, trial_direction);

  for (PetscInt a = 0; a <= t->dim; a++) {
    for (PetscInt b = a; b <= (field == t->dim ? a : t->dim); b++) {
      const PetscReal sum    = Against(t, &moments, field, a, b);
      StokesPoint     column = {.field = field};
      PetscReal       axis[3][3];

      for (PetscInt d = 0; d < t->dim; d++) column.at[d] = (t->vertex[a][d] + t->vertex[b][d]) / 2;
      Frame(t->grid, column.at, axis);
      if (field == t->dim) StokesRowAdd(t->row, &column, factor * sum);
      for (column.field = 0; column.field < t->dim && field < t->dim; column.field++)
        if (axis[column.field][field] != 0) StokesRowAdd(t->row, &column, factor * sum * axis[column.field][field]);
    }
  }
}

/* On a bent box, the pressure's term is a gradient. The walls' facets would otherwise feel a constant pressure. */
static void AddComponent(const Simplex *t, PetscInt component, PetscReal share)
{
  const StokesSettings *s = &t->grid->settings;

  for (PetscInt d = 0; d < s->dim; d++) {
    AddIntegral(t, share * t->viscosity, d, component, d);
    AddIntegral(t, s->form == STOKES_STRAIN ? share * t->viscosity : 0, d, d, component);
    AddIntegral(t, share * StokesWind(s, d), NONE, component, d);
  }
  AddIntegral(t, share * s->mass, NONE, component, NONE);
  if (s->curvature == 0) AddIntegral(t, -share, component, s->dim, NONE);
  else AddIntegral(t, share, NONE, s->dim, component);
}

static void AddMomentum(const Simplex *t)
{
  PetscReal axis[3][3];

  Frame(t->grid, t->row->point.at, axis);
  for (PetscInt c = 0; c < t->dim; c++) AddComponent(t, c, axis[t->row->point.field][c]);
}

static void AddContinuity(const Simplex *t)
{
  for (PetscInt d = 0; d < t->dim; d++) {
    if (t->grid->settings.curvature == 0) AddIntegral(t, -1, NONE, d, d);
    else AddIntegral(t, 1, d, d, NONE);
  }
}

static void AddPressureMass(const Simplex *t)
{
  AddIntegral(t, 1 / t->viscosity, NONE, t->dim, NONE);
}

/* A perturbed mesh has irregular connections too: squares are mirrored at random, and cubes in whole layers, so that their faces match. */
static PetscBool IsMirrored(const StokesSettings *s, const PetscInt centre[3], PetscInt d)
{
  const PetscInt layer[3] = {centre[d], 0, 0};

  return (PetscBool)(s->perturbation > 0 && Noise(s, s->dim == 2 ? centre : layer, 3 + d) > 0);
}

static PetscBool FindNode(Simplex *t)
{
  for (t->node[0] = 0; t->node[0] <= t->dim; t->node[0]++) {
    for (t->node[1] = t->node[0]; t->node[1] <= t->dim; t->node[1]++) {
      PetscInt d = 0;

      while (d < t->dim && t->vertex[t->node[0]][d] + t->vertex[t->node[1]][d] == 2 * t->row->point.at[d]) d++;
      if (d == t->dim) return PETSC_TRUE;
    }
  }
  return PETSC_FALSE;
}

static void ForEachSimplexOfRow(const StokesGrid *grid, StokesRow *row, void (*add)(const Simplex *))
{
  static const PetscInt paths[6][3] = {{0, 1, 2}, {1, 0, 2}, {0, 2, 1}, {2, 0, 1}, {1, 2, 0}, {2, 1, 0}};
  const PetscInt        dim         = grid->settings.dim;

  for (PetscInt sides = 0; sides < 1 << dim; sides++) {
    Simplex  t = {.grid = grid, .row = row, .dim = dim};
    PetscInt centre[3];

    if (!StokesGridFindCell(grid, row->point.at, sides, centre)) continue;
    t.viscosity = StokesGridViscosity(grid, centre);
    for (PetscInt d = 0; d < dim; d++) t.vertex[0][d] = centre[d] + (IsMirrored(&grid->settings, centre, d) ? 1 : -1);
    for (PetscInt path = 0; path < (dim == 2 ? 2 : 6); path++) {
      for (PetscInt k = 0; k < dim; k++)
        for (PetscInt d = 0; d < dim; d++) t.vertex[k + 1][d] = d == paths[path][k] ? 2 * centre[d] - t.vertex[k][d] : t.vertex[k][d];
      if (!FindNode(&t)) continue;
      Measure(&t);
      add(&t);
    }
  }
}

void StokesSimplexRow(const StokesGrid *grid, StokesRow *row)
{
  ForEachSimplexOfRow(grid, row, row->point.field < grid->settings.dim ? AddMomentum : AddContinuity);
}

void StokesSimplexPressureMassRow(const StokesGrid *grid, StokesRow *row)
{
  ForEachSimplexOfRow(grid, row, AddPressureMass);
}
