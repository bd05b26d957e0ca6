/*
  Runs a sequence of passes over a level's tiles as one wavefront: each pass follows one band behind the pass before, so that
  vectors and coefficients come from memory once for all of them. Without an overlap, what depends on ghosts is left to follow pass by pass.
*/
#pragma once

#include "operator/stencil/schedule.h"

typedef struct {
  const SMGKernels *kernels;
  SMGSchedule       schedule;
  SMGLayout         layout, swept; /* the latter includes the overlap */
  SMGTiles          tiles;
  PetscSF           halo[SMG_PASS_COUNT]; /* NULL with no ghosts. With an overlap the first is all, and has every plane */
  PetscInt          pressurePlane;        /* the first */
  PetscBool         coupledPressures;     /* C is not zero */
  PetscBool         cut[2];               /* ghosts lie before the first band, and after the last */
  PetscBool         cutAcross;            /* ghosts lie beside every band */
} SMGSweeper;

/* All collective. Gives a zeroed sweeper its schedule, layouts and halos. */
PetscErrorCode SMGSweeperPlan(const SMGStencil *K, const SMGLattice *lattice, const SMGSmoothing *smoothing, SMGSweeper *s);
/* Then its tiles, as SMGTilesCreate() does. K has ghosts for the overlap; `pressureScale` covers the rank's own cells. */
PetscErrorCode SMGSweeperPack(SMGStencil *K, PetscReal alpha, const PetscScalar pressureScale[], SMGSweeper *s);
PetscErrorCode SMGSweeperDestroy(SMGSweeper *s);
/*
  Besides its kernel, a gradient call copies x's pressure beside v, if C needs it there, and beside u if it is the last call.
  A start call zeroes those of x and v.
*/
PetscErrorCode SMGSweeperRun(const SMGSweeper *s, const SMGVectors *vectors, PetscInt n, const SMGKernelCall call[]);
