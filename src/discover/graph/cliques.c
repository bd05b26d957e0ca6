/*
  A stabilised element's C stores an entry for any two corners of a cell, so two opposite corners have just that cell's points in common.
  A point beyond a face is coupled to that face's corners alone, and two corners share an edge if only one such face parts them.
*/
#include "discover/graph/edges.h"
#include "sys/map.h"

#define MOST_AROUND 27
/* A power of two, and twice the points around a cell. */
#define SLOTS 128

/* A point and those that it shares a cell with. */
typedef struct {
  PetscInt count, point[MOST_AROUND], column[MOST_AROUND];
} Ring;

/* The rings' points in ascending order, after their count, by column. */
typedef PetscInt List[MOST_AROUND + 1];

static PetscBool ReadRing(const SMGGradient *g, PetscInt row, Ring *ring)
{
  ring->count = 0;
  for (const SMGCsrPart *part = g->csr->part; part < g->csr->part + g->csr->nparts && g->point[row] >= 0; part++) {
    for (PetscInt k = part->start[row]; k < part->start[row + 1]; k++) {
      const PetscInt column = part->shift + part->column[k];
      PetscInt       at     = ring->count;

      if (g->point[column] < 0) continue;
      if (at == MOST_AROUND) return PETSC_FALSE;
      for (ring->count++; at && ring->point[at - 1] > g->point[column]; at--) {
        ring->point[at]  = ring->point[at - 1];
        ring->column[at] = ring->column[at - 1];
      }
      ring->point[at]  = g->point[column];
      ring->column[at] = column;
    }
  }
  return PETSC_TRUE;
}

/* A bit for each of the ring's points that the list has too. */
static uint32_t Common(const Ring *ring, const List list)
{
  uint32_t common = 0;

  for (PetscInt a = 0, b = 1; a < ring->count && b <= list[0];) {
    const PetscInt ours = ring->point[a], theirs = list[b];

    common |= (uint32_t)(ours == theirs) << a;
    a += ours <= theirs;
    b += theirs <= ours;
  }
  return common;
}

/* Lists one of each two opposite faces, as a bit for each of its corners, and returns how many there are. */
static PetscInt FindFaces(PetscInt corners, const PetscInt *const list[], unsigned face[3])
{
  PetscInt      point[SLOTS], count = 0;
  unsigned char seenFrom[SLOTS] = {0};

  for (PetscInt c = 0; c < corners; c++) {
    for (PetscInt k = 1; k <= list[c][0]; k++) {
      size_t slot = SMGHashMix((uint64_t)list[c][k]) % SLOTS;

      for (int tries = 0; tries < SLOTS && seenFrom[slot] && point[slot] != list[c][k]; tries++) slot = (slot + 1) % SLOTS;
      point[slot] = list[c][k];
      seenFrom[slot] |= (unsigned char)(1 << c);
    }
  }
  for (size_t slot = 0; slot < SLOTS; slot++) {
    const unsigned found = seenFrom[slot] & 1 ? seenFrom[slot] : seenFrom[slot] ^ ((1U << corners) - 1);
    PetscInt       known = 0;

    if (!seenFrom[slot] || 2 * __builtin_popcount(found) != corners) continue;
    while (known < count && face[known] != found) known++;
    if (known == count && count < 3) face[count++] = found;
  }
  return count;
}

static PetscErrorCode JoinCell(PetscInt dim, const Ring *ring, uint32_t cell, List lists[], SMGGraph *graph)
{
  const PetscInt *list[SMG_CUBE_CORNERS];
  PetscInt        point[SMG_CUBE_CORNERS], corners = 0;
  unsigned        face[3];

  PetscFunctionBeginHot;
  for (; cell; cell &= cell - 1, corners++) {
    point[corners] = ring->point[__builtin_ctz(cell)];
    list[corners]  = lists[ring->column[__builtin_ctz(cell)]];
  }
  if (FindFaces(corners, list, face) != dim) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt a = 0; a < corners; a++) {
    for (PetscInt b = 0; b < a; b++) {
      unsigned parted = 0;

      for (PetscInt d = 0; d < dim; d++) parted += (face[d] >> a ^ face[d] >> b) & 1;
      if (parted == 1) PetscCall(SMGGraphJoin(graph, point[a], point[b]));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A cell is left to its first point. */
static PetscErrorCode JoinCells(const SMGGradient *g, PetscInt dim, List lists[], SMGGraph *graph)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < g->csr->n && !graph->failed; i++) {
    Ring ring;

    (void)ReadRing(g, i, &ring);
    for (PetscInt k = ring.count - 1; k >= 0 && ring.point[k] > g->point[i]; k--) {
      const uint32_t cell = Common(&ring, lists[ring.column[k]]);

      if (__builtin_popcount(cell) == 1 << dim && ring.point[__builtin_ctz(cell)] == g->point[i]) PetscCall(JoinCell(dim, &ring, cell, lists, graph));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Around a vertex of boxes lie 9 points, or in 3D 27 and on a wall 18. */
PetscErrorCode SMGEdgesFromCliques(const SMGGradient *g, SMGGraph *graph)
{
  PetscInt     widest = 0;
  MPI_Datatype type;
  List        *lists;

  PetscFunctionBegin;
  graph->arrangement = SMG_AT_PRESSURES;
  /* So many velocities cannot all lie at the pressures. */
  graph->failed = (PetscBool)(g->velocities > 4 * (PetscInt64)g->points->N);
  if (graph->failed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGMallocLarge(g->csr->n + g->csr->nghosts + 1, &lists));
  for (PetscInt i = 0; i < g->csr->n && widest <= MOST_AROUND; i++) {
    Ring ring;

    if (g->point[i] < 0) continue;
    widest      = ReadRing(g, i, &ring) ? PetscMax(widest, ring.count) : MOST_AROUND + 1;
    lists[i][0] = ring.count;
    PetscCall(PetscArraycpy(lists[i] + 1, ring.point, ring.count));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &widest, 1, MPIU_INT, MPI_MAX, g->csr->comm));
  graph->failed = (PetscBool)(widest != 9 && widest != MOST_AROUND);
  if (!graph->failed) {
    PetscCall(SMGRecordTypeCreate(sizeof(List), &type));
    PetscCall(SMGCsrFillGhosts(g->csr, type, lists));
    PetscCallMPI(MPI_Type_free(&type));
    PetscCall(JoinCells(g, widest == 9 ? 2 : 3, lists, graph));
  }
  PetscCall(PetscFree(lists));
  PetscFunctionReturn(PETSC_SUCCESS);
}
