/* Single precision changes neither the answer nor the iterations, in any units, and a program's own applications stay linear.
   RUN: ranks 1 3 args -malloc_dump */
#include "pc/impl.h"
#include "support/direct.h"
#include "support/inspect.h"

#define SMOOTH "-boundary noslip -form strain -viscosity smooth -contrast 1e6 "
#define SINGLE "-pc_symbolmg_precision single"
/* Large enough to get it by default. */
#define LARGE "-element q2q1 -cells 72 "

static const SMGSolver *Solver(const Trial *trial)
{
  return &((const PC_SymbolMG *)trial->pc->data)->solver;
}

static PetscErrorCode CountPasses(PETSC_UNUSED KSP ksp, PETSC_UNUSED PetscInt n, PETSC_UNUSED PetscReal norm, void *calls)
{
  ++*(PetscInt *)calls;
  return PETSC_SUCCESS;
}

/* Monitors are called once more for each pass and restart, so a second pass would show. */
static PetscErrorCode ExpectLikeDoubles(const char options[])
{
  PetscInt calls[2] = {0, 0};
  Vec      x[2];

  PetscFunctionBeginUser;
  for (int single = 0; single < 2; single++) {
    Trial trial;

    PetscCall(TrialBegin(&trial, "%s -pc_symbolmg_precision %s", options, single ? "single" : "double"));
    PetscCall(KSPMonitorSet(trial.ksp, CountPasses, &calls[single], NULL));
    PetscCall(TrialSolve(&trial));
    PetscCall(Expect(trial.outcome.reason > 0, "The solve ended with %s", KSPConvergedReasons[trial.outcome.reason]));
    if (single) PetscCall(ExpectInView(trial.pc, "runs in single precision"));
    PetscCall(VecISSet(trial.x, trial.problem.pressure, 0));
    PetscCall(StokesProblemGather(&trial.problem, trial.x, &x[single]));
    PetscCall(TrialEnd(&trial));
  }
  PetscCall(Expect(calls[1] <= calls[0] + 1, "%" PetscInt_FMT " calls of the monitor, against %" PetscInt_FMT " in doubles", calls[1], calls[0]));
  PetscCall(ExpectClose(&x[1], x[0], 1e-5, "The velocity against that in doubles"));
  PetscCall(VecDestroy(&x[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CompareWithTrueResidual(KSP ksp, PetscInt n, PetscReal norm, PETSC_UNUSED void *context)
{
  PetscReal truth;
  Vec       r;

  PetscFunctionBeginUser;
  PetscCall(KSPBuildResidual(ksp, NULL, NULL, &r));
  PetscCall(VecNorm(r, NORM_2, &truth));
  PetscCall(VecDestroy(&r));
  PetscCall(Expect(PetscAbsReal(truth - norm) < 0.05 * norm, "Iterate %" PetscInt_FMT " has a residual of %g, not %g", n, (double)truth, (double)norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Relative to B b: how far B (b / 3) is from a third of it. */
static PetscErrorCode MeasureNonlinearity(Trial *trial, PetscReal *defect)
{
  PetscReal size;
  Vec       b, x;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(trial->x, &b));
  PetscCall(VecDuplicate(trial->x, &x));
  PetscCall(VecAXPBY(b, 1.0 / 3, 0, trial->problem.b));
  PetscCall(PCApply(trial->pc, trial->problem.b, trial->x));
  PetscCall(PCApply(trial->pc, b, x));
  PetscCall(VecAYPX(x, -3, trial->x));
  PetscCall(VecNorm(x, NORM_2, defect));
  PetscCall(VecNorm(trial->x, NORM_2, &size));
  *defect /= size;
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckApplications(PetscBool asked)
{
  PetscReal defect;
  Trial     trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, LARGE "-form strain -ksp_gmres_restart 4 %s", asked ? SINGLE : ""));
  PetscCall(KSPMonitorSet(trial.ksp, CompareWithTrueResidual, NULL, NULL));
  PetscCall(TrialExpectSolves(&trial, Held(8)));
  PetscCall(Expect(Solver(&trial)->hierarchy->level[0].op.kept > 0, "GMRES did not get the cycle in single precision"));
  PetscCall(MeasureNonlinearity(&trial, &defect));
  PetscCall(Expect(asked ? defect > 1e-9 && defect < 1e-4 : defect < 1e-12, "An application is linear to %.1e", (double)defect));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The tail of a point force in Darcy flow soon falls below any float. */
static PetscErrorCode CheckTraps(void)
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-element q2q1 -cells 32 -boundary noslip -mass 1e12 -rhs none " SINGLE));
  PetscCall(VecISSet(trial.problem.b, trial.problem.velocity, 1e-45));
  if (!PetscGlobalRank) PetscCall(VecSetValue(trial.problem.b, 500, 1, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(trial.problem.b));
  PetscCall(VecAssemblyEnd(trial.problem.b));
  PetscCall(VecISSet(trial.problem.b, trial.problem.pressure, 0));
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_ON));
  PetscCall(TrialExpectSolves(&trial, 30));
  PetscCall(PetscFPTrapPop());
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only a small mass resists a uniform flow here, which is then 1e8 times the rest. In floats throughout, 60 iterations gain nothing. */
static PetscErrorCode CheckSoftMode(const char method[])
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, SMOOTH "-element q1q1 -cells 64 -periodic 1,0 -boundary freeslip -mass 0.1 -ksp_rtol 1e-5 -ksp_type %s " SINGLE, method));
  PetscCall(TrialExpectSolves(&trial, Held(8)));
  PetscCall(Expect(Solver(&trial)->needsDoubles, "The solve stayed in single precision"));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Units that floats cannot span are seen at set-up. */
static PetscErrorCode CheckBeyondRange(void)
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, SMOOTH "-element q2q1 -cells 16 -viscosity_scale 1e60 " SINGLE));
  PetscCall(TrialExpectSolves(&trial, Held(12)));
  PetscCall(Expect(!SMGHierarchyAllowsSingle(Solver(&trial)->hierarchy), "Floats were allowed"));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A uniform flow must meet no resistance from 16 bits either. Each row here sums to zero in each of two fields. */
static PetscErrorCode ExpectShortsSumToZero(const SMGKernels *kernels)
{
  enum {
    SLOTS = 18
  };
  PetscScalar        given[SLOTS + 1][SMG_TILE] = {{0}};
  int16_t            narrow[SLOTS + 1][SMG_TILE];
  unsigned char      field[SLOTS];
  const SMGLine      line  = {.value = given, .count = SLOTS, .pitch = SMG_TILE};
  const SMGLineGroup group = {.line = &line, .field = field, .end = SMG_TILE, .tiles = 1};

  PetscFunctionBeginUser;
  for (int s = 0; s < SLOTS; s++) {
    field[s] = (unsigned char)(s % 2);
    for (int x = 0; x < SMG_TILE && s >= 2; x++) {
      given[s][x] = -PetscPowRealInt(1e9, x) / (PetscReal)(3 + s + 7 * x);
      given[s % 2][x] -= given[s][x];
    }
  }
  kernels->narrow(&group, narrow[0]);
  for (int k = 0; k < 2 * SMG_TILE; k++) {
    PetscReal worst = 0;
    int       sum   = 0;

    for (int s = k % 2; s < SLOTS; s += 2) {
      sum += narrow[s + 1][k / 2];
      worst = PetscMax(worst, PetscAbsReal(ldexp(narrow[s + 1][k >> 1], narrow[0][k >> 1]) - given[s][k >> 1]) / given[0][k >> 1]);
    }
    PetscCall(Expect(sum == 0 && worst < 1e-4, "A row of shorts sums to %d, and is off by %.1e", sum, (double)worst));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  static const char *const problems[] = {
    "-cells 40,33",
    "-cells 32 -ksp_type fgmres -ordering random -dirichlet rows",
    "-element q1q1 -cells 48 -boundary freeslip -form strain -dirichlet rowscolumns -ksp_type gcr",
    "-element staggered -cells 64 -boundary noslip -obstacles -ksp_type fgmres",
    "-element q2q1 -cells 24 -boundary open -form strain -mass 1",
    SMOOTH "-element q2q1 -cells 37,22 -ordering fields -ksp_rtol 1e-11",
    SMOOTH "-element q2q1 -cells 24 -viscosity_scale 1e21 -extent 1e6,1e6",
    SMOOTH "-element q2q1 -cells 24 -block_scale 1e-40,1e-40,1e-40,1e-40 -ksp_type fgmres",
    SMOOTH "-element q1q1 -cells 32 -decades 8,8",
    SMOOTH "-element staggered -dim 3 -cells 13,16,12 -periodic 1,0,0 -pc_symbolmg_cycle_type w",
  };
  char options[256];

  PetscFunctionBeginUser;
  foreach (problem, problems) PetscCall(ExpectLikeDoubles(*problem));
  for (PetscInt k = 0; SMGKernelsAvailable(k); k++) {
    PetscCall(ExpectShortsSumToZero(SMGKernelsAvailable(k)));
    for (int varies = 0; varies < 2; varies++) {
      PetscCall(
        PetscSNPrintf(options, sizeof(options), "%s -element q1q1 -cells 55,30 -pc_symbolmg_kernels %s", varies ? SMOOTH : "", SMGKernelsAvailable(k)->name));
      PetscCall(ExpectLikeDoubles(options));
    }
  }
  PetscCall(CheckApplications(PETSC_FALSE));
  PetscCall(CheckApplications(PETSC_TRUE));
  PetscCall(CheckSoftMode("gmres"));
  PetscCall(CheckSoftMode("fgmres"));
  PetscCall(CheckTraps());
  PetscCall(CheckBeyondRange());
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
