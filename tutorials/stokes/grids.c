/* Two distributed grids, cut so that a rank's velocity nodes lie over its pressure nodes. */
#include "stokes.h"

static PetscErrorCode CreateGrid(MPI_Comm comm, PetscInt nodes, PetscInt dof, const PetscInt ranks[2], PetscInt *const shares[2], DM *grid)
{
  PetscFunctionBeginUser;
  PetscCall(DMDACreate2d(comm, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_BOX, nodes, nodes, ranks[0], ranks[1], dof, 1, shares[0], shares[1], grid));
  PetscCall(DMSetUp(*grid));
  PetscCall(DMDASetUniformCoordinates(*grid, 0, 1, 0, 1, 0, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GridsCreate(MPI_Comm comm, PetscInt cells, Grids *grids)
{
  PetscInt        ranks[2] = {PETSC_DECIDE, PETSC_DECIDE}, *shares[2] = {NULL, NULL};
  const PetscInt *pressure_shares[2];

  PetscFunctionBeginUser;
  grids->cells = cells;
  PetscCall(CreateGrid(comm, cells + 1, 1, ranks, shares, &grids->pressure));

  /* Each pressure node brings the velocity node on it and the next one, which the last node lacks. */
  PetscCall(DMDAGetInfo(grids->pressure, NULL, NULL, NULL, NULL, &ranks[0], &ranks[1], NULL, NULL, NULL, NULL, NULL, NULL, NULL));
  PetscCall(DMDAGetOwnershipRanges(grids->pressure, &pressure_shares[0], &pressure_shares[1], NULL));
  PetscCall(PetscMalloc2(ranks[0], &shares[0], ranks[1], &shares[1]));
  for (PetscInt d = 0; d < 2; d++) {
    for (PetscInt r = 0; r < ranks[d]; r++) shares[d][r] = 2 * pressure_shares[d][r] - (r == ranks[d] - 1);
  }
  PetscCall(CreateGrid(comm, 2 * cells + 1, 2, ranks, shares, &grids->velocity));
  PetscCall(PetscFree2(shares[0], shares[1]));

  PetscCall(DMCompositeCreate(comm, &grids->both));
  PetscCall(DMCompositeAddDM(grids->both, grids->velocity));
  PetscCall(DMCompositeAddDM(grids->both, grids->pressure));
  PetscCall(DMSetUp(grids->both));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode GridsDestroy(Grids *grids)
{
  PetscFunctionBeginUser;
  PetscCall(DMDestroy(&grids->both));
  PetscCall(DMDestroy(&grids->velocity));
  PetscCall(DMDestroy(&grids->pressure));
  PetscFunctionReturn(PETSC_SUCCESS);
}
