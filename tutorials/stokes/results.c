/* What is done with a solution: comparing it with the exact one, and writing it for ParaView or VisIt. */
#include "stokes.h"

/* Subtracts the exact velocity from a vector of the velocity grid, or the exact pressure from one of the pressure grid. */
static PetscErrorCode SubtractExact(DM grid, const Flow *flow, Vec v)
{
  DMDALocalInfo  info;
  PetscScalar ***values;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(grid, &info));
  PetscCall(DMDAVecGetArrayDOF(grid, v, &values));
  for (PetscInt j = info.ys; j < info.ys + info.ym; j++) {
    for (PetscInt i = info.xs; i < info.xs + info.xm; i++) {
      const State exact = flow->exact((PetscReal)i / (info.mx - 1), (PetscReal)j / (info.my - 1));

      if (info.dof == 1) values[j][i][0] -= exact.p;
      else
        for (PetscInt d = 0; d < 2; d++) values[j][i][d] -= exact.u[d];
    }
  }
  PetscCall(DMDAVecRestoreArrayDOF(grid, v, &values));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The errors of velocity and pressure at the nodes, in the discrete L2 norm */
PetscErrorCode MeasureErrors(const Grids *grids, const Flow *flow, Vec x, PetscReal errors[2])
{
  Vec         error, u, p;
  PetscScalar mean;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(x, &error));
  PetscCall(VecCopy(x, error));
  PetscCall(DMCompositeGetAccess(grids->both, error, &u, &p));
  PetscCall(SubtractExact(grids->velocity, flow, u));
  PetscCall(SubtractExact(grids->pressure, flow, p));
  /* Walls on all sides fix the pressure only up to a constant. */
  PetscCall(VecMean(p, &mean));
  PetscCall(VecShift(p, -mean));
  PetscCall(VecNorm(u, NORM_2, &errors[0]));
  PetscCall(VecNorm(p, NORM_2, &errors[1]));
  errors[0] /= 2 * grids->cells;
  errors[1] /= grids->cells;
  PetscCall(DMCompositeRestoreAccess(grids->both, error, &u, &p));
  PetscCall(VecDestroy(&error));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A VTK file holds one grid, so the pressure moves to the velocity's nodes. */
static PetscErrorCode InterpolatePressure(const Grids *grids, Vec p, Vec *fine)
{
  DM  grid;
  Mat interpolation;

  PetscFunctionBeginUser;
  PetscCall(DMDACreateCompatibleDMDA(grids->velocity, 1, &grid));
  PetscCall(DMCreateInterpolation(grids->pressure, grid, &interpolation, NULL));
  PetscCall(DMCreateGlobalVector(grid, fine));
  PetscCall(MatMult(interpolation, p, *fine));
  PetscCall(MatDestroy(&interpolation));
  PetscCall(DMDestroy(&grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode WriteVTK(const Grids *grids, Vec x, const char path[])
{
  const char *const names[2] = {"velocity", "pressure"};
  PetscViewer       viewer;
  Vec               u, p, fields[2];

  PetscFunctionBeginUser;
  PetscCall(DMCompositeGetAccess(grids->both, x, &u, &p));
  PetscCall(DMCreateGlobalVector(grids->velocity, &fields[0]));
  PetscCall(VecCopy(u, fields[0]));
  PetscCall(InterpolatePressure(grids, p, &fields[1]));
  PetscCall(DMCompositeRestoreAccess(grids->both, x, &u, &p));

  PetscCall(PetscViewerVTKOpen(PetscObjectComm((PetscObject)x), path, FILE_MODE_WRITE, &viewer));
  for (PetscInt f = 0; f < 2; f++) {
    PetscCall(PetscObjectSetName((PetscObject)fields[f], names[f]));
    PetscCall(VecView(fields[f], viewer));
  }
  PetscCall(PetscViewerDestroy(&viewer));
  for (PetscInt f = 0; f < 2; f++) PetscCall(VecDestroy(&fields[f]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
