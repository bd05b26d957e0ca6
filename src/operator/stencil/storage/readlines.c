/* From the application's compressed rows to lines, in the lattice's order. */
#include "operator/stencil/storage/convert.h"

/* Where the entries of the last such row went. Each of a line's outer points has a pattern of its own, and those between share one. */
#define OUTER_POINTS 3
#define PATTERNS     (2 * OUTER_POINTS + 1)
/* So many points ahead, a row is asked for. */
#define POINTS_AHEAD 4

typedef struct {
  SMGSite offset;
  int32_t at; /* in the stage */
} Destination;

typedef struct {
  Destination *entry;
  size_t       capacity;
} Pattern;

typedef struct {
  SMGStencil    *K;
  const SMGCsr  *csr;
  const SMGSite *site;
  int32_t       *row; /* of each point; -1 where this rank has none */
  SMGStage       stage;
  Pattern        pattern[SMG_MAX_PLANES][PATTERNS];
} LineReader;

static PetscErrorCode Lengthen(Pattern *pattern, size_t length)
{
  const size_t had = pattern->capacity;

  PetscFunctionBegin;
  PetscCall(SMGReserve(length, &pattern->capacity, &pattern->entry));
  for (size_t k = had; k < pattern->capacity; k++) pattern->entry[k].offset = INT64_MAX;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Redirect(LineReader *r, PetscInt plane, SMGSite column, SMGSite place, Destination *to)
{
  const SMGKind kind  = SMGKindOfField(&r->K->lattice->cell, SMGSiteField(column));
  SMGRowTable  *table = &r->K->table[kind][plane];
  int32_t       slot  = SMGMapGet(&table->slotOf, (uint64_t)(column - place));

  PetscFunctionBeginHot;
  if (slot == SMG_MAP_ABSENT) PetscCall(SMGStencilAddSlot(r->K, table, column - place, &slot));
  to->offset = column - place;
  PetscCall(SMGStageReserve(&r->stage, kind, slot, &to->at));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode StageRow(LineReader *r, PetscInt plane, PetscInt x, PetscInt row, Pattern *pattern)
{
  const SMGCsr *csr   = r->csr;
  const SMGSite place = SMGSitePlace(r->site[row]);
  size_t        done  = 0;

  PetscFunctionBeginHot;
  for (const SMGCsrPart *part = csr->part; part < csr->part + csr->nparts; part++) {
    const PetscInt     first = part->start[row], length = part->start[row + 1] - first, *column = part->column + first;
    const PetscScalar *value = part->value + first;
    const SMGSite     *site  = r->site + part->shift;
    PetscScalar       *stage = r->stage.value + x;

    if (done + (size_t)length > pattern->capacity) PetscCall(Lengthen(pattern, done + (size_t)length));

    Destination *to = pattern->entry + done;

    for (PetscInt k = 0; k < length; k++) {
      if (PetscUnlikely(site[column[k]] - place != to[k].offset)) {
        if (value[k] == 0 || site[column[k]] == SMG_NO_SITE) continue;
        PetscCall(Redirect(r, plane, site[column[k]], place, &to[k]));
        stage = r->stage.value + x;
      }
      stage[to[k].at] = value[k];
    }
    done += (size_t)length;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadLine(LineReader *r, const SMGLineMaker *maker, PetscInt plane, const PetscInt cell[3])
{
  SMGStencil    *K     = r->K;
  const int32_t *row   = r->row + SMGLayoutIndex(&K->layout, plane, cell);
  const PetscInt width = SMGBoxWidth(&K->layout.box, 0);

  PetscFunctionBeginHot;
  if (K->id[0]) PetscCall(SMGStencilStageRows(K, plane, cell, &r->stage));
  for (PetscInt x = 0; x < width; x++) {
    const PetscInt like = x < OUTER_POINTS ? x : PetscMax(OUTER_POINTS, x - width + PATTERNS);

    if (x + POINTS_AHEAD < width && row[x + POINTS_AHEAD] >= 0) SMGCsrPrefetchRow(r->csr, row[x + POINTS_AHEAD]);
    if (row[x] >= 0) PetscCall(StageRow(r, plane, x, row[x], &r->pattern[plane][like]));
  }
  for (int kind = 0; kind < 2; kind++) PetscCall(SMGLineCommit(maker, &r->stage, kind, &K->table[kind][plane], cell));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilReadLines(SMGStencil *K, const SMGCsr *csr, const SMGUnknowns *u)
{
  const SMGBox starts = SMGBoxLines(&K->layout.box);
  LineReader   r      = {.K = K, .csr = csr, .site = u->site};
  SMGLineMaker maker;
  int32_t      at;

  PetscFunctionBegin;
  PetscCall(SMGStencilBeginLines(K, &maker));
  K->lines->values[SMG_VELOCITY][SMG_VELOCITY].expected = SMGCsrEntries(csr) * sizeof(float) / 2;
  r.stage                                               = SMGStageMake(K->lines);
  if (K->layout.length) PetscCall(SMGStageReserve(&r.stage, 0, 0, &at));
  PetscCall(SMGMallocLarge(K->layout.length, &r.row));
  for (PetscInt i = 0; i < K->layout.length; i++) r.row[i] = -1;
  for (PetscInt i = 0; i < csr->n; i++)
    if (u->scatter.index[i] >= 0) r.row[u->scatter.index[i]] = (int32_t)i;
  for (SMGBoxPoint p = SMGBoxStart(&starts); SMGBoxNext(&p);)
    for (PetscInt plane = 0; plane < K->planes; plane++) PetscCall(ReadLine(&r, &maker, plane, p.at));
  for (PetscInt k = 0; k < K->planes * PATTERNS; k++) PetscCall(PetscFree(r.pattern[k / PATTERNS][k % PATTERNS].entry));
  PetscCall(PetscFree(r.row));
  PetscCall(PetscFree(r.stage.value));
  PetscCall(PetscFree(maker.work));
  PetscCall(SMGStencilForgetRows(K));
  PetscFunctionReturn(PETSC_SUCCESS);
}
