/* Row vectors that vanish outside a small window of cells, and their products with the blocks of a stencil operator. */
#pragma once

#include "stencil/stencil.h"

/* What all windows on one operator share. Move `origin`, the window's first cell, only while they are zero. */
typedef struct {
  const SMGStencil *K;
  PetscInt          origin[3], radius[3];
  PetscInt          stride[2][3], fieldStart[SMG_MAX_FIELDS + 1];
  int32_t          *shift[2][SMG_MAX_PLANES];               /* of each slot's column from its row's cell */
  SMGBox            spread[SMG_MAX_FIELDS][SMG_MAX_FIELDS]; /* the offsets from a row's field to a column's, in half cells */
  PetscLogDouble    flops;
} SMGFrame;

typedef struct {
  PetscScalar *value;
  SMGBox       support[SMG_MAX_FIELDS]; /* indices counted from the frame's origin */
} SMGWindow;

/* Windows will reach `radius` cells either side of their centre. The operator's tables must not grow while the frame lives. */
PetscErrorCode SMGFrameCreate(const SMGStencil *K, const PetscInt radius[3], SMGFrame *frame);
PetscErrorCode SMGFrameDestroy(SMGFrame *frame);
void           SMGFrameCentre(SMGFrame *frame, const PetscInt cell[3]);

PetscErrorCode SMGWindowCreate(const SMGFrame *frame, SMGWindow *window);
PetscErrorCode SMGWindowDestroy(SMGWindow *window);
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
