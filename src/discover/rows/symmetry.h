/* The factors for the rows that make a saddle-point matrix symmetric again after its rows or columns were scaled. */
#pragma once

#include "lattice/label.h"
#include "sys/csr.h"

/* All arrays cover the ghost columns too. */
typedef struct {
  PetscScalar   *factor;   /* all 1 unless `found` */
  PetscScalar   *diagonal; /* of A and of D diag(A)^-1 G, before the factors */
  unsigned char *loose;    /* velocities that no pressure acts on, such as those at the corners of quadratic triangles; their factors are left at 1 */
  PetscBool      found;    /* the factors bring G much nearer to the transpose of D */
} SMGSymmetry;

/* Collective. The labels cover the ghost columns. */
PetscErrorCode SMGSymmetryCreate(const SMGCsr *csr, const SMGLabel label[], SMGSymmetry *symmetry);
PetscErrorCode SMGSymmetryDestroy(SMGSymmetry *symmetry);
