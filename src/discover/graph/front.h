/* Spreads positions and axes over a rank's points, within the piece that each front began. */
#pragma once

#include "discover/graph/edges.h"

typedef struct {
  PetscInt *point, count;
  size_t    capacity;
} SMGStack;

typedef struct {
  PetscLayout  points;
  PetscInt     n, nghosts, *ghost;
  SMGNode     *node;              /* the own ones, then the ghosts */
  SMGStack     moving, undecided; /* points with news for their neighbours; and those that had a neighbour on an unknown side */
  PetscInt     sides;             /* that a point can have */
  PetscInt     pieces;            /* that this rank began */
  PetscInt     learnt;            /* whether the latest crossing told some point more */
  PetscSF      halo;
  MPI_Datatype type;
} SMGFront;

/* Collective. Copies the graph's nodes. */
PetscErrorCode SMGFrontCreate(const SMGGraph *graph, SMGFront *f);
PetscErrorCode SMGFrontDestroy(SMGFront *f);
/* Collective. Brings the ghosts up to date; the second also carries on from them. */
PetscErrorCode SMGFrontExchange(SMGFront *f);
PetscErrorCode SMGFrontCrossRanks(SMGFront *f);
/* Chooses the unknown sides of one of this rank's points, and spreads all that follows. A point with no piece begins one. */
PetscErrorCode SMGFrontGuess(SMGFront *f, PetscInt point);
/* Does that until all of this rank's points that have a piece are decided. */
PetscErrorCode SMGFrontDecide(SMGFront *f);

static inline PetscBool SMGFrontOwns(const SMGFront *f, PetscInt point)
{
  return (PetscBool)(point >= f->points->rstart && point < f->points->rend);
}

static inline SMGNode *SMGFrontNode(const SMGFront *f, PetscInt point)
{
  PetscInt lo = 0, hi = f->nghosts;

  if (SMGFrontOwns(f, point)) return &f->node[point - f->points->rstart];
  while (hi - lo > 1) *(f->ghost[(lo + hi) / 2] <= point ? &lo : &hi) = (lo + hi) / 2;
  return &f->node[f->n + lo];
}

/* The place, among a's neighbours, of one that b has too, other than `except`; or -1. */
static inline int SMGFindShared(const SMGNode *a, const SMGNode *b, PetscInt except)
{
  for (int k = 0; k < a->degree; k++) {
    int shared = 0;

    for (int l = 0; l < SMG_SIDES; l++) shared |= a->next[k] == b->next[l];
    if (shared && a->next[k] != except) return k;
  }
  return -1;
}

/* Whether an own point and its neighbours k and l are three corners of a square. */
static inline PetscBool SMGSpansSquare(const SMGFront *f, const SMGNode *node, PetscInt point, int k, int l)
{
  return (PetscBool)(SMGFindShared(SMGFrontNode(f, node->next[k]), SMGFrontNode(f, node->next[l]), point) >= 0);
}

/* Along direction d, to the neighbour on this side. */
static inline PetscInt SMGStepTo(int side, PetscInt d)
{
  return side / 2 == d ? 2 * (side % 2) - 1 : 0;
}
