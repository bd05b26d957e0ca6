/* What must hold for any problem and any settings, on cases drawn from seeds: -first_seed 1 -seeds 40.
   A failure prints the case as options of bench/solve.c.
   RUN: ranks 1 args -malloc_dump -seeds 40
   RUN: ranks 2 args -malloc_dump -first_seed 201 -seeds 15
   RUN: ranks 3 args -malloc_dump -first_seed 101 -seeds 20 */
#include "pc/impl.h"
#include "operator/stencil/kernels/kernels.h"
#include "support/direct.h"
#include "support/draw.h"
#include "support/inspect.h"

#define ROUNDING        1e-8 /* of a whole cycle, at viscosity contrasts of 100 */
#define MOST_FOR_DIRECT 1200

/* A right-hand side that is consistent even if the operator is singular */
static PetscErrorCode DrawRightHandSide(const Trial *trial, PetscBool transpose, PetscRandom random, Vec b)
{
  Vec x;

  PetscFunctionBeginUser;
  PetscCall(TrialCreateUnits(trial, transpose, &x));
  PetscCall(VecSetRandom(b, random));
  PetscCall(VecShift(b, -0.5));
  PetscCall(VecPointwiseMult(x, x, b));
  PetscCall((transpose ? MatMultTranspose : MatMult)(trial->problem.K, x, b));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes the rows' factors out of a product with K, so that its norm sees them all. */
static PetscErrorCode Equilibrate(const Trial *trial, Vec image)
{
  Vec weights;

  PetscFunctionBeginUser;
  PetscCall(TrialCreateWeights(trial, &weights));
  PetscCall(VecPointwiseMult(image, image, weights));
  PetscCall(VecDestroy(&weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateImage(const Trial *trial, Vec b, Vec *image)
{
  PetscFunctionBeginUser;
  PetscCall(TrialImageOf(trial, b, image));
  PetscCall(Equilibrate(trial, *image));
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

/* Whatever came before, even a NaN, zero gives zero and b gives the same bits again. */
static PetscErrorCode CheckNoMemory(const Trial *trial, Vec image)
{
  const PetscReal before[] = {1e100, NAN};
  PetscReal       norm;
  Vec             other, again;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(image, &other));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(before); k++) {
    PetscScalar *value;

    PetscCall(VecGetArray(other, &value));
    for (PetscInt i = 0; i < trial->problem.local_rows; i++) value[i] = before[k];
    PetscCall(VecRestoreArray(other, &value));
    PetscCall(PCApply(trial->pc, other, trial->x));
    PetscCall(VecZeroEntries(other));
    PetscCall(PCApply(trial->pc, other, trial->x));
    PetscCall(VecNorm(trial->x, NORM_1, &norm));
    PetscCall(Expect(norm == 0, "After %g, the cycle of zero has norm %g", (double)before[k], (double)norm));
  }
  PetscCall(CreateImage(trial, trial->problem.b, &again));
  PetscCall(ExpectClose(&again, image, 0, "The same input twice"));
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

/* The stencils multiply only within a solve whose result is checked. */
static PetscErrorCode CheckFusedProduct(const Trial *trial, Vec image)
{
  PC_SymbolMG *data;
  Vec          fused;

  PetscFunctionBeginUser;
  PetscCall(SMGGetBuiltData(trial->pc, &data));
  PetscCall(VecDuplicate(image, &fused));
  data->solver.productIsChecked = PETSC_TRUE;
  PetscCall(PCApplyBAorAB(trial->pc, PC_RIGHT, trial->problem.b, fused, trial->x));
  data->solver.productIsChecked = PETSC_FALSE;
  PetscCall(Equilibrate(trial, fused));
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
  PetscCall(CheckNoMemory(trial, image));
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
  PetscCall(TrialExpectSolves(&trial, 200));
  if (trial.problem.numbering.size <= MOST_FOR_DIRECT) PetscCall(TrialExpectDirectAnswer(&trial, 1e-6, 1e-4));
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
