/* Messages of any length between the ranks that a forest joins. */
#pragma once

#include "sys/memory.h"
#include <petscsf.h>

typedef union {
  PetscInt64  integer;
  PetscScalar scalar;
} SMGWord;

typedef struct {
  SMGWord *word;
  size_t   count, capacity;
} SMGMessage;

/* Each gets the forest's points that concern one other rank, in the same order on both sides. A reader may take the message's words over. */
typedef PetscErrorCode SMGWriteFn(void *context, PetscInt n, const PetscInt point[], SMGMessage *message);
typedef PetscErrorCode SMGReadFn(void *context, PetscInt n, const PetscInt point[], SMGMessage *message);

/* Collective. From the roots to the leaves, or back. */
PetscErrorCode SMGPost(PetscSF sf, PetscBool fromRoots, SMGWriteFn *writer, SMGReadFn *reader, void *context);

/* `room` gets the first of so many more words. */
static inline PetscErrorCode SMGMessageExtend(SMGMessage *message, size_t words, SMGWord **room)
{
  PetscCall(SMGReserve(message->count + words, &message->capacity, &message->word));
  *room = message->word + message->count;
  message->count += words;
  return PETSC_SUCCESS;
}
