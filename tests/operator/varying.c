/* Coefficients that vary everywhere: lines of doubles and of floats, and the truncated coarse operator, against the assembled back end.
   RUN: ranks 1 3 */
#include "pc/impl.h"
#include "support/inspect.h"
#include "support/trial.h"

#define SMOOTH " -form strain -viscosity smooth -contrast 100"

typedef enum {
  DOUBLES,
  FLOATS,
  TRUNCATED /* and floats */
} Storage;

typedef struct {
  const char *options;
  Storage     storage;
} Case;

/* The residual of two cycles, and K times one transposed cycle, which is free of the arbitrary pressure too. */
static PetscErrorCode Apply(const Case *c, const char backend[], PetscBool doubles, Vec result[2])
{
  Trial trial;
  Vec   product;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, TWO_CYCLES SMOOTH " %s -pc_symbolmg_backend %s %s", c->options, backend,
                       doubles && c->storage != DOUBLES ? "-pc_symbolmg_precision double" : ""));
  PetscCall(TrialGatherResidual(&trial, &result[0]));
  if (backend[0] == 's') PetscCall(ExpectInView(trial.pc, doubles ? "streamed in double precision" : "streamed in 16 bits"));
  if (c->storage == TRUNCATED) PetscCall(ExpectInView(trial.pc, "truncated, with beta"));
  PetscCall(VecDuplicate(trial.x, &product));
  PetscCall(PCApplyTranspose(trial.pc, trial.problem.b, trial.x));
  PetscCall(MatMultTranspose(trial.problem.K, trial.x, product));
  PetscCall(StokesProblemGather(&trial.problem, product, &result[1]));
  PetscCall(VecDestroy(&product));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Two cycles leave about a hundredth of the residual, and 16 bits change the operator by a ten-thousandth. */
static PetscErrorCode CompareBackEnds(const Case *c)
{
  Vec assembled[2], stencil[2];

  PetscFunctionBeginUser;
  PetscCall(Apply(c, "assembled", PETSC_TRUE, assembled));
  for (int narrow = 0; narrow <= (c->storage != DOUBLES); narrow++) {
    PetscCall(Apply(c, "stencil", (PetscBool)!narrow, stencil));
    for (int k = 0; k < 2; k++)
      PetscCall(ExpectClose(&stencil[k], assembled[k], narrow ? 1e-2 : 1e-9, k ? "Transposed stencils against assembled" : "Stencils against assembled"));
  }
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&assembled[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A PC that was set up for other values then has the cycle of a fresh one, whether it has kept its tuning or not. */
static PetscErrorCode ExpectFollows(const char before[])
{
  static const char problem[] = "-element q2q1 -cells 24 -boundary noslip -zeros all" SMOOTH;
  Trial             other, trial;
  Vec               fresh, again;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&other, "%s", problem));
  PetscCall(KSPSetUp(other.ksp));
  PetscCall(TrialCycleImage(&other, &fresh));
  PetscCall(TrialBegin(&trial, "%s %s", problem, before));
  PetscCall(KSPSetUp(trial.ksp));
  PetscCall(MatCopy(other.problem.K, trial.problem.K, SAME_NONZERO_PATTERN));
  PetscCall(PCSetUp(trial.pc));
  PetscCall(TrialImageOf(&trial, other.problem.b, &again));
  PetscCall(ExpectClose(&again, fresh, 1e-12, "The cycle after new values against a fresh one"));
  PetscCall(VecDestroy(&fresh));
  PetscCall(TrialEnd(&trial));
  PetscCall(TrialEnd(&other));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A slab's levels keep its thin direction, and truncating them can cost half as many iterations again. */
static PetscErrorCode ExpectSlabIsWhole(void)
{
  PC_SymbolMG *data;
  Trial        trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-element staggered -dim 3 -cells 128,2,96 -extent 128,2,96 -boundary freeslip" SMOOTH));
  PetscCall(KSPSetUp(trial.ksp));
  PetscCall(SMGGetBuiltData(trial.pc, &data));
  PetscCall(Expect(SMGIsLarge(&data->solver.hierarchy->plan) && data->solver.hierarchy->plan.smoothing[0].beta == 0, "The slab is too small, or truncated"));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Floats must resist a uniform flow as little as the matrix does, or they act as a mass term of either sign. Each row here sums to zero in each of two fields. */
static PetscErrorCode ExpectFloatsSumToZero(const SMGKernels *kernels)
{
  enum {
    SLOTS = 18
  };
  _Alignas(64) PetscScalar given[SLOTS][SMG_TILE] = {{0}}, size[SMG_TILE], carry[SMG_MAX_FIELDS * SMG_TILE] = {0};
  _Alignas(64) float       kept[SLOTS][SMG_TILE];
  SMGSite                  offset[SLOTS];
  int32_t                  slot[SLOTS];
  SMGLine                  line = {.pitch = SMG_TILE, .single = PETSC_TRUE};
  const SMGStagedRows      rows = {.value = given[0], .offset = offset, .slots = SLOTS, .stride = SMG_TILE, .tiles = 1, .size = size, .work = carry};

  PetscFunctionBeginUser;
  for (int s = 0; s < SLOTS; s++) {
    offset[s] = SMGSiteMake(s % 2, (const PetscInt[]){s / 2, 0, 0});
    for (int x = 0; x < SMG_TILE && s >= 2; x++) {
      given[s][x] = -1 / (PetscReal)(3 + s + 7 * x);
      given[s % 2][x] -= given[s][x];
    }
  }
  kernels->measure(&rows);
  kernels->pack(&rows, kept, slot, &line);
  for (int k = 0; k < 2 * SMG_TILE; k++) {
    PetscReal sum = 0;

    for (int s = k % 2; s < line.count; s += 2) sum += (PetscReal)kept[s][k / 2];
    PetscCall(Expect(line.count == SLOTS && PetscAbsReal(sum) < 1e-14, "A row of floats sums to %.1e", (double)sum));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A stiff body's rotations are softer than a float's rounding, so the size that gets floats above gets doubles once it has jumps. */
static PetscErrorCode ExpectDoublesAtJumps(void)
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(
    TrialBegin(&trial, "-element q2q1 -cells 80,88 -boundary noslip -grading 3 -form strain -viscosity cube -contrast 1e8 -pc_symbolmg_strength plain"));
  PetscCall(KSPSetUp(trial.ksp));
  PetscCall(ExpectInView(trial.pc, "streamed in double precision"));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  static const Case cases[] = {
    {"-element q2q1 -cells 37,22 -boundary noslip -ordering random", DOUBLES},
    {"-element q2q1 -cells 24,31 -periodic 1,0 -boundary noslip -ordering fields", DOUBLES},
    {"-element q1q1 -cells 70,33 -boundary freeslip -dirichlet rows -pc_symbolmg_kernels portable", DOUBLES},
    {"-element q1q1 -cells 48,36 -convection 300 -boundary noslip -periodic 0,1", DOUBLES},
    {"-element staggered -cells 41,50 -boundary noslip -obstacles", DOUBLES},
    {"-element staggered -dim 3 -cells 9,8,11 -boundary noslip", DOUBLES},
    {"-element q2q1 -cells 60,66 -boundary noslip -grading 3", FLOATS},
    {"-element q2q1 -cells 60,66 -boundary noslip", TRUNCATED},
    {"-element q1q1 -dim 3 -cells 17,15,16 -boundary freeslip", TRUNCATED},
    {"-element staggered -dim 3 -cells 26,28,25 -boundary noslip -periodic 1,0,0", TRUNCATED},
  };

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) PetscCall(CompareBackEnds(&cases[i]));
  PetscCall(ExpectFollows("-contrast 101"));
  PetscCall(ExpectFollows("-viscosity_scale 3"));
  PetscCall(ExpectSlabIsWhole());
  for (PetscInt k = 0; SMGKernelsAvailable(k); k++) PetscCall(ExpectFloatsSumToZero(SMGKernelsAvailable(k)));
  PetscCall(ExpectDoublesAtJumps());
  /* Floats limit neither the tolerance nor the units. */
  PetscCall(ExpectSolves(Held(12), "-element q2q1 -cells 64 -boundary noslip -ksp_rtol 1e-12" SMOOTH));
  PetscCall(ExpectSolves(Held(8), "-element q2q1 -cells 64 -boundary noslip -viscosity_scale 1e40" SMOOTH));
  PetscCall(ExpectSolves(Held(8), "-element q2q1 -cells 64 -boundary noslip -block_scale 1e-40,1e-40,1e-40,1e-40" SMOOTH));
  PetscCall(ExpectSolves(Held(7), "-element q2q1 -dim 3 -cells 8 -boundary noslip" SMOOTH));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
