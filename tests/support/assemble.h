/* From rows to PETSc matrices. The caller destroys the result. */
#pragma once

#include "problem.h"

PetscErrorCode StokesAssembleOperator(const StokesProblem *problem, Mat *K);

/* The usual stand-in for the Schur complement, in the layout of problem->pressure: minus the pressure mass matrix over the viscosity,
   plus any stabilisation. It needs problem->K. */
PetscErrorCode StokesAssembleSchurApproximation(const StokesProblem *problem, Mat *S);

/* The orthonormal rigid motions of P2/P1 elements, in the layout of problem->velocity or else of all rows. */
PetscErrorCode StokesAssembleRigidMotions(const StokesProblem *problem, PetscBool velocity_only, MatNullSpace *motions);
