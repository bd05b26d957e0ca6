/*
  Interpolation of one field along one direction. In the interior of a uniform lattice it is the Toeplitz operator T(p)(K x I):
  linear, or for a centred field piecewise constant. Graded spacing, boundaries and odd cell counts change its weights.
*/
#pragma once

#include "lattice/lattice.h"

#define SMG_MAX_CHILDREN 6

typedef enum {
  SMG_AXIS_LINEAR,
  SMG_AXIS_CONSTANT,
  SMG_AXIS_ALTERNATING /* linear, with every other fine point negated */
} SMGAxisKind;

/* A fine point takes weight[k] of coarse point first + k. */
typedef struct {
  PetscInt  first;
  PetscReal weight[2];
} SMGParents;

/* A coarse point gives weight[k] to fine point first + k. */
typedef struct {
  PetscInt  first, count;
  PetscReal weight[SMG_MAX_CHILDREN];
} SMGChildren;

typedef struct {
  PetscInt     nfine, ncoarse; /* indices */
  PetscBool    periodic;
  SMGParents  *parents;
  SMGChildren *children;
} SMGAxis;

PetscErrorCode SMGAxisCreate(const SMGLattice *fine, const SMGLattice *coarse, PetscInt field, PetscInt d, SMGAxisKind kind, SMGAxis *axis);
PetscErrorCode SMGAxisDestroy(SMGAxis *axis);

/* Any index will do: a periodic axis continues beyond its ends, and a bounded one has zero weights there. */
static inline SMGParents SMGAxisParents(const SMGAxis *axis, PetscInt i)
{
  const PetscInt wrapped = SMGModulo(i, axis->nfine);
  SMGParents     parents = axis->parents[wrapped];

  if (wrapped == i) return parents;
  if (!axis->periodic) return (SMGParents){i < 0 ? 0 : axis->ncoarse - 1, {0, 0}};
  parents.first += (i - wrapped) / axis->nfine * axis->ncoarse;
  return parents;
}

static inline SMGChildren SMGAxisChildren(const SMGAxis *axis, PetscInt i)
{
  const PetscInt wrapped  = SMGModulo(i, axis->ncoarse);
  SMGChildren    children = axis->children[wrapped];

  if (wrapped == i) return children;
  if (!axis->periodic) children.count = 0;
  children.first += (i - wrapped) / axis->ncoarse * axis->nfine;
  return children;
}
