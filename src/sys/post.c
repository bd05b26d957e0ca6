#include "sys/post.h"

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

static PetscErrorCode Receive(MPI_Comm comm, PetscMPIInt rank, PetscMPIInt tag, SMGMessage *message)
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

PetscErrorCode SMGPost(PetscSF sf, PetscBool fromRoots, SMGWriteFn *writer, SMGReadFn *reader, void *context)
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)sf);
  Peers          out, in;
  SMGMessage    *sent, received = {0};
  MPI_Request   *request;
  PetscMPIInt    tag, count;

  PetscFunctionBegin;
  PetscCall(PetscObjectGetNewTag((PetscObject)sf, &tag));
  PetscCall(GetPeers(sf, fromRoots, &out));
  PetscCall(GetPeers(sf, (PetscBool)!fromRoots, &in));
  PetscCall(PetscCalloc2(out.count, &sent, out.count, &request));
  for (PetscInt p = 0; p < out.count; p++) {
    PetscCall(writer(context, out.start[p + 1] - out.start[p], out.point + out.start[p], &sent[p]));
    PetscCheck(sent[p].count <= PETSC_MPI_INT_MAX, PETSC_COMM_SELF, PETSC_ERR_SUP, "Too many rows for one message; run on more ranks");
    count = (PetscMPIInt)sent[p].count;
    PetscCallMPI(MPI_Isend(sent[p].word, count, MPIU_INT64, out.rank[p], tag, comm, &request[p]));
  }
  for (PetscInt p = 0; p < in.count; p++) {
    PetscCall(Receive(comm, in.rank[p], tag, &received));
    PetscCall(reader(context, in.start[p + 1] - in.start[p], in.point + in.start[p], &received));
  }
  PetscCallMPI(MPI_Waitall((PetscMPIInt)out.count, request, MPI_STATUSES_IGNORE));
  for (PetscInt p = 0; p < out.count; p++) PetscCall(PetscFree(sent[p].word));
  PetscCall(PetscFree2(sent, request));
  PetscCall(PetscFree(received.word));
  PetscFunctionReturn(PETSC_SUCCESS);
}
