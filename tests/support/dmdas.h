/* DMDAs over the points of a test problem that stores its Dirichlet rows. */
#pragma once

#include <petscdmda.h>
#include "problem.h"

/* A DMDA on the points of a field, with `dof` unknowns at each. -dmda_coordinates true|curved|none chooses its coordinates. */
PetscErrorCode StokesCreateDMDA(const StokesProblem *problem, PetscInt field, PetscInt dof, DM *dm);

/* Fills a global vector of such a DMDA with the problem's row numbers of the fields from `field` on. */
PetscErrorCode StokesNumberDMDA(const StokesProblem *problem, PetscInt field, DM dm, Vec rows);
