/* A map from 64-bit keys to small non-negative integers, for loops over matrix entries. PetscHMap makes set-up a tenth slower. */
#pragma once

#include "sys/compat.h"
#include <stdint.h>

#define SMG_MAP_ABSENT (-1)

typedef struct {
  uint64_t key;
  int32_t  value;
} SMGMapEntry;

typedef struct {
  SMGMapEntry *entries;
  size_t       count, mask;
  int          shift;
} SMGMap;

PetscErrorCode SMGMapCreate(SMGMap *map);
PetscErrorCode SMGMapDestroy(SMGMap *map);
/* The key must be absent. */
PetscErrorCode SMGMapAdd(SMGMap *map, uint64_t key, int32_t value);

/* Scrambles a word, so that sums of scrambled words collide with a probability near 2^-64. */
static inline uint64_t SMGHashMix(uint64_t word)
{
  word = (word ^ (word >> 32)) * UINT64_C(0xd6e8feb86659fd93);
  word = (word ^ (word >> 32)) * UINT64_C(0xd6e8feb86659fd93);
  return word ^ (word >> 32);
}

static inline uint64_t SMGRealBits(PetscReal value)
{
  const union {
    PetscReal real;
    uint64_t  bits;
  } word = {value};

  return word.bits;
}

/* The entry that holds the key, or else the free one where it belongs. */
static inline SMGMapEntry *SMGMapProbe(const SMGMap *map, uint64_t key)
{
  size_t at = (size_t)((key * UINT64_C(0x9e3779b97f4a7c15)) >> map->shift);

  while (map->entries[at].key != key && map->entries[at].value != SMG_MAP_ABSENT) at = (at + 1) & map->mask;
  return &map->entries[at];
}

static inline int32_t SMGMapGet(const SMGMap *map, uint64_t key)
{
  return SMGMapProbe(map, key)->value;
}

/* Between -1 and 1, and the same in every run. */
static inline PetscReal SMGNoise(uint64_t key)
{
  return (PetscReal)(SMGHashMix(key + 1) >> 44) * 0x1p-19 - 1;
}
