/* Trials on problems that the plain cycle cannot solve. Everything is collective on PETSC_COMM_WORLD. */
#pragma once

#include "choose/request.h"
#include "trial.h"

#define SLIP_BOX "-boundary freeslip -form strain "

/* Like TrialExpectSolves(), but it bounds the counted work, and where rounding the solution leaves a residual above the tolerance, ten times that will do.
   What may be factored depends on the strength that the cycle ends on. */
PetscErrorCode TrialExpectSolvesHard(Trial *trial, PetscReal most_work);

/* Of the last solve, for a cycle that does not adapt */
PetscErrorCode TrialExpectIterations(const Trial *trial, PetscInt most);

/* The counted work of all set-ups and solves with the present matrix, in products with it. A fixed cycle's is that of its last solve. */
PetscErrorCode TrialGetWork(const Trial *trial, PetscReal *work);

/* Penalises the flow through the low y wall, as if that were curved: its normal turns by a radian along it. For nodal 2D elements. */
PetscErrorCode TrialPenaliseCurvedWall(Trial *trial, PetscReal penalty);
