/* What the application has said about its unknowns, other than through the matrix. */
#pragma once

#include "symbol/cell.h"
#include <petscdm.h>

#define SMG_MAX_SPLITS SMG_MAX_FIELDS

/* Either an index set, or a list of places within each block of rows. */
typedef struct {
  IS       is;
  PetscInt nfields, field[SMG_MAX_FIELDS];
} SMGSplit;

typedef struct {
  PetscInt   nsplits; /* may exceed SMG_MAX_SPLITS, in which case the rest were not kept */
  SMGSplit   split[SMG_MAX_SPLITS];
  PetscBool  splitsUsed;    /* by a set-up */
  PetscInt   blockSize;     /* 0: the matrix's */
  PetscInt   pressureField; /* -1, or the pressure's place within each block, which then overrides the splits */
  PetscInt   dim, npoints;  /* dim is 0 with no coordinates */
  PetscReal *coordinates;
  DM         dm; /* borrowed during set-up; may be NULL */
} SMGHints;
