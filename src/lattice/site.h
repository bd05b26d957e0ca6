/*
  A site names one unknown by its field and its place on the lattice, in one word.

  Places count half cells, which serves nodes, midpoints and cell centres alike. A field's own
  points along a direction are also numbered consecutively, by their index.
*/
#pragma once

#include "lattice/cell.h"

typedef PetscInt64 SMGSite;

#define SMG_NO_SITE    ((SMGSite)-1)
#define SMG_SITE_BITS  20
#define SMG_SITE_RANGE ((SMGSite)1 << SMG_SITE_BITS)
#define SMG_MAX_HALF   ((PetscInt)(SMG_SITE_RANGE / 2))

/* Linear in `half`, which may be negative: an offset is written like a site. */
static inline SMGSite SMGSiteMake(PetscInt field, const PetscInt half[3])
{
  return ((field * SMG_SITE_RANGE + half[2]) * SMG_SITE_RANGE + half[1]) * SMG_SITE_RANGE + half[0];
}

static inline PetscInt SMGSiteField(SMGSite site)
{
  return (PetscInt)(site >> (3 * SMG_SITE_BITS));
}

static inline PetscInt SMGSiteHalf(SMGSite site, PetscInt d)
{
  return (PetscInt)((site >> (d * SMG_SITE_BITS)) & (SMG_SITE_RANGE - 1));
}

static inline PetscInt SMGSiteCell(SMGSite site, PetscInt d)
{
  return SMGSiteHalf(site, d) / 2;
}

/* A column's site minus its row's place is the entry's offset, which keeps the column's field. */
static inline SMGSite SMGSitePlace(SMGSite site)
{
  return site & (((SMGSite)1 << (3 * SMG_SITE_BITS)) - 1);
}

/* Undoes SMGSiteMake() for an offset: returns the field. */
static inline PetscInt SMGOffsetSplit(SMGSite offset, PetscInt half[3])
{
  const PetscInt bias[3] = {SMG_MAX_HALF, SMG_MAX_HALF, SMG_MAX_HALF};

  offset += SMGSiteMake(0, bias);
  for (PetscInt d = 0; d < 3; d++) half[d] = SMGSiteHalf(offset, d) - SMG_MAX_HALF;
  return SMGSiteField(offset);
}

/* Rounds down. */
static inline PetscInt SMGHalve(PetscInt i)
{
  return (i - (i & 1)) / 2;
}

static inline PetscInt SMGHalfOfIndex(const SMGCell *cell, PetscInt field, PetscInt d, PetscInt index)
{
  return cell->density[field][d] == 2 ? index : 2 * index + (cell->centred[field][d] ? 1 : 0);
}

static inline PetscInt SMGIndexOfHalf(const SMGCell *cell, PetscInt field, PetscInt d, PetscInt half)
{
  return cell->density[field][d] == 2 ? half : SMGHalve(half);
}

static inline PetscInt SMGCellOfIndex(const SMGCell *cell, PetscInt field, PetscInt d, PetscInt index)
{
  return cell->density[field][d] == 2 ? SMGHalve(index) : index;
}

static inline PetscInt SMGPlaneOfHalf(const SMGCell *cell, PetscInt field, const PetscInt half[3])
{
  PetscInt sub[3];

  for (PetscInt d = 0; d < 3; d++) sub[d] = half[d] & (cell->density[field][d] - 1);
  return SMGCellPlane(cell, field, sub);
}

/* Where a plane's point lies in cell 0: returns the field. */
static inline PetscInt SMGHalfOfPlane(const SMGCell *cell, PetscInt plane, PetscInt half[3])
{
  const PetscInt field = SMGCellLocatePlane(cell, plane, half);

  for (PetscInt d = 0; d < 3; d++) half[d] = SMGHalfOfIndex(cell, field, d, half[d]);
  return field;
}

/* Finds planes by look-up, for loops over all rows. */
typedef struct {
  unsigned char plane[SMG_MAX_FIELDS * 8];
} SMGPlaneTable;

static inline SMGPlaneTable SMGPlaneTableMake(const SMGCell *cell)
{
  SMGPlaneTable table = {{0}};

  for (PetscInt i = 0; i < 8 * SMGCellFields(cell); i++) {
    const PetscInt half[3] = {i & 1, (i >> 1) & 1, (i >> 2) & 1};

    table.plane[i] = (unsigned char)SMGPlaneOfHalf(cell, i / 8, half);
  }
  return table;
}

/* Bit d is set where the half index along d is odd. */
static inline PetscInt SMGSiteParities(SMGSite site)
{
  return (PetscInt)((site & 1) | ((site >> (SMG_SITE_BITS - 1)) & 2) | ((site >> (2 * SMG_SITE_BITS - 2)) & 4));
}

static inline PetscInt SMGSitePlane(const SMGPlaneTable *table, SMGSite site)
{
  return table->plane[8 * SMGSiteField(site) + SMGSiteParities(site)];
}
