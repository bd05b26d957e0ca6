/* Symbol calculus: matrix-valued trigonometric polynomials and the matrices they generate. See docs/symbol.md. */
#ifndef SYMBOLMGSYMBOL_H
#define SYMBOLMGSYMBOL_H

#include <petscmat.h>

/*S
  SymbolMGSymbol - A rectangular matrix-valued trigonometric polynomial f(t) = sum_k f_k exp(i k.t) in one to three
  variables, with real coefficients f_k

  Level: advanced

  Notes:
  Block (i, j) of the Toeplitz matrix that f generates is f_{i-j}. So the coupling of a row in cell c to a column in
  cell c + o is the coefficient k = -o.

  A symbol belongs to one process and has no communicator.

.seealso: `SymbolMGSymbolCreate()`, `SymbolMGSymbolAddValue()`, `SymbolMGSymbolCreateToeplitz()`, `PCSYMBOLMG`
S*/
typedef struct _n_SymbolMGSymbol *SymbolMGSymbol;

#pragma GCC visibility push(default)

/* Creates the zero symbol of a given shape. */
PETSC_EXTERN PetscErrorCode SymbolMGSymbolCreate(PetscInt, PetscInt, PetscInt, SymbolMGSymbol *);
/* Frees a symbol. */
PETSC_EXTERN PetscErrorCode SymbolMGSymbolDestroy(SymbolMGSymbol *);
/* Adds to one entry of the coefficient f_k. */
PETSC_EXTERN PetscErrorCode SymbolMGSymbolAddValue(SymbolMGSymbol, const PetscInt[], PetscInt, PetscInt, PetscReal);
/* Reads one entry of the coefficient f_k. */
PETSC_EXTERN PetscErrorCode SymbolMGSymbolGetValue(SymbolMGSymbol, const PetscInt[], PetscInt, PetscInt, PetscReal *);
/* Gives the shape of a symbol. */
PETSC_EXTERN PetscErrorCode SymbolMGSymbolGetSizes(SymbolMGSymbol, PetscInt *, PetscInt *, PetscInt *);
/* Gives the degree of a symbol in each variable. */
PETSC_EXTERN PetscErrorCode SymbolMGSymbolGetDegree(SymbolMGSymbol, PetscInt[]);

/* Forms the linear combination a f + b g. */
PETSC_EXTERN PetscErrorCode SymbolMGSymbolSum(PetscReal, SymbolMGSymbol, PetscReal, SymbolMGSymbol, SymbolMGSymbol *);
/* Forms the matrix product f(t) g(t). */
PETSC_EXTERN PetscErrorCode SymbolMGSymbolProduct(SymbolMGSymbol, SymbolMGSymbol, SymbolMGSymbol *);
/* Forms the conjugate transpose f(t)^H, which generates the transposed matrices. */
PETSC_EXTERN PetscErrorCode SymbolMGSymbolAdjoint(SymbolMGSymbol, SymbolMGSymbol *);
/* Forms the Kronecker product f(t) (x) g(t), in which the indices of g run fastest. */
PETSC_EXTERN PetscErrorCode SymbolMGSymbolKronecker(SymbolMGSymbol, SymbolMGSymbol, SymbolMGSymbol *);
/* Forms the symbol of the coarse operator P^T T(f) P. */
PETSC_EXTERN PetscErrorCode SymbolMGSymbolGalerkin(SymbolMGSymbol, SymbolMGSymbol, const PetscBool[], SymbolMGSymbol *);

/* Computes the complex matrix f(theta). */
PETSC_EXTERN PetscErrorCode SymbolMGSymbolEvaluate(SymbolMGSymbol, const PetscReal[], PetscReal[], PetscReal[]);
/* Evaluates the eigenvalue functions of a Hermitian symbol. */
PETSC_EXTERN PetscErrorCode SymbolMGSymbolEigenvalues(SymbolMGSymbol, const PetscReal[], PetscReal[]);
/* Computes the supremum over all angles of the 2-norm of f(theta). */
PETSC_EXTERN PetscErrorCode SymbolMGSymbolNorm(SymbolMGSymbol, PetscReal *);

/* Assembles the multilevel block Toeplitz matrix whose block (i, j) is f_{i-j}. */
PETSC_EXTERN PetscErrorCode SymbolMGSymbolCreateToeplitz(MPI_Comm, SymbolMGSymbol, const PetscInt[], Mat *);
/* Assembles the multilevel block circulant matrix whose block (i, j) sums the f_k with k = i - j modulo n. */
PETSC_EXTERN PetscErrorCode SymbolMGSymbolCreateCirculant(MPI_Comm, SymbolMGSymbol, const PetscInt[], Mat *);

#pragma GCC visibility pop

#endif
