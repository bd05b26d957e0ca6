/* Opposite edges of a square point the same way, which carries the axes from each point to the next. */
#include "discover/graph/front.h"
#include "sys/agree.h"

/* A bit for each side that lies towards higher positions. */
#define RISING 0x2AU

static inline int CountKnown(const SMGNode *node)
{
  int known = 0;

  for (int k = 0; k < SMG_SIDES; k++) known += node->side[k] >= 0;
  return known;
}

/* A bit for each side that neighbour k may be on: none that is taken, nor opposite a neighbour that it spans a square with. */
static unsigned OpenSides(const SMGFront *f, const SMGNode *node, PetscInt point, int k)
{
  unsigned open = (1U << f->sides) - 1;

  for (int l = 0; l < node->degree; l++)
    if (node->side[l] >= 0) open &= ~(1U << node->side[l]);
  for (int l = 0; l < node->degree && open & (open - 1); l++) {
    const unsigned opposite = node->side[l] < 0 ? 0 : 1U << (node->side[l] ^ 1);

    if (open & opposite && SMGSpansSquare(f, node, point, k, l)) open &= ~opposite;
  }
  return open;
}

static void Deduce(const SMGFront *f, SMGNode *node, PetscInt point)
{
  for (int k = 0; k < node->degree; k++) {
    const unsigned open = node->side[k] < 0 ? OpenSides(f, node, point, k) : 0;

    if (!open || open & (open - 1)) continue;
    node->side[k] = (signed char)__builtin_ctz(open);
    k             = -1;
  }
}

static PetscErrorCode Push(SMGStack *stack, PetscInt point)
{
  if (PetscUnlikely((size_t)stack->count >= stack->capacity)) PetscCall(SMGReserve(stack->count + 1, &stack->capacity, &stack->point));
  stack->point[stack->count++] = point;
  return PETSC_SUCCESS;
}

/* Hands what a point knows to its neighbour k, which is this rank's. */
static PetscErrorCode Carry(SMGFront *f, const SMGNode *from, PetscInt point, int k)
{
  SMGNode  *to    = SMGFrontNode(f, from->next[k]);
  const int known = CountKnown(to);

  if (known == to->degree || (to->piece >= 0 && to->piece != from->piece)) return PETSC_SUCCESS;
  for (int d = 0; d < 3 && to->piece < 0; d++) to->at[d] = from->at[d] + SMGStepTo(from->side[k], d);
  to->piece = from->piece;
  for (int l = 0; l < to->degree; l++) {
    if (to->side[l] >= 0) continue;

    const int across = to->next[l] == point ? -1 : SMGFindShared(from, SMGFrontNode(f, to->next[l]), from->next[k]);

    if (to->next[l] == point) to->side[l] = (signed char)(from->side[k] ^ 1);
    else if (across >= 0) to->side[l] = from->side[across];
  }
  Deduce(f, to, from->next[k]);

  const int now = CountKnown(to);

  if (!known && now < to->degree) PetscCall(Push(&f->undecided, from->next[k]));
  f->learnt |= now > known;
  return now > known ? Push(&f->moving, from->next[k]) : PETSC_SUCCESS;
}

static PetscErrorCode Spread(SMGFront *f, PetscInt start)
{
  PetscFunctionBegin;
  PetscCall(Push(&f->moving, start));
  while (f->moving.count) {
    const PetscInt point = f->moving.point[--f->moving.count];
    const SMGNode *node  = SMGFrontNode(f, point);

    for (int k = node->degree - 1; k >= 0; k--)
      if (node->side[k] >= 0 && SMGFrontOwns(f, node->next[k])) PetscCall(Carry(f, node, point, k));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At a piece's first point any choice of axes will do. In a channel one point wide, straight on is likeliest; and after that, that the points' numbers rise along the axes. */
PetscErrorCode SMGFrontGuess(SMGFront *f, PetscInt point)
{
  SMGNode *node = SMGFrontNode(f, point);

  PetscFunctionBegin;
  for (int k = 0; k < node->degree; k++) {
    const unsigned numbered = node->next[k] > point ? RISING : ~RISING;
    unsigned       open = node->side[k] < 0 ? OpenSides(f, node, point, k) : 0, straight = 0;

    if (node->side[k] >= 0) continue;
    for (int l = 0; l < node->degree; l++) straight |= node->side[l] < 0 ? 0 : 1U << (node->side[l] ^ 1);
    if (open & straight) open &= straight;
    if (open & numbered) open &= numbered;
    node->side[k] = (signed char)(open ? __builtin_ctz(open) : 0);
    Deduce(f, node, point);
  }
  f->pieces += node->piece < 0;
  if (node->piece < 0) node->piece = point;
  PetscCall(Spread(f, point));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFrontDecide(SMGFront *f)
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < f->undecided.count; k++) {
    const SMGNode *node = SMGFrontNode(f, f->undecided.point[k]);

    if (CountKnown(node) < node->degree) PetscCall(SMGFrontGuess(f, f->undecided.point[k]));
  }
  f->undecided.count = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFrontExchange(SMGFront *f)
{
  return SMGBroadcast(f->halo, f->type, f->node, f->node + f->n);
}

PetscErrorCode SMGFrontCrossRanks(SMGFront *f)
{
  PetscFunctionBegin;
  f->learnt = 0;
  PetscCall(SMGFrontExchange(f));
  for (PetscInt k = 0; k < f->nghosts; k++) PetscCall(Spread(f, f->ghost[k]));
  /* Their neighbours may have been another piece's until now. */
  for (PetscInt k = 0; k < f->undecided.count; k++) {
    const SMGNode *node = SMGFrontNode(f, f->undecided.point[k]);

    for (int l = 0; l < node->degree; l++) PetscCall(Spread(f, node->next[l]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFrontCreate(const SMGGraph *graph, SMGFront *f)
{
  size_t capacity = 0;

  PetscFunctionBegin;
  *f = (SMGFront){.points = graph->points, .n = graph->points->n};
  for (const SMGNode *node = graph->node; node < graph->node + f->n && f->n < f->points->N; node++) {
    PetscCall(SMGReserve(f->nghosts + SMG_SIDES, &capacity, &f->ghost));
    for (int k = 0; k < node->degree; k++)
      if (!SMGFrontOwns(f, node->next[k])) f->ghost[f->nghosts++] = node->next[k];
  }
  PetscCall(PetscSortRemoveDupsInt(&f->nghosts, f->ghost));
  PetscCall(SMGMallocLarge(f->n + f->nghosts + 1, &f->node));
  PetscCall(PetscArraycpy(f->node, graph->node, f->n));
  PetscCall(PetscSFCreate(f->points->comm, &f->halo));
  PetscCall(PetscSFSetGraphLayout(f->halo, f->points, f->nghosts, NULL, PETSC_OWN_POINTER, f->ghost));
  PetscCall(SMGRecordTypeCreate(sizeof(SMGNode), &f->type));
  PetscCall(SMGFrontExchange(f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFrontDestroy(SMGFront *f)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(f->ghost));
  PetscCall(PetscFree(f->node));
  PetscCall(PetscFree(f->moving.point));
  PetscCall(PetscFree(f->undecided.point));
  PetscCall(PetscSFDestroy(&f->halo));
  PetscCallMPI(MPI_Type_free(&f->type));
  PetscFunctionReturn(PETSC_SUCCESS);
}
