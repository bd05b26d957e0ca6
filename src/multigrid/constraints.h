/* Fixed rows, such as Dirichlet rows, are solved for on their own and leave the cycle a problem without them. */
#pragma once

#include "lattice/label.h"
#include "sys/csr.h"
#include <petscsf.h>

typedef struct {
  PetscInt     nfixed, *fixed;
  PetscScalar *inverse;      /* of each fixed row's diagonal; zero for an empty row */
  PetscInt     nlinks, *row; /* the entries of other rows in fixed columns */
  PetscScalar *factor;       /* each entry over its column's diagonal */
  PetscScalar *carried;
  PetscSF      sf;   /* from rows to the links in their columns; NULL if no rank has links */
  Vec          work; /* only with links */
} SMGConstraints;

/* All collective. */
PetscErrorCode SMGConstraintsCreate(const SMGCsr *csr, const SMGLabel label[], SMGConstraints *c);
PetscErrorCode SMGConstraintsDestroy(SMGConstraints *c);
/* The right-hand side left for the cycle: b itself, or a vector that the constraints own. */
PetscErrorCode SMGConstraintsReduce(const SMGConstraints *c, Vec b, Vec *reduced);
/* Turns the product of the free block with the cycle's result into that of the whole matrix with the completed x. */
PetscErrorCode SMGConstraintsCompleteProduct(const SMGConstraints *c, Vec b, Vec product);
/* Fills in the fixed rows of x. With `transpose`, x comes from the transposed cycle on b itself. */
PetscErrorCode SMGConstraintsComplete(const SMGConstraints *c, PetscBool transpose, Vec b, Vec x);
