/* Lays a graph out on the points of a lattice, so that each edge is one step along an axis. */
#pragma once

#include "discover/graph/edges.h"

typedef struct {
  PetscInt dim;       /* 0 if the graph is no part of a lattice, or falls into pieces */
  PetscInt period[3]; /* 0 where there is none */
} SMGEmbedding;

/* Both collective. Sets the nodes' sides and positions. */
PetscErrorCode SMGEmbedGraph(SMGGraph *graph, SMGEmbedding *embedding);
/* Positions then start at 0, and the points' numbers rise along the axes, fastest along x, as far as they can. */
PetscErrorCode SMGOrientGraph(SMGGraph *graph, SMGEmbedding *embedding);
