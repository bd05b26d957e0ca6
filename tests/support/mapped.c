#include "mapped.h"
#include "lattice/box.h"

#define MOST_NODES 27
#define MOST_ROWS  (4 * MOST_NODES + 8)

typedef enum {
  Q1,
  Q0,
  MODAL,
  NODAL
} Pressure;
typedef enum {
  NONE,
  GRADED,
  RING,
  WAVY
} Map;
typedef enum {
  NOSLIP,
  SLIP,
  OPEN
} Walls;

/* Rows are the velocities node by node, then the pressures, then the temperatures. */
typedef struct {
  PetscInt  dim, cells, order, pressure, map, walls;
  PetscReal stretch, rayleigh;
  PetscBool strain, sparse, pin;
  SMGBox    nodes, vertices, elements;
  PetscInt  perCell, velocities, pressures;
} Mesh;

/* At a Gauss point. */
typedef struct {
  PetscInt  n, m; /* velocity nodes and pressures */
  PetscReal weight, phi[MOST_NODES], gradient[MOST_NODES][3], psi[8];
} Shapes;

static SMGBox Cube(PetscInt dim, PetscInt side)
{
  return (SMGBox){{0, 0, 0}, {side, side, dim == 3 ? side : 1}};
}

static void Position(const Mesh *m, const PetscReal s[3], PetscReal x[3])
{
  x[0] = m->map == RING ? (1 + s[1]) * PetscSinReal(2.5 * s[0]) : m->stretch * s[0];
  x[1] = m->map == RING ? (1 + s[1]) * PetscCosReal(2.5 * s[0]) : s[1];
  x[2] = s[2];
  if (m->map == GRADED) x[1] = (PetscExpReal(4 * s[1]) - 1) / 20;
  if (m->map == WAVY) x[1] += 0.1 * (1 - s[1]) * PetscSinReal(5 * s[0]);
}

static PetscReal Lagrange(PetscInt order, PetscInt node, PetscBool derivative, PetscReal t)
{
  if (order == 1) return derivative ? (PetscReal)(2 * node - 1) : node ? t : 1 - t;
  if (node == 1) return derivative ? 4 - 8 * t : 4 * t * (1 - t);
  return derivative ? 4 * t - 3 + (PetscReal)node : (2 * t - 1) * (node ? t : t - 1);
}

/* The tensor function of a node, or its derivative along a direction. */
static PetscReal Tensor(PetscInt dim, PetscInt order, const PetscInt node[3], PetscInt direction, const PetscReal t[3])
{
  PetscReal value = 1;

  for (PetscInt d = 0; d < dim; d++) value *= Lagrange(order, node[d], (PetscBool)(d == direction), t[d]);
  return value;
}

/* Of the multilinear map through the cell's corners. Returns the determinant. */
static PetscReal Cofactors(const Mesh *m, const PetscInt cell[3], const PetscReal t[3], PetscReal cofactor[3][3])
{
  const SMGBox corners = Cube(m->dim, 2);
  PetscReal    J[3][3] = {{0}, {0}, {0, 0, m->dim == 2}};

  for (SMGBoxPoint c = SMGBoxStart(&corners); SMGBoxNext(&c);) {
    PetscReal s[3], x[3];

    for (PetscInt d = 0; d < 3; d++) s[d] = (PetscReal)(cell[d] + c.at[d]) / (PetscReal)m->cells;
    Position(m, s, x);
    for (PetscInt i = 0; i < m->dim; i++)
      for (PetscInt d = 0; d < m->dim; d++) J[i][d] += x[i] * Tensor(m->dim, 1, c.at, d, t);
  }
  for (PetscInt i = 0; i < 3; i++)
    for (PetscInt d = 0; d < 3; d++)
      cofactor[i][d] = J[(i + 1) % 3][(d + 1) % 3] * J[(i + 2) % 3][(d + 2) % 3] - J[(i + 1) % 3][(d + 2) % 3] * J[(i + 2) % 3][(d + 1) % 3];
  return J[0][0] * cofactor[0][0] + J[0][1] * cofactor[0][1] + J[0][2] * cofactor[0][2];
}

static Shapes Evaluate(const Mesh *m, const PetscInt cell[3], const PetscInt gauss[3])
{
  const SMGBox nodes = Cube(m->dim, m->order + 1), corners = Cube(m->dim, 2);
  Shapes       s = {.m = m->perCell, .psi = {1}};
  PetscReal    t[3], cofactor[3][3];

  for (PetscInt d = 0; d < 3; d++) t[d] = (1 + (PetscReal)(gauss[d] - 1) * PetscSqrtReal(0.6)) / 2;

  const PetscReal determinant = Cofactors(m, cell, t, cofactor);

  s.weight = PetscAbsReal(determinant);
  for (PetscInt d = 0; d < m->dim; d++) s.weight *= gauss[d] == 1 ? 8.0 / 18 : 5.0 / 18;
  for (SMGBoxPoint a = SMGBoxStart(&nodes); SMGBoxNext(&a); s.n++) {
    s.phi[s.n] = Tensor(m->dim, m->order, a.at, -1, t);
    for (PetscInt i = 0; i < m->dim; i++)
      for (PetscInt d = 0; d < m->dim; d++) s.gradient[s.n][i] += cofactor[i][d] / determinant * Tensor(m->dim, m->order, a.at, d, t);
  }
  for (SMGBoxPoint c = SMGBoxStart(&corners); m->pressure == Q1 && SMGBoxNext(&c);) s.psi[SMGBoxRank(&corners, c.at)] = Tensor(m->dim, 1, c.at, -1, t);
  for (PetscInt d = 0; d < m->dim && m->pressure >= MODAL; d++) {
    s.psi[1 + d] = m->pressure == MODAL ? 2 * t[d] - 1 : t[d];
    s.psi[0] -= m->pressure == NODAL ? t[d] : 0;
  }
  return s;
}

static void AddPoint(const Mesh *m, const Shapes *s, PetscInt size, PetscScalar K[])
{
  const PetscInt dim = m->dim, firstP = dim * s->n, firstT = firstP + s->m;

  for (PetscInt a = 0; a < s->n; a++) {
    for (PetscInt b = 0; b < s->n; b++) {
      PetscReal laplace = 0, mass = s->weight * s->phi[a] * s->phi[b];

      for (PetscInt d = 0; d < dim; d++) laplace += s->weight * s->gradient[a][d] * s->gradient[b][d];
      for (PetscInt c = 0; c < dim; c++)
        for (PetscInt d = 0; d < dim; d++)
          K[(dim * a + c) * size + dim * b + d] += (c == d ? laplace : 0) + (m->strain ? s->weight * s->gradient[a][d] * s->gradient[b][c] : 0);
      if (m->rayleigh == 0) continue;
      K[(firstT + a) * size + firstT + b] += laplace;
      K[(firstT + a) * size + dim * b] += mass;
      K[(dim * a + 1) * size + firstT + b] -= m->rayleigh * mass;
    }
    for (PetscInt k = 0; k < dim * s->m; k++) {
      const PetscInt u = dim * a + k % dim, p = firstP + k / dim;

      K[p * size + u] = K[u * size + p] -= s->weight * s->gradient[a][k % dim] * s->psi[k / dim];
    }
  }
}

static PetscInt ListRows(const Mesh *m, const PetscInt cell[3], PetscInt row[])
{
  const SMGBox nodes = Cube(m->dim, m->order + 1), corners = Cube(m->dim, 2);
  PetscInt     count = 0, node[MOST_NODES], n = 0;

  for (SMGBoxPoint a = SMGBoxStart(&nodes); SMGBoxNext(&a); n++) {
    node[n] = SMGBoxRank(&m->nodes, (PetscInt[3]){m->order * cell[0] + a.at[0], m->order * cell[1] + a.at[1], m->order * cell[2] + a.at[2]});
    for (PetscInt c = 0; c < m->dim; c++) row[count++] = m->dim * node[n] + c;
  }
  for (SMGBoxPoint c = SMGBoxStart(&corners); m->pressure == Q1 && SMGBoxNext(&c);)
    row[count++] = m->velocities + SMGBoxRank(&m->vertices, (PetscInt[3]){cell[0] + c.at[0], cell[1] + c.at[1], cell[2] + c.at[2]});
  for (PetscInt k = 0; k < m->perCell && m->pressure != Q1; k++) row[count++] = m->velocities + m->perCell * SMGBoxRank(&m->elements, cell) + k;
  for (PetscInt a = 0; a < n && m->rayleigh != 0; a++) row[count++] = m->velocities + m->pressures + node[a];
  return count;
}

static PetscErrorCode AddCell(const Mesh *m, const PetscInt cell[3], Mat K)
{
  static PetscScalar value[MOST_ROWS * MOST_ROWS];
  const SMGBox       points = Cube(m->dim, 3);
  PetscInt           row[MOST_ROWS];
  const PetscInt     size = ListRows(m, cell, row);

  PetscFunctionBeginUser;
  PetscCall(PetscArrayzero(value, size * size));
  for (SMGBoxPoint g = SMGBoxStart(&points); SMGBoxNext(&g);) {
    const Shapes shapes = Evaluate(m, cell, g.at);

    AddPoint(m, &shapes, size, value);
  }
  for (PetscInt k = 0; k < size * size && m->sparse; k++)
    if (PetscAbsScalar(value[k]) < 1e-14) value[k] = 0;
  PetscCall(MatSetValues(K, size, row, size, row, value, ADD_VALUES));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first rank lists them all. */
static PetscErrorCode Constrain(const Mesh *m, BareSystem *system)
{
  PetscInt *fixed, count = 0;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(2 * m->velocities, &fixed));
  for (SMGBoxPoint a = SMGBoxStart(&m->nodes); !PetscGlobalRank && SMGBoxNext(&a);) {
    PetscInt walls = 0;

    for (PetscInt d = 0; d < m->dim; d++) walls |= (!a.at[d] || (a.at[d] == m->order * m->cells && (m->walls != OPEN || d != 1))) << d;
    for (PetscInt c = 0; c < m->dim; c++)
      if (m->walls == SLIP ? walls >> c & 1 : walls) fixed[count++] = m->dim * SMGBoxRank(&m->nodes, a.at) + c;
    if (walls && m->rayleigh != 0) fixed[count++] = m->velocities + m->pressures + SMGBoxRank(&m->nodes, a.at);
  }
  if (m->pin && !PetscGlobalRank) fixed[count++] = m->velocities;
  PetscCall(BareFinish(system, count, fixed));
  PetscCall(PetscFree(fixed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadOptions(Mesh *m)
{
  static const char *const pressures[] = {"q1", "q0", "modal", "nodal"}, *const maps[] = {"none", "graded", "ring", "wavy"},
                           *const walls[] = {"noslip", "slip", "open"};

  PetscFunctionBeginUser;
  *m = (Mesh){.dim = 2, .cells = 16, .order = 2, .stretch = 1};
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-dim", &m->dim, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-cells", &m->cells, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-order", &m->order, NULL));
  PetscCall(PetscOptionsGetEList(NULL, NULL, "-pressure", pressures, 4, &m->pressure, NULL));
  PetscCall(PetscOptionsGetEList(NULL, NULL, "-map", maps, 4, &m->map, NULL));
  PetscCall(PetscOptionsGetEList(NULL, NULL, "-walls", walls, 3, &m->walls, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-stretch", &m->stretch, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-rayleigh", &m->rayleigh, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-strain", &m->strain, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-sparse", &m->sparse, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-pin", &m->pin, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MappedAssemble(BareSystem *system)
{
  Mesh m;

  PetscFunctionBeginUser;
  PetscCall(ReadOptions(&m));
  m.nodes      = Cube(m.dim, m.order * m.cells + 1);
  m.vertices   = Cube(m.dim, m.cells + 1);
  m.elements   = Cube(m.dim, m.cells);
  m.perCell    = m.pressure == Q1 ? 1 << m.dim : m.pressure == Q0 ? 1 : m.dim + 1;
  m.velocities = m.dim * (PetscInt)SMGBoxVolume(&m.nodes);
  m.pressures  = (PetscInt)(m.pressure == Q1 ? SMGBoxVolume(&m.vertices) : m.perCell * SMGBoxVolume(&m.elements));
  PetscCall(BareCreate(m.velocities + m.pressures + (m.rayleigh != 0 ? m.velocities / m.dim : 0), m.dim == 2 ? 90 : 540, m.velocities, system));
  PetscCall(MatSetOption(system->K, MAT_IGNORE_ZERO_ENTRIES, m.sparse));
  for (SMGBoxPoint c = SMGBoxStart(&m.elements); SMGBoxNext(&c);)
    if (SMGBoxRank(&m.elements, c.at) % PetscGlobalSize == PetscGlobalRank) PetscCall(AddCell(&m, c.at, system->K));
  PetscCall(Constrain(&m, system));
  PetscFunctionReturn(PETSC_SUCCESS);
}
