/* Half-open boxes of integer points. 2D boxes are one point thick along z. */
#pragma once

#include "sys/compat.h"

typedef struct {
  PetscInt lo[3], hi[3];
} SMGBox;

static inline PetscInt SMGBoxWidth(const SMGBox *box, PetscInt d)
{
  return PetscMax(box->hi[d] - box->lo[d], 0);
}

static inline PetscInt64 SMGBoxVolume(const SMGBox *box)
{
  return (PetscInt64)SMGBoxWidth(box, 0) * SMGBoxWidth(box, 1) * SMGBoxWidth(box, 2);
}

static inline PetscBool SMGBoxIsEmpty(const SMGBox *box)
{
  return (PetscBool)(box->lo[0] >= box->hi[0] || box->lo[1] >= box->hi[1] || box->lo[2] >= box->hi[2]);
}

static inline PetscBool SMGBoxContains(const SMGBox *box, const PetscInt at[3])
{
  return (PetscBool)(at[0] >= box->lo[0] && at[0] < box->hi[0] && at[1] >= box->lo[1] && at[1] < box->hi[1] && at[2] >= box->lo[2] && at[2] < box->hi[2]);
}

static inline SMGBox SMGBoxIntersect(const SMGBox *a, const SMGBox *b)
{
  SMGBox both;

  for (PetscInt d = 0; d < 3; d++) {
    both.lo[d] = PetscMax(a->lo[d], b->lo[d]);
    both.hi[d] = PetscMin(a->hi[d], b->hi[d]);
  }
  return both;
}

/* The smallest box around both. */
static inline SMGBox SMGBoxHull(const SMGBox *a, const SMGBox *b)
{
  SMGBox hull;

  if (SMGBoxIsEmpty(a)) return *b;
  if (SMGBoxIsEmpty(b)) return *a;
  for (PetscInt d = 0; d < 3; d++) {
    hull.lo[d] = PetscMin(a->lo[d], b->lo[d]);
    hull.hi[d] = PetscMax(a->hi[d], b->hi[d]);
  }
  return hull;
}

/* The first point of each line along x. */
static inline SMGBox SMGBoxLines(const SMGBox *box)
{
  SMGBox lines = *box;

  lines.hi[0] = PetscMin(box->hi[0], box->lo[0] + 1);
  return lines;
}

/* The position of a point among the box's points, x fastest. */
static inline PetscInt SMGBoxRank(const SMGBox *box, const PetscInt at[3])
{
  return ((at[2] - box->lo[2]) * SMGBoxWidth(box, 1) + at[1] - box->lo[1]) * SMGBoxWidth(box, 0) + at[0] - box->lo[0];
}

typedef struct {
  SMGBox   box;
  PetscInt at[3];
} SMGBoxPoint;

/* Visits a box's points, x fastest: for (SMGBoxPoint p = SMGBoxStart(&box); SMGBoxNext(&p);) */
static inline SMGBoxPoint SMGBoxStart(const SMGBox *box)
{
  if (SMGBoxIsEmpty(box)) return (SMGBoxPoint){{{0}, {0}}, {0}};
  return (SMGBoxPoint){*box, {box->lo[0] - 1, box->lo[1], box->lo[2]}};
}

static inline PetscBool SMGBoxNext(SMGBoxPoint *p)
{
  if (++p->at[0] < p->box.hi[0]) return PETSC_TRUE;
  p->at[0] = p->box.lo[0];
  if (++p->at[1] < p->box.hi[1]) return PETSC_TRUE;
  p->at[1] = p->box.lo[1];
  return (PetscBool)(++p->at[2] < p->box.hi[2]);
}
