/* Rows are twins if they have the same values, in columns that differ by a constant: on a grid, wherever the coefficients are constant. */
#pragma once

#include "sys/csr.h"

/* Element matrices from differences of coordinates vary by about eps times the cells a side. */
#define SMG_DUPLICATE_TOLERANCE 1e-12

#define SMG_TWINS       8
#define SMG_TWIN_WINDOW 1024

/*
  Lists groups of SMG_TWINS twins among the rows from `lo` to `hi`, which are at most a window, and sets taken[row - lo] for them. A group that is only
  half full repeats its first row. Returns the length of the list.
*/
PetscInt SMGListTwins(const SMGCsrPart *part, PetscInt lo, PetscInt hi, PetscBool taken[], int32_t row[]);
