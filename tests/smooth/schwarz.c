/* The sum over patches, against dense solves on stars that are picked from the grid's points.
   RUN: ranks 1 3 args -malloc_dump */
#include "pc/impl.h"
#include "smooth/patches.h"
#include "smooth/schwarz.h"
#include "support/direct.h"

/* With eliminated walls, A's rows are the problem's velocities in order. */
static PetscErrorCode SelectStar(const StokesProblem *problem, Mat A, const PetscInt vertex[2], IS *star)
{
  PetscInt *index, count = 0, row;

  PetscFunctionBeginUser;
  PetscCall(MatGetOwnershipRange(A, &row, NULL));
  PetscCall(PetscMalloc1(problem->local_rows + 1, &index));
  for (const StokesPoint *p = problem->points; p < problem->points + problem->local_rows; p++) {
    if (p->field == 2) continue;
    if (PetscAbsInt(p->at[0] - 2 * vertex[0]) <= 1 && PetscAbsInt(p->at[1] - 2 * vertex[1]) <= 1) index[count++] = row;
    row++;
  }
  PetscCall(ISCreateGeneral(problem->comm, count, index, PETSC_OWN_POINTER, star));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddStarSolve(Mat A, IS star, Vec b, Vec sum)
{
  PetscInt size;
  Vec      part, x;
  Mat      block;

  PetscFunctionBeginUser;
  PetscCall(ISGetSize(star, &size));
  if (!size) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatCreateSubMatrix(A, star, star, MAT_INITIAL_MATRIX, &block));
  PetscCall(MatCreateVecs(block, &x, &part));
  PetscCall(VecISCopy(b, star, SCATTER_REVERSE, part));
  PetscCall(SolveDirectly(block, NULL, part, x));
  PetscCall(VecISAXPY(sum, star, 1, x));
  PetscCall(VecDestroy(&part));
  PetscCall(VecDestroy(&x));
  PetscCall(MatDestroy(&block));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectSumOfSolves(const StokesProblem *problem, Mat A, const SMGInverse *inverse)
{
  Vec b, wanted, got;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(A, &b, &wanted));
  PetscCall(VecDuplicate(b, &got));
  PetscCall(VecISCopy(problem->b, problem->velocity, SCATTER_REVERSE, b));
  for (PetscInt j = 0; j <= problem->grid.settings.cells[1]; j++) {
    for (PetscInt i = 0; i <= problem->grid.settings.cells[0]; i++) {
      IS star;

      PetscCall(SelectStar(problem, A, (PetscInt[]){i, j}, &star));
      PetscCall(AddStarSolve(A, star, b, wanted));
      PetscCall(ISDestroy(&star));
    }
  }
  PetscCall(SMGInverseApply(inverse, PETSC_FALSE, b, got));
  PetscCall(ExpectClose(&got, wanted, 1e-9, "The sum over the stars"));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&wanted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Takes all stars if `most` is 1, and else expects a share up to it, which is zero only with it. */
static PetscErrorCode ExpectStars(const char options[], PetscReal most)
{
  SMGInverse   inverse = {0};
  PC_SymbolMG *data;
  PetscReal    share;
  Trial        trial;
  Mat          A, stars;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-form strain %s", options));
  PetscCall(KSPSetUp(trial.ksp));
  PetscCall(SMGGetBuiltData(trial.pc, &data));
  PetscCall(MatCreateSubMatrix(trial.problem.K, trial.problem.velocity, trial.problem.velocity, MAT_INITIAL_MATRIX, &A));
  PetscCall(SMGCreateLatticeStars(&data->structure.unknowns, &stars));
  PetscCall(MatCreateVecs(A, &inverse.diagonal, NULL));
  PetscCall(VecSet(inverse.diagonal, 1));
  PetscCall(SMGAddSchwarz(A, stars, most == 1 ? SMG_TAKE_EXACT : SMG_TAKE_AROUND, &inverse, &share));
  if (most == 1) PetscCall(ExpectSumOfSolves(&trial.problem, A, &inverse));
  else PetscCall(Expect(share <= most && (share > 0) == (most > 0), "%g of the stars were taken", (double)share));
  PetscCall(SMGInverseDestroy(&inverse));
  PetscCall(MatDestroy(&stars));
  PetscCall(MatDestroy(&A));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  PetscCall(ExpectStars("-element q2q1 -cells 6,5 -viscosity cube -contrast 1e4 -cut_cells -convection 20 -block_scale -1,1,1,1", 1));
  PetscCall(ExpectStars("-element staggered -cells 7,6 -boundary freeslip -viscosity balls -averaged -ordering random", 1));
  PetscCall(ExpectStars("-element q2q1 -cells 40 -viscosity smooth", 0));
  PetscCall(ExpectStars("-element q2q1 -cells 40 -viscosity inclusions -contrast 1e4 -cut_cells", 0.3));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
