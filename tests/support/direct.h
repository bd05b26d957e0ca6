/* Judging an answer by its error, against LAPACK's direct solve. Everything is collective on PETSC_COMM_WORLD. */
#pragma once

#include "trial.h"

/* A new vector of the sizes that the unknowns of K, or of its transpose, have when the velocity is near 1 */
PetscErrorCode TrialCreateUnits(const Trial *trial, PetscBool transpose, Vec *units);

/* A new vector of the factors that bring each row's largest entry to 1, in those units */
PetscErrorCode TrialCreateWeights(const Trial *trial, Vec *weights);

/* Solves M x = b by dense LU on every rank. Rows and columns must be of comparable size. M may be singular where `shifted` has rows, unless that is NULL. */
PetscErrorCode SolveDirectly(Mat M, IS shifted, Vec b, Vec x);

/* Expects the trial's solution to be the direct one within these relative errors; the pressure up to a constant. */
PetscErrorCode TrialExpectDirectAnswer(const Trial *trial, PetscReal velocity, PetscReal pressure);
