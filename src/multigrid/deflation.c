#include "multigrid/deflation.h"
#include "sys/vec.h"

/* Of the resistance to a rough vector of the same size. Less is rounding, and the vector is truly null. */
#define ROUNDING (16 * PETSC_MACHINE_EPSILON)

/* The greatest sum of z_i^2 |A_ii| over the free velocities. A constant pressure has none. */
static PetscErrorCode MeasureRough(const SMGCsr *csr, const SMGLabel label[], PetscInt count, const Vec Z[], PetscReal *most)
{
  PetscReal          sum[SMG_MAX_DEFLATED] = {0};
  const PetscScalar *z;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < count; k++) {
    PetscCall(VecGetArrayRead(Z[k], &z));
    for (PetscInt i = 0; i < csr->n; i++)
      if (z[i] != 0 && SMGLabelIsFreeVelocity(label[i])) sum[k] += PetscSqr(z[i]) * PetscAbsScalar(SMGCsrDiagonal(csr, i));
    PetscCall(VecRestoreArrayRead(Z[k], &z));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sum, SMG_MAX_DEFLATED, MPIU_REAL, MPIU_SUM, csr->comm));
  for (PetscInt k = 0; k < count; k++) *most = PetscMax(*most, sum[k]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gauss-Jordan elimination in place, the largest diagonal first. Rows and columns whose pivot is no more than `least` end as zeros. Returns the rank. */
static PetscInt Invert(PetscInt n, PetscReal least, PetscScalar E[][SMG_MAX_DEFLATED])
{
  PetscBool done[SMG_MAX_DEFLATED] = {PETSC_FALSE};
  PetscInt  rank                   = 0;

  for (; rank < n; rank++) {
    PetscInt k = -1;

    for (PetscInt i = 0; i < n; i++)
      if (!done[i] && PetscAbsScalar(E[i][i]) > (k < 0 ? least : PetscAbsScalar(E[k][k]))) k = i;
    if (k < 0) break;

    const PetscScalar pivot = E[k][k];

    done[k] = PETSC_TRUE;
    E[k][k] = 1;
    for (PetscInt j = 0; j < n; j++) E[k][j] /= pivot;
    for (PetscInt i = 0; i < n; i++) {
      const PetscScalar factor = i == k ? 0 : E[i][k];

      if (i != k) E[i][k] = 0;
      for (PetscInt j = 0; j < n; j++) E[i][j] -= factor * E[k][j];
    }
  }
  for (PetscInt k = 0; k < n * n; k++)
    if (!done[k / n] || !done[k % n]) E[k / n][k % n] = 0;
  return rank;
}

/* A cycle first relaxes each vector. Turned unknowns resist a rotation only through the pressure that it raises. */
PetscErrorCode SMGDeflationCreate(const SMGCsr *csr, const SMGLabel label[], MatNullSpace null, SMGInverseFn *cycle, void *context, SMGDeflation *d)
{
  PetscReal  rough = 0;
  PetscInt   count = 0;
  const Vec *given;

  PetscFunctionBegin;
  if (null) PetscCall(MatNullSpaceGetVecs(null, NULL, &count, &given));
  if (count && count <= SMG_MAX_DEFLATED) PetscCall(MeasureRough(csr, label, count, given, &rough));
  if (!(rough > 0)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatCreateVecs(csr->mat, &d->work, NULL));
  PetscCall(VecDuplicateVecs(d->work, d->count = count, &d->Z));
  PetscCall(VecDuplicateVecs(d->work, count, &d->KtZ));
  for (PetscInt k = 0; k < count; k++) {
    PetscCall(SMGVecCopyEntries(given[k], d->Z[k]));
    PetscCall(MatMult(csr->mat, d->Z[k], d->KtZ[k]));
    PetscCall(cycle(context, PETSC_FALSE, d->KtZ[k], d->work));
    PetscCall(VecAXPY(d->Z[k], -1, d->work));
    PetscCall(MatMultTranspose(csr->mat, d->Z[k], d->KtZ[k]));
  }
  for (PetscInt k = 0; k < count; k++) PetscCall(VecMDot(d->KtZ[k], count, d->Z, d->inverse[k]));
  if (!Invert(count, ROUNDING * rough, d->inverse)) PetscCall(SMGDeflationDestroy(d));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGDeflationDestroy(SMGDeflation *d)
{
  PetscFunctionBegin;
  if (d->Z) PetscCall(VecDestroyVecs(d->count, &d->Z));
  if (d->KtZ) PetscCall(VecDestroyVecs(d->count, &d->KtZ));
  PetscCall(VecDestroy(&d->work));
  *d = (SMGDeflation){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The application's vectors may be of another type than ours. */
PetscErrorCode SMGDeflationCorrect(const SMGDeflation *d, Vec b, Vec x)
{
  PetscScalar given[SMG_MAX_DEFLATED], met[SMG_MAX_DEFLATED], amount[SMG_MAX_DEFLATED] = {0};

  PetscFunctionBegin;
  if (!d->count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGVecCopyEntries(b, d->work));
  PetscCall(VecMDot(d->work, d->count, d->Z, given));
  PetscCall(SMGVecCopyEntries(x, d->work));
  PetscCall(VecMDot(d->work, d->count, d->KtZ, met));
  for (PetscInt k = 0; k < d->count; k++)
    for (PetscInt l = 0; l < d->count; l++) amount[k] += d->inverse[k][l] * (given[l] - met[l]);
  PetscCall(VecMAXPY(d->work, d->count, amount, d->Z));
  PetscCall(SMGVecCopyEntries(d->work, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
