/* Applies an interpolation and its transpose to arrays laid out on the two lattices, with no matrix. */
#pragma once

#include "lattice/exchange.h"
#include "operator/stencil/kernels/kernels.h"
#include "transfer/tensor.h"

/* A sparse map between two lines: to[target[j]] is the sum over k < width of weight[j][k] * from[source[j][k]]. */
typedef struct {
  PetscInt   count, width;
  int32_t   *target, *source;
  PetscReal *weight;
} SMGLineMap;

typedef struct {
  const SMGTensorTransfer *transfer;
  const SMGKernels        *kernels;
  SMGLayout                fine, coarse;
  SMGLayout                image; /* the coarse cells that this rank's fine points draw on */
  PetscSF                  sf;    /* from the coarse owners to the image; NULL where the coarse array is the image */
  PetscScalar             *imageValues, *line;
  PetscInt                 tiles; /* in a fine line */
  SMGLineMap               toFine[SMG_MAX_FIELDS], toCoarse[SMG_MAX_FIELDS];
} SMGArrayTransfer;

/* All collective. */
PetscErrorCode SMGArrayTransferCreate(const SMGTensorTransfer *transfer, const SMGKernels *kernels, const SMGLayout *fine, const SMGLayout *coarse,
                                      SMGArrayTransfer *arrays);
PetscErrorCode SMGArrayTransferDestroy(SMGArrayTransfer *arrays);
/* coarse = P' fine */
PetscErrorCode SMGArrayTransferRestrict(const SMGArrayTransfer *arrays, PetscScalar fine[], PetscScalar coarse[]);
/* fine += P coarse */
PetscErrorCode SMGArrayTransferProlong(const SMGArrayTransfer *arrays, const PetscScalar coarse[], PetscScalar fine[]);
