/* A growing list of matrix entries in any order. It is kept in blocks, and sorted and turned into rows in place, so that it is never held twice. */
#pragma once

#include "sys/builder.h"

#define SMG_FOUND_BLOCK ((size_t)1 << 19)

typedef struct {
  PetscInt    row, column; /* local, and global */
  PetscScalar value;
} SMGFoundEntry;

/* Zero-initialise to start. */
typedef struct {
  SMGFoundEntry **block;
  size_t          count, capacity; /* of entries, and of blocks */
} SMGFound;

typedef PetscInt SMGFoundKeyFn(const void *context, const SMGFoundEntry *entry);

static inline SMGFoundEntry *SMGFoundAt(const SMGFound *found, size_t k)
{
  return found->block[k / SMG_FOUND_BLOCK] + k % SMG_FOUND_BLOCK;
}

PetscErrorCode SMGFoundAdd(SMGFound *found, SMGFoundEntry entry);
/* Afterwards the entries with key c, of those below `nkeys`, end at end[c]. */
PetscErrorCode SMGFoundSort(const SMGFound *found, SMGFoundKeyFn *key, const void *context, PetscInt nkeys, size_t end[]);
/* Empties the list into n rows. Repeated columns stay apart. */
PetscErrorCode SMGFoundToRows(SMGFound *found, PetscInt n, SMGRows *rows);
PetscErrorCode SMGFoundDestroy(SMGFound *found);
