/* Hard problems drawn from seeds converge with default options, for not much more counted work than the better of the plain and the local cycle.
   -first_seed and -seeds choose them; -verbose lists them.
   RUN: ranks 1 args -seeds 12
   RUN: ranks 3 args -first_seed 101 -seeds 4 */
#include "support/draw.h"
#include "support/hard.h"

/* Waiting adds a third to the right recipe's work, and a first recipe or a change that was a mistake adds its own. */
#define MOST_REGRET 2.5

/* Lowers `least` to the work of this strength, if that converges. */
static PetscErrorCode TryFixed(const char options[], const char strength[], PetscReal *least)
{
  PetscReal work;
  Trial     trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "%s -pc_symbolmg_strength %s", options, strength));
  PetscCall(TrialSolve(&trial));
  PetscCall(TrialGetWork(&trial, &work));
  if (trial.outcome.reason > 0) *least = PetscMin(*least, work);
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The regret is zero if neither fixed cycle converges. */
static PetscErrorCode ExpectSeed(const DrawnCase *drawn, PCSymbolMGStrength *strength, PetscReal *regret)
{
  PetscReal least = 1e100;
  Trial     trial;

  PetscFunctionBeginUser;
  PetscCall(TryFixed(drawn->options, "plain", &least));
  PetscCall(TryFixed(drawn->options, "local", &least));
  PetscCall(TrialBegin(&trial, "%s", drawn->options));
  PetscCall(TrialExpectSolvesHard(&trial, MOST_REGRET * least));
  PetscCall(PCSymbolMGGetStrength(trial.pc, strength));
  PetscCall(TrialGetWork(&trial, regret));
  *regret /= least;
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscInt  first = 1, count = 24, ended[2][SMG_STRENGTHS] = {{0}}, over[2] = {0};
  PetscReal most[2] = {0};
  PetscBool verbose = PETSC_FALSE;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-first_seed", &first, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-seeds", &count, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-verbose", &verbose, NULL));
  for (PetscInt seed = first; seed < first + count; seed++) {
    PCSymbolMGStrength strength = PC_SYMBOLMG_STRENGTH_PLAIN;
    PetscReal          regret   = 0;
    DrawnCase          drawn;

    DrawHardCase(seed, &drawn);
    PetscCall(ExpectSeed(&drawn, &strength, &regret));
    ended[drawn.lattice][strength]++;
    over[drawn.lattice] += regret > 1.5;
    most[drawn.lattice] = PetscMax(most[drawn.lattice], regret);
    if (verbose) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%.2f times, strength %d: %s\n", (double)regret, (int)strength, drawn.options));
  }
  for (int on = 1; on >= 0; on--)
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s a lattice: at most %.2f times, and %d over 1.5; %d plain, %d local, %d global, %d direct\n", on ? "On" : "Off",
                          (double)most[on], (int)over[on], (int)ended[on][0], (int)ended[on][1], (int)ended[on][2], (int)ended[on][3]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
