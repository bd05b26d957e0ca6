/* Dirichlet rows, penalised or not, are solved for on their own and leave the cycle a problem without them. */
#pragma once

#include "lattice/label.h"
#include "sys/csr.h"
#include <petscsf.h>

/* Some of the matrix's entries, each over the diagonal of a Dirichlet row. */
typedef struct {
  PetscInt     n, *row;
  PetscScalar *factor, *carried;
  PetscSF      sf; /* from rows to the links in their columns; NULL if no rank has links */
} SMGLinks;

typedef struct {
  PetscInt     nfixed, *fixed;
  PetscScalar *inverse;   /* of each fixed row's diagonal; zero for an empty row */
  SMGLinks     inColumns; /* of free rows in fixed columns */
  SMGLinks     inRows;    /* of penalised rows */
  Vec          work;      /* only with links */
} SMGConstraints;

/* All collective. */
PetscErrorCode SMGConstraintsCreate(const SMGCsr *csr, const SMGLabel label[], SMGConstraints *c);
PetscErrorCode SMGConstraintsDestroy(SMGConstraints *c);
/* The right-hand side left for the cycle: b itself, or a vector that the constraints own. */
PetscErrorCode SMGConstraintsReduce(const SMGConstraints *c, PetscBool transpose, Vec b, Vec *reduced);
/* Fills in the fixed rows of x, the cycle's result for that right-hand side. */
PetscErrorCode SMGConstraintsComplete(const SMGConstraints *c, PetscBool transpose, Vec reduced, Vec x);
/* Turns the product of the free block with the cycle's result into that of the whole matrix with the completed x. No row may be penalised. */
PetscErrorCode SMGConstraintsCompleteProduct(const SMGConstraints *c, Vec b, Vec product);
/* Corrects the fixed rows of x for the residual r, and leaves in r what the other rows then have. */
PetscErrorCode SMGConstraintsLift(const SMGConstraints *c, PetscBool transpose, Vec r, Vec x);
/* Whether some entry is not finite, or some row empty, on this rank. */
PetscBool SMGConstraintsAreSuspect(const SMGConstraints *c);
