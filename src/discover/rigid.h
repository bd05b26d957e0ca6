/* What the application has told of the velocity's rigid motions. */
#pragma once

#include "coarsen/modes.h"
#include "discover/hints.h"
#include "lattice/unknowns.h"

/*
  Collective. The matrix's null space, with its near-null space or else the coordinates; there may be none.
  `scale` holds the factors that the matrix's columns were given, or is NULL.
*/
PetscErrorCode SMGFindModes(Mat mat, const SMGHints *hints, const SMGUnknowns *u, Vec scale, SMGModes *modes);
