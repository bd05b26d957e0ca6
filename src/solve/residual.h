/*
  Checks an iterate by its true residual, and says how the Krylov method is to go on from it. docs/convergence.md gives the rules.
  Each run of the method is a pass, which solves for a correction.
*/
#pragma once

#include "multigrid/constraints.h"
#include <float.h>

/* Of a residual without its Dirichlet rows: as the rows stand, and with their weights. */
typedef struct {
  PetscReal plain, equilibrated;
} SMGNorms;

typedef struct {
  Mat                   mat;
  PetscBool             transpose, matrixFree;
  Vec                   b, x;
  Vec                   weight;
  const SMGLabel       *label;
  const SMGConstraints *constraints;
} SMGSystem;

/* What the user's tolerances are relative to, with an initial guess. */
typedef enum {
  SMG_RELATIVE_TO_RHS,
  SMG_RELATIVE_TO_GUESS,
  SMG_RELATIVE_TO_LESSER
} SMGReference;

typedef struct {
  SMGSystem system;
  PetscReal rtol, atol;
  SMGNorms  reference, now;
  SMGNorms  floor, noise; /* what rounding, and the error of a matrix-free Amat, leave of the residual; zero until they are needed */
  PetscReal noiseInFixed; /* the same in the Dirichlet rows */
  PetscReal heaviest;     /* one over the least weight */
  PetscBool updated;      /* x is no longer zero, or r no longer b */
  Vec       r, work[2];   /* r is the residual of x */
} SMGResidual;

/* How much of a residual is put down to the floors. */
typedef enum {
  SMG_STRICT,  /* none, unless the tolerance is far below them */
  SMG_STALLED, /* iterating has stopped helping */
  SMG_TRUSTING /* and the method has met its tolerance, so that a matrix-free Amat's error counts however large it is */
} SMGLeniency;

/* What the next pass is to do. */
typedef struct {
  PetscReal reduction;   /* of its own first residual */
  PetscBool equilibrate; /* whether it works on the weighted rows */
} SMGTarget;

/* All collective. Starts a check that has its system and tolerances. With `setDirichlet`, the Dirichlet rows of x are set. */
PetscErrorCode SMGResidualBegin(SMGResidual *check, PetscBool zeroGuess, SMGReference relativeTo, PetscBool setDirichlet);
PetscErrorCode SMGResidualEnd(SMGResidual *check);
SMGTarget      SMGResidualFirstTarget(const SMGResidual *check);
/* Measures the residual of x, with one product. */
PetscErrorCode SMGResidualMeasure(SMGResidual *check);
/* Sets the Dirichlet rows of x right, and leaves r the right-hand side of a pass. */
PetscErrorCode SMGResidualSetDirichlet(SMGResidual *check);
/* Measures the floors of this x. */
PetscErrorCode SMGResidualMeasureFloor(SMGResidual *check);
/* The factors by which norms miss their goals; both at most 1 for an answer. */
SMGNorms SMGResidualExcess(const SMGResidual *check, SMGNorms norms, SMGLeniency leniency);
/* The plain norm's factor over this goal, or over the floors if they are higher. */
PetscReal SMGResidualExcessOver(const SMGResidual *check, PetscReal norm, PetscReal goal, SMGLeniency leniency);
/* What the equilibrated norm must be multiplied by to have the same goal as the plain one. */
PetscReal SMGResidualBalance(const SMGResidual *check);

/* Never divides by zero or overflows, which -fp_trap would stop on. A goal of zero is missed by far. */
static inline PetscReal SMGRatio(PetscReal norm, PetscReal goal)
{
  return norm == 0 ? 0 : norm / PetscMax(goal, PetscMax(norm * 1e-100, DBL_MIN));
}

static inline PetscReal SMGWorse(SMGNorms excess)
{
  return excess.plain < excess.equilibrated || PetscIsNanReal(excess.equilibrated) ? excess.equilibrated : excess.plain;
}
