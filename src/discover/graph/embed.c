/*
  A front spreads from one point. Opposite edges of a square point the same way, which carries the axes from each point to the next.
  Ranks take up the front as it reaches them. Every edge is checked at the end.
*/
#include "discover/graph/embed.h"
#include "sys/agree.h"

typedef struct {
  PetscLayout  points;
  PetscInt     n, nghosts, *ghost;
  SMGNode     *node;  /* the own ones, then the ghosts */
  signed char *known; /* of each ghost, when it was last passed on */
  PetscInt    *stack, top;
  size_t       capacity;
  PetscInt     sides; /* that a point can have */
  PetscSF      halo;
  MPI_Datatype type;
} Front;

static inline PetscBool IsOwn(const Front *f, PetscInt point)
{
  return (PetscBool)(point >= f->points->rstart && point < f->points->rend);
}

static inline SMGNode *NodeOf(const Front *f, PetscInt point)
{
  PetscInt lo = 0, hi = f->nghosts;

  if (IsOwn(f, point)) return &f->node[point - f->points->rstart];
  while (hi - lo > 1) *(f->ghost[(lo + hi) / 2] <= point ? &lo : &hi) = (lo + hi) / 2;
  return &f->node[f->n + lo];
}

static inline int CountKnown(const SMGNode *node)
{
  int known = 0;

  for (int k = 0; k < SMG_SIDES; k++) known += node->side[k] >= 0;
  return known;
}

/* The place, among a's neighbours, of one that b has too, other than `except`; or -1. */
static inline int FindShared(const SMGNode *a, const SMGNode *b, PetscInt except)
{
  for (int k = 0; k < a->degree; k++) {
    int shared = 0;

    for (int l = 0; l < SMG_SIDES; l++) shared |= a->next[k] == b->next[l];
    if (shared && a->next[k] != except) return k;
  }
  return -1;
}

/* A bit for each side that neighbour k may be on: none that is taken, nor opposite a neighbour that it spans a square with. */
static unsigned OpenSides(const Front *f, const SMGNode *node, PetscInt point, int k)
{
  unsigned open = (1U << f->sides) - 1;

  for (int l = 0; l < node->degree; l++)
    if (node->side[l] >= 0) open &= ~(1U << node->side[l]);
  for (int l = 0; l < node->degree && open & (open - 1); l++) {
    const unsigned opposite = node->side[l] < 0 ? 0 : 1U << (node->side[l] ^ 1);

    if (open & opposite && FindShared(NodeOf(f, node->next[k]), NodeOf(f, node->next[l]), point) >= 0) open &= ~opposite;
  }
  return open;
}

static void Deduce(const Front *f, SMGNode *node, PetscInt point)
{
  for (int k = 0; k < node->degree; k++) {
    const unsigned open = node->side[k] < 0 ? OpenSides(f, node, point, k) : 0;

    if (!open || open & (open - 1)) continue;
    node->side[k] = (signed char)__builtin_ctz(open);
    k             = -1;
  }
}

static PetscErrorCode Push(Front *f, PetscInt point)
{
  if (PetscUnlikely((size_t)f->top >= f->capacity)) PetscCall(SMGReserve(f->top + 1, &f->capacity, &f->stack));
  f->stack[f->top++] = point;
  return PETSC_SUCCESS;
}

/* Hands what a point knows to its neighbour k, which is this rank's. */
static PetscErrorCode Carry(Front *f, const SMGNode *from, PetscInt point, int k)
{
  SMGNode  *to    = NodeOf(f, from->next[k]);
  const int known = CountKnown(to);

  if (known == to->degree) return PETSC_SUCCESS;
  for (int d = 0; d < 3 && !to->placed; d++) to->at[d] = from->at[d] + (from->side[k] / 2 == d ? 2 * (from->side[k] % 2) - 1 : 0);
  to->placed = 1;
  for (int l = 0; l < to->degree; l++) {
    if (to->side[l] >= 0) continue;

    const int across = to->next[l] == point ? -1 : FindShared(from, NodeOf(f, to->next[l]), from->next[k]);

    if (to->next[l] == point) to->side[l] = (signed char)(from->side[k] ^ 1);
    else if (across >= 0) to->side[l] = from->side[across];
  }
  Deduce(f, to, from->next[k]);
  return CountKnown(to) > known ? Push(f, from->next[k]) : PETSC_SUCCESS;
}

static PetscErrorCode Spread(Front *f)
{
  PetscFunctionBegin;
  while (f->top) {
    const PetscInt point = f->stack[--f->top];
    const SMGNode *node  = NodeOf(f, point);

    for (int k = node->degree - 1; k >= 0; k--)
      if (node->side[k] >= 0 && IsOwn(f, node->next[k])) PetscCall(Carry(f, node, point, k));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At the first point any choice of axes will do. In a channel one point wide, straight on is likeliest. */
static PetscErrorCode Guess(Front *f, PetscInt p)
{
  const PetscInt point = f->points->rstart + p;
  SMGNode       *node  = &f->node[p];

  PetscFunctionBegin;
  for (int k = 0; k < node->degree; k++) {
    unsigned open = node->side[k] < 0 ? OpenSides(f, node, point, k) : 0, straight = 0;

    if (node->side[k] >= 0) continue;
    for (int l = 0; l < node->degree; l++) straight |= node->side[l] < 0 ? 0 : 1U << (node->side[l] ^ 1);
    if (open & straight) open &= straight;
    node->side[k] = (signed char)(open ? __builtin_ctz(open) : 0);
    Deduce(f, node, point);
  }
  node->placed = 1;
  PetscCall(Push(f, point));
  PetscCall(Spread(f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Exchange(Front *f)
{
  PetscFunctionBegin;
  PetscCall(SMGBroadcast(f->halo, f->type, f->node, f->node + f->n));
  for (PetscInt k = 0; k < f->nghosts; k++) {
    if (CountKnown(&f->node[f->n + k]) > f->known[k]) PetscCall(Push(f, f->ghost[k]));
    f->known[k] = (signed char)CountKnown(&f->node[f->n + k]);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first placed point from p on with a neighbour on an unknown side, or n. */
static PetscInt FindUndecided(const Front *f, PetscInt p)
{
  while (p < f->n && (!f->node[p].placed || CountKnown(&f->node[p]) == f->node[p].degree)) p++;
  return p;
}

/* One rank at a time guesses, and only once none can deduce any more. */
static PetscErrorCode Cover(Front *f)
{
  PetscFunctionBegin;
  for (;;) {
    PetscBool moving;
    PetscInt  first;

    PetscCall(Exchange(f));
    moving = (PetscBool)(f->top > 0);
    PetscCall(SMGOnAnyRank(f->points->comm, &moving));
    PetscCall(Spread(f));
    if (moving) continue;
    first = FindUndecided(f, 0);
    first = first < f->n ? f->points->rstart + first : PETSC_MAX_INT;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPIU_INT, MPI_MIN, f->points->comm));
    if (first == PETSC_MAX_INT) PetscFunctionReturn(PETSC_SUCCESS);
    for (PetscInt p = first - f->points->rstart; IsOwn(f, first) && p < f->n; p = FindUndecided(f, p)) PetscCall(Guess(f, p));
  }
}

static PetscInt CountSquares(const Front *f, PetscInt p)
{
  const SMGNode *node    = &f->node[p];
  PetscInt       squares = 0;

  for (int k = 0; k < node->degree; k++)
    for (int l = 0; l < k; l++) squares += FindShared(NodeOf(f, node->next[k]), NodeOf(f, node->next[l]), f->points->rstart + p) >= 0;
  return squares;
}

/* Starts at the first point with the most squares around it: 4 in a plane, and in 3D 12, or at least 5 in a bar two points thick. */
static PetscErrorCode Seed(Front *f)
{
  PetscInt most = 0, best = 0, degree = 0, first;

  PetscFunctionBegin;
  for (PetscInt p = 0; p < f->n; p++) degree = PetscMax(degree, f->node[p].degree);
  for (PetscInt p = 0, tried = 0; p < f->n && tried < 64; p++) {
    if (f->node[p].degree < degree) continue;
    if (CountSquares(f, p) > most) most = CountSquares(f, best = p);
    tried++;
  }
  PetscCallMPI(MPI_Allreduce(&most, &degree, 1, MPIU_INT, MPI_MAX, f->points->comm));
  f->sides = degree > 4 ? 6 : 4;
  first    = most == degree && most > 1 ? f->points->rstart + best : PETSC_MAX_INT;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPIU_INT, MPI_MIN, f->points->comm));
  if (IsOwn(f, first)) PetscCall(Guess(f, best));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Where the front met itself, an edge is off by a period. */
static PetscInt Mismatch(const Front *f, const SMGNode *node, int k, PetscInt d)
{
  return PetscAbsInt(NodeOf(f, node->next[k])->at[d] - node->at[d] - (node->side[k] / 2 == d ? 2 * (node->side[k] % 2) - 1 : 0));
}

static PetscErrorCode Check(const Front *f, SMGEmbedding *embedding)
{
  PetscInt  extreme[3] = {PETSC_MAX_INT, PETSC_MAX_INT, PETSC_MAX_INT}, *period = embedding->period;
  PetscBool fits = PETSC_TRUE;

  PetscFunctionBegin;
  for (const SMGNode *node = f->node; node < f->node + f->n && fits; node++) {
    unsigned taken = 0;

    for (int k = 0; k < node->degree && node->placed; k++) {
      taken |= 1U << node->side[k];
      for (PetscInt d = 0; d < 3; d++)
        if (Mismatch(f, node, k, d)) extreme[d] = PetscMin(extreme[d], Mismatch(f, node, k, d));
    }
    fits = (PetscBool)(__builtin_popcount(taken) == node->degree);
  }
  PetscCallMPI(MPI_Allreduce(extreme, period, 3, MPIU_INT, MPI_MIN, f->points->comm));
  for (PetscInt d = 0; d < 3; d++) {
    if (period[d] == PETSC_MAX_INT) period[d] = 0;
    else if (period[d] < 5) fits = PETSC_FALSE;
    for (const SMGNode *node = f->node; node < f->node + f->n && period[d] && fits; node++)
      for (int k = 0; k < node->degree; k++)
        if (Mismatch(f, node, k, d) % period[d]) fits = PETSC_FALSE;
  }
  PetscCall(SMGOnAllRanks(f->points->comm, &fits));
  embedding->dim = fits ? f->sides / 2 : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FrontCreate(const SMGGraph *graph, Front *f)
{
  size_t capacity = 0;

  PetscFunctionBegin;
  *f = (Front){.points = graph->points, .n = graph->points->n};
  for (const SMGNode *node = graph->node; node < graph->node + f->n && f->n < f->points->N; node++) {
    PetscCall(SMGReserve(f->nghosts + SMG_SIDES, &capacity, &f->ghost));
    for (int k = 0; k < node->degree; k++)
      if (!IsOwn(f, node->next[k])) f->ghost[f->nghosts++] = node->next[k];
  }
  PetscCall(PetscSortRemoveDupsInt(&f->nghosts, f->ghost));
  PetscCall(PetscCalloc1(f->nghosts, &f->known));
  PetscCall(SMGMallocLarge(f->n + f->nghosts + 1, &f->node));
  PetscCall(PetscArraycpy(f->node, graph->node, f->n));
  PetscCall(PetscSFCreate(f->points->comm, &f->halo));
  PetscCall(PetscSFSetGraphLayout(f->halo, f->points, f->nghosts, NULL, PETSC_OWN_POINTER, f->ghost));
  PetscCall(SMGRecordTypeCreate(sizeof(SMGNode), &f->type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FrontDestroy(Front *f)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(f->ghost));
  PetscCall(PetscFree(f->known));
  PetscCall(PetscFree(f->node));
  PetscCall(PetscFree(f->stack));
  PetscCall(PetscSFDestroy(&f->halo));
  PetscCallMPI(MPI_Type_free(&f->type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGEmbedGraph(SMGGraph *graph, SMGEmbedding *embedding)
{
  Front f;

  PetscFunctionBegin;
  PetscCall(FrontCreate(graph, &f));
  PetscCall(Exchange(&f));
  PetscCall(Seed(&f));
  PetscCall(Cover(&f));
  PetscCall(Check(&f, embedding));
  PetscCall(PetscArraycpy(graph->node, f.node, f.n));
  PetscCall(FrontDestroy(&f));
  PetscFunctionReturn(PETSC_SUCCESS);
}
