/* Moves values between the arrays of a lattice's owners and other arrays: halos, boxes of any shape, and the rows of a matrix. */
#pragma once

#include "lattice/layout.h"
#include <petscsf.h>
#include <stdint.h>

/*
  Collective. The roots are the owners' points, laid out as `owners` is on this rank. The leaves are the points of planes
  [firstPlane, endPlane) in the ghosted box of `target` that lie on the lattice and outside this rank's own cells:
  all of them, or those within `depth` half cells of the target's box.
*/
PetscErrorCode SMGExchangeCreate(const SMGLattice *lattice, const SMGLayout *owners, const SMGLayout *target, PetscInt firstPlane, PetscInt endPlane,
                                 const PetscInt depth[3], PetscSF *sf);

/* The part that such an exchange leaves out: copies the cells that this rank owns, for items of `size` bytes. */
PetscErrorCode SMGExchangeCopyOwn(const SMGLayout *owners, const SMGLayout *target, PetscInt planes, size_t size, const void *from, void *to);

/* Where the rows of a distributed matrix lie in the owners' arrays. */
typedef struct {
  PetscInt n;
  int32_t *index; /* of each row in this rank's array; -1 where the row has no site or belongs to another rank */
  PetscSF  sf;    /* leaves: the rows that belong to other ranks. NULL if no rank has any. */
  PetscInt nforeign;
  int32_t *foreign; /* the places in this rank's array of other ranks' rows */
} SMGScatter;

/* Collective. */
PetscErrorCode SMGScatterCreate(const SMGLattice *lattice, const SMGLayout *layout, PetscInt n, const SMGSite site[], SMGScatter *scatter);
PetscErrorCode SMGScatterDestroy(SMGScatter *scatter);
