/* A DMDA alone describes the system, and gives the cycle that splits and coordinates give.
   RUN: ranks 1 4 */
#include <petscdmda.h>
#include "support/trial.h"

static PetscErrorCode CreateGrid(const StokesSettings *s, DM *grid)
{
  PetscFunctionBeginUser;
  PetscCall(DMDACreate(PETSC_COMM_WORLD, grid));
  PetscCall(DMSetDimension(*grid, s->dim));
  PetscCall(DMDASetSizes(*grid, s->cells[0] + 1, s->cells[1] + 1, s->dim == 3 ? s->cells[2] + 1 : 1));
  PetscCall(DMDASetDof(*grid, s->dim + 1));
  PetscCall(DMDASetStencilWidth(*grid, 1));
  PetscCall(DMSetUp(*grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The interlaced problem is in the DMDA's natural order; these are the natural numbers of the rows that the DMDA gives this rank. */
static PetscErrorCode CreateNaturalRows(DM grid, IS *rows)
{
  Vec      v;
  AO       ordering;
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(DMCreateGlobalVector(grid, &v));
  PetscCall(VecGetOwnershipRange(v, &first, &end));
  PetscCall(VecDestroy(&v));
  PetscCall(ISCreateStride(PETSC_COMM_WORLD, end - first, first, 1, rows));
  PetscCall(ISToGeneral(*rows));
  PetscCall(DMDAGetAO(grid, &ordering));
  PetscCall(AOPetscToApplicationIS(ordering, *rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyRows(Vec v, IS rows, DM grid, Vec *copy)
{
  Vec part;

  PetscFunctionBeginUser;
  PetscCall(DMCreateGlobalVector(grid, copy));
  PetscCall(VecGetSubVector(v, rows, &part));
  PetscCall(VecCopy(part, *copy));
  PetscCall(VecRestoreSubVector(v, rows, &part));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectSameCycle(const char options[], PetscBool on_matrix)
{
  Trial trial;
  DM    grid;
  IS    rows;
  Mat   K;
  Vec   b, x, wanted;
  PC    pc;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-pc_type symbolmg -element q1q1 %s", options));
  PetscCall(PCApply(trial.pc, trial.problem.b, trial.x));
  PetscCall(CreateGrid(&trial.problem.grid.settings, &grid));
  PetscCall(CreateNaturalRows(grid, &rows));
  PetscCall(MatCreateSubMatrix(trial.problem.K, rows, rows, MAT_INITIAL_MATRIX, &K));
  PetscCall(CopyRows(trial.problem.b, rows, grid, &b));
  PetscCall(CopyRows(trial.x, rows, grid, &wanted));
  PetscCall(VecDuplicate(b, &x));

  PetscCall(PCCreate(PETSC_COMM_WORLD, &pc));
  if (on_matrix) PetscCall(MatSetDM(K, grid));
  else PetscCall(PCSetDM(pc, grid));
  PetscCall(PCSetOperators(pc, K, K));
  PetscCall(PCSetFromOptions(pc));
  PetscCall(PCApply(pc, b, x));
  PetscCall(ExpectClose(&x, wanted, 1e-9, on_matrix ? "The matrix's DMDA against coordinates" : "The PC's DMDA against coordinates"));

  PetscCall(PCDestroy(&pc));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&wanted));
  PetscCall(MatDestroy(&K));
  PetscCall(ISDestroy(&rows));
  PetscCall(DMDestroy(&grid));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  PetscCall(ExpectSameCycle("-cells 32 -pc_symbolmg_levels 3 -dirichlet rows", PETSC_FALSE));
  PetscCall(ExpectSameCycle("-cells 21,26 -pc_symbolmg_levels 3 -dirichlet rowscolumns -viscosity smooth -form strain", PETSC_TRUE));
  PetscCall(ExpectSameCycle("-cells 16 -pc_symbolmg_levels 2 -dirichlet rows -pc_symbolmg_backend assembled", PETSC_FALSE));
  PetscCall(ExpectSameCycle("-dim 3 -cells 8,6,7 -pc_symbolmg_levels 2 -dirichlet rowscolumns", PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
