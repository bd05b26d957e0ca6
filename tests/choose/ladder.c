/* The rules that pick a stronger cycle, on made-up progress. */
#include "choose/ladder.h"
#include "support/trial.h"

/* To gain eight decades, of which none are done */
static SMGProgress After(PetscInt iterations, PetscReal perDecade)
{
  return (SMGProgress){.done = iterations, .inPass = iterations, .perDecade = perDecade, .remaining = 8 * perDecade};
}

/* The plain rung stands for no change. */
static PetscErrorCode ExpectNext(SMGStanding now, SMGProgress progress, SMGRung wanted, const char what[])
{
  SMGStrength next = {SMG_RUNG_PLAIN, 0};

  PetscFunctionBeginUser;
  SMGChooseStronger(&now, &progress, 8, &next);
  PetscCall(Expect(next.rung == wanted, "%s leads to rung %d", what, (int)next.rung));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  const SMGStanding plain = {.lattice = PETSC_TRUE, .cycle = 10};
  const SMGProgress slow = After(10, 5), stalled = After(10, 1e3), none = {0};
  SMGStanding       global = {.strength = {SMG_RUNG_GLOBAL, 0}, .cycle = 30, .nfactorable = 2, .factorisation = {1000, 200}}, tolerant = plain;

  PetscFunctionBeginUser;
  PetscCall(ExpectNext(plain, After(5, 1.5), SMG_RUNG_PLAIN, "A good rate"));
  PetscCall(ExpectNext(plain, slow, SMG_RUNG_LOCAL, "A slow rate"));
  PetscCall(ExpectNext(global, stalled, SMG_RUNG_DIRECT, "A stall with a cheap factorisation"));
  global.factorisation[0] = PETSC_INFINITY;
  PetscCall(ExpectNext(global, stalled, SMG_RUNG_GLOBAL, "A stall where only a coarser level can be factored"));
  global.factorisation[1] = 1e6;
  PetscCall(ExpectNext(global, stalled, SMG_RUNG_PLAIN, "A stall where none can"));

  tolerant.tolerated = slow.perDecade;
  PetscCall(ExpectNext(tolerant, slow, SMG_RUNG_PLAIN, "A rate that was not bettered before"));
  PetscCall(ExpectNext(tolerant, stalled, SMG_RUNG_LOCAL, "A far worse one"));
  PetscCall(Expect(SMGIsNoBetter(&stalled, &slow) && !SMGIsNoBetter(&slow, &stalled) && !SMGIsNoBetter(&stalled, &none), "The wrong cycle is put back"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
