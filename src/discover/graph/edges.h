/* The graph that joins each point to those next to it along the lattice's axes, and the ways to read it from a matrix. */
#pragma once

#include "discover/graph/gradient.h"
#include "sys/mail.h"

/* Side 2d lies towards lower positions along direction d, and side 2d + 1 towards higher ones. */
#define SMG_SIDES 6

typedef struct {
  PetscInt    next[SMG_SIDES]; /* global points */
  PetscInt    at[3], piece;    /* the latter names the piece whose axes its position and sides refer to; -1 until it has one */
  signed char side[SMG_SIDES]; /* of each neighbour, or -1 while that is unknown */
  signed char degree;
} SMGNode;

/* Where an element has its velocities. */
typedef enum {
  SMG_ON_FACES,        /* staggered */
  SMG_AT_PRESSURES,    /* Q1/Q1 */
  SMG_AT_CORNERS,      /* Q1/P0 */
  SMG_TWICE_AS_FINE,   /* Q2/Q1 */
  SMG_AROUND_PRESSURES /* Q2/Q0 and Q2/P1disc */
} SMGArrangement;

typedef struct {
  PetscLayout    points; /* borrowed */
  SMGNode       *node;   /* of this rank's points */
  SMGMail        away;
  PetscBool      failed; /* a point has too many neighbours, or the matrix is not of the kind that was tried */
  SMGArrangement arrangement;
} SMGGraph;

/* All collective. Each adds edges and names the arrangement, or sets `failed` on some rank. */
typedef PetscErrorCode SMGEdgeFinder(const SMGGradient *g, SMGGraph *graph);

/* Velocities on faces lie between two points. */
SMGEdgeFinder SMGEdgesFromPairs;
/* Velocities at cells' centres, or at vertices, lie among the corners of a cube. */
SMGEdgeFinder SMGEdgesFromCubes;
/* For collocated fields: C couples the corners of each cell; C has a star stencil; A has one, and G central differences. */
SMGEdgeFinder SMGEdgesFromCliques, SMGEdgesFromStars, SMGEdgesFromDifferences;

PetscErrorCode SMGGraphCreate(const SMGGradient *g, SMGEdgeFinder *find, SMGGraph *graph);
PetscErrorCode SMGGraphDestroy(SMGGraph *graph);
/* Not collective. The points may be any rank's, and joined already. */
PetscErrorCode SMGGraphJoin(SMGGraph *graph, PetscInt a, PetscInt b);
