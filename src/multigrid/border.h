/* Block elimination of a few dense rows and columns around an approximate inverse M of the rest of the matrix. */
#pragma once

#include "lattice/label.h"
#include "sys/csr.h"
#include <petscblaslapack.h>

/* x = M b, with zeros in the border's rows. */
typedef PetscErrorCode SMGInverseFn(void *context, PetscBool transpose, Vec b, Vec x);

typedef struct {
  PetscInt      count, n;   /* of the border's rows on all ranks, and of all rows on this one */
  PetscInt     *local;      /* each one's place among this rank's rows, or -1 */
  PetscScalar  *row;        /* each one's n entries */
  PetscScalar  *response;   /* M times each column, with -1 in its own row */
  PetscScalar  *schur;      /* the LU factors of the Schur complement, by columns */
  PetscScalar  *multiplier; /* work space */
  PetscBLASInt *pivot;
  PetscBool     singular;
} SMGBorder;

/* All collective. With `transpose` for K', of which M must then be the inverse. A zeroed border is an empty one. */
PetscErrorCode SMGBorderCreate(const SMGCsr *csr, const SMGLabel label[], PetscBool transpose, SMGInverseFn *inverse, void *context, SMGBorder *border);
PetscErrorCode SMGBorderDestroy(SMGBorder *border);
/* Turns x = M b into the approximate solution of the whole system, which meets the border's rows exactly. */
PetscErrorCode SMGBorderCorrect(const SMGBorder *border, Vec b, Vec x);
