/* What a DM tells about the rows of its global vector. */
#pragma once

#include "lattice/label.h"
#include <petscdm.h>

/* Either array may be NULL, and is then not filled. */
typedef struct {
  PetscInt   n, dim;
  PetscBool  physical; /* positions from the DM's coordinates, not from its grid indices */
  SMGLabel  *label;
  PetscReal *position; /* dim a row */
  PetscBool  found;    /* cleared by a DM that cannot fill what is asked */
} SMGDMQuery;

/* Collective. Whether the DM is of a known type and has these n rows on each rank; `name` is then its type, else NULL. */
PetscErrorCode SMGDMFits(DM dm, PetscInt n, const char **name, PetscInt *dim);
/* Collective. */
PetscErrorCode SMGDMDescribe(DM dm, SMGDMQuery *query);

PetscErrorCode SMGDMDescribeStag(DM dm, SMGDMQuery *query);
PetscErrorCode SMGDMDescribePlex(DM dm, SMGDMQuery *query);
