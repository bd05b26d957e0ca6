/* The storage of a symbol, and the operations on it that are not public. */
#pragma once

#include <symbolmgsymbol.h>
#include "sys/compat.h"

/* One entry of one coefficient. k is zero beyond the symbol's variables. */
typedef struct {
  PetscInt  k[3], col;
  PetscReal value;
} SMGTerm;

/* The terms of one row, in no particular order; no two share k and col. */
typedef struct {
  PetscInt n, capacity;
  SMGTerm *terms;
} SMGTermList;

struct _n_SymbolMGSymbol {
  PetscInt     dim, rows, cols;
  SMGTermList *row;
};

#define SMGCheckNotNull(pointer, position)                                                                                                                     \
  PetscCheck(pointer, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "Argument %d must not be NULL; symbols come from SymbolMGSymbolCreate()", position)

/* Stores a term whose k and col the row does not hold yet. */
PetscErrorCode SMGSymbolAppend(SymbolMGSymbol f, PetscInt row, SMGTerm term);

/* The coefficient f_0 at (row, row). */
PetscReal SMGSymbolDiagonal(SymbolMGSymbol f, PetscInt row);

/* A copy of the block of f with the given first row and column and the given size. */
PetscErrorCode SMGSymbolBlock(SymbolMGSymbol f, PetscInt row, PetscInt rows, PetscInt col, PetscInt cols, SymbolMGSymbol *block);

/* f <- diag(left) f diag(right); NULL stands for the identity. */
void SMGSymbolScale(SymbolMGSymbol f, const PetscReal left[], const PetscReal right[]);

/* f(theta) by columns. Reads as many angles as f has variables. */
void SMGSymbolEvaluate(SymbolMGSymbol f, const PetscReal theta[], PetscComplex value[]);

/* Copies theta, unless it is within `distance` of the origin modulo 2 pi: then gives the point on the diagonal that is so far out. */
void SMGAvoidOrigin(PetscInt dim, const PetscReal theta[3], PetscReal distance, PetscReal result[3]);

/* Lists theta and its shifts by pi along the halved directions, which a coarse grid cannot tell apart. Returns their number. */
PetscInt SMGHarmonics(PetscInt dim, const PetscBool halve[3], const PetscReal theta[3], PetscReal harmonics[8][3]);

/* A real function of three angles, of which it reads the first few. */
typedef PetscErrorCode SMGFrequencyFunction(void *context, const PetscReal theta[3], PetscReal *value);

/* The maximum of an even, 2 pi-periodic function: a grid of `points` angles a direction, refined around its peaks. */
PetscErrorCode SMGMaximise(PetscInt dim, PetscInt points, SMGFrequencyFunction *function, void *context, PetscReal *maximum);
