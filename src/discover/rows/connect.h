/* The connected parts of a matrix's graph. */
#pragma once

#include "lattice/label.h"
#include "sys/csr.h"

/*
  Collective. Connects the free velocities by A, or with `byPressure` all free unknowns by G, D and C. The labels cover the ghosts.
  Gives each of those columns the lowest global row in its part, and all others PETSC_MAX_INT, in an array to be freed.
*/
PetscErrorCode SMGConnect(const SMGCsr *csr, const SMGLabel label[], PetscBool byPressure, PetscInt **lowest);
