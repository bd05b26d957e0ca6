/* Applies an interpolation and its transpose to arrays laid out on the two lattices, with no matrix. */
#pragma once

#include "lattice/exchange.h"
#include "operator/stencil/kernels/kernels.h"
#include "transfer/tensor.h"

typedef struct {
  const SMGTensorTransfer *transfer;
  const SMGKernels        *kernels;
  SMGLayout                fine, coarse;
  SMGLayout                image; /* the coarse cells that this rank's fine points draw on */
  PetscSF                  sf;    /* from the coarse owners to the image; NULL where the coarse array is the image */
  void                    *imageValues[SMG_PRECISIONS], *line;
  PetscInt                 tiles; /* in a fine line */
  SMGLineMap               toFine[SMG_MAX_FIELDS], toCoarse[SMG_MAX_FIELDS];
} SMGArrayTransfer;

/* All collective. */
PetscErrorCode SMGArrayTransferCreate(const SMGTensorTransfer *transfer, const SMGKernels *kernels, const SMGLayout *fine, const SMGLayout *coarse,
                                      SMGArrayTransfer *arrays);
PetscErrorCode SMGArrayTransferDestroy(SMGArrayTransfer *arrays);
/* coarse = P' fine */
PetscErrorCode SMGArrayTransferRestrict(const SMGArrayTransfer *arrays, SMGPrecision precision, void *fine, void *coarse);
/* fine += P coarse */
PetscErrorCode SMGArrayTransferProlong(const SMGArrayTransfer *arrays, SMGPrecision precision, const void *coarse, void *fine);
