/* Measures the rate of a solve from its residuals, and changes the recipe between its passes when the rule says so. */
#pragma once

#include "solve/solve.h"

/* The latest rate is that of the second half of a pass, or of so many iterations if that is longer. */
#define SMG_LONGEST_WINDOW 64

typedef struct {
  PC_SymbolMG    *data;
  PetscBool       on;
  PetscInt        restart; /* of GMRES; 0 for a method that does not orthogonalise */
  SMGMenu         menu;
  PetscInt        watched;                                                         /* iterations with the present recipe */
  PetscReal       gained;                                                          /* decades, in those of earlier passes */
  PetscReal       first, last;                                                     /* norms of this pass */
  PetscInt        n;                                                               /* its latest iteration, which a restart tests twice */
  PetscReal       least[SMG_LONGEST_WINDOW + 1], galerkin[SMG_LONGEST_WINDOW + 1]; /* its latest norms, in rings */
  const SMGOffer *wanted;                                                          /* on the menu; the pass is to stop for it */
  PetscReal       left;                                                            /* the reduction that the pass then had yet to make */
  SMGRecipe       before;                                                          /* the solve */
  PetscBool       changed;                                                         /* the recipe is no longer that one */
} SMGWatch;

/* Whether the recipe is the solver's to choose, and the cycle was built from this matrix as it stands. */
PetscErrorCode SMGMayWatch(const PC_SymbolMG *data, Mat mat, PetscBool *may);
/* Collective. The KSP's operator is `mat`. Where earlier solves have paid for another recipe, it is wanted at once. */
PetscErrorCode SMGWatchBegin(KSP ksp, PC_SymbolMG *data, Mat mat, SMGWatch *watch);
/* Whether to stop a pass here, for the sake of another recipe. */
PetscBool SMGWatchInterrupts(SMGWatch *watch, const SMGStep *step);
/* After a pass that went wrong: whether the levels lag. Rebuilding is then wanted, with this reduction left to make. */
PetscBool SMGWatchBlamesLag(SMGWatch *watch, PetscReal left);
/* Collective. Rebuilds levels that lag, which may fail as any set-up. Otherwise it builds the wanted recipe if the present one is `toBlame`, and else turns the watch off. */
PetscErrorCode SMGAdapt(KSP ksp, PC pc, PetscBool toBlame, SMGWatch *watch);
/* Collective. Goes back to the recipe that the solve began with, and turns the watch off. */
PetscErrorCode SMGWatchGiveUp(PC pc, SMGWatch *watch);
