/* The viscosity of a test problem. */
#pragma once

#include "grid.h"

/* At so many half widths from the centre of a cell */
PetscReal StokesViscosityInCell(const StokesGrid *grid, const PetscInt centre[3], const PetscReal offset[3]);
/* At a position; with -averaged, the mean of the cells around it */
PetscReal StokesGridViscosity(const StokesGrid *grid, const PetscInt at[3]);
