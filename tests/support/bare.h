/* Systems that reach the solver as a matrix and nothing else. Everything is collective on PETSC_COMM_WORLD. */
#pragma once

#include "inspect.h"

/* The velocities are its first rows. */
typedef struct {
  Mat      K;
  PetscInt velocities;
  PetscErrorCode (*describe)(PC); /* gives hints after all, unless it is NULL */
} BareSystem;

/* An empty matrix with rows of at most this width, shared out evenly whatever belongs together. */
PetscErrorCode BareCreate(PetscInt rows, PetscInt width, PetscInt velocities, BareSystem *system);
/* Assembles it, and makes these of this rank's rows, and their columns, the identity's. */
PetscErrorCode BareFinish(BareSystem *system, PetscInt count, const PetscInt fixed[]);
/*
  Solves for a known solution with GMRES and the current options. Expects its velocity within so many iterations, and the view to
  contain the text. Destroys the matrix.
*/
PetscErrorCode BareExpectSolves(BareSystem *system, PetscInt most, const char text[]);
