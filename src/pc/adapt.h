/* Watches a solve's progress, and strengthens the cycle between its passes. */
#pragma once

#include "pc/impl.h"

typedef struct {
  PetscBool     on, alarmed;
  SMGStanding   standing;
  PetscReal     decades;                                         /* that the solve is to gain */
  PetscReal     least[SMG_WINDOW + 1], galerkin[SMG_WINDOW + 1]; /* the latest residuals' norms, in rings */
  SMGProgress   progress;                                        /* these three at the alarm */
  PetscReal     left;                                            /* the reduction that the pass had yet to make */
  SMGStrength   wanted;
  PetscBool     goesBack; /* instead: to the cycle that the solve began with */
  SMGProgress   first;    /* of that cycle, when it was given up */
  SMGAdaptation before;   /* the solve */
  PetscBool     changed;  /* the cycle is no longer that one */
} SMGWatch;

/* Collective. Leaves the watch off where the cycle is the user's, or is not that of the KSP's operator. */
PetscErrorCode SMGWatchBegin(KSP ksp, PC pc, const PC_SymbolMG *data, SMGWatch *watch);
/* Whether to stop a pass here, for the sake of another cycle. */
PetscBool SMGWatchInterrupts(SMGWatch *watch, const SMGStep *step);
/* Collective. Answers an alarm: sets the PC up with the stronger cycle if the present one is `toBlame`, and else turns the watch off. */
PetscErrorCode SMGAdapt(KSP ksp, PC pc, PC_SymbolMG *data, PetscBool toBlame, SMGWatch *watch);
/* Collective. Goes back to the cycle that the solve began with, and turns the watch off. */
PetscErrorCode SMGWatchGiveUp(PC pc, PC_SymbolMG *data, SMGWatch *watch);
