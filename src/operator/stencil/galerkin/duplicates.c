/* Surroundings are compared by 64-bit hashes, built up one direction at a time. */
#include "operator/stencil/galerkin/duplicates.h"

static uint64_t Multiplier(PetscInt place, PetscInt call)
{
  return SMGHashMix((uint64_t)(place * 4 + call) + UINT64_C(0x9e3779b97f4a7c15)) | 1;
}

static void HashCells(const SMGStencil *K, uint64_t hash[])
{
  const SMGBox   lines = SMGBoxLines(&K->layout.ghosted);
  const PetscInt width = SMGBoxWidth(&K->layout.ghosted, 0);

  for (SMGBoxPoint p = SMGBoxStart(&lines); SMGBoxNext(&p); hash += width) {
    for (PetscInt i = 0; i < width; i++) hash[i] = 0;
    for (PetscInt plane = 0; plane < K->planes; plane++) {
      const PetscInt  at = SMGLayoutIndex(&K->layout, plane, p.at);
      const SMGRowId *u = K->id[SMG_VELOCITY] + at, *q = K->id[SMG_PRESSURE] + at;
      const uint64_t  forU = Multiplier(2 * plane, 3), forQ = Multiplier(2 * plane + 1, 3);

      for (PetscInt i = 0; i < width; i++) hash[i] += forU * u[i] + forQ * q[i];
    }
    for (PetscInt i = 0; i < width; i++) hash[i] = SMGHashMix(hash[i]);
  }
}

/* `from` is indexed [outer][cell][inner] and `to` [outer][target][inner]. Cells outside the layout hold no rows. */
static PetscErrorCode HashAlong(const SMGBox *cells, const SMGSurroundings *around, PetscInt d, size_t inner, size_t outer, const uint64_t from[],
                                uint64_t to[])
{
  uint64_t *multiplier;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(around->above - around->below + 1, &multiplier));
  for (PetscInt m = around->below; m <= around->above; m++) multiplier[m - around->below] = Multiplier(m - around->below, d);
  for (size_t o = 0; o < outer; o++, from += inner * (size_t)SMGBoxWidth(cells, d)) {
    for (PetscInt t = 0; t < around->count; t++, to += inner) {
      const PetscInt start = around->anchor[t] + around->below;
      const PetscInt lo = PetscMax(start, cells->lo[d]), hi = PetscMin(around->anchor[t] + around->above + 1, cells->hi[d]);

      for (size_t i = 0; i < inner; i++) {
        uint64_t sum = around->context[t];

        for (PetscInt c = lo; c < hi; c++) sum += multiplier[c - start] * from[(size_t)(c - cells->lo[d]) * inner + i];
        to[i] = SMGHashMix(sum);
      }
    }
  }
  PetscCall(PetscFree(multiplier));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MatchHashes(int32_t n, const uint64_t hash[], int32_t original[])
{
  SMGMap first;

  PetscFunctionBegin;
  PetscCall(SMGMapCreate(&first));
  for (int32_t t = 0; t < n; t++) {
    original[t] = SMGMapGet(&first, hash[t]);
    if (original[t] != SMG_MAP_ABSENT) continue;
    original[t] = t;
    PetscCall(SMGMapAdd(&first, hash[t], t));
  }
  PetscCall(SMGMapDestroy(&first));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindDuplicates(const SMGStencil *K, const SMGSurroundings around[3], int32_t **original)
{
  const SMGBox *cells = &K->layout.ghosted;
  size_t        inner = 1, outer = (size_t)SMGBoxVolume(cells);
  uint64_t     *hash[2];

  PetscFunctionBegin;
  PetscCall(PetscMalloc1((size_t)around[0].count * (size_t)around[1].count * (size_t)around[2].count, original));
  if (SMGBoxIsEmpty(cells) || !*original) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc2(outer, &hash[0], outer, &hash[1]));
  HashCells(K, hash[0]);
  for (PetscInt d = 0; d < K->lattice->cell.dim; d++) {
    outer /= (size_t)PetscMax(SMGBoxWidth(cells, d), 1);
    PetscCall(HashAlong(cells, &around[d], d, inner, outer, hash[d % 2], hash[1 - d % 2]));
    inner *= (size_t)around[d].count;
  }
  PetscCall(MatchHashes((int32_t)inner, hash[K->lattice->cell.dim % 2], *original));
  PetscCall(PetscFree2(hash[0], hash[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSurroundingsCreate(const SMGBox *targets, SMGSurroundings around[3])
{
  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) {
    around[d] = (SMGSurroundings){.count = SMGBoxWidth(targets, d)};
    PetscCall(PetscCalloc2(around[d].count, &around[d].anchor, around[d].count, &around[d].context));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilFindDuplicates(const SMGStencil *K, SMGSurroundings around[3], int32_t **original)
{
  PetscFunctionBegin;
  *original = NULL;
  if (!K->lines) PetscCall(FindDuplicates(K, around, original));
  for (PetscInt d = 0; d < 3; d++) PetscCall(PetscFree2(around[d].anchor, around[d].context));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool SMGOriginalsNext(const int32_t original[], SMGOriginals *o)
{
  const PetscInt64 targets = SMGBoxVolume(&o->cursor.box);

  for (o->count = 0; o->count < SMG_TILE && o->next < targets; o->next++) {
    SMGBoxNext(&o->cursor);
    if (original && original[o->next] != o->next) continue;
    for (PetscInt d = 0; d < 3; d++) o->cell[o->count][d] = o->cursor.at[d];
    o->target[o->count++] = o->next;
    if (original || o->cursor.at[0] + 1 < o->cursor.box.hi[0]) continue;
    o->next++;
    break;
  }
  return (PetscBool)(o->count > 0);
}
