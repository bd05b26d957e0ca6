/*
  A row of D P holds a vector for each neighbouring vertex, like the area vector of the face between the two. The sum T of their outer
  products has eigenvalues in the ratio of the squared aspect, however the cells are turned.
*/
#include "coarsen/stretch.h"
#include "sys/product.h"

#define SAMPLE_STRIDE 7

/* The sorted columns of a vertex are consecutive. */
static void SumOuterProducts(PetscInt n, const PetscInt column[], const PetscScalar value[], PetscInt dim, PetscReal T[3][3])
{
  for (PetscInt k = 0, first = 0; k < n; k++) {
    if (column[k] / dim != column[first] / dim) first = k;
    for (PetscInt l = first; l <= k; l++) T[column[l] % dim][column[k] % dim] += value[l] * value[k];
  }
  for (PetscInt c = 0; c < dim; c++)
    for (PetscInt d = 0; d < c; d++) T[c][d] = T[d][c];
}

/* With one eigenvalue a^2 times the others, or a^-2 times, trace(T) trace(T^-1) is dim^2 + (dim - 1) (a - 1 / a)^2. */
static PetscBool IsStretched(PetscReal T[3][3], PetscInt dim, PetscReal aspect)
{
  PetscReal trace = 0, minors = 0, determinant = 0;

  if (dim == 2) T[2][2] = 1;
  for (PetscInt c = 0; c < dim; c++) {
    const PetscInt d = (c + 1) % 3, e = (c + 2) % 3;

    trace += T[c][c];
    minors += T[d][d] * T[e][e] - T[d][e] * T[e][d];
    determinant += T[0][c] * (T[1][d] * T[2][e] - T[1][e] * T[2][d]);
  }
  return (PetscBool)(trace * minors > ((PetscReal)(dim * dim) + (PetscReal)(dim - 1) * PetscSqr(aspect - 1 / aspect)) * determinant);
}

/* A wall cuts the vectors off, which shows in a uniform flow having a divergence. */
static PetscBool IsAtWall(PetscInt n, const PetscInt column[], const PetscScalar value[], PetscInt dim)
{
  PetscScalar sum[3] = {0};
  PetscReal   size   = 0;

  for (PetscInt k = 0; k < n; k++) {
    sum[column[k] % dim] += value[k];
    size += PetscAbsScalar(value[k]);
  }
  return (PetscBool)(PetscAbsScalar(sum[0]) + PetscAbsScalar(sum[1]) + PetscAbsScalar(sum[2]) > PETSC_SQRT_MACHINE_EPSILON * size);
}

PetscErrorCode SMGMeasureStretch(Mat D, Mat P, PetscInt dim, PetscReal aspect, PetscReal *fraction)
{
  PetscInt count[2] = {0, 0}; /* stretched, and all */
  SMGRows  rows;

  PetscFunctionBegin;
  PetscCall(SMGProductRows(NULL, D, P, &rows));
  /* Sorting every row would cost more than the product. */
  for (PetscInt i = 0; i < rows.nrows; i += SAMPLE_STRIDE) {
    const PetscInt from = rows.start[i], n = rows.start[i + 1] - from;
    PetscReal      T[3][3] = {{0}};

    if (IsAtWall(n, rows.column + from, rows.value + from, dim)) continue;
    count[1]++;
    PetscCall(PetscSortIntWithScalarArray(n, rows.column + from, rows.value + from));
    SumOuterProducts(n, rows.column + from, rows.value + from, dim, T);
    count[0] += IsStretched(T, dim, aspect);
  }
  PetscCall(SMGRowsDestroy(&rows));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, count, 2, MPIU_INT, MPI_SUM, PetscObjectComm((PetscObject)D)));
  *fraction = (PetscReal)count[0] / (PetscReal)PetscMax(count[1], 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}
