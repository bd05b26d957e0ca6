/* The grids of a hierarchy on a lattice and their parameters, which both back ends build from. Depth 0 is the finest grid. */
#pragma once

#include "symbol/tune.h"
#include "transfer/transfer.h"

typedef struct {
  SMGTuningProblem problem; /* how many coarsenings, along which directions, and what the user asked for */
  SMGTransfer      transfer[SMG_MAX_LEVELS];
  SMGSmoothing     smoothing[SMG_MAX_LEVELS];
  PetscBool        diverges; /* as far as the symbol predicts, with the values that the user gave */
} SMGPlan;

/* Whether so few unknowns are best solved directly. */
PetscBool SMGIsCoarseEnough(PetscInt64 unknowns);
/* Coarsens the narrowest directions first, to `levels` grids if it can, or with 0 until the grid is coarse enough. */
PetscErrorCode SMGPlanGrids(const SMGLattice *lattice, const PetscReal spacing[3], PetscInt levels, SMGPlan *plan);
/* Fills in what the request leaves open, from the finest operator's symbol if there is one. */
PetscErrorCode SMGPlanSmoothing(SymbolMGSymbol symbol, const SMGSmoothing *request, PetscInt cycles, SMGPlan *plan);
/* Likewise for Vanka sweeps, which have no alpha. */
void SMGPlanVanka(const SMGSmoothing *request, SMGPlan *plan);
/* Has the coarsenings that suit them use these symbols, for velocity and pressure. They are borrowed, and may be NULL. */
PetscErrorCode SMGPlanInterpolation(const SymbolMGSymbol symbol[2], SMGPlan *plan);
PetscErrorCode SMGPlanDestroy(SMGPlan *plan);

/* Fills in what the request leaves open with values that need no symbol. */
SMGSmoothing SMGCautiousSmoothing(const SMGSmoothing *request);
