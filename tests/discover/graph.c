/* A matrix alone shows its lattice, and then takes about the iterations that it does with coordinates.
   RUN: ranks 1 3 */
#include "pc/impl.h"
#include "support/inspect.h"

static PetscErrorCode SolveAndMeasure(Trial *trial, PetscInt cells[3])
{
  PC_SymbolMG *data;

  PetscFunctionBeginUser;
  PetscCall(TrialExpectSolves(trial, 100));
  PetscCall(SMGGetBuiltData(trial->pc, &data));
  for (PetscInt d = 0; d < 3; d++) {
    const SMGLattice *lattice = data->structure.unknowns.lattice;

    cells[d] = lattice ? 2 * lattice->along[d].cells + (PetscInt)lattice->along[d].periodic : -1;
  }
  PetscCall(PetscSortInt(3, cells));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectFound(const char element[], const char grid[], const char more[])
{
  PetscInt cells[2][3], iterations;
  Trial    trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-element %s %s %s -pc_symbolmg_strength plain", element, grid, more));
  PetscCall(SolveAndMeasure(&trial, cells[0]));
  iterations = trial.outcome.iterations;
  PetscCall(TrialForgetHints(&trial));
  PetscCall(SolveAndMeasure(&trial, cells[1]));
  PetscCall(Expect(!memcmp(cells[0], cells[1], sizeof(cells[0])), "The graph gives another lattice, or none"));
  PetscCall(Expect(trial.outcome.iterations <= Held(iterations), "%" PetscInt_FMT " iterations, and %" PetscInt_FMT " with coordinates",
                   trial.outcome.iterations, iterations));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Finite differences have no factor of the volume. */
static PetscErrorCode CheckDifferences(PetscBool bare)
{
  const StokesGrid *grid;
  PetscScalar      *value;
  Trial             trial;
  Vec               factor;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-element staggered -cells 48 -grading 30 -boundary freeslip -form strain"));
  PetscCall(TrialExpectSolves(&trial, 30));

  const PetscInt iterations = trial.outcome.iterations;

  grid = &trial.problem.grid;
  PetscCall(VecDuplicate(trial.problem.b, &factor));
  PetscCall(VecGetArrayWrite(factor, &value));
  for (PetscInt i = 0; i < trial.problem.local_rows; i++) {
    const PetscInt *at = trial.problem.points[i].at;

    value[i] = 1 / ((grid->coordinate[0][at[0] + 1] - grid->coordinate[0][at[0] - 1]) * (grid->coordinate[1][at[1] + 1] - grid->coordinate[1][at[1] - 1]));
  }
  PetscCall(VecRestoreArrayWrite(factor, &value));
  PetscCall(MatDiagonalScale(trial.problem.K, factor, NULL));
  PetscCall(VecPointwiseMult(trial.problem.b, trial.problem.b, factor));
  PetscCall(VecDestroy(&factor));
  PetscCall(bare ? TrialForgetHints(&trial) : TrialKeepCoordinates(&trial));
  PetscCall(TrialExpectSolves(&trial, Held(iterations)));
  PetscCall(ExpectInView(trial.pc, "finite differences"));
  PetscCall(ExpectStencils(trial.pc));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The flow's own block of a larger system comes with no DM. */
static PetscErrorCode CheckUnderFieldSplit(void)
{
  PetscInt count;
  Trial    trial;
  KSP     *inner;
  Mat      K, nest;
  IS       is[2];
  PC       pc;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-element staggered -boundary noslip -fieldsplit_0_pc_type symbolmg -fieldsplit_1_pc_type none"));
  K = trial.problem.K;
  PetscCall(MatCreateNest(PETSC_COMM_WORLD, 2, NULL, 2, NULL, (Mat[]){K, NULL, NULL, K}, &nest));
  PetscCall(MatNestGetISs(nest, is, NULL));
  PetscCall(PCCreate(PETSC_COMM_WORLD, &pc));
  PetscCall(PCSetOperators(pc, nest, nest));
  PetscCall(PCSetType(pc, PCFIELDSPLIT));
  for (int k = 0; k < 2; k++) PetscCall(PCFieldSplitSetIS(pc, NULL, is[k]));
  PetscCall(PCSetFromOptions(pc));
  PetscCall(PCSetUp(pc));
  PetscCall(PCFieldSplitGetSubKSP(pc, &count, &inner));
  PetscCall(KSPSetUp(inner[0]));
  PetscCall(KSPGetPC(inner[0], &trial.pc));
  PetscCall(ExpectStencils(trial.pc));
  PetscCall(PetscFree(inner));
  PetscCall(PCDestroy(&pc));
  PetscCall(MatDestroy(&nest));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectBare(const char options[], PetscInt iterations, const char view[])
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "%s", options));
  PetscCall(TrialForgetHints(&trial));
  PetscCall(TrialExpectSolves(&trial, Held(iterations)));
  PetscCall(ExpectInView(trial.pc, view));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Like PSPG, this adds a multiple of C to D, which gives some of its entries the signs of G. The rows are interlaced. */
static PetscErrorCode CheckStabilisedConvection(PetscInt dim, PetscInt iterations)
{
  const PetscInt *pressure;
  PetscInt        n;
  Trial           trial;
  Mat             shift, product;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-element q1q1 -dim %d -cells %d -boundary noslip -grading 2 -convection 10 -dirichlet rows -block_scale 1,1,-1,-1", (int)dim,
                       dim == 2 ? 24 : 8));
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, trial.problem.local_rows, trial.problem.local_rows, PETSC_DETERMINE, PETSC_DETERMINE, 1, NULL, 1, NULL, &shift));
  PetscCall(ISGetLocalSize(trial.problem.pressure, &n));
  PetscCall(ISGetIndices(trial.problem.pressure, &pressure));
  for (PetscInt k = 0; k < n; k++) PetscCall(MatSetValue(shift, pressure[k], pressure[k] - 1, 5, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(shift, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(shift, MAT_FINAL_ASSEMBLY));
  PetscCall(MatMatMult(trial.problem.K, shift, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &product));
  PetscCall(MatZeroRowsIS(product, trial.problem.velocity, 0, NULL, NULL));
  PetscCall(ISRestoreIndices(trial.problem.pressure, &pressure));
  PetscCall(MatAXPY(trial.problem.K, 1, product, DIFFERENT_NONZERO_PATTERN));
  PetscCall(TrialForgetHints(&trial));
  PetscCall(TrialExpectSolves(&trial, Held(iterations)));
  PetscCall(ExpectFieldsFrom(trial.pc, "the opposite signs of G and D"));
  PetscCall(MatDestroy(&shift));
  PetscCall(MatDestroy(&product));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define CHANNEL "-element q1q1 -boundary noslip -form strain -block_scale 1,1,-1,-1 -dirichlet rows "

static PetscErrorCode Run(void)
{
  static const char *const common[] = {"q2q1", "q1q1", "staggered"};
  static const char *const plane[]  = {
     "-boundary paper -ordering fields",
     "-boundary noslip -ordering random -dirichlet rows -pin_pressure -pin_corner 1",
     "-boundary freeslip -form strain -ordering random -dirichlet rowscolumns -pin_pressure",
     "-boundary open -mass 1 -form strain -empty_ranks 1",
     "-boundary noslip -periodic 1,0 -zeros all",
     "-periodic 1,1 -mass 1 -ordering random",
     "-obstacles -periodic 1,1 -mass 1 -cells 28,21 -dirichlet rowscolumns",
     "-boundary paper -step -dirichlet rows -form strain",
     "-boundary freeslip -form strain -grading 20 -viscosity smooth",
     "-boundary noslip -convection 30 -form strain -ordering random",
  };
  static const char *const space[] = {
    "-cells 6,7,5 -boundary freeslip -form strain -ordering random",
    "-cells 6,7,5 -boundary paper -periodic 1,0,0",
    "-cells 12,2,9 -boundary freeslip -form strain -dirichlet rowscolumns",
    "-cells 2,12,9 -boundary paper",
  };

  PetscFunctionBeginUser;
  foreach (element, common) {
    foreach (more, plane) PetscCall(ExpectFound(*element, "-cells 22,17", *more));
    foreach (more, space) PetscCall(ExpectFound(*element, "-dim 3", *more));
  }
  PetscCall(ExpectFound("q1isoq2", "-cells 32", "-boundary paper"));
  PetscCall(ExpectFound("q1isoq2", "-dim 3 -cells 6,7,5", "-boundary freeslip -form strain -ordering random"));
  for (int bare = 0; bare < 2; bare++) PetscCall(CheckDifferences((PetscBool)bare));
  PetscCall(CheckUnderFieldSplit());
  PetscCall(ExpectBare("-element p2p1 -cells 24 -boundary noslip", 9, "no lattice"));
  PetscCall(ExpectBare("-element p2p1 -cells 24 -boundary noslip -perturbation 0", 9, "no lattice"));
  PetscCall(ExpectBare("-element q1q1 -boundary noslip -block_scale 1,1,-1,-1 -ordering random -dirichlet rows", 7, "the opposite signs of G and D"));
  /* In a thin channel many rows are fixed, and the others have many entries in their columns. */
  PetscCall(ExpectBare(CHANNEL "-cells 60,3", 7, "244 pressures"));
  PetscCall(ExpectBare(CHANNEL "-cells 60,4 -ordering random -seed 2", 7, "305 pressures"));
  PetscCall(ExpectBare(CHANNEL "-dim 3 -cells 12,4,4 -ordering fields", 7, "325 pressures"));
  PetscCall(CheckStabilisedConvection(2, 7));
  PetscCall(CheckStabilisedConvection(3, 11));
  /* Stiff shear points, as geodynamics codes make them. */
  PetscCall(
    ExpectBare("-element staggered -cells 64 -boundary freeslip -form strain -viscosity balls -averaged -pc_symbolmg_strength plain", 46, "back end: stencil"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
