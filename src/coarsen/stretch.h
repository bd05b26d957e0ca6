/* The shape of the cells, read from the divergence. */
#pragma once

#include "sys/compat.h"
#include <petscmat.h>

/* Collective. The fraction of the pressures off the walls whose cells are longer than `aspect` times their width. P is from SMGVertexInterpolation(). */
PetscErrorCode SMGMeasureStretch(Mat D, Mat P, PetscInt dim, PetscReal aspect, PetscReal *fraction);
