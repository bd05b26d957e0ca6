#define _DEFAULT_SOURCE /* NOLINT: the C library's switch for madvise() */
#include "sys/memory.h"
#include <stdint.h>
#include <stdlib.h>
#if defined(__linux__)
  #include <sys/mman.h>
#endif

#define CACHE_LINE ((size_t)64)
#define HUGE_PAGE  ((size_t)2 << 20)
#define MIN_BLOCK  ((size_t)8 << 10)
#define MAX_BLOCK  ((size_t)16 << 20)

static size_t GapToBoundary(const void *address, size_t boundary)
{
  return (boundary - (uintptr_t)address % boundary) % boundary;
}

PetscErrorCode SMGMallocLargeBytes(size_t bytes, void *array)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc(bytes, array));
#if defined(MADV_HUGEPAGE)
  const size_t gap = GapToBoundary(*(void **)array, HUGE_PAGE);

  if (bytes >= gap + HUGE_PAGE) (void)madvise(*(char **)array + gap, (bytes - gap) / HUGE_PAGE * HUGE_PAGE, MADV_HUGEPAGE);
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGCallocLargeBytes(size_t bytes, void *array)
{
  PetscFunctionBegin;
  PetscCall(SMGMallocLargeBytes(bytes, array));
  PetscCall(PetscMemzero(*(void **)array, bytes));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGResizeBytes(size_t room, size_t kept, size_t size, size_t *capacity, void *array)
{
  void *resized;

  PetscFunctionBegin;
  PetscCall(SMGMallocLargeBytes(room * size, &resized));
  PetscCall(PetscMemcpy(resized, *(void **)array, kept * size));
  PetscCall(PetscFree(*(void **)array));
  *(void **)array = resized;
  *capacity       = room;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGReserveBytes(size_t count, size_t size, size_t *capacity, void *array)
{
  PetscFunctionBeginHot;
  if (count > *capacity) PetscCall(SMGResizeBytes(PetscMax(count, PetscMax(2 * *capacity, 16)), *capacity, size, capacity, array));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static size_t WholeWords(size_t bytes)
{
  return (bytes + sizeof(double) - 1) / sizeof(double) * sizeof(double);
}

PetscErrorCode SMGArenaPeek(SMGArena *arena, size_t bytes, void *result)
{
  PetscFunctionBeginHot;
  if (WholeWords(bytes) > arena->left || !arena->next) {
    char *block;

    arena->left = PetscMax(WholeWords(bytes),
                           PetscClipInterval(PetscMax(arena->bytes / 4, arena->expected - PetscMin(arena->expected, arena->bytes)), MIN_BLOCK, MAX_BLOCK));
    PetscCall(SMGReserve(arena->nblocks + 1, &arena->capacity, &arena->blocks));
    PetscCall(SMGMallocLarge(arena->left + CACHE_LINE, &block));
    arena->blocks[arena->nblocks++] = block;
    arena->next                     = block + GapToBoundary(block, CACHE_LINE);
  }
  *(void **)result = arena->next;
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SMGArenaTake(SMGArena *arena, size_t bytes)
{
  arena->next += WholeWords(bytes);
  arena->left -= WholeWords(bytes);
  arena->bytes += WholeWords(bytes);
}

PetscErrorCode SMGArenaAllocate(SMGArena *arena, size_t bytes, void *result)
{
  PetscFunctionBegin;
  PetscCall(SMGArenaPeek(arena, bytes, result));
  SMGArenaTake(arena, bytes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGArenaReuse(SMGArena *arena, size_t bytes, void *result)
{
  PetscFunctionBegin;
  if (arena->next && arena->bytes >= bytes) *(void **)result = arena->next - arena->bytes;
  else {
    PetscCall(SMGArenaDestroy(arena));
    PetscCall(SMGArenaAllocate(arena, bytes, result));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGArenaDestroy(SMGArena *arena)
{
  PetscFunctionBegin;
  for (size_t b = 0; b < arena->nblocks; b++) PetscCall(PetscFree(arena->blocks[b]));
  PetscCall(PetscFree(arena->blocks));
  *arena = (SMGArena){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PetscMalloc() would count the trial in its peak, and raise an error for a refusal. */
PetscBool SMGCanAllocate(PetscReal bytes)
{
  void *volatile trial    = bytes < (PetscReal)(SIZE_MAX / 2) ? malloc((size_t)bytes + 1) : NULL;
  const PetscBool granted = (PetscBool)(trial != NULL);

  free(trial);
  return granted;
}
