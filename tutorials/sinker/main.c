static const char help[] = "A dense, stiff ball sinks in a unit cube with free-slip walls: 3D Stokes flow on a DMStag.\n\
  -cells 32      cells a side\n\
  -matrix_free   assembles nothing, and gives the solver a MatShell\n\
  -contrast 100  the ball's viscosity over the fluid's\n\
Try also -ksp_monitor, -ksp_view and -log_view.\n\n";

#include <pcsymbolmg.h>
#include "sinker.h"

/* Of the first rank. PETSc counts it under -malloc_debug. */
static PetscErrorCode ReportMemory(void)
{
  PetscLogDouble held, peak;

  PetscFunctionBeginUser;
  PetscCall(PetscMallocGetCurrentUsage(&held));
  PetscCall(PetscMallocGetMaximumUsage(&peak));
  if (peak > 0) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "megabytes: held %.0f  peak %.0f\n", held / 1e6, peak / 1e6));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The matrix remembers its DMStag, so symbolmg finds the fields and the grid with no further call. */
static PetscErrorCode Solve(Mat K, Vec b, Vec x, PetscInt *iterations)
{
  KSP ksp;
  PC  pc;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &ksp));
  PetscCall(KSPSetOperators(ksp, K, K));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSYMBOLMG));
  PetscCall(KSPSetTolerances(ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, 200));
  PetscCall(KSPSetErrorIfNotConverged(ksp, PETSC_TRUE));
  PetscCall(KSPSetFromOptions(ksp));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(KSPGetIterationNumber(ksp, iterations));
  PetscCall(ReportMemory());
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The fastest downward velocity is the ball's. */
static PetscErrorCode MeasureSinking(DM dm, Vec x, PetscReal *speed)
{
  DMStagStencil vertical = {.loc = DMSTAG_BACK};
  IS            rows;
  Vec           w;

  PetscFunctionBeginUser;
  PetscCall(DMStagCreateISFromStencils(dm, 1, &vertical, &rows));
  PetscCall(VecGetSubVector(x, rows, &w));
  PetscCall(VecMin(w, NULL, speed));
  *speed = -*speed;
  PetscCall(VecRestoreSubVector(x, rows, &w));
  PetscCall(ISDestroy(&rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Report(DM dm, Mat K, Vec b, Vec x, PetscInt iterations)
{
  PetscReal speed, force, residual;
  Vec       r;

  PetscFunctionBeginUser;
  PetscCall(MeasureSinking(dm, x, &speed));
  PetscCall(VecDuplicate(b, &r));
  PetscCall(MatResidual(K, b, x, r));
  PetscCall(VecNorm(r, NORM_2, &residual));
  PetscCall(VecNorm(b, NORM_2, &force));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "iterations %" PetscInt_FMT "  residual %.2e  speed %.5f\n", iterations, (double)(residual / force), (double)speed));
  PetscCall(VecDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const DMBoundaryType wall   = DM_BOUNDARY_NONE;
  Sinker               sinker = {.cells = 32, .contrast = 100};
  PetscInt             iterations;
  PetscBool            matrixFree = PETSC_FALSE;
  DM                   dm;
  Mat                  K;
  Vec                  b, x;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PCSymbolMGInitializePackage());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-cells", &sinker.cells, NULL));
  PetscCall(PetscOptionsGetReal(NULL, NULL, "-contrast", &sinker.contrast, NULL));
  PetscCall(PetscOptionsGetBool(NULL, NULL, "-matrix_free", &matrixFree, NULL));
  PetscCheck(sinker.cells >= 4 && sinker.contrast > 0, PETSC_COMM_WORLD, PETSC_ERR_ARG_OUTOFRANGE, "Give -cells 4 or more, and a positive -contrast");

  /* One normal velocity on each face, and one pressure in each cell */
  PetscCall(DMStagCreate3d(PETSC_COMM_WORLD, wall, wall, wall, sinker.cells, sinker.cells, sinker.cells, PETSC_DECIDE, PETSC_DECIDE, PETSC_DECIDE, 0, 0, 1, 1,
                           DMSTAG_STENCIL_BOX, 1, NULL, NULL, NULL, &dm));
  PetscCall(DMSetUp(dm));
  /* Otherwise the matrix stores a zero for every coupling that the DMStag allows. */
  PetscCall(DMSetMatrixPreallocateOnly(dm, PETSC_TRUE));
  PetscCall(matrixFree ? SinkerCreateShell(&sinker, dm, &K) : DMCreateMatrix(dm, &K));
  PetscCall(DMCreateGlobalVector(dm, &b));
  PetscCall(SinkerAssemble(&sinker, dm, matrixFree ? NULL : K, b));
  PetscCall(VecDuplicate(b, &x));
  PetscCall(Solve(K, b, x, &iterations));
  PetscCall(Report(dm, K, b, x, iterations));

  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&K));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
