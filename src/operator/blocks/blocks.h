/* A saddle-point operator [A G; D C] as four AIJ matrices, without fixed rows and columns. All collective. */
#pragma once

#include "lattice/label.h"
#include "operator/blocks/inverse.h"
#include "sys/csr.h"

/* Wherever there is one of a kind for each field, the velocity's comes first. */
typedef struct {
  Mat       A, G, D, C;
  PetscInt  n[2], N[2]; /* rows on this rank, and on all */
  SMGLabel *component;  /* of this rank's velocities */
  struct {
    SMGSliced A, G, D, C, WG; /* the last has the patches' part of W G, and is NULL with none */
  } sliced;
  /* Once they are transformed */
  SMGInverse W;
  Mat        S;               /* C - D W G */
  SMGInverse pressureInverse; /* of S */
} SMGBlocks;

/* Leaves out the entries that are zero up to the rounding of an assembly. */
PetscErrorCode SMGBlocksSplit(const SMGCsr *csr, const SMGLabel label[], SMGBlocks *K);
PetscErrorCode SMGBlocksSlice(SMGBlocks *K);
/* Multiplies W by alpha first. */
PetscErrorCode SMGBlocksFormSchur(SMGBlocks *K, PetscReal alpha);
/*
  P' [A G; D S] P for P = diag(P[0], P[1]), where a NULL P[1] is the identity and R is the transpose; the labels are the coarse ones. That is P' H P without the terms
  in W A, which are small on the coarse space and would treble the fill. K keeps only what a cycle needs: the sliced matrices and the diagonals.
*/
PetscErrorCode SMGBlocksCoarsen(SMGBlocks *K, const Mat R[2], const Mat P[2], const SMGLabel label[], SMGBlocks *coarse);
PetscErrorCode SMGBlocksDestroy(SMGBlocks *K);
