#include "symbol/dense.h"
#include <petscblaslapack.h>

void SMGDenseProduct(PetscInt m, PetscInt k, PetscInt n, const PetscComplex a[], const PetscComplex b[], PetscComplex c[])
{
  for (PetscInt j = 0; j < n; j++) {
    for (PetscInt i = 0; i < m; i++) c[j * m + i] = 0;
    for (PetscInt l = 0; l < k; l++) {
      if (b[j * k + l] == 0) continue;
      for (PetscInt i = 0; i < m; i++) c[j * m + i] += a[l * m + i] * b[j * k + l];
    }
  }
}

void SMGDenseAdjoint(PetscInt m, PetscInt n, const PetscComplex a[], PetscComplex adjoint[])
{
  for (PetscInt j = 0; j < n; j++) {
    for (PetscInt i = 0; i < m; i++) adjoint[i * n + j] = PetscConjComplex(a[j * m + i]);
  }
}

/* Allocates the real form of a: its real part if the rest is rounding, which saves seven eighths of the work, or else [X -Y; Y X]. */
static PetscErrorCode RealForm(PetscInt n, const PetscComplex a[], PetscBool always_double, PetscBLASInt *size, PetscReal *form[])
{
  PetscReal real = 0, imaginary = 0;
  PetscInt  m;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n * n; i++) {
    real += PetscAbsReal(PetscRealPartComplex(a[i]));
    imaginary += PetscAbsReal(PetscImaginaryPartComplex(a[i]));
  }
  PetscCheck(!PetscIsInfOrNanReal(real + imaginary), PETSC_COMM_SELF, PETSC_ERR_FP, "A symbol's value is not finite; check the angles and the coefficients");
  m = always_double || imaginary > 1e-12 * real ? 2 * n : n;
  PetscCall(PetscBLASIntCast(m, size));
  PetscCall(PetscMalloc1(m * m, form));
  for (PetscInt j = 0; j < m; j++) {
    for (PetscInt i = 0; i < m; i++) {
      const PetscComplex z = a[(j % n) * n + i % n];

      (*form)[j * m + i] = i / n == j / n ? PetscRealPartComplex(z) : (i > j ? 1 : -1) * PetscImaginaryPartComplex(z);
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGDenseSolve(PetscInt n, PetscInt m, const PetscComplex a[], PetscComplex b[], PetscBool *singular)
{
  PetscBLASInt size, columns, info, *pivots;
  PetscReal   *form, *x;

  PetscFunctionBegin;
  PetscCall(RealForm(n, a, PETSC_TRUE, &size, &form));
  PetscCall(PetscBLASIntCast(m, &columns));
  PetscCall(PetscMalloc2(size, &pivots, size * m, &x));
  PetscCallBLAS("LAPACKgetrf", LAPACKgetrf_(&size, &size, form, &size, pivots, &info));
  *singular = info ? PETSC_TRUE : PETSC_FALSE;
  if (!info) {
    for (PetscInt j = 0; j < m; j++) {
      for (PetscInt i = 0; i < n; i++) {
        x[j * size + i]     = PetscRealPartComplex(b[j * n + i]);
        x[j * size + n + i] = PetscImaginaryPartComplex(b[j * n + i]);
      }
    }
    PetscCallBLAS("LAPACKgetrs", LAPACKgetrs_("N", &size, &columns, form, &size, pivots, x, &size, &info));
    for (PetscInt j = 0; j < m; j++) {
      for (PetscInt i = 0; i < n; i++) b[j * n + i] = PetscCMPLX(x[j * size + i], x[j * size + n + i]);
    }
  }
  PetscCall(PetscFree2(pivots, x));
  PetscCall(PetscFree(form));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGDenseHermitianEigenvalues(PetscInt n, const PetscComplex a[], PetscReal lambda[], PetscComplex lowest[])
{
  PetscBLASInt size, nwork, info;
  PetscReal   *form, *values, *work;

  PetscFunctionBegin;
  PetscCall(RealForm(n, a, PETSC_FALSE, &size, &form));
  for (PetscInt j = 0; j < size; j++) {
    for (PetscInt i = 0; i < j; i++) form[j * size + i] = (form[j * size + i] + form[i * size + j]) / 2;
  }
  nwork = 3 * size;
  PetscCall(PetscMalloc2(size, &values, nwork, &work));
  PetscCallBLAS("LAPACKsyev", LAPACKsyev_(lowest ? "V" : "N", "U", &size, form, &size, values, work, &nwork, &info));
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK's syev failed with code %d", (int)info);
  for (PetscInt i = 0; i < n; i++) lambda[i] = values[i * (size / n)]; /* the doubled form has each eigenvalue twice */
  for (PetscInt i = 0; lowest && i < n; i++) lowest[i] = PetscCMPLX(form[i], size > n ? form[n + i] : 0);
  PetscCall(PetscFree2(values, work));
  PetscCall(PetscFree(form));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGDenseSpectralRadius(PetscInt n, const PetscComplex a[], PetscReal *radius)
{
  PetscBLASInt size, nwork, info, one = 1;
  PetscReal   *form, *real, *imaginary, *work, unused;

  PetscFunctionBegin;
  PetscCall(RealForm(n, a, PETSC_FALSE, &size, &form));
  nwork = 40 * size;
  PetscCall(PetscMalloc3(size, &real, size, &imaginary, nwork, &work));
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF));
  PetscCallBLAS("LAPACKgeev", LAPACKgeev_("N", "N", &size, form, &size, real, imaginary, &unused, &one, &unused, &one, work, &nwork, &info));
  PetscCall(PetscFPTrapPop());
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK's geev failed with code %d", (int)info);
  *radius = 0;
  for (PetscInt i = 0; i < size; i++) *radius = PetscMax(*radius, PetscHypotReal(real[i], imaginary[i]));
  PetscCall(PetscFree3(real, imaginary, work));
  PetscCall(PetscFree(form));
  PetscFunctionReturn(PETSC_SUCCESS);
}
