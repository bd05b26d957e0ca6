/*
  Unknowns that are tied to each other far more than to the rest, and that Jacobi's method cannot move one by one: the columns of a thin sheet, or the
  components at a node under a penalty on an oblique wall. The smoother solves for each cluster as a whole.
*/
#pragma once

#include "lattice/label.h"
#include <petscmat.h>

/* Collective. A row of ones for each cluster, or NULL with none. `columns` says whether they are those of a thin sheet; unless `any` will do, no others are given. */
PetscErrorCode SMGCreateClusters(Mat A, const SMGLabel component[], PetscBool any, Mat *clusters, PetscBool *columns);
