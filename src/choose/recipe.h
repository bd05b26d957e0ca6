/* What a hierarchy is to be, and what it costs. Work is counted, never timed, so that runs repeat. Its unit is a product with the finest K. */
#pragma once

#include "choose/cost.h"
#include <pcsymbolmg.h>

#define SMG_STRENGTHS (PC_SYMBOLMG_STRENGTH_DIRECT + 1)

/* Beyond the plain strength, levels are blocks, and a lattice's coarse functions are split by body. */
typedef struct {
  PCSymbolMGStrength strength;
  PetscReal          budget;    /* that factoring the coarsest level may cost, if more than usual */
  PetscBool          algebraic; /* it leaves the lattice unused */
} SMGRecipe;

typedef struct {
  PetscReal setUp;
  PetscReal iteration; /* with the Krylov method's product, but not its orthogonalisation */
} SMGPrice;

/* Of a multigrid recipe that has not been built, without its factorisation. */
SMGPrice SMGExpectedPrice(const SMGAccount *account, PCSymbolMGStrength strength);
/* Of a direct solve whose factorisation costs so much. */
SMGPrice SMGDirectPrice(PetscReal factorisation);
/* Of levels that have been built: they hold so many bytes, and a cycle does the work of so many entries of a sparse product. */
SMGPrice SMGCountedPrice(const SMGAccount *account, PetscReal bytes, PetscReal entries, PetscReal factorisation);
/* Of orthogonalising one vector against so many. */
PetscReal SMGOrthogonalisationPrice(const SMGAccount *account, PetscInt vectors);
/* The most that a recipe spends on factoring its coarsest level. */
PetscReal SMGFactorisationBudget(const SMGAccount *account, const SMGRecipe *recipe);
