/*
  A stencil level's vectors, in either precision, and their way to and from a Vec. Floats take the first half of the doubles' place. That leaves the doubles'
  u and v free for products with K.
*/
#pragma once

#include "lattice/exchange.h"
#include "operator/stencil/kernels/kernels.h"

typedef struct {
  const SMGKernels *kernels;
  PetscInt          length, firstPressure; /* of an array, and within it */
  PetscInt          probe, planeStride;    /* the middle of the first plane */
  PetscScalar      *block;                 /* borrowed */
  SMGVectors        of[SMG_PRECISIONS];
  SMGPrecision      precision; /* in use */
  PetscBool         used;      /* the block is no longer all zeros */
  float           **kept;      /* copies of u */
  size_t            nkept, nallocated, capacity;
} SMGLevelVectors;

/* The scalars that they take, a whole number of tiles. */
size_t SMGLevelVectorsLength(const SMGLayout *layout);
/* Places them in a block, and zeroes that. */
PetscErrorCode SMGLevelVectorsCreate(const SMGKernels *kernels, const SMGLayout *layout, PetscInt pressurePlane, PetscScalar block[], SMGLevelVectors *v);
PetscErrorCode SMGLevelVectorsDestroy(SMGLevelVectors *v);
/* Readies them for a cycle. */
PetscErrorCode SMGLevelVectorsBegin(SMGLevelVectors *v, SMGPrecision precision);

/* Collective. Between rows and one of the arrays; velocities and pressures are each multiplied by a factor. Rows of other ranks pass through the doubles' v. */
PetscErrorCode SMGLevelVectorsLoad(const SMGLevelVectors *v, const SMGScatter *scatter, Vec rows, const PetscReal factor[2], void *array);
PetscErrorCode SMGLevelVectorsStore(const SMGLevelVectors *v, const SMGScatter *scatter, SMGPrecision precision, const void *array, const PetscReal factor[2],
                                    Vec rows);

/* Keeps the floats' u in the place `index`, and forgets the later ones. It is not kept unless all earlier places are taken. */
PetscErrorCode SMGLevelVectorsKeep(SMGLevelVectors *v, PetscInt index);
/* Sets the doubles' v to a combination of all that are kept. */
void SMGLevelVectorsCombine(const SMGLevelVectors *v, const PetscScalar weight[]);
