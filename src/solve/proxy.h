/*
  The PC and the operator that a pass's method is given in place of the user's. They may weigh the rows, and run the cycle in single precision.
  The user's own calls, from a monitor for one, go to the PC itself, and stay linear.
*/
#pragma once

#include "solve/krylov.h"
#include "solve/sketch.h"
#include "state/state.h"

typedef struct {
  PC           pc, shell;
  PC_SymbolMG *data;
  Vec          weight, work; /* the former may be NULL */
  SMGRounding  rounding;
  PetscBool    rounds, keeps; /* the latter for GMRES */
  SMGSketch    basis;         /* GMRES's since its restart */
  Vec          first;         /* of that; borrowed */
  struct {
    Vec              b, x; /* borrowed */
    PetscObjectState state;
  } latest; /* application, while the stencils can multiply by its result */
} SMGProxy;

/* Whether passes of this method, which preconditions on the right, may run the cycle in single precision. */
PetscBool SMGProxyMayRound(const PC_SymbolMG *data, const SMGSolveSettings *settings);
/* Collective. The proxy must stay where it is. */
PetscErrorCode SMGProxyCreate(PC pc, PC_SymbolMG *data, const SMGSolveSettings *settings, SMGProxy *proxy);
/*
  Collective. Each row gets `factor` times its weight, but at least 1, so that the new norm bounds the plain one too. Weighs r in place.
  Rows of no weight drop out, so the PC must solve them exactly.
*/
PetscErrorCode SMGProxyEquilibrate(SMGProxy *proxy, Vec weight, PetscReal factor, Vec r);
/* Does nothing to a zeroed one. */
PetscErrorCode SMGProxyDestroy(SMGProxy *proxy);
