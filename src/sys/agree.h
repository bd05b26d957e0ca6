/* Turns what one rank found into what all ranks know, so that they branch, and fail, together. */
#pragma once

#include "sys/compat.h"
#include <petscsf.h>

static inline PetscErrorCode SMGOnAnyRank(MPI_Comm comm, PetscBool *flag)
{
  PetscMPIInt any = *flag ? 1 : 0;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &any, 1, MPI_INT, MPI_MAX, comm));
  *flag = any ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode SMGOnAllRanks(MPI_Comm comm, PetscBool *flag)
{
  PetscBool missing = (PetscBool) !*flag;

  PetscFunctionBegin;
  PetscCall(SMGOnAnyRank(comm, &missing));
  *flag = (PetscBool)!missing;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The global number of this rank's first item, when each rank numbers its `count` items after those of lower ranks. */
static inline PetscErrorCode SMGFirstOnRank(MPI_Comm comm, PetscInt count, PetscInt *first)
{
  PetscFunctionBegin;
  PetscCallMPI(MPI_Scan(&count, first, 1, MPIU_INT, MPI_SUM, comm));
  *first -= count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscErrorCode SMGBroadcast(PetscSF sf, MPI_Datatype type, const void *roots, void *leaves)
{
  PetscFunctionBegin;
  PetscCall(PetscSFBcastBegin(sf, type, roots, leaves, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(sf, type, roots, leaves, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
