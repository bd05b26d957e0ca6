#include "fourier/minimise.h"

#define N            SMG_SEARCH_VARIABLES
#define DIFFERENCE   1e-3 /* long enough that rounding in the function does not show in the result */
#define LONGEST_STEP 0.5
#define FIRST_GUESS  3 /* at the reciprocal of the curvature */

static PetscReal Dot(const PetscReal a[N], const PetscReal b[N])
{
  PetscReal sum = 0;

  for (PetscInt i = 0; i < N; i++) sum += a[i] * b[i];
  return sum;
}

void SMGSearchInitialise(SMGSearch *search)
{
  *search = (SMGSearch){.x = {0}};
  for (PetscInt i = 0; i < N; i++) search->inverse_hessian[i][i] = FIRST_GUESS;
}

static void Gradient(SMGObjective *objective, void *context, PetscReal x[N], PetscReal value, PetscReal gradient[N])
{
  for (PetscInt i = N - 1; i >= 0; i--) {
    const PetscReal centre = x[i];

    x[i]        = centre + DIFFERENCE;
    gradient[i] = (objective(context, x) - value) / DIFFERENCE;
    x[i]        = centre;
  }
}

static void UpdateCurvature(SMGSearch *search, const PetscReal step[N], const PetscReal change[N])
{
  const PetscReal curvature = Dot(step, change);
  PetscReal       image[N], factor;

  if (!(curvature > 0.01 * PetscSqrtReal(Dot(step, step) * Dot(change, change)))) return;
  for (PetscInt i = 0; i < N; i++) image[i] = Dot(search->inverse_hessian[i], change);
  factor = 1 + Dot(change, image) / curvature;
  for (PetscInt i = 0; i < N; i++) {
    for (PetscInt j = 0; j < N; j++) search->inverse_hessian[i][j] += (factor * step[i] * step[j] - image[i] * step[j] - step[i] * image[j]) / curvature;
  }
}

/* Shortens the step until it gains enough, and takes it. Returns whether it did. */
static PetscBool Backtrack(SMGObjective *objective, void *context, const PetscReal gradient[N], PetscReal step[N], PetscReal x[N], PetscReal *value)
{
  PetscReal shrink = PetscMin(1, LONGEST_STEP / PetscSqrtReal(Dot(step, step)));

  for (PetscInt attempt = 0; attempt < 5; attempt++) {
    PetscReal trial[N], slope, gain;

    for (PetscInt i = 0; i < N; i++) {
      step[i] *= shrink;
      trial[i] = x[i] + step[i];
    }
    slope = -Dot(gradient, step);
    gain  = *value - objective(context, trial);
    if (gain > 0.1 * slope) {
      for (PetscInt i = 0; i < N; i++) x[i] = trial[i];
      *value -= gain;
      return PETSC_TRUE;
    }
    shrink = PetscIsInfOrNanReal(gain) ? 0.2 : PetscMax(0.2, slope / (2 * (slope - gain))); /* to the parabola's vertex */
  }
  return PETSC_FALSE;
}

void SMGSearchMinimise(SMGSearch *search, SMGObjective *objective, void *context, PetscInt iterations, PetscReal tolerance)
{
  PetscReal value = objective(context, search->x), gradient[N] = {0}, step[N] = {0};

  for (PetscInt iteration = 0; iteration < iterations; iteration++) {
    PetscReal change[N], promise;

    for (PetscInt i = 0; i < N; i++) change[i] = -gradient[i];
    Gradient(objective, context, search->x, value, gradient);
    for (PetscInt i = 0; i < N; i++) change[i] += gradient[i];
    if (iteration) UpdateCurvature(search, step, change);
    for (PetscInt i = 0; i < N; i++) step[i] = -Dot(search->inverse_hessian[i], gradient);
    promise = -Dot(gradient, step) / 2;
    if (PetscIsInfOrNanReal(promise) || promise < tolerance) return;
    if (!Backtrack(objective, context, gradient, step, search->x, &value)) return;
  }
}
