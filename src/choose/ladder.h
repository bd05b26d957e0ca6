/* When a solve goes badly, and which stronger cycle it then gets. */
#pragma once

#include "choose/request.h"

/* The rate is that of so many iterations. */
#define SMG_WINDOW 4

typedef struct {
  PetscInt  done, inPass; /* iterations of the whole solve, and since the method last began afresh */
  PetscReal perDecade;    /* iterations that lately gained a factor of ten */
  PetscReal remaining;    /* at that rate */
} SMGProgress;

/* Costs are in products with the finest K. */
typedef struct {
  SMGStrength strength;
  PetscReal   tolerated; /* iterations a decade that no stronger cycle has bettered; else 0 */
  PetscBool   lattice;
  PetscBool   patched;                       /* all of the finest level is */
  PetscReal   cycle;                         /* with the Krylov method's product */
  PetscReal   coarsest;                      /* what factoring that took */
  PetscInt    nfactorable;                   /* levels that could be the coarsest, but are not */
  PetscReal   factorisation[SMG_MAX_LEVELS]; /* of those, by depth */
  PetscBool   jumpsIn3D;
  PetscBool   leavesLattice; /* a stronger cycle would */
} SMGStanding;

/* Whether a solve that is to gain so many decades goes badly, and a stronger cycle is worth its cost. */
PetscBool SMGChooseStronger(const SMGStanding *now, const SMGProgress *progress, PetscReal decades, SMGStrength *next);
/* Whether a cycle that was to be stronger does no better than the former, which was slow but on its way. */
PetscBool SMGIsNoBetter(const SMGProgress *progress, const SMGProgress *former);
