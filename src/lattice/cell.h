/* The unknowns of one lattice cell: what the rows and columns of an operator's symbol stand for. */
#pragma once

#include "sys/compat.h"

#define SMG_MAX_FIELDS 4
#define SMG_MAX_PLANES 32

/*
  Fields 0..dim-1 are the velocity components and field dim is the pressure. Along direction d, a field
  has density[d] points in a cell (1 or 2; 1 for d >= dim). Point s of cell c lies at c + s / density,
  or at c + 1/2 where the field is centred (its density is then 1).

  A plane is one such point in every cell. Planes are numbered field by field, with s along x running fastest.
*/
typedef struct {
  PetscInt  dim;
  PetscInt  density[SMG_MAX_FIELDS][3];
  PetscBool centred[SMG_MAX_FIELDS][3];
  PetscBool linearPressure; /* a centred pressure is interpolated linearly, not as a constant */
} SMGCell;

/* The first plane of a field; for field dim + 1, the number of planes. */
static inline PetscInt SMGCellFirstPlane(const SMGCell *cell, PetscInt field)
{
  PetscInt plane = 0;

  for (PetscInt f = 0; f < field; f++) plane += cell->density[f][0] * cell->density[f][1] * cell->density[f][2];
  return plane;
}

static inline PetscInt SMGCellPlanes(const SMGCell *cell)
{
  return SMGCellFirstPlane(cell, cell->dim + 1);
}

static inline PetscInt SMGCellPlane(const SMGCell *cell, PetscInt field, const PetscInt sub[3])
{
  return SMGCellFirstPlane(cell, field) + (sub[2] * cell->density[field][1] + sub[1]) * cell->density[field][0] + sub[0];
}

/* The inverse of SMGCellPlane(): returns the field. */
static inline PetscInt SMGCellLocatePlane(const SMGCell *cell, PetscInt plane, PetscInt sub[3])
{
  PetscInt field = 0;

  while (field < cell->dim && plane >= SMGCellFirstPlane(cell, field + 1)) field++;
  plane -= SMGCellFirstPlane(cell, field);
  for (PetscInt d = 0; d < 3; d++) {
    sub[d] = plane % cell->density[field][d];
    plane /= cell->density[field][d];
  }
  return field;
}
