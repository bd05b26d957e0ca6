/* The cycle is a fixed linear operator, and PCApplyTranspose() is its adjoint.
   RUN: ranks 1 3 */
#include "support/inspect.h"

static PetscErrorCode CreateRandom(const Trial *trial, PetscInt seed, Vec *v)
{
  PetscScalar *value;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(trial->x, v));
  PetscCall(VecGetArray(*v, &value));
  for (PetscInt i = 0; i < trial->problem.local_rows; i++) value[i] = StokesRandom(seed, trial->problem.first_row + i);
  PetscCall(VecRestoreArray(*v, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectAdjoint(Trial *trial, Vec u, Vec v)
{
  PetscScalar forward, backward;

  PetscFunctionBeginUser;
  PetscCall(PCApply(trial->pc, u, trial->x));
  PetscCall(VecDot(trial->x, v, &forward));
  PetscCall(PCApplyTranspose(trial->pc, v, trial->x));
  PetscCall(VecDot(trial->x, u, &backward));
  PetscCall(Expect(PetscAbsScalar(forward - backward) <= 1e-9 * PetscAbsScalar(forward), "(B u, v) is %.12g but (u, B' v) is %.12g", (double)forward,
                   (double)backward));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* B (u - 1000 v) = B u - 1000 B v */
static PetscErrorCode ExpectLinear(Trial *trial, Vec u, Vec v)
{
  Vec sum, parts;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(u, &sum));
  PetscCall(VecDuplicate(u, &parts));
  PetscCall(PCApply(trial->pc, u, parts));
  PetscCall(PCApply(trial->pc, v, trial->x));
  PetscCall(VecAXPY(parts, -1000, trial->x));
  PetscCall(VecWAXPY(sum, -1000, v, u));
  PetscCall(PCApply(trial->pc, sum, trial->x));
  PetscCall(ExpectClose(&parts, trial->x, 1e-11, "The sum of two cycles against the cycle of the sum"));
  PetscCall(VecDestroy(&sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The right-hand side is in the range of K', since K may be singular. */
static PetscErrorCode ExpectTransposedSolve(Trial *trial)
{
  Vec      b, image;
  PetscInt iterations;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(trial->x, &b));
  PetscCall(VecDuplicate(trial->x, &image));
  PetscCall(MatMultTranspose(trial->problem.K, trial->problem.b, b));
  PetscCall(KSPSolveTranspose(trial->ksp, b, trial->x));
  PetscCall(KSPGetIterationNumber(trial->ksp, &iterations));
  PetscCall(Expect(iterations <= TrialIterationLimit(trial), "The transposed solve took %" PetscInt_FMT " iterations", iterations));
  PetscCall(MatMultTranspose(trial->problem.K, trial->x, image));
  PetscCall(ExpectClose(&image, b, STOKES_TOLERANCE, "K' x against b"));
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectTransposeWorks(const char options[], const char backend[])
{
  Trial trial;
  Vec   u, v;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "%s -pc_symbolmg_backend %s", options, backend));
  PetscCall(CreateRandom(&trial, 2, &u));
  PetscCall(CreateRandom(&trial, 3, &v));
  PetscCall(ExpectTransposedSolve(&trial));
  PetscCall(ExpectLinear(&trial, u, v));
  PetscCall(ExpectAdjoint(&trial, u, v));
  /* New values must reach the transposed cycle too. */
  PetscCall(MatScale(trial.problem.K, 3));
  PetscCall(ExpectAdjoint(&trial, u, v));
  PetscCall(VecDestroy(&u));
  PetscCall(VecDestroy(&v));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define TRIANGLES "-element p2p1 -cells 20 "
#define PLANE     "-cells 16,14 -pc_symbolmg_levels 3 "

static PetscErrorCode Run(void)
{
  static const char *const backends[] = {"stencil", "assembled"};
  static const char *const problems[] = {
    PLANE "-pc_symbolmg_smooth_pre 3 -pc_symbolmg_smooth_post 1 -pc_symbolmg_cycle_type w",
    PLANE "-convection 5 -pc_symbolmg_cycle_type full",
    PLANE "-element q2q1 -convection 5 -dirichlet rows -boundary noslip",
    PLANE "-element q1q1 -convection 5 -block_scale 1,2,-1,-2 -dirichlet rowscolumns -ordering random",
    PLANE "-element staggered -convection 5 -dirichlet rows -boundary noslip -pin_pressure -periodic 1,0",
    "-dim 3 -cells 6 -pc_symbolmg_levels 2 -element staggered -convection 3 -dirichlet rows -boundary freeslip",
  };

  PetscFunctionBeginUser;
  foreach (problem, problems)
    foreach (backend, backends) PetscCall(ExpectTransposeWorks(*problem, *backend));
  PetscCall(ExpectTransposeWorks(TRIANGLES "-pc_symbolmg_smooth_pre 3 -pc_symbolmg_smooth_post 1 -pc_symbolmg_cycle_type w", "auto"));
  PetscCall(ExpectTransposeWorks(TRIANGLES "-convection 20 -pc_symbolmg_cycle_type full", "auto"));
  PetscCall(ExpectTransposeWorks(TRIANGLES "-convection 20 -block_scale 1,2,-1,1 -dirichlet rows -boundary noslip -pin_pressure -ordering random", "auto"));
  PetscCall(
    ExpectTransposeWorks(PLANE "-element q2q1 -convection 5 -form strain -viscosity cube -contrast 100 -cut_cells -pc_symbolmg_strength local", "auto"));
  PetscCall(ExpectTransposeWorks(TRIANGLES "-convection 20 -coordinates -pc_symbolmg_coarsening algebraic -pc_symbolmg_strength global", "auto"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
