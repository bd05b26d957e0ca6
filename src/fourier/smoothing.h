/* The parameters of one level: the transformation's alpha and the Jacobi weights. */
#pragma once

#include "sys/compat.h"

#define SMG_MAX_STEPS  32
#define SMG_MAX_LEVELS 40

typedef struct {
  PetscReal velocity, pressure;
} SMGWeight;

/* As a request, an alpha or a weight of zero means "choose it". The step counts are always given. */
typedef struct {
  PetscReal alpha;
  PetscReal beta;      /* if positive, the coarse operator and Jacobi's diagonal are those of T = [A G; -D -C + beta DWG] in place of H */
  PetscReal dominance; /* see SMGRelaxedInverse() */
  PetscBool pivoted;   /* the level is to be factored as it stands, with an alpha of zero but without its fixed rows */
  PetscBool upwind;    /* the level first adds diffusion wherever convection outweighs it */
  PetscInt  npre, npost;
  SMGWeight pre[SMG_MAX_STEPS], post[SMG_MAX_STEPS];
} SMGSmoothing;
