/* A sliced matrix multiplies as its AIJ original does, whatever the lengths of its rows, and stores twins once.
   RUN: ranks 1 3 */
#include "sys/sliced.h"
#include "support/trial.h"
#include "sys/vec.h"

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

/* Three-point rows, with a jump in the middle and one coefficient that is only slightly off. No run of twins fills whole slices. */
static PetscErrorCode CreateStencil(PetscInt rows, Mat *mat)
{
  PetscInt first, end;

  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, rows, rows + 2, 3, NULL, 3, NULL, mat));
  PetscCall(MatGetOwnershipRange(*mat, &first, &end));
  for (PetscInt i = first; i < end; i++) {
    const PetscScalar eta = i < rows / 2 ? 1 : 7, value[] = {-eta, 3 * eta + (i == 20 ? 1e-9 : 0), -2 * eta};

    PetscCall(MatSetValues(*mat, 1, &i, 3, (PetscInt[]){i, i + 1, i + 2}, value, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*mat, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*mat, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Compare(Mat aij, SMGSliced sliced, PetscBool transposed, InsertMode mode)
{
  Vec       v[2], wanted;
  PetscReal error;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(aij, &v[transposed], &v[!transposed]));
  PetscCall(VecDuplicate(v[1], &wanted));
  for (int k = 0; k < 2; k++) PetscCall(SMGVecSetNoise(v[k], (uint64_t)k));
  PetscCall((transposed ? MatMultTranspose : MatMult)(aij, v[0], wanted));
  if (mode == ADD_VALUES) PetscCall(VecAXPY(wanted, 1, v[1]));
  PetscCall(SMGSlicedMultiply(sliced, transposed, mode, v[0], v[1]));
  PetscCall(VecAXPY(wanted, -1, v[1]));
  PetscCall(VecNorm(wanted, NORM_INFINITY, &error));
  PetscCall(Expect(error < 1e-11, "The products differ by %g", (double)error));
  for (int k = 0; k < 3; k++) PetscCall(VecDestroy(k < 2 ? &v[k] : &wanted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  static const PetscInt sizes[][2] = {{1237, 701}, {5, 400}, {600, 2}, {3003, 0}};

  PetscFunctionBeginUser;
  for (size_t s = 0; s < PETSC_STATIC_ARRAY_LENGTH(sizes); s++) {
    Mat       aij;
    SMGSliced sliced = NULL;
    SMGCost   cost   = {0};

    PetscCall(sizes[s][1] ? CreateRagged(sizes[s][0], sizes[s][1], &aij) : CreateStencil(sizes[s][0], &aij));
    PetscCall(SMGSlicedCreate(aij, &sliced));
    for (int k = 0; k < 4; k++) PetscCall(Compare(aij, sliced, (PetscBool)(k % 2), k < 2 ? INSERT_VALUES : ADD_VALUES));
    SMGSlicedAddCost(sliced, PETSC_TRUE, &cost);
    PetscCall(Expect(sizes[s][1] || cost.shared > 0.8 * cost.entries, "Twins share only %g of %g entries", cost.shared, cost.entries));
    PetscCall(SMGSlicedDestroy(&sliced));
    PetscCall(MatDestroy(&aij));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
