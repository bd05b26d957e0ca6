#include "choose/rule.h"
#include "fourier/saddle.h"

/* How many times as far ahead as it has been watched a rate is trusted. Waiting then adds at most 1 / HORIZON to the work of the right recipe. */
#define HORIZON 3
/* A factorisation gains this much, rounding aside. */
#define DIRECT_RATE 8

static void Add(SMGMenu *menu, const SMGRecord *record, SMGOffer expected)
{
  const SMGOffer *known = &record->known[expected.recipe.strength];

  if (PetscIsInfReal(expected.price.setUp)) return;
  menu->offer[menu->count++] = known->rate > 0 && !(expected.recipe.budget > known->recipe.budget) ? *known : expected;
}

/* A recipe that goes further along the same lines as one that was tried gets a fifth of the way from that one's rate to a sound one. */
static PetscReal RateBeyond(const SMGOffer *tried)
{
  return tried->rate > 0 && tried->rate < SMG_SOUND_RATE ? tried->rate + (SMG_SOUND_RATE - tried->rate) / 5 : SMG_SOUND_RATE;
}

PetscBool SMGKnowsNothingOfPlain(const SMGRecord *record)
{
  return (PetscBool)(!record->unbuilt && record->known[PC_SYMBOLMG_STRENGTH_PLAIN].rate == 0 && record->recipe.strength <= PC_SYMBOLMG_STRENGTH_LOCAL &&
                     !record->recipe.algebraic);
}

/*
  At jagged jumps with soft modes, the plain cycle takes five times the local one's iterations as a median, which costs more than that one's set-up.
  Without them it depends on how near the bodies come to each other. Then the plain cycle is the better bet in 2D, where it is cheapest by comparison,
  and the local one in 3D. With checkerboards that may need algebraic levels, which only the rule can change to.
*/
PCSymbolMGStrength SMGFirstStrength(const SMGPlan *plan, const SMGLattice *lattice)
{
  const PetscBool solid = (PetscBool)(PetscMin(lattice->along[0].cells, PetscMin(lattice->along[1].cells, lattice->along[2].cells)) >= 4);

  if (!plan->measures.jagged || !(plan->measures.softModes || solid)) return PC_SYMBOLMG_STRENGTH_PLAIN;
  return plan->profile.symbol && SMGSaddleCheckerboards(plan->profile.symbol, &lattice->cell) ? PC_SYMBOLMG_STRENGTH_PLAIN : PC_SYMBOLMG_STRENGTH_LOCAL;
}

/* The tariffs are those of a lattice. Algebraic coarsening comes on top, and costs about what the plain recipe does. */
static SMGOffer Expect(const SMGRecord *record, const SMGPlan *plan, SMGRecipe recipe)
{
  const SMGPrice *plain = &record->known[PC_SYMBOLMG_STRENGTH_PLAIN].price;
  SMGPrice        price = SMGExpectedPrice(&plan->account, recipe.strength);

  if (recipe.algebraic) price = (SMGPrice){price.setUp + plain->setUp, price.iteration + plain->iteration};
  return (SMGOffer){recipe, price, recipe.strength == PC_SYMBOLMG_STRENGTH_GLOBAL ? RateBeyond(&record->known[PC_SYMBOLMG_STRENGTH_LOCAL]) : SMG_SOUND_RATE};
}

/* The dearest coarse level that costs less to factor than has been spent on this matrix. It stands in for the levels below it, so it
   adds little to the price, and smaller steps would each pay for a set-up of their own. */
static PetscReal LeastBudget(const SMGRecord *record, PetscInt nlevels, const PetscReal factorisation[])
{
  for (PetscInt depth = 1; depth < nlevels; depth++)
    if (factorisation[depth] <= record->work) return factorisation[depth];
  return 0;
}

/*
  In 3D whole lines of waves are nearly checkerboards, which no cycle on the lattice mends; nor does one follow oblique walls.
  What the local cycle leaves slow on a bent lattice is mostly a rotation, which only algebraic levels reproduce.
*/
void SMGListOffers(const SMGRecord *record, const SMGPlan *plan, PetscBool bent, PetscInt nlevels, const PetscReal factorisation[], SMGMenu *menu)
{
  const PetscBool algebraic =
    (PetscBool)(!plan->problem.ncoarsenings || plan->measures.oblique || (plan->problem.cell.checkerboards && plan->problem.cell.dim == 3));
  const PetscReal budget    = record->recipe.strength == PC_SYMBOLMG_STRENGTH_PLAIN ? 0 : LeastBudget(record, nlevels, factorisation);
  const SMGRecipe recipes[] = {{PC_SYMBOLMG_STRENGTH_PLAIN, 0, PETSC_FALSE},
                               {PC_SYMBOLMG_STRENGTH_LOCAL, 0, algebraic},
                               {PC_SYMBOLMG_STRENGTH_GLOBAL, budget, (PetscBool)(algebraic || bent)}};

  /* A plain cycle that was passed over does no better than the one that was taken. */
  menu->count = 0;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(recipes); k++)
    if (recipes[k].strength != record->recipe.strength && (k || record->known[0].rate > 0)) Add(menu, record, Expect(record, plan, recipes[k]));
  if (nlevels) Add(menu, record, (SMGOffer){{.strength = PC_SYMBOLMG_STRENGTH_DIRECT}, SMGDirectPrice(factorisation[0]), DIRECT_RATE});
  for (PetscInt depth = 1; depth < nlevels && record->recipe.strength == PC_SYMBOLMG_STRENGTH_GLOBAL; depth++) {
    SMGOffer shallower = record->known[PC_SYMBOLMG_STRENGTH_GLOBAL];

    shallower.recipe.budget = factorisation[depth];
    shallower.price.setUp += factorisation[depth];
    shallower.rate = RateBeyond(&shallower);
    if (factorisation[depth] > record->recipe.budget && factorisation[depth] >= budget) Add(menu, record, shallower);
  }
}

static PetscReal Iterations(const SMGOffer *offer, PetscReal decades)
{
  return PetscCeilReal(decades / offer->rate);
}

/* A matrix is expected to serve as many solves as the one before, or else as many again as it has. */
static PetscReal WorkOfLaterSolves(const SMGRecord *record, const SMGOffer *offer)
{
  return PetscMax(record->formerSolves - record->solves - 1, record->solves) * Iterations(offer, record->decades) * offer->price.iteration;
}

/* A new recipe loses the Krylov space, and must find the slowest modes again. That takes as long as half a solve, however little is left to gain. */
static PetscReal IterationsToFinish(const SMGRecord *record, const SMGOffer *offer, const SMGOutlook *outlook)
{
  return Iterations(offer, PetscMax(outlook->decades, record->decades / 2));
}

/* What levels that lag took beyond a sound cycle when they were fresh. It is mostly spent on plateaus, which rebuilding would only repeat. */
static PetscReal WorkForgiven(const SMGRecord *record, const SMGOutlook *outlook)
{
  return record->lag.matrices ? record->decades * PetscMax(1 / record->lag.rate - 1 / SMG_SOUND_RATE, 0) * outlook->iteration : 0;
}

/*
  The work of going on, as far ahead as the rate is trusted. It is without bound if this is the last chance to change, and the iterations that are
  left do not cover the expected ones with a third to spare.
*/
static PetscReal WorkAhead(const SMGRecord *record, const SMGOutlook *outlook)
{
  const PetscReal expected = outlook->decades / outlook->rate, trusted = outlook->watched ? HORIZON * (PetscReal)outlook->watched : expected;
  const PetscReal left = (PetscReal)outlook->left;

  if (outlook->watched && trusted + SMG_FEWEST_TO_SPARE > left && expected + expected / HORIZON > left) return PETSC_MAX_REAL;
  return PetscMin(PetscMin(expected, trusted) * outlook->iteration + WorkOfLaterSolves(record, &record->known[record->recipe.strength]),
                  HORIZON * (record->spent - WorkForgiven(record, outlook)));
}

const SMGOffer *SMGChooseOffer(const SMGRecord *record, const SMGMenu *menu, const SMGOutlook *outlook)
{
  const SMGOffer *best  = NULL;
  PetscReal       least = WorkAhead(record, outlook);

  /* A sound cycle is left alone, although enough solves would pay for a factorisation: that takes memory too. */
  if ((outlook->rate >= SMG_SOUND_RATE && !record->lag.matrices) || outlook->left < SMG_FEWEST_TO_SPARE) return NULL;
  for (const SMGOffer *offer = menu->offer; offer < menu->offer + menu->count; offer++) {
    const PetscReal needed = IterationsToFinish(record, offer, outlook);
    const PetscReal work   = record->reading + offer->price.setUp + needed * offer->price.iteration + WorkOfLaterSolves(record, offer);

    if (work >= least || needed > (PetscReal)outlook->left) continue;
    least = work;
    best  = offer;
  }
  return best;
}

/*
  What was measured of a recipe fades as the matrix changes. So the plain one comes back in time, and at once after a great change. The order of the
  stronger ones says more of the kind of problem than of one matrix, and fades by half at the most.
*/
void SMGRecordNewMatrix(SMGRecord *record, PetscReal change, PetscReal reading)
{
  const PCSymbolMGStrength former = record->recipe.strength;
  PetscReal                least  = PETSC_MAX_REAL;

  if (record->solves > 0) record->formerSolves = record->solves;
  record->solves = record->spent = 0;
  record->work = record->reading = reading;
  for (SMGOffer *offer = record->known; offer < record->known + SMG_STRENGTHS; offer++) {
    if (PetscIsInfOrNanReal(change)) *offer = (SMGOffer){0};
    if (offer->rate == 0) continue;
    offer->rate += PetscMin(change, offer == record->known ? 1 : 0.5) * PetscMax(SMG_SOUND_RATE - offer->rate, 0);

    const PetscReal work = offer->price.setUp + PetscMax(record->formerSolves, 1) * Iterations(offer, record->decades) * offer->price.iteration;

    if (work >= least) continue;
    least          = work;
    record->recipe = offer->recipe;
  }
  if (!(change < 1)) record->recipe = (record->known[PC_SYMBOLMG_STRENGTH_PLAIN] = (SMGOffer){0}).recipe;
  if (!(change < 1) || record->recipe.strength != former) record->measured = PETSC_FALSE;
}
