/* The stencils of a transposed matrix. */
#pragma once

#include "operator/stencil/storage/stencil.h"

/* Collective. NULL unless A is symmetric, since W depends on the sums of its rows and must be the same as for K. */
PetscErrorCode SMGStencilReadTranspose(Mat K, const SMGUnknowns *unknowns, const SMGStencilStorage *storage, SMGStencil **transposed);
