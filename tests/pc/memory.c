/* A thousand rounds of set-up and solve, on each route and with failures among them, leave PETSc's allocations where they were.
   RUN: ranks 1 args -malloc_dump -rounds 1000
   RUN: ranks 3 args -malloc_dump -rounds 48 */
#include "support/faults.h"

#define KINDS 6 /* of rounds, after which they repeat */

static PetscErrorCode Round(Trial *trial, PetscInt kind)
{
  PetscFunctionBeginUser;
  PetscCall(MatScale(trial->problem.K, kind % 2 ? 2 : 0.5));
  if (kind == 1) PetscCall(StokesProblemDescribe(&trial->problem, trial->pc));
  if (kind == 2) {
    PetscCall(KSPDestroy(&trial->ksp));
    PetscCall(StokesCreateSolver(&trial->problem, PCSYMBOLMG, &trial->ksp));
    PetscCall(KSPGetPC(trial->ksp, &trial->pc));
  }
  if (kind == 3) {
    PetscCall(PCFieldSplitSetIS(trial->pc, "u", trial->problem.velocity));
    PetscCall(ExpectRefusal(trial->pc, "splits"));
    PetscCall(StokesProblemDescribe(&trial->problem, trial->pc));
  }
  PetscCall(TrialExpectSolves(trial, Held(6)));
  if (kind == 4) PetscCall(PCApplyTranspose(trial->pc, trial->problem.b, trial->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckRoute(const char route[], PetscInt repeats)
{
  PetscLogDouble first = 0, last = 0;
  Trial          trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-cells 4 -boundary noslip -dirichlet rows %s", route));
  for (PetscInt repeat = 0; repeat < repeats; repeat++) {
    for (PetscInt kind = 0; kind < KINDS; kind++) PetscCall(Round(&trial, kind));
    PetscCall(PetscMallocGetCurrentUsage(repeat ? &last : &first));
  }
  PetscCall(Expect(first > 0, "PETSc counts no memory; pass -malloc_dump"));
  PetscCall(Expect(last <= first, "Memory grew from %.0f to %.0f bytes", first, last));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  const PetscInt each   = KINDS * PETSC_STATIC_ARRAY_LENGTH(routes);
  PetscInt       rounds = 1000;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-rounds", &rounds, NULL));
  foreach (route, routes) PetscCall(CheckRoute(*route, PetscMax((rounds + each - 1) / each, 2)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
