/*
  PETSc writes a DMDA's own matrices and vectors line by line through the whole grid, and any others box by box, as the ranks hold them. So a matrix from
  DMCreateMatrix() and a vector from MatCreateVecs() do not match in a file, and nothing marks the vector. But away from the walls it is much
  smoother when it is read box by box; or else its zeros are, which then lie on the walls alone.
*/
#include "files.h"
#include "sys/agree.h"
#include "sys/map.h"

/* Of boxes along a direction, and in all. */
#define MOST_CUTS  16
#define MOST_BOXES 256
/* So many nodes are enough to measure the roughness. */
#define SAMPLES 20000
/* Two boxes side by side double the roughness of a force that jumps, and do far more to a smooth one. */
#define SMOOTHER 0.6
/* Walls' values reach so many layers of nodes. */
#define WALL 2
/* Some order may put a force on a few nodes into the walls by chance, so the gain must be worth this many of the largest jumps. */
#define FEWEST_JUMPS 12

typedef struct {
  PetscInt size[3], boxes[3];
} Grid;

/* The squares of the differences between neighbours: in all, and away from the walls. */
typedef struct {
  PetscReal all, inside, largest;
} Jumps;

/* The offsets of the nodes that a row is coupled with, from its own on. They come in runs, each centred on a line of the grid. */
static PetscErrorCode FindLines(Mat K, PetscInt row, PetscInt blockSize, PetscInt *count, PetscInt centre[], PetscInt most)
{
  const PetscInt *column;
  PetscInt        n, from = 0, to = 0;

  PetscFunctionBeginUser;
  PetscCall(MatGetRow(K, row, &n, &column, NULL));
  *count = 0;
  for (PetscInt k = 0; k <= n && *count < most; k++) {
    const PetscInt offset = k < n ? column[k] / blockSize - row / blockSize : PETSC_MAX_INT;

    if (offset > to + 1 && from) centre[(*count)++] = from + (to - from) / 2;
    if (offset > to + 1) from = offset;
    to = PetscMax(to, offset);
  }
  PetscCall(MatRestoreRow(K, row, &n, &column, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The nodes a side, from a longest row that this rank has; or zeros. Lines in the same plane are multiples of the first. */
static PetscErrorCode FindGrid(Mat K, PetscInt blockSize, PetscInt nodes, PetscInt size[3])
{
  PetscInt first, end, longest = 0, most = 0, centre[64], count = 0, inPlane = 1;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(K, &first, &end));
  for (PetscInt i = first, middle = first + (end - first) / 2; i < end; i++) {
    PetscInt n;

    PetscCall(MatGetRow(K, i, &n, NULL, NULL));
    if (n > most || (n == most && i <= middle)) longest = i;
    most = PetscMax(most, n);
    PetscCall(MatRestoreRow(K, i, &n, NULL, NULL));
  }
  if (most) PetscCall(FindLines(K, longest, blockSize, &count, centre, PETSC_STATIC_ARRAY_LENGTH(centre)));
  if (!count) PetscFunctionReturn(PETSC_SUCCESS);
  while (inPlane < count && centre[inPlane] == centre[inPlane - 1] + centre[0]) inPlane++;

  PetscInt plane = nodes;

  /* The nearest plane's lines lie on both sides of the node, as far as those of its own do on one; a star has only the middle one. */
  if (inPlane < count) plane = centre[inPlane] + (inPlane + 1 < count && centre[inPlane + 1] == centre[inPlane] + centre[0] ? centre[inPlane - 1] : 0);
  if (plane % centre[0] || nodes % plane) PetscFunctionReturn(PETSC_SUCCESS);
  size[0] = centre[0];
  size[1] = plane / centre[0];
  size[2] = nodes / plane;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where a node lies in a vector that is stored box by box. The first boxes along a direction take the remainder, as in a DMDA. */
static PetscInt Place(const Grid *g, const PetscInt at[3])
{
  PetscInt start[3], width[3];

  for (int d = 0; d < 3; d++) {
    const PetscInt narrow = g->size[d] / g->boxes[d], inWide = g->size[d] % g->boxes[d] * (narrow + 1);

    width[d] = narrow + (at[d] < inWide);
    start[d] = at[d] - (at[d] < inWide ? at[d] : at[d] - inWide) % width[d];
  }
  return start[2] * g->size[1] * g->size[0] + (start[1] * g->size[0] + start[0] * width[1]) * width[2] +
         ((at[2] - start[2]) * width[1] + at[1] - start[1]) * width[0] + at[0] - start[0];
}

static PetscBool IsInside(const Grid *g, const PetscInt at[3])
{
  for (int d = 0; d < 3; d++)
    if (g->size[d] > 2 * WALL && (at[d] < WALL || at[d] >= g->size[d] - WALL)) return PETSC_FALSE;
  return PETSC_TRUE;
}

static Jumps SumJumps(const Grid *g, const PetscScalar value[])
{
  const PetscInt nodes = g->size[0] * g->size[1] * g->size[2], samples = PetscMin(nodes, SAMPLES);
  Jumps          jumps = {0};

  for (PetscInt k = 0; k < samples; k++) {
    const PetscInt    node   = samples == nodes ? k : (PetscInt)(SMGHashMix((uint64_t)k + 1) % (uint64_t)nodes);
    PetscInt          at[3]  = {node % g->size[0], node / g->size[0] % g->size[1], node / g->size[0] / g->size[1]};
    const PetscScalar here   = value[Place(g, at)];
    const PetscBool   within = IsInside(g, at);

    for (int d = 0; d < 3; at[d++]--) {
      if (++at[d] == g->size[d]) continue;

      const PetscReal jump = value[Place(g, at)] - here, inside = within && IsInside(g, at) ? jump : 0;

      jumps.all += PetscSqr(jump);
      jumps.inside += PetscSqr(inside);
      jumps.largest = PetscMax(jumps.largest, PetscSqr(inside));
    }
  }
  return jumps;
}

/* A wrong order can be smoother inside, by moving the force to the walls; or in all, by gathering a lid's values in a corner. It is hardly ever both. */
static PetscBool IsSmoother(Jumps jumps, Jumps than)
{
  return (PetscBool)(jumps.all < than.all && jumps.inside < PetscMin(SMOOTHER * than.inside, than.inside - FEWEST_JUMPS * than.largest));
}

static PetscBool IsSmootherInBoxes(const PetscInt size[3], const PetscScalar value[])
{
  Grid        g      = {{size[0], size[1], size[2]}, {1, 1, 1}};
  const Jumps asItIs = SumJumps(&g, value);

  for (g.boxes[2] = 1; g.boxes[2] <= PetscMin(MOST_CUTS, size[2]) && asItIs.inside > 0; g.boxes[2]++)
    for (g.boxes[1] = 1; g.boxes[1] <= PetscMin(MOST_CUTS, size[1]); g.boxes[1]++)
      for (g.boxes[0] = 1; g.boxes[0] <= PetscMin(MOST_CUTS, size[0]) && g.boxes[0] * g.boxes[1] * g.boxes[2] <= MOST_BOXES; g.boxes[0]++)
        if (IsSmoother(SumJumps(&g, value), asItIs)) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* Zeros on the walls alone show that the order is right. */
static PetscErrorCode Compare(const PetscInt size[3], const PetscScalar value[], PetscBool *differs)
{
  const PetscInt nodes = size[0] * size[1] * size[2];
  PetscScalar   *pattern;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(nodes, &pattern));
  for (PetscInt i = 0; i < nodes; i++) pattern[i] = value[i] != 0;

  const Jumps zeros = SumJumps(&(Grid){{size[0], size[1], size[2]}, {1, 1, 1}}, pattern);

  *differs = (PetscBool)((zeros.inside > 0 || zeros.all == 0) && (IsSmootherInBoxes(size, pattern) || IsSmootherInBoxes(size, value)));
  PetscCall(PetscFree(pattern));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first rank gets one number for each node: a mixture of its components. */
static PetscErrorCode GatherNodes(Vec b, PetscInt blockSize, Vec *gathered)
{
  const PetscScalar *value;
  PetscScalar       *mixed;
  PetscInt           n;
  VecScatter         scatter;
  Vec                nodal;

  PetscFunctionBeginUser;
  PetscCall(VecGetLocalSize(b, &n));
  PetscCall(VecCreateMPI(PETSC_COMM_WORLD, n / blockSize, PETSC_DETERMINE, &nodal));
  PetscCall(VecGetArrayRead(b, &value));
  PetscCall(VecGetArray(nodal, &mixed));
  for (PetscInt i = 0; i < n; i++) mixed[i / blockSize] += value[i] * PetscSqrtReal((PetscReal)(1 + i % blockSize));
  PetscCall(VecRestoreArray(nodal, &mixed));
  PetscCall(VecRestoreArrayRead(b, &value));
  PetscCall(VecScatterCreateToZero(nodal, &scatter, gathered));
  PetscCall(VecScatterBegin(scatter, nodal, *gathered, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(scatter, nodal, *gathered, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterDestroy(&scatter));
  PetscCall(VecDestroy(&nodal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode DiffersInOrder(Mat K, Vec b, PetscBool *differs)
{
  const PetscScalar *value;
  PetscInt           blockSize, nodes, size[3] = {0};
  Vec                gathered;

  PetscFunctionBeginUser;
  *differs = PETSC_FALSE;
  PetscCall(MatGetBlockSize(K, &blockSize));
  PetscCall(GatherNodes(b, blockSize, &gathered));
  PetscCall(VecGetLocalSize(gathered, &nodes));
  if (nodes) PetscCall(FindGrid(K, blockSize, nodes, size));
  PetscCall(VecGetArrayRead(gathered, &value));
  if (size[0]) PetscCall(Compare(size, value, differs));
  PetscCall(VecRestoreArrayRead(gathered, &value));
  PetscCall(VecDestroy(&gathered));
  PetscCall(SMGOnAnyRank(PETSC_COMM_WORLD, differs));
  PetscFunctionReturn(PETSC_SUCCESS);
}
