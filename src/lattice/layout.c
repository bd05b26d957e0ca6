#include "lattice/layout.h"
#include "lattice/partition.h"
#include <stdint.h>

static PetscInt RoundUpToTile(PetscInt n)
{
  return (n + SMG_TILE - 1) / SMG_TILE * SMG_TILE;
}

SMGLayout SMGLayoutMake(const SMGBox *box, const PetscInt ghost[3], PetscInt planes)
{
  SMGLayout layout = {.box = *box, .ghosted = *box, .ghost = {ghost[0], ghost[1], ghost[2]}, .stride = {1}};

  if (SMGBoxIsEmpty(box)) return layout;
  for (PetscInt d = 0; d < 3; d++) {
    layout.ghosted.lo[d] -= ghost[d];
    layout.ghosted.hi[d] += ghost[d];
  }
  /* A line's left ghosts sit at the end of the line before, so that its own points stay aligned. */
  layout.stride[1]   = RoundUpToTile(SMGBoxWidth(&layout.ghosted, 0));
  layout.stride[2]   = layout.stride[1] * SMGBoxWidth(&layout.ghosted, 1);
  layout.planeStride = layout.stride[2] * SMGBoxWidth(&layout.ghosted, 2) + RoundUpToTile(ghost[0]);
  /* An odd number of cache lines keeps the planes' streams out of each other's cache sets. */
  if (layout.planeStride / SMG_TILE % 2 == 0) layout.planeStride += SMG_TILE;
  layout.origin = ghost[2] * layout.stride[2] + ghost[1] * layout.stride[1] + RoundUpToTile(ghost[0]);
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
