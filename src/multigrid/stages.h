/* What a hierarchy with no lattice is made of: each level's operator, diagonals, weights and interpolation. Depth 0 is the finest. */
#pragma once

#include "lattice/unknowns.h"
#include "operator/blocks/blocks.h"
#include "coarsen/meshes.h"

/* The coarsest has only its operator. */
typedef struct {
  SMGBlocks    K;
  Vec          W, pressureInverse; /* the latter of the relaxed diagonal of C - D W G */
  SMGSmoothing smoothing;
  Mat          P[2];      /* from the next level; the pressure's is NULL where it is kept */
  const char  *source;    /* of P */
  PetscBool    stretched; /* the cells are too long to coarsen to their vertices */
} SMGStage;

typedef struct {
  PetscInt  count;
  SMGStage  stage[SMG_MAX_LEVELS];
  PetscBool failed;         /* some operator is not finite */
  PetscBool declinedMeshes; /* as the cells are stretched */
} SMGStages;

/*
  Collective. Coarsens through the meshes and then algebraically: to `levels` grids if it can, or with 0 until the grid is coarse enough.
  Only with `insist` are meshes of stretched cells used. The request is as for SMGPlanSmoothing().
*/
PetscErrorCode SMGStagesCreate(const SMGCsr *csr, const SMGUnknowns *u, const SMGMeshes *meshes, PetscBool insist, const SMGSmoothing *request, PetscInt levels,
                               SMGStages *stages);
PetscErrorCode SMGStagesDestroy(SMGStages *stages);
/* Collective. A new matrix that interpolates one field into `depth`; the finest level's has empty rows for the fixed unknowns. */
PetscErrorCode SMGStagesCreateInterpolation(const SMGStages *stages, const SMGUnknowns *u, PetscInt depth, PetscBool pressure, Mat *P);
