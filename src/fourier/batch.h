/* Small real matrices, one for each of a few frequencies, interleaved so that every loop over the frequencies vectorises. */
#pragma once

#include "lattice/layout.h"

#define SMG_LANES SMG_TILE

/* Square, by rows. Products visit only the columns cols[i * n + 0 .. count[i] - 1] of row i; the other entries are zero. */
typedef struct {
  PetscInt  n, *count, *cols;
  SMGLanes *entry;
} SMGLaneMatrix;

/* y += a x */
static inline void SMGLanesAddProduct(SMGLanes *restrict y, const SMGLanes *restrict a, const SMGLanes *restrict x)
{
#pragma GCC unroll 8
  for (int l = 0; l < SMG_LANES; l++) y->lane[l] += a->lane[l] * x->lane[l];
}

/* y += a x, for one a in all lanes */
static inline void SMGLanesAddMultiple(SMGLanes *restrict y, PetscReal a, const SMGLanes *restrict x)
{
#pragma GCC unroll 8
  for (int l = 0; l < SMG_LANES; l++) y->lane[l] += a * x->lane[l];
}

PetscErrorCode SMGLaneMatrixCreate(PetscInt n, SMGLaneMatrix *a);
PetscErrorCode SMGLaneMatrixDestroy(SMGLaneMatrix *a);

/* Entry (i, j), which joins the pattern if it is not in it. */
SMGLanes *SMGLaneMatrixEntry(SMGLaneMatrix *a, PetscInt i, PetscInt j);

/* y = a x and y += a^T x */
void SMGLaneMatrixMult(const SMGLaneMatrix *a, const SMGLanes x[], SMGLanes y[]);
void SMGLaneMatrixMultTransposeAdd(const SMGLaneMatrix *a, const SMGLanes x[], SMGLanes y[]);

/* LU in place, of a dense n by n array. It does not pivot, which is safe where the symmetric part is positive definite. */
void SMGLanesFactor(PetscInt n, SMGLanes a[]);
void SMGLanesSolve(PetscInt n, const SMGLanes factors[], SMGLanes x[]);
