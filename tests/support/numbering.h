/* Maps between the points of a grid and row numbers. They are formulas, so no rank stores a table of all rows. */
#pragma once

#include <stdint.h>
#include "grid.h"

typedef struct {
  StokesAxis     box[4][3];
  PetscInt       fields, field_start[5], size;
  StokesOrdering ordering;
  uint64_t       seed;
  int            half_bits; /* the shuffle permutes numbers of twice as many bits */
} StokesNumbering;

/* Numbers the points in the boxes of the first `fields` fields. */
StokesNumbering StokesNumberingMake(const StokesAxis box[][3], PetscInt fields, StokesOrdering ordering, PetscInt seed);
PetscInt        StokesNumberingRow(const StokesNumbering *numbering, const StokesPoint *point);
StokesPoint     StokesNumberingPoint(const StokesNumbering *numbering, PetscInt row);

/* How many points lie before this one in interlaced order; it need not be a point of the grid itself. */
PetscInt StokesNumberingCountBefore(const StokesNumbering *numbering, const StokesPoint *point);

/* A number in [-1, 1) that depends only on its arguments */
PetscReal StokesRandom(PetscInt seed, PetscInt index);
