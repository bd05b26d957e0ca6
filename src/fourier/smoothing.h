/* The parameters of one level: the transformation's alpha and the Jacobi weights. */
#pragma once

#include "sys/compat.h"

#define SMG_MAX_STEPS  16
#define SMG_MAX_LEVELS 40

typedef struct {
  PetscReal velocity, pressure;
} SMGWeight;

/* What upwinding takes off an off-diagonal entry of A, and adds to its diagonal, given the entry across the diagonal. `sign` is the diagonal's. */
static inline PetscScalar SMGUpwindDiffusion(PetscScalar entry, PetscScalar mirrored, PetscReal sign)
{
  /* An entry that cancels is left alone, whether it is not stored or rounding has left a trace of it. */
  if (PetscAbsScalar(entry) <= 1e-10 * PetscAbsScalar(mirrored)) return 0;
  return sign * PetscMax(0, PetscAbsScalar(entry - mirrored) - PetscMax(0, -sign * (entry + mirrored))) / 2;
}

/* As a request, an alpha or a weight of zero means "choose it". The step counts are always given. */
typedef struct {
  PetscReal alpha;
  PetscReal dominance; /* see SMGRelaxedInverse() */
  PetscBool upwind;    /* the level first adds diffusion wherever convection outweighs it */
  PetscInt  npre, npost;
  SMGWeight pre[SMG_MAX_STEPS], post[SMG_MAX_STEPS];
} SMGSmoothing;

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
