#include "discover/rigid.h"
#include "sys/agree.h"

/* Where a mode's value in row i is: data[stride * (i / rowsPerValue)], over the row's scale unless that is NULL. */
typedef struct {
  const PetscScalar *data, *scale;
  PetscInt           stride, rowsPerValue;
} Source;

/* Leaves out a vector that has no velocity, as the constant pressure. */
static PetscErrorCode AddMode(MPI_Comm comm, const SMGUnknowns *u, Source source, SMGModes *modes)
{
  PetscInt     n = 0;
  PetscScalar *value;
  PetscReal    size;
  Vec          mode;

  PetscFunctionBegin;
  if (modes->count == SMG_MAX_MODES) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < u->n; i++) n += SMGLabelIsFreeVelocity(u->label[i]);
  PetscCall(VecCreate(comm, &mode));
  PetscCall(VecSetSizes(mode, n, PETSC_DETERMINE));
  PetscCall(VecSetType(mode, VECSTANDARD));
  PetscCall(VecGetArrayWrite(mode, &value));
  for (PetscInt i = 0, next = 0; i < u->n; i++)
    if (SMGLabelIsFreeVelocity(u->label[i]))
      value[next++] = source.data[(size_t)source.stride * (size_t)(i / source.rowsPerValue)] / (source.scale ? source.scale[i] : 1);
  PetscCall(VecRestoreArrayWrite(mode, &value));
  PetscCall(VecNorm(mode, NORM_INFINITY, &size));
  if (size > 0 && !PetscIsInfOrNanReal(size)) {
    PetscCall(VecScale(mode, 1 / size));
    modes->vector[modes->count++] = mode;
  } else PetscCall(VecDestroy(&mode));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddSpace(MatNullSpace space, const SMGUnknowns *u, Vec scale, SMGModes *modes)
{
  Source     source = {.stride = 1, .rowsPerValue = 1};
  const Vec *vector;
  PetscInt   count = 0;

  PetscFunctionBegin;
  if (space) PetscCall(MatNullSpaceGetVecs(space, NULL, &count, &vector));
  if (scale) PetscCall(VecGetArrayRead(scale, &source.scale));
  for (PetscInt k = 0; k < count; k++) {
    PetscCall(VecGetArrayRead(vector[k], &source.data));
    PetscCall(AddMode(PetscObjectComm((PetscObject)space), u, source, modes));
    PetscCall(VecRestoreArrayRead(vector[k], &source.data));
  }
  if (scale) PetscCall(VecRestoreArrayRead(scale, &source.scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFindModes(Mat mat, const SMGHints *hints, const SMGUnknowns *u, Vec scale, SMGModes *modes)
{
  const MPI_Comm comm      = PetscObjectComm((PetscObject)mat);
  PetscBool      hasPoints = (PetscBool)(hints->dim && (!u->n || (hints->npoints && u->n % hints->npoints == 0)));
  MatNullSpace   space;

  PetscFunctionBegin;
  *modes = (SMGModes){0};
  PetscCall(MatGetNearNullSpace(mat, &space));
  PetscCall(AddSpace(space, u, scale, modes));
  PetscCall(SMGOnAllRanks(comm, &hasPoints));
  if (modes->count) hasPoints = PETSC_FALSE;
  for (PetscInt d = 0; d < hints->dim && hasPoints; d++)
    PetscCall(AddMode(comm, u, (Source){.data = hints->coordinates + d, .stride = hints->dim, .rowsPerValue = u->n ? u->n / hints->npoints : 1}, modes));
  PetscCall(MatGetNullSpace(mat, &space));
  PetscCall(AddSpace(space, u, scale, modes));
  PetscFunctionReturn(PETSC_SUCCESS);
}
