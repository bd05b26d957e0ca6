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

PETSC_EXTERN PetscErrorCode SymbolMGSymbolCreate(PetscInt, PetscInt, PetscInt, SymbolMGSymbol *);
PETSC_EXTERN PetscErrorCode SymbolMGSymbolDestroy(SymbolMGSymbol *);
PETSC_EXTERN PetscErrorCode SymbolMGSymbolAddValue(SymbolMGSymbol, const PetscInt[], PetscInt, PetscInt, PetscReal);
PETSC_EXTERN PetscErrorCode SymbolMGSymbolGetValue(SymbolMGSymbol, const PetscInt[], PetscInt, PetscInt, PetscReal *);
PETSC_EXTERN PetscErrorCode SymbolMGSymbolGetSizes(SymbolMGSymbol, PetscInt *, PetscInt *, PetscInt *);
PETSC_EXTERN PetscErrorCode SymbolMGSymbolGetDegree(SymbolMGSymbol, PetscInt[]);

PETSC_EXTERN PetscErrorCode SymbolMGSymbolSum(PetscReal, SymbolMGSymbol, PetscReal, SymbolMGSymbol, SymbolMGSymbol *);
PETSC_EXTERN PetscErrorCode SymbolMGSymbolProduct(SymbolMGSymbol, SymbolMGSymbol, SymbolMGSymbol *);
PETSC_EXTERN PetscErrorCode SymbolMGSymbolAdjoint(SymbolMGSymbol, SymbolMGSymbol *);
PETSC_EXTERN PetscErrorCode SymbolMGSymbolKronecker(SymbolMGSymbol, SymbolMGSymbol, SymbolMGSymbol *);
PETSC_EXTERN PetscErrorCode SymbolMGSymbolGalerkin(SymbolMGSymbol, SymbolMGSymbol, const PetscBool[], SymbolMGSymbol *);

PETSC_EXTERN PetscErrorCode SymbolMGSymbolEvaluate(SymbolMGSymbol, const PetscReal[], PetscReal[], PetscReal[]);
PETSC_EXTERN PetscErrorCode SymbolMGSymbolEigenvalues(SymbolMGSymbol, const PetscReal[], PetscReal[]);
PETSC_EXTERN PetscErrorCode SymbolMGSymbolNorm(SymbolMGSymbol, PetscReal *);

PETSC_EXTERN PetscErrorCode SymbolMGSymbolCreateToeplitz(MPI_Comm, SymbolMGSymbol, const PetscInt[], Mat *);
PETSC_EXTERN PetscErrorCode SymbolMGSymbolCreateCirculant(MPI_Comm, SymbolMGSymbol, const PetscInt[], Mat *);

#pragma GCC visibility pop

#endif
