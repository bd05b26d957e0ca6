/* Between one matrix with labelled rows and its blocks by field, the velocity's first. All collective. */
#pragma once

#include "lattice/label.h"
#include <petscmat.h>

/* The two diagonal blocks. */
PetscErrorCode SMGSplitByField(Mat P, const SMGLabel rowLabel[], const SMGLabel columnLabel[], PetscBool keepFixed, Mat block[2]);
/* Blocks off the diagonal may be NULL. Their rows go to the free ones among n labels, and each rank's columns are its velocities and then its pressures. */
PetscErrorCode SMGJoinByField(Mat block[2][2], PetscInt n, const SMGLabel label[], Mat *joined);
