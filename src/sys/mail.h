/* Records of one size, each addressed to the rank that owns an index. */
#pragma once

#include "sys/memory.h"
#include <petscis.h>

/* Give `size` and zero the rest to start, and free `records` when done. A record begins with its address, a PetscInt. */
typedef struct {
  size_t   size, capacity;
  PetscInt count;
  char    *records;
} SMGMail;

/*
  Collective. Afterwards the mail holds the records that are addressed to this rank.
  The communicator is a PETSc object's. A layout's own will not do: that may be the application's, which it may have freed.
*/
PetscErrorCode SMGMailDeliver(MPI_Comm comm, SMGMail *mail, PetscLayout addresses);
/* A committed type for records of this size, which is a multiple of an int's. */
PetscErrorCode SMGRecordTypeCreate(size_t size, MPI_Datatype *type);

static inline void *SMGMailRecord(const SMGMail *mail, PetscInt k)
{
  return mail->records + (size_t)k * mail->size;
}

static inline PetscErrorCode SMGMailAdd(SMGMail *mail, const void *record)
{
  const size_t bytes = (size_t)(mail->count + 1) * mail->size;

  if (PetscUnlikely(bytes > mail->capacity)) PetscCall(SMGReserve(bytes, &mail->capacity, &mail->records));
  return PetscMemcpy(SMGMailRecord(mail, mail->count++), record, mail->size);
}
