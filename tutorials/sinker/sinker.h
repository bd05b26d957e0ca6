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

/* In half cells */
typedef struct {
  PetscInt at[3];
} SinkerPoint;

/* From 0 outside the ball to 1 inside, over the width of a cell */
PetscReal SinkerBallFraction(const Sinker *sinker, SinkerPoint p);
/* Fills the right-hand side, and the matrix unless that is NULL. The constant pressure is a null vector, which symbolmg need not be told. */
PetscErrorCode SinkerAssemble(const Sinker *sinker, DM dm, Mat K, Vec b);
/* The same operator, with no entries */
PetscErrorCode SinkerCreateShell(const Sinker *sinker, DM dm, Mat *K);
