/*
  The rows of a DMStag. A rank's global vector lists its elements x fastest, with a partial layer after the last bounded
  element, and in each element the points whose bit d is set when they are centred along d, in the order of those bits.
*/
#include "discover/dm/dm.h"
#include "lattice/box.h"
#include <petsc/private/dmimpl.h>
#include <petscdmstag.h>

typedef struct {
  PetscInt      dim, dof[4], end[3];
  SMGBox        elements;
  PetscScalar **axis[3]; /* product coordinates, if they are used */
  PetscInt      slot[2]; /* in those: of the lower end and of the centre */
} Stag;

static PetscInt Stratum(PetscInt centred)
{
  return (centred & 1) + ((centred >> 1) & 1) + ((centred >> 2) & 1);
}

/* One dof on a face is the normal velocity. Elsewhere a point holds the velocity, the pressure, or one after the other. */
static SMGLabel LabelOfDof(const Stag *s, PetscInt centred, PetscInt c)
{
  const PetscInt dof = s->dof[Stratum(centred)];

  if (dof == 1 && Stratum(centred) == s->dim - 1) return (SMGLabel)((centred & 1) ? 2 - (~centred >> 1 & 1) : 0);
  if (dof == 1 || (dof == s->dim + 1 && c == s->dim)) return SMG_LABEL_PRESSURE;
  return (SMGLabel)(dof == s->dim || dof == s->dim + 1 ? c : SMG_LABEL_NONE);
}

static PetscErrorCode OpenAxes(DM dm, Stag *s, PetscBool *found)
{
  DM coordinates = dm->coordinates[0].dm; /* DMGetCoordinateDM() fails on a DMStag that has none */

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompare((PetscObject)coordinates, DMPRODUCT, found));
  if (!*found) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DMStagGetProductCoordinateLocationSlot(dm, DMSTAG_LEFT, &s->slot[0]));
  PetscCall(DMStagGetProductCoordinateLocationSlot(dm, DMSTAG_ELEMENT, &s->slot[1]));
  PetscCall(DMStagGetProductCoordinateArraysRead(dm, &s->axis[0], &s->axis[1], s->dim == 3 ? &s->axis[2] : NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void DescribeElement(const Stag *s, const PetscInt at[3], SMGDMQuery *q, PetscInt *row)
{
  const PetscInt partial = (at[0] >= s->end[0]) + 2 * (at[1] >= s->end[1]) + 4 * (at[2] >= s->end[2]);

  for (PetscInt centred = 0; centred < 1 << s->dim; centred++) {
    for (PetscInt c = 0; c < s->dof[Stratum(centred)] && !(centred & partial); c++, ++*row) {
      if (q->label) q->label[*row] = LabelOfDof(s, centred, c);
      if (q->label && q->label[*row] == SMG_LABEL_NONE) q->found = PETSC_FALSE;
      for (PetscInt d = 0; d < s->dim && q->position; d++) {
        const PetscInt half = (centred >> d) & 1;

        q->position[(size_t)*row * (size_t)s->dim + (size_t)d] = q->physical ? s->axis[d][at[d]][s->slot[half]] : (PetscReal)(2 * at[d] + half);
      }
    }
  }
}

PetscErrorCode SMGDMDescribeStag(DM dm, SMGDMQuery *q)
{
  const PetscBool useAxes = (PetscBool)(q->position && q->physical);
  Stag            s       = {.dim = q->dim};
  PetscInt        width[3], extra[3], row = 0;

  PetscFunctionBegin;
  PetscCall(DMStagGetDOF(dm, &s.dof[0], &s.dof[1], &s.dof[2], &s.dof[3]));
  PetscCall(DMStagGetCorners(dm, &s.elements.lo[0], &s.elements.lo[1], &s.elements.lo[2], &width[0], &width[1], &width[2], &extra[0], &extra[1], &extra[2]));
  for (PetscInt d = 0; d < 3; d++) {
    if (d >= s.dim) s.elements.lo[d] = 0;
    s.end[d]         = d < s.dim ? s.elements.lo[d] + width[d] : 1;
    s.elements.hi[d] = d < s.dim ? s.end[d] + extra[d] : 1;
  }
  if (useAxes) PetscCall(OpenAxes(dm, &s, &q->found));
  if (!q->found) PetscFunctionReturn(PETSC_SUCCESS);
  for (SMGBoxPoint e = SMGBoxStart(&s.elements); SMGBoxNext(&e);) DescribeElement(&s, e.at, q, &row);
  if (useAxes) PetscCall(DMStagRestoreProductCoordinateArraysRead(dm, &s.axis[0], &s.axis[1], s.dim == 3 ? &s.axis[2] : NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}
