/*
  Row vectors that vanish outside a small window of cells, and their products with the blocks of a stencil operator.
  A window holds SMG_TILE such vectors side by side, each lane centred on a cell of its own, so that the products vectorise.
*/
#pragma once

#include "stencil/kernels.h"
#include "stencil/stencil.h"

typedef struct {
  PetscScalar lane[SMG_TILE];
} SMGTileValues;

/* What all windows on one operator share. */
typedef struct {
  const SMGStencil *K;
  const SMGKernels *kernels;
  PetscInt          radius[3], stride[2][3], fieldStart[SMG_MAX_FIELDS + 1];
  PetscInt          origin[SMG_TILE];                       /* where the operator's ids have each lane's first cell */
  int32_t          *shift[2][SMG_MAX_PLANES];               /* of each slot's column from its row's cell, in scalars */
  SMGBox            spread[SMG_MAX_FIELDS][SMG_MAX_FIELDS]; /* the offsets from a row's field to a column's, in half cells */
  SMGArena          storage;                                /* of the windows */
  PetscLogDouble    flops;
} SMGFrame;

typedef struct {
  SMGTileValues *value;
  SMGBox         support[SMG_MAX_FIELDS]; /* of all lanes, in indices counted from the window's first cell */
} SMGWindow;

/* Windows will reach `radius` cells either side of their centre. The operator's tables must not grow while the frame lives. */
PetscErrorCode SMGFrameCreate(const SMGStencil *K, const SMGKernels *kernels, const PetscInt radius[3], SMGFrame *frame);
/* Frees its windows too. */
PetscErrorCode SMGFrameDestroy(SMGFrame *frame);
/* Only while the windows are zero. */
void SMGFrameCentre(SMGFrame *frame, int lane, const PetscInt cell[3]);

PetscErrorCode SMGWindowCreate(SMGFrame *frame, SMGWindow *window);
void           SMGWindowClear(const SMGFrame *frame, SMGWindow *window);
/* z += y K, for one block of K. */
void SMGWindowMultiply(SMGFrame *frame, const SMGWindow *y, SMGKind rows, SMGKind columns, SMGWindow *z);
/* y -= alpha z diag(A)^-1, on the velocities. */
void SMGWindowSubtractScaled(const SMGFrame *frame, PetscReal alpha, const SMGWindow *z, SMGWindow *y);

static inline PetscInt SMGFrameIndex(const SMGFrame *frame, PetscInt field, const PetscInt index[3])
{
  const PetscInt *stride = frame->stride[SMGKindOfField(&frame->K->lattice->cell, field)];

  return frame->fieldStart[field] + index[2] * stride[2] + index[1] * stride[1] + index[0];
}

/* Tests the bits, which is quicker than comparing; a negative zero passes for nonzero. */
static inline PetscBool SMGTileValuesAreZero(const SMGTileValues *values)
{
  uint64_t bits = 0;

  for (int l = 0; l < SMG_TILE; l++) bits |= SMGRealBits(values->lane[l]);
  return (PetscBool)!bits;
}
