#include "hard.h"
#include "pc/impl.h"

/* The unit roundoff times | |K| |x| |, over |b| */
static PetscErrorCode MeasureRounding(const Trial *trial, PetscReal *relative)
{
  const StokesProblem *problem = &trial->problem;
  const PetscScalar   *x;
  PetscReal            size;
  VecScatter           scatter;
  Vec                  whole;

  PetscFunctionBeginUser;
  *relative = 0;
  PetscCall(VecScatterCreateToAll(trial->x, &scatter, &whole));
  PetscCall(VecScatterBegin(scatter, trial->x, whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(scatter, trial->x, whole, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecGetArrayRead(whole, &x));
  for (PetscInt i = problem->first_row; i < problem->first_row + problem->local_rows; i++) {
    const PetscInt    *column;
    const PetscScalar *value;
    PetscInt           n;
    PetscReal          sum = 0;

    PetscCall(MatGetRow(problem->K, i, &n, &column, &value));
    for (PetscInt k = 0; k < n; k++) sum += PetscAbsScalar(value[k] * x[column[k]]);
    PetscCall(MatRestoreRow(problem->K, i, &n, &column, &value));
    *relative += sum * sum;
  }
  PetscCall(VecRestoreArrayRead(whole, &x));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, relative, 1, MPIU_REAL, MPIU_SUM, problem->comm));
  PetscCall(VecNorm(problem->b, NORM_2, &size));
  *relative = PETSC_MACHINE_EPSILON / 2 * PetscSqrtReal(*relative) / size;
  PetscCall(VecScatterDestroy(&scatter));
  PetscCall(VecDestroy(&whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrialExpectSolvesHard(Trial *trial, PetscReal most_work)
{
  const StokesOutcome *outcome = &trial->outcome;
  PetscReal            rounding, work;
  PCSymbolMGStrength   strength = PC_SYMBOLMG_STRENGTH_PLAIN;

  PetscFunctionBeginUser;
  PetscCall(TrialSolve(trial));
  PetscCall(MeasureRounding(trial, &rounding));
  PetscCall(TrialGetWork(trial, &work));
  PetscCall(Expect(outcome->reason > 0 && outcome->residual <= PetscMax(STOKES_TOLERANCE, 10 * rounding) && work <= most_work,
                   "%s after %" PetscInt_FMT " iterations and work of %.0f (%.0f allowed) at a true residual of %.2e, where rounding leaves %.2e",
                   KSPConvergedReasons[outcome->reason], outcome->iterations, (double)work, (double)most_work, (double)outcome->residual, (double)rounding));
  PetscCall(PCSymbolMGGetStrength(trial->pc, &strength));
  if (strength != PC_SYMBOLMG_STRENGTH_DIRECT) PetscCall(ExpectLittleFactored(trial->pc, strength == PC_SYMBOLMG_STRENGTH_GLOBAL ? GLOBAL_SHARE : USUAL_SHARE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrialExpectIterations(const Trial *trial, PetscInt most)
{
  return Expect(trial->outcome.iterations <= most, "%" PetscInt_FMT " iterations (%" PetscInt_FMT " allowed)", trial->outcome.iterations, most);
}

PetscErrorCode TrialGetWork(const Trial *trial, PetscReal *work)
{
  PC_SymbolMG *data;

  PetscFunctionBeginUser;
  PetscCall(SMGGetBuiltData(trial->pc, &data));
  *work = data->record.work;
  if (SMGMayAdapt(&data->settings)) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt n = 1; n <= trial->outcome.iterations; n++)
    *work += SMGHierarchyPrice(data->solver.hierarchy).iteration + SMGOrthogonalisationPrice(&data->solver.hierarchy->plan.account, n % 30);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrialPenaliseCurvedWall(Trial *trial, PetscReal penalty)
{
  const StokesProblem *problem = &trial->problem;

  PetscFunctionBeginUser;
  PetscCall(MatSetOption(problem->K, MAT_NEW_NONZERO_ALLOCATION_ERR, PETSC_FALSE));
  for (PetscInt i = 0; i < problem->local_rows; i++) {
    StokesPoint     point     = problem->points[i];
    const PetscInt  component = point.field;
    const PetscReal angle = 0.3 + problem->grid.coordinate[0][point.at[0]], normal[2] = {PetscSinReal(angle), PetscCosReal(angle)};

    if (component > 1 || point.at[1] || StokesGridIsConstrained(&problem->grid, &point)) continue;
    for (point.field = 0; point.field < 2; point.field++)
      PetscCall(MatSetValue(problem->K, problem->first_row + i, StokesNumberingRow(&problem->numbering, &point),
                            penalty * normal[component] * normal[point.field], ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(problem->K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(problem->K, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}
