/* How each level of a hierarchy smooths. docs/method.md gives the reasons at more length. */
#include "choose/plan.h"

/* Ratios of convection to the whole coupling: from the first a level is upwinded, and from the second neither the symbol nor a real spectrum guides it. */
#define UPWIND_PECLET     0.05
#define CONVECTIVE_PECLET 0.3
/* Beyond this Jacobi cannot smooth even the finest operator, and the cycle is that of an upwinded one. */
#define UNRESOLVED_PECLET 0.45
/* Stretched trilinear cells raise the top of the spectrum of diag(Chat)^-1 Chat by half. */
#define GRADED_DAMPING 0.7
/* The weights are Chebyshev's for these fractions of the largest eigenvalue. A lower end would amplify H's complex eigenvalues. */
#define LOWER_END 0.4
#define UPPER_END 1.1
/* Stiff shear points widen the layer that only the smoother reaches. The time is flat from 12 steps to 32, but with 12 GMRES(30) stagnates on LaMEM's spheres. */
#define STEPS_AT_STIFF_SHEAR 20

PetscBool SMGNeedsUpwinding(const SMGMeasures *measures, PetscInt depth)
{
  return (PetscBool)(measures->peclet > (depth ? UPWIND_PECLET : UNRESOLVED_PECLET));
}

PetscBool SMGIsConvective(const SMGMeasures *measures)
{
  return (PetscBool)(measures->peclet > CONVECTIVE_PECLET);
}

PetscBool SMGIsRough(const SMGPlan *plan)
{
  return (PetscBool)(plan->recipe.strength != PC_SYMBOLMG_STRENGTH_PLAIN || plan->problem.cell.checkerboards || plan->measures.interfaces > 0 ||
                     plan->measures.highOrder || SMGIsConvective(&plan->measures));
}

/* `plain` is what a level takes with neither jumps nor convection. */
static PetscInt DefaultSteps(const SMGMeasures *measures, PetscInt plain, PetscInt atJumps)
{
  if (measures->interfaces > 0) plain = atJumps;
  return SMGIsConvective(measures) ? PetscMax(plain, 4) : plain;
}

static void SettleSteps(PetscInt steps, PetscInt *count, SMGWeight weight[])
{
  if (*count != PETSC_DECIDE) return;
  /* A given weight keeps the steps that the paper's cycle has. */
  *count = weight[0].velocity > 0 ? 2 : steps;
  for (PetscInt s = 1; s < *count; s++) weight[s] = weight[0];
}

/* The request with its step counts settled. A smoother that is not tuned takes two. */
static SMGSmoothing WithSteps(const SMGLevelRequest *request, PetscInt steps)
{
  SMGSmoothing smoothing = request->smoothing;

  SettleSteps(request->smoother->tuned ? steps : 2, &smoothing.npre, smoothing.pre);
  SettleSteps(request->smoother->tuned ? steps : 2, &smoothing.npost, smoothing.post);
  return smoothing;
}

/* Needs no analysis. */
static SMGSmoothing Cautious(const SMGSmoothing *settled, const SMGSmoother *smoother)
{
  const SMGWeight weight    = {smoother->weight, smoother->weight};
  SMGSmoothing    smoothing = *settled;

  for (PetscInt s = 0; s < SMG_MAX_STEPS; s++) {
    if (smoothing.pre[s].velocity == 0) smoothing.pre[s] = weight;
    if (smoothing.post[s].velocity == 0) smoothing.post[s] = weight;
  }
  smoothing.dominance = 2;
  smoothing.alpha     = !smoother->transforms ? 0 : smoothing.alpha > 0 ? smoothing.alpha : SMGJacobi.weight;
  return smoothing;
}

SMGSmoothing SMGChooseForCoarsest(const SMGLevelRequest *request, PetscBool transformedAbove)
{
  return transformedAbove ? (SMGSmoothing){0} : Cautious(&(SMGSmoothing){.alpha = request->smoothing.alpha}, &SMGJacobi);
}

/* The symbol is that of one square cell, and its pressure steps are too long for the others. */
static void DampForGrading(const SMGSmoothing *settled, SMGSmoothing *chosen)
{
  for (PetscInt s = 0; s < SMG_MAX_STEPS; s++) {
    if (settled->pre[s].velocity == 0) chosen->pre[s].pressure *= GRADED_DAMPING;
    if (settled->post[s].velocity == 0) chosen->post[s].pressure *= GRADED_DAMPING;
  }
}

static PetscBool IsFullyGiven(const SMGSmoothing *request)
{
  return (PetscBool)(request->alpha > 0 && (!request->npre || request->pre[0].velocity > 0) && (!request->npost || request->post[0].velocity > 0));
}

static PetscInt StepsOnLattice(const SMGTuningProblem *problem, PetscInt depth)
{
  const PetscInt dim = problem->cell.dim;

  return PetscMax(depth ? 2 : SMGTraits(&problem->cell)->steps[dim - 2], problem->graded ? 3 : 2);
}

/* Each lattice smears interfaces further, and coarse steps are cheap. */
static PetscInt StepsAtJumps(const SMGPlan *plan, PetscInt depth)
{
  if (plan->measures.softModes && SMGTraits(&plan->problem.cell)->staggered) return STEPS_AT_STIFF_SHEAR / (depth ? 2 : 1);
  return PetscMin(4 + 2 * depth, SMG_MAX_STEPS / 2);
}

/*
  The terms in W A are most of the Galerkin product, and widen the coarse stencils. A staggered grid with jumps needs them. In 2D they matter more and
  cost less, so they go only where no rows repeat, and for nodal elements only from the finest level.
*/
static PetscReal ChooseBeta(const SMGRequest *request, const SMGPlan *plan, PetscInt depth)
{
  const SMGCell      *cell  = &plan->problem.cell;
  const SMGSmoothing *given = &request->level[depth].smoothing;

  if (cell->dim == 2 && (!plan->measures.varying || plan->measures.interfaces > 0 || (depth && !SMGTraits(cell)->staggered))) return 0;
  if (!SMGIsLarge(plan) || plan->problem.graded || cell->checkerboards || SMGNeedsUpwinding(&plan->measures, 1)) return 0;
  if (given->alpha > 0 || given->pre[0].velocity > 0 || given->post[0].velocity > 0 || request->interpolation[0] || request->interpolation[1]) return 0;
  /* A direction that is not halved keeps rough modes on the coarse grid, and on those the terms are not small. */
  for (PetscInt d = 0; d < cell->dim; d++)
    if (!plan->problem.halve[depth][d]) return 0;
  return SMGTraits(cell)->staggered && plan->measures.interfaces > 0 ? 0 : SMGTraits(cell)->beta;
}

/* The symbol follows the levels down for as long as they have Jacobi and little convection. */
PetscErrorCode SMGPlanSmoothing(const SMGRequest *request, SMGPlan *plan)
{
  SMGTuningProblem *problem  = &plan->problem;
  SMGMeasures       measures = plan->measures;
  const PetscInt    all      = problem->ncoarsenings;
  PetscInt          tuned    = 0;

  PetscFunctionBegin;
  for (PetscInt depth = 0; depth < all; depth++, measures.peclet *= 2) {
    const SMGLevelRequest *level = &request->level[depth];

    problem->request[depth] = WithSteps(level, DefaultSteps(&measures, StepsOnLattice(problem, depth), StepsAtJumps(plan, depth)));
    plan->smoothing[depth]  = Cautious(&problem->request[depth], level->smoother);
    if (tuned == depth && plan->profile.symbol && !measures.highOrder && level->smoother->tuned && !SMGIsConvective(&measures)) tuned++;
  }
  for (PetscInt depth = 0; depth < tuned && tuned == all; depth++) problem->request[depth].beta = ChooseBeta(request, plan, depth);
  problem->ncoarsenings = tuned;
  if (tuned) PetscCall(SMGTuneAgain(request->tuning, plan->profile.symbol, problem, plan->smoothing, &plan->diverges));
  problem->ncoarsenings = all;
  for (PetscInt depth = 0; depth < tuned && problem->graded && problem->cell.dim == 3; depth++)
    DampForGrading(&problem->request[depth], &plan->smoothing[depth]);
  /* A user who gives every parameter gets plain Jacobi with them. */
  for (PetscInt depth = 0; depth < all; depth++)
    if (IsFullyGiven(&request->level[depth].smoothing)) plan->smoothing[depth].dominance = INFINITY;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The shortest step comes first, or with `reversed` last. */
static void ChooseChebyshevWeights(const SMGSpectrum *spectrum, PetscInt steps, PetscBool reversed, SMGWeight weight[])
{
  for (PetscInt s = 0; s < steps; s++) {
    const PetscReal angle = PETSC_PI * ((PetscReal)(reversed ? steps - 1 - s : s) + 0.5) / (PetscReal)steps;
    /* Convection spreads the eigenvalues off the real axis, and all steps then take the middle of the interval. */
    const PetscReal root = (UPPER_END + LOWER_END + (spectrum->peclet > CONVECTIVE_PECLET ? 0 : (UPPER_END - LOWER_END) * PetscCosReal(angle))) / 2;

    if (weight[s].velocity == 0) weight[s] = (SMGWeight){1 / (root * spectrum->largest.velocity), 1 / (root * spectrum->largest.pressure)};
  }
}

/* These levels shrink slowly and follow jumps, so more than one further step at those, or a shorter one, costs more than it saves. */
SMGSmoothing SMGChooseSmoothing(const SMGLevelRequest *request, const SMGMeasures *measures, const SMGSpectrum *spectrum, PetscInt steps)
{
  const PetscInt plain     = PetscMin(steps, 5);
  SMGSmoothing   smoothing = WithSteps(request, DefaultSteps(measures, plain, plain + 1));

  if (!request->smoother->tuned) return Cautious(&smoothing, request->smoother);
  smoothing.alpha     = spectrum->alpha;
  smoothing.dominance = spectrum->dominance;
  ChooseChebyshevWeights(spectrum, smoothing.npre, PETSC_FALSE, smoothing.pre);
  ChooseChebyshevWeights(spectrum, smoothing.npost, PETSC_TRUE, smoothing.post);
  return smoothing;
}
