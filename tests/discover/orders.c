/* Q3/Q2, Q4/Q3 and Taylor-Hood B-splines run on the lattice's stencils, given their nodes or Greville points.
   RUN: ranks 1 3 args -malloc_dump */
#include <petscdt.h>
#include "support/bare.h"

#define MOST   80 /* functions along a side */
#define POINTS 5

/* On [0, 1]. With no continuous derivative the functions are Lagrange's, and otherwise B-splines. */
typedef struct {
  PetscInt cells, degree, derivatives;
} Space;

static Space    velocity, pressure;
static PetscInt inner, ends[3]; /* velocities along a side, without the walls'; and the rows up to each field's end */

static PetscInt Repeats(const Space *s)
{
  return s->degree - s->derivatives;
}

static PetscInt Count(const Space *s)
{
  return s->degree + 1 + (s->cells - 1) * Repeats(s);
}

static PetscReal Knot(const Space *s, PetscInt k)
{
  return k <= s->degree ? 0 : PetscMin(1, (PetscReal)(PetscInt)((k - s->degree - 1) / Repeats(s) + 1) / (PetscReal)s->cells);
}

static PetscReal Place(const Space *s, PetscInt i)
{
  PetscReal sum = 0;

  for (PetscInt k = 1; k <= s->degree; k++) sum += Knot(s, i + k);
  return sum / (PetscReal)s->degree;
}

/* The recursion of Cox and de Boor. */
static PetscReal Spline(const Space *s, PetscInt i, PetscReal x)
{
  PetscReal value[POINTS + 1] = {0};

  for (PetscInt k = 0; k <= s->degree; k++) value[k] = Knot(s, i + k) <= x && x < Knot(s, i + k + 1);
  for (PetscInt degree = 1; degree <= s->degree; degree++) {
    for (PetscInt k = 0; k + degree <= s->degree; k++) {
      const PetscReal low = Knot(s, i + k), high = Knot(s, i + k + degree + 1);

      if (value[k] != 0) value[k] *= (x - low) / (Knot(s, i + k + degree) - low);
      if (value[k + 1] != 0) value[k] += value[k + 1] * (high - x) / (high - Knot(s, i + k + 1));
    }
  }
  return value[0];
}

static PetscReal Value(const Space *s, PetscInt i, PetscReal x)
{
  const PetscInt first = s->degree * (PetscInt)(x * (PetscReal)s->cells);
  PetscReal      value = i >= first && i <= first + s->degree;

  if (s->derivatives) return Spline(s, i, x);
  for (PetscInt k = first; k <= first + s->degree && value != 0; k++)
    if (k != i) value *= (x - Place(s, k)) / (Place(s, i) - Place(s, k));
  return value;
}

/* A central difference of fourth order is exact for these degrees. */
static PetscReal Evaluate(const Space *s, PetscInt i, PetscBool slope, PetscReal x)
{
  const PetscReal h = 0.01 / (PetscReal)s->cells;

  return slope ? (8 * (Value(s, i, x + h) - Value(s, i, x - h)) - Value(s, i, x + 2 * h) + Value(s, i, x - 2 * h)) / (12 * h) : Value(s, i, x);
}

/* Of each function of a space with each velocity. */
static PetscErrorCode Integrate(const Space *test, PetscBool testSlope, PetscBool slope, PetscReal integral[MOST][MOST])
{
  PetscReal x[POINTS], weight[POINTS];

  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(integral, MOST));
  for (PetscInt c = 0; c < velocity.cells; c++) {
    PetscCall(PetscDTGaussQuadrature(POINTS, (PetscReal)c / (PetscReal)velocity.cells, (PetscReal)(c + 1) / (PetscReal)velocity.cells, x, weight));
    for (PetscInt k = 0; k < POINTS * Count(test); k++) {
      const PetscReal own = weight[k % POINTS] * Evaluate(test, k / POINTS, testSlope, x[k % POINTS]);

      for (PetscInt j = 0; j < Count(&velocity) && own != 0; j++) integral[k / POINTS][j] += own * Evaluate(&velocity, j, slope, x[k % POINTS]);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Returns a row's field. Fields follow each other, with x running fastest. */
static PetscInt Locate(PetscInt row, PetscInt at[2])
{
  const PetscInt field = PetscMin(row / (inner * inner), 2), side = field < 2 ? inner : Count(&pressure), k = row - field * inner * inner;

  at[0] = k % side + (field < 2);
  at[1] = k / side + (field < 2);
  return field;
}

static PetscErrorCode Assemble(BareSystem *system)
{
  static PetscReal mass[MOST][MOST], stiffness[MOST][MOST], mixed[2][MOST][MOST];
  PetscInt         first, end, i[2], j[2];

  PetscFunctionBeginUser;
  PetscCall(Integrate(&velocity, PETSC_FALSE, PETSC_FALSE, mass));
  PetscCall(Integrate(&velocity, PETSC_TRUE, PETSC_TRUE, stiffness));
  for (int k = 0; k < 2; k++) PetscCall(Integrate(&pressure, PETSC_FALSE, (PetscBool)k, mixed[k]));
  PetscCall(BareCreate(ends[2], 400, ends[1], system));
  PetscCall(MatGetOwnershipRange(system->K, &first, &end));
  for (PetscInt row = first; row < end; row++) {
    const PetscInt f = Locate(row, i);

    for (PetscInt column = f < 2 ? f * ends[0] : 0; column < ends[PetscMin(f, 1)]; column++) {
      const PetscInt  g = Locate(column, j);
      const PetscReal value =
        f < 2 ? stiffness[i[0]][j[0]] * mass[i[1]][j[1]] + mass[i[0]][j[0]] * stiffness[i[1]][j[1]] : -mixed[g == 0][i[0]][j[0]] * mixed[g == 1][i[1]][j[1]];

      if (value != 0) PetscCall(MatSetValue(system->K, row, column, value, ADD_VALUES));
      if (value != 0 && f == 2) PetscCall(MatSetValue(system->K, column, row, value, ADD_VALUES));
    }
  }
  PetscCall(BareFinish(system, 0, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GivePoints(PC pc)
{
  PetscInt   first, end, at[2];
  PetscReal *x;
  Mat        K;

  PetscFunctionBeginUser;
  PetscCall(PCGetOperators(pc, &K, NULL));
  PetscCall(MatGetOwnershipRange(K, &first, &end));
  PetscCall(PetscMalloc1(2 * (end - first), &x));
  for (PetscInt row = first; row < end; row++) {
    const Space *s = Locate(row, at) < 2 ? &velocity : &pressure;

    for (int d = 0; d < 2; d++) x[2 * (row - first) + d] = Place(s, at[d]);
  }
  PetscCall(PCSetCoordinates(pc, 2, end - first, x));
  PetscCall(PetscFree(x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectOnLattice(PetscInt known, Space u, Space p)
{
  PetscOptions options;
  BareSystem   system;
  char         text[100];

  PetscFunctionBeginUser;
  velocity = u, pressure = p;
  inner   = Count(&u) - 2;
  ends[0] = inner * inner, ends[1] = 2 * ends[0], ends[2] = ends[1] + Count(&p) * Count(&p);
  PetscCall(PetscSNPrintf(text, sizeof(text), "-pc_symbolmg_strength plain -degree %" PetscInt_FMT ",%" PetscInt_FMT, u.degree, u.derivatives));
  PetscCall(TrialPushOptions(text, &options));
  PetscCall(Assemble(&system));
  system.describe = GivePoints;
  PetscCall(BareExpectSolves(&system, Held(known), "back end: stencil"));
  PetscCall(StokesPopOptions(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  PetscCall(ExpectOnLattice(14, (Space){20, 3, 0}, (Space){20, 2, 0}));
  PetscCall(ExpectOnLattice(22, (Space){15, 4, 0}, (Space){15, 3, 0}));
  PetscCall(ExpectOnLattice(15, (Space){24, 3, 1}, (Space){24, 2, 1}));
  PetscCall(ExpectOnLattice(27, (Space){24, 4, 2}, (Space){24, 3, 2}));
  /* The velocities have a grid twice as fine. */
  PetscCall(ExpectOnLattice(7, (Space){48, 2, 1}, (Space){24, 1, 0}));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
