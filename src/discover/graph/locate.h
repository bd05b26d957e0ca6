/* Places the velocities among the pressures, and tells their components. */
#pragma once

#include "discover/graph/embed.h"
#include "lattice/lattice.h"

typedef enum {
  SMG_UNPLACED,
  SMG_CLAIMED, /* `at` is the low corner of the cells that it touches */
  SMG_PLACED
} SMGPlaceState;

/* In half steps, so that pressures lie at even positions. */
typedef struct {
  int32_t at[3];
  union {
    float diagonal; /* its logarithm, for a claim */
    float slope;    /* once placed: the first moment of its row of G along its own direction, or zero if that is unknown */
  };
  unsigned char state, component; /* SMG_LABEL_NONE while that is unknown */
  unsigned char ends;             /* a bit for each side on which one of its pressures has no neighbour */
  unsigned char open;             /* a bit for each direction in which a claim leaves a choice */
} SMGPlace;

typedef struct {
  const SMGGradient *gradient;
  SMGEmbedding       embedding;
  SMGArrangement     arrangement;
  const SMGLabel    *component; /* of the rows, where that is known; else NULL */
  PetscBool          aligned;   /* each row of G differences along one axis, which tells its component */
  SMGPlace          *place;     /* by column */
  MPI_Datatype       type;
} SMGLocator;

/* All collective. Places the pressures, and the velocities whose rows of G leave no doubt. */
PetscErrorCode SMGLocatorCreate(const SMGGradient *g, const SMGGraph *graph, const SMGEmbedding *embedding, SMGLocator *l);
/* Places the others, at walls and beside pinned pressures, from their neighbours in A. */
PetscErrorCode SMGLocateRest(SMGLocator *l, PetscBool *all);
PetscErrorCode SMGLocatorDestroy(SMGLocator *l);

/* The way from one position to another, which is the short one around a period. */
static inline PetscInt SMGLocatorStep(const SMGLocator *l, PetscInt d, PetscInt from, PetscInt to)
{
  const PetscInt period = l->embedding.period[d];

  return period ? SMGModulo(to - from + period, 2 * period) - period : to - from;
}

static inline void SMGLocatorSettle(const SMGLocator *l, const PetscInt at[3], SMGPlace *place)
{
  for (PetscInt d = 0; d < 3; d++) place->at[d] = (int32_t)(l->embedding.period[d] ? SMGModulo(at[d], 2 * l->embedding.period[d]) : at[d]);
  place->state = SMG_PLACED;
  place->slope = 0;
}
