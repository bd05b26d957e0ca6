/*
  Judges an iterate by its true residual, and says how the Krylov method is to go on from it. docs/convergence.md gives the rules.
  Each run of the method is a pass, which solves for a correction.
*/
#pragma once

#include "multigrid/constraints.h"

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
  SMGNorms  reference, floor, now; /* `floor` is what rounding leaves of the residual, and zero until it is needed */
  PetscReal heaviest;              /* one over the least weight */
  PetscBool lifted;                /* x is no longer zero, or r no longer b */
  Vec       r, work[2];            /* r is the residual of x */
} SMGJudge;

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
/* Measures what rounding leaves of the residual of this x. */
PetscErrorCode SMGJudgeMeasureFloor(SMGJudge *judge);
/* The factors by which norms miss their goals; both at most 1 for an answer. Once the passes have `stalled`, whatever rounding can explain will do. */
SMGNorms SMGJudgeExcess(const SMGJudge *judge, SMGNorms norms, PetscBool stalled);
/* What the equilibrated norm must be multiplied by to have the same goal as the plain one. */
PetscReal SMGJudgeBalance(const SMGJudge *judge);

static inline PetscReal SMGWorse(SMGNorms excess)
{
  return excess.plain < excess.equilibrated || PetscIsNanReal(excess.equilibrated) ? excess.equilibrated : excess.plain;
}
