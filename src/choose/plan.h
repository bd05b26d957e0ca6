/* How a recipe becomes grids and steps. On a lattice all are planned ahead, since the symbol predicts the coarse operators. Depth 0 is the finest. */
#pragma once

#include "choose/measure.h"
#include "choose/request.h"
#include "fourier/tune.h"
#include "operator/stencil/storage/stencil.h"

/* The members from `profile` on are those of a lattice, and zero without one. */
typedef struct {
  SMGMeasures       measures; /* of the finest level */
  SMGRecipe         recipe;
  SMGAccount        account;
  PetscInt          nmodes;  /* that interpolation reproduces */
  PetscBool         framed;  /* interpolation goes through the frames of oblique walls */
  PetscBool         columns; /* the finest level's smoother solves along them */
  SMGProfile        profile;
  SMGStencilStorage storage;
  SMGTuningProblem  problem; /* the coarsenings as the profile's cell sees them, and what the user asked for */
  SMGTensorTransfer transfer[SMG_MAX_LEVELS];
  SMGSmoothing      smoothing[SMG_MAX_LEVELS];
  PetscBool         diverges; /* as far as the symbol predicts, with the values that the user gave */
} SMGPlan;

/* grids.c. Coarsens the narrowest cells first, as far as the request says, or else until the grid is coarse enough. */
PetscErrorCode SMGPlanGrids(const SMGLattice *finest, const SMGRequest *request, SMGPlan *plan);
/* Whether the coefficients are so many that it pays to round or truncate them. */
PetscBool      SMGIsLarge(const SMGPlan *plan);
void           SMGPlanStorage(const SMGRequest *request, SMGPlan *plan);
PetscErrorCode SMGPlanDestroy(SMGPlan *plan);
/* SMGFactorisationCost(), but infinite too for a size that the request knows not to fit. */
PetscReal SMGLevelCost(const SMGRequest *request, const SMGPlan *plan, const SMGLattice *lattice, PetscInt dim, PetscInt64 unknowns);
/* Whether a level that costs so much to factor is best solved directly; and whether a coarsening that keeps so many unknowns is not worth a level. */
PetscBool SMGIsCoarseEnough(const SMGRequest *request, const SMGPlan *plan, PetscInt depth, PetscInt64 unknowns, PetscReal cost);
PetscBool SMGHasStalled(PetscInt64 fine, PetscInt64 coarse);

/* smoothing.c. These fill in what the request leaves open: for the planned grids, and for a level that needs `steps` without jumps or convection. */
PetscErrorCode SMGPlanSmoothing(const SMGRequest *request, SMGPlan *plan);
SMGSmoothing   SMGChooseSmoothing(const SMGLevelRequest *request, const SMGMeasures *measures, const SMGSpectrum *spectrum, PetscInt steps);
/* The coarsest level's. It is transformed unless the one above it was, so that it can be factored without pivoting. */
SMGSmoothing SMGChooseForCoarsest(const SMGLevelRequest *request, PetscBool transformedAbove);
PetscBool    SMGNeedsUpwinding(const SMGMeasures *measures, PetscInt depth);
PetscBool    SMGIsConvective(const SMGMeasures *measures);
/* Whether the weights rest on an analysis that may not hold. */
PetscBool SMGIsRough(const SMGPlan *plan);
