#include "sys/twins.h"
#include "sys/map.h"

#define SLOTS (4 * SMG_TWIN_WINDOW)

typedef struct {
  uint64_t key;
  int32_t  count, row[SMG_TWINS];
} Group;

/* Twins have the same, unless rounding parts them. Sums are often round numbers, which pi moves away from where the bits are cut. */
static uint64_t Fingerprint(const SMGCsrPart *part, PetscInt row)
{
  const PetscInt first = part->start[row], end = part->start[row + 1];
  uint64_t       offsets = 0;
  PetscReal      size    = 0;

#pragma omp simd reduction(+ : size, offsets)
  for (PetscInt k = first; k < end; k++) {
    offsets += (uint64_t)(part->column[k] - part->column[first]);
    size += PetscAbsScalar(part->value[k]);
  }
  return SMGHashMix(SMGRealBits(PETSC_PI * size) >> 24) + SMGHashMix(offsets);
}

static PetscBool AreTwins(const SMGCsrPart *part, PetscInt row, PetscInt other)
{
  const PetscInt     n = SMGCsrLength(part, row), *a = part->column + part->start[row], *b = part->column + part->start[other];
  const PetscScalar *u = part->value + part->start[row], *v = part->value + part->start[other];
  PetscReal          difference = 0, size = 0;
  PetscInt           moved = 0;

  if (n != SMGCsrLength(part, other)) return PETSC_FALSE;
#pragma omp simd reduction(+ : difference, size) reduction(| : moved)
  for (PetscInt k = 0; k < n; k++) {
    moved |= (a[k] - a[0]) ^ (b[k] - b[0]);
    difference += PetscAbsScalar(u[k] - v[k]);
    size += PetscAbsScalar(u[k]);
  }
  return (PetscBool)(!moved && difference <= SMG_DUPLICATE_TOLERANCE * size && size < PETSC_MAX_REAL);
}

/* Empties a group into the list. */
static PetscInt Take(Group *group, PetscInt lo, PetscBool taken[], int32_t row[])
{
  for (int l = 0; l < SMG_TWINS; l++) taken[(row[l] = group->row[l < group->count ? l : 0]) - lo] = PETSC_TRUE;
  group->count = 0;
  return SMG_TWINS;
}

PetscInt SMGListTwins(const SMGCsrPart *part, PetscInt lo, PetscInt hi, PetscBool taken[], int32_t row[])
{
  Group    group[SMG_TWIN_WINDOW + 1];
  int16_t  slot[SLOTS] = {0}, ngroups = 0;
  PetscInt listed = 0;

  for (PetscInt i = lo; i < hi; i++) {
    if (!SMGCsrLength(part, i)) continue;

    const uint64_t key = Fingerprint(part, i);
    size_t         at  = key % SLOTS;

    while (slot[at] && group[slot[at]].key != key) at = (at + 1) % SLOTS;
    if (!slot[at]) group[slot[at] = ++ngroups] = (Group){.key = key};

    Group *g = &group[slot[at]];

    if (!g->count || AreTwins(part, g->row[0], i)) g->row[g->count++] = (int32_t)i;
    if (g->count == SMG_TWINS) listed += Take(g, lo, taken, row + listed);
  }
  for (Group *g = group + 1; g <= group + ngroups; g++)
    if (g->count >= SMG_TWINS / 2) listed += Take(g, lo, taken, row + listed);
  return listed;
}
