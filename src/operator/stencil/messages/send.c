/*
  Sends rows between ranks. A message is a list of words: for each point, 0 for an empty row, the ordinal of a row that
  the message has already spelled out, or minus the length of a new row followed by its plane and (offset, value) pairs.
*/
#include "sys/post.h"
#include "operator/stencil/storage/stencil.h"

typedef struct {
  SMGRowTable    *tables;
  const SMGRowId *from;
  SMGRowId       *to;
} Rows;

static PetscErrorCode SpellOut(const SMGRowTable tables[], SMGRowId id, SMGMessage *message)
{
  const SMGRow *row  = SMGRowOfId(tables, id);
  SMGWord      *word = NULL;

  PetscFunctionBegin;
  PetscCall(SMGMessageExtend(message, 2 + 2 * (size_t)row->width, &word));
  word[0].integer = -row->width;
  word[1].integer = SMGRowIdPlane(id);
  for (int32_t s = 0; s < row->width; s++) {
    word[2 + 2 * s].integer = tables[SMGRowIdPlane(id)].offset[s];
    word[3 + 2 * s].scalar  = row->value[s];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Encode(void *context, PetscInt n, const PetscInt point[], SMGMessage *message)
{
  const Rows *rows = context;
  SMGMap      ordinalOf;

  PetscFunctionBegin;
  PetscCall(SMGMapCreate(&ordinalOf));
  PetscCall(SMGMapAdd(&ordinalOf, 0, 0));
  for (PetscInt i = 0; i < n; i++) {
    const SMGRowId id      = rows->from[point[i]];
    const int32_t  ordinal = SMGMapGet(&ordinalOf, id);

    if (ordinal == SMG_MAP_ABSENT) {
      PetscCall(SMGMapAdd(&ordinalOf, id, (int32_t)ordinalOf.count));
      PetscCall(SpellOut(rows->tables, id, message));
    } else {
      PetscCall(SMGReserve(message->count + 1, &message->capacity, &message->word));
      message->word[message->count++].integer = ordinal;
    }
  }
  PetscCall(SMGMapDestroy(&ordinalOf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Decode(void *context, PetscInt n, const PetscInt point[], SMGMessage *message)
{
  const Rows    *rows = context;
  const SMGWord *word = message->word;
  SMGRowId      *known;
  PetscInt       nknown = 1;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(n + 1, &known));
  for (PetscInt i = 0; i < n; i++) {
    PetscInt64 ordinal = (word++)->integer;

    if (ordinal < 0) {
      SMGRowTable *table = &rows->tables[(word++)->integer];

      for (; ordinal < 0; ordinal++, word += 2) PetscCall(SMGRowTableSet(table, word[0].integer, word[1].scalar));
      ordinal = nknown++;
      PetscCall(SMGRowTableCommit(table, &known[ordinal]));
    }
    rows->to[point[i]] = known[ordinal];
  }
  PetscCall(PetscFree(known));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilSendRows(PetscSF sf, PetscBool fromRoots, SMGRowTable tables[], const SMGRowId from[], SMGRowId to[])
{
  return SMGPost(sf, fromRoots, Encode, Decode, &(Rows){tables, from, to});
}
