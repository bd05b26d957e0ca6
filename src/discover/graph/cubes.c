/*
  The components of a velocity in the middle of a cube act on the same points, and each point's entries form a vector. However the
  cube is turned, stretched or sheared, orthonormalising the rows makes these vectors the corners of a regular one, whose angles tell its edges.
*/
#include "discover/graph/edges.h"

/* Even two cells thick and with holes, a lattice has more cubes than this for each point. */
#define LEAST_CUBES 0.2
/* A row whose square keeps less than this, beside the earlier ones, is no further component. */
#define INDEPENDENT 1e-8
/* Velocities on a free wall may act on the same points, and are taken only if they add clearly more. */
#define CLEARLY_MORE 1.2
/* The rows of a vertex on a turned grid, or of two nodes beside a free wall, can look like a cube's. They are weaker beside their columns' largest entries. */
#define LEAST_STRENGTH(dim) ((dim) == 2 ? 0.45 : 0.32)
#define MOST_ROWS           16

typedef struct {
  PetscInt  point[SMG_CUBE_CORNERS]; /* ascending */
  float     value[SMG_CUBE_CORNERS], strength;
  int32_t   following; /* the next row with the same first point, or -1 */
  PetscReal diagonal;
} Row;

static Row SortRow(const SMGGradient *g, PetscInt i)
{
  Row       row  = {.diagonal = PetscAbsScalar(SMGCsrDiagonal(g->csr, i))};
  PetscReal size = 0, largest = 0;

  for (PetscInt k = g->start[i]; k < g->start[i + 1]; k++) size += PetscSqr(g->value[k]);
  for (PetscInt k = g->start[i]; k < g->start[i + 1]; k++) largest += PetscSqr(g->largest[g->column[k]]);
  row.strength = (float)PetscSqrtReal(size / largest);
  size         = 1 / PetscSqrtReal(size);
  for (PetscInt k = g->start[i]; k < g->start[i + 1]; k++) {
    PetscInt at = k - g->start[i];

    for (; at && row.point[at - 1] > g->point[g->column[k]]; at--) {
      row.point[at] = row.point[at - 1];
      row.value[at] = row.value[at - 1];
    }
    row.point[at] = g->point[g->column[k]];
    row.value[at] = (float)(size * g->value[k]);
  }
  return row;
}

static PetscReal Dot(PetscInt n, const PetscReal a[], const PetscReal b[])
{
  PetscReal sum = 0;

  for (PetscInt k = 0; k < n; k++) sum += a[k] * b[k];
  return sum;
}

/* Gram-Schmidt with pivoting, which prefers the earlier rows. Returns whether `dim` of them are independent, which end up first. */
static PetscBool Orthonormalise(PetscInt dim, PetscInt count, PetscReal row[][SMG_CUBE_CORNERS])
{
  const PetscInt n = (PetscInt)1 << dim;

  for (PetscInt d = 0; d < dim; d++) {
    PetscInt  best   = d;
    PetscReal square = 0;

    for (PetscInt r = d; r < count; r++)
      if (Dot(n, row[r], row[r]) > CLEARLY_MORE * square) square = Dot(n, row[best = r], row[r]);
    if (square < INDEPENDENT) return PETSC_FALSE;
    square = 1 / PetscSqrtReal(square);
    for (PetscInt k = 0; k < n; k++) {
      const PetscReal unit = square * row[best][k];

      for (PetscInt r = best; r > d; r--) row[r][k] = row[r - 1][k];
      row[d][k] = unit;
    }
    for (PetscInt r = d + 1; r < count; r++) {
      const PetscReal share = Dot(n, row[r], row[d]);

      for (PetscInt k = 0; k < n; k++) row[r][k] -= share * row[d][k];
    }
  }
  return PETSC_TRUE;
}

/* The cosine along an edge is 1 - 2 / dim, and across a face 1 - 4 / dim. */
static PetscErrorCode JoinCorners(PetscInt dim, const PetscInt point[], PetscReal row[][SMG_CUBE_CORNERS], SMGGraph *graph)
{
  PetscReal corner[SMG_CUBE_CORNERS][3], length[SMG_CUBE_CORNERS];

  PetscFunctionBeginHot;
  for (PetscInt a = 0; a < 1 << dim; a++) {
    for (PetscInt d = 0; d < dim; d++) corner[a][d] = row[d][a];
    length[a] = PetscSqrtReal(Dot(dim, corner[a], corner[a]));
    for (PetscInt b = 0; b < a; b++)
      if ((PetscReal)dim * Dot(dim, corner[a], corner[b]) > (PetscReal)(dim - 3) * length[a] * length[b]) PetscCall(SMGGraphJoin(graph, point[a], point[b]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes the rows that have the first one's points off the list. Those with larger diagonals, which lie further inside, come first. */
static PetscInt TakeAlike(Row row[], int32_t *first, PetscReal value[][SMG_CUBE_CORNERS], PetscReal *strength)
{
  const Row *model = &row[*first], *taken[MOST_ROWS];
  PetscInt   count = 0;

  for (int32_t *link = first; *link >= 0;) {
    Row *next = &row[*link];

    if (memcmp(next->point, model->point, sizeof(model->point)) != 0) link = &next->following;
    else {
      PetscInt at = count = PetscMin(count + 1, MOST_ROWS);

      for (at--; at && taken[at - 1]->diagonal < next->diagonal; at--) taken[at] = taken[at - 1];
      *strength = PetscMax(*strength, next->strength);
      taken[at] = next;
      *link     = next->following;
    }
  }
  for (PetscInt r = 0; r < count; r++)
    for (PetscInt k = 0; k < SMG_CUBE_CORNERS; k++) value[r][k] = taken[r]->value[k];
  return count;
}

static PetscErrorCode JoinCubes(PetscInt dim, PetscReal leastStrength, SMGMail *mail, SMGGraph *graph, PetscInt64 *cubes)
{
  Row     *row = SMGMailRecord(mail, 0);
  int32_t *first;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(graph->points->n, &first));
  for (PetscInt p = 0; p < graph->points->n; p++) first[p] = -1;
  for (int32_t r = 0; r < mail->count; r++) {
    row[r].following                               = first[row[r].point[0] - graph->points->rstart];
    first[row[r].point[0] - graph->points->rstart] = r;
  }
  for (PetscInt p = 0; p < graph->points->n; p++) {
    while (first[p] >= 0 && !graph->failed) {
      const PetscInt *point = row[first[p]].point;
      PetscReal       value[MOST_ROWS][SMG_CUBE_CORNERS], strength = 0;
      const PetscInt  count = TakeAlike(row, &first[p], value, &strength);

      if (count < dim || strength < leastStrength || !Orthonormalise(dim, count, value)) continue;
      PetscCall(JoinCorners(dim, point, value, graph));
      ++*cubes;
    }
  }
  PetscCall(PetscFree(first));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindCubes(const SMGGradient *g, PetscInt dim, SMGGraph *graph, PetscInt64 *cubes)
{
  SMGMail mail = {.size = sizeof(Row)};

  PetscFunctionBegin;
  *cubes = 0;
  if ((PetscReal)g->ofLength[1 << dim] < LEAST_CUBES * (PetscReal)(dim * g->points->N)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGMallocLarge(mail.capacity = ((size_t)g->csr->n + 1) * sizeof(Row), &mail.records));
  for (PetscInt i = 0; i < g->csr->n; i++) {
    if (SMGGradientLength(g, i) != 1 << dim || !SMGGradientIsBalanced(g, i)) continue;

    const Row row = SortRow(g, i);

    PetscCall(SMGMailAdd(&mail, &row));
  }
  PetscCall(SMGMailDeliver(g->csr->comm, &mail, g->points));
  PetscCall(JoinCubes(dim, SMGGradientHasBubbles(g) ? 0 : LEAST_STRENGTH(dim), &mail, graph, cubes));
  PetscCall(PetscFree(mail.records));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, cubes, 1, MPIU_INT64, MPI_SUM, g->csr->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* No constant pressure moves a quadratic bubble. With nodal pressures, other velocities act on as many points as those in the middle do. */
PetscErrorCode SMGEdgesFromCubes(const SMGGradient *g, SMGGraph *graph)
{
  PetscInt64 cubes = 0, wide = 0;
  PetscInt   dim = 3;

  PetscFunctionBegin;
  PetscCall(FindCubes(g, dim, graph, &cubes));
  if (!cubes) PetscCall(FindCubes(g, --dim, graph, &cubes));
  if ((PetscReal)cubes < LEAST_CUBES * (PetscReal)g->points->N) graph->failed = PETSC_TRUE;
  for (PetscInt length = 1 << dim; length < SMG_CUBE_CORNERS + 2; length++) wide += g->ofLength[length];
  if (4 * wide > 5 * dim * cubes) graph->arrangement = SMG_TWICE_AS_FINE;
  else graph->arrangement = SMGGradientHasBubbles(g) ? SMG_AROUND_PRESSURES : SMG_AT_CORNERS;
  PetscFunctionReturn(PETSC_SUCCESS);
}
