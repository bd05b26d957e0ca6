#include "transfer/axis.h"

/* The position of a field's point. Indices beyond the ends repeat the lattice with its own length as the period. */
static PetscReal Position(const SMGLattice *lattice, PetscInt field, PetscInt d, PetscInt index)
{
  const SMGDirection *along  = &lattice->along[d];
  const PetscInt      last   = 2 * along->cells;
  const PetscReal     length = along->position[last] - along->position[0];
  PetscInt            half   = SMGHalfOfIndex(&lattice->cell, field, d, index);
  PetscReal           shift  = 0;

  for (; half < 0; half += last) shift -= length;
  for (; half > last; half -= last) shift += length;
  return shift + (lattice->cell.centred[field][d] ? (along->position[half - 1] + along->position[half + 1]) / 2 : along->position[half]);
}

/* Between a side and the first coarse centre, a field falls to zero at a wall and is level otherwise. */
static PetscReal WeightAtSide(const SMGLattice *coarse, PetscInt field, PetscInt d, PetscInt side, PetscReal x)
{
  const SMGDirection *along = &coarse->along[d];
  const PetscReal     edge  = along->position[side ? 2 * along->cells : 0];

  return coarse->wall[field][d][side] ? (x - edge) / (Position(coarse, field, d, side ? along->cells - 1 : 0) - edge) : 1;
}

/* `first` is the coarse point at or before x. */
static SMGParents Linear(const SMGLattice *fine, const SMGLattice *coarse, PetscInt field, PetscInt d, PetscReal x, PetscInt first)
{
  const PetscReal left = Position(coarse, field, d, first);
  PetscReal       share;

  if (coarse->cell.centred[field][d] && !fine->along[d].periodic) {
    if (first < 0) return (SMGParents){0, {WeightAtSide(coarse, field, d, 0, x), 0}};
    if (first == coarse->along[d].cells - 1) return (SMGParents){first, {WeightAtSide(coarse, field, d, 1, x), 0}};
  }
  share = (x - left) / (Position(coarse, field, d, first + 1) - left);
  return (SMGParents){first, {1 - share, share}};
}

/*
  Where centres are interpolated from nodes, the nodes are moved up by half a fine cell, onto centres. That leaves a function three children instead
  of four, and three neighbours instead of five. Coarser levels know nothing of it, which is harmless only if all nodes move alike.
*/
static PetscBool MovesNodes(const SMGLattice *fine, const SMGLattice *coarse, PetscInt field, PetscInt d)
{
  for (PetscInt c = 1; c < fine->along[d].cells; c++)
    if (PetscAbsReal(SMGDirectionWidth(&fine->along[d], c) / SMGDirectionWidth(&fine->along[d], 0) - 1) > PETSC_SMALL) return PETSC_FALSE;
  return (PetscBool)(fine->cell.centred[field][d] && !coarse->cell.centred[field][d]);
}

static void Interpolate(const SMGLattice *fine, const SMGLattice *coarse, PetscInt field, PetscInt d, PetscBool constant, SMGAxis *axis)
{
  const PetscBool moved = MovesNodes(fine, coarse, field, d);
  PetscInt        first = -1;

  for (PetscInt i = fine->range[field].lo[d]; i < fine->range[field].hi[d]; i++) {
    if (coarse->along[d].flat && SMGLatticeIsUnheld(fine, field, d)) axis->parents[i] = (SMGParents){0, {1, 0}};
    else if (axis->nfine == axis->ncoarse) axis->parents[i] = (SMGParents){i, {1, 0}};
    else if (constant && coarse->cell.centred[field][d]) {
      while (SMGDirectionAnchor(&coarse->along[d], first + 1) <= i) first++;
      axis->parents[i] = (SMGParents){first, {1, 0}};
    } else {
      const PetscReal x = moved ? fine->along[d].position[2 * i] : Position(fine, field, d, i);

      while (Position(coarse, field, d, first + 1) <= x) first++;
      axis->parents[i] = Linear(fine, coarse, field, d, x, first);
    }
  }
}

/* Coarse points outside their range, as on a Dirichlet side, hold no unknown. */
static void DropOutsideRanges(const SMGBox *fine, const SMGBox *coarse, PetscInt d, SMGAxis *axis)
{
  for (PetscInt i = 0; i < axis->nfine; i++) {
    SMGParents *parents = &axis->parents[i];

    if (i < fine->lo[d] || i >= fine->hi[d]) *parents = (SMGParents){axis->parents[PetscClipInterval(i, fine->lo[d], fine->hi[d] - 1)].first, {0, 0}};
    for (PetscInt k = 0; k < 2; k++) {
      const PetscInt parent = axis->periodic ? SMGModulo(parents->first + k, axis->ncoarse) : parents->first + k;

      if (parent < coarse->lo[d] || parent >= coarse->hi[d]) parents->weight[k] = 0;
    }
  }
}

static void Transpose(SMGAxis *axis)
{
  for (PetscInt i = -SMG_MAX_CHILDREN; i < axis->nfine + SMG_MAX_CHILDREN; i++) {
    const SMGParents parents = SMGAxisParents(axis, i);

    for (PetscInt k = 0; k < 2; k++) {
      SMGChildren *children;

      if (parents.weight[k] == 0 || parents.first + k < 0 || parents.first + k >= axis->ncoarse) continue;
      children = &axis->children[parents.first + k];
      if (!children->count) children->first = i;
      children->count                       = i - children->first + 1;
      children->weight[i - children->first] = parents.weight[k];
    }
  }
}

PetscErrorCode SMGAxisCreate(const SMGLattice *fine, const SMGLattice *coarse, PetscInt field, PetscInt d, SMGAxisKind kind, SMGAxis *axis)
{
  const PetscInt density = fine->cell.density[field][d];

  PetscFunctionBegin;
  *axis = (SMGAxis){.nfine = density * fine->along[d].size, .ncoarse = density * coarse->along[d].size, .periodic = fine->along[d].periodic};
  PetscCall(PetscCalloc2(axis->nfine, &axis->parents, axis->ncoarse, &axis->children));
  Interpolate(fine, coarse, field, d, (PetscBool)(kind == SMG_AXIS_CONSTANT), axis);
  for (PetscInt i = 1; i < axis->nfine && kind == SMG_AXIS_ALTERNATING; i += 2)
    for (PetscInt k = 0; k < 2; k++) axis->parents[i].weight[k] *= -1;
  DropOutsideRanges(&fine->range[field], &coarse->range[field], d, axis);
  Transpose(axis);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGAxisDestroy(SMGAxis *axis)
{
  PetscFunctionBegin;
  PetscCall(PetscFree2(axis->parents, axis->children));
  PetscFunctionReturn(PETSC_SUCCESS);
}
