#include "discover/dm/meshes.h"
#include "discover/dm/dm.h"
#include "sys/agree.h"
#include "sys/builder.h"
#include <petscdmplex.h>
#include <petscfe.h>

/* DMCreateInterpolation() needs the same finite elements on both meshes. */
static PetscErrorCode HaveSameElements(DM fine, DM coarse, PetscBool *same)
{
  const DM dm[2] = {fine, coarse};
  PetscInt nfields[2];

  PetscFunctionBegin;
  for (int k = 0; k < 2; k++) PetscCall(DMGetNumFields(dm[k], &nfields[k]));
  *same = (PetscBool)(nfields[0] > 0 && nfields[0] == nfields[1]);
  for (PetscInt k = 0; k < 2 * nfields[0] && *same; k++) {
    PetscObject  element;
    PetscClassId id;

    PetscCall(DMGetField(dm[k % 2], k / 2, NULL, &element));
    PetscCall(PetscObjectGetClassId(element, &id));
    *same = (PetscBool)(id == PETSCFE_CLASSID);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether PETSc has the maps from the mesh's cells into their children; without them DMCreateInterpolation() fails. */
static PetscErrorCode CanInterpolateInto(DM dm, PetscBool *can)
{
  DMPolytopeType type = DM_POLYTOPE_TRIANGLE;
  PetscInt       first, end;

  PetscFunctionBegin;
  PetscCall(DMPlexGetHeightStratum(dm, 0, &first, &end));
  if (end > first) PetscCall(DMPlexGetCellType(dm, first, &type));
  *can = (PetscBool)(type == DM_POLYTOPE_TRIANGLE || type == DM_POLYTOPE_QUADRILATERAL || type == DM_POLYTOPE_HEXAHEDRON ||
                     (SMG_INTERPOLATES_TETRAHEDRA && type == DM_POLYTOPE_TETRAHEDRON));
  PetscCall(SMGOnAllRanks(PetscObjectComm((PetscObject)dm), can));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc stores every pair of nodes in a coarse cell, and the zeros among them would fill the coarse operators. */
static PetscErrorCode CreateInterpolation(DM fine, DM coarse, Mat *P)
{
  SMGRows rows;

  PetscFunctionBegin;
  PetscCall(DMCreateInterpolation(coarse, fine, P, NULL));
  PetscCall(SMGRowsFromMat(*P, NULL, &rows));
  SMGRowsDrop(&rows, PETSC_SMALL);
  PetscCall(SMGRowsReplace(&rows, P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddMesh(DM fine, DM coarse, PetscInt dim, SMGMeshes *meshes, PetscBool *added)
{
  SMGDMQuery query = {.dim = dim};
  Mat        P;

  PetscFunctionBegin;
  PetscCall(HaveSameElements(fine, coarse, added));
  if (!*added) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CreateInterpolation(fine, coarse, &P));
  PetscCall(MatGetLocalSize(P, NULL, &query.n));
  PetscCall(PetscMalloc1(query.n + 1, &query.label));
  PetscCall(SMGDMDescribe(coarse, &query));
  *added = query.found;
  if (*added) {
    meshes->P[meshes->count]       = P;
    meshes->label[meshes->count++] = query.label;
  } else {
    PetscCall(MatDestroy(&P));
    PetscCall(PetscFree(query.label));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGMeshesCreate(DM dm, PetscInt n, SMGMeshes *meshes, const char **whyNot)
{
  const char *name;
  PetscInt    dim  = 0;
  PetscBool   more = PETSC_FALSE;
  DM          coarse;

  PetscFunctionBegin;
  meshes->count = 0;
  *whyNot       = "no DMPlex describes the matrix";
  PetscCall(SMGDMFits(dm, n, &name, &dim));
  if (name) PetscCall(PetscObjectTypeCompare((PetscObject)dm, DMPLEX, &more));
  for (; more && meshes->count < SMG_MAX_LEVELS; dm = coarse) {
    PetscCall(DMGetCoarseDM(dm, &coarse));
    *whyNot = "the DMPlex has no coarser mesh";
    if (!coarse) break;
    *whyNot = "PETSc does not interpolate between refined meshes of these cells";
    PetscCall(CanInterpolateInto(dm, &more));
    if (!more) break;
    *whyNot = "the coarser meshes lack the finite elements, which DMCopyDisc() gives them";
    PetscCall(AddMesh(dm, coarse, dim, meshes, &more));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGMeshesDestroy(SMGMeshes *meshes)
{
  PetscFunctionBegin;
  for (; meshes->count > 0; meshes->count--) {
    PetscCall(MatDestroy(&meshes->P[meshes->count - 1]));
    PetscCall(PetscFree(meshes->label[meshes->count - 1]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
