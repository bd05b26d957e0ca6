#include "sys/mail.h"
#include <petscsf.h>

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

/* Each rank is one root. */
static PetscErrorCode CreateRoutes(const SMGMail *away, PetscLayout addresses, PetscSF *sf)
{
  PetscSFNode *to;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(away->count, &to));
  for (PetscInt k = 0; k < away->count; k++) {
    PetscMPIInt owner;

    PetscCall(PetscLayoutFindOwner(addresses, AddressOf(away, k), &owner));
    to[k].rank = owner;
  }
  PetscCall(PetscSFCreate(addresses->comm, sf));
  PetscCall(PetscSFSetGraph(*sf, 1, away->count, NULL, PETSC_OWN_POINTER, to, PETSC_OWN_POINTER));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGMailDeliver(SMGMail *mail, PetscLayout addresses)
{
  SMGMail         away = {.size = mail->size};
  const PetscInt *arriving;
  MPI_Datatype    type;
  PetscSF         sf;

  PetscFunctionBegin;
  if (addresses->size == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SortOut(mail, addresses, &away));
  PetscCall(CreateRoutes(&away, addresses, &sf));
  PetscCall(PetscSFComputeDegreeBegin(sf, &arriving));
  PetscCall(PetscSFComputeDegreeEnd(sf, &arriving));
  PetscCall(SMGReserve((size_t)(mail->count + arriving[0] + 1) * mail->size, &mail->capacity, &mail->records));
  PetscCall(SMGRecordTypeCreate(mail->size, &type));
  PetscCall(PetscSFGatherBegin(sf, type, away.records, SMGMailRecord(mail, mail->count)));
  PetscCall(PetscSFGatherEnd(sf, type, away.records, SMGMailRecord(mail, mail->count)));
  mail->count += arriving[0];
  PetscCall(PetscSFDestroy(&sf));
  PetscCallMPI(MPI_Type_free(&type));
  PetscCall(PetscFree(away.records));
  PetscFunctionReturn(PETSC_SUCCESS);
}
