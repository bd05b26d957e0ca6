#include "multigrid/drift.h"
#include "sys/memory.h"
#include "sys/vec.h"

static PetscErrorCode Begin(SMGDrift *drift, PetscInt n, const SMGLabel label[], Vec like)
{
  PetscFunctionBegin;
  PetscCall(VecDuplicate(like, &drift->rows));
  PetscCall(VecDuplicate(like, &drift->work));
  PetscCall(VecSet(drift->rows, 1));
  drift->npressures = SMGCountLabel(n, label, SMG_LABEL_PRESSURE);
  PetscCall(PetscMalloc2(drift->npressures, &drift->pressure, drift->npressures, &drift->column));
  for (PetscInt i = 0, k = 0; i < n; i++)
    if (label[i] == SMG_LABEL_PRESSURE) drift->pressure[k++] = i;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The gradient is taken to change as the divergence does. `factor` covers the ghosts, and is zero but for the free velocities. */
static PetscScalar FactorOfColumn(const SMGCsr *csr, const PetscScalar factor[], PetscInt row, PetscScalar own)
{
  PetscReal sum = 0, weighted = 0;

  for (const SMGCsrPart *part = csr->part; part < csr->part + csr->nparts; part++) {
    for (PetscInt k = part->start[row]; k < part->start[row + 1]; k++) {
      const PetscScalar f = factor[part->column[k] + part->shift];

      sum += f > 0 ? PetscAbsScalar(part->value[k]) : 0;
      weighted += f * PetscAbsScalar(part->value[k]);
    }
  }
  return weighted > 0 ? own * sum / weighted : 1;
}

static PetscErrorCode FollowColumns(SMGDrift *drift, const SMGCsr *csr, const SMGLabel label[], const PetscScalar rows[])
{
  PetscScalar *factor;

  PetscFunctionBegin;
  PetscCall(SMGMallocLarge(csr->n + csr->nghosts + 1, &factor));
  for (PetscInt i = 0; i < csr->n; i++) factor[i] = SMGLabelIsFreeVelocity(label[i]) ? rows[i] : 0;
  PetscCall(SMGCsrFillGhosts(csr, MPIU_SCALAR, factor));
  for (PetscInt k = 0; k < drift->npressures; k++) {
    SMGCsrPrefetchRow(csr, drift->pressure[PetscMin(k + 4, drift->npressures - 1)]);
    drift->column[k] = FactorOfColumn(csr, factor, drift->pressure[k], rows[drift->pressure[k]]);
  }
  PetscCall(PetscFree(factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGDriftFollow(SMGDrift *drift, const SMGCsr *csr, const SMGLabel label[], Vec before, Vec after, PetscReal *greatest)
{
  const PetscScalar *old, *now;
  PetscScalar       *rows;
  PetscReal          least = 1, most = 1;

  PetscFunctionBegin;
  if (!drift->rows) PetscCall(Begin(drift, csr->n, label, before));
  PetscCall(VecGetArrayRead(before, &old));
  PetscCall(VecGetArrayRead(after, &now));
  PetscCall(VecGetArray(drift->rows, &rows));
  for (PetscInt i = 0; i < csr->n; i++) {
    if (old[i] > 0 && label[i] != SMG_LABEL_FURTHER) rows[i] *= now[i] / old[i];
    least = PetscMin(least, rows[i]);
    most  = PetscMax(most, rows[i]);
  }
  *greatest = least > 0 ? PetscMax(most, 1 / least) : INFINITY;
  PetscCall(FollowColumns(drift, csr, label, rows));
  PetscCall(VecRestoreArray(drift->rows, &rows));
  PetscCall(VecRestoreArrayRead(after, &now));
  PetscCall(VecRestoreArrayRead(before, &old));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, greatest, 1, MPIU_REAL, MPI_MAX, csr->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGDriftDestroy(SMGDrift *drift)
{
  PetscFunctionBegin;
  PetscCall(VecDestroy(&drift->rows));
  PetscCall(VecDestroy(&drift->work));
  PetscCall(PetscFree2(drift->pressure, drift->column));
  *drift = (SMGDrift){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGDriftRightHandSide(const SMGDrift *drift, Vec b, Vec *scaled)
{
  *scaled = drift->rows ? drift->work : b;
  return drift->rows ? SMGVecScaleEntries(b, drift->rows, PETSC_FALSE, drift->work) : PETSC_SUCCESS;
}

PetscErrorCode SMGDriftSolution(const SMGDrift *drift, Vec x)
{
  PetscScalar *value;

  PetscFunctionBegin;
  if (!drift->rows) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArray(x, &value));
  for (PetscInt k = 0; k < drift->npressures; k++) value[drift->pressure[k]] *= drift->column[k];
  PetscCall(VecRestoreArray(x, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}
