/* The two products with H = L K U that the stencil back end needs, formed row by row and once for each distinct row. H itself is never formed.
   With a beta, T takes its place. */
#pragma once

#include "fourier/smoothing.h"
#include "operator/stencil/kernels/kernels.h"
#include "operator/stencil/storage/stencil.h"
#include "transfer/tensor.h"

/* The cells around a rank's own whose rows the products read. For both products, K has these ghosts and its inverted diagonal. */
void SMGGalerkinGhosts(const SMGStencil *K, const SMGSmoothing *smoothing, const SMGTensorTransfer *transfer, PetscInt ghost[3]);
/* 1 / diag(Chat) for each of the rank's cells, x fastest; zero where there is no pressure. Free it with PetscFree(). */
PetscErrorCode SMGGalerkinInvertPressureDiagonal(const SMGStencil *K, const SMGSmoothing *smoothing, PetscScalar **inverse);
/* Collective. P' H P on the transfer's aligned lattice. */
PetscErrorCode SMGGalerkinCoarsen(const SMGStencil *K, const SMGSmoothing *smoothing, const SMGTensorTransfer *transfer, SMGStencil **coarseK);
