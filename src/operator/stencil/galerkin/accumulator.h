/*
  Row vectors that vanish outside a small box of cells, and their products with the blocks of a stencil operator.
  An accumulator holds SMG_TILE such vectors side by side, each lane centred on a cell of its own, so that the products vectorise.
*/
#pragma once

#include "operator/stencil/kernels/kernels.h"
#include "operator/stencil/storage/stencil.h"

/* What all accumulators on one operator share. */
typedef struct {
  const SMGStencil *K;
  const SMGKernels *kernels;
  PetscInt          radius[3], stride[2][3], fieldStart[SMG_MAX_FIELDS + 1];
  PetscInt          origin[SMG_TILE];                       /* where the operator's ids have each lane's first cell */
  PetscInt          first[3];                               /* with lines: the first lane's first cell */
  SMGLanePlaces     places;                                 /* and the others' */
  int32_t          *shift[2][SMG_MAX_PLANES];               /* of each slot's column from its row's cell, in scalars */
  SMGBox            spread[SMG_MAX_FIELDS][SMG_MAX_FIELDS]; /* the offsets from a row's field to a column's, in half cells */
  SMGArena          storage;                                /* of the accumulators */
  PetscLogDouble    flops;
} SMGNeighbourhood;

typedef struct {
  SMGLanes *value;
  SMGBox    support[SMG_MAX_FIELDS]; /* of all lanes, in indices counted from the accumulator's first cell */
} SMGAccumulator;

/* Accumulators will reach `radius` cells either side of their centre. The operator's tables must not grow while the neighbourhood lives. */
PetscErrorCode SMGNeighbourhoodCreate(const SMGStencil *K, const PetscInt radius[3], SMGNeighbourhood *neighbourhood);
/* Frees its accumulators too. */
PetscErrorCode SMGNeighbourhoodDestroy(SMGNeighbourhood *neighbourhood);
/* Only while the accumulators are zero. If K has lines, the lanes' cells lie along one, at most three apart. */
void SMGNeighbourhoodCentre(SMGNeighbourhood *neighbourhood, int lanes, PetscInt cell[][3]);

PetscErrorCode SMGAccumulatorCreate(SMGNeighbourhood *neighbourhood, SMGAccumulator *accumulator);
void           SMGAccumulatorClear(const SMGNeighbourhood *neighbourhood, SMGAccumulator *accumulator);
/* z += y K, for one block of K. */
void SMGAccumulatorMultiply(SMGNeighbourhood *neighbourhood, const SMGAccumulator *y, SMGKind rows, SMGKind columns, SMGAccumulator *z);
/* y -= alpha z diag(A)^-1, on the velocities. */
void SMGAccumulatorSubtractScaled(const SMGNeighbourhood *neighbourhood, PetscReal alpha, const SMGAccumulator *z, SMGAccumulator *y);

static inline PetscInt SMGNeighbourhoodIndex(const SMGNeighbourhood *neighbourhood, PetscInt field, const PetscInt index[3])
{
  const PetscInt *stride = neighbourhood->stride[SMGKindOfField(&neighbourhood->K->lattice->cell, field)];

  return neighbourhood->fieldStart[field] + index[2] * stride[2] + index[1] * stride[1] + index[0];
}

/* Tests the bits, which is quicker than comparing; a negative zero passes for nonzero. */
static inline PetscBool SMGLanesAreZero(const SMGLanes *values)
{
  uint64_t bits = 0;

  for (int l = 0; l < SMG_TILE; l++) bits |= SMGRealBits(values->lane[l]);
  return (PetscBool)!bits;
}
