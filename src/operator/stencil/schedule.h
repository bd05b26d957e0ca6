/*
  The passes of a sweep, and when they need a halo. Without an overlap, each pass does. With one, a rank also sweeps so many cells of its neighbours'.
  Each pass spoils as much of that margin as it reaches, and one exchange serves all passes until it is used up.
*/
#pragma once

#include "fourier/smoothing.h"
#include "operator/stencil/tiles.h"

#define SMG_MAX_CALLS (6 * SMG_MAX_STEPS + 5)

typedef struct {
  SMGKernel kernel;
  PetscReal weight;
} SMGKernelCall;

/* The same on all ranks. */
typedef struct {
  PetscInt reach[SMG_PASS_COUNT][3]; /* in half cells */
  PetscInt overlap[3];               /* in cells */
} SMGSchedule;

static inline PetscBool SMGScheduleOverlaps(const SMGSchedule *schedule)
{
  return (PetscBool)(schedule->overlap[0] || schedule->overlap[1] || schedule->overlap[2]);
}

/* The steps on one side of the coarse correction, from an iterate that may be zero. Returns the number of calls. */
PetscInt SMGListCalls(PetscBool zero, PetscBool before, PetscInt steps, const SMGWeight omega[], PetscReal alpha, SMGKernelCall call[SMG_MAX_CALLS]);
/* Takes the overlap with which a cycle is expected to be fastest. */
SMGSchedule SMGScheduleMake(const SMGStencil *K, const SMGLattice *lattice, const SMGSmoothing *smoothing);
/* Of both sweeps of a cycle. */
PetscInt SMGScheduleExchanges(const SMGSchedule *schedule, const SMGSmoothing *smoothing);
/* With an overlap: how deep its halo is along d, in half cells; and how many of n calls one exchange serves. */
PetscInt SMGScheduleDepth(const SMGSchedule *schedule, PetscInt d);
PetscInt SMGScheduleSegment(const SMGSchedule *schedule, PetscInt n, const SMGKernelCall call[]);
