/* What a subset of the rows tells about how the blocks of [A G; D C] fit together. */
#pragma once

#include "lattice/label.h"
#include "sys/csr.h"

/* A row annihilates a vector if their product is this small against its terms. */
#define SMG_ANNIHILATED 1e-3
/* Walls keep rows from annihilating a constant, but not all but this fraction of them. */
#define SMG_LEAST_ANNIHILATING 0.02

typedef struct {
  PetscBool unsymmetric;  /* G is far from a multiple of the transpose of D */
  PetscBool unbalanced;   /* neither D nor A annihilates a uniform flow */
  PetscBool notNodal;     /* the velocity's unknowns seem to be no point values, as in H(div) elements */
  PetscBool destabilised; /* C cancels a good part of -D diag(A)^-1 G, where it should add to it */
} SMGSurvey;

/* Collective. */
PetscErrorCode SMGSurveyBlocks(const SMGCsr *csr, const SMGLabel label[], SMGSurvey *survey);
