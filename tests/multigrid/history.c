/* The residual history is the same on the first 1, 2, 3 and 4 ranks.
   RUN: ranks 4 */
#include "support/trial.h"

enum {
  LONGEST = 40,
  RANKS   = 4
};

typedef struct {
  PetscReal norm[LONGEST];
  PetscInt  length;
} History;

static PetscErrorCode Record(MPI_Comm comm, History *history)
{
  StokesProblem problem;
  StokesOutcome outcome;
  KSP           ksp;
  Vec           x;

  PetscFunctionBeginUser;
  PetscCall(StokesProblemCreateFromOptions(comm, &problem));
  PetscCall(VecDuplicate(problem.b, &x));
  PetscCall(StokesCreateSolver(&problem, PCSYMBOLMG, &ksp));
  PetscCall(KSPSetResidualHistory(ksp, history->norm, LONGEST, PETSC_TRUE));
  PetscCall(StokesSolve(&problem, ksp, x, &outcome));
  history->length = PetscMin(outcome.iterations + 1, LONGEST);
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(StokesProblemDestroy(&problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The largest difference, in units of what rounding explains; infinite if the lengths differ */
static PetscReal Disagreement(const History *a, const History *b)
{
  PetscReal worst = a->length == b->length ? 0 : PETSC_INFINITY;

  for (PetscInt i = 0; i < PetscMin(a->length, b->length); i++) {
    const PetscReal difference = PetscAbsReal(a->norm[i] - b->norm[i]) / (1e-7 * a->norm[i] + 1e-13 * a->norm[0]);

    if (!(difference <= worst)) worst = difference;
  }
  return worst;
}

static PetscErrorCode ExpectSameHistory(const char options[])
{
  Trial   trial;
  History all = {0};

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "%s", options));
  PetscCall(TrialExpectSolves(&trial, LONGEST - 1));
  PetscCall(Record(PETSC_COMM_WORLD, &all));
  for (int ranks = 1; ranks < RANKS; ranks++) {
    History  some = all;
    MPI_Comm comm;

    PetscCallMPI(MPI_Comm_split(PETSC_COMM_WORLD, PetscGlobalRank < ranks ? 0 : MPI_UNDEFINED, 0, &comm));
    if (comm != MPI_COMM_NULL) {
      PetscCall(Record(comm, &some));
      PetscCallMPI(MPI_Comm_free(&comm));
    }
    PetscCall(Expect(Disagreement(&all, &some) <= 1, "The history on %d ranks differs by %.1e times rounding", ranks, (double)Disagreement(&all, &some)));
  }
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define PAPER_RUN "-rhs paper -ksp_type richardson -ksp_norm_type unpreconditioned -ksp_rtol 1e-6 " PAPER_CYCLE

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  PetscCall(ExpectSameHistory(PAPER_RUN " -cells 32 -pc_symbolmg_levels 3 -pc_symbolmg_backend assembled"));
  PetscCall(ExpectSameHistory(PAPER_RUN " -cells 32 -pc_symbolmg_levels 3"));
  PetscCall(ExpectSameHistory(PAPER_RUN " -cells 128 -pc_symbolmg_levels 5"));
  PetscCall(ExpectSameHistory("-cells 64"));
  PetscCall(ExpectSameHistory("-cells 45,38 -element q1q1 -form strain -viscosity smooth -boundary freeslip"));
  PetscCall(ExpectSameHistory("-dim 3 -cells 12 -element staggered -boundary noslip"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
