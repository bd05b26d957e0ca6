/* The method on symbols: the transformation, interpolation and coarsening of a saddle-point symbol [A G; D -C]. */
#pragma once

#include "lattice/site.h"
#include "symbol/symbol.h"

#define SMG_MAX_ENTRIES (SMG_MAX_PLANES * SMG_MAX_PLANES)

/* The default interpolation of one field, as SymbolMGSymbolGalerkin() takes it: square, with a row for each of the field's planes. */
PetscErrorCode SMGFieldInterpolation(const SMGCell *cell, PetscInt field, const PetscBool halve[3], SymbolMGSymbol *p);

/*
  The form in which K is analysed. Each field's rows are scaled so that diag(A) is positive and D matches G^H, which does not
  change the method. G and D lose their even parts and C its odd part: those come from varying coefficients, not from the equations.
*/
PetscErrorCode SMGSaddleNormalise(SymbolMGSymbol K, const SMGCell *cell, SymbolMGSymbol *normal);

/*
  S K S for a normalised K, with the diagonal S that gives A and C + D G unit diagonals. Unless p is NULL, also S^-1 times the
  interpolation, with which the scaled symbol has the cycle of K.
*/
PetscErrorCode SMGSaddleEquilibrate(SymbolMGSymbol K, const SMGCell *cell, const PetscBool halve[3], SymbolMGSymbol *scaled, SymbolMGSymbol *p);

/* The diagonal block of one field. */
PetscErrorCode SMGSaddleFieldBlock(SymbolMGSymbol K, const SMGCell *cell, PetscInt field, SymbolMGSymbol *block);

/* diag(A)^-1/2 f_A diag(A)^-1/2, for a normalised K. */
PetscErrorCode SMGSaddleScaledVelocityBlock(SymbolMGSymbol K, const SMGCell *cell, SymbolMGSymbol *scaled);

/* H = L K U = [A (I-AW)G; -D(I-WA) Chat] with W = alpha diag(A)^-1. */
PetscErrorCode SMGSaddleTransform(SymbolMGSymbol K, const SMGCell *cell, PetscReal alpha, SymbolMGSymbol *H);

/* What the coarse operator is formed from: H, or with a positive beta its truncation T. */
PetscErrorCode SMGSaddleTruncate(SymbolMGSymbol K, const SMGCell *cell, PetscReal alpha, PetscReal beta, SymbolMGSymbol *T);

/* The next level's K: P^T T P with the pressure rows negated, so that it is normalised if K is. Its cell is SMGCellCoarsen()'s. */
PetscErrorCode SMGSaddleCoarsen(SymbolMGSymbol K, const SMGCell *cell, const PetscBool halve[3], PetscReal alpha, PetscReal beta, SymbolMGSymbol *coarse);

/* The largest first moment of a row of A, over its diagonal entry. It is zero unless there is convection or the coefficients vary. */
PetscReal SMGSaddleSkewness(SymbolMGSymbol K, const SMGCell *cell);

/* The largest sum of magnitudes in a row of A, over its diagonal entry. */
PetscReal SMGSaddleDominance(SymbolMGSymbol K, const SMGCell *cell);

/* The `checkerboards` of an SMGCell. K need not be normalised. */
unsigned SMGSaddleCheckerboards(SymbolMGSymbol K, const SMGCell *cell);
