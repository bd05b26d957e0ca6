/* The rows of a DMPlex, through its sections. Each dof is placed at the centre of its mesh point. */
#include "discover/dm/dm.h"
#include "sys/agree.h"
#include <petscdmplex.h>

/* The average of a point's cone, each taken at its periodic image nearest the first. Points of lower depth are done already. */
static PetscErrorCode AverageCone(DM dm, PetscInt point, PetscInt dim, const PetscReal period[], PetscReal centre[])
{
  const PetscInt *cone;
  PetscInt        size;

  PetscFunctionBeginHot;
  PetscCall(DMPlexGetConeSize(dm, point, &size));
  PetscCall(DMPlexGetCone(dm, point, &cone));
  for (PetscInt d = 0; d < dim && size; d++) {
    const PetscReal first = centre[cone[0] * dim + d];
    PetscReal       sum   = 0;

    for (PetscInt c = 1; c < size; c++) {
      const PetscReal step = centre[cone[c] * dim + d] - first;

      sum += period && period[d] > 0 ? step - period[d] * PetscFloorReal(step / period[d] + 0.5) : step;
    }
    centre[point * dim + d] = first + sum / (PetscReal)size;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CopyVertices(DM dm, PetscInt dim, PetscReal centre[], PetscBool *found)
{
  const PetscScalar *x;
  PetscSection       section;
  Vec                coordinates;
  PetscInt           first, end, offset, dof;

  PetscFunctionBegin;
  PetscCall(DMGetCoordinatesLocal(dm, &coordinates));
  if (!coordinates) *found = PETSC_FALSE;
  if (!coordinates) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(DMGetCoordinateSection(dm, &section));
  PetscCall(DMPlexGetDepthStratum(dm, 0, &first, &end));
  PetscCall(VecGetArrayRead(coordinates, &x));
  for (PetscInt v = first; v < end && *found; v++) {
    PetscCall(PetscSectionGetDof(section, v, &dof));
    PetscCall(PetscSectionGetOffset(section, v, &offset));
    *found = (PetscBool)(dof == dim);
    for (PetscInt d = 0; d < dim && *found; d++) centre[v * dim + d] = x[offset + d];
  }
  PetscCall(VecRestoreArrayRead(coordinates, &x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindCentres(DM dm, PetscInt dim, PetscReal **centre, PetscBool *found)
{
  const PetscReal *period, *origin;
  PetscInt         first, end, depth, chart;

  PetscFunctionBegin;
  PetscCall(DMPlexGetChart(dm, NULL, &chart));
  PetscCall(PetscCalloc1(chart * dim, centre));
  PetscCall(CopyVertices(dm, dim, *centre, found));
  PetscCall(DMGetPeriodicity(dm, NULL, &origin, &period));
  PetscCall(DMPlexGetDepth(dm, &depth));
  for (PetscInt level = 1; level <= depth; level++) {
    PetscCall(DMPlexGetDepthStratum(dm, level, &first, &end));
    for (PetscInt p = first; p < end; p++) PetscCall(AverageCone(dm, p, dim, period, *centre));
  }
  for (PetscInt d = 0; d < dim && period; d++)
    for (PetscInt p = 0; p < chart && period[d] > 0; p++)
      if ((*centre)[p * dim + d] < (origin ? origin[d] : 0) - PETSC_SMALL * period[d]) (*centre)[p * dim + d] += period[d];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The label of each field's first component: the pressure is the one scalar field, or the last if all are. */
static PetscErrorCode LabelFields(PetscSection section, PetscInt dim, PetscInt nfields, PetscInt components[], PetscInt first[], PetscBool *found)
{
  PetscInt pressure = -1, velocities = 0;

  PetscFunctionBegin;
  for (PetscInt f = 0; f < nfields; f++) {
    PetscCall(PetscSectionGetFieldComponents(section, f, &components[f]));
    if (components[f] == 1) pressure = f;
  }
  for (PetscInt f = 0; f < nfields; f++) {
    first[f] = f == pressure ? SMG_LABEL_PRESSURE : velocities;
    if (f != pressure) velocities += components[f];
  }
  *found = (PetscBool)(pressure >= 0 && velocities == dim);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LabelPoint(PetscSection section, PetscInt point, PetscInt field, PetscInt components, PetscInt first, SMGLabel **label)
{
  const PetscInt *fixed = NULL;
  PetscInt        dof, nfixed;

  PetscFunctionBeginHot;
  PetscCall(PetscSectionGetFieldDof(section, point, field, &dof));
  PetscCall(PetscSectionGetFieldConstraintDof(section, point, field, &nfixed));
  if (nfixed) PetscCall(PetscSectionGetFieldConstraintIndices(section, point, field, &fixed));
  for (PetscInt i = 0, k = 0; i < dof; i++) {
    if (k < nfixed && fixed[k] == i) k++;
    else *(*label)++ = (SMGLabel)(first + i % components);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGDMDescribePlex(DM dm, SMGDMQuery *q)
{
  PetscSection local, global;
  PetscInt     nfields, components[SMG_STOKES_FIELDS], firstLabel[SMG_STOKES_FIELDS], firstRow, first, end;
  PetscReal   *centre = NULL;

  PetscFunctionBegin;
  PetscCall(DMGetLocalSection(dm, &local));
  PetscCall(DMGetGlobalSection(dm, &global));
  PetscCall(SMGFirstOnRank(PetscObjectComm((PetscObject)dm), q->n, &firstRow));
  PetscCall(PetscSectionGetNumFields(local, &nfields));
  PetscCall(PetscSectionGetPointMajor(local, &q->found));
  if (nfields > SMG_STOKES_FIELDS || (q->position && !q->physical)) q->found = PETSC_FALSE;
  if (q->found && q->label) PetscCall(LabelFields(local, q->dim, nfields, components, firstLabel, &q->found));
  if (q->found && q->position) PetscCall(FindCentres(dm, q->dim, &centre, &q->found));
  PetscCall(PetscSectionGetChart(global, &first, &end));
  for (PetscInt p = first; p < end && q->found; p++) {
    PetscInt  dof, fixed, row;
    SMGLabel *label;

    PetscCall(PetscSectionGetDof(global, p, &dof));
    if (dof <= 0) continue;
    PetscCall(PetscSectionGetConstraintDof(global, p, &fixed));
    PetscCall(PetscSectionGetOffset(global, p, &row));
    row -= firstRow;
    label = q->label ? q->label + row : NULL;
    for (PetscInt f = 0; f < nfields && label; f++) PetscCall(LabelPoint(local, p, f, components[f], firstLabel[f], &label));
    for (PetscInt i = 0; i < (dof - fixed) * q->dim && centre; i++) q->position[row * q->dim + i] = centre[p * q->dim + i % q->dim];
  }
  PetscCall(PetscFree(centre));
  PetscFunctionReturn(PETSC_SUCCESS);
}
