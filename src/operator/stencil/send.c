/*
  Sends rows between ranks. A message is a list of words: for each point, 0 for an empty row, the ordinal of a row that
  the message has already spelled out, or minus the length of a new row followed by its plane and (offset, value) pairs.
*/
#include "operator/stencil/stencil.h"

typedef union {
  PetscInt64  integer;
  PetscScalar scalar;
} Word;

typedef struct {
  Word  *word;
  size_t count, capacity;
} Message;

/* One side of a forest: its points, grouped by the rank on the other side. */
typedef struct {
  PetscInt           count;
  const PetscMPIInt *rank;
  const PetscInt    *start, *point;
} Peers;

static PetscErrorCode GetPeers(PetscSF sf, PetscBool ofRoots, Peers *peers)
{
  SMGRankCount count;

  PetscFunctionBegin;
  if (ofRoots) PetscCall(PetscSFGetLeafRanks(sf, &count, &peers->rank, &peers->start, &peers->point));
  else PetscCall(PetscSFGetRootRanks(sf, &count, &peers->rank, &peers->start, &peers->point, NULL));
  peers->count = count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SpellOut(const SMGRowTable tables[], SMGRowId id, Message *message)
{
  const SMGRow *row = SMGRowOfId(tables, id);
  Word         *word;

  PetscFunctionBegin;
  PetscCall(SMGReserve(message->count + 2 + 2 * (size_t)row->width, &message->capacity, &message->word));
  word = message->word + message->count;
  message->count += 2 + 2 * (size_t)row->width;
  word[0].integer = -row->width;
  word[1].integer = SMGRowIdPlane(id);
  for (int32_t s = 0; s < row->width; s++) {
    word[2 + 2 * s].integer = tables[SMGRowIdPlane(id)].offset[s];
    word[3 + 2 * s].scalar  = row->value[s];
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Encode(const SMGRowTable tables[], const SMGRowId from[], PetscInt n, const PetscInt point[], Message *message)
{
  SMGMap ordinalOf;

  PetscFunctionBegin;
  PetscCall(SMGMapCreate(&ordinalOf));
  PetscCall(SMGMapAdd(&ordinalOf, 0, 0));
  for (PetscInt i = 0; i < n; i++) {
    const SMGRowId id      = from[point[i]];
    const int32_t  ordinal = SMGMapGet(&ordinalOf, id);

    if (ordinal == SMG_MAP_ABSENT) {
      PetscCall(SMGMapAdd(&ordinalOf, id, (int32_t)ordinalOf.count));
      PetscCall(SpellOut(tables, id, message));
    } else {
      PetscCall(SMGReserve(message->count + 1, &message->capacity, &message->word));
      message->word[message->count++].integer = ordinal;
    }
  }
  PetscCall(SMGMapDestroy(&ordinalOf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Decode(const Word *word, PetscInt n, const PetscInt point[], SMGRowTable tables[], SMGRowId to[])
{
  SMGRowId *known;
  PetscInt  nknown = 1;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(n + 1, &known));
  for (PetscInt i = 0; i < n; i++) {
    PetscInt64 ordinal = (word++)->integer;

    if (ordinal < 0) {
      SMGRowTable *table = &tables[(word++)->integer];

      for (; ordinal < 0; ordinal++, word += 2) PetscCall(SMGRowTableSet(table, word[0].integer, word[1].scalar));
      ordinal = nknown++;
      PetscCall(SMGRowTableCommit(table, &known[ordinal]));
    }
    to[point[i]] = known[ordinal];
  }
  PetscCall(PetscFree(known));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Receive(MPI_Comm comm, PetscMPIInt rank, PetscMPIInt tag, Message *message)
{
  MPI_Status  status;
  PetscMPIInt count;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Probe(rank, tag, comm, &status));
  PetscCallMPI(MPI_Get_count(&status, MPIU_INT64, &count));
  PetscCall(SMGReserve(count, &message->capacity, &message->word));
  PetscCallMPI(MPI_Recv(message->word, count, MPIU_INT64, rank, tag, comm, MPI_STATUS_IGNORE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilSendRows(PetscSF sf, PetscBool fromRoots, SMGRowTable tables[], const SMGRowId from[], SMGRowId to[])
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)sf);
  Peers          out, in;
  Message       *sent, received = {0};
  MPI_Request   *request;
  PetscMPIInt    tag, count;

  PetscFunctionBegin;
  PetscCall(PetscObjectGetNewTag((PetscObject)sf, &tag));
  PetscCall(GetPeers(sf, fromRoots, &out));
  PetscCall(GetPeers(sf, (PetscBool)!fromRoots, &in));
  PetscCall(PetscCalloc2(out.count, &sent, out.count, &request));
  for (PetscInt p = 0; p < out.count; p++) {
    PetscCall(Encode(tables, from, out.start[p + 1] - out.start[p], out.point + out.start[p], &sent[p]));
    PetscCheck(sent[p].count <= PETSC_MPI_INT_MAX, PETSC_COMM_SELF, PETSC_ERR_SUP, "Too many rows for one message; run on more ranks");
    count = (PetscMPIInt)sent[p].count;
    PetscCallMPI(MPI_Isend(sent[p].word, count, MPIU_INT64, out.rank[p], tag, comm, &request[p]));
  }
  for (PetscInt p = 0; p < in.count; p++) {
    PetscCall(Receive(comm, in.rank[p], tag, &received));
    PetscCall(Decode(received.word, in.start[p + 1] - in.start[p], in.point + in.start[p], tables, to));
  }
  PetscCallMPI(MPI_Waitall((PetscMPIInt)out.count, request, MPI_STATUSES_IGNORE));
  for (PetscInt p = 0; p < out.count; p++) PetscCall(PetscFree(sent[p].word));
  PetscCall(PetscFree2(sent, request));
  PetscCall(PetscFree(received.word));
  PetscFunctionReturn(PETSC_SUCCESS);
}
