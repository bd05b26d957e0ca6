/* What must hold for any problem and any settings, on cases drawn from seeds: -first_seed 1 -seeds 40.
   A failure prints the case as options of tests/bench/solve.c.
   RUN: ranks 1 args -malloc_dump -seeds 40
   RUN: ranks 3 args -malloc_dump -first_seed 101 -seeds 20 */
#include "stencil/kernels.h"
#include "support/draw.h"
#include "support/trial.h"

#define ROUNDING        1e-8 /* of a whole cycle, at viscosity contrasts of 100 */
#define MOST_FOR_DIRECT 1200

/* Random values with the sizes that a solution of K x = b has, or one of K' x = b */
static PetscErrorCode CreateRandom(const Trial *trial, PetscBool transpose, PetscRandom random, Vec *x)
{
  const StokesSettings *s = &trial->problem.grid.settings;
  Vec                   pressure;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(trial->x, x));
  PetscCall(VecSetRandom(*x, random));
  PetscCall(VecShift(*x, -0.5));
  PetscCall(VecGetSubVector(*x, trial->problem.pressure, &pressure));
  PetscCall(VecScale(pressure, s->viscosity_scale * s->block_scale[0] / s->block_scale[transpose ? 2 : 1]));
  PetscCall(VecRestoreSubVector(*x, trial->problem.pressure, &pressure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A right-hand side that is consistent even if the operator is singular */
static PetscErrorCode DrawRightHandSide(const Trial *trial, PetscBool transpose, PetscRandom random, Vec b)
{
  Vec x;

  PetscFunctionBeginUser;
  PetscCall(CreateRandom(trial, transpose, random, &x));
  PetscCall((transpose ? MatMultTranspose : MatMult)(trial->problem.K, x, b));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A new vector K B b, which unlike B b is free of the arbitrary constant pressure */
static PetscErrorCode CreateImage(const Trial *trial, Vec b, Vec *image)
{
  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(b, image));
  PetscCall(PCApply(trial->pc, b, trial->x));
  PetscCall(MatMult(trial->problem.K, trial->x, *image));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckLinear(const Trial *trial, PetscRandom random, Vec image)
{
  Vec other, wanted, actual;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(image, &other));
  PetscCall(DrawRightHandSide(trial, PETSC_FALSE, random, other));
  PetscCall(CreateImage(trial, other, &wanted));
  PetscCall(VecAXPBY(wanted, 0.7, -1.3, image));
  PetscCall(VecAXPBY(other, 0.7, -1.3, trial->problem.b));
  PetscCall(CreateImage(trial, other, &actual));
  PetscCall(ExpectClose(&actual, wanted, ROUNDING, "The cycle of a sum against the sum of cycles"));
  PetscCall(VecDestroy(&wanted));
  PetscCall(VecDestroy(&other));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckAdjoint(const Trial *trial, PetscRandom random)
{
  Vec         c, b = trial->problem.b, x = trial->x;
  PetscScalar forward, backward;
  PetscReal   size;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(b, &c));
  PetscCall(DrawRightHandSide(trial, PETSC_TRUE, random, c));
  PetscCall(PCApplyTranspose(trial->pc, c, x));
  PetscCall(VecDot(x, b, &backward));
  PetscCall(PCApply(trial->pc, b, x));
  PetscCall(VecDot(x, c, &forward));
  PetscCall(VecPointwiseMult(x, x, c));
  PetscCall(VecNorm(x, NORM_2, &size));
  PetscCall(
    Expect(PetscAbsScalar(forward - backward) <= ROUNDING * size, "The transpose misses the adjoint by %.2e", PetscAbsScalar(forward - backward) / size));
  PetscCall(VecDestroy(&c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckFusedProduct(const Trial *trial, Vec image)
{
  Vec fused;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(image, &fused));
  PetscCall(PCApplyBAorAB(trial->pc, PC_RIGHT, trial->problem.b, fused, trial->x));
  PetscCall(ExpectClose(&fused, image, ROUNDING, "PCApplyBAorAB() against PCApply() and MatMult()"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Checks the cycle as the PC is now set, and that its image of b is *wanted, unless it is the first to give one. */
static PetscErrorCode CheckCycle(const Trial *trial, PetscRandom random, const char name[], Vec *wanted)
{
  Vec image;

  PetscFunctionBeginUser;
  PetscCall(CreateImage(trial, trial->problem.b, &image));
  PetscCall(CheckLinear(trial, random, image));
  PetscCall(CheckAdjoint(trial, random));
  PetscCall(CheckFusedProduct(trial, image));
  if (*wanted) PetscCall(ExpectClose(&image, *wanted, ROUNDING, name));
  else *wanted = image;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckBackends(const Trial *trial, PetscRandom random, PetscBool lattice)
{
  Vec assembled = NULL;

  PetscFunctionBeginUser;
  PetscCall(PCSymbolMGSetBackend(trial->pc, PC_SYMBOLMG_BACKEND_ASSEMBLED));
  PetscCall(CheckCycle(trial, random, "assembled", &assembled));
  for (PetscInt k = 0; lattice && SMGKernelsAvailable(k); k++) {
    PetscCall(PCSymbolMGSetBackend(trial->pc, PC_SYMBOLMG_BACKEND_STENCIL));
    PetscCall(PetscOptionsSetValue(NULL, "-pc_symbolmg_kernels", SMGKernelsAvailable(k)->name));
    PetscCall(PCSetFromOptions(trial->pc));
    PetscCall(CheckCycle(trial, random, SMGKernelsAvailable(k)->name, &assembled));
  }
  PetscCall(VecDestroy(&assembled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* LAPACK's pivoted LU on each rank. A small shift lifts the constant pressure off zero, and refinement undoes it. */
static PetscErrorCode SolveDirectly(const Trial *trial, Vec x)
{
  const StokesSettings *s = &trial->problem.grid.settings;
  PetscMPIInt           size;
  Vec                   shift, r, wholeR, wholeX;
  Mat                   shifted, dense;
  VecScatter            gather;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &size));
  PetscCall(VecDuplicate(x, &shift));
  PetscCall(VecDuplicate(x, &r));
  PetscCall(VecISSet(shift, trial->problem.pressure, -1e-13 * s->block_scale[3] / s->viscosity_scale));
  PetscCall(MatCreateRedundantMatrix(trial->problem.K, size, MPI_COMM_NULL, MAT_INITIAL_MATRIX, &shifted));
  PetscCall(MatConvert(shifted, MATSEQDENSE, MAT_INITIAL_MATRIX, &dense));
  PetscCall(VecScatterCreateToAll(x, &gather, &wholeR));
  PetscCall(VecDuplicate(wholeR, &wholeX));
  PetscCall(VecScatterBegin(gather, shift, wholeR, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(gather, shift, wholeR, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(MatDiagonalSet(dense, wholeR, ADD_VALUES));
  PetscCall(MatLUFactor(dense, NULL, NULL, NULL));
  PetscCall(VecZeroEntries(x));
  for (int step = 0; step < 3; step++) {
    PetscCall(MatResidual(trial->problem.K, trial->problem.b, x, r));
    PetscCall(VecScatterBegin(gather, r, wholeR, INSERT_VALUES, SCATTER_FORWARD));
    PetscCall(VecScatterEnd(gather, r, wholeR, INSERT_VALUES, SCATTER_FORWARD));
    PetscCall(MatSolve(dense, wholeR, wholeX));
    PetscCall(VecScatterBegin(gather, wholeX, r, INSERT_VALUES, SCATTER_REVERSE));
    PetscCall(VecScatterEnd(gather, wholeX, r, INSERT_VALUES, SCATTER_REVERSE));
    PetscCall(VecAXPY(x, 1, r));
  }
  PetscCall(VecScatterDestroy(&gather));
  PetscCall(VecDestroy(&wholeR));
  PetscCall(VecDestroy(&wholeX));
  PetscCall(VecDestroy(&shift));
  PetscCall(VecDestroy(&r));
  PetscCall(MatDestroy(&shifted));
  PetscCall(MatDestroy(&dense));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A new vector with one field of x; the pressure without its mean */
static PetscErrorCode CreateField(const Trial *trial, Vec x, IS rows, Vec *field)
{
  PetscScalar sum;
  PetscInt    n;
  Vec         part;

  PetscFunctionBeginUser;
  PetscCall(VecGetSubVector(x, rows, &part));
  PetscCall(VecDuplicate(part, field));
  PetscCall(VecCopy(part, *field));
  PetscCall(VecRestoreSubVector(x, rows, &part));
  PetscCall(VecSum(*field, &sum));
  PetscCall(VecGetSize(*field, &n));
  if (rows == trial->problem.pressure) PetscCall(VecShift(*field, -sum / (PetscReal)n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSolution(Trial *trial)
{
  const IS rows[2] = {trial->problem.velocity, trial->problem.pressure};
  Vec      direct, actual, wanted;

  PetscFunctionBeginUser;
  PetscCall(TrialExpectSolves(trial, 200));
  if (trial->problem.numbering.size > MOST_FOR_DIRECT) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecDuplicate(trial->x, &direct));
  PetscCall(SolveDirectly(trial, direct));
  for (int field = 0; field < 2; field++) {
    PetscCall(CreateField(trial, trial->x, rows[field], &actual));
    PetscCall(CreateField(trial, direct, rows[field], &wanted));
    PetscCall(ExpectClose(&actual, wanted, field ? 1e-3 : 1e-5, field ? "The pressure against a direct solve" : "The velocity against a direct solve"));
    PetscCall(VecDestroy(&wanted));
  }
  PetscCall(VecDestroy(&direct));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSeed(PetscInt seed)
{
  PetscRandom random;
  DrawnCase   drawn;
  Trial       trial;

  PetscFunctionBeginUser;
  DrawCase(seed, &drawn);
  PetscCall(PetscRandomCreate(PETSC_COMM_WORLD, &random));
  PetscCall(TrialBegin(&trial, "%s -ksp_rtol 1e-10 -ksp_gmres_restart 200 -ksp_gmres_modifiedgramschmidt", drawn.options));
  PetscCall(DrawRightHandSide(&trial, PETSC_FALSE, random, trial.problem.b));
  PetscCall(CheckBackends(&trial, random, drawn.lattice));
  PetscCall(CheckSolution(&trial));
  PetscCall(TrialEnd(&trial));
  PetscCall(PetscRandomDestroy(&random));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscInt first = 1, count = 40;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-first_seed", &first, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-seeds", &count, NULL));
  for (PetscInt seed = first; seed < first + count; seed++) PetscCall(CheckSeed(seed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
