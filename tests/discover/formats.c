/* The cycle is the same for every way of storing the operator and of pairing it with a Pmat.
   RUN: ranks 1 3 */
#include "pc/impl.h"
#include "support/inspect.h"

/* Stores the trial's operator in another way, and gives the trial a solver for it. */
typedef PetscErrorCode Reformat(Trial *trial);

static PetscErrorCode ExpectSameCycle(Reformat *reformat, const char options[])
{
  Trial trial;
  Vec   wanted;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "%s", options));
  PetscCall(TrialCycleImage(&trial, &wanted));
  PetscCall(reformat(&trial));
  PetscCall(TrialExpectStencilSolves(&trial));
  PetscCall(TrialExpectCycle(&trial, wanted));
  PetscCall(VecDestroy(&wanted));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Convert(Trial *trial, MatType type)
{
  Mat K;

  PetscFunctionBeginUser;
  PetscCall(MatConvert(trial->problem.K, type, MAT_INITIAL_MATRIX, &K));
  PetscCall(TrialReplaceMatrix(trial, K));
  PetscCall(KSPSetOperators(trial->ksp, K, K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AsBAIJ(Trial *trial)
{
  return Convert(trial, MATBAIJ);
}

static PetscErrorCode AsSBAIJ(Trial *trial)
{
  PetscFunctionBeginUser;
  PetscCall(MatSetOption(trial->problem.K, MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(Convert(trial, MATSBAIJ));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes over the blocks. The nest is left to tell the fields. */
static PetscErrorCode Nest(Trial *trial, Mat block[4])
{
  IS  rows[2] = {trial->problem.velocity, trial->problem.pressure};
  Mat K;

  PetscFunctionBeginUser;
  PetscCall(MatCreateNest(PETSC_COMM_WORLD, 2, rows, 2, rows, block, &K));
  for (int b = 0; b < 4; b++) PetscCall(MatDestroy(&block[b]));
  PetscCall(TrialReplaceMatrix(trial, K));
  PetscCall(TrialKeepCoordinates(trial));
  PetscCall(PCSetUp(trial->pc));
  PetscCall(ExpectFieldsFrom(trial->pc, "MatNest"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AsNest(Trial *trial)
{
  Mat block[4];

  PetscFunctionBeginUser;
  PetscCall(TrialCreateBlocks(trial, block));
  if (trial->problem.grid.settings.element != STOKES_Q1Q1) PetscCall(MatDestroy(&block[3]));
  PetscCall(Nest(trial, block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AsNestWithVirtualTranspose(Trial *trial)
{
  Mat block[4];

  PetscFunctionBeginUser;
  PetscCall(TrialCreateBlocks(trial, block));
  PetscCall(MatDestroy(&block[1]));
  PetscCall(MatDestroy(&block[3]));
  PetscCall(MatCreateTranspose(block[2], &block[1]));
  PetscCall(Nest(trial, block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AsNestWithSymmetricBlock(Trial *trial)
{
  Mat block[4];

  PetscFunctionBeginUser;
  PetscCall(TrialCreateBlocks(trial, block));
  PetscCall(MatSetOption(block[0], MAT_SYMMETRIC, PETSC_TRUE));
  PetscCall(MatConvert(block[0], MATSBAIJ, MAT_INPLACE_MATRIX, &block[0]));
  PetscCall(Nest(trial, block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The nest is set up with wrong values in a block, which then get the right ones. Its option overrides splits that overlap. */
static PetscErrorCode AsNestWithNewValues(Trial *trial)
{
  Mat block[4], A;

  PetscFunctionBeginUser;
  PetscCall(TrialCreateBlocks(trial, block));
  A = block[0];
  PetscCall(MatScale(A, 4));
  PetscCall(PetscOptionsInsertString(trial->options, "-pc_symbolmg_fields_from nest"));
  PetscCall(Nest(trial, block));
  for (int s = 0; s < 2; s++) PetscCall(PCFieldSplitSetIS(trial->pc, NULL, trial->problem.pressure));
  PetscCall(PCSetUp(trial->pc));
  PetscCall(MatScale(A, 0.25));
  PetscCall(MatAssemblyBegin(trial->problem.K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(trial->problem.K, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WithDiagonalPmat(Trial *trial)
{
  Mat P;

  PetscFunctionBeginUser;
  PetscCall(MatDuplicate(trial->problem.K, MAT_DO_NOT_COPY_VALUES, &P));
  PetscCall(MatShift(P, 1));
  PetscCall(KSPSetOperators(trial->ksp, trial->problem.K, P));
  PetscCall(MatDestroy(&P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MultiplyByContext(Mat shell, Vec x, Vec y)
{
  Mat K;

  PetscFunctionBeginUser;
  PetscCall(MatShellGetContext(shell, &K));
  PetscCall(MatMult(K, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateMatrixFree(Mat K, Mat *shell)
{
  PetscInt m, n;

  PetscFunctionBeginUser;
  PetscCall(MatGetLocalSize(K, &m, &n));
  PetscCall(MatCreateShell(PETSC_COMM_WORLD, m, n, PETSC_DETERMINE, PETSC_DETERMINE, K, shell));
  PetscCall(MatShellSetOperation(*shell, MATOP_MULT, (void (*)(void))MultiplyByContext));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectReads(PC pc, Mat wanted)
{
  Mat read;

  PetscFunctionBeginUser;
  PetscCall(SMGGetMatrix(pc, &read));
  PetscCall(Expect(read == wanted, "The levels are built from the other matrix"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WithMatrixFreeAmat(Trial *trial)
{
  Mat A;

  PetscFunctionBeginUser;
  PetscCall(CreateMatrixFree(trial->problem.K, &A));
  PetscCall(KSPSetOperators(trial->ksp, A, A));
  PetscCall(ExpectReads(trial->pc, A));
  PetscCall(KSPSetOperators(trial->ksp, A, trial->problem.K));
  PetscCall(ExpectReads(trial->pc, trial->problem.K));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WithMatrixFreeBlockInAmat(Trial *trial)
{
  IS  rows[2] = {trial->problem.velocity, trial->problem.pressure};
  Mat block[4], shell, A;

  PetscFunctionBeginUser;
  PetscCall(TrialCreateBlocks(trial, block));
  PetscCall(CreateMatrixFree(block[0], &shell));
  PetscCall(PetscObjectCompose((PetscObject)shell, "entries", (PetscObject)block[0]));
  PetscCall(MatCreateNest(PETSC_COMM_WORLD, 2, rows, 2, rows, (Mat[]){shell, block[1], block[2], NULL}, &A));
  PetscCall(KSPSetOperators(trial->ksp, A, A));
  PetscCall(ExpectReads(trial->pc, A));
  PetscCall(KSPSetOperators(trial->ksp, A, trial->problem.K));
  PetscCall(ExpectReads(trial->pc, trial->problem.K));
  for (int b = 0; b < 4; b++) PetscCall(MatDestroy(&block[b]));
  PetscCall(MatDestroy(&shell));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Types that could be converted, column by column, but hold no entries of their own */
static PetscErrorCode WithVirtualAmat(Trial *trial)
{
  Mat A;
  IS  all;

  PetscFunctionBeginUser;
  PetscCall(ISCreateStride(PETSC_COMM_WORLD, trial->problem.local_rows, trial->problem.first_row, 1, &all));
  PetscCall(MatCreateSubMatrixVirtual(trial->problem.K, all, all, &A));
  PetscCall(KSPSetOperators(trial->ksp, A, trial->problem.K));
  PetscCall(ExpectReads(trial->pc, trial->problem.K));
  PetscCall(ISDestroy(&all));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WithLowRankCorrection(Trial *trial)
{
  Mat A, U;

  PetscFunctionBeginUser;
  PetscCall(MatCreateDense(PETSC_COMM_WORLD, trial->problem.local_rows, PETSC_DECIDE, PETSC_DETERMINE, 1, NULL, &U));
  PetscCall(MatCreateLRC(trial->problem.K, U, NULL, U, &A));
  PetscCall(KSPSetOperators(trial->ksp, A, trial->problem.K));
  PetscCall(ExpectReads(trial->pc, trial->problem.K));
  PetscCall(MatDestroy(&U));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NestVector(const StokesProblem *problem, Vec *v)
{
  IS  rows[2] = {problem->velocity, problem->pressure};
  Vec part[2], view;

  PetscFunctionBeginUser;
  for (int f = 0; f < 2; f++) {
    PetscCall(VecGetSubVector(*v, rows[f], &view));
    PetscCall(VecDuplicate(view, &part[f]));
    PetscCall(VecCopy(view, part[f]));
    PetscCall(VecRestoreSubVector(*v, rows[f], &view));
  }
  PetscCall(VecDestroy(v));
  PetscCall(VecCreateNest(PETSC_COMM_WORLD, 2, rows, part, v));
  for (int f = 0; f < 2; f++) PetscCall(VecDestroy(&part[f]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectNestedVectorsWork(const char options[])
{
  Trial trial;
  Vec   wanted;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "%s", options));
  PetscCall(TrialCycleImage(&trial, &wanted));
  PetscCall(AsNest(&trial));
  PetscCall(MatNestSetVecType(trial.problem.K, VECNEST));
  PetscCall(NestVector(&trial.problem, &trial.problem.b));
  PetscCall(NestVector(&trial.problem, &trial.x));
  PetscCall(NestVector(&trial.problem, &wanted));
  PetscCall(TrialKeepCoordinates(&trial));
  PetscCall(TrialExpectStencilSolves(&trial));
  PetscCall(TrialExpectCycle(&trial, wanted));
  PetscCall(VecDestroy(&wanted));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define PLANE  "-cells 12 -pc_symbolmg_levels 2 -boundary noslip "
#define BLOCKS "-element q1q1 -block_coordinates -dirichlet rowscolumns "

static PetscErrorCode Run(void)
{
  static const char *const symmetric[] = {PLANE, PLANE BLOCKS, PLANE BLOCKS "-dim 3 -cells 6"};

  PetscFunctionBeginUser;
  foreach (options, symmetric) {
    PetscCall(ExpectSameCycle(AsBAIJ, *options));
    PetscCall(ExpectSameCycle(AsSBAIJ, *options));
  }
  PetscCall(ExpectSameCycle(WithDiagonalPmat, PLANE));
  PetscCall(ExpectSameCycle(WithMatrixFreeAmat, PLANE));
  PetscCall(ExpectSameCycle(WithVirtualAmat, PLANE));
  PetscCall(ExpectSameCycle(WithLowRankCorrection, PLANE));
  PetscCall(ExpectSameCycle(AsNest, PLANE "-ordering fields"));
  PetscCall(ExpectSameCycle(AsNest, PLANE "-element q1q1 -dirichlet rows"));
  PetscCall(ExpectSameCycle(AsNest, PLANE "-element staggered -ordering random"));
  PetscCall(ExpectSameCycle(AsNestWithVirtualTranspose, PLANE "-element q2q1"));
  PetscCall(ExpectSameCycle(AsNestWithVirtualTranspose, PLANE "-ordering fields"));
  PetscCall(ExpectSameCycle(AsNestWithSymmetricBlock, PLANE "-ordering fields"));
  PetscCall(ExpectSameCycle(AsNestWithNewValues, PLANE));
  PetscCall(ExpectSameCycle(WithMatrixFreeBlockInAmat, PLANE));
  PetscCall(ExpectNestedVectorsWork(PLANE "-ordering fields"));
  PetscCall(ExpectNestedVectorsWork(PLANE "-ordering fields -element staggered -dirichlet rows"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
