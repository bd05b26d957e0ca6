/* A saddle-point operator [A G; D C] as four AIJ matrices, without fixed rows and columns. All collective. */
#pragma once

#include "lattice/label.h"
#include "sys/csr.h"

/* Wherever there is one of a kind for each field, the velocity's comes first. */
typedef struct {
  Mat       A, G, D, C;
  PetscInt  n[2], N[2]; /* rows on this rank, and on all */
  SMGLabel *component;  /* of this rank's velocities */
} SMGBlocks;

/* Leaves out the entries that are zero up to the rounding of an assembly. */
PetscErrorCode SMGBlocksSplit(const SMGCsr *csr, const SMGLabel label[], SMGBlocks *K);
/* One matrix, in which each rank has its velocities and then its pressures. The labels are to be freed with PetscFree(). */
PetscErrorCode SMGBlocksJoin(const SMGBlocks *K, Mat *joined, SMGLabel **label);
/* On this rank. */
PetscErrorCode SMGBlocksCountEntries(const SMGBlocks *K, PetscLogDouble *entries);
/* C - D W G, for the diagonal matrix W. */
PetscErrorCode SMGBlocksCreateSchur(const SMGBlocks *K, Vec W, Mat *S);
/* P' [A G; D S] P for P = diag(P[0], P[1]), where a NULL P[1] is the identity. Takes over the coarse components. */
PetscErrorCode SMGBlocksCoarsen(const SMGBlocks *K, Mat S, const Mat P[2], SMGLabel **component, SMGBlocks *coarse);
PetscErrorCode SMGBlocksDestroy(SMGBlocks *K);

/* The velocity's and the pressure's diagonal block of a matrix whose rows and columns have these labels. */
PetscErrorCode SMGSplitByField(Mat P, const SMGLabel rowLabel[], const SMGLabel columnLabel[], PetscBool keepFixed, Mat block[2]);
