/* From rows to PETSc matrices. Each function needs the problem's layout only; the caller destroys the result. */
#pragma once

#include "problem.h"

PetscErrorCode StokesAssembleOperator(const StokesProblem *problem, Mat *K);

/* The usual stand-in for the Schur complement, in the layout of problem->pressure: minus the pressure mass matrix over the viscosity */
PetscErrorCode StokesAssembleSchurApproximation(const StokesProblem *problem, Mat *S);
