/* Small overlapping sets of unknowns, as the rows of a matrix of ones. All collective. */
#pragma once

#include "operator/forms.h"

/* The free velocities strictly inside the cells around each vertex of the lattice. */
PetscErrorCode SMGCreateLatticeStars(const SMGUnknowns *u, Mat *patches);
/* The same from an interpolation whose columns are the components at each vertex. */
PetscErrorCode SMGCreateVertexStars(Mat P, PetscInt ncomponents, Mat *patches);
/* For each cell of a staggered grid, its faces and their neighbours if it is at a jump, and otherwise nothing. A stiff tip hinges on more than a star. */
PetscErrorCode SMGCreateCellPatches(Mat A, Mat D, Mat *patches);
/* Rows of a square matrix with their neighbours, as few as cover it. */
PetscErrorCode SMGCreateNeighbourhoods(Mat A, Mat *patches);
