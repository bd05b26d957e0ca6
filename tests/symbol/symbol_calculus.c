/* The public calculus against its definitions: values of sums and products, and the entries of generated matrices.
   RUN: ranks 1 3 */
#include "support/symbolcases.h"

static const PetscReal angles[3] = {0.7, -2.1, 1.3};

/* A symbol without symmetries, of degree 2, 1 and 1. */
static PetscErrorCode CreateIrregular(PetscInt dim, PetscInt rows, PetscInt cols, PetscReal seed, SymbolMGSymbol *f)
{
  PetscFunctionBeginUser;
  PetscCall(SymbolMGSymbolCreate(dim, rows, cols, f));
  for (PetscInt t = 0; t < 41; t++) {
    const PetscInt k[3] = {t % 5 - 2, t / 2 % 3 - 1, t / 7 % 2};

    PetscCall(SymbolMGSymbolAddValue(*f, k, t / 3 % rows, t % cols, PetscSinReal(seed * (PetscReal)(t + 1))));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Entry (i, j) of f at `angles`. */
static PetscErrorCode Entry(SymbolMGSymbol f, PetscInt i, PetscInt j, PetscComplex *z)
{
  PetscReal real[64], imaginary[64];
  PetscInt  cols;

  PetscFunctionBeginUser;
  PetscCall(SymbolMGSymbolGetSizes(f, NULL, NULL, &cols));
  PetscCall(SymbolMGSymbolEvaluate(f, angles, real, imaginary));
  *z = PetscCMPLX(real[i * cols + j], imaginary[i * cols + j]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectEntry(SymbolMGSymbol f, PetscInt i, PetscInt j, PetscComplex expected)
{
  PetscComplex z = 0;

  PetscFunctionBeginUser;
  PetscCall(Entry(f, i, j, &z));
  ExpectClose(PetscAbsComplex(z - expected), 0, 1e-12);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestCoefficients(void)
{
  const PetscInt k[2] = {9, -2}, other[2] = {1, 0};
  PetscInt       degree[2];
  PetscReal      value;
  SymbolMGSymbol f;

  PetscFunctionBeginUser;
  PetscCall(SymbolMGSymbolCreate(2, 2, 3, &f));
  PetscCall(SymbolMGSymbolAddValue(f, k, 1, 2, 1));
  PetscCall(SymbolMGSymbolAddValue(f, k, 1, 2, 2));
  PetscCall(SymbolMGSymbolGetValue(f, k, 1, 2, &value));
  ExpectThat(value == 3);
  PetscCall(SymbolMGSymbolGetValue(f, other, 1, 2, &value));
  ExpectThat(value == 0);
  PetscCall(SymbolMGSymbolGetDegree(f, degree));
  ExpectThat(degree[0] == 9 && degree[1] == 2);
  PetscCall(ExpectEntry(f, 1, 2, 3 * PetscExpComplex(PetscCMPLX(0, 9 * angles[0] - 2 * angles[1]))));
  PetscCall(SymbolMGSymbolDestroy(&f));
  ExpectThat(!f);
  PetscCall(SymbolMGSymbolDestroy(&f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestAlgebra(PetscInt dim)
{
  SymbolMGSymbol f, g, sum, adjoint, product, kronecker;

  PetscFunctionBeginUser;
  PetscCall(CreateIrregular(dim, 2, 3, 1.1, &f));
  PetscCall(CreateIrregular(dim, 2, 3, 2.3, &g));
  PetscCall(SymbolMGSymbolSum(2, f, -3, g, &sum));
  PetscCall(SymbolMGSymbolAdjoint(g, &adjoint));
  PetscCall(SymbolMGSymbolProduct(f, adjoint, &product));
  PetscCall(SymbolMGSymbolKronecker(f, adjoint, &kronecker));
  for (PetscInt rows = 0; rows < 4; rows++) {
    const PetscInt i = rows / 2, j = rows % 2;
    PetscComplex   dot = 0, a = 0, b = 0;

    for (PetscInt cols = 0; cols < 9; cols++) {
      const PetscInt k = cols / 3, l = cols % 3;

      PetscCall(Entry(f, i, k, &a));
      PetscCall(Entry(g, j, l, &b));
      PetscCall(ExpectEntry(adjoint, l, j, PetscConjComplex(b)));
      PetscCall(ExpectEntry(kronecker, 3 * i + l, 2 * k + j, a * PetscConjComplex(b)));
      if (i == j && k == l) PetscCall(ExpectEntry(sum, i, k, 2 * a - 3 * b));
      if (k == l) dot += a * PetscConjComplex(b);
    }
    PetscCall(ExpectEntry(product, i, j, dot));
  }
  PetscCall(SymbolMGSymbolDestroy(&f));
  PetscCall(SymbolMGSymbolDestroy(&g));
  PetscCall(SymbolMGSymbolDestroy(&sum));
  PetscCall(SymbolMGSymbolDestroy(&adjoint));
  PetscCall(SymbolMGSymbolDestroy(&product));
  PetscCall(SymbolMGSymbolDestroy(&kronecker));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The row [i (sin t1 + sin(2 t1) / 2), 2 exp(3i t2)] peaks at t1 = pi / 3, between the points of the search grid. */
static PetscErrorCode TestNorm(void)
{
  SymbolMGSymbol f;
  PetscReal      norm;

  PetscFunctionBeginUser;
  PetscCall(SymbolMGSymbolCreate(2, 1, 2, &f));
  for (PetscInt k = -2; k <= 2; k++) {
    if (k) PetscCall(SymbolMGSymbolAddValue(f, (PetscInt[]){k, 0}, 0, 0, 0.5 / (PetscReal)k));
  }
  PetscCall(SymbolMGSymbolAddValue(f, (PetscInt[]){0, 3}, 0, 1, 2));
  PetscCall(SymbolMGSymbolNorm(f, &norm));
  ExpectClose(norm, PetscSqrtReal(27.0 / 16 + 4), 1e-10);
  PetscCall(SymbolMGSymbolDestroy(&f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Entry (row, col) of the matrix that f generates on n cells, from the definition. */
static PetscErrorCode DefinedEntry(SymbolMGSymbol f, const PetscInt n[3], PetscBool periodic, PetscInt row, PetscInt col, PetscReal *entry)
{
  PetscFunctionBeginUser;
  *entry = 0;
  for (PetscInt index = 0; index < 125; index++) {
    const PetscInt k[3]       = {index % 5 - 2, index / 5 % 5 - 2, index / 25 - 2};
    PetscInt       mismatches = 0;
    PetscReal      value;

    for (PetscInt d = 0, i = row / f->rows, j = col / f->cols; d < 3; i /= n[d], j /= n[d], d++) {
      const PetscInt gap = i % n[d] - j % n[d] - k[d];

      mismatches += (periodic && d < f->dim ? gap % n[d] : gap) != 0;
    }
    if (mismatches) continue;
    PetscCall(SymbolMGSymbolGetValue(f, k, row % f->rows, col % f->cols, &value));
    *entry += value;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestMatrix(PetscInt dim, const PetscInt n[3], PetscBool periodic)
{
  SymbolMGSymbol f;
  Mat            A;
  PetscInt       rows, cols, first, last;

  PetscFunctionBeginUser;
  PetscCall(CreateIrregular(dim, 2, 3, 0.9, &f));
  PetscCall((periodic ? SymbolMGSymbolCreateCirculant : SymbolMGSymbolCreateToeplitz)(PETSC_COMM_WORLD, f, n, &A));
  PetscCall(MatGetSize(A, &rows, &cols));
  ExpectThat(rows == 2 * n[0] * n[1] * n[2] && cols == 3 * n[0] * n[1] * n[2]);
  PetscCall(MatGetOwnershipRange(A, &first, &last));
  for (PetscInt row = first; row < last; row++) {
    for (PetscInt col = 0; col < cols; col++) {
      PetscReal actual, expected = 0;

      PetscCall(MatGetValues(A, 1, &row, 1, &col, &actual));
      PetscCall(DefinedEntry(f, n, periodic, row, col, &expected));
      ExpectClose(actual, expected, 1e-13);
    }
  }
  PetscCall(MatDestroy(&A));
  PetscCall(SymbolMGSymbolDestroy(&f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The coarse symbol generates P^T C(f) P, where P keeps the columns of C(p) whose cells are even along x. */
static PetscErrorCode TestGalerkin(void)
{
  const PetscInt  fine[2] = {8, 3}, coarse[2] = {4, 3};
  const PetscBool halve[2] = {PETSC_TRUE, PETSC_FALSE};
  SymbolMGSymbol  f, p, galerkin;
  Mat             A, uncut, P, expected, actual;
  IS              rows, even;
  PetscReal       difference;

  PetscFunctionBeginUser;
  PetscCall(CreateIrregular(2, 2, 2, 0.4, &f));
  PetscCall(CreateIrregular(2, 2, 1, 1.7, &p));
  PetscCall(SymbolMGSymbolGalerkin(f, p, halve, &galerkin));
  PetscCall(SymbolMGSymbolCreateCirculant(PETSC_COMM_SELF, f, fine, &A));
  PetscCall(SymbolMGSymbolCreateCirculant(PETSC_COMM_SELF, p, fine, &uncut));
  PetscCall(SymbolMGSymbolCreateCirculant(PETSC_COMM_SELF, galerkin, coarse, &actual));
  PetscCall(ISCreateStride(PETSC_COMM_SELF, 48, 0, 1, &rows));
  PetscCall(ISCreateStride(PETSC_COMM_SELF, 12, 0, 2, &even));
  PetscCall(MatCreateSubMatrix(uncut, rows, even, MAT_INITIAL_MATRIX, &P));
  PetscCall(MatPtAP(A, P, MAT_INITIAL_MATRIX, 2, &expected));
  PetscCall(MatAXPY(actual, -1, expected, DIFFERENT_NONZERO_PATTERN));
  PetscCall(MatNorm(actual, NORM_INFINITY, &difference));
  ExpectClose(difference, 0, 1e-11);
  PetscCall(ISDestroy(&rows));
  PetscCall(ISDestroy(&even));
  PetscCall(MatDestroy(&A));
  PetscCall(MatDestroy(&uncut));
  PetscCall(MatDestroy(&P));
  PetscCall(MatDestroy(&expected));
  PetscCall(MatDestroy(&actual));
  PetscCall(SymbolMGSymbolDestroy(&f));
  PetscCall(SymbolMGSymbolDestroy(&p));
  PetscCall(SymbolMGSymbolDestroy(&galerkin));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestBadInput(void)
{
  const PetscInt k[3] = {0, 0, 0};
  SymbolMGSymbol wide, square, line, result;
  PetscReal      lambda[3];
  Mat            A;

  PetscFunctionBeginUser;
  PetscCall(CreateIrregular(2, 2, 3, 1, &wide));
  PetscCall(CreateIrregular(2, 2, 2, 1, &square));
  PetscCall(CreateIrregular(1, 2, 2, 1, &line));
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  ExpectThat(SymbolMGSymbolCreate(4, 1, 1, &result) == PETSC_ERR_ARG_OUTOFRANGE);
  ExpectThat(SymbolMGSymbolCreate(2, 0, 1, &result) == PETSC_ERR_ARG_OUTOFRANGE);
  ExpectThat(SymbolMGSymbolAddValue(wide, k, 2, 0, 1) == PETSC_ERR_ARG_OUTOFRANGE);
  ExpectThat(SymbolMGSymbolAddValue(wide, k, 0, 0, (PetscReal)NAN) == PETSC_ERR_FP);
  ExpectThat(SymbolMGSymbolAddValue(NULL, k, 0, 0, 1) == PETSC_ERR_ARG_NULL);
  ExpectThat(SymbolMGSymbolSum(1, wide, 1, square, &result) == PETSC_ERR_ARG_SIZ);
  ExpectThat(SymbolMGSymbolProduct(wide, square, &result) == PETSC_ERR_ARG_SIZ);
  ExpectThat(SymbolMGSymbolKronecker(line, square, &result) == PETSC_ERR_ARG_INCOMP);
  ExpectThat(SymbolMGSymbolGalerkin(wide, square, NULL, &result) == PETSC_ERR_ARG_SIZ);
  ExpectThat(SymbolMGSymbolEigenvalues(square, angles, lambda) == PETSC_ERR_ARG_WRONG);
  ExpectThat(SymbolMGSymbolCreateToeplitz(PETSC_COMM_SELF, wide, k, &A) == PETSC_ERR_ARG_OUTOFRANGE);
  PetscCall(PetscPopErrorHandler());
  PetscCall(SymbolMGSymbolDestroy(&wide));
  PetscCall(SymbolMGSymbolDestroy(&square));
  PetscCall(SymbolMGSymbolDestroy(&line));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(TestCoefficients());
  for (PetscInt dim = 1; dim <= 3; dim++) PetscCall(TestAlgebra(dim));
  PetscCall(TestNorm());
  for (int i = 0; i < 2; i++) {
    const PetscBool periodic = i ? PETSC_TRUE : PETSC_FALSE;

    PetscCall(TestMatrix(1, (PetscInt[]){1, 1, 1}, periodic)); /* leaves ranks empty */
    PetscCall(TestMatrix(2, (PetscInt[]){7, 3, 1}, periodic));
    PetscCall(TestMatrix(3, (PetscInt[]){3, 4, 2}, periodic));
  }
  PetscCall(TestGalerkin());
  PetscCall(TestBadInput());
  PetscCall(PetscFinalize());
  return 0;
}
