/* The interpolation of the application's own finite elements, from its next coarser mesh. */
#include "coarsen/keep.h"
#include "coarsen/vertices.h"
#include "transfer/fields.h"

/* Meshes coarsen in all directions on every level, and so bear less stretching than the one step to the vertices. */
#define ASPECT 3

static PetscErrorCode Coarsen(const SMGCoarseningInput *in, SMGTransfer *transfer)
{
  const SMGMeshes *meshes    = in->meshes;
  const PetscInt   depth     = in->depth;
  PetscBool        stretched = PETSC_FALSE;
  SMGLabel        *component = NULL;
  PetscInt         n;
  Mat              P = NULL;

  PetscFunctionBegin;
  if (!meshes || depth >= meshes->count) PetscFunctionReturn(PETSC_SUCCESS);
  if (in->frames.dim) {
    transfer->declined = "the DMPlex's interpolation does not follow oblique walls";
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  if (!depth && !in->insistOnMeshes) PetscCall(SMGVertexInterpolation(in->K, ASPECT, &P, &component, &stretched, NULL));
  PetscCall(MatDestroy(&P));
  PetscCall(PetscFree(component));
  if (stretched) {
    transfer->declined = "the cells are too stretched for the DMPlex's coarser meshes";
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  transfer->source = "the DM's next mesh";
  PetscCall(SMGSplitByField(meshes->P[depth], depth ? meshes->label[depth - 1] : transfer->fine->label, meshes->label[depth], PETSC_FALSE, transfer->byField));
  PetscCall(MatGetLocalSize(meshes->P[depth], NULL, &n));
  PetscCall(PetscMalloc1(n + 1, &component));
  for (PetscInt j = 0, count = 0; j < n; j++)
    if (SMGLabelIsFreeVelocity(meshes->label[depth][j])) component[count++] = meshes->label[depth][j];
  PetscCall(SMGCompleteTransfer(in, NULL, &component, transfer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A mesh coarsens both fields by the full factor at once, which leaves more to the smoother. */
const SMGCoarsener SMGMeshCoarsener = {.coarsen = Coarsen, .steps = 4};
