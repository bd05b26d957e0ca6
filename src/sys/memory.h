/* Storage that PetscMalloc() alone does not give: growing arrays, and aligned blocks that are freed together. */
#pragma once

#include "sys/compat.h"

/* Makes room for `count` items in a PetscMalloc()ed array that has room for *capacity, keeping its contents. */
#define SMGReserve(count, capacity, array) SMGReserveBytes((size_t)(count), sizeof(**(array)), (capacity), (void *)(array))
PetscErrorCode SMGReserveBytes(size_t count, size_t size, size_t *capacity, void *array);

/* Gives back the room beyond `count` items. */
#define SMGShrink(count, capacity, array) SMGResizeBytes((size_t)(count), (size_t)(count), sizeof(**(array)), (capacity), (void *)(array))
PetscErrorCode SMGResizeBytes(size_t room, size_t kept, size_t size, size_t *capacity, void *array);

/* Zero-initialise to start. */
typedef struct {
  char **blocks, *next;
  size_t nblocks, capacity, left, bytes;
  size_t expected; /* a guess at all its bytes, if there is one, so that its blocks are large from the start */
} SMGArena;

/* `result` is the address of a pointer. Pieces start on a cache line as long as all are whole cache lines. */
PetscErrorCode SMGArenaAllocate(SMGArena *arena, size_t bytes, void *result);
/* The same in two steps, for a piece whose size is known only once it is written: room for the most, and then what it keeps of that. */
PetscErrorCode SMGArenaPeek(SMGArena *arena, size_t bytes, void *result);
void           SMGArenaTake(SMGArena *arena, size_t bytes);
/* For an arena that holds one piece: gives that piece again if it is large enough, and otherwise a new one in its place. */
PetscErrorCode SMGArenaReuse(SMGArena *arena, size_t bytes, void *result);
PetscErrorCode SMGArenaDestroy(SMGArena *arena);

/* Asks the system for huge pages, since first touches of small ones cost more than several sweeps over them. */
#define SMGMallocLarge(count, array) SMGMallocLargeBytes((size_t)(count) * sizeof(**(array)), (void *)(array))
PetscErrorCode SMGMallocLargeBytes(size_t bytes, void *array);
#define SMGCallocLarge(count, array) SMGCallocLargeBytes((size_t)(count) * sizeof(**(array)), (void *)(array))
PetscErrorCode SMGCallocLargeBytes(size_t bytes, void *array);

/* Whether the system would now grant this rank so many bytes. It tells of limits on the address space, and not of memory that other programs will take. */
PetscBool SMGCanAllocate(PetscReal bytes);
