/*
  The one rule: change the recipe when the work that this saves exceeds the new set-up.
  A rate is trusted only a few times as far ahead as it has been watched, so little is lost by waiting, and little by a change that was a mistake.
*/
#pragma once

#include "choose/plan.h"

/* A solve with fewer iterations left is usually meant to stop, as one inside another method is. So a change must come before that. */
#define SMG_FEWEST_TO_SPARE 10
/* What a cycle gains in an iteration if it suits the problem: the median of the local cycle on the problems of docs/hard.md. */
#define SMG_SOUND_RATE 0.4

typedef struct {
  SMGRecipe recipe;
  SMGPrice  price;
  PetscReal rate; /* decades an iteration; 0 in a record's offer that was never measured */
} SMGOffer;

/* The recipes that could replace the present one: each strength, and then the global one with each coarse level factored. */
typedef struct {
  PetscInt count;
  SMGOffer offer[SMG_STRENGTHS + SMG_MAX_LEVELS];
} SMGMenu;

/* Of levels that are kept for new values; see lag.h. */
typedef struct {
  PetscInt  matrices;         /* that have come since they were built */
  PetscReal rate;             /* that they had then */
  PetscReal excess;           /* of the work on those matrices, over what that rate would have taken */
  PetscInt  pause, lastPause; /* matrices until they are next kept, after that was in vain */
} SMGLag;

/* What the PC has learnt of the recipes. It outlasts the matrix. */
typedef struct {
  SMGRecipe recipe;               /* in use */
  SMGOffer  known[SMG_STRENGTHS]; /* as each was last built and measured */
  PetscReal reading;              /* what getting the entries adds to any set-up */
  PetscReal spent;                /* on iterations since it was built */
  PetscReal work;                 /* all that has been done with this matrix: set-ups, and watched iterations */
  PetscReal decades;              /* that the latest solve was to gain */
  PetscReal solves, formerSolves; /* with this matrix, and with the one before */
  SMGLag    lag;
  PetscBool measured; /* its rate has been, since it was chosen */
  PetscBool unbuilt;  /* a stronger cycle could not be built, and none is tried again */
} SMGRecord;

/* Of the solve under way. */
typedef struct {
  PetscReal rate, decades; /* at present, and still to gain */
  PetscReal iteration;     /* its price at present, with the orthogonalisation */
  PetscInt  watched, left; /* iterations: of this pass, or 0 if the rate is that of earlier solves; and until the limit */
} SMGOutlook;

/* Whether the operator's measures are the best guide to a first recipe. */
PetscBool SMGKnowsNothingOfPlain(const SMGRecord *record);
/* Of a hierarchy whose operator has been measured, and that is not yet planned. */
PCSymbolMGStrength SMGFirstStrength(const SMGPlan *plan, const SMGLattice *lattice);
/* `factorisation` has the cost of factoring each level but the coarsest instead. `bent` is as in the unknowns. */
void SMGListOffers(const SMGRecord *record, const SMGPlan *plan, PetscBool bent, PetscInt nlevels, const PetscReal factorisation[], SMGMenu *menu);
/* The offer to change to; NULL to go on. */
const SMGOffer *SMGChooseOffer(const SMGRecord *record, const SMGMenu *menu, const SMGOutlook *outlook);
/* Starts on a matrix that differs from the last by `change`, from 0 for not at all to 1 or more for wholly, and chooses its first recipe.
   An infinite change stands for another problem, of which nothing is known. */
void SMGRecordNewMatrix(SMGRecord *record, PetscReal change, PetscReal reading);
