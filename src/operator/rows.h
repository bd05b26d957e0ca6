/* What every kind of operator does to a row of A: relaxing its diagonal, and upwinding it. */
#pragma once

#include "lattice/label.h"
#include <petscmat.h>

/* What upwinding takes off an off-diagonal entry of A, and adds to its diagonal, given the entry across the diagonal. `sign` is the diagonal's. */
static inline PetscScalar SMGUpwindDiffusion(PetscScalar entry, PetscScalar mirrored, PetscReal sign)
{
  /* An entry that cancels is left alone, whether it is not stored or rounding has left a trace of it. */
  if (PetscAbsScalar(entry) <= 1e-10 * PetscAbsScalar(mirrored)) return 0;
  return sign * PetscMax(0, PetscAbsScalar(entry - mirrored) - PetscMax(0, -sign * (entry + mirrored))) / 2;
}

/*
  The inverse of the diagonal that W and Jacobi use for a velocity row whose magnitudes add up to `sum`. The weights suit rows
  with sums up to `dominance` times the diagonal; a heavier row, as at a jump in viscosity, is relaxed less.
*/
static inline PetscScalar SMGRelaxedInverse(PetscScalar diagonal, PetscReal sum, PetscReal dominance)
{
  if (sum == 0) return 0;
  if (diagonal == 0) return INFINITY;
  return 1 / (diagonal * PetscMax(1, sum / (dominance * PetscAbsScalar(diagonal))));
}

/* Whether two rows, with these roots of their diagonals, lie in one material. The points of a quadratic element differ by up to four. */
static inline PetscBool SMGAreAlike(PetscReal root, PetscReal other)
{
  return (PetscBool)(PetscSqr(PetscMax(root, other)) <= 6 * PetscSqr(PetscMin(root, other)));
}

/* Collective. SMGRelaxedInverse() of the free velocities' block of an AIJ matrix, and zero in the other rows. With no labels, all rows count. */
PetscErrorCode SMGCreateRelaxedInverse(Mat K, const SMGLabel label[], PetscReal dominance, Vec *inverse);
/* Collective. Replaces an AIJ matrix with one that has SMGUpwindDiffusion() added. */
PetscErrorCode SMGUpwindMat(Mat *K, const SMGLabel label[]);
