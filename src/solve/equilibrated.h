/* The system with each row times its weight, as a Krylov method sees it: a shell PC whose operator is a shell too. */
#pragma once

#include "sys/compat.h"
#include <petscpc.h>

typedef struct {
  PC  pc, shell;
  Vec weight, work;
} SMGEquilibrated;

/*
  Collective. Each row gets `factor` times its weight, but at least 1, so that the new norm bounds the plain one too. Weighs r in place.
  Rows of no weight drop out, so the PC must solve them exactly. The structure must stay where it is until it is destroyed.
*/
PetscErrorCode SMGEquilibratedCreate(PC pc, Vec weight, PetscReal factor, Vec r, SMGEquilibrated *e);
/* Does nothing to a zeroed one. */
PetscErrorCode SMGEquilibratedDestroy(SMGEquilibrated *e);
