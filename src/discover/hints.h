/* What the application has said about its unknowns, other than through the matrix. */
#pragma once

#include "lattice/cell.h"
#include <petscdm.h>

#define SMG_MAX_SPLITS SMG_STOKES_FIELDS

/* Either an index set, or a list of places within each block of rows. */
typedef struct {
  IS       is;
  PetscInt nfields, field[SMG_STOKES_FIELDS];
} SMGSplit;

/* Where the fields are taken from. Left alone, the first of these that tells them. */
typedef enum {
  SMG_FIELDS_AUTO,
  SMG_FIELDS_SPLITS,
  SMG_FIELDS_DM,
  SMG_FIELDS_NEST,
  SMG_FIELDS_DIAGONAL,
  SMG_FIELD_SOURCES
} SMGFieldSource;

extern const char *const SMGFieldSourceNames[SMG_FIELD_SOURCES];

typedef struct {
  SMGFieldSource fieldSource;
  PetscInt       nsplits; /* may exceed SMG_MAX_SPLITS, in which case the rest were not kept */
  SMGSplit       split[SMG_MAX_SPLITS];
  PetscBool      splitsUsed;        /* by a set-up */
  PetscInt       blockSize;         /* 0: the matrix's */
  PetscBool      blockSizeIsOption; /* it then overrides the program's block size and index sets */
  PetscInt       pressureField;     /* -1, or the pressure's place within each block, which then overrides the splits */
  PetscInt       dim, npoints;      /* dim is 0 with no coordinates */
  PetscReal     *coordinates;
  DM             dm; /* borrowed during set-up; may be NULL */
} SMGHints;
