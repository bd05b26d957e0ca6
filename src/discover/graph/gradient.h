/* The significant entries of G, which tell what each velocity lies between. */
#pragma once

#include "lattice/label.h"
#include "sys/csr.h"

/* Rows are counted by their lengths, up to that of a cube's corners; the longer ones together. */
#define SMG_CUBE_CORNERS 8

/* A point is a free pressure, or all those of one cell. Per-column arrays cover the ghosts. */
typedef struct {
  const SMGCsr *csr;
  SMGLabel     *label;          /* by column */
  PetscInt     *start, *column; /* only free velocities have entries, and one for each point */
  PetscReal    *value;
  PetscReal    *largest; /* by column: the size of a pressure's largest entry */
  PetscInt     *leader;  /* by column: the first global row of its point; NULL if each pressure is a point */
  PetscInt     *point;   /* by column: the global number of its point, or -1 */
  PetscLayout   points;
  PetscInt64    velocities, ofLength[SMG_CUBE_CORNERS + 2]; /* on all ranks */
} SMGGradient;

/* All collective. Each pressure starts as a point of its own. */
PetscErrorCode SMGGradientCreate(const SMGCsr *csr, const SMGLabel label[], SMGGradient *g);
PetscErrorCode SMGGradientDestroy(SMGGradient *g);
/* Joins discontinuous pressures by cell, if they look like it: those whose rows store the same velocities, or else each `run` in the rows' order. */
PetscErrorCode SMGGradientJoinCells(SMGGradient *g, PetscInt run, PetscBool *joined);

static inline PetscInt SMGGradientLength(const SMGGradient *g, PetscInt row)
{
  return g->start[row + 1] - g->start[row];
}

/* Whether a constant pressure exerts no force on the velocity. It does at an open boundary, and beside a pinned pressure. */
static inline PetscBool SMGGradientIsBalanced(const SMGGradient *g, PetscInt row)
{
  PetscReal sum = 0, size = 0;

  for (PetscInt k = g->start[row]; k < g->start[row + 1]; k++) {
    sum += g->value[k];
    size += PetscAbsReal(g->value[k]);
  }
  return (PetscBool)(PetscAbsReal(sum) < 1e-3 * size);
}

static inline PetscBool SMGGradientHasOnlyPairs(const SMGGradient *g)
{
  return (PetscBool)(g->ofLength[0] + g->ofLength[1] + g->ofLength[2] == g->velocities);
}

/* Whether more than a stray few velocities have no pressure acting on them. Unless the pressure is constant in each cell, they are another field. */
static inline PetscBool SMGGradientHasBubbles(const SMGGradient *g)
{
  return (PetscBool)(20 * g->ofLength[0] > g->velocities);
}
