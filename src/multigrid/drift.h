/*
  Lets a cycle that was built for K serve a later matrix, as if that were R K C with diagonal R and C. A velocity's row follows its diagonal, and the
  pressure follows the viscosity around it. The velocities themselves are not scaled, since that would strain a stiff body's rigid motions. All collective.
*/
#pragma once

#include "lattice/label.h"
#include "sys/csr.h"

/* Zeroed, it is the identity. */
typedef struct {
  Vec          rows, work; /* the former is the inverse of R */
  PetscInt     npressures, *pressure;
  PetscScalar *column; /* the inverse of C, for each of those rows */
} SMGDrift;

/* Follows the rows' weights from one matrix to the next, which is open. Gives the greatest factor, up or down, by which any has changed since K. */
PetscErrorCode SMGDriftFollow(SMGDrift *drift, const SMGCsr *csr, const SMGLabel label[], Vec before, Vec after, PetscReal *greatest);
PetscErrorCode SMGDriftDestroy(SMGDrift *drift);
/* The right-hand side for K. It is b itself, or lasts until the next call. */
PetscErrorCode SMGDriftRightHandSide(const SMGDrift *drift, Vec b, Vec *scaled);
/* Turns the solution for K into that for the later matrix, in place. */
PetscErrorCode SMGDriftSolution(const SMGDrift *drift, Vec x);
