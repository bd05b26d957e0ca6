/* The system with each row times its weight, as a Krylov method sees it: a shell PC whose operator is a shell too. */
#pragma once

#include "sys/compat.h"
#include <petscpc.h>

typedef struct {
  PC        pc, shell;
  Vec       weight, work;
  PetscReal factor; /* of all weights */
} SMGEquilibrated;

/* Collective. Weighs r in place. The structure must stay where it is until it is destroyed. Rows of no weight drop out, so the PC must solve them exactly. */
PetscErrorCode SMGEquilibratedCreate(PC pc, Vec weight, PetscReal factor, Vec r, SMGEquilibrated *e);
/* Does nothing to a zeroed one. */
PetscErrorCode SMGEquilibratedDestroy(SMGEquilibrated *e);
