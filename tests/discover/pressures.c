/* Rows among the pressures that are no ordinary ones: a second pressure, and the multipliers of an immersed wall. And Darcy flow.
   RUN: ranks 1 3 args -malloc_dump */
#include "support/bare.h"

typedef struct {
  PetscReal darcy, compaction; /* the first pressure's permeability, and the second's compliance */
  PetscReal column, row;       /* the second's G and D, over the first's */
} Melt;

static PetscInt ends[3]; /* of the velocities and of each pressure */

static PetscErrorCode GiveThreeSplits(PC pc)
{
  PetscFunctionBeginUser;
  for (PetscInt k = 0, first = 0; k < 3; first = ends[k++]) {
    const char name[] = {(char)('a' + k), 0};
    IS         rows;

    PetscCall(ISCreateStride(PETSC_COMM_WORLD, PetscGlobalRank ? 0 : ends[k] - first, first, 1, &rows));
    PetscCall(PCFieldSplitSetIS(pc, name, rows));
    PetscCall(ISDestroy(&rows));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds a multiple of a matrix, with its rows and columns moved. */
static PetscErrorCode AddBlock(Mat block, PetscReal factor, PetscInt rowShift, PetscInt columnShift, Mat K)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(block, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    const PetscInt    *column;
    const PetscScalar *value;
    PetscInt           n;

    PetscCall(MatGetRow(block, i, &n, &column, &value));
    for (PetscInt k = 0; k < n; k++) PetscCall(MatSetValue(K, i + rowShift, column[k] + columnShift, factor * value[k], ADD_VALUES));
    PetscCall(MatRestoreRow(block, i, &n, &column, &value));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The trial's matrix, field by field, with room for more rows. */
static PetscErrorCode Extend(const Trial *trial, PetscInt more, BareSystem *system)
{
  PetscFunctionBeginUser;
  PetscCall(ISGetSize(trial->problem.velocity, &ends[0]));
  ends[1] = trial->problem.numbering.size;
  ends[2] = ends[1] + more;
  PetscCall(BareCreate(ends[2], 100, ends[0], system));
  PetscCall(AddBlock(trial->problem.K, 1, 0, 0, system->K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateMelt(const Trial *trial, const Melt *melt, BareSystem *system)
{
  PetscInt pressures;
  Mat      block[4], laplacian;

  PetscFunctionBeginUser;
  PetscCall(ISGetSize(trial->problem.pressure, &pressures));
  PetscCall(Extend(trial, pressures, system));
  PetscCall(TrialCreateBlocks(trial, block));
  PetscCall(MatMatMult(block[2], block[1], MAT_INITIAL_MATRIX, PETSC_DEFAULT, &laplacian));
  PetscCall(AddBlock(block[1], melt->column, 0, ends[1], system->K));
  PetscCall(AddBlock(block[2], melt->row, ends[1], 0, system->K));
  PetscCall(AddBlock(laplacian, -melt->darcy * (PetscReal)pressures, ends[0], ends[0], system->K));
  for (PetscInt i = ends[1]; i < ends[2] && !PetscGlobalRank; i++)
    PetscCall(MatSetValue(system->K, i, i, -melt->compaction * melt->row * melt->column / (PetscReal)pressures, ADD_VALUES));
  PetscCall(BareFinish(system, 0, NULL));
  for (int b = 0; b < 4; b++) PetscCall(MatDestroy(&block[b]));
  PetscCall(MatDestroy(&laplacian));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The transposed cycle is the cycle's adjoint. */
static PetscErrorCode ExpectAdjoint(const BareSystem *system)
{
  PetscScalar inner[2];
  Vec         v[2], image;
  PC          pc;

  PetscFunctionBeginUser;
  PetscCall(PCCreate(PETSC_COMM_WORLD, &pc));
  PetscCall(PCSetType(pc, PCSYMBOLMG));
  PetscCall(PCSetOperators(pc, system->K, system->K));
  if (system->describe) PetscCall(system->describe(pc));
  PetscCall(MatCreateVecs(system->K, &v[0], &v[1]));
  PetscCall(VecDuplicate(v[0], &image));
  PetscCall(VecSetRandom(v[0], NULL));
  PetscCall(VecPointwiseMult(v[1], v[0], v[0]));
  for (int k = 0; k < 2; k++) {
    PetscCall((k ? PCApplyTranspose : PCApply)(pc, v[k], image));
    PetscCall(VecDot(image, v[1 - k], &inner[k]));
  }
  PetscCall(Expect(PetscAbsScalar(inner[0] / inner[1] - 1) < 1e-8, "The two products are %.10g and %.10g", (double)inner[0], (double)inner[1]));
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&v[k]));
  PetscCall(VecDestroy(&image));
  PetscCall(PCDestroy(&pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectMelt(PetscInt known, const char options[], Melt melt, PetscBool splits)
{
  BareSystem system;
  Trial      trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-ordering fields -form strain -boundary freeslip -cells 32 %s", options));
  PetscCall(CreateMelt(&trial, &melt, &system));
  if (splits) system.describe = GiveThreeSplits;
  PetscCall(ExpectAdjoint(&system));
  PetscCall(BareExpectSolves(&system, Held(known), "a second pressure"));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each holds the mean of a component over the nine points around a marker. The markers lie on a line, three points apart. */
static PetscErrorCode ExpectImmersed(PetscInt known, PetscInt cells)
{
  const PetscInt markers = cells / 2;
  BareSystem     system;
  Trial          trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-ordering fields -element q2q1 -boundary noslip -cells %" PetscInt_FMT " -pc_symbolmg_strength plain", cells));
  PetscCall(Extend(&trial, 2 * markers, &system));
  for (PetscInt k = 0; k < 18 * markers && !PetscGlobalRank; k++) {
    const PetscInt    multiplier = ends[1] + k / 9;
    const StokesPoint point      = {k / 9 % 2, {cells / 4 + 3 * (k / 18) + k % 3, cells + k / 3 % 3, 0}};
    const PetscInt    velocity   = StokesNumberingRow(&trial.problem.numbering, &point);

    PetscCall(MatSetValue(system.K, multiplier, velocity, 1e-3, ADD_VALUES));
    PetscCall(MatSetValue(system.K, velocity, multiplier, 1e-3, ADD_VALUES));
  }
  PetscCall(BareFinish(&system, 0, NULL));
  PetscCall(BareExpectSolves(&system, Held(known), "coarsening: algebraic"));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The drag along y is 10,000 times that along x. */
static PetscErrorCode ExpectAnisotropicDarcy(PetscInt known)
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-element staggered -cells 64 -boundary freeslip -viscosity_scale 1e-12 -mass 1 -pc_symbolmg_strength plain"));
  for (PetscInt i = 0, row = trial.problem.first_row; i < trial.problem.local_rows; i++, row++)
    if (trial.problem.points[i].field == 1) PetscCall(MatSetValue(trial.problem.K, row, row, 1e4 / (64 * 64), ADD_VALUES));
  PetscCall(MatAssemblyBegin(trial.problem.K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(trial.problem.K, MAT_FINAL_ASSEMBLY));
  PetscCall(TrialExpectSolves(&trial, Held(known)));
  PetscCall(ExpectStencils(trial.pc));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  PetscCall(ExpectMelt(7, "-element q2q1", (Melt){1e-2, 0.1, 1, 1}, PETSC_FALSE));
  PetscCall(ExpectMelt(7, "-element q2q1", (Melt){1e-2, 0.1, 1, 1}, PETSC_TRUE));
  PetscCall(ExpectMelt(9, "-element staggered", (Melt){1, 0.01, 3, -0.5}, PETSC_TRUE));
  PetscCall(ExpectMelt(11, "-element p2p1", (Melt){1e-6, 0.1, 1, 2}, PETSC_FALSE));
  PetscCall(ExpectImmersed(14, 64));
  PetscCall(ExpectAnisotropicDarcy(4));
  /* In Darcy flow A is its diagonal. */
  PetscCall(ExpectSolves(Held(6), "-element staggered -cells 64 -boundary freeslip -mass 1e12 -pc_symbolmg_coarsening algebraic -pc_symbolmg_strength plain"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
