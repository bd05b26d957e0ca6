/* A sliced matrix multiplies as its AIJ original does, whatever the lengths of its rows.
   RUN: ranks 1 3 */
#include "sys/sliced.h"
#include "support/trial.h"

/* Some rows are empty, some longer than those that are sorted, and the second rank has none. */
static PetscErrorCode CreateRagged(PetscInt rows, PetscInt columns, Mat *mat)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PetscGlobalRank == 1 ? 0 : rows, PETSC_DECIDE, PETSC_DETERMINE, columns, 300, NULL, 300, NULL, mat));
  PetscCall(MatGetOwnershipRange(*mat, &first, &end));
  for (PetscInt i = first; i < end; i++)
    for (PetscInt k = 0; k < (i % 97 == 5 ? 290 : i * i % 13); k++)
      PetscCall(MatSetValue(*mat, i, (7 * i + 11 * k) % columns, PetscSinReal((PetscReal)(i + 3 * k)), ADD_VALUES));
  PetscCall(MatAssemblyBegin(*mat, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*mat, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  static const PetscInt sizes[][2] = {{1237, 701}, {5, 400}, {600, 2}};

  PetscFunctionBeginUser;
  for (size_t s = 0; s < PETSC_STATIC_ARRAY_LENGTH(sizes); s++) {
    Mat       aij, sliced;
    PetscBool same[2];

    PetscCall(CreateRagged(sizes[s][0], sizes[s][1], &aij));
    PetscCall(SMGCreateSliced(aij, &sliced));
    PetscCall(MatMultEqual(aij, sliced, 2, &same[0]));
    PetscCall(MatMultTransposeEqual(aij, sliced, 2, &same[1]));
    PetscCall(Expect(same[0] && same[1], "The products differ with %" PetscInt_FMT " columns", sizes[s][1]));
    PetscCall(MatDestroy(&sliced));
    PetscCall(MatDestroy(&aij));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
