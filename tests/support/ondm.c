#include <petscdmshell.h>
#include "ondm.h"

PetscErrorCode SetInactiveDM(KSP ksp, DM dm)
{
  PetscFunctionBeginUser;
  PetscCall(KSPSetDM(ksp, dm));
#if PETSC_VERSION_LT(3, 25, 0)
  PetscCall(KSPSetDMActive(ksp, PETSC_FALSE));
#else
  PetscCall(KSPSetDMActive(ksp, KSP_DMACTIVE_ALL, PETSC_FALSE));
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Maps a vector in the DM's order to the problem's. */
static PetscErrorCode CreatePermutation(const StokesProblem *problem, Vec rows, Mat *P)
{
  const PetscScalar *row;
  PetscInt           first, end;

  PetscFunctionBeginUser;
  PetscCall(VecGetOwnershipRange(rows, &first, &end));
  PetscCall(MatCreateAIJ(problem->comm, problem->local_rows, end - first, PETSC_DETERMINE, PETSC_DETERMINE, 1, NULL, 1, NULL, P));
  PetscCall(VecGetArrayRead(rows, &row));
  for (PetscInt i = first; i < end; i++) PetscCall(MatSetValue(*P, (PetscInt)row[i - first], i, 1, INSERT_VALUES));
  PetscCall(VecRestoreArrayRead(rows, &row));
  PetscCall(MatAssemblyBegin(*P, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*P, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PermuteVector(Mat P, Vec *v)
{
  Vec permuted;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(P, &permuted, NULL));
  PetscCall(MatMultTranspose(P, *v, permuted));
  PetscCall(VecDestroy(v));
  *v = permuted;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only the matrix and the vectors are renumbered, so the problem's splits and points no longer apply. */
static PetscErrorCode Renumber(Trial *trial, Vec rows, Vec *other)
{
  Mat P, K;

  PetscFunctionBeginUser;
  PetscCall(CreatePermutation(&trial->problem, rows, &P));
  PetscCall(MatPtAP(trial->problem.K, P, MAT_INITIAL_MATRIX, 1, &K));
  PetscCall(TrialReplaceMatrix(trial, K));
  PetscCall(PermuteVector(P, &trial->problem.b));
  PetscCall(PermuteVector(P, &trial->x));
  PetscCall(PermuteVector(P, other));
  PetscCall(MatDestroy(&P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As SNES and TS do when they are given none */
static PetscErrorCode SetShellDM(KSP ksp)
{
  DM shell;

  PetscFunctionBeginUser;
  PetscCall(DMShellCreate(PETSC_COMM_WORLD, &shell));
  PetscCall(SetInactiveDM(ksp, shell));
  PetscCall(DMDestroy(&shell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ExpectDMSuffices(DMBuilder *build, const char options[])
{
  Trial     trial;
  DM        dm;
  Vec       rows, wanted;
  PetscBool on_matrix = PETSC_FALSE, backend_chosen;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "%s", options));
  PetscCall(TrialCycleImage(&trial, &wanted));
  PetscCall(build(&trial.problem, &dm, &rows));
  PetscCall(Renumber(&trial, rows, &wanted));
  PetscCall(TrialForgetHints(&trial));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-dm_on_matrix", &on_matrix, NULL));
  PetscCall(on_matrix ? MatSetDM(trial.problem.K, dm) : SetInactiveDM(trial.ksp, dm));
  if (on_matrix) PetscCall(SetShellDM(trial.ksp));
  PetscCall(TrialExpectSolves(&trial, TrialIterationLimit(&trial)));
  PetscCall(PetscOptionsHasName(NULL, NULL, "-pc_symbolmg_backend", &backend_chosen));
  if (!backend_chosen) PetscCall(ExpectStencils(trial.pc));
  PetscCall(ExpectFieldsFrom(trial.pc, "the DM"));
  PetscCall(TrialExpectCycle(&trial, wanted));
  PetscCall(VecDestroy(&wanted));
  PetscCall(VecDestroy(&rows));
  PetscCall(DMDestroy(&dm));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}
