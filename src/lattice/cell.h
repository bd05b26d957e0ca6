/* The unknowns of one lattice cell: what the rows and columns of an operator's symbol stand for. */
#pragma once

#include "sys/compat.h"

/* Three components and the pressure; and with further pressures. */
#define SMG_STOKES_FIELDS 4
#define SMG_MAX_FIELDS    8
#define SMG_MAX_PLANES    32

/*
  Fields 0..dim-1 are the velocity components and field dim is the pressure. Along direction d, a field
  has density[d] points in a cell (1 or 2; 1 for d >= dim). Point s of cell c lies at c + s / density,
  or at c + 1/2 where the field is centred (its density is then 1).

  Further pressure fields lie where the first does. They are the slopes of a discontinuous linear pressure,
  which coarsening drops; or on coarse lattices the amplitudes of checkerboard modes.

  A plane is one such point in every cell. Planes are numbered field by field, with s along x running fastest.
*/
typedef struct {
  PetscInt      dim, furtherPressures;
  PetscInt      density[SMG_MAX_FIELDS][3];
  PetscBool     centred[SMG_MAX_FIELDS][3];
  PetscBool     linearPressure;               /* a centred pressure is interpolated linearly, not as a constant */
  PetscBool     slopes;                       /* the further pressures are those */
  unsigned      checkerboards;                /* bit h is set if the operator is blind to a pressure that alternates along the directions in h's bits */
  unsigned char wave[SMG_MAX_FIELDS], halved; /* on a coarse lattice: each field's h, and the directions halved so far */
} SMGCell;

/* By where the unknowns lie: Q1-iso-Q2/Q1 counts as Q2/Q1. */
typedef enum {
  SMG_Q2_P1,
  SMG_Q2_P0,
  SMG_Q2_Q1,
  SMG_Q1_P0,
  SMG_Q1_Q1,
  SMG_STAGGERED
} SMGElement;

static inline SMGElement SMGCellElement(const SMGCell *cell)
{
  const PetscBool centredPressure = cell->centred[cell->dim][0];

  if (cell->slopes) return SMG_Q2_P1;
  if (cell->density[0][0] == 2) return centredPressure ? SMG_Q2_P0 : SMG_Q2_Q1;
  if (cell->centred[0][1]) return SMG_STAGGERED;
  return centredPressure ? SMG_Q1_P0 : SMG_Q1_Q1;
}

static inline PetscInt SMGCellFields(const SMGCell *cell)
{
  return cell->dim + 1 + cell->furtherPressures;
}

/* The next level's cell, without the checkerboards that it cannot hold. Along a direction that is not halved, a slope is as smooth as the mean, so then they all stay. */
static inline SMGCell SMGCellCoarsen(const SMGCell *cell, const PetscBool halve[3])
{
  SMGCell coarse = *cell;

  for (unsigned h = 1; h < 8; h++)
    if ((h & 1 && halve[0]) || (h & 2 && halve[1]) || (h & 4 && halve[2])) coarse.checkerboards &= ~(1U << h);
  if (!cell->slopes || !halve[0] || !halve[1] || (cell->dim == 3 && !halve[2])) return coarse;
  coarse.furtherPressures = 0;
  coarse.slopes           = PETSC_FALSE;
  return coarse;
}

/* The first plane of a field; for one beyond the last, the number of planes. */
static inline PetscInt SMGCellFirstPlane(const SMGCell *cell, PetscInt field)
{
  PetscInt plane = 0;

  for (PetscInt f = 0; f < field; f++) plane += cell->density[f][0] * cell->density[f][1] * cell->density[f][2];
  return plane;
}

static inline PetscInt SMGCellPlanes(const SMGCell *cell)
{
  return SMGCellFirstPlane(cell, SMGCellFields(cell));
}

static inline PetscInt SMGCellPlane(const SMGCell *cell, PetscInt field, const PetscInt sub[3])
{
  return SMGCellFirstPlane(cell, field) + (sub[2] * cell->density[field][1] + sub[1]) * cell->density[field][0] + sub[0];
}

/* The inverse of SMGCellPlane(): returns the field. */
static inline PetscInt SMGCellLocatePlane(const SMGCell *cell, PetscInt plane, PetscInt sub[3])
{
  PetscInt field = 0;

  while (field + 1 < SMGCellFields(cell) && plane >= SMGCellFirstPlane(cell, field + 1)) field++;
  plane -= SMGCellFirstPlane(cell, field);
  for (PetscInt d = 0; d < 3; d++) {
    sub[d] = plane % cell->density[field][d];
    plane /= cell->density[field][d];
  }
  return field;
}
