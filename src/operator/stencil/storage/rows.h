/* The distinct rows of one plane within one block of an operator. Rows that agree up to assembly rounding are kept once. */
#pragma once

#include "lattice/site.h"
#include "sys/map.h"
#include "sys/memory.h"
#include "sys/twins.h"

/* A change this small is no more than the rounding of a product with the row. */
#define SMG_EXACT_TOLERANCE (4 * PETSC_MACHINE_EPSILON)

/* A row's number in its table, times SMG_MAX_PLANES, plus its plane. Zero is the empty row. */
typedef uint32_t SMGRowId;

typedef struct {
  const PetscScalar *value;   /* by slot; later slots are zero */
  PetscScalar        inverse; /* of the diagonal, in the velocity block */
  int32_t            width;
} SMGRow;

typedef struct {
  uint32_t tag, row;
} SMGRowHint;

typedef struct {
  PetscInt     plane;
  SMGMap       slotOf; /* by offset */
  int32_t      nslots;
  SMGSite     *offset;  /* by slot */
  PetscScalar *pending; /* the row being written, by slot */
  PetscReal   *salt;    /* weights of the checksum that finds a row's duplicate */
  SMGRow      *row;
  uint32_t     nrows, latest;
  PetscScalar  latestChecksum;
  PetscBool    approximate;      /* some row was filed with more than a rounding's change */
  SMGRowHint  *hint;             /* a bounded cache of checksums, so that tables of all-distinct rows pay little for it */
  uint32_t     hintMask, misses; /* rows in a run that had no duplicate */
  SMGArena     values;
  size_t       capacity[4];
} SMGRowTable;

/* `points` is about how many rows will be offered. */
PetscErrorCode SMGRowTableCreate(PetscInt plane, PetscInt64 points, SMGRowTable *table);
PetscErrorCode SMGRowTableDestroy(SMGRowTable *table);
/* Keeps the slots alone. */
PetscErrorCode SMGRowTableEmpty(SMGRowTable *table);
/* Adds the slot if it is new, which may move table->pending. */
PetscErrorCode SMGRowTableSlot(SMGRowTable *table, SMGSite offset, int32_t *slot);
/* Files the pending row, or finds its duplicate, and zeroes it. */
PetscErrorCode SMGRowTableCommit(SMGRowTable *table, SMGRowId *id);

static inline PetscErrorCode SMGRowTableSet(SMGRowTable *table, SMGSite offset, PetscScalar value)
{
  int32_t slot = SMGMapGet(&table->slotOf, (uint64_t)offset);

  if (PetscUnlikely(slot == SMG_MAP_ABSENT)) PetscCall(SMGRowTableSlot(table, offset, &slot));
  table->pending[slot] = value;
  return PETSC_SUCCESS;
}

static inline PetscInt SMGRowIdPlane(SMGRowId id)
{
  return (PetscInt)(id % SMG_MAX_PLANES);
}

/* The slot may be SMG_MAP_ABSENT. */
static inline PetscScalar SMGRowValue(const SMGRow *row, int32_t slot)
{
  return slot >= 0 && slot < row->width ? row->value[slot] : 0;
}

/* `tables` has one table a plane. */
static inline const SMGRow *SMGRowOfId(const SMGRowTable tables[], SMGRowId id)
{
  return &tables[id % SMG_MAX_PLANES].row[id / SMG_MAX_PLANES];
}
