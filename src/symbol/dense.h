/* Small dense complex matrices, stored by columns. A real PETSc offers only real LAPACK, so X + iY is solved as [X -Y; Y X]. */
#pragma once

#include "sys/compat.h"

/* c = a b, for a of m by k and b of k by n. */
void SMGDenseProduct(PetscInt m, PetscInt k, PetscInt n, const PetscComplex a[], const PetscComplex b[], PetscComplex c[]);

/* The conjugate transpose of an m by n matrix. */
void SMGDenseAdjoint(PetscInt m, PetscInt n, const PetscComplex a[], PetscComplex adjoint[]);

/* b <- a^-1 b for m right-hand sides. If a is singular, b is left alone. */
PetscErrorCode SMGDenseSolve(PetscInt n, PetscInt m, const PetscComplex a[], PetscComplex b[], PetscBool *singular);

/* The ascending eigenvalues of the Hermitian part of a and, unless `lowest` is NULL, a unit eigenvector of the first. */
PetscErrorCode SMGDenseHermitianEigenvalues(PetscInt n, const PetscComplex a[], PetscReal lambda[], PetscComplex lowest[]);

PetscErrorCode SMGDenseSpectralRadius(PetscInt n, const PetscComplex a[], PetscReal *radius);
