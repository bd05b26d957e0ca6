/* Hard problems drawn from seeds converge in few iterations with default options. -first_seed and -seeds choose them; -verbose lists them.
   RUN: ranks 1 args -seeds 24
   RUN: ranks 3 args -first_seed 101 -seeds 6 */
#include "pc/impl.h"
#include "support/draw.h"
#include "support/hard.h"

static PetscErrorCode Run(void)
{
  PetscInt  first = 1, count = 24, ended[2][SMG_RUNGS] = {{0}}, most[2] = {0};
  PetscBool verbose = PETSC_FALSE;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-first_seed", &first, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-seeds", &count, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-verbose", &verbose, NULL));
  for (PetscInt seed = first; seed < first + count; seed++) {
    DrawnCase drawn;
    SMGRung   rung;
    Trial     trial;

    DrawHardCase(seed, &drawn);
    PetscCall(TrialBegin(&trial, "%s", drawn.options));
    PetscCall(TrialExpectSolvesHard(&trial, drawn.lattice ? 25 : 35));
    PetscCall(TrialGetRung(&trial, &rung));
    ended[drawn.lattice][rung]++;
    most[drawn.lattice] = PetscMax(most[drawn.lattice], trial.outcome.iterations);
    if (verbose) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%3" PetscInt_FMT " iterations, rung %d: %s\n", trial.outcome.iterations, (int)rung, drawn.options));
    PetscCall(TrialEnd(&trial));
  }
  for (int on = 1; on >= 0; on--)
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s a lattice: at most %d iterations; %d plain, %d local, %d global, %d direct\n", on ? "On" : "Off", (int)most[on],
                          (int)ended[on][0], (int)ended[on][1], (int)ended[on][2], (int)ended[on][3]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
