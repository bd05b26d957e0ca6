/* Which equations merely fix an unknown, and how much each of the others weighs. */
#pragma once

#include "lattice/label.h"
#include "sys/csr.h"

/* The most entries of a row that may be dependent. */
#define SMG_SHORT_ROW 3

/* Of the velocities' diagonals, on all ranks. */
typedef struct {
  PetscReal common; /* 1 or -1 */
  PetscInt  sound;  /* that have that sign */
  PetscInt  strays; /* that have the other sign, fixed rows aside */
} SMGSigns;

/*
  Collective. Sets or clears the labels' flags for fixed, penalised and dependent rows, and tells whether that changed any on any rank.
  A row's weight turns its residual into a velocity, whatever the row was multiplied by. Fixed rows weigh nothing.
*/
PetscErrorCode SMGWeighEquations(const SMGCsr *csr, SMGLabel label[], PetscReal weight[], SMGSigns *signs, PetscBool *changed);
