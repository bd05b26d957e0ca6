#include "choose/lag.h"

/* Matrices. Where levels do not serve even the next one, the tries thin out to one in so many. */
#define LONGEST_PAUSE 16

static void Pause(SMGLag *lag)
{
  lag->pause = lag->lastPause = PetscMin(2 * lag->lastPause + 1, LONGEST_PAUSE);
}

/* The excess is taken to grow in proportion to the matrices. */
PetscBool SMGShouldLag(SMGRecord *record)
{
  const SMGOffer *present = &record->known[record->recipe.strength];
  const PetscReal setUp = record->reading + present->price.setUp, served = (PetscReal)record->lag.matrices + 1;
  SMGLag         *lag = &record->lag;

  if (record->solves == 0 || !record->measured || !(present->rate > 0)) return PETSC_FALSE;
  if (!lag->matrices) {
    lag->rate = present->rate;
    if (!lag->pause) return PETSC_TRUE;
    lag->pause--;
    return PETSC_FALSE;
  }
  lag->rate = PetscMax(lag->rate, present->rate);

  const PetscReal excess = record->spent * (1 - present->rate / lag->rate);

  lag->excess += excess;
  if (lag->matrices == 1 && excess > setUp) Pause(lag);
  else if (lag->matrices == 1) lag->lastPause = 0;
  return (PetscBool)(excess * served / (served - 1) < (setUp + lag->excess) / served);
}

void SMGRecordLag(SMGRecord *record)
{
  record->lag.matrices++;
  record->formerSolves = record->solves;
  record->solves = record->spent = record->work = 0;
}

void SMGRecordEndOfLag(SMGRecord *record, PetscBool inVain)
{
  SMGLag *lag = &record->lag;

  if (inVain && lag->matrices <= 1) Pause(lag);
  if (lag->matrices) record->known[record->recipe.strength].rate = lag->rate;
  lag->matrices = 0;
  lag->excess   = 0;
}

SMGOffer SMGOfferOfRebuilding(const SMGRecord *record)
{
  return (SMGOffer){record->recipe, record->known[record->recipe.strength].price, record->lag.rate};
}

PetscBool SMGHasRoomToLag(const SMGRecord *record, PetscInt iterations)
{
  return (PetscBool)((PetscReal)(iterations - SMG_FEWEST_TO_SPARE) >= 2 * record->decades / record->lag.rate);
}
