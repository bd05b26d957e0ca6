/*
  A stencil level's vectors, in either precision, and their way to and from a Vec. Floats take the place of the doubles' b and x. That leaves the doubles'
  v for what passes through, and u for products with K. Room is made for no more than has been needed.
*/
#pragma once

#include "lattice/exchange.h"
#include "operator/stencil/kernels/kernels.h"
#include "sys/memory.h"

typedef struct {
  PetscInt     length, firstPressure; /* of an array, and within it */
  PetscInt     probe, planeStride;    /* the middle of the first plane */
  SMGArena    *storage;               /* borrowed */
  PetscScalar *block;
  int          room; /* of the block, in arrays of doubles */
  SMGVectors   of[SMG_PRECISIONS];
  SMGPrecision precision; /* in use */
  PetscBool    used;      /* the block is no longer all zeros */
  float      **kept;      /* copies of u */
  size_t       nkept, nallocated, capacity;
} SMGLevelVectors;

#define SMG_VECTORS 4

/* `roomInSingle` is 2, 3 with v, or SMG_VECTORS with u too. */
PetscErrorCode SMGLevelVectorsCreate(const SMGLayout *layout, PetscInt pressurePlane, int roomInSingle, SMGArena *storage, SMGLevelVectors *v);
PetscErrorCode SMGLevelVectorsDestroy(SMGLevelVectors *v);
/* Readies them for a cycle, which may move them. */
PetscErrorCode SMGLevelVectorsBegin(SMGLevelVectors *v, SMGPrecision precision);

/* Collective. Between rows and one of the arrays; velocities and pressures are each multiplied by a factor. Rows of other ranks pass through the doubles' v. */
PetscErrorCode SMGLevelVectorsLoad(const SMGLevelVectors *v, const SMGScatter *scatter, Vec rows, const PetscReal factor[2], void *array);
PetscErrorCode SMGLevelVectorsStore(const SMGLevelVectors *v, const SMGScatter *scatter, SMGPrecision precision, const void *array, const PetscReal factor[2],
                                    Vec rows);

/* Keeps the floats' u in the place `index`, and forgets the later ones. It is not kept unless all earlier places are taken. */
PetscErrorCode SMGLevelVectorsKeep(SMGLevelVectors *v, PetscInt index);
/* Sets the doubles' v to a combination of all that are kept. */
void SMGLevelVectorsCombine(const SMGLevelVectors *v, const PetscScalar weight[]);
