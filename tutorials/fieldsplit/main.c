static const char help[] = "A lid-driven cavity written for PCFIELDSPLIT, which knows nothing of symbolmg. Run it both ways:\n\
  fieldsplit -cells 128\n\
  fieldsplit -cells 128 -dll_append /full/path/to/libsymbolmg.so -pc_type symbolmg\n\n";

#include <petscdmda.h>
#include <petscksp.h>

#if PETSC_VERSION_LT(3, 19, 0)
  #define PETSC_SUCCESS 0
#endif

enum {
  U,
  V,
  P,
  FIELDS
};

/* Bilinear velocity and pressure, stabilised by a pressure Laplacian. Entry [a][f][b][g] couples field f at corner a with field g at corner b. */
static void FillElement(PetscReal h, PetscScalar element[4][FIELDS][4][FIELDS])
{
  const PetscReal mass[2][2] = {{h / 3, h / 6}, {h / 6, h / 3}}, stiffness[2][2] = {{1 / h, -1 / h}, {-1 / h, 1 / h}}, slope[2] = {-0.5, 0.5};

  for (int a = 0; a < 4; a++) {
    for (int b = 0; b < 4; b++) {
      const int       ax = a % 2, ay = a / 2, bx = b % 2, by = b / 2;
      const PetscReal laplacian = stiffness[ax][bx] * mass[ay][by] + mass[ax][bx] * stiffness[ay][by];

      element[a][U][b][U] = element[a][V][b][V] = laplacian;
      element[a][P][b][U] = element[b][U][a][P] = -slope[bx] * mass[ay][by];
      element[a][P][b][V] = element[b][V][a][P] = -slope[by] * mass[ax][bx];
      element[a][P][b][P]                       = -h * h / 12 * laplacian;
    }
  }
}

static PetscErrorCode AssembleInterior(DM dm, Mat K)
{
  PetscScalar   element[4][FIELDS][4][FIELDS] = {0};
  DMDALocalInfo g;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(dm, &g));
  FillElement(1 / (PetscReal)(g.mx - 1), element);
  for (PetscInt j = g.ys; j < PetscMin(g.ys + g.ym, g.my - 1); j++) {
    for (PetscInt i = g.xs; i < PetscMin(g.xs + g.xm, g.mx - 1); i++) {
      const MatStencil corners[4] = {{.i = i, .j = j}, {.i = i + 1, .j = j}, {.i = i, .j = j + 1}, {.i = i + 1, .j = j + 1}};

      PetscCall(MatSetValuesBlockedStencil(K, 4, corners, 4, corners, (PetscScalar *)element, ADD_VALUES));
    }
  }
  PetscCall(MatAssemblyBegin(K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(K, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The fluid sticks to the walls, and the top one moves. */
static PetscErrorCode FixWalls(DM dm, Mat K, Vec b)
{
  DMDALocalInfo  g;
  MatStencil    *rows;
  PetscScalar ***value;
  PetscInt       n = 0;

  PetscFunctionBeginUser;
  PetscCall(DMDAGetLocalInfo(dm, &g));
  PetscCall(PetscMalloc1(4 * (g.xm + g.ym), &rows));
  PetscCall(DMDAVecGetArrayDOF(dm, b, &value));
  for (PetscInt j = g.ys; j < g.ys + g.ym; j++) {
    for (PetscInt i = g.xs; i < g.xs + g.xm; i++) {
      const PetscBool side = (PetscBool)(i == 0 || i == g.mx - 1);

      if (!side && j > 0 && j < g.my - 1) continue;
      for (PetscInt c = U; c <= V; c++) rows[n++] = (MatStencil){.i = i, .j = j, .c = c};
      value[j][i][U] = !side && j > 0;
    }
  }
  PetscCall(DMDAVecRestoreArrayDOF(dm, b, &value));
  PetscCall(MatZeroRowsStencil(K, n, rows, 1, NULL, NULL));
  PetscCall(PetscFree(rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The usual Schur complement solver. Changing a PC's type drops its splits, so they are set after KSPSetFromOptions():
  symbolmg then receives them. It ignores the calls that only concern PCFIELDSPLIT.
*/
static PetscErrorCode CreateSolver(Mat K, KSP *ksp)
{
  const PetscInt velocity[] = {U, V}, pressure[] = {P};
  PC             pc;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, ksp));
  PetscCall(KSPSetOperators(*ksp, K, K));
  PetscCall(KSPSetType(*ksp, KSPFGMRES));
  PetscCall(KSPSetTolerances(*ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, 200));
  PetscCall(KSPSetErrorIfNotConverged(*ksp, PETSC_TRUE));
  PetscCall(KSPGetPC(*ksp, &pc));
  PetscCall(PCSetType(pc, PCFIELDSPLIT));
  PetscCall(PCFieldSplitSetType(pc, PC_COMPOSITE_SCHUR));
  PetscCall(PCFieldSplitSetSchurPre(pc, PC_FIELDSPLIT_SCHUR_PRE_SELFP, NULL));
  PetscCall(KSPSetFromOptions(*ksp));
  PetscCall(PCFieldSplitSetBlockSize(pc, FIELDS));
  PetscCall(PCFieldSplitSetFields(pc, "u", 2, velocity, velocity));
  PetscCall(PCFieldSplitSetFields(pc, "p", 1, pressure, pressure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The return flow under the lid does not depend on the solver. */
static PetscErrorCode Report(KSP ksp, Mat K, Vec b, Vec x)
{
  PetscInt  iterations;
  PetscReal residual, lid, backflow;
  Vec       r;

  PetscFunctionBeginUser;
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(VecDuplicate(b, &r));
  PetscCall(MatResidual(K, b, x, r));
  PetscCall(VecNorm(r, NORM_2, &residual));
  PetscCall(VecNorm(b, NORM_2, &lid));
  PetscCall(VecStrideMin(x, U, NULL, &backflow));
  PetscCall(
    PetscPrintf(PETSC_COMM_WORLD, "iterations %" PetscInt_FMT "  residual %.2e  backflow %.5f\n", iterations, (double)(residual / lid), (double)-backflow));
  PetscCall(VecDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscInt cells = 64;
  DM       dm;
  Mat      K;
  Vec      b, x;
  KSP      ksp;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-cells", &cells, NULL));
  PetscCheck(cells >= 2, PETSC_COMM_WORLD, PETSC_ERR_ARG_OUTOFRANGE, "Give -cells 2 or more");
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_BOX, cells + 1, cells + 1, PETSC_DECIDE, PETSC_DECIDE, FIELDS, 1,
                         NULL, NULL, &dm));
  PetscCall(DMSetUp(dm));
  /* symbolmg finds the grid through the matrix. A program with no DM would add one call, to PCSetCoordinates(). */
  PetscCall(DMCreateMatrix(dm, &K));
  PetscCall(DMCreateGlobalVector(dm, &b));
  PetscCall(VecDuplicate(b, &x));
  PetscCall(AssembleInterior(dm, K));
  PetscCall(FixWalls(dm, K, b));
  PetscCall(CreateSolver(K, &ksp));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(Report(ksp, K, b, x));

  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(VecDestroy(&b));
  PetscCall(MatDestroy(&K));
  PetscCall(DMDestroy(&dm));
  PetscCall(PetscFinalize());
  return 0;
}
