/*
  The classical alternative, for comparison: levels of the untransformed operator, smoothed by multiplicative Vanka sweeps.
  A patch is one pressure with the velocities in its row. Patches stop at a rank's own rows, and ranks sweep side by side.
*/
#pragma once

#include "lattice/label.h"
#include "multigrid/level.h"

/* Collective. A level on the AIJ matrix K with the interpolation P, and the next level's operator P' K P. */
PetscErrorCode SMGVankaCreate(Mat K, const SMGLabel label[], Mat P, const SMGSmoothing *smoothing, SMGLevel **level, Mat *coarseK);
