/* The products themselves, and their simplest use: the diagonal of Chat. */
#include "operator/stencil/galerkin/product.h"
#include "operator/stencil/galerkin/galerkin.h"
#include "operator/stencil/galerkin/duplicates.h"

PetscErrorCode SMGProductCreate(const SMGStencil *K, const SMGSmoothing *smoothing, const PetscInt radius[3], SMGProduct *p)
{
  PetscFunctionBegin;
  p->alpha = smoothing->alpha;
  p->beta  = smoothing->beta;
  PetscCall(SMGNeighbourhoodCreate(K, radius, &p->neighbourhood));
  PetscCall(SMGAccumulatorCreate(&p->neighbourhood, &p->y));
  PetscCall(SMGAccumulatorCreate(&p->neighbourhood, &p->z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SMGProductUpToGradient(SMGProduct *p, SMGKind kind)
{
  if (kind == SMG_PRESSURE) {
    SMGAccumulatorMultiply(&p->neighbourhood, &p->y, SMG_PRESSURE, SMG_VELOCITY, &p->z);
    SMGAccumulatorMultiply(&p->neighbourhood, &p->y, SMG_PRESSURE, SMG_PRESSURE, &p->z);
    SMGAccumulatorSubtractScaled(&p->neighbourhood, p->beta > 0 ? p->beta * p->alpha : p->alpha, &p->z, &p->y);
    if (p->beta > 0) return;
  }
  SMGAccumulatorMultiply(&p->neighbourhood, &p->y, SMG_VELOCITY, SMG_VELOCITY, &p->z);
  if (p->beta == 0) SMGAccumulatorSubtractScaled(&p->neighbourhood, p->alpha, &p->z, &p->y);
}

void SMGProductClear(SMGProduct *p)
{
  SMGAccumulatorClear(&p->neighbourhood, &p->y);
  SMGAccumulatorClear(&p->neighbourhood, &p->z);
}

/* Of y G only one entry is wanted, so only the rows of G that can reach the pressure are multiplied. */
static void InvertDiagonals(SMGProduct *p, SMGOriginals *cells, PetscInt field, PetscScalar inverse[])
{
  const SMGStencil *K    = p->neighbourhood.K;
  const SMGCell    *cell = &K->lattice->cell;
  const PetscInt   *here = p->neighbourhood.radius, centre = SMGNeighbourhoodIndex(&p->neighbourhood, field, here);
  SMGAccumulator    nearby;

  p->y.support[field] = (SMGBox){{here[0], here[1], here[2]}, {here[0] + 1, here[1] + 1, here[2] + 1}};
  SMGNeighbourhoodCentre(&p->neighbourhood, cells->count, cells->cell);
  for (int l = 0; l < cells->count; l++) p->y.value[centre].lane[l] = -1;
  SMGProductUpToGradient(p, SMG_PRESSURE);
  nearby = p->y;
  for (PetscInt f = 0; f < cell->dim; f++) {
    for (PetscInt d = 0; d < 3; d++) {
      const PetscInt half = SMGHalfOfIndex(cell, cell->dim, d, here[d]), reach = K->reach[SMG_VELOCITY][SMG_PRESSURE][d];

      nearby.support[f].lo[d] = PetscMax(nearby.support[f].lo[d], SMGIndexOfHalf(cell, f, d, half - reach));
      nearby.support[f].hi[d] = PetscMin(nearby.support[f].hi[d], SMGIndexOfHalf(cell, f, d, half + reach) + 1);
    }
  }
  SMGAccumulatorMultiply(&p->neighbourhood, &nearby, SMG_VELOCITY, SMG_PRESSURE, &p->z);
  for (int l = 0; l < cells->count; l++) inverse[cells->target[l]] = p->z.value[centre].lane[l] == 0 ? 0 : 1 / p->z.value[centre].lane[l];
  SMGProductClear(p);
}

PetscErrorCode SMGGalerkinInvertPressureDiagonal(const SMGStencil *K, const SMGSmoothing *smoothing, PetscScalar **inverse)
{
  const SMGBox   *owned = &K->lattice->owned;
  SMGSurroundings around[3];
  PetscInt        radius[3];
  int32_t        *original;
  SMGProduct      p;

  PetscFunctionBegin;
  PetscCall(SMGSurroundingsCreate(owned, around));
  for (PetscInt d = 0; d < 3; d++) {
    const PetscInt half  = SMGHalfOfIndex(&K->lattice->cell, K->lattice->cell.dim, d, 0);
    const PetscInt reach = PetscMax(K->reach[SMG_PRESSURE][SMG_VELOCITY][d], K->reach[SMG_VELOCITY][SMG_PRESSURE][d]);

    for (PetscInt c = 0; c < around[d].count; c++) around[d].anchor[c] = owned->lo[d] + c;
    around[d].below = SMGHalve(half - reach);
    around[d].above = SMGHalve(half + reach);
    radius[d]       = (SMGProductColumnsReached(K, smoothing, d) + 1) / 2;
  }
  PetscCall(SMGStencilFindDuplicates(K, around, &original));
  PetscCall(SMGProductCreate(K, smoothing, radius, &p));
  PetscCall(SMGMallocLarge((K->planes - K->pressurePlane) * SMGBoxVolume(owned), inverse));
  for (PetscInt k = 0; k < K->planes - K->pressurePlane; k++) {
    PetscScalar *ofField = *inverse + k * SMGBoxVolume(owned);

    for (SMGOriginals cells = {.cursor = SMGBoxStart(owned)}; SMGOriginalsNext(original, &cells);)
      InvertDiagonals(&p, &cells, K->lattice->cell.dim + k, ofField);
    for (PetscInt64 t = 0, n = SMGBoxVolume(owned); t < n && original; t++) ofField[t] = ofField[original[t]];
  }
  PetscCall(SMGNeighbourhoodDestroy(&p.neighbourhood));
  PetscCall(PetscFree(original));
  PetscFunctionReturn(PETSC_SUCCESS);
}
