/* The preconditioner as part of something larger: under a prefix in a PCFIELDSPLIT, and on a sub-communicator.
   RUN: ranks 1 3 */
#include "support/dmdas.h"
#include "support/ondm.h"

/* Node by node, the flow's unknowns and then a temperature. The problem's rows are the flow's in the DMDA's natural order. */
static PetscErrorCode CreateEmbedding(const StokesProblem *problem, DM coupled, Mat *P)
{
  const PetscInt     dof = problem->grid.settings.dim + 1;
  const PetscScalar *row;
  PetscInt           first, end;
  DM                 flow;
  Vec                rows;

  PetscFunctionBeginUser;
  PetscCall(DMDACreateCompatibleDMDA(coupled, dof, &flow));
  PetscCall(DMCreateGlobalVector(flow, &rows));
  PetscCall(StokesNumberDMDA(problem, 0, flow, rows));
  PetscCall(VecGetOwnershipRange(rows, &first, &end));
  PetscCall(MatCreateAIJ(problem->comm, problem->local_rows, (end - first) / dof * (dof + 1), PETSC_DETERMINE, PETSC_DETERMINE, 1, NULL, 1, NULL, P));
  PetscCall(VecGetArrayRead(rows, &row));
  for (PetscInt i = first; i < end; i++) PetscCall(MatSetValue(*P, (PetscInt)row[i - first], i + i / dof, 1, INSERT_VALUES));
  PetscCall(VecRestoreArrayRead(rows, &row));
  PetscCall(MatAssemblyBegin(*P, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*P, MAT_FINAL_ASSEMBLY));
  PetscCall(VecDestroy(&rows));
  PetscCall(DMDestroy(&flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The temperature is prescribed, and drives the vertical velocity. */
static PetscErrorCode AddTemperature(Trial *trial, DM coupled)
{
  const PetscInt dof = trial->problem.grid.settings.dim + 2;
  PetscInt       first, end;
  Mat            P, flow, K;
  Vec            b;

  PetscFunctionBeginUser;
  PetscCall(CreateEmbedding(&trial->problem, coupled, &P));
  PetscCall(MatPtAP(trial->problem.K, P, MAT_INITIAL_MATRIX, 1, &flow));
  PetscCall(DMCreateMatrix(coupled, &K));
  PetscCall(MatAXPY(K, 1, flow, SUBSET_NONZERO_PATTERN));
  PetscCall(DMCreateGlobalVector(coupled, &b));
  PetscCall(MatMultTranspose(P, trial->problem.b, b));
  PetscCall(VecStrideSet(b, dof - 1, 1));
  PetscCall(MatGetOwnershipRange(K, &first, &end));
  for (PetscInt t = first + dof - 1; t < end; t += dof) PetscCall(MatSetValues(K, 2, (PetscInt[]){t - 2, t}, 1, &t, (PetscScalar[]){0.01, 1}, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(K, MAT_FINAL_ASSEMBLY));
  PetscCall(TrialReplaceMatrix(trial, K));
  PetscCall(VecDestroy(&trial->problem.b));
  PetscCall(VecDestroy(&trial->x));
  trial->problem.b = b;
  PetscCall(VecDuplicate(b, &trial->x));
  PetscCall(MatDestroy(&flow));
  PetscCall(MatDestroy(&P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define SPLIT_OFF_TEMPERATURE                                                                                                                                  \
  "-pc_type fieldsplit -ksp_pc_side right -pc_fieldsplit_0_fields 3 -pc_fieldsplit_1_fields 0,1,2 -fieldsplit_0_pc_type jacobi "                               \
  "-fieldsplit_1_pc_type symbolmg -fieldsplit_1_pc_symbolmg_levels 3"

static PetscErrorCode ExpectWorksInFieldSplit(void)
{
  Trial    trial;
  DM       coupled;
  KSP     *inner;
  PC       flow;
  PetscInt count, levels;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-element q1q1 -cells 16 -dirichlet rows -grading 2"));
  PetscCall(PetscOptionsInsertString(trial.options, SPLIT_OFF_TEMPERATURE));
  PetscCall(StokesCreateDMDA(&trial.problem, 0, 4, &coupled));
  PetscCall(AddTemperature(&trial, coupled));
  PetscCall(TrialResetSolver(&trial));
  PetscCall(SetInactiveDM(trial.ksp, coupled));
  PetscCall(KSPSetFromOptions(trial.ksp));
  PetscCall(TrialExpectSolves(&trial, TrialIterationLimit(&trial)));
  PetscCall(PCFieldSplitGetSubKSP(trial.pc, &count, &inner));
  PetscCall(KSPGetPC(inner[1], &flow));
  PetscCall(ExpectStencils(flow));
  PetscCall(ExpectFieldsFrom(flow, "the DMDA"));
  PetscCall(PCSymbolMGGetLevels(flow, &levels));
  PetscCall(Expect(levels == 3, "The prefixed option did not set the levels"));
  PetscCall(PetscFree(inner));
  PetscCall(DMDestroy(&coupled));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Odd and even ranks solve different problems, so a call on the wrong communicator would hang or mix them. */
static PetscErrorCode ExpectWorksOnSubCommunicators(void)
{
  const int    parity = PetscGlobalRank % 2;
  PetscOptions options;
  MPI_Comm     comm;
  Trial        trial;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_split(PETSC_COMM_WORLD, parity, -PetscGlobalRank, &comm));
  PetscCall(StokesPushOptions("-dirichlet rows", parity ? "-cells 12 -pc_symbolmg_levels 2" : "-cells 24 -pc_symbolmg_levels 3 -element staggered", &options));
  PetscCall(StokesProblemCreateFromOptions(comm, &trial.problem));
  PetscCall(VecDuplicate(trial.problem.b, &trial.x));
  PetscCall(StokesCreateSolver(&trial.problem, PCSYMBOLMG, &trial.ksp));
  PetscCall(KSPGetPC(trial.ksp, &trial.pc));
  PetscCall(TrialExpectStencilSolves(&trial));
  PetscCall(KSPDestroy(&trial.ksp));
  PetscCall(VecDestroy(&trial.x));
  PetscCall(StokesProblemDestroy(&trial.problem));
  PetscCall(StokesPopOptions(&options));
  PetscCallMPI(MPI_Comm_free(&comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  PetscCall(ExpectWorksOnSubCommunicators());
  PetscCall(ExpectWorksInFieldSplit());
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
