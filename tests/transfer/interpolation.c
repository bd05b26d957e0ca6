/* The interpolation matrices that a user can get are the geometric ones, on every level.
   RUN: ranks 1 3 */
#include "support/interpolation.h"
#include "support/trial.h"

enum {
  LEVELS = 3
};

/* v <- P[0] ... P[n-1] (P[0] ... P[n-1])' v, which is the same for any order of the coarse points */
static PetscErrorCode RestrictAndInterpolate(PetscInt n, const Mat P[], Vec v)
{
  Vec coarse;

  PetscFunctionBeginUser;
  if (n == 0) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatCreateVecs(P[0], &coarse, NULL));
  PetscCall(MatMultTranspose(P[0], v, coarse));
  PetscCall(RestrictAndInterpolate(n - 1, P + 1, coarse));
  PetscCall(MatMult(P[0], coarse, v));
  PetscCall(VecDestroy(&coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Both fields at once, finest first */
static PetscErrorCode CreateGeometric(const StokesProblem *problem, Mat P[LEVELS - 1])
{
  StokesProblem        layouts[LEVELS - 1];
  const StokesProblem *fine = problem;

  PetscFunctionBeginUser;
  for (PetscInt l = 0; l < LEVELS - 1; fine = &layouts[l++]) {
    const StokesSettings coarse = StokesCoarsen(&fine->grid.settings);

    PetscCall(StokesProblemCreateLayout(problem->comm, &coarse, coarse.dim + 1, &layouts[l]));
    PetscCall(StokesCreateInterpolation(&layouts[l], fine, &P[l]));
  }
  for (PetscInt l = 0; l < LEVELS - 1; l++) PetscCall(StokesProblemDestroy(&layouts[l]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectSameProjection(const Trial *trial, PetscInt depth, const Mat geometric[], Mat by_field[2][LEVELS - 1])
{
  const IS rows[2] = {trial->problem.velocity, trial->problem.pressure};
  Vec      actual, part;

  PetscFunctionBeginUser;
  PetscCall(VecSetRandom(trial->x, NULL));
  PetscCall(VecDuplicate(trial->x, &actual));
  PetscCall(VecCopy(trial->x, actual));
  PetscCall(RestrictAndInterpolate(depth, geometric, trial->x));
  for (PetscInt f = 0; f < 2; f++) {
    PetscCall(VecGetSubVector(actual, rows[f], &part));
    PetscCall(RestrictAndInterpolate(depth, by_field[f], part));
    PetscCall(VecRestoreSubVector(actual, rows[f], &part));
  }
  PetscCall(ExpectClose(&actual, trial->x, 1e-13, "The plugin's P P' against the geometric one"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectGeometric(const char options[], const char backend[])
{
  Trial trial;
  Mat   geometric[LEVELS - 1], by_field[2][LEVELS - 1];

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-pc_symbolmg_levels %d -pc_symbolmg_backend %s %s", LEVELS, backend, options));
  PetscCall(KSPSetUp(trial.ksp));
  PetscCall(CreateGeometric(&trial.problem, geometric));
  for (PetscInt l = 0; l < LEVELS - 1; l++) PetscCall(PCSymbolMGGetInterpolation(trial.pc, LEVELS - 1 - l, &by_field[0][l], &by_field[1][l]));
  for (PetscInt depth = 1; depth < LEVELS; depth++) PetscCall(ExpectSameProjection(&trial, depth, geometric, by_field));
  for (PetscInt l = 0; l < LEVELS - 1; l++) PetscCall(MatDestroy(&geometric[l]));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  static const char *const backends[] = {"assembled", "stencil"};
  static const char *const cases[]    = {"-cells 16", "-cells 12,16 -element q2q1 -boundary noslip -dirichlet rows -ordering random",
                                         "-cells 8 -dim 3 -element q1q1 -ordering fields"};

  PetscFunctionBeginUser;
  foreach (backend, backends) {
    foreach (options, cases) PetscCall(ExpectGeometric(*options, *backend));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
