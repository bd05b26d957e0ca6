/*
  The block-diagonal preconditioner that MINRES needs, from the same levels. The velocity's block is a cycle on A alone. The pressure's is
  that of a cycle on K, and so stands for the inverse of the Schur complement, whatever the viscosity, mass term or stabilisation.
*/
#pragma once

#include "multigrid/hierarchy.h"

typedef struct {
  SMGCoarse *coarse;  /* solves with the coarsest A */
  Vec        sign[2]; /* by field: in its free rows the sign that makes its block positive, and zero elsewhere */
  Vec        work[2];
} SMGSymmetric;

/* All collective. K and the smoothers are symmetric. `model` is a plain vector of the finest level. */
PetscErrorCode SMGSymmetricCreate(SMGHierarchy *h, Vec model, SMGSymmetric *s);
PetscErrorCode SMGSymmetricDestroy(SMGSymmetric *s);
/* Fixed rows come out as zero. */
PetscErrorCode SMGSymmetricApply(const SMGSymmetric *s, SMGHierarchy *h, Vec b, Vec x);
