#include "operator/stencil/stencil.h"
#include "lattice/partition.h"
#include "operator/rows.h"
#include "sys/agree.h"
#include "sys/builder.h"

static PetscErrorCode AllocateIds(const SMGLayout *layout, SMGRowId **id)
{
  PetscFunctionBegin;
  PetscCall(SMGMallocLarge(layout->length, id));
  PetscCall(PetscArrayzero(*id, layout->length));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilCreate(const SMGLattice *lattice, SMGStencil **K)
{
  const PetscInt noGhosts[3] = {0};
  SMGStencil    *s;

  PetscFunctionBegin;
  PetscCall(PetscNew(K));
  s                = *K;
  s->lattice       = lattice;
  s->planes        = SMGCellPlanes(&lattice->cell);
  s->pressurePlane = SMGCellFirstPlane(&lattice->cell, lattice->cell.dim);
  PetscCall(SMGLayoutOfLattice(lattice, noGhosts, &s->layout));
  for (int kind = 0; kind < 2; kind++) {
    PetscCall(AllocateIds(&s->layout, &s->id[kind]));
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
  PetscCall(PetscFree(*K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilMeasureReach(SMGStencil *K)
{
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
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, K->reach, 2 * 2 * 3, MPIU_INT, MPI_MAX, K->lattice->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool SamePartition(const SMGLattice *a, const SMGLattice *b)
{
  for (PetscInt d = 0; d < 3; d++)
    for (PetscInt p = 0; p < a->along[d].parts; p++)
      if (a->along[d].start[p] != b->along[d].start[p]) return PETSC_FALSE;
  return PETSC_TRUE;
}

PetscErrorCode SMGStencilSpread(SMGStencil *K, const SMGLattice *lattice, const PetscInt ghost[3])
{
  SMGLayout layout;
  PetscSF   sf;

  PetscFunctionBegin;
  PetscCall(SMGLayoutOfLattice(lattice, ghost, &layout));
  if (SMGLayoutHasGhosts(&layout) || SMGLayoutHasGhosts(&K->layout) || !SamePartition(K->lattice, lattice)) {
    PetscCall(SMGExchangeCreate(K->lattice, &K->layout, &layout, 0, K->planes, &sf));
    for (int kind = 0; kind < 2; kind++) {
      SMGRowId *id;

      PetscCall(AllocateIds(&layout, &id));
      PetscCall(SMGExchangeCopyOwn(&K->layout, &layout, K->planes, sizeof(*id), K->id[kind], id));
      PetscCall(SMGStencilSendRows(sf, PETSC_TRUE, K->table[kind], K->id[kind], id));
      PetscCall(PetscFree(K->id[kind]));
      K->id[kind] = id;
    }
    PetscCall(PetscSFDestroy(&sf));
    K->layout = layout;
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

void SMGStencilInvertDiagonal(SMGStencil *K, PetscReal dominance)
{
  for (PetscInt plane = 0; plane < K->pressurePlane; plane++) {
    SMGRowTable   *table = &K->table[SMG_VELOCITY][plane];
    PetscInt       sub[3], here[3] = {0};
    const PetscInt field = SMGCellLocatePlane(&K->lattice->cell, plane, sub);
    const int32_t  slot  = SMGMapGet(&table->slotOf, (uint64_t)SMGSiteMake(field, here));

    for (uint32_t r = 1; r < table->nrows; r++) {
      SMGRow   *row = &table->row[r];
      PetscReal sum = 0;

      for (int32_t s = 0; s < row->width; s++) sum += PetscAbsScalar(row->value[s]);
      row->inverse = SMGRelaxedInverse(SMGRowValue(row, slot), sum, dominance);
    }
  }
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

PetscErrorCode SMGStencilAssemble(const SMGStencil *K, Mat *mat)
{
  const SMGPlaneTable planes = SMGPlaneTableMake(&K->lattice->cell);
  PetscLayout         numbering;
  PetscInt            n;
  size_t              bound = 0;
  SMGRows             rows;
  SMGSite            *site;

  PetscFunctionBegin;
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
