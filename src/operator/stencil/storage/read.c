/* From the application's compressed rows to a stencil operator's tables, in one pass over the matrix. */
#include "operator/stencil/storage/convert.h"

/* The last row of a plane as the matrix stores it. Most rows repeat it entry by entry, and need not be sorted into slots. */
typedef struct {
  PetscInt     length;
  SMGSite     *offset;
  PetscScalar *value;
  PetscReal   *weight;     /* one over the size of each entry's block */
  PetscReal    difference; /* the largest that a repeat has had */
  size_t       capacity[3];
  SMGRowId     id[2];
} Model;

static PetscErrorCode FileRow(SMGStencil *K, const SMGCsr *csr, const SMGSite site[], PetscInt row, PetscInt plane, SMGRowId id[2])
{
  const SMGSite  place = SMGSitePlace(site[row]);
  const PetscInt dim   = K->lattice->cell.dim;

  PetscFunctionBeginHot;
  for (PetscInt p = 0; p < csr->nparts; p++) {
    const SMGCsrPart part = csr->part[p];

    for (PetscInt k = part.start[row], end = part.start[row + 1]; k < end; k++) {
      const SMGSite column = site[part.shift + part.column[k]];
      SMGRowTable  *table  = &K->table[SMGSiteField(column) >= dim][plane];
      int32_t       slot;

      if (part.value[k] == 0 || column == SMG_NO_SITE) continue;
      slot = SMGMapGet(&table->slotOf, (uint64_t)(column - place));
      if (PetscUnlikely(slot == SMG_MAP_ABSENT)) PetscCall(SMGStencilAddSlot(K, table, column - place, &slot));
      table->pending[slot] = part.value[k];
    }
  }
  for (int kind = 0; kind < 2; kind++) PetscCall(SMGRowTableCommit(&K->table[kind][plane], &id[kind]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool HasGhostColumns(const SMGCsr *csr, PetscInt row)
{
  return (PetscBool)(csr->nparts > 1 && csr->part[1].start[row + 1] > csr->part[1].start[row]);
}

/* No early exit: the rows that fail are few, and a loop without branches is several times faster. */
static PetscBool Repeats(Model *model, const SMGCsr *csr, const SMGSite site[], PetscInt row)
{
  const PetscInt     first = csr->part[0].start[row], length = model->length;
  const PetscInt    *column = csr->part[0].column + first;
  const PetscScalar *value = csr->part[0].value + first, *expected = model->value;
  const PetscReal   *weight     = model->weight;
  const SMGSite      place      = SMGSitePlace(site[row]);
  SMGSite            misplaced  = 0;
  PetscReal          difference = 0;

  if (csr->part[0].start[row + 1] - first != length || HasGhostColumns(csr, row)) return PETSC_FALSE;
  SMGCsrPrefetch(csr, row + SMG_ROWS_AHEAD);
  for (PetscInt k = 0; k < length; k++) misplaced |= (site[column[k]] - place) ^ model->offset[k];
  if (misplaced) return PETSC_FALSE;
  if (!memcmp(value, expected, (size_t)length * sizeof(*value))) return PETSC_TRUE;
#pragma omp simd reduction(+ : difference)
  for (PetscInt k = 0; k < length; k++) difference += weight[k] * PetscAbsScalar(value[k] - expected[k]);
  if (!(difference <= SMG_DUPLICATE_TOLERANCE)) return PETSC_FALSE;
  model->difference = PetscMax(model->difference, difference);
  return PETSC_TRUE;
}

static PetscErrorCode Remember(const SMGCell *cell, const SMGCsr *csr, const SMGSite site[], PetscInt row, Model *model)
{
  const PetscInt  first = csr->part[0].start[row], length = csr->part[0].start[row + 1] - first;
  const PetscInt *column  = csr->part[0].column + first;
  PetscReal       size[2] = {0, 0};

  PetscFunctionBegin;
  PetscCall(SMGReserve(length, &model->capacity[0], &model->offset));
  PetscCall(SMGReserve(length, &model->capacity[1], &model->value));
  PetscCall(SMGReserve(length, &model->capacity[2], &model->weight));
  for (PetscInt k = 0; k < length; k++) {
    const SMGKind kind = SMGKindOfField(cell, SMGSiteField(site[column[k]]));

    if (site[column[k]] == SMG_NO_SITE) PetscFunctionReturn(PETSC_SUCCESS);
    model->offset[k] = site[column[k]] - SMGSitePlace(site[row]);
    model->value[k]  = csr->part[0].value[first + k];
    size[kind] += PetscAbsScalar(model->value[k]);
  }
  for (PetscInt k = 0; k < length; k++) model->weight[k] = 1 / PetscMax(size[SMGKindOfField(cell, SMGSiteField(site[column[k]]))], 1e-280);
  model->length = length;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A row becomes the model only once it has been seen twice running, so that boundary rows and varying coefficients never pay for it. */
static PetscErrorCode ReadRow(SMGStencil *K, const SMGCsr *csr, const SMGSite site[], PetscInt row, PetscInt plane, Model *model, SMGRowId id[2])
{
  const uint32_t before[2] = {K->table[0][plane].latest, K->table[1][plane].latest};

  PetscFunctionBeginHot;
  PetscCall(FileRow(K, csr, site, row, plane, id));
  if (before[0] != K->table[0][plane].latest || before[1] != K->table[1][plane].latest || HasGhostColumns(csr, row)) PetscFunctionReturn(PETSC_SUCCESS);
  model->length = -1;
  model->id[0]  = id[0];
  model->id[1]  = id[1];
  PetscCall(Remember(&K->lattice->cell, csr, site, row, model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rows that belong to other ranks leave their ids in `away`. With varying coefficients, only those are read. */
static PetscErrorCode ReadRows(SMGStencil *K, const SMGCsr *csr, const SMGSite site[], const int32_t index[], SMGRowId *const away[2])
{
  const SMGPlaneTable planes = SMGPlaneTableMake(&K->lattice->cell);
  Model               model[SMG_MAX_PLANES];

  PetscFunctionBegin;
  for (PetscInt plane = 0; plane < K->planes; plane++) model[plane] = (Model){.length = -1};
  for (PetscInt row = 0; row < csr->n; row++) {
    PetscInt plane;
    SMGRowId id[2];

    if (site[row] == SMG_NO_SITE || (K->storage.varying && index[row] >= 0)) continue;
    plane = SMGSitePlane(&planes, site[row]);
    id[0] = model[plane].id[0];
    id[1] = model[plane].id[1];
    if (!Repeats(&model[plane], csr, site, row)) PetscCall(ReadRow(K, csr, site, row, plane, &model[plane], id));
    for (int kind = 0; kind < 2; kind++) *(index[row] >= 0 ? &K->id[kind][index[row]] : &away[kind][row]) = id[kind];
  }
  for (PetscInt plane = 0; plane < K->planes; plane++) {
    if (model[plane].difference > SMG_EXACT_TOLERANCE) K->table[SMG_VELOCITY][plane].approximate = PETSC_TRUE;
    PetscCall(PetscFree(model[plane].offset));
    PetscCall(PetscFree(model[plane].value));
    PetscCall(PetscFree(model[plane].weight));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilRead(const SMGCsr *csr, const SMGUnknowns *u, const SMGStencilStorage *storage, SMGStencil **K)
{
  PetscSF   sf = u->scatter.sf;
  SMGRowId *away[2];

  PetscFunctionBegin;
  PetscCall(SMGStencilCreate(u->lattice, storage, K));
  for (int kind = 0; kind < 2 && sf && storage->varying; kind++) PetscCall(SMGCallocLarge((*K)->layout.length, &(*K)->id[kind]));
  PetscCall(PetscMalloc2(sf ? csr->n : 0, &away[0], sf ? csr->n : 0, &away[1]));
  if (sf || !storage->varying) PetscCall(ReadRows(*K, csr, u->site, u->scatter.index, away));
  for (int kind = 0; kind < 2 && sf; kind++) PetscCall(SMGStencilSendRows(sf, PETSC_FALSE, (*K)->table[kind], away[kind], (*K)->id[kind]));
  PetscCall(PetscFree2(away[0], away[1]));
  if (storage->varying) PetscCall(SMGStencilReadLines(*K, csr, u));
  PetscCall(SMGStencilMeasureReach(*K));
  if (SMGStencilLongestReach(*K, 0) > SMG_MAX_REACH) PetscCall(SMGStencilDestroy(K));
  PetscFunctionReturn(PETSC_SUCCESS);
}
