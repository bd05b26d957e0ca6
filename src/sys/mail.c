#include "sys/mail.h"

PetscErrorCode SMGRecordTypeCreate(size_t size, MPI_Datatype *type)
{
  PetscFunctionBegin;
  PetscCallMPI(MPI_Type_contiguous((PetscMPIInt)(size / sizeof(int)), MPI_INT, type));
  PetscCallMPI(MPI_Type_commit(type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt AddressOf(const SMGMail *mail, PetscInt k)
{
  return *(const PetscInt *)SMGMailRecord(mail, k);
}

static PetscErrorCode SortOut(SMGMail *mail, PetscLayout addresses, SMGMail *away)
{
  PetscInt kept = 0;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < mail->count; k++) {
    if (AddressOf(mail, k) < addresses->rstart || AddressOf(mail, k) >= addresses->rend) PetscCall(SMGMailAdd(away, SMGMailRecord(mail, k)));
    else if (kept++ < k) PetscCall(PetscMemcpy(SMGMailRecord(mail, kept - 1), SMGMailRecord(mail, k), mail->size));
  }
  mail->count = kept;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The ranks that records go to or come from, and how many each. */
typedef struct {
  PetscMPIInt count, *rank, *records;
} Peers;

static int CompareAddresses(const void *a, const void *b)
{
  return (*(const PetscInt *)a > *(const PetscInt *)b) - (*(const PetscInt *)a < *(const PetscInt *)b);
}

/* Sorts the records by rank. The senders are sorted too, so that runs repeat. */
static PetscErrorCode FindPeers(MPI_Comm comm, const SMGMail *away, PetscLayout addresses, Peers *to, Peers *from)
{
  PetscMPIInt all;

  PetscFunctionBegin;
  PetscCall(PetscMPIIntCast(away->count, &all));
  if (all) qsort(away->records, (size_t)all, away->size, CompareAddresses);
  PetscCall(PetscCalloc2(PetscMin(all, addresses->size), &to->rank, PetscMin(all, addresses->size), &to->records));
  for (PetscInt k = 0; k < all; k++) {
    if (!k || AddressOf(away, k) >= addresses->range[to->rank[to->count - 1] + 1])
      PetscCall(PetscLayoutFindOwner(addresses, AddressOf(away, k), &to->rank[to->count++]));
    to->records[to->count - 1]++;
  }
  PetscCall(PetscCommBuildTwoSided(comm, 1, MPI_INT, to->count, to->rank, to->records, &from->count, &from->rank, &from->records));
  PetscCall(PetscSortMPIIntWithArray(from->count, from->rank, from->records));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Exchange(MPI_Comm comm, const SMGMail *away, const Peers *to, const Peers *from, SMGMail *mail)
{
  PetscInt     arriving = 0, sent = 0;
  PetscMPIInt  tag;
  MPI_Request *request;
  MPI_Datatype type;

  PetscFunctionBegin;
  for (PetscMPIInt p = 0; p < from->count; p++) arriving += from->records[p];
  PetscCall(SMGReserve((size_t)(mail->count + arriving + 1) * mail->size, &mail->capacity, &mail->records));
  PetscCall(SMGRecordTypeCreate(mail->size, &type));
  PetscCall(PetscCommGetNewTag(comm, &tag));
  PetscCall(PetscMalloc1(from->count + to->count + 1, &request));
  for (PetscMPIInt p = 0; p < from->count; mail->count += from->records[p++])
    PetscCallMPI(MPI_Irecv(SMGMailRecord(mail, mail->count), from->records[p], type, from->rank[p], tag, comm, &request[p]));
  for (PetscMPIInt p = 0; p < to->count; sent += to->records[p++])
    PetscCallMPI(MPI_Isend(SMGMailRecord(away, sent), to->records[p], type, to->rank[p], tag, comm, &request[from->count + p]));
  PetscCallMPI(MPI_Waitall(from->count + to->count, request, MPI_STATUSES_IGNORE));
  PetscCallMPI(MPI_Type_free(&type));
  PetscCall(PetscFree(request));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A gather through a PetscSF would take twice the collectives. */
PetscErrorCode SMGMailDeliver(MPI_Comm comm, SMGMail *mail, PetscLayout addresses)
{
  SMGMail away = {.size = mail->size};
  Peers   to = {0}, from = {0};

  PetscFunctionBegin;
  if (addresses->size == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SortOut(mail, addresses, &away));
  PetscCall(FindPeers(comm, &away, addresses, &to, &from));
  PetscCall(Exchange(comm, &away, &to, &from, mail));
  PetscCall(PetscFree2(to.rank, to.records));
  PetscCall(PetscFree(from.rank));
  PetscCall(PetscFree(from.records));
  PetscCall(PetscFree(away.records));
  PetscFunctionReturn(PETSC_SUCCESS);
}
