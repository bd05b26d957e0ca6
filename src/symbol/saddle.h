/* The method on symbols: the transformation, interpolation and coarsening of a saddle-point symbol [A G; D -C]. */
#pragma once

#include "symbol/cell.h"
#include "symbol/symbol.h"

/* The default interpolation of one field, as SymbolMGSymbolGalerkin() takes it: square, with a row for each of the field's planes. */
PetscErrorCode SMGFieldInterpolation(const SMGCell *cell, PetscInt field, const PetscBool halve[3], SymbolMGSymbol *p);

/* The block-diagonal symbol that interpolates all fields. */
PetscErrorCode SMGSaddleInterpolation(const SMGCell *cell, const PetscBool halve[3], SymbolMGSymbol *p);

/* Where a plane's point lies in its cell, in half cells. Returns the plane's field. */
PetscInt SMGPlanePosition(const SMGCell *cell, PetscInt plane, PetscInt halves[3]);

/*
  The form in which K is analysed. Each field's rows are scaled so that diag(A) is positive and D matches G^H, which does not
  change the method. G and D lose their even parts and C its odd part: those come from varying coefficients, not from the equations.
*/
PetscErrorCode SMGSaddleNormalise(SymbolMGSymbol K, const SMGCell *cell, SymbolMGSymbol *normal);

/* diag(A)^-1/2 f_A diag(A)^-1/2, for a normalised K. */
PetscErrorCode SMGSaddleScaledVelocityBlock(SymbolMGSymbol K, const SMGCell *cell, SymbolMGSymbol *scaled);

/* H = L K U = [A (I-AW)G; -D(I-WA) Chat] with W = alpha diag(A)^-1. */
PetscErrorCode SMGSaddleTransform(SymbolMGSymbol K, const SMGCell *cell, PetscReal alpha, SymbolMGSymbol *H);

/* The next level's K: P^T H P with the pressure rows negated, so that it is normalised if the K behind H was. */
PetscErrorCode SMGSaddleCoarsen(SymbolMGSymbol H, const SMGCell *cell, const PetscBool halve[3], SymbolMGSymbol *coarse);
