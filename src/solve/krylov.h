/* All that the PC reads from, or does to, the private state of the KSP that it serves. */
#pragma once

#include "solve/residual.h"
#include <petscksp.h>

/* How the user has set a solve up. */
typedef struct {
  PetscBool    transpose, zeroGuess;
  PetscBool    standsAlone;     /* no PC holds the KSP, so its result is taken for a solution */
  PetscBool    underNewton;     /* a SNES holds it, and checks a residual of its own */
  PetscBool    otherSide;       /* the side or the norm is not what the method would take with another PC */
  PetscBool    chosenNorm;      /* the user set the side or the norm */
  PetscBool    ownTest;         /* the convergence test is not PETSc's default */
  PetscBool    untested;        /* the iterations are merely counted */
  PetscBool    flexible, gmres; /* the method is FGMRES or GCR; it is GMRES itself */
  SMGReference relativeTo;
  PetscInt     restart; /* of GMRES and its kin; else 0 */
} SMGSolveSettings;

/* Where a pass stands. */
typedef struct {
  PetscInt  n, done, left; /* iterations of the pass, of the whole solve, and until its limit */
  PetscReal norm, goal;
  PetscBool ends; /* here in any case */
} SMGStep;

/* One run of the KSP's own method. Monitors and convergence tests see the whole solve: its system, its iterate and its count of iterations. */
typedef struct {
  PC        pc;        /* what the method works with */
  Vec       rhs;       /* likewise */
  Vec       base;      /* the method solves for a correction to this, from zero; NULL if it solves the user's system as it stands */
  PetscReal reduction; /* of its first residual, at which it stops; negative to leave that to the KSP's test */
  PetscBool lazyBasis; /* the method writes its further vectors before it reads them, and may have plain ones */
  PetscInt  count;     /* of the passes before it, to which it is added */
  PetscInt  done;      /* iterations before it; those of the pass are added */
  PetscReal tolerance; /* on return: the one that the default test had, over its reference */
  PetscBool stopped;   /* on return: a monitor has ended the solve */
  /* Stops the method there, as if it had converged. */
  PetscBool (*interrupts)(void *context, const SMGStep *step);
  void *context;
} SMGPass;

typedef PetscErrorCode SMGSuperviseFn(KSP ksp);

/* Has the solve that is about to start call this in place of its method. NULL takes that back. */
PetscErrorCode SMGKrylovIntercept(KSP ksp, SMGSuperviseFn *supervise);
PetscErrorCode SMGKrylovGetSettings(KSP ksp, SMGSolveSettings *settings);
/* Collective. Afterwards the KSP has its reason, and its solution includes the base. */
PetscErrorCode SMGKrylovRunPass(KSP ksp, SMGPass *pass);
/* Collective. Runs the method with nothing changed. */
PetscErrorCode SMGKrylovRunMethod(KSP ksp);
void           SMGKrylovSetReason(KSP ksp, KSPConvergedReason reason);
void           SMGKrylovSetNorms(KSP ksp, PetscReal residual, PetscReal reference, PetscReal tolerance);
/* The greater of the last residual's norm and the tolerance for it. */
PetscReal SMGKrylovAccuracy(KSP ksp);

/*
  Unless the user chose a side or a norm, or `wanted` is false, has the method watch the true residual. `mark` then refers to the KSP, for as long
  as that lives, so that the choice can be undone when the PC goes.
*/
PetscErrorCode SMGKrylovChooseSide(KSP ksp, PetscBool wanted, PetscContainer *mark);
/* Gives the method its own side and norm back, for the rest of this solve. */
PetscErrorCode SMGKrylovTakeOwnSide(KSP ksp);
PetscErrorCode SMGKrylovUndoChoice(PetscContainer *mark);
