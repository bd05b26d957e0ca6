/* How each level of a hierarchy smooths. docs/method.md gives the reasons at more length. */
#include "choose/plan.h"

/* Ratios of convection to the whole coupling: from the first a level is upwinded, and from the second the symbol no longer guides it. */
#define UPWIND_PECLET     0.05
#define CONVECTIVE_PECLET 0.3
/* Beyond this Jacobi cannot smooth even the finest operator, and the cycle is that of an upwinded one. */
#define UNRESOLVED_PECLET 0.45
/* Chat is nearly singular at an interface, which puts eigenvalues of H far from the real axis; shorter velocity steps keep them stable. */
#define INTERFACE_DAMPING 0.8
/* Stretched trilinear cells raise the top of the spectrum of diag(Chat)^-1 Chat by half. */
#define GRADED_DAMPING  0.7
#define CAUTIOUS_WEIGHT 0.7
/* Overlapping patches overshoot undamped. */
#define VANKA_WEIGHT 0.8

/* Convection gains twofold on each level. */
static PetscReal PecletAt(const SMGProfile *profile, PetscInt depth)
{
  return profile->peclet * PetscPowRealInt(2, depth);
}

static PetscInt DefaultSteps(const SMGProfile *profile, const SMGPlan *plan, PetscInt depth)
{
  const SMGCell *cell = &plan->problem.cell;

  /* Each level smears interfaces further, and coarse steps are cheap. */
  if (profile->interfaces > 0) return PetscMin(4 + 2 * depth, SMG_MAX_STEPS);
  if (PecletAt(profile, depth) > CONVECTIVE_PECLET) return 4;
  /* In 3D the finest level sets the rate, and its steps cost less than the iterations that they save. */
  if (!depth && cell->dim == 3) return cell->centred[cell->dim][0] ? 3 : 4;
  return plan->problem.graded ? 3 : 2;
}

static void SettleSteps(PetscInt steps, PetscInt *count, SMGWeight weight[])
{
  if (*count != PETSC_DECIDE) return;
  /* A given weight keeps the steps that the paper's cycle has. */
  *count = weight[0].velocity > 0 ? 2 : steps;
  for (PetscInt s = 1; s < *count; s++) weight[s] = weight[0];
}

SMGSmoothing SMGWithSteps(const SMGSmoothing *request, PetscInt steps)
{
  SMGSmoothing smoothing = *request;

  SettleSteps(steps, &smoothing.npre, smoothing.pre);
  SettleSteps(steps, &smoothing.npost, smoothing.post);
  return smoothing;
}

static SMGSmoothing WithWeights(const SMGSmoothing *request, PetscReal omega)
{
  SMGSmoothing smoothing = *request;

  for (PetscInt s = 0; s < SMG_MAX_STEPS; s++) {
    if (smoothing.pre[s].velocity == 0) smoothing.pre[s] = (SMGWeight){omega, omega};
    if (smoothing.post[s].velocity == 0) smoothing.post[s] = (SMGWeight){omega, omega};
  }
  return smoothing;
}

/* Needs no symbol: with dominance 2, Gershgorin's theorem bounds the spectrum of the relaxed diag(A)^-1 A by 2. */
static SMGSmoothing Cautious(const SMGSmoothing *request)
{
  SMGSmoothing smoothing = WithWeights(request, CAUTIOUS_WEIGHT);

  smoothing.dominance = 2;
  if (smoothing.alpha == 0) smoothing.alpha = CAUTIOUS_WEIGHT;
  return smoothing;
}

static void Damp(const SMGWeight requested[], SMGWeight factor, SMGWeight chosen[])
{
  for (PetscInt s = 0; s < SMG_MAX_STEPS; s++) {
    if (requested[s].velocity > 0) continue;
    chosen[s].velocity *= factor.velocity;
    chosen[s].pressure *= factor.pressure;
  }
}

/* The symbol is that of one smooth, square cell, and its weights are too long for the others. */
static void AddMargins(const SMGProfile *profile, PetscInt depth, SMGPlan *plan)
{
  const SMGTuningProblem *problem = &plan->problem;
  const SMGWeight         factor  = {profile->interfaces > 0 ? INTERFACE_DAMPING : 1, problem->graded && problem->cell.dim == 3 ? GRADED_DAMPING : 1};

  Damp(problem->request[depth].pre, factor, plan->smoothing[depth].pre);
  Damp(problem->request[depth].post, factor, plan->smoothing[depth].post);
}

static PetscBool IsFullyGiven(const SMGSmoothing *request)
{
  return (PetscBool)(request->alpha > 0 && (!request->npre || request->pre[0].velocity > 0) && (!request->npost || request->post[0].velocity > 0));
}

PetscErrorCode SMGPlanSmoothing(const SMGProfile *profile, const SMGSmoothing *request, SMGPlan *plan)
{
  SMGTuningProblem *problem = &plan->problem;
  const PetscInt    all     = problem->ncoarsenings;
  PetscInt          tuned   = 0;

  PetscFunctionBegin;
  for (PetscInt depth = 0; depth <= all; depth++) {
    problem->request[depth] = SMGWithSteps(request, DefaultSteps(profile, plan, depth));
    plan->smoothing[depth]  = Cautious(&problem->request[depth]);
  }
  while (profile->symbol && tuned < all && PecletAt(profile, tuned) <= CONVECTIVE_PECLET) tuned++;
  problem->ncoarsenings = tuned;
  if (tuned) PetscCall(SMGTune(profile->symbol, problem, plan->smoothing, &plan->diverges));
  problem->ncoarsenings = all;
  for (PetscInt depth = 0; depth < tuned; depth++) AddMargins(profile, depth, plan);
  /* A user who gives every parameter gets plain Jacobi with them. */
  for (PetscInt depth = 0; depth < all && IsFullyGiven(request); depth++) plan->smoothing[depth].dominance = INFINITY;
  for (PetscInt depth = 0; depth <= all && all; depth++)
    plan->smoothing[depth].upwind = (PetscBool)(PecletAt(profile, depth) > (depth ? UPWIND_PECLET : UNRESOLVED_PECLET));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The coarsest level is still transformed, which lets it be factored without pivoting. */
void SMGPlanVanka(const SMGSmoothing *request, SMGPlan *plan)
{
  const SMGSmoothing settled = SMGWithSteps(request, 2);

  for (PetscInt depth = 0; depth < plan->problem.ncoarsenings; depth++) {
    plan->smoothing[depth]       = WithWeights(&settled, VANKA_WEIGHT);
    plan->smoothing[depth].alpha = 0;
  }
  plan->smoothing[plan->problem.ncoarsenings] = Cautious(&settled);
}
