/* Trials on problems that the plain cycle cannot solve. Everything is collective on PETSC_COMM_WORLD. */
#pragma once

#include "choose/request.h"
#include "trial.h"

#define SLIP_BOX "-boundary freeslip -form strain "

/* Like TrialExpectSolves(), but where rounding the solution leaves a residual above the tolerance, ten times that will do.
   What may be factored depends on the rung that the cycle ends on. */
PetscErrorCode TrialExpectSolvesHard(Trial *trial, PetscInt most_iterations);

/* The strength that the cycle now has */
PetscErrorCode TrialGetRung(const Trial *trial, SMGRung *rung);

/* Penalises the flow through the low y wall, as if that were curved: its normal turns by a radian along it. For nodal 2D elements. */
PetscErrorCode TrialPenaliseCurvedWall(Trial *trial, PetscReal penalty);
