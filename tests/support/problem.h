/* Distributed Stokes test problems. As functions of the grid point, the matrix and the right-hand side depend
   neither on the number of ranks nor on the ordering. */
#pragma once

#include <petscksp.h>
#include "numbering.h"

/* Owns all its members. */
typedef struct {
  MPI_Comm        comm;
  StokesGrid      grid;
  StokesNumbering numbering;
  PetscInt        first_row, local_rows;
  StokesPoint    *points; /* of the local rows */
  IS              velocity, pressure;
  Mat             K;
  Vec             b;
} StokesProblem;

PetscErrorCode StokesProblemCreate(MPI_Comm comm, const StokesSettings *settings, StokesProblem *problem);
PetscErrorCode StokesProblemCreateFromOptions(MPI_Comm comm, StokesProblem *problem);
PetscErrorCode StokesProblemDestroy(StokesProblem *problem);

/* Only the grid and the distributed rows of the first `fields` fields; the PETSc objects stay NULL. */
PetscErrorCode StokesProblemCreateLayout(MPI_Comm comm, const StokesSettings *settings, PetscInt fields, StokesProblem *problem);

/* Hands splits and coordinates to a PC whose type is set. */
PetscErrorCode StokesProblemDescribe(const StokesProblem *problem, PC pc);
PetscErrorCode StokesProblemDescribeCoordinates(const StokesProblem *problem, PC pc);

/* A new vector that samples a function at the point of every local row */
typedef PetscReal StokesFunction(PetscInt dim, PetscInt field, const PetscReal x[3]);
PetscErrorCode    StokesProblemEvaluate(const StokesProblem *problem, StokesFunction *function, Vec *v);

/* A copy of x in field-by-field order on the unconstrained points, whole on every rank, to compare across layouts */
PetscErrorCode StokesProblemGather(const StokesProblem *problem, Vec x, Vec *whole);
