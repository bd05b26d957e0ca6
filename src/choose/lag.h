/*
  When new values may do with the old levels. A solve is then slower than a fresh one by a measured excess, and the levels are rebuilt when the next excess
  would raise the mean cost of a matrix, their set-up included.
*/
#pragma once

#include "choose/rule.h"

/* Closes the account of the last matrix, and tells whether to keep the levels for the next. Then one of the two calls below follows. */
PetscBool SMGShouldLag(SMGRecord *record);
void      SMGRecordLag(SMGRecord *record);
/* Before any rebuilding. `inVain` says that the levels were to be kept for this matrix, and did not serve. */
void SMGRecordEndOfLag(SMGRecord *record, PetscBool inVain);
/* What rebuilding offers to a solve with levels that lag. */
SMGOffer SMGOfferOfRebuilding(const SMGRecord *record);
/* Whether a solve that may take so many iterations can afford to find out that the levels no longer serve. */
PetscBool SMGHasRoomToLag(const SMGRecord *record, PetscInt iterations);
