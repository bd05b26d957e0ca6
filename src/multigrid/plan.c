#include "multigrid/plan.h"

/* A factorisation of this size costs about as much as the set-up of one more level. */
#define COARSE_ENOUGH 500
/* Halving a cell's narrow side alone leaves it squarer once the sides differ by more than the root of two. */
#define SEMICOARSENING_RATIO 1.45
/* Overlapping patches overshoot undamped. */
#define VANKA_WEIGHT 0.8

PetscBool SMGIsCoarseEnough(PetscInt64 unknowns)
{
  return (PetscBool)(unknowns <= COARSE_ENOUGH);
}

static PetscBool ChooseDirections(const SMGLattice *lattice, PetscReal spacing[3], PetscBool halve[3])
{
  PetscReal narrowest = PETSC_MAX_REAL;

  for (PetscInt d = 0; d < 3; d++)
    if (SMGLatticeCanHalve(lattice, d)) narrowest = PetscMin(narrowest, spacing[d]);
  for (PetscInt d = 0; d < 3; d++) {
    halve[d] = (PetscBool)(SMGLatticeCanHalve(lattice, d) && spacing[d] / SEMICOARSENING_RATIO <= narrowest);
    if (halve[d]) spacing[d] *= 2;
  }
  return (PetscBool)(halve[0] || halve[1] || halve[2]);
}

PetscErrorCode SMGPlanGrids(const SMGLattice *lattice, const PetscReal spacing[3], PetscInt levels, SMGPlan *plan)
{
  SMGTuningProblem *problem  = &plan->problem;
  PetscReal         width[3] = {spacing[0], spacing[1], spacing[2]};

  PetscFunctionBegin;
  problem->cell = lattice->cell;
  for (PetscInt depth = 0; depth < SMG_MAX_LEVELS - 1; depth++) {
    if (levels ? depth == levels - 1 : SMGIsCoarseEnough(SMGLatticeUnknowns(lattice))) break;
    if (!ChooseDirections(lattice, width, problem->halve[depth])) break;
    PetscCall(SMGTransferCreate(lattice, problem->halve[depth], &plan->transfer[depth]));
    lattice = plan->transfer[problem->ncoarsenings++].coarse;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static SMGSmoothing FillWeights(const SMGSmoothing *request, PetscReal omega)
{
  SMGSmoothing smoothing = *request;

  for (PetscInt s = 0; s < SMG_MAX_STEPS; s++) {
    if (smoothing.pre[s].velocity == 0) smoothing.pre[s] = (SMGWeight){omega, omega};
    if (smoothing.post[s].velocity == 0) smoothing.post[s] = (SMGWeight){omega, omega};
  }
  return smoothing;
}

/* With dominance 2, Gershgorin's theorem bounds the spectrum of the relaxed diag(A)^-1 A by 2. */
SMGSmoothing SMGCautiousSmoothing(const SMGSmoothing *request)
{
  SMGSmoothing smoothing = FillWeights(request, 0.6);

  smoothing.dominance = 2;
  if (smoothing.alpha == 0) smoothing.alpha = 0.5;
  return smoothing;
}

PetscErrorCode SMGPlanSmoothing(SymbolMGSymbol symbol, const SMGSmoothing *request, PetscInt cycles, SMGPlan *plan)
{
  PetscFunctionBegin;
  plan->problem.cycles = cycles;
  for (PetscInt depth = 0; depth <= plan->problem.ncoarsenings; depth++) {
    plan->problem.request[depth] = *request;
    plan->smoothing[depth]       = SMGCautiousSmoothing(request);
  }
  if (!symbol || !plan->problem.ncoarsenings) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGTune(symbol, &plan->problem, plan->smoothing, &plan->diverges));
  for (PetscInt depth = 0; depth < plan->problem.ncoarsenings; depth++) plan->smoothing[depth].dominance = PETSC_INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The coarsest level is still transformed, which lets it be factored without pivoting. */
void SMGPlanVanka(const SMGSmoothing *request, SMGPlan *plan)
{
  for (PetscInt depth = 0; depth < plan->problem.ncoarsenings; depth++) {
    plan->smoothing[depth]       = FillWeights(request, VANKA_WEIGHT);
    plan->smoothing[depth].alpha = 0;
  }
  plan->smoothing[plan->problem.ncoarsenings] = SMGCautiousSmoothing(request);
}

PetscErrorCode SMGPlanInterpolation(const SymbolMGSymbol symbol[2], SMGPlan *plan)
{
  PetscFunctionBegin;
  for (PetscInt depth = 0; depth < plan->problem.ncoarsenings; depth++) PetscCall(SMGTransferSetSymbols(&plan->transfer[depth], symbol));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGPlanDestroy(SMGPlan *plan)
{
  PetscFunctionBegin;
  for (PetscInt depth = 0; depth < plan->problem.ncoarsenings; depth++) PetscCall(SMGTransferDestroy(&plan->transfer[depth]));
  PetscCall(PetscMemzero(plan, sizeof(*plan)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
