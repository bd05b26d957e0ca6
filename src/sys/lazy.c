#include "sys/lazy.h"
#include "sys/memory.h"

/* Scalars to a cache line. */
#define ALIGNED 8

PetscErrorCode SMGVecIsPlain(Vec v, PetscBool *is)
{
  Vec local = NULL;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)v, is, VECSEQ, VECMPI, ""));
  if (*is) PetscCall(VecGhostGetLocalForm(v, &local));
  if (!local) PetscFunctionReturn(PETSC_SUCCESS);
  *is = (PetscBool)(local == v);
  PetscCall(VecGhostRestoreLocalForm(v, &local));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A layout with no rows, made without the allgather that PETSc would use. */
static PetscErrorCode CreateEmptyLayout(MPI_Comm comm, PetscLayout *empty)
{
  PetscMPIInt ranks;
  PetscInt   *range;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(PetscCalloc1(ranks + 1, &range));
  PetscCall(PetscLayoutCreateFromRanges(comm, range, PETSC_OWN_POINTER, 1, empty));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It gets its type while it is empty, so PETSc allocates nothing; and then shares the other's layout, which VecCreateMPIWithArray() would gather anew. */
static PetscErrorCode CreateLike(Vec like, PetscLayout empty, PetscScalar array[], Vec *v)
{
  PetscLayout layout;
  VecType     type;

  PetscFunctionBegin;
  PetscCall(VecGetLayout(like, &layout));
  PetscCall(VecGetType(like, &type));
  PetscCall(VecCreate(PetscObjectComm((PetscObject)like), v));
  PetscCall(VecSetLayout(*v, empty));
  PetscCall(VecSetType(*v, type));
  PetscCall(VecSetLayout(*v, layout));
  PetscCall(VecPlaceArray(*v, array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* They lie evenly in one block, as later versions of PETSc want for their fastest dot products. It is freed with the last of them. */
PetscErrorCode SMGDuplicateLazily(Vec like, PetscInt count, Vec *vectors[])
{
  PetscContainer container;
  PetscLayout    empty;
  PetscScalar   *block;
  PetscInt       n;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(like, &n));

  const size_t stride = ((size_t)n + ALIGNED - 1) / ALIGNED * ALIGNED;

  PetscCall(PetscMalloc1(count, vectors));
  PetscCall(SMGMallocLarge((size_t)count * stride + 1, &block));
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &container));
  PetscCall(PetscContainerSetPointer(container, block));
  PetscCall(SMGContainerFreesPointer(container));
  PetscCall(CreateEmptyLayout(PetscObjectComm((PetscObject)like), &empty));
  for (PetscInt k = 0; k < count; k++) {
    PetscCall(CreateLike(like, empty, block + (size_t)k * stride, &(*vectors)[k]));
    PetscCall(PetscObjectCompose((PetscObject)(*vectors)[k], "SMGBlock", (PetscObject)container));
  }
  PetscCall(PetscLayoutDestroy(&empty));
  PetscCall(PetscContainerDestroy(&container));
  PetscFunctionReturn(PETSC_SUCCESS);
}
