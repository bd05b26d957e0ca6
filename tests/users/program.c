/* An application that links an installed symbolmg: stabilised finite differences for Stokes flow on a DMDA. */
#include <pcsymbolmg.h>
#include <petscdmda.h>

#define POINTS 33

/* Couples the unknowns of a point to those of its neighbour on one side, or to a wall there. */
static PetscErrorCode AddSide(Mat K, PetscInt i, PetscInt j, PetscInt direction, PetscInt step)
{
  const MatStencil  here = {.i = i, .j = j}, there = {.i = direction ? i : i + step, .j = direction ? j + step : j};
  const PetscScalar own[9]   = {1, 0, 0, 0, 1, 0, 0, 0, -0.125};
  PetscScalar       other[9] = {-1, 0, 0, 0, -1, 0, 0, 0, 0.125};

  PetscFunctionBeginUser;
  other[3 * direction + 2] = 0.5 * (PetscReal)step;
  other[6 + direction]     = -0.5 * (PetscReal)step;
  PetscCall(MatSetValuesBlockedStencil(K, 1, &here, 1, &here, own, ADD_VALUES));
  if (PetscMin(there.i, there.j) >= 0 && PetscMax(there.i, there.j) < POINTS) PetscCall(MatSetValuesBlockedStencil(K, 1, &here, 1, &there, other, ADD_VALUES));
  PetscFunctionReturn(0);
}

int main(int argc, char **argv)
{
  DMDALocalInfo grid;
  PetscReal     size, residual;
  DM            da;
  Mat           K;
  Vec           b, x, r;
  KSP           ksp;
  PC            pc;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(PCSymbolMGInitializePackage());
  PetscCall(
    DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR, POINTS, POINTS, PETSC_DECIDE, PETSC_DECIDE, 3, 1, NULL, NULL, &da));
  PetscCall(DMSetUp(da));
  PetscCall(DMDAGetLocalInfo(da, &grid));
  PetscCall(DMCreateMatrix(da, &K));
  for (PetscInt k = 0; k < 4 * grid.xm * grid.ym; k++) PetscCall(AddSide(K, grid.xs + k / 4 % grid.xm, grid.ys + k / 4 / grid.xm, k % 2, k % 4 < 2 ? -1 : 1));
  PetscCall(MatAssemblyBegin(K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatCreateVecs(K, &x, &b));
  PetscCall(VecDuplicate(b, &r));
  PetscCall(VecSetRandom(b, NULL));

  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, K, K));
  PetscCall(KSPSetTolerances(ksp, 1e-9, 0, PETSC_DEFAULT, 30));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSYMBOLMG));
  PetscCall(PCSymbolMGSetLevels(pc, 3));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, b, x));

  PetscCall(MatResidual(K, b, x, r));
  PetscCall(VecNorm(r, NORM_2, &residual));
  PetscCall(VecNorm(b, NORM_2, &size));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "residual %.3e\n", (double)(residual / size)));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&K));
  PetscCall(DMDestroy(&da));
  PetscCall(PetscFinalize());
  return 0;
}
