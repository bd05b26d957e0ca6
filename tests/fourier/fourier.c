/* Fourier analysis against the running solver: self-tuned cycle counts, and the two-grid factor on periodic grids.
   RUN: ranks 2 */
#include "pc/impl.h"
#include "support/trial.h"
#include "fourier/twogrid.h"

/* On a periodic grid every field's constant is a null vector, which no cycle reduces. */
static PetscErrorCode RemoveConstants(const StokesProblem *problem, Vec x)
{
  PetscReal    sums[2][4] = {{0}};
  PetscScalar *value;

  PetscFunctionBeginUser;
  PetscCall(VecGetArray(x, &value));
  for (PetscInt i = 0; i < problem->local_rows; i++) {
    sums[0][problem->points[i].field] += value[i];
    sums[1][problem->points[i].field]++;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 8, MPIU_REAL, MPI_SUM, problem->comm));
  for (PetscInt i = 0; i < problem->local_rows; i++) value[i] -= sums[0][problem->points[i].field] / sums[1][problem->points[i].field];
  PetscCall(VecRestoreArray(x, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The mean reduction of the residual over the later cycles of a power iteration. */
static PetscErrorCode MeasureFactor(Trial *trial, PetscReal *factor)
{
  const PetscInt settle = 60, cycles = 60;
  Vec            r, z;
  PetscReal      norm, logs = 0;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(trial->x, &r));
  PetscCall(VecDuplicate(trial->x, &z));
  PetscCall(VecSetRandom(trial->x, NULL));
  for (PetscInt c = 0; c <= settle + cycles; c++) {
    PetscCall(MatMult(trial->problem.K, trial->x, r));
    PetscCall(VecNorm(r, NORM_2, &norm));
    if (c > settle) logs += PetscLogReal(norm);
    PetscCall(PCApply(trial->pc, r, z));
    PetscCall(VecAXPBY(trial->x, -1 / norm, 1 / norm, z));
    PetscCall(RemoveConstants(&trial->problem, trial->x));
  }
  *factor = PetscExpReal(logs / (PetscReal)cycles);
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PredictFactor(PC pc, PetscInt cells, PetscReal *factor)
{
  const SMGPlan *plan = &((PC_SymbolMG *)pc->data)->solver.hierarchy->plan;
  SymbolMGSymbol symbol, normal;
  SMGTwoGrid     cycle;

  PetscFunctionBeginUser;
  PetscCall(PCSymbolMGGetSymbol(pc, &symbol));
  PetscCall(SMGSaddleNormalise(symbol, &plan->problem.cell, &normal));
  PetscCall(SMGTwoGridCreate(normal, &plan->problem.cell, plan->problem.halve[0], &plan->smoothing[0], &cycle));
  PetscCall(SMGTwoGridRadiusOnGrid(&cycle, cells / 2, PETSC_FALSE, factor));
  PetscCall(SMGTwoGridDestroy(&cycle));
  PetscCall(SymbolMGSymbolDestroy(&normal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectPredicted(const char element[], const char form[])
{
  const PetscInt cells    = 24;
  PetscReal      measured = 0, predicted = 1;
  Trial          trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-element %s -form %s -cells %d -periodic 1,1 -pc_symbolmg_levels 2", element, form, (int)cells));
  PetscCall(KSPSetUp(trial.ksp));
  PetscCall(MeasureFactor(&trial, &measured));
  PetscCall(PredictFactor(trial.pc, cells, &predicted));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s, %s: measured %.3f, predicted %.3f\n", element, form, (double)measured, (double)predicted));
  PetscCall(Expect(PetscAbsReal(measured - predicted) <= 0.02, "The two-grid factor is not the predicted one"));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  foreach (element, elements) {
    PetscCall(ExpectPredicted(*element, "laplace"));
    PetscCall(ExpectPredicted(*element, "strain"));
  }
  for (int t = 5; t <= 8; t++)
    PetscCall(ExpectSolves(6, "-cells %d -rhs paper -ksp_type richardson -ksp_rtol 1e-6 -pc_symbolmg_smooth_pre 2 -pc_symbolmg_smooth_post 2", 1 << t));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
