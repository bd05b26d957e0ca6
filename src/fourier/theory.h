/* The quantities and hypotheses of the convergence theorem of Bolten, Donatelli, Ferrari and Furci, for one level. */
#pragma once

#include "fourier/saddle.h"

/* What the theorem asks of one field: of its diagonal block f of H, and of its interpolation p. */
typedef struct {
  PetscReal order;        /* of the zero of the lowest eigenvalue of f at the origin; 0 if there is none */
  PetscBool positive;     /* f is positive definite away from the origin */
  PetscBool full_rank;    /* the sum of p^H p over the harmonics is positive definite everywhere */
  PetscBool reproduces;   /* s(0) q = q for the lowest eigenvector q of f(0), with s = p (sum p^H p)^-1 p^H */
  PetscBool approximates; /* (1 - q^H s q) / lambda stays bounded near the origin, for the lowest eigenpair of f */
} SMGFieldConditions;

typedef struct {
  PetscReal          velocity_radius; /* sup lambda(diag(A)^-1 f_A) */
  PetscReal          alpha_bound;     /* below which Chat is positive */
  PetscReal          chat_mean;       /* a0(f_Chat) */
  PetscReal          chat_sup, schur_sup;
  PetscReal          omega_bound; /* below which one Jacobi step a cycle is proved to converge; 0 if alpha is not admissible */
  SMGFieldConditions field[SMG_STOKES_FIELDS];
} SMGTheory;

/* Throughout, K is normalised. Where convection makes a block non-Hermitian, its Hermitian part stands in for it. */
PetscErrorCode SMGTheoryCheck(SymbolMGSymbol K, const SMGCell *cell, const PetscBool halve[3], PetscReal alpha, SMGTheory *theory);

PetscErrorCode SMGCheckField(SymbolMGSymbol f, SymbolMGSymbol p, const PetscBool halve[3], SMGFieldConditions *conditions);

/* The largest eigenvalue of a square symbol, as an SMGFrequencyFunction whose context is the symbol. */
PetscErrorCode SMGLargestEigenvalue(void *f, const PetscReal theta[3], PetscReal *lambda);

typedef struct {
  SymbolMGSymbol K;
  const SMGCell *cell;
} SMGSaddle;

/* Likewise for f_S = f_C + f_D f_A^-1 f_G, with an SMGSaddle as the context. At the origin it gives the limit along the diagonal. */
PetscErrorCode SMGSchurValue(void *saddle, const PetscReal theta[3], PetscReal *value);

/* How many cells the stencil reaches along each direction, apart from entries at the level of rounding. */
PetscErrorCode SMGStencilReach(SymbolMGSymbol K, const SMGCell *cell, PetscInt reach[3]);
