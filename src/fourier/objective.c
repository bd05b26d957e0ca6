/* The constants here are the same for every operator. They were fitted to GMRES counts on bounded domains; docs/symbol.md lists the cases. */
#include "fourier/objective.h"

/* The spreads say how far a field's weights differ from step to step. */
enum {
  ALPHA,
  VELOCITY,
  PRESSURE,
  VELOCITY_SPREAD,
  PRESSURE_SPREAD
};

#define MODEL_CYCLES    3     /* a single one would measure the cycle's norm rather than its spectral radius */
#define BOUNDARY_EXCESS 1.1   /* how far each wall that meets in a corner stretches the spectrum of diag(Chat)^-1 Chat */
#define OUTLIER         1.15  /* how much further a lone corner mode can lie, where damping of high degree turns steeply into growth */
#define OUTLIER_GUARD   0.15  /* how much that mode counts: it need only not grow much */
#define PRESSURE_GUARD  0.7   /* how much a pressure mode counts that only the smoother acts on */
#define VELOCITY_GUARD  0.35  /* and a velocity mode */
#define FACTOR_FLOOR    0.05  /* boundaries keep a real cycle from gaining much below this */
#define FEW_STEPS       8     /* on both sides together, as in the cases that the others were fitted to */
#define RESTRAINT       0.015 /* draws variables that matter little towards the start */

/* Maps the real line onto an interval, and zero to its middle. */
static PetscReal Between(PetscReal low, PetscReal high, PetscReal x)
{
  return (high + low) / 2 + (high - low) / 2 * PetscTanhReal(x);
}

/*
  Which Chebyshev point a step takes. Long and short steps alternate, which keeps the error from growing much on the way. Of many steps, the first
  half would then take the outer points alone and amplify the middle of the spectrum, so each half takes every other pair.
*/
static PetscInt RankOfStep(PetscInt step, PetscInt steps)
{
  const PetscInt pairs = steps / 2, half = (pairs + 1) / 2, k = step / 2;
  const PetscInt pair = steps <= FEW_STEPS || k == pairs ? k : k < half ? 2 * k : 2 * (k - half) + 1;

  return step % 2 ? steps - 1 - pair : pair;
}

/* The reciprocals of a field's weights are Chebyshev points around 1 / centre, so the steps together damp an interval. */
static PetscReal StepWeight(PetscReal centre, PetscReal spread, PetscInt step, PetscInt steps)
{
  const PetscInt  rank  = RankOfStep(step, steps);
  const PetscReal width = Between(-0.65, 0.65, 0.45 + spread);

  return centre / (1 - width * PetscCosReal(PETSC_PI * ((PetscReal)rank + 0.5) / (PetscReal)steps));
}

void SMGDecodeSmoothing(const SMGLevelTuning *level, const PetscReal x[SMG_SEARCH_VARIABLES], SMGSmoothing *smoothing)
{
  /* The factor reacts about three times as strongly to a centre's logarithm as to the other variables. */
  const PetscReal velocity = 0.92 / PetscSqrtReal(level->peak) * PetscExpReal(0.35 * x[VELOCITY]);
  PetscReal       pressure = 0.75 * PetscExpReal(0.35 * x[PRESSURE]);
  const PetscInt  steps    = level->request->npre + level->request->npost;

  *smoothing = *level->request;
  /* Short of the bound 2 / radius, which boundaries and varying coefficients can lower. */
  if (smoothing->alpha == 0) smoothing->alpha = Between(0.95, 1.85, x[ALPHA]) / level->peak;
  if (smoothing->beta > 0) pressure *= SMGModelDiagonalRatio(level->model, smoothing);
  for (PetscInt s = 0; s < steps; s++) {
    SMGWeight *weight = s < smoothing->npre ? &smoothing->pre[s] : &smoothing->post[s - smoothing->npre];

    if (weight->velocity == 0) weight->velocity = StepWeight(velocity, x[VELOCITY_SPREAD], s, steps);
    if (weight->pressure == 0) weight->pressure = StepWeight(pressure, x[PRESSURE_SPREAD], s, steps);
  }
}

/* What all steps together leave of a mode of one field's diagonal block, with eigenvalue lambda after scaling by the diagonal. */
static SMGWeight Damping(const SMGSmoothing *smoothing, SMGWeight lambda)
{
  SMGWeight left = {1, 1};

  for (PetscInt s = 0; s < smoothing->npre + smoothing->npost; s++) {
    const SMGWeight *weight = s < smoothing->npre ? &smoothing->pre[s] : &smoothing->post[s - smoothing->npre];

    left.velocity *= 1 - lambda.velocity * weight->velocity;
    left.pressure *= 1 - lambda.pressure * weight->pressure;
  }
  return left;
}

/*
  Two periodic grids reward weights that amplify whatever the exact coarse solve removes, and know nothing of modes that live in
  corners. So the smoother alone must also damp the top of each field's spectrum. The 4-norm is a smooth stand-in for the worst.
*/
PetscReal SMGSmoothingCost(void *context, const PetscReal x[SMG_SEARCH_VARIABLES])
{
  const SMGLevelTuning *level  = context;
  const PetscReal       excess = level->peak / level->radius;
  SMGSmoothing          smoothing;
  PetscReal             powers, top, distance = 0;

  SMGDecodeSmoothing(level, x, &smoothing);
  powers = PetscPowRealInt(SMGModelFactor(level->model, &smoothing, MODEL_CYCLES), 4);
  top    = PetscPowRealInt(BOUNDARY_EXCESS, level->dim) * PetscSqrtReal(excess) * SMGModelPressureRadius(level->model, &smoothing);
  for (PetscInt i = 0; i < 3; i++) {
    const PetscReal fraction = 1 - 0.2 * (PetscReal)i;
    const SMGWeight left     = Damping(&smoothing, (SMGWeight){fraction * level->peak, fraction * top});

    powers += PetscPowRealInt(VELOCITY_GUARD * excess * left.velocity, 4) + PetscPowRealInt(PRESSURE_GUARD * left.pressure, 4);
  }
  powers += PetscPowRealInt(OUTLIER_GUARD * Damping(&smoothing, (SMGWeight){0, OUTLIER * top}).pressure, 4);
  for (PetscInt i = 0; i < SMG_SEARCH_VARIABLES; i++) distance += x[i] * x[i];
  return PetscLogReal(FACTOR_FLOOR + PetscPowReal(powers, 0.25)) + RESTRAINT * distance;
}

/* A coarse grid with few pressures to its velocities needs short pressure steps, and the cost is too flat far from them for a search to get there. */
void SMGShortenPressureStart(SMGLevelTuning *level, PetscReal x[SMG_SEARCH_VARIABLES])
{
  PetscReal least = INFINITY, best = 0;

  for (int k = 0; k < 4; k++) {
    x[PRESSURE] = -k;

    const PetscReal cost = SMGSmoothingCost(level, x);

    if (cost < least) best = x[PRESSURE];
    least = PetscMin(cost, least);
  }
  x[PRESSURE] = best;
}
