/* A single level takes options of its own, and kinds of operator, coarsener and smoother mix down a hierarchy.
   RUN: ranks 1 3 args -malloc_dump */
#include "pc/impl.h"
#include "support/faults.h"

#define GRID     "-cells 32 -boundary noslip -pin_pressure "
#define LEVEL(n) " -symbolmg_levels_" #n "_pc_symbolmg_"

typedef struct {
  const char *options, *kinds; /* their initials from the finest down; in capitals where the smoother is not Jacobi */
  PetscInt    most_iterations;
} Case;

static const Case cases[] = {
  {"-pc_symbolmg_levels 4" LEVEL(2) "backend assembled", "saaa", 8},
  {"-pc_symbolmg_levels 4" LEVEL(2) "coarsening algebraic", "sbba", 10},
  {"-pc_symbolmg_levels 4 -element q1q1 -block_scale 1,2,-3,-6" LEVEL(1) "coarsening algebraic", "ssba", 9},
  {"-pc_symbolmg_levels 3 -element staggered -convection 50" LEVEL(1) "coarsening algebraic", "sba", 14},
  {"-obstacles" LEVEL(1) "coarsening algebraic", "ssba", 20},
  {LEVEL(2) "smoother vanka", "sAaa", 11},
  {LEVEL(3) "smoother vanka" LEVEL(1) "coarsening algebraic", "Aaba", 11},
  {"-element p2p1 -pc_symbolmg_levels 3" LEVEL(1) "smoother vanka", "bAa", 28},
};

static PetscErrorCode ExpectAdjoint(Trial *trial)
{
  PetscScalar forward, backward;
  Vec         c;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(trial->x, &c));
  PetscCall(VecSetRandom(c, NULL));
  PetscCall(PCApplyTranspose(trial->pc, c, trial->x));
  PetscCall(VecDot(trial->x, trial->problem.b, &backward));
  PetscCall(PCApply(trial->pc, trial->problem.b, trial->x));
  PetscCall(VecDot(trial->x, c, &forward));
  PetscCall(Expect(PetscAbsScalar(forward - backward) < 1e-9 * PetscAbsScalar(forward), "The transpose gives %g for %g", (double)backward, (double)forward));
  PetscCall(VecDestroy(&c));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMixed(const Case *c)
{
  char         kinds[SMG_MAX_LEVELS + 1] = "";
  PC_SymbolMG *data;
  Trial        trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, GRID "%s", c->options));
  PetscCall(TrialExpectSolves(&trial, c->most_iterations));
  PetscCall(SMGGetBuiltData(trial.pc, &data));
  for (PetscInt depth = 0; depth < data->solver.hierarchy->count; depth++) {
    const SMGChoice *choice = &data->solver.hierarchy->level[depth].choice;

    kinds[depth] = (char)(choice->kind->name[0] + (choice->smoother == &SMGJacobi ? 0 : 'A' - 'a'));
  }
  PetscCall(Expect(!strcmp(kinds, c->kinds), "The levels are %s, not %s", kinds, c->kinds));
  if (!strchr(kinds, 'A')) PetscCall(ExpectAdjoint(&trial));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The others keep what is given for all. Off the lattice too, the numbers count from a coarsest level that is not known ahead. */
static PetscErrorCode CheckParameters(const char element[])
{
  PC_SymbolMG *data;
  Trial        trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(
    &trial,
    GRID "-element %s -pc_symbolmg_alpha 0.7 -pc_symbolmg_omega_pre 0.5,0.6" LEVEL(1) "alpha 0.6" LEVEL(1) "omega_pre 0.3,0.4,0.5" LEVEL(2) "smooth_pre 4",
    element));
  PetscCall(TrialExpectSolves(&trial, Held(12)));
  PetscCall(SMGGetBuiltData(trial.pc, &data));
  for (PetscInt count = data->solver.hierarchy->count, number = 1; number < count; number++) {
    const SMGSmoothing *s = &data->solver.hierarchy->level[count - 1 - number].choice.smoothing;

    PetscCall(
      Expect(count > 3 && s->alpha == (number == 1 ? 0.6 : 0.7) && s->npre == (number < 3 ? 2 + number : 2), "Level %" PetscInt_FMT " is wrong", number));
    if (number != 2) PetscCall(Expect(s->pre[1].pressure == (number == 1 ? 0.4 : 0.6), "Level %" PetscInt_FMT " has other weights", number));
  }
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMistakes(void)
{
  char  warnings[400];
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, GRID LEVEL(9) "alpha 0.5"));
  PetscCall(TrialSolveKeepingWarnings(&trial, warnings, sizeof(warnings)));
  PetscCall(Expect(PetscGlobalRank > 0 || strstr(warnings, "does not have"), "The warning was '%s'", warnings));
  PetscCall(TrialEnd(&trial));
  PetscCall(TrialBegin(&trial, GRID LEVEL(1) "coarsening hierarchy"));
  PetscCall(ExpectRefusal(trial.pc, "give algebraic"));
  PetscCall(TrialEnd(&trial));
  PetscCall(TrialBegin(&trial, GRID LEVEL(2) "backend assembled" LEVEL(1) "backend stencil"));
  PetscCall(ExpectRefusal(trial.pc, "cannot follow"));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  for (size_t c = 0; c < PETSC_STATIC_ARRAY_LENGTH(cases); c++) PetscCall(CheckMixed(&cases[c]));
  PetscCall(CheckParameters("q2q1"));
  PetscCall(CheckParameters("p2p1"));
  PetscCall(CheckMistakes());
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
