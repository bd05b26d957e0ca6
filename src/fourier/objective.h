/* What the tuner searches on one level: five variables that stand for alpha and all weights, and the function of them that it minimises. */
#pragma once

#include "fourier/minimise.h"
#include "fourier/model.h"

typedef struct {
  const SMGSmoothing *request;
  PetscInt            dim;
  PetscReal           radius; /* of diag(A)^-1 f_A */
  PetscReal           peak;   /* what that radius may reach elsewhere on the grid */
  SMGModel            model;
} SMGLevelTuning;

/* The request, with what it leaves open taken from x. Every x gives positive weights and an admissible alpha; zero is a fair start. */
void SMGDecodeSmoothing(const SMGLevelTuning *level, const PetscReal x[SMG_SEARCH_VARIABLES], SMGSmoothing *smoothing);

/* An SMGObjective, whose context is an SMGLevelTuning: about the logarithm of the cycle's factor on a bounded domain. */
PetscReal SMGSmoothingCost(void *context, const PetscReal x[SMG_SEARCH_VARIABLES]);
/* Moves the start of a search to the best of a few lengths of the pressure's steps. */
void SMGShortenPressureStart(SMGLevelTuning *level, PetscReal x[SMG_SEARCH_VARIABLES]);
