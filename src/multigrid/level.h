/*
  A level of the hierarchy, and the cycle over levels of either back end.

  A level stands for K = [A G; D C] through H = L K U, where W = alpha diag(A)^-1, L = [I 0; DW -I] and U = [I -WG; 0 I].
  It keeps a right-hand side b of K and an iterate x of H; the solution is U x.
*/
#pragma once

#include "multigrid/coarse.h"
#include "fourier/smoothing.h"

typedef struct SMGLevel SMGLevel;

/* All collective. */
typedef struct {
  PetscErrorCode (*load)(SMGLevel *level, Vec b);             /* finest: takes b in the application's ordering */
  PetscErrorCode (*store)(SMGLevel *level, Vec solution);     /* finest: returns U x */
  PetscErrorCode (*begin)(SMGLevel *level);                   /* x = 0, for a new b */
  PetscErrorCode (*smooth)(SMGLevel *level, SMGWeight omega); /* x += omega diag(H)^-1 (L b - H x) */
  PetscErrorCode (*restrictTo)(SMGLevel *level);              /* the coarser b = P' (L b - H x) */
  PetscErrorCode (*prolong)(SMGLevel *level);                 /* x += P times the coarser solution */
  PetscErrorCode (*solve)(SMGLevel *level);                   /* coarsest: by its direct solver */
  PetscErrorCode (*destroy)(SMGLevel *level);                 /* frees `data` */
  /* Optional, in place of `smooth`: all steps before the coarse correction or after it, which may prepare for what follows them. */
  PetscErrorCode (*smoothAll)(SMGLevel *level, PetscBool before, PetscInt steps, const SMGWeight omega[]);
  /* Optional, on the finest level, in place of `store`: returns K U x. */
  PetscErrorCode (*storeProduct)(SMGLevel *level, Vec product);
} SMGLevelOps;

struct SMGLevel {
  const SMGLevelOps *ops;
  void              *data;
  SMGLevel          *coarser;
  SMGCoarse         *direct; /* on the coarsest level alone */
  SMGSmoothing       smoothing;
  PetscBool          exact;          /* `storeProduct` multiplies by the matrix that the level was read from, to rounding */
  PetscInt64         unknowns;       /* on all ranks */
  PetscLogDouble     entries, bytes; /* on this rank: what a sweep multiplies by, and the level's storage */
};

/* Collective. solution = one cycle on K solution = b, from zero, with `cycles` visits to each coarser level. */
PetscErrorCode SMGCycle(SMGLevel *finest, PetscInt cycles, Vec b, Vec solution);
/* The same with K solution in place of the solution, for a finest level that has `storeProduct`. */
PetscErrorCode SMGCycleProduct(SMGLevel *finest, PetscInt cycles, Vec b, Vec product);
/* Destroys the coarser levels too. */
PetscErrorCode  SMGLevelDestroy(SMGLevel **level);
const SMGLevel *SMGLevelCoarsest(const SMGLevel *level);
