/*
  Judges an iterate by its true residual, and says how the Krylov method is to go on from it. docs/convergence.md gives the rules.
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
  PetscBool lifted;       /* x is no longer zero, or r no longer b */
  Vec       r, work[2];   /* r is the residual of x */
} SMGJudge;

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
} SMGAim;

/* All collective. Starts on a judge that has its system and tolerances. With `lift`, the Dirichlet rows of x are set. */
PetscErrorCode SMGJudgeBegin(SMGJudge *judge, PetscBool zeroGuess, SMGReference relativeTo, PetscBool lift);
PetscErrorCode SMGJudgeEnd(SMGJudge *judge);
SMGAim         SMGJudgeFirstAim(const SMGJudge *judge);
/* Measures the residual of x, with one product. */
PetscErrorCode SMGJudgeMeasure(SMGJudge *judge);
/* Sets the Dirichlet rows of x right, and leaves r the right-hand side of a pass. */
PetscErrorCode SMGJudgeLift(SMGJudge *judge);
/* Measures the floors of this x. */
PetscErrorCode SMGJudgeMeasureFloor(SMGJudge *judge);
/* The factors by which norms miss their goals; both at most 1 for an answer. */
SMGNorms SMGJudgeExcess(const SMGJudge *judge, SMGNorms norms, SMGLeniency leniency);
/* The plain norm's factor over this goal, or over the floors if they are higher. */
PetscReal SMGJudgeExcessOver(const SMGJudge *judge, PetscReal norm, PetscReal goal, SMGLeniency leniency);
/* What the equilibrated norm must be multiplied by to have the same goal as the plain one. */
PetscReal SMGJudgeBalance(const SMGJudge *judge);

/* Never divides by zero or overflows, which -fp_trap would stop on. A goal of zero is missed by far. */
static inline PetscReal SMGRatio(PetscReal norm, PetscReal goal)
{
  return norm == 0 ? 0 : norm / PetscMax(goal, PetscMax(norm * 1e-100, DBL_MIN));
}

static inline PetscReal SMGWorse(SMGNorms excess)
{
  return excess.plain < excess.equilibrated || PetscIsNanReal(excess.equilibrated) ? excess.equilibrated : excess.plain;
}
