#include "operator/stencil/storage/convert.h"
#include "lattice/partition.h"
#include "operator/rows.h"
#include "sys/agree.h"
#include "sys/builder.h"

PetscErrorCode SMGStencilCreate(const SMGLattice *lattice, const SMGStencilStorage *storage, SMGStencil **K)
{
  const PetscInt noGhosts[3] = {0};
  SMGStencil    *s;

  PetscFunctionBegin;
  PetscCall(PetscNew(K));
  s                = *K;
  s->lattice       = lattice;
  s->storage       = *storage;
  s->planes        = SMGCellPlanes(&lattice->cell);
  s->pressurePlane = SMGCellFirstPlane(&lattice->cell, lattice->cell.dim);
  PetscCall(SMGLayoutOfLattice(lattice, noGhosts, &s->layout));
  for (int kind = 0; kind < 2; kind++) {
    if (!storage->varying) PetscCall(SMGCallocLarge(s->layout.length, &s->id[kind]));
    for (PetscInt plane = 0; plane < s->planes; plane++) PetscCall(SMGRowTableCreate(plane, SMGBoxVolume(&lattice->owned), &s->table[kind][plane]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilDestroy(SMGStencil **K)
{
  PetscFunctionBegin;
  if (!*K) PetscFunctionReturn(PETSC_SUCCESS);
  for (int kind = 0; kind < 2; kind++) {
    PetscCall(PetscFree((*K)->id[kind]));
    for (PetscInt plane = 0; plane < (*K)->planes; plane++) PetscCall(SMGRowTableDestroy(&(*K)->table[kind][plane]));
  }
  PetscCall(SMGLinesDestroy(&(*K)->lines));
  PetscCall(PetscFree((*K)->inverse));
  PetscCall(PetscFree(*K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilAddSlot(const SMGStencil *K, SMGRowTable *table, SMGSite offset, int32_t *slot)
{
  const PetscInt tooFar[3] = {SMG_MAX_REACH + 1, 0, 0};
  const SMGSite  shortest  = SMGLatticeUnwrap(K->lattice, offset);
  PetscInt       half[3];
  const PetscInt field = SMGOffsetSplit(shortest, half);

  PetscFunctionBegin;
  /* All far entries share one slot: they could be as many as the rows, and one is enough to show in the reach. */
  if (PetscMax(PetscAbsInt(half[0]), PetscMax(PetscAbsInt(half[1]), PetscAbsInt(half[2]))) > SMG_MAX_REACH) {
    PetscCall(SMGRowTableSlot(table, SMGSiteMake(field, tooFar), slot));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SMGRowTableSlot(table, shortest, slot));
  if (shortest != offset) PetscCall(SMGMapAdd(&table->slotOf, (uint64_t)offset, *slot));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilMeasureReach(SMGStencil *K)
{
  PetscInt most[1 + 2 * 2 * 3] = {0};

  PetscFunctionBegin;
  for (int kind = 0; kind < 2; kind++) {
    for (PetscInt plane = 0; plane < K->planes; plane++) {
      const SMGRowTable *table = &K->table[kind][plane];
      PetscInt          *reach = K->reach[plane >= K->pressurePlane][kind], half[3];

      for (int32_t s = 0; s < table->nslots; s++) {
        SMGOffsetSplit(table->offset[s], half);
        for (PetscInt d = 0; d < 3; d++) reach[d] = PetscMax(reach[d], PetscAbsInt(half[d]));
      }
    }
  }
  for (PetscInt t = 0; t < 2 * K->planes; t++) most[0] += K->table[t % 2][t / 2].nslots;
  PetscCall(PetscMemcpy(most + 1, K->reach, sizeof(K->reach)));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, PETSC_STATIC_ARRAY_LENGTH(most), MPIU_INT, MPI_MAX, K->lattice->comm));
  PetscCall(PetscMemcpy(K->reach, most + 1, sizeof(K->reach)));
  K->slots = most[0];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool SamePartition(const SMGLattice *a, const SMGLattice *b)
{
  for (PetscInt d = 0; d < 3; d++)
    for (PetscInt p = 0; p < a->along[d].parts; p++)
      if (a->along[d].start[p] != b->along[d].start[p]) return PETSC_FALSE;
  return PETSC_TRUE;
}

static PetscErrorCode MoveRows(SMGStencil *K, PetscSF sf, const SMGLayout *layout)
{
  PetscFunctionBegin;
  for (int kind = 0; kind < 2; kind++) {
    SMGRowId *id;

    PetscCall(SMGCallocLarge(layout->length, &id));
    PetscCall(SMGExchangeCopyOwn(&K->layout, layout, K->planes, sizeof(*id), K->id[kind], id));
    PetscCall(SMGStencilSendRows(sf, PETSC_TRUE, K->table[kind], K->id[kind], id));
    PetscCall(PetscFree(K->id[kind]));
    K->id[kind] = id;
  }
  K->layout = *layout;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilSpread(SMGStencil *K, const SMGLattice *lattice, const PetscInt ghost[3])
{
  SMGLayout layout;
  PetscSF   sf;

  PetscFunctionBegin;
  PetscCall(SMGLayoutOfLattice(lattice, ghost, &layout));
  if (SMGLayoutHasGhosts(&layout) || SMGLayoutHasGhosts(&K->layout) || !SamePartition(K->lattice, lattice)) {
    PetscCall(SMGExchangeCreate(K->lattice, &K->layout, &layout, 0, K->planes, NULL, &sf));
    PetscCall(K->lines ? SMGStencilSendLines(K, sf, &layout) : MoveRows(K, sf, &layout));
    PetscCall(PetscSFDestroy(&sf));
  }
  K->lattice = lattice;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilIsExact(const SMGStencil *K, PetscBool *exact)
{
  PetscFunctionBegin;
  *exact = PETSC_TRUE;
  for (PetscInt t = 0; t < 2 * K->planes; t++)
    if (K->table[t % 2][t / 2].approximate) *exact = PETSC_FALSE;
  PetscCall(SMGOnAllRanks(K->lattice->comm, exact));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int32_t SMGStencilShift(const SMGCell *cell, const SMGLayout *layout, PetscInt plane, SMGSite offset)
{
  PetscInt       home[3], half[3], shift = 0;
  const PetscInt field = SMGOffsetSplit(offset, half);

  SMGHalfOfPlane(cell, plane, home);
  for (PetscInt d = 0; d < 3; d++) {
    half[d] += home[d];
    shift += SMGHalve(half[d]) * layout->stride[d];
  }
  return (int32_t)(shift + (SMGPlaneOfHalf(cell, field, half) - plane) * layout->planeStride);
}

static void InvertInTable(SMGRowTable *table, int32_t diagonal, PetscReal dominance)
{
  for (uint32_t r = 1; r < table->nrows; r++) {
    SMGRow   *row = &table->row[r];
    PetscReal sum = 0;

    for (int32_t s = 0; s < row->width; s++) sum += PetscAbsScalar(row->value[s]);
    row->inverse = SMGRelaxedInverse(SMGRowValue(row, diagonal), sum, dominance);
  }
}

/* `inverse` is zero on entry. */
static void InvertInLine(const SMGLine *line, PetscInt width, int32_t diagonal, PetscReal dominance, PetscScalar *restrict inverse)
{
  int32_t place = -1;

  width = PetscMin(width, line->pitch);
  for (int32_t k = 0; k < line->count; k++) {
    for (PetscInt x = 0; x < width; x++) inverse[x] += PetscAbsScalar(SMGLineValue(line, k, x));
    if (line->slot[k] == diagonal) place = k;
  }
  for (PetscInt x = 0; x < width; x++) inverse[x] = SMGRelaxedInverse(place < 0 ? 0 : SMGLineValue(line, place, x), inverse[x], dominance);
}

PetscErrorCode SMGStencilInvertDiagonal(SMGStencil *K, PetscReal dominance)
{
  const SMGBox starts                   = SMGBoxLines(&K->layout.ghosted);
  int32_t      diagonal[SMG_MAX_PLANES] = {0};

  PetscFunctionBegin;
  for (PetscInt plane = 0; plane < K->pressurePlane; plane++) {
    SMGRowTable *table = &K->table[SMG_VELOCITY][plane];
    PetscInt     sub[3], here[3] = {0};

    diagonal[plane] = SMGMapGet(&table->slotOf, (uint64_t)SMGSiteMake(SMGCellLocatePlane(&K->lattice->cell, plane, sub), here));
    InvertInTable(table, diagonal[plane], dominance);
  }
  if (!K->lines) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGCallocLarge(K->layout.length + 2 * SMG_LINE_PADDING, &K->inverse));
  for (SMGBoxPoint p = SMGBoxStart(&starts); SMGBoxNext(&p);)
    for (PetscInt plane = 0; plane < K->pressurePlane; plane++)
      InvertInLine(SMGLineOfCell(K->lines, SMG_VELOCITY, plane, p.at), SMGBoxWidth(&K->layout.ghosted, 0), diagonal[plane], dominance,
                   K->inverse + SMG_LINE_PADDING + SMGLayoutIndex(&K->layout, plane, p.at));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the magnitudes that are finite and not zero: minus the least, and the greatest. */
static void Bracket(size_t n, const PetscScalar value[], PetscReal bound[2])
{
  for (size_t i = 0; i < n; i++) {
    const PetscReal size = PetscAbsScalar(value[i]);

    if (PetscUnlikely(-size > bound[0] && size > 0)) bound[0] = -size;
    if (PetscUnlikely(size > bound[1] && size <= PETSC_MAX_REAL)) bound[1] = size;
  }
}

PetscErrorCode SMGStencilChooseUnits(SMGStencil *K, const PetscScalar pressureScale[])
{
  PetscReal bound[2][2] = {{PETSC_MIN_REAL, 0}, {PETSC_MIN_REAL, 0}};

  PetscFunctionBegin;
  if (K->lines) Bracket((size_t)K->layout.length, K->inverse + SMG_LINE_PADDING, bound[SMG_VELOCITY]);
  for (const SMGRowTable *table = K->table[SMG_VELOCITY]; table < K->table[SMG_VELOCITY] + K->pressurePlane; table++)
    for (uint32_t r = 1; r < table->nrows; r++) Bracket(1, &table->row[r].inverse, bound[SMG_VELOCITY]);
  Bracket((size_t)((K->planes - K->pressurePlane) * SMGBoxVolume(&K->lattice->owned)), pressureScale, bound[SMG_PRESSURE]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, bound, 4, MPIU_REAL, MPI_MAX, K->lattice->comm));
  for (int kind = 0; kind < 2; kind++) K->storage.unit[kind] = bound[kind][1] > 0 ? (ilogb(bound[kind][0]) + ilogb(bound[kind][1])) / 4 : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Appends the entries of the point at `site`, whose cell holds `id`, to a row in the lattice's numbering. */
static void ListEntries(const SMGStencil *K, PetscLayout numbering, SMGKind kind, SMGRowId id, SMGSite site, SMGRows *rows)
{
  const SMGRow *row = SMGRowOfId(K->table[kind], id);

  for (int32_t s = 0; s < row->width; s++) {
    PetscInt index[3], field;

    if (row->value[s] == 0) continue;
    /* An infinity times a zero weight leaves entries beyond the lattice. */
    if (PetscIsInfOrNanScalar(row->value[s])) {
      SMGRowsAdd(rows, numbering->rstart + rows->nrows, row->value[s]);
      continue;
    }
    field = SMGOffsetSplit(K->table[kind][SMGRowIdPlane(id)].offset[s], index);
    for (PetscInt d = 0; d < 3; d++) index[d] = SMGIndexOfHalf(&K->lattice->cell, field, d, SMGSiteHalf(site, d) + index[d]);
    SMGRowsAdd(rows, SMGPartitionNumber(K->lattice, numbering, field, index), row->value[s]);
  }
}

static PetscInt IndexOfSite(const SMGStencil *K, const SMGPlaneTable *planes, SMGSite site)
{
  const PetscInt cell[3] = {SMGSiteCell(site, 0), SMGSiteCell(site, 1), SMGSiteCell(site, 2)};

  return SMGLayoutIndex(&K->layout, SMGSitePlane(planes, site), cell);
}

PetscErrorCode SMGStencilAssemble(SMGStencil *K, Mat *mat)
{
  const SMGPlaneTable planes = SMGPlaneTableMake(&K->lattice->cell);
  PetscLayout         numbering;
  PetscInt            n;
  size_t              bound = 0;
  SMGRows             rows;
  SMGSite            *site;

  PetscFunctionBegin;
  PetscCall(SMGStencilNeedRows(K));
  PetscCall(SMGPartitionCreateNumbering(K->lattice, &numbering));
  PetscCall(SMGPartitionListSites(K->lattice, &n, &site));
  for (PetscInt i = 0; i < n; i++)
    for (int kind = 0; kind < 2; kind++) bound += (size_t)SMGRowOfId(K->table[kind], K->id[kind][IndexOfSite(K, &planes, site[i])])->width;
  PetscCall(SMGRowsBegin(n, bound, &rows));
  for (PetscInt i = 0; i < n; i++) {
    for (int kind = 0; kind < 2; kind++) ListEntries(K, numbering, (SMGKind)kind, K->id[kind][IndexOfSite(K, &planes, site[i])], site[i], &rows);
    SMGRowsEndRow(&rows);
  }
  PetscCall(SMGRowsFinish(&rows, K->lattice->comm, n, mat));
  PetscCall(PetscFree(site));
  PetscCall(PetscLayoutDestroy(&numbering));
  PetscFunctionReturn(PETSC_SUCCESS);
}
