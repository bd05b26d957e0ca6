/* Which equations merely fix an unknown, and how much each of the others weighs. */
#pragma once

#include "lattice/label.h"
#include "sys/csr.h"

/*
  Collective. Sets or clears the labels' flags for fixed and penalised rows, and tells whether that changed any on any rank.
  A row's weight turns its residual into a velocity, whatever the row was multiplied by. Fixed rows weigh nothing.
*/
PetscErrorCode SMGWeighEquations(const SMGCsr *csr, SMGLabel label[], PetscReal weight[], PetscBool *changed);
