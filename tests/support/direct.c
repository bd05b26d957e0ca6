#include "direct.h"

PetscErrorCode TrialCreateUnits(const Trial *trial, PetscBool transpose, Vec *units)
{
  const StokesProblem  *problem = &trial->problem;
  const StokesSettings *s       = &problem->grid.settings;
  const PetscReal       stress  = s->viscosity_scale * s->block_scale[0] / s->block_scale[transpose ? 2 : 1] / s->extent[0];
  PetscScalar          *value;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(problem->b, units));
  PetscCall(VecGetArray(*units, &value));
  for (PetscInt i = 0; i < problem->local_rows; i++)
    value[i] = (problem->points[i].field == s->dim ? stress : 1) / StokesGridFactor(&problem->grid, !transpose, &problem->points[i]);
  PetscCall(VecRestoreArray(*units, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateEquilibrated(const Trial *trial, Vec *weights, Vec *units, Mat *M)
{
  PetscFunctionBeginUser;
  PetscCall(TrialCreateUnits(trial, PETSC_FALSE, units));
  PetscCall(VecDuplicate(*units, weights));
  PetscCall(MatDuplicate(trial->problem.K, MAT_COPY_VALUES, M));
  PetscCall(MatDiagonalScale(*M, NULL, *units));
  PetscCall(MatGetRowMaxAbs(*M, *weights, NULL));
  PetscCall(VecReciprocal(*weights));
  PetscCall(MatDiagonalScale(*M, *weights, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrialCreateWeights(const Trial *trial, Vec *weights)
{
  Vec units;
  Mat M;

  PetscFunctionBeginUser;
  PetscCall(CreateEquilibrated(trial, weights, &units, &M));
  PetscCall(VecDestroy(&units));
  PetscCall(MatDestroy(&M));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Scatter(VecScatter gather, Vec from, Vec to, ScatterMode mode)
{
  PetscFunctionBeginUser;
  PetscCall(VecScatterBegin(gather, from, to, INSERT_VALUES, mode));
  PetscCall(VecScatterEnd(gather, from, to, INSERT_VALUES, mode));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A small shift lifts the constant pressure off zero, and refinement undoes it. */
PetscErrorCode SolveDirectly(Mat M, IS shifted, Vec b, Vec x)
{
  Vec        r, wholeR, wholeX;
  Mat        whole, dense;
  VecScatter gather;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(x, &r));
  if (shifted) PetscCall(VecISSet(r, shifted, 1e-11));
  PetscCall(MatCreateRedundantMatrix(M, PetscGlobalSize, MPI_COMM_NULL, MAT_INITIAL_MATRIX, &whole));
  PetscCall(MatConvert(whole, MATSEQDENSE, MAT_INITIAL_MATRIX, &dense));
  PetscCall(VecScatterCreateToAll(x, &gather, &wholeR));
  PetscCall(VecDuplicate(wholeR, &wholeX));
  PetscCall(Scatter(gather, r, wholeR, SCATTER_FORWARD));
  PetscCall(MatDiagonalSet(dense, wholeR, ADD_VALUES));
  PetscCall(MatLUFactor(dense, NULL, NULL, NULL));
  PetscCall(VecZeroEntries(x));
  for (int step = 0; step < 4; step++) {
    PetscCall(MatResidual(M, b, x, r));
    PetscCall(Scatter(gather, r, wholeR, SCATTER_FORWARD));
    PetscCall(MatSolve(dense, wholeR, wholeX));
    PetscCall(Scatter(gather, wholeX, r, SCATTER_REVERSE));
    PetscCall(VecAXPY(x, 1, r));
  }
  PetscCall(VecScatterDestroy(&gather));
  PetscCall(VecDestroy(&wholeR));
  PetscCall(VecDestroy(&wholeX));
  PetscCall(VecDestroy(&r));
  PetscCall(MatDestroy(&whole));
  PetscCall(MatDestroy(&dense));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A new vector with x's velocities, or else with its free pressures less their mean */
static PetscErrorCode CreateField(const StokesProblem *problem, Vec x, PetscBool pressure, Vec *field)
{
  PetscScalar *kept, sum, count;
  Vec          mask;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(x, field));
  PetscCall(VecDuplicate(x, &mask));
  PetscCall(VecGetArray(mask, &kept));
  for (PetscInt i = 0; i < problem->local_rows; i++) {
    const StokesPoint *point = &problem->points[i];

    kept[i] = point->field == problem->grid.settings.dim ? pressure && !StokesGridIsConstrained(&problem->grid, point) : !pressure;
  }
  PetscCall(VecRestoreArray(mask, &kept));
  PetscCall(VecPointwiseMult(*field, x, mask));
  PetscCall(VecSum(*field, &sum));
  PetscCall(VecSum(mask, &count));
  if (pressure) PetscCall(VecAXPY(*field, -sum / count, mask));
  PetscCall(VecDestroy(&mask));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode TrialExpectDirectAnswer(const Trial *trial, PetscReal velocity, PetscReal pressure)
{
  Vec weights, units, direct, actual, wanted;
  Mat M;

  PetscFunctionBeginUser;
  PetscCall(CreateEquilibrated(trial, &weights, &units, &M));
  PetscCall(VecDuplicate(trial->x, &direct));
  PetscCall(VecPointwiseMult(weights, weights, trial->problem.b));
  PetscCall(SolveDirectly(M, StokesGridHasSingularPressure(&trial->problem.grid) ? trial->problem.pressure : NULL, weights, direct));
  PetscCall(VecPointwiseDivide(units, trial->x, units));
  for (int p = 0; p < 2; p++) {
    PetscCall(CreateField(&trial->problem, units, (PetscBool)p, &actual));
    PetscCall(CreateField(&trial->problem, direct, (PetscBool)p, &wanted));
    PetscCall(ExpectClose(&actual, wanted, p ? pressure : velocity, p ? "The pressure against a direct solve" : "The velocity against a direct solve"));
    PetscCall(VecDestroy(&wanted));
  }
  PetscCall(VecDestroy(&weights));
  PetscCall(VecDestroy(&units));
  PetscCall(VecDestroy(&direct));
  PetscCall(MatDestroy(&M));
  PetscFunctionReturn(PETSC_SUCCESS);
}
