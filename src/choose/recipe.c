/* Prices, in entries of a sparse product. They are least-squares fits to timings; docs/hard.md names the problems, and says how far they stray. */
#include "choose/recipe.h"

typedef struct {
  PetscReal perEntry, perUnknown; /* of the finest K; the latter pays for the coarse levels, which cost twice as much in 3D */
} Tariff;

static const Tariff setUpTariff[] = {
  [PC_SYMBOLMG_STRENGTH_PLAIN] = {55, 400}, [PC_SYMBOLMG_STRENGTH_LOCAL] = {140, 2400}, [PC_SYMBOLMG_STRENGTH_GLOBAL] = {280, 3600}};
static const Tariff iterationTariff[] = {
  [PC_SYMBOLMG_STRENGTH_PLAIN] = {3.6, 40}, [PC_SYMBOLMG_STRENGTH_LOCAL] = {5.5, 50}, [PC_SYMBOLMG_STRENGTH_GLOBAL] = {20, 200}};

/* Set-up spends so much on reading each entry of K, and on each byte that the levels keep. */
#define PER_ENTRY_READ 12
#define PER_BYTE       6
/* Gram-Schmidt reads each vector twice, and a product reads 12 bytes an entry with an indirection. */
#define PER_VECTOR_ENTRY 0.6
/* Coarse grids are where hard problems go wrong, so a recipe spends this share of its set-up on having fewer. */
#define FACTOR_SHARE 0.25

static PetscReal Apply(const Tariff *tariff, const SMGAccount *account)
{
  return tariff->perEntry + (account->dim == 3 ? 2 : 1) * tariff->perUnknown * account->unknowns / PetscMax(account->entries, 1);
}

SMGPrice SMGExpectedPrice(const SMGAccount *account, PCSymbolMGStrength strength)
{
  return (SMGPrice){Apply(&setUpTariff[strength], account), 1 + Apply(&iterationTariff[strength], account)};
}

SMGPrice SMGDirectPrice(PetscReal factorisation)
{
  return (SMGPrice){factorisation, 1 + factorisation / SMG_PRICE_OF_FILL};
}

SMGPrice SMGCountedPrice(const SMGAccount *account, PetscReal bytes, PetscReal entries, PetscReal factorisation)
{
  const PetscReal unit = PetscMax(account->entries, 1);

  return (SMGPrice){PER_ENTRY_READ + PER_BYTE * bytes / unit + factorisation, 1 + entries / unit};
}

PetscReal SMGOrthogonalisationPrice(const SMGAccount *account, PetscInt vectors)
{
  return PER_VECTOR_ENTRY * (PetscReal)vectors * account->unknowns / PetscMax(account->entries, 1);
}

PetscReal SMGFactorisationBudget(const SMGAccount *account, const SMGRecipe *recipe)
{
  if (recipe->strength == PC_SYMBOLMG_STRENGTH_DIRECT) return PETSC_MAX_REAL;
  return PetscMax(recipe->budget, FACTOR_SHARE * SMGExpectedPrice(account, recipe->strength).setUp);
}
