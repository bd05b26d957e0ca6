/* A stronger cycle's coarsest level still holds the rigid motions of a stiff body, which the plain cycle's does not.
   RUN: ranks 1 3 args -malloc_dump */
#include "support/trial.h"

#define CUBE "-form strain -viscosity cube -contrast 1e6 -pc_symbolmg_levels 4 "
#define FREE "-form strain -element p2p1 -cells 16 -boundary open -mass 1e-9 -pc_symbolmg_levels 4 "

/* The cube's cells lie within 0.15 of the centre. */
static PetscReal TurnCube(PetscInt dim, PetscInt field, const PetscReal x[3])
{
  for (PetscInt d = 0; d < dim; d++)
    if (PetscAbsReal(x[d] - 0.5) > 0.151) return 0;
  return field == 0 ? 0.3 - x[1] : field == 1 ? x[0] : 0;
}

static PetscReal Turn(PETSC_UNUSED PetscInt dim, PetscInt field, const PetscReal x[3])
{
  return field == 0 ? -x[1] : field == 1 ? x[0] : 0;
}

/* From the coarsest level to the finest */
static PetscErrorCode ComposeInterpolations(PC pc, Mat *whole)
{
  PetscInt levels;
  Mat      P, product;

  PetscFunctionBeginUser;
  PetscCall(PCSymbolMGGetLevels(pc, &levels));
  PetscCall(PCSymbolMGGetInterpolation(pc, 1, &P, NULL));
  PetscCall(MatDuplicate(P, MAT_COPY_VALUES, whole));
  for (PetscInt level = 2; level < levels; level++) {
    PetscCall(PCSymbolMGGetInterpolation(pc, level, &P, NULL));
    PetscCall(MatMatMult(P, *whole, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &product));
    PetscCall(MatDestroy(whole));
    *whole = product;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Relative, of the velocity from the range of P */
static PetscErrorCode MeasureDistance(Mat P, Vec velocity, PetscReal *distance)
{
  PetscReal size;
  Vec       coarse, rest;
  KSP       ksp;
  PC        pc;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(P, &coarse, &rest));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetType(ksp, KSPLSQR));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCNONE));
  PetscCall(KSPSetOperators(ksp, P, P));
  PetscCall(KSPSetTolerances(ksp, 1e-10, 0, PETSC_DEFAULT, 1000));
  PetscCall(KSPSolve(ksp, velocity, coarse));
  PetscCall(MatResidual(P, velocity, coarse, rest));
  PetscCall(VecNorm(rest, NORM_2, distance));
  PetscCall(VecNorm(velocity, NORM_2, &size));
  *distance /= size;
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&coarse));
  PetscCall(VecDestroy(&rest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AttachNearNullSpace(Mat K, Vec motion)
{
  MatNullSpace space;

  PetscFunctionBeginUser;
  PetscCall(VecNormalize(motion, NULL));
  PetscCall(MatNullSpaceCreate(PETSC_COMM_WORLD, PETSC_FALSE, 1, &motion, &space));
  PetscCall(MatSetNearNullSpace(K, space));
  PetscCall(MatNullSpaceDestroy(&space));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectHeld(const char options[], StokesFunction *function, PetscBool attach)
{
  PetscFunctionBeginUser;
  for (int strong = 0; strong < 2; strong++) {
    PetscReal distance;
    Trial     trial;
    Vec       motion, velocity;
    Mat       P;

    PetscCall(TrialBegin(&trial, "%s -pc_symbolmg_strength %s", options, strong ? "local" : "plain"));
    PetscCall(StokesProblemEvaluate(&trial.problem, function, &motion));
    if (attach) PetscCall(AttachNearNullSpace(trial.problem.K, motion));
    PetscCall(KSPSetUp(trial.ksp));
    PetscCall(ComposeInterpolations(trial.pc, &P));
    PetscCall(MatCreateVecs(P, NULL, &velocity));
    PetscCall(VecISCopy(motion, trial.problem.velocity, SCATTER_REVERSE, velocity));
    PetscCall(MeasureDistance(P, velocity, &distance));
    PetscCall(Expect(strong ? distance < 1e-6 : distance > 1e-3, "The motion is %.2g from the coarsest space", (double)distance));
    PetscCall(VecDestroy(&motion));
    PetscCall(VecDestroy(&velocity));
    PetscCall(MatDestroy(&P));
    PetscCall(TrialEnd(&trial));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  PetscCall(ExpectHeld(CUBE "-element q2q1 -cells 20 -boundary noslip", TurnCube, PETSC_FALSE));
  PetscCall(ExpectHeld(CUBE "-element q1q1 -dim 3 -cells 20 -boundary freeslip", TurnCube, PETSC_FALSE));
  PetscCall(ExpectHeld(FREE "-coordinates -pc_symbolmg_coarsening algebraic", Turn, PETSC_FALSE));
  PetscCall(ExpectHeld(FREE, Turn, PETSC_TRUE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
