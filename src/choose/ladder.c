#include "choose/ladder.h"

/* A solve is allowed a few iterations to get going, and so many for each decade. Algebraic levels are slower at their best. */
#define START       6
#define PER_DECADE  2
#define OFF_LATTICE 1.15
/* A stronger cycle is allowed so many more, as the weaker one has used some. */
#define LOST 2
/* GMRES gathers speed, so the rate counts in full only after so many iterations of a pass. */
#define SETTLED 10
/* Off the lattice, and at jumps in 3D unless it stalls, the plain cycle's successor is dear but quick, so there is time to be sure. */
#define SETTLED_IF_PATIENT 14
/* A new cycle loses the Krylov space, and needs about as long as this whatever is left to do. */
#define FEWEST_LEFT 6
/* With more than the first of these to go, further patches will not do. A stall counts as the second. */
#define MOST_LEFT_FOR_PATCHES 60
#define MOST_LEFT             200
/* Where a stronger cycle was no better, only one that is so much slower again is given another try. */
#define MUCH_SLOWER 2
/* A factorisation ends the doubt and serves later solves too, so it may cost this many times what the present cycle has. */
#define CREDIT 8

/* The depth of the finest level that the budget pays to factor; `nfactorable` if there is none. */
static PetscInt FinestWithin(const SMGStanding *now, PetscReal budget)
{
  PetscInt depth = 0;

  while (depth < now->nfactorable && now->factorisation[depth] > budget) depth++;
  return depth;
}

static PetscBool GoesBadly(const SMGStanding *now, const SMGProgress *progress, PetscReal decades)
{
  const PetscBool plain     = (PetscBool)(now->strength.rung == SMG_RUNG_PLAIN);
  const PetscReal allowance = (START + PER_DECADE * decades) * (now->lattice ? 1 : OFF_LATTICE) + (plain ? 0 : LOST);
  const PetscBool patient   = (PetscBool)(plain && (!now->lattice || (now->jumpsIn3D && progress->remaining < MOST_LEFT_FOR_PATCHES)));
  const PetscReal doubt     = PetscMax(1, (patient ? SETTLED_IF_PATIENT : SETTLED) / (PetscReal)progress->inPass);

  if (progress->perDecade < PetscMax(PER_DECADE, MUCH_SLOWER * now->tolerated) || progress->remaining < FEWEST_LEFT) return PETSC_FALSE;
  if (patient && progress->inPass < SETTLED) return PETSC_FALSE;
  return (PetscBool)((PetscReal)progress->done + progress->remaining / doubt > allowance);
}

PetscBool SMGChooseStronger(const SMGStanding *now, const SMGProgress *progress, PetscReal decades, SMGStrength *next)
{
  const SMGRung   rung   = now->strength.rung;
  const PetscReal ahead  = PetscMin(progress->remaining, MOST_LEFT) * now->cycle;
  const PetscReal budget = PetscMax(now->strength.budget, CREDIT * (now->coarsest + PetscMin(progress->remaining, (PetscReal)progress->inPass) * now->cycle));
  const PetscInt  finest = FinestWithin(now, budget);
  const PetscBool patchesHelp = (PetscBool)(progress->remaining < MOST_LEFT_FOR_PATCHES);

  if (!GoesBadly(now, progress, decades)) return PETSC_FALSE;
  /* Off the lattice nothing is split, and patches for soft modes alone seldom help. */
  if (rung == SMG_RUNG_PLAIN) *next = now->lattice ? (SMGStrength){SMG_RUNG_LOCAL, 0} : (SMGStrength){SMG_RUNG_GLOBAL, PetscMax(ahead, budget)};
  else if (rung == SMG_RUNG_LOCAL && !now->patched && (patchesHelp || finest)) *next = (SMGStrength){SMG_RUNG_GLOBAL, patchesHelp ? ahead : budget};
  else if (finest < now->nfactorable) *next = (SMGStrength){finest ? SMG_RUNG_GLOBAL : SMG_RUNG_DIRECT, budget};
  else return PETSC_FALSE;
  return PETSC_TRUE;
}

PetscBool SMGIsNoBetter(const SMGProgress *progress, const SMGProgress *former)
{
  if (!former->done || former->remaining > MOST_LEFT_FOR_PATCHES || progress->inPass < SETTLED || progress->remaining < FEWEST_LEFT) return PETSC_FALSE;
  return (PetscBool)(progress->perDecade >= former->perDecade);
}
