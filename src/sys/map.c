#include "sys/map.h"

static PetscErrorCode Allocate(SMGMap *map, int bits)
{
  PetscFunctionBegin;
  map->shift = 64 - bits;
  map->mask  = ((size_t)1 << bits) - 1;
  PetscCall(PetscMalloc1(map->mask + 1, &map->entries));
  for (size_t i = 0; i <= map->mask; i++) map->entries[i] = (SMGMapEntry){0, SMG_MAP_ABSENT};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGMapCreate(SMGMap *map)
{
  PetscFunctionBegin;
  map->count = 0;
  PetscCall(Allocate(map, 6));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGMapDestroy(SMGMap *map)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(map->entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Grow(SMGMap *map)
{
  SMGMap old = *map;

  PetscFunctionBegin;
  PetscCall(Allocate(map, 65 - old.shift));
  for (size_t i = 0; i <= old.mask; i++)
    if (old.entries[i].value != SMG_MAP_ABSENT) *SMGMapProbe(map, old.entries[i].key) = old.entries[i];
  PetscCall(SMGMapDestroy(&old));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGMapAdd(SMGMap *map, uint64_t key, int32_t value)
{
  /* Small maps are looked up far more often than they grow, so they stay nearly free of collisions. */
  const size_t slack = map->count < 256 ? 8 : 2;

  PetscFunctionBegin;
  if (slack * ++map->count > map->mask) PetscCall(Grow(map));
  *SMGMapProbe(map, key) = (SMGMapEntry){key, value};
  PetscFunctionReturn(PETSC_SUCCESS);
}
