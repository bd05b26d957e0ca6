/* Tells how much a matrix has changed, from one vector that is kept of it. */
#include "state/state.h"
#include "sys/agree.h"

/* Each row gives its product with fixed noise, over its size, plus that size in decades. Both change by about one where a jump or a new term reaches the row. */
static PetscErrorCode CreateFingerprint(const PC_SymbolMG *data, Mat mat, Vec *fingerprint)
{
  const SMGUnknowns *u = &data->structure.unknowns;
  const PetscScalar *weight;
  PetscScalar       *value;
  Vec                noise;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(mat, &noise, fingerprint));
  PetscCall(SMGVecSetVelocityNoise(noise, u->label));
  PetscCall(MatMult(mat, noise, *fingerprint));
  PetscCall(VecDestroy(&noise));
  PetscCall(VecGetArrayRead(data->solver.weight[0], &weight));
  PetscCall(VecGetArray(*fingerprint, &value));
  for (PetscInt i = 0; i < u->n; i++) value[i] = weight[i] > 0 ? weight[i] * value[i] + PetscLog10Real(weight[i]) : 0;
  PetscCall(VecRestoreArray(*fingerprint, &value));
  PetscCall(VecRestoreArrayRead(data->solver.weight[0], &weight));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The row that changes most counts, since a few rows can make a problem hard. */
PetscErrorCode SMGMeasureChange(PC_SymbolMG *data, Mat mat, PetscReal *change)
{
  Vec       former = data->fingerprint;
  PetscBool alike  = PETSC_FALSE;
  PetscInt  n      = -1;

  PetscFunctionBegin;
  *change = INFINITY;
  PetscCall(CreateFingerprint(data, mat, &data->fingerprint));
  if (former) PetscCall(VecGetLocalSize(former, &n));
  alike = (PetscBool)(n == data->structure.unknowns.n);
  PetscCall(SMGOnAllRanks(PetscObjectComm((PetscObject)mat), &alike));
  if (alike) PetscCall(VecAXPY(former, -1, data->fingerprint));
  if (alike) PetscCall(VecNorm(former, NORM_INFINITY, change));
  PetscCall(VecDestroy(&former));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGKeepFingerprint(PC_SymbolMG *data, Mat mat)
{
  const PetscBool learnt = (PetscBool)(data->record.recipe.strength != PC_SYMBOLMG_STRENGTH_PLAIN || data->record.unbuilt);

  return learnt && !data->fingerprint && SMGMayAdapt(&data->settings) ? CreateFingerprint(data, mat, &data->fingerprint) : PETSC_SUCCESS;
}
