/* The assembled back end: every level forms L, U and H as AIJ matrices with PETSc's products. It takes any interpolation. */
#pragma once

#include "multigrid/level.h"

/* All collective. Transforms the AIJ matrix K, without its fixed rows and columns. */
PetscErrorCode SMGAssembledCreate(Mat K, const SMGLabel label[], const SMGSmoothing *smoothing, SMGLevel **level);
/* Gives the level its interpolation, and returns the next level's operator P' H P. */
PetscErrorCode SMGAssembledCoarsen(SMGLevel *level, Mat P, Mat *coarseK);
/* Replaces such an operator with one that has SMGUpwindDiffusion() added. */
PetscErrorCode SMGAssembledUpwind(Mat *K, const SMGLabel label[]);
/* Makes a whole chain of levels those of the transposed operator, with the same W. */
PetscErrorCode SMGAssembledTranspose(SMGLevel *finest);
/* Makes the level the coarsest. */
PetscErrorCode SMGAssembledSetDirect(SMGLevel *level, PetscObject owner, const SMGLabel label[]);
/* A coarsest level whose K is solved as it stands, which a Galerkin operator allows: its pressure diagonal is not zero. */
PetscErrorCode SMGAssembledCreateCoarsest(PetscObject owner, Mat K, const SMGLabel label[], SMGLevel **level);
