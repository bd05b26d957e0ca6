/* The spectral radius of one level's two-grid cycle, from the eigenvalues of its full symbol: accurate, and slow. */
#pragma once

#include "fourier/saddle.h"
#include "fourier/smoothing.h"

typedef struct {
  SMGCell        cell;
  PetscBool      halve[3];
  SMGSmoothing   smoothing;
  SymbolMGSymbol H, T, p; /* see SMGSaddleTruncate() */
} SMGTwoGrid;

/* K is normalised, and `smoothing` leaves nothing open. */
PetscErrorCode SMGTwoGridCreate(SymbolMGSymbol K, const SMGCell *cell, const PetscBool halve[3], const SMGSmoothing *smoothing, SMGTwoGrid *cycle);
PetscErrorCode SMGTwoGridDestroy(SMGTwoGrid *cycle);

/* The radius on the harmonics of one frequency of the coarse grid. The frequency zero stands for its neighbourhood. */
PetscErrorCode SMGTwoGridRadius(const SMGTwoGrid *cycle, const PetscReal coarse[3], PetscReal *radius);

/* The largest radius on the frequencies 2 pi j / points of a periodic coarse grid or, with `midpoints`, on those halfway between. */
PetscErrorCode SMGTwoGridRadiusOnGrid(const SMGTwoGrid *cycle, PetscInt points, PetscBool midpoints, PetscReal *radius);
