/* Finite elements on boxes. With one viscosity a cell, or at one Gauss point, every integral is a product of one-dimensional ones. */
#include "row.h"

typedef enum {
  LINEAR,
  PIECEWISE_LINEAR,
  QUADRATIC,
  CELL_MEAN,
  BASES
} Basis;
enum {
  NONE = -1
}; /* as the direction of a derivative */

typedef struct {
  const StokesGrid *grid;
  StokesRow        *row;
  PetscInt          corner[3];
  PetscReal         width[3], viscosity;
  PetscReal         point[3], weight; /* of the Gauss point in the unit cell; the weight is zero for the whole cell */
} Cell;

/* The function of node 0, 1 or 2 (at x = 0, 1/2, 1) on the unit interval, or its derivative */
static PetscReal Shape(Basis basis, PetscInt node, PetscInt derivative, PetscReal x)
{
  const PetscReal t = 2 * x - 1, side = (PetscReal)node - 1;

  if (basis == PIECEWISE_LINEAR) {
    if (PetscAbsReal(t - side) >= 1) return 0;
    return derivative ? -2 * PetscSignReal(t - side) : 1 - PetscAbsReal(t - side);
  }
  if (basis == QUADRATIC && node == 1) return derivative ? -4 * t : 1 - t * t;
  if (basis == QUADRATIC) return derivative ? 2 * t + side : t * (t + side) / 2;
  if (node == 1) return 0;
  if (basis == CELL_MEAN) return derivative ? 0 : 0.5;
  return derivative ? side : (1 + side * t) / 2;
}

/* Three Gauss points on each half are exact, and the result is a multiple of 1/480, so rounding makes it the nearest double. */
static PetscReal Integrate(Basis test, PetscInt i, PetscInt test_derivative, Basis trial, PetscInt j, PetscInt trial_derivative)
{
  const PetscReal offset[] = {-PetscSqrtReal(0.6), 0, PetscSqrtReal(0.6)}, weight[] = {5, 8, 5};
  PetscReal       sum = 0;

  for (PetscInt half = 0; half < 2; half++) {
    for (PetscInt q = 0; q < 3; q++) {
      const PetscReal x = (2 * half + 1 + offset[q]) / 4;

      sum += weight[q] / 36 * Shape(test, i, test_derivative, x) * Shape(trial, j, trial_derivative, x);
    }
  }
  return PetscFloorReal(480 * sum + 0.5) / 480;
}

/* The integrals of test function i against the three trial functions, tabulated on first use */
static const PetscReal *Integrals(Basis test, PetscInt i, PetscInt test_derivative, Basis trial, PetscInt trial_derivative)
{
  static struct {
    PetscBool known;
    PetscReal value[3];
  } table[BASES][3][2][BASES][2], *entry;

  entry = &table[test][i][test_derivative][trial][trial_derivative];
  for (PetscInt j = 0; j < 3 && !entry->known; j++) entry->value[j] = Integrate(test, i, test_derivative, trial, j, trial_derivative);
  entry->known = PETSC_TRUE;
  return entry->value;
}

static Basis FieldBasis(const StokesSettings *s, PetscInt field)
{
  if (field == s->dim || s->element == STOKES_Q1Q1) return LINEAR;
  return s->element == STOKES_Q2Q1 ? QUADRATIC : PIECEWISE_LINEAR;
}

/* Adds factor times the cell's integral of (derivative of the row's function) (derivative of each trial function of a field). */
static void AddIntegral(const Cell *cell, PetscReal factor, PetscInt test_direction, PetscInt field, Basis trial, PetscInt trial_direction)
{
  static const PetscReal flat[3] = {1, 0, 0};
  const StokesSettings  *s       = &cell->grid->settings;
  const StokesPoint     *point   = &cell->row->point;
  const PetscInt         stride  = cell->grid->stored[field][0].stride;
  const PetscReal       *line[3] = {flat, flat, flat};
  PetscReal              sampled[3][3];

  if (factor == 0 && s->zeros != STOKES_ZEROS_ALL) return;
  if (cell->weight > 0) factor *= cell->weight;
  for (PetscInt d = 0; d < s->dim; d++) {
    const Basis    test = FieldBasis(s, point->field);
    const PetscInt node = point->at[d] - cell->corner[d];

    for (PetscInt j = 0; j < 3 && cell->weight > 0; j++)
      sampled[d][j] = Shape(test, node, d == test_direction, cell->point[d]) * Shape(trial, j, d == trial_direction, cell->point[d]);
    line[d] = cell->weight > 0 ? sampled[d] : Integrals(test, node, d == test_direction, trial, d == trial_direction);
    if (d != test_direction && d != trial_direction) factor *= cell->width[d];
    else if (test_direction == trial_direction) factor /= cell->width[d];
  }
  for (PetscInt k = 0; k < (s->dim == 3 ? 3 : 1); k += stride) {
    for (PetscInt j = 0; j < 3; j += stride) {
      for (PetscInt i = 0; i < 3; i += stride) {
        const StokesPoint column = {field, {cell->corner[0] + i, cell->corner[1] + j, cell->corner[2] + k}};
        const PetscReal   value  = factor * line[0][i] * line[1][j] * line[2][k];

        if (value != 0 || s->zeros == STOKES_ZEROS_ALL) StokesRowAdd(cell->row, &column, value);
      }
    }
  }
}

static void AddViscous(const Cell *cell)
{
  const StokesSettings *s         = &cell->grid->settings;
  const PetscInt        component = cell->row->point.field;
  const Basis           basis     = FieldBasis(s, component);

  for (PetscInt d = 0; d < s->dim; d++) {
    AddIntegral(cell, cell->viscosity, d, component, basis, d);
    AddIntegral(cell, s->form == STOKES_STRAIN ? cell->viscosity : 0, d, d, basis, component);
    if (s->grad_div != 0) AddIntegral(cell, s->grad_div * cell->viscosity, component, d, basis, d);
  }
}

/* Gauss point k of the rule that is exact for the element at constant viscosity; false once there are no more */
static PetscBool SampleAt(const Cell *whole, PetscInt k, Cell *cell)
{
  const StokesSettings *s = &whole->grid->settings;
  const PetscInt        n = s->element == STOKES_Q2Q1 ? 3 : 2, centre[3] = {whole->corner[0] + 1, whole->corner[1] + 1, whole->corner[2] + 1};
  PetscReal             offset[3] = {0, 0, 0};

  *cell        = *whole;
  cell->weight = 1;
  for (PetscInt d = 0; d < s->dim; d++, k /= n) {
    offset[d]      = n == 3 ? (PetscReal)(k % 3 - 1) * PetscSqrtReal(0.6) : (PetscReal)(2 * (k % 2) - 1) / PetscSqrtReal(3.0);
    cell->point[d] = (1 + offset[d]) / 2;
    cell->weight *= n == 2 ? 0.5 : k % 3 == 1 ? 8.0 / 18 : 5.0 / 18;
  }
  cell->viscosity = StokesViscosityInCell(whole->grid, centre, offset);
  return (PetscBool)!k;
}

static void AddMomentum(const Cell *cell)
{
  const StokesSettings *s         = &cell->grid->settings;
  const PetscInt        component = cell->row->point.field;
  const Basis           basis     = FieldBasis(s, component);
  PetscBool             cut       = PETSC_FALSE;
  Cell                  sample;

  for (PetscInt k = 0; s->cut_cells && s->element != STOKES_Q1ISOQ2 && !cut && SampleAt(cell, k, &sample); k++)
    cut = (PetscBool)(sample.viscosity != cell->viscosity);
  for (PetscInt k = 0; cut && SampleAt(cell, k, &sample); k++) AddViscous(&sample);
  if (!cut) AddViscous(cell);
  for (PetscInt d = 0; d < s->dim; d++) AddIntegral(cell, StokesWind(s, d), NONE, component, basis, d);
  AddIntegral(cell, s->mass, NONE, component, basis, NONE);
  AddIntegral(cell, -1, component, s->dim, LINEAR, NONE);
}

/* Equal orders are stabilised by penalising the pressure's departure from its cell mean (Dohrmann and Bochev). */
static void AddContinuity(const Cell *cell)
{
  const StokesSettings *s       = &cell->grid->settings;
  const PetscReal       penalty = s->element == STOKES_Q1Q1 ? 1 / cell->viscosity : 0;

  for (PetscInt d = 0; d < s->dim; d++) AddIntegral(cell, -1, NONE, d, FieldBasis(s, d), d);
  AddIntegral(cell, -penalty, NONE, s->dim, LINEAR, NONE);
  AddIntegral(cell, penalty, NONE, s->dim, CELL_MEAN, NONE);
}

static void AddPressureMass(const Cell *cell)
{
  AddIntegral(cell, 1 / cell->viscosity, NONE, cell->grid->settings.dim, LINEAR, NONE);
}

static void ForEachCellOfRow(const StokesGrid *grid, StokesRow *row, void (*add)(const Cell *))
{
  const PetscInt dim = grid->settings.dim;

  for (PetscInt sides = 0; sides < 1 << dim; sides++) {
    Cell     cell = {.grid = grid, .row = row};
    PetscInt centre[3];

    if (!StokesGridFindCell(grid, row->point.at, sides, centre)) continue;
    for (PetscInt d = 0; d < dim; d++) {
      cell.corner[d] = centre[d] - 1;
      cell.width[d]  = StokesGridWidth(grid, d, centre[d]);
    }
    cell.viscosity = StokesGridViscosity(grid, centre);
    add(&cell);
  }
}

void StokesElementRow(const StokesGrid *grid, StokesRow *row)
{
  ForEachCellOfRow(grid, row, row->point.field < grid->settings.dim ? AddMomentum : AddContinuity);
}

void StokesElementPressureMassRow(const StokesGrid *grid, StokesRow *row)
{
  ForEachCellOfRow(grid, row, AddPressureMass);
}
