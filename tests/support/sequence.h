/* Time steps in which the viscosity drifts by up to 5% each. The matrices lie on the line between two that are assembled. */
#pragma once

#include "problem.h"

typedef struct {
  PetscInt steps;
  Mat      present[2]; /* borrowed: K, and the approximation of its Schur complement */
  Mat      first[2], change[2];
} Sequence;

/* One of a single step holds no matrices. `schur` may be NULL. */
PetscErrorCode SequenceCreate(const StokesProblem *problem, Mat schur, PetscInt steps, Sequence *sequence);
PetscErrorCode SequenceDestroy(Sequence *sequence);
/* Gives the present matrices the values of a step, counted from 0. */
PetscErrorCode SequenceGoTo(const Sequence *sequence, PetscInt step);
