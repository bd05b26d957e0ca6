/* The grids of a hierarchy on a lattice and their parameters, which both back ends build from. Depth 0 is the finest grid. */
#pragma once

#include "fourier/tune.h"
#include "transfer/tensor.h"

/* What the plan needs to know about the finest operator. */
typedef struct {
  SymbolMGSymbol symbol;     /* of one interior cell; NULL if there is none */
  PetscInt       cell[3];    /* that cell */
  PetscReal      unit[3];    /* makes the lattice's positions along different directions comparable */
  PetscReal      peclet;     /* the largest sampled ratio of convection to the whole coupling between neighbours */
  PetscReal      mass;       /* that cell's row sums of A, over the diagonal */
  PetscReal      interfaces; /* the fraction of the cells that a jump in viscosity runs through */
} SMGProfile;

typedef struct {
  SMGTuningProblem  problem; /* the coarsenings as the profile's cell sees them, and what the user asked for */
  SMGTensorTransfer transfer[SMG_MAX_LEVELS];
  SMGSmoothing      smoothing[SMG_MAX_LEVELS];
  PetscBool         diverges; /* as far as the symbol predicts, with the values that the user gave */
} SMGPlan;

/* Whether so few unknowns are best solved directly. */
PetscBool SMGIsCoarseEnough(PetscInt64 unknowns);
/* Coarsens the narrowest cells first, to `levels` grids if it can, or with 0 until the grid is coarse enough. */
PetscErrorCode SMGPlanGrids(const SMGLattice *finest, const SMGProfile *profile, PetscInt levels, SMGPlan *plan);
/* Has the coarsenings that suit them use these symbols, for velocity and pressure. They are borrowed, and may be NULL. */
PetscErrorCode SMGPlanInterpolation(const SymbolMGSymbol symbol[2], SMGPlan *plan);
PetscErrorCode SMGPlanDestroy(SMGPlan *plan);

/* Fills in what the request leaves open. Its step counts may be PETSC_DECIDE; its first weights then serve for all steps. */
PetscErrorCode SMGPlanSmoothing(const SMGProfile *profile, const SMGSmoothing *request, SMGPlan *plan);
/* The request with its open step counts settled. */
SMGSmoothing SMGWithSteps(const SMGSmoothing *request, PetscInt steps);
/* Like SMGPlanSmoothing(), for Vanka sweeps, which have no alpha. */
void SMGPlanVanka(const SMGSmoothing *request, SMGPlan *plan);
