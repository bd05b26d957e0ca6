#pragma once

#include <petscdmstag.h>

#if PETSC_VERSION_LT(3, 19, 0)
  #define PETSC_SUCCESS 0
#endif

/* A ball of radius 0.2 in the middle of the unit cube, with unit excess weight, in a fluid of unit viscosity */
typedef struct {
  PetscInt  cells;
  PetscReal contrast;
} Sinker;

/* Creates the matrix and the right-hand side. The constant pressure is a null vector, which symbolmg need not be told. */
PetscErrorCode SinkerAssemble(const Sinker *sinker, DM dm, Mat *K, Vec *b);
