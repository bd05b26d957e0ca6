#include "lattice/exchange.h"
#include "lattice/partition.h"
#include "sys/agree.h"
#include "sys/memory.h"

typedef struct {
  PetscInt    *local;
  PetscSFNode *remote;
  size_t       count, capacity[2];
  SMGLayout    peer; /* of the owner that was met last */
  PetscMPIInt  peerRank;
} Leaves;

static PetscErrorCode AddLeaf(const SMGLattice *lattice, const SMGLayout *owners, PetscInt plane, const PetscInt cell[3], PetscInt local, Leaves *leaves)
{
  PetscFunctionBegin;
  if (!SMGBoxContains(&leaves->peer.box, cell)) {
    SMGBox box;

    leaves->peerRank = SMGPartitionOwner(lattice, cell, &box);
    leaves->peer     = SMGLayoutMake(&box, owners->ghost, SMGCellPlanes(&lattice->cell));
  }
  PetscCall(SMGReserve(leaves->count + 1, &leaves->capacity[0], &leaves->local));
  PetscCall(SMGReserve(leaves->count + 1, &leaves->capacity[1], &leaves->remote));
  leaves->local[leaves->count]    = local;
  leaves->remote[leaves->count++] = (PetscSFNode){leaves->peerRank, SMGLayoutIndex(&leaves->peer, plane, cell)};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes over the leaves' arrays. */
static PetscErrorCode CreateForest(MPI_Comm comm, PetscInt nroots, const Leaves *leaves, PetscSF *sf)
{
  PetscFunctionBegin;
  PetscCall(PetscSFCreate(comm, sf));
  PetscCall(PetscSFSetType(*sf, PETSCSFBASIC));
  PetscCall(PetscSFSetGraph(*sf, nroots, (PetscInt)leaves->count, leaves->local, PETSC_OWN_POINTER, leaves->remote, PETSC_OWN_POINTER));
  PetscCall(PetscSFSetUp(*sf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static SMGBox WantedCells(const SMGLattice *lattice, const SMGLayout *target, PetscInt plane, const PetscInt depth[3])
{
  SMGBox   wanted = target->ghosted;
  PetscInt home[3];

  SMGHalfOfPlane(&lattice->cell, plane, home);
  for (PetscInt d = 0; d < 3; d++) {
    if (depth) {
      wanted.lo[d] = PetscMax(wanted.lo[d], target->box.lo[d] - (depth[d] + home[d]) / 2);
      wanted.hi[d] = PetscMin(wanted.hi[d], target->box.hi[d] + (depth[d] + 1 - home[d]) / 2);
    }
    if (lattice->along[d].periodic) continue;
    wanted.lo[d] = PetscMax(wanted.lo[d], 0);
    wanted.hi[d] = PetscMin(wanted.hi[d], lattice->along[d].size);
  }
  return wanted;
}

PetscErrorCode SMGExchangeCreate(const SMGLattice *lattice, const SMGLayout *owners, const SMGLayout *target, PetscInt firstPlane, PetscInt endPlane,
                                 const PetscInt depth[3], PetscSF *sf)
{
  Leaves leaves = {0};

  PetscFunctionBegin;
  for (PetscInt plane = firstPlane; plane < endPlane; plane++) {
    const SMGBox wanted = WantedCells(lattice, target, plane, depth);

    for (SMGBoxPoint p = SMGBoxStart(&wanted); SMGBoxNext(&p);) {
      PetscInt cell[3];

      if (SMGBoxContains(&lattice->owned, p.at)) {
        p.at[0] = lattice->owned.hi[0] - 1;
        continue;
      }
      for (PetscInt d = 0; d < 3; d++) cell[d] = SMGModulo(p.at[d], lattice->along[d].size);
      PetscCall(AddLeaf(lattice, owners, plane, cell, SMGLayoutIndex(target, plane, p.at), &leaves));
    }
  }
  PetscCall(CreateForest(lattice->comm, owners->length, &leaves, sf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGExchangeCopyOwn(const SMGLayout *owners, const SMGLayout *target, PetscInt planes, size_t size, const void *from, void *to)
{
  const SMGBox own = SMGBoxIntersect(&owners->box, &target->ghosted), lines = SMGBoxLines(&own);

  PetscFunctionBegin;
  for (PetscInt plane = 0; plane < planes; plane++)
    for (SMGBoxPoint p = SMGBoxStart(&lines); SMGBoxNext(&p);)
      PetscCall(PetscMemcpy((char *)to + size * (size_t)SMGLayoutIndex(target, plane, p.at),
                            (const char *)from + size * (size_t)SMGLayoutIndex(owners, plane, p.at), size * (size_t)SMGBoxWidth(&own, 0)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Consecutive rows mostly share a line, whose start is then looked up once. */
static PetscInt PlaceOwnRows(const SMGPlaneTable *planes, const SMGLayout *layout, PetscInt n, const SMGSite site[], int32_t index[])
{
  const PetscInt lo = layout->box.lo[0], hi = layout->box.hi[0], planeStride = layout->planeStride;
  const SMGSite  lineMask = SMGSiteMake(0, (PetscInt[3]){0, SMG_SITE_RANGE - 2, SMG_SITE_RANGE - 2});
  SMGSite        line     = SMG_NO_SITE;
  PetscInt       start = -1, others = 0;

  for (PetscInt i = 0; i < n; i++) {
    const PetscInt x = SMGSiteHalf(site[i], 0) >> 1;

    if (PetscUnlikely((site[i] & lineMask) != line)) {
      const PetscInt cell[3] = {lo, SMGSiteCell(site[i], 1), SMGSiteCell(site[i], 2)};

      line  = site[i] & lineMask;
      start = SMGBoxContains(&layout->box, cell) ? SMGLayoutIndex(layout, 0, cell) : -1;
    }
    if (PetscLikely(start >= 0 && x >= lo && x < hi)) index[i] = (int32_t)(start + x - lo + SMGSitePlane(planes, site[i]) * planeStride);
    else {
      index[i] = -1;
      others += site[i] != SMG_NO_SITE;
    }
  }
  return others;
}

static PetscErrorCode ListForeign(SMGScatter *scatter)
{
  const PetscInt *start, *root;
  SMGRankCount    ranks;

  PetscFunctionBegin;
  PetscCall(PetscSFGetLeafRanks(scatter->sf, &ranks, NULL, &start, &root));
  PetscCall(PetscMalloc1(start[ranks], &scatter->foreign));
  for (; scatter->nforeign < start[ranks]; scatter->nforeign++) scatter->foreign[scatter->nforeign] = (int32_t)root[scatter->nforeign];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGScatterCreate(const SMGLattice *lattice, const SMGLayout *layout, PetscInt n, const SMGSite site[], SMGScatter *scatter)
{
  const SMGPlaneTable planes = SMGPlaneTableMake(&lattice->cell);
  Leaves              leaves = {0};
  PetscBool           moves;

  PetscFunctionBegin;
  *scatter = (SMGScatter){.n = n};
  PetscCall(SMGMallocLarge(n, &scatter->index));
  moves = (PetscBool)(PlaceOwnRows(&planes, layout, n, site, scatter->index) > 0);
  for (PetscInt i = 0; i < n && moves; i++) {
    const PetscInt cell[3] = {SMGSiteCell(site[i], 0), SMGSiteCell(site[i], 1), SMGSiteCell(site[i], 2)};

    if (scatter->index[i] < 0 && site[i] != SMG_NO_SITE) PetscCall(AddLeaf(lattice, layout, SMGSitePlane(&planes, site[i]), cell, i, &leaves));
  }
  PetscCall(SMGOnAnyRank(lattice->comm, &moves));
  if (moves) PetscCall(CreateForest(lattice->comm, layout->length, &leaves, &scatter->sf));
  if (moves) PetscCall(ListForeign(scatter));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGScatterDestroy(SMGScatter *scatter)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(scatter->index));
  PetscCall(PetscFree(scatter->foreign));
  scatter->nforeign = 0;
  PetscCall(PetscSFDestroy(&scatter->sf));
  PetscFunctionReturn(PETSC_SUCCESS);
}
