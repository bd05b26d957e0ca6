/* Rows of H = L K U or of its truncation, or combinations of them, as products of accumulators with the blocks of a stencil operator K. */
#pragma once

#include "fourier/smoothing.h"
#include "operator/stencil/galerkin/accumulator.h"

typedef struct {
  SMGNeighbourhood neighbourhood;
  SMGAccumulator   y, z;
  PetscReal        alpha, beta;
} SMGProduct;

/* In half cells: how far from the rows that it starts on a product reads other rows, and how far its result extends. */
static inline PetscInt SMGProductRowsRead(const SMGStencil *K, const SMGSmoothing *smoothing, PetscInt d)
{
  return K->reach[SMG_PRESSURE][SMG_VELOCITY][d] + (smoothing->beta > 0 ? 0 : K->reach[SMG_VELOCITY][SMG_VELOCITY][d]);
}

static inline PetscInt SMGProductColumnsReached(const SMGStencil *K, const SMGSmoothing *smoothing, PetscInt d)
{
  return PetscMax(SMGProductRowsRead(K, smoothing, d) + K->reach[SMG_VELOCITY][SMG_PRESSURE][d], SMGStencilLongestReach(K, d));
}

/* Destroy its neighbourhood when done. */
PetscErrorCode SMGProductCreate(const SMGStencil *K, const SMGSmoothing *smoothing, const PetscInt radius[3], SMGProduct *p);
/*
  z = the row vector q H, but for its last term y G. On entry y holds q on the velocities or -q on the pressures, as q L does.
  With K U = [A, G - A W G; D, C - D W G], the velocity part of z also gives the factor of G.
*/
void SMGProductUpToGradient(SMGProduct *p, SMGKind kind);
void SMGProductClear(SMGProduct *p);
