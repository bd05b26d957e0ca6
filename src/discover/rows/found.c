#include "discover/rows/found.h"
#include "sys/memory.h"

/* Entries are sorted into so many bands of rows, which is as many as the cache can fill at once. */
#define BANDS 256

PetscErrorCode SMGFoundAdd(SMGFound *found, SMGFoundEntry entry)
{
  const size_t block = found->count / SMG_FOUND_BLOCK;

  PetscFunctionBeginHot;
  if (found->count % SMG_FOUND_BLOCK == 0) {
    PetscCall(SMGReserve(block + 1, &found->capacity, &found->block));
    PetscCall(SMGMallocLarge(SMG_FOUND_BLOCK, &found->block[block]));
  }
  *SMGFoundAt(found, found->count++) = entry;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFoundSort(const SMGFound *found, SMGFoundKeyFn *key, const void *context, PetscInt nkeys, size_t end[])
{
  size_t *start;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(nkeys + 1, &start));
  for (size_t k = 0; k < found->count; k++) start[key(context, SMGFoundAt(found, k)) + 1]++;
  for (PetscInt c = 0; c < nkeys; c++) start[c + 1] += end[c] = start[c];
  for (PetscInt c = 0; c < nkeys; c++) {
    while (end[c] < start[c + 1]) {
      SMGFoundEntry *const from = SMGFoundAt(found, end[c]), *const to = SMGFoundAt(found, end[key(context, from)]++);
      const SMGFoundEntry moved = *from;

      *from = *to;
      *to   = moved;
    }
  }
  PetscCall(PetscFree(start));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt Band(const void *width, const SMGFoundEntry *entry)
{
  return entry->row / *(const PetscInt *)width;
}

/* Band by band, the rows take up their pages only as fast as the blocks give theirs back. */
PetscErrorCode SMGFoundToRows(SMGFound *found, PetscInt n, SMGRows *rows)
{
  const PetscInt width = n / BANDS + 1;
  size_t         end[BANDS];

  PetscFunctionBegin;
  PetscCall(SMGFoundSort(found, Band, &width, BANDS, end));
  PetscCall(SMGRowsBegin(n, found->count, rows));
  PetscCall(PetscArrayzero(rows->start, n + 1));
  for (size_t k = 0; k < found->count; k++) rows->start[SMGFoundAt(found, k)->row]++;
  for (PetscInt i = 0; i < n; i++) rows->start[i + 1] += rows->start[i];
  rows->nrows = n;
  rows->count = (PetscInt)found->count;
  while (found->count) {
    const SMGFoundEntry *entry = SMGFoundAt(found, --found->count);

    rows->column[--rows->start[entry->row]] = entry->column;
    rows->value[rows->start[entry->row]]    = entry->value;
    if (found->count % SMG_FOUND_BLOCK == 0) PetscCall(PetscFree(found->block[found->count / SMG_FOUND_BLOCK]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFoundDestroy(SMGFound *found)
{
  PetscFunctionBegin;
  for (size_t k = 0; k < found->count; k += SMG_FOUND_BLOCK) PetscCall(PetscFree(found->block[k / SMG_FOUND_BLOCK]));
  PetscCall(PetscFree(found->block));
  *found = (SMGFound){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
