#include "lattice/layout.h"
#include "lattice/partition.h"
#include <stdint.h>

SMGLayout SMGLayoutMake(const SMGBox *box, const PetscInt ghost[3], PetscInt planes)
{
  SMGLayout layout = {.box = *box, .ghosted = *box, .ghost = {ghost[0], ghost[1], ghost[2]}, .stride = {1}};

  if (SMGBoxIsEmpty(box)) return layout;
  for (PetscInt d = 0; d < 3; d++) {
    layout.ghosted.lo[d] -= ghost[d];
    layout.ghosted.hi[d] += ghost[d];
  }
  /* A line's left ghosts sit at the end of the line before, so that its own points stay aligned. */
  layout.stride[1]   = SMGRoundUpToTile(SMGBoxWidth(&layout.ghosted, 0));
  layout.stride[2]   = layout.stride[1] * SMGBoxWidth(&layout.ghosted, 1);
  layout.planeStride = layout.stride[2] * SMGBoxWidth(&layout.ghosted, 2) + SMGRoundUpToTile(ghost[0]);
  /* An odd number of cache lines keeps the planes' streams out of each other's cache sets. */
  if (layout.planeStride / SMG_TILE % 2 == 0) layout.planeStride += SMG_TILE;
  layout.origin = ghost[2] * layout.stride[2] + ghost[1] * layout.stride[1] + SMGRoundUpToTile(ghost[0]);
  layout.length = planes * layout.planeStride;
  return layout;
}

PetscErrorCode SMGLayoutOfLattice(const SMGLattice *lattice, const PetscInt reach[3], SMGLayout *layout)
{
  const PetscInt planes = SMGCellPlanes(&lattice->cell);
  PetscInt       ghost[3];
  PetscReal      largest = (PetscReal)planes;

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) {
    PetscInt widest = 0;

    ghost[d] = SMGPartitionNeedsGhosts(lattice, d) ? reach[d] : 0;
    for (PetscInt p = 0; p < lattice->along[d].parts; p++) widest = PetscMax(widest, lattice->along[d].start[p + 1] - lattice->along[d].start[p]);
    largest *= (PetscReal)(widest + 2 * ghost[d] + (d ? 0 : 2 * SMG_TILE));
  }
  PetscCheck(largest < 0.9 * INT32_MAX, lattice->comm, PETSC_ERR_SUP, "A rank would hold %g lattice points, more than 32-bit offsets reach; run on more ranks",
             (double)largest);
  *layout = SMGLayoutMake(&lattice->owned, ghost, planes);
  PetscFunctionReturn(PETSC_SUCCESS);
}

SMGLayout SMGLayoutWiden(const SMGLattice *lattice, const SMGLayout *layout, const PetscInt overlap[3])
{
  SMGLayout wide = *layout;

  if (SMGBoxIsEmpty(&layout->box)) return wide;
  for (PetscInt d = 0; d < 3; d++) {
    const PetscBool periodic = lattice->along[d].periodic;
    const PetscInt  below    = periodic ? overlap[d] : PetscMin(overlap[d], layout->box.lo[d]);

    wide.box.lo[d] -= d ? below : SMGRoundUpToTile(below);
    wide.box.hi[d] += periodic ? overlap[d] : PetscMin(overlap[d], lattice->along[d].size - layout->box.hi[d]);
    if (overlap[d]) wide.ghost[d] = 0;
  }
  wide.origin = SMGLayoutIndex(layout, 0, wide.box.lo);
  return wide;
}
