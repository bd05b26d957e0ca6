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

static PetscErrorCode CreateLike(Vec like, PetscScalar array[], Vec *v)
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)like);
  PetscInt       n, N, blockSize;
  PetscBool      sequential;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(like, &n));
  PetscCall(VecGetSize(like, &N));
  PetscCall(VecGetBlockSize(like, &blockSize));
  PetscCall(PetscObjectTypeCompare((PetscObject)like, VECSEQ, &sequential));
  PetscCall(sequential ? VecCreateSeqWithArray(comm, blockSize, n, array, v) : VecCreateMPIWithArray(comm, blockSize, n, N, array, v));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* They lie evenly in one block, as later versions of PETSc want for their fastest dot products. It is freed with the last of them. */
PetscErrorCode SMGDuplicateLazily(Vec like, PetscInt count, Vec *vectors[])
{
  PetscContainer container;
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
  for (PetscInt k = 0; k < count; k++) {
    PetscCall(CreateLike(like, block + (size_t)k * stride, &(*vectors)[k]));
    PetscCall(PetscObjectCompose((PetscObject)(*vectors)[k], "SMGBlock", (PetscObject)container));
  }
  PetscCall(PetscContainerDestroy(&container));
  PetscFunctionReturn(PETSC_SUCCESS);
}
