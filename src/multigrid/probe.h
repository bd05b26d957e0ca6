/* Measures the levels by running them. Both collective. */
#pragma once

#include "multigrid/hierarchy.h"

/* The coarsest level whose cycle hardly reduces a residual. */
typedef struct {
  PetscInt  depth;            /* -1 if there is none */
  PetscReal cycle, smoothing; /* what a cycle, and a side's steps alone, leave of the residual there */
  PetscBool diverges;         /* the steps are at fault, and not the coarse correction */
} SMGDiagnosis;

/* Shortens each level's steps until they no longer amplify noise. The vector is work space. */
PetscErrorCode SMGShortenUnstableSteps(SMGHierarchy *h, Vec work);
/* Follows a residual that a solve could not reduce down the levels. */
PetscErrorCode SMGDiagnose(SMGHierarchy *h, Vec residual, SMGDiagnosis *diagnosis);
