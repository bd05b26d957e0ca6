/* The rule that changes the recipe, on made-up prices and rates whose best choice can be worked out by hand. */
#include "choose/rule.h"
#include "support/trial.h"

#define PLAIN  PC_SYMBOLMG_STRENGTH_PLAIN
#define LOCAL  PC_SYMBOLMG_STRENGTH_LOCAL
#define DIRECT PC_SYMBOLMG_STRENGTH_DIRECT

/* For six decades, the first of these takes 300 + 12 * 25 = 600, and the second 2,000 + 40. */
static const SMGMenu  menu  = {2, {{{LOCAL, 0, PETSC_FALSE}, {300, 25}, 0.5}, {{DIRECT, 0, PETSC_FALSE}, {2000, 40}, 8}}};
static const SMGOffer plain = {{PLAIN, 0, PETSC_FALSE}, {50, 5}, 0};

static SMGRecord Record(PetscReal rate, PetscReal spent, PetscReal solves)
{
  SMGRecord record = {.known = {plain}, .spent = spent, .decades = 6, .solves = solves};

  record.known[PLAIN].rate = rate;
  return record;
}

static PetscErrorCode ExpectChoice(SMGRecord record, PetscInt watched, PetscInt left, PCSymbolMGStrength wanted, const char what[])
{
  const SMGOutlook         outlook = {.rate = record.known[PLAIN].rate, .decades = 6, .iteration = 5, .watched = watched, .left = left};
  const SMGOffer          *offer   = SMGChooseOffer(&record, &menu, &outlook);
  const PCSymbolMGStrength chosen  = offer ? offer->recipe.strength : PLAIN;

  PetscFunctionBeginUser;
  PetscCall(Expect(chosen == wanted, "%s leads to strength %d", what, (int)chosen));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The local recipe is dear and slow, and the plain one would take 50 + 120 * 5. */
static PetscBool GoesBack(PetscReal rate)
{
  const SMGMenu    back    = {1, {{plain.recipe, plain.price, 0.05}}};
  const SMGOutlook outlook = {.rate = rate, .decades = 6, .iteration = 25, .watched = 20, .left = 10000};
  SMGRecord        record  = Record(0.05, 500, 0);

  record.known[LOCAL] = menu.offer[0];
  record.recipe       = menu.offer[0].recipe;
  return (PetscBool)(SMGChooseOffer(&record, &back, &outlook) != NULL);
}

/* How many changes of this size it takes to bring back a plain recipe that had stalled */
static PetscInt StepsUntilPlain(PetscReal change, PetscReal solves)
{
  SMGRecord record = Record(1e-3, 0, solves);
  PetscInt  steps  = 0;

  record.known[LOCAL] = menu.offer[0];
  for (record.recipe = menu.offer[0].recipe; record.recipe.strength != PLAIN && steps < 100; steps++) SMGRecordNewMatrix(&record, change, 0);
  return steps;
}

/* The rate that a local recipe which had stalled is credited with after a change */
static PetscReal RateAfter(PetscReal change)
{
  SMGRecord record = Record(1e-3, 0, 1);

  record.known[LOCAL]      = menu.offer[0];
  record.known[LOCAL].rate = 1e-3;
  SMGRecordNewMatrix(&record, change, 0);
  return record.known[LOCAL].rate;
}

/* What the global recipe may spend on its factors after so much work, where the levels would cost 1,500, 250 and 40 */
static PetscReal BudgetAfter(PetscReal work)
{
  static const SMGPlan plan            = {.account = {.unknowns = 1e5, .entries = 3e6, .dim = 2}};
  const PetscReal      factorisation[] = {1500, 250, 40};
  const SMGRecord      record          = {.recipe = {.strength = LOCAL}, .work = work};
  SMGMenu              offers;

  SMGListOffers(&record, &plan, PETSC_FALSE, 3, factorisation, &offers);
  for (PetscInt k = 0; k < offers.count; k++)
    if (offers.offer[k].recipe.strength == PC_SYMBOLMG_STRENGTH_GLOBAL) return offers.offer[k].recipe.budget;
  return -1;
}

static PetscBool LeavesLattice(PetscBool oblique)
{
  const SMGPlan   plan   = {.measures = {.oblique = oblique}, .account = {.unknowns = 1e5, .entries = 3e6, .dim = 2}, .problem = {.ncoarsenings = 3}};
  const SMGRecord record = {.known = {plain}};
  SMGMenu         offers;

  SMGListOffers(&record, &plan, PETSC_FALSE, 0, NULL, &offers);
  return offers.offer[0].recipe.algebraic;
}

/* Of 10,000 unknowns in 2D, in entries of a product. */
static PetscReal CostToFactor(PetscReal width)
{
  const SMGAccount account = {.limits = {.unknowns = PETSC_MAX_INT, .mumps = PETSC_TRUE}, .unknowns = 1e4, .entries = 1e4 * width, .ranks = 1};

  return SMGFactorisationCost(&account, NULL, 2, 10000) * account.entries;
}

static PetscErrorCode Run(void)
{
  SMGRecord reused = Record(0.06, 300, 0), unassembled = Record(0.04, 1e4, 0);

  PetscFunctionBeginUser;
  PetscCall(ExpectChoice(Record(0.06, 1e4, 0), 60, 1e4, PLAIN, "A slow rate that needs 500"));
  PetscCall(ExpectChoice(Record(0.04, 1e4, 0), 60, 1e4, LOCAL, "One that needs 750"));
  unassembled.reading = 200;
  PetscCall(ExpectChoice(unassembled, 60, 1e4, PLAIN, "The same, where reading the entries takes 200"));
  PetscCall(ExpectChoice(Record(0.04, 1e4, 0), 6, 1e4, PLAIN, "The former, early in a later pass"));
  PetscCall(ExpectChoice(Record(1e-9, 50, 0), 10, 1e4, PLAIN, "A stall that has cost little so far"));
  PetscCall(ExpectChoice(Record(1e-9, 600, 0), 120, 1e4, LOCAL, "A stall that has cost as much as the remedy"));
  PetscCall(ExpectChoice(Record(0.06, 1e4, 3), 0, 1e4, LOCAL, "The slow rate, in a fourth solve"));
  reused.formerSolves = 10;
  PetscCall(ExpectChoice(reused, 60, 1e4, PLAIN, "The slow rate, early on a matrix that should serve ten solves"));
  reused.spent = 1500;
  PetscCall(ExpectChoice(reused, 60, 1e4, DIRECT, "The same, later"));
  PetscCall(ExpectChoice(Record(0.4, 1e6, 1e3), 0, 1e4, PLAIN, "A sound rate, in any number of solves"));
  PetscCall(ExpectChoice(Record(0.06, 100, 0), 20, 40, LOCAL, "The slow rate, with too few iterations left"));
  PetscCall(ExpectChoice(Record(0.06, 100, 0), 20, 11, DIRECT, "The same, with too few for the local cycle"));
  PetscCall(ExpectChoice(Record(0.3, 100, 0), 12, 30, PLAIN, "A rate that will finish with a third to spare"));
  PetscCall(Expect(BudgetAfter(20) == 0 && BudgetAfter(100) == 40 && BudgetAfter(2000) == 250, "The budget does not follow the work so far"));
  PetscCall(Expect(CostToFactor(40) < 1.01 * CostToFactor(20) && CostToFactor(300) > 3 * CostToFactor(40), "The price of factors misses the width of splines"));
  PetscCall(Expect(LeavesLattice(PETSC_TRUE) && !LeavesLattice(PETSC_FALSE), "The local cycle takes the wrong route at oblique walls"));
  PetscCall(Expect(GoesBack(0.2) && !GoesBack(0.3), "The way back does not follow the prices"));

  PetscCall(Expect(StepsUntilPlain(1, 1) == 1 && StepsUntilPlain(NAN, 1) == 1, "A new problem does not start afresh"));
  PetscCall(Expect(RateAfter(5) > 0.15 && RateAfter(5) < 0.25 && RateAfter(INFINITY) == 0, "The stronger recipes are forgotten at the wrong pace"));
  PetscCall(Expect(StepsUntilPlain(0, 1) == 100, "The same problem goes back to a recipe that stalled"));
  PetscCall(Expect(StepsUntilPlain(0.02, 1) > 3 && StepsUntilPlain(0.02, 1) < 20, "A slow drift takes %d steps", (int)StepsUntilPlain(0.02, 1)));
  PetscCall(Expect(StepsUntilPlain(0.02, 10) > StepsUntilPlain(0.02, 1), "A set-up that many solves reuse is given up no later"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
