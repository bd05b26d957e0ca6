/* A cheap model of one level's two-grid cycle, for the tuner's inner loop: the cycle itself, run on a few Fourier modes. */
#pragma once

#include "fourier/saddle.h"
#include "fourier/smoothing.h"

typedef struct SMGModelData *SMGModel;

/* K is normalised. The model holds SMG_LANES frequencies for each batch, and keeps no reference to its arguments. */
PetscErrorCode SMGModelCreate(SymbolMGSymbol K, const SMGCell *cell, const PetscBool halve[3], PetscInt batches, SMGModel *model);
PetscErrorCode SMGModelDestroy(SMGModel *model);

/* The mean factor by which each of `cycles` cycles shrinks a fixed error. It tends to the spectral radius on the model's frequencies. */
PetscReal SMGModelFactor(SMGModel model, const SMGSmoothing *smoothing, PetscInt cycles);

/* The largest value of f_Chat over Jacobi's diagonal on the model's frequencies. */
PetscReal SMGModelPressureRadius(SMGModel model, const SMGSmoothing *smoothing);
/* That diagonal over diag(Chat), for the first pressure. */
PetscReal SMGModelDiagonalRatio(SMGModel model, const SMGSmoothing *smoothing);
