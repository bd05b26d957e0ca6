#include "lattice/partition.h"
#include "sys/agree.h"

/* Below this many unknowns a rank, a sweep waits for its halos longer than it computes. */
#define MIN_UNKNOWNS_PER_RANK 1500

static PetscErrorCode SetParts(SMGDirection *along, PetscInt parts)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(along->start));
  PetscCall(PetscMalloc1(parts + 1, &along->start));
  along->parts    = parts;
  along->start[0] = 0;
  for (PetscInt p = 1; p <= parts; p++) along->start[p] = (PetscInt)((PetscInt64)p * along->size / parts);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The grid of ranks with the least surface. Cuts across x count double, because they break the lines that the kernels run along. */
static PetscErrorCode PartitionEvenly(SMGLattice *lattice, PetscMPIInt size)
{
  PetscInt  best[3]  = {size, 1, 1};
  PetscReal bestCost = PETSC_MAX_REAL;

  PetscFunctionBegin;
  for (PetscInt z = 1; z <= (lattice->cell.dim == 3 ? size : 1); z++) {
    if (size % z) continue;
    for (PetscInt y = 1; y <= size / z; y++) {
      const PetscInt parts[3] = {size / z / y, y, z};
      PetscReal      cost     = 0;

      if (size / z % y) continue;
      for (PetscInt d = 0; d < 3; d++) cost += (PetscReal)((d ? 1 : 2) * (parts[d] - 1)) / (PetscReal)lattice->along[d].size;
      if (cost > bestCost) continue;
      bestCost = cost;
      PetscCall(PetscArraycpy(best, parts, 3));
    }
  }
  for (PetscInt d = 0; d < 3; d++) PetscCall(SetParts(&lattice->along[d], best[d]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. Starts a part wherever some rank's corner lies. */
static PetscErrorCode CutAtCorners(MPI_Comm comm, PetscInt corner, SMGDirection *along)
{
  PetscMPIInt *isCut;
  PetscInt     parts = 0;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(along->size, &isCut));
  if (corner < along->size) isCut[corner] = 1;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, isCut, (PetscMPIInt)along->size, MPI_INT, MPI_MAX, comm));
  for (PetscInt c = 0; c < along->size; c++) parts += isCut[c];
  PetscCall(SetParts(along, PetscMax(parts, 1)));
  for (PetscInt c = 0, p = 0; c < along->size; c++)
    if (isCut[c] && p++) along->start[p - 1] = c;
  PetscCall(PetscFree(isCut));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The cuts fit if every rank got cells, and most of its pressures lie in them. */
static PetscErrorCode PartitionLikeSites(SMGLattice *lattice, PetscMPIInt size, PetscInt n, const SMGSite site[], PetscBool *fits)
{
  const PetscInt dim = lattice->cell.dim;
  PetscInt       corner[3], pressures = 0, inside = 0;
  PetscInt64     parts = 1;

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) corner[d] = lattice->along[d].size;
  for (PetscInt i = 0; i < n; i++)
    for (PetscInt d = 0; d < 3 && SMGSiteField(site[i]) == dim; d++) corner[d] = PetscMin(corner[d], SMGSiteCell(site[i], d));
  for (PetscInt d = 0; d < 3; d++) {
    PetscCall(CutAtCorners(lattice->comm, corner[d], &lattice->along[d]));
    parts *= lattice->along[d].parts;
  }
  PetscCall(SMGLatticeUpdateOwned(lattice));
  for (PetscInt i = 0; i < n; i++) {
    const PetscInt cell[3] = {SMGSiteCell(site[i], 0), SMGSiteCell(site[i], 1), SMGSiteCell(site[i], 2)};

    if (SMGSiteField(site[i]) != dim) continue;
    pressures++;
    inside += SMGBoxContains(&lattice->owned, cell) ? 1 : 0;
  }
  *fits = (PetscBool)(parts == size && inside > pressures - pressures / 4 - 1 && inside > SMGBoxVolume(&lattice->owned) / 2);
  PetscCall(SMGOnAllRanks(lattice->comm, fits));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGPartitionChoose(SMGLattice *lattice, PetscInt n, const SMGSite site[])
{
  PetscMPIInt size;
  PetscBool   fits = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(lattice->comm, &size));
  if (size > 1) PetscCall(PartitionLikeSites(lattice, size, n, site, &fits));
  if (!fits) PetscCall(PartitionEvenly(lattice, size));
  PetscCall(SMGLatticeUpdateOwned(lattice));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt SMGPartitionFilledParts(const SMGDirection *along)
{
  PetscInt filled = 0;

  for (PetscInt p = 0; p < along->parts; p++) filled += along->start[p + 1] > along->start[p];
  return filled;
}

/* Every second filled part hands its cells to the one before. */
static void MergePairs(SMGDirection *along)
{
  PetscInt seen = 0;

  for (PetscInt p = 0; p < along->parts; p++) {
    const PetscInt from = along->start[p], to = along->start[p + 1];

    if (to == from || seen++ % 2 == 0) continue;
    for (PetscInt q = p; along->start[q] == from; q--) along->start[q] = to;
  }
}

PetscErrorCode SMGPartitionAgglomerate(SMGLattice *lattice)
{
  PetscFunctionBegin;
  for (;;) {
    PetscInt ranks = 1, thinnest = -1, least = PETSC_MAX_INT;

    for (PetscInt d = 0; d < 3; d++) {
      const PetscInt filled = SMGPartitionFilledParts(&lattice->along[d]);

      ranks *= filled;
      if (filled == 1 || lattice->along[d].size / filled >= least) continue;
      least    = lattice->along[d].size / filled;
      thinnest = d;
    }
    if (thinnest < 0 || SMGLatticeUnknowns(lattice) / ranks >= MIN_UNKNOWNS_PER_RANK) break;
    MergePairs(&lattice->along[thinnest]);
  }
  PetscCall(SMGLatticeUpdateOwned(lattice));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscMPIInt SMGPartitionOwner(const SMGLattice *lattice, const PetscInt cell[3], SMGBox *box)
{
  PetscInt rank = 0;

  for (PetscInt d = 2; d >= 0; d--) {
    const SMGDirection *along = &lattice->along[d];
    PetscInt            lo = 0, hi = along->parts;

    while (hi - lo > 1) {
      const PetscInt middle = (lo + hi) / 2;

      if (along->start[middle] <= cell[d]) lo = middle;
      else hi = middle;
    }
    box->lo[d] = along->start[lo];
    box->hi[d] = along->start[lo + 1];
    rank       = rank * along->parts + lo;
  }
  return (PetscMPIInt)rank;
}

PetscBool SMGPartitionNeedsGhosts(const SMGLattice *lattice, PetscInt d)
{
  return (PetscBool)(lattice->along[d].periodic || SMGPartitionFilledParts(&lattice->along[d]) > 1);
}

/* The unknowns of the fields before `field` in a box of cells. */
static PetscInt CountBefore(const SMGLattice *lattice, PetscInt field, const SMGBox *cells)
{
  PetscInt count = 0;

  for (PetscInt f = 0; f < field; f++) {
    const SMGBox box = SMGLatticeFieldBox(lattice, f, cells);

    count += (PetscInt)SMGBoxVolume(&box);
  }
  return count;
}

PetscErrorCode SMGPartitionCreateNumbering(const SMGLattice *lattice, PetscLayout *numbering)
{
  PetscFunctionBegin;
  PetscCall(PetscLayoutCreateFromSizes(lattice->comm, CountBefore(lattice, SMGCellFields(&lattice->cell), &lattice->owned), PETSC_DECIDE, 1, numbering));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt SMGPartitionNumber(const SMGLattice *lattice, PetscLayout numbering, PetscInt field, const PetscInt index[3])
{
  PetscInt    wrapped[3], cell[3];
  PetscMPIInt owner;
  SMGBox      cells, box;

  for (PetscInt d = 0; d < 3; d++) {
    wrapped[d] = SMGModulo(index[d], lattice->cell.density[field][d] * lattice->along[d].size);
    cell[d]    = SMGCellOfIndex(&lattice->cell, field, d, wrapped[d]);
  }
  owner = SMGPartitionOwner(lattice, cell, &cells);
  box   = SMGLatticeFieldBox(lattice, field, &cells);
  return numbering->range[owner] + CountBefore(lattice, field, &cells) + SMGBoxRank(&box, wrapped);
}

PetscErrorCode SMGPartitionListSites(const SMGLattice *lattice, PetscInt *n, SMGSite **site)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc1(CountBefore(lattice, SMGCellFields(&lattice->cell), &lattice->owned), site));
  *n = 0;
  for (PetscInt f = 0; f < SMGCellFields(&lattice->cell); f++) {
    const SMGBox box = SMGLatticeFieldBox(lattice, f, &lattice->owned);

    for (SMGBoxPoint p = SMGBoxStart(&box); SMGBoxNext(&p);) {
      PetscInt half[3];

      for (PetscInt d = 0; d < 3; d++) half[d] = SMGHalfOfIndex(&lattice->cell, f, d, p.at[d]);
      (*site)[(*n)++] = SMGSiteMake(f, half);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
