/*
  On an oblique wall, interpolating each component by itself fails. A velocity's frame is what it holds in a uniform flow along each axis, once that flow has
  yielded to the wall. Coarse velocities are Cartesian, and are interpolated through the frames. All collective.
*/
#pragma once

#include "operator/forms.h"

typedef struct {
  PetscInt dim;     /* zero with no frames */
  Vec      flow[3]; /* along each axis, on the free velocities */
  Mat      nodeOf;  /* has a single one in the row of each; NULL unless the components are interlaced */
} SMGFrames;

/* The blocks must be transformed. */
PetscErrorCode SMGFramesCreate(const SMGForms *K, PetscBool finest, SMGFrames *frames);
PetscErrorCode SMGFramesDestroy(SMGFrames *frames);
/* Each weight of P, whose columns are interlaced by node, goes to all components of its node. */
PetscErrorCode SMGFramesTurn(const SMGFrames *frames, Mat *P);
/* A between the nodes, summed over the flows. */
PetscErrorCode SMGFramesCreateScalar(const SMGFrames *frames, Mat A, Mat *scalar);
