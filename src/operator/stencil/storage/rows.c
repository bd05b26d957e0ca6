#include "operator/stencil/storage/rows.h"

/* The checksum keeps 28 bits of its mantissa, so that duplicates rarely fall either side of a step. A miss only costs memory. */
#define CHECKSUM_SHIFT 24
#define MAX_HINTS      8192
#define HINT_PROBES    4

PetscErrorCode SMGRowTableCreate(PetscInt plane, PetscInt64 points, SMGRowTable *table)
{
  uint32_t hints = 16;

  PetscFunctionBegin;
  while (hints < MAX_HINTS && hints < points) hints *= 2;
  *table = (SMGRowTable){.plane = plane, .nrows = 1, .hintMask = hints - 1};
  PetscCall(SMGMapCreate(&table->slotOf));
  PetscCall(PetscCalloc1(hints, &table->hint));
  PetscCall(SMGReserve(1, &table->capacity[3], &table->row));
  table->row[0] = (SMGRow){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGRowTableDestroy(SMGRowTable *table)
{
  PetscFunctionBegin;
  PetscCall(SMGMapDestroy(&table->slotOf));
  PetscCall(SMGArenaDestroy(&table->values));
  PetscCall(PetscFree(table->offset));
  PetscCall(PetscFree(table->pending));
  PetscCall(PetscFree(table->salt));
  PetscCall(PetscFree(table->row));
  PetscCall(PetscFree(table->hint));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGRowTableEmpty(SMGRowTable *table)
{
  PetscFunctionBegin;
  if (table->nrows == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGArenaDestroy(&table->values));
  PetscCall(SMGShrink(1, &table->capacity[3], &table->row));
  PetscCall(PetscArrayzero(table->hint, table->hintMask + 1));
  table->nrows  = 1;
  table->latest = table->misses = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGRowTableSlot(SMGRowTable *table, SMGSite offset, int32_t *slot)
{
  PetscFunctionBegin;
  *slot = SMGMapGet(&table->slotOf, (uint64_t)offset);
  if (*slot != SMG_MAP_ABSENT) PetscFunctionReturn(PETSC_SUCCESS);
  *slot = table->nslots++;
  PetscCall(SMGReserve(table->nslots, &table->capacity[0], &table->offset));
  PetscCall(SMGReserve(table->nslots, &table->capacity[1], &table->pending));
  PetscCall(SMGReserve(table->nslots, &table->capacity[2], &table->salt));
  table->offset[*slot]  = offset;
  table->pending[*slot] = 0;
  table->salt[*slot]    = 1 + (PetscReal)(SMGHashMix((uint64_t)offset + 1) >> 40) * 0x1p-22;
  PetscCall(SMGMapAdd(&table->slotOf, (uint64_t)offset, *slot));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Returns the pending row's checksum and size, and drops its tiny entries: mostly what rounding left of an integral that vanishes.
  Without them a row's duplicate has no entry that the row lacks, and so none beyond the lattice.
*/
static PetscScalar Prepare(SMGRowTable *table, PetscReal *size)
{
  PetscScalar *restrict pending  = table->pending;
  const PetscReal *restrict salt = table->salt;
  const int32_t n                = table->nslots;
  PetscScalar   checksum         = 0;
  PetscReal     sum = 0, dropped = 0, floor;

#pragma omp simd reduction(+ : sum, checksum)
  for (int32_t s = 0; s < n; s++) {
    sum += PetscAbsScalar(pending[s]);
    checksum += salt[s] * pending[s];
  }
  floor = sum < PETSC_MAX_REAL ? 2 * SMG_DUPLICATE_TOLERANCE * sum : 0;
#pragma omp simd reduction(+ : dropped)
  for (int32_t s = 0; s < n; s++) {
    const PetscScalar kept = PetscAbsScalar(pending[s]) < floor ? 0 : pending[s];

    dropped += PetscAbsScalar(pending[s] - kept);
    pending[s] = kept;
  }
  if (dropped > SMG_EXACT_TOLERANCE * sum) table->approximate = PETSC_TRUE;
  *size = sum;
  return checksum;
}

/* Sums, unlike maxima, let a NaN fail the comparison. */
static PetscBool IsPending(SMGRowTable *table, const SMGRow *row, PetscReal size)
{
  const PetscScalar *pending = table->pending, *value = row->value;
  const int32_t      width      = row->width;
  PetscReal          difference = 0;

#pragma omp simd reduction(+ : difference)
  for (int32_t s = 0; s < width; s++) difference += PetscAbsScalar(value[s] - pending[s]);
  for (int32_t s = width; s < table->nslots; s++) difference += PetscAbsScalar(pending[s]);
  if (!(difference <= SMG_DUPLICATE_TOLERANCE * size && size < PETSC_MAX_REAL)) return PETSC_FALSE;
  if (difference > SMG_EXACT_TOLERANCE * size) table->approximate = PETSC_TRUE;
  return PETSC_TRUE;
}

static PetscErrorCode Append(SMGRowTable *table, uint32_t *number)
{
  PetscScalar *value;
  int32_t      width = table->nslots;

  PetscFunctionBegin;
  PetscCheck(table->nrows < UINT32_MAX / SMG_MAX_PLANES, PETSC_COMM_SELF, PETSC_ERR_SUP, "Too many distinct rows on one rank; run on more ranks");
  while (width && table->pending[width - 1] == 0) width--;
  *number = width ? table->nrows++ : 0;
  if (!width) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGReserve(table->nrows, &table->capacity[3], &table->row));
  PetscCall(SMGArenaAllocate(&table->values, (size_t)width * sizeof(*value), &value));
  PetscCall(PetscArraycpy(value, table->pending, width));
  table->row[*number] = (SMGRow){.value = value, .width = width};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindOrAppend(SMGRowTable *table, PetscScalar checksum, PetscReal size, uint32_t *number)
{
  const uint64_t hash = SMGHashMix(SMGRealBits(checksum) >> CHECKSUM_SHIFT);
  SMGRowHint    *hint = NULL;

  PetscFunctionBeginHot;
  /* Once a whole cache of rows has gone by without a duplicate, only a few are still looked up. */
  if (++table->misses > table->hintMask && table->misses % 64) {
    PetscCall(Append(table, number));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (uint32_t probe = 0; probe < HINT_PROBES; probe++) {
    hint    = &table->hint[((uint32_t)(hash >> 32) + probe) & table->hintMask];
    *number = hint->row;
    if (!hint->row) break;
    if (hint->tag == (uint32_t)hash && IsPending(table, &table->row[hint->row], size)) PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(Append(table, number));
  if (*number) *hint = (SMGRowHint){(uint32_t)hash, *number};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGRowTableCommit(SMGRowTable *table, SMGRowId *id)
{
  PetscReal         size;
  const PetscScalar checksum = Prepare(table, &size);
  const uint32_t    known    = table->nrows;

  PetscFunctionBeginHot;
  if (!(PetscAbsScalar(checksum - table->latestChecksum) <= 1e-9 * size) || !IsPending(table, &table->row[table->latest], size))
    PetscCall(FindOrAppend(table, checksum, size, &table->latest));
  if (table->nrows == known) table->misses = 0;
  table->latestChecksum = checksum;
  for (int32_t s = 0; s < table->nslots; s++) table->pending[s] = 0;
  *id = table->latest ? table->latest * SMG_MAX_PLANES + (SMGRowId)table->plane : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}
