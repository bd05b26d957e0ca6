#include "multigrid/border.h"
#include "sys/agree.h"

static PetscErrorCode Allocate(const SMGCsr *csr, const SMGLabel label[], SMGBorder *b)
{
  PetscInt own = 0, next;

  PetscFunctionBegin;
  *b = (SMGBorder){.n = csr->n};
  for (PetscInt i = 0; i < csr->n; i++) own += label[i] == SMG_LABEL_BORDER;
  PetscCall(SMGFirstOnRank(csr->comm, own, &next));
  PetscCallMPI(MPI_Allreduce(&own, &b->count, 1, MPIU_INT, MPI_SUM, csr->comm));
  PetscCall(PetscMalloc6(b->count, &b->local, (size_t)b->count * (size_t)b->n, &b->row, (size_t)b->count * (size_t)b->n, &b->response, b->count * b->count,
                         &b->schur, b->count, &b->multiplier, b->count, &b->pivot));
  for (PetscInt k = 0; k < b->count; k++) b->local[k] = -1;
  for (PetscInt i = 0; i < csr->n; i++)
    if (label[i] == SMG_LABEL_BORDER) b->local[next++] = i;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscScalar *Part(const SMGBorder *b, PetscScalar all[], PetscInt k)
{
  return all + (size_t)k * (size_t)b->n;
}

/* result = given - rows times x, on all ranks. `given` is read in the border's rows, and may be NULL. */
static PetscErrorCode FormDefect(const SMGBorder *b, MPI_Comm comm, const PetscScalar given[], const PetscScalar x[], PetscScalar result[])
{
  PetscFunctionBegin;
  for (PetscInt k = 0; k < b->count; k++) {
    const PetscScalar *row = Part(b, b->row, k);
    PetscScalar        sum = 0;

#pragma omp simd reduction(+ : sum)
    for (PetscInt i = 0; i < b->n; i++) sum += row[i] * x[i];
    result[k] = (given && b->local[k] >= 0 ? given[b->local[k]] : 0) - sum;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, result, (PetscMPIInt)b->count, MPIU_SCALAR, MPIU_SUM, comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* It is singular if a pivot is no more than the rounding of what was subtracted from it. */
static PetscErrorCode FactorSchur(MPI_Comm comm, SMGBorder *b)
{
  const PetscBLASInt m = (PetscBLASInt)b->count;
  PetscBLASInt       info;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < b->count; k++) PetscCall(FormDefect(b, comm, NULL, Part(b, b->response, k), b->schur + k * b->count));
  PetscCallBLAS("LAPACKgetrf", LAPACKgetrf_(&m, &m, b->schur, &m, b->pivot, &info));
  for (PetscInt k = 0; k < b->count; k++) {
    PetscReal cancelled = 0;

    for (PetscInt j = 0; j < k; j++) cancelled += PetscAbsScalar(b->schur[j * b->count + k] * b->schur[k * b->count + j]);
    if (!(PetscAbsScalar(b->schur[k * b->count + k]) > 8 * PETSC_MACHINE_EPSILON * cancelled)) b->singular = PETSC_TRUE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGBorderCreate(const SMGCsr *csr, const SMGLabel label[], PetscBool transpose, SMGInverseFn *inverse, void *context, SMGBorder *b)
{
  Vec unit, line;

  PetscFunctionBegin;
  PetscCall(Allocate(csr, label, b));
  PetscCall(MatCreateVecs(csr->mat, &unit, &line));
  for (PetscInt k = 0; k < b->count; k++) {
    PetscScalar *value;

    PetscCall(VecGetArrayWrite(unit, &value));
    for (PetscInt i = 0; i < b->n; i++) value[i] = i == b->local[k];
    PetscCall(VecRestoreArrayWrite(unit, &value));
    PetscCall(VecPlaceArray(line, Part(b, b->row, k)));
    PetscCall((transpose ? MatMult : MatMultTranspose)(csr->mat, unit, line));
    PetscCall(VecResetArray(line));
    PetscCall((transpose ? MatMultTranspose : MatMult)(csr->mat, unit, line));
    PetscCall(VecPlaceArray(unit, Part(b, b->response, k)));
    PetscCall(inverse(context, transpose, line, unit));
    PetscCall(VecResetArray(unit));
    if (b->local[k] >= 0) Part(b, b->response, k)[b->local[k]] = -1;
  }
  PetscCall(VecDestroy(&unit));
  PetscCall(VecDestroy(&line));
  PetscCall(FactorSchur(csr->comm, b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGBorderDestroy(SMGBorder *b)
{
  PetscFunctionBegin;
  if (b->count) PetscCall(PetscFree6(b->local, b->row, b->response, b->schur, b->multiplier, b->pivot));
  *b = (SMGBorder){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGBorderCorrect(const SMGBorder *border, Vec b, Vec x)
{
  const PetscBLASInt m = (PetscBLASInt)border->count, one = 1;
  PetscBLASInt       info;
  const PetscScalar *given;
  PetscScalar       *value;

  PetscFunctionBegin;
  if (!border->count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(b, &given));
  PetscCall(VecGetArray(x, &value));
  PetscCall(FormDefect(border, PetscObjectComm((PetscObject)x), given, value, border->multiplier));
  PetscCallBLAS("LAPACKgetrs", LAPACKgetrs_("N", &m, &one, border->schur, &m, border->pivot, border->multiplier, &m, &info));
  for (PetscInt k = 0; k < border->count; k++) {
    const PetscScalar *response = Part(border, border->response, k), multiplier = border->multiplier[k];

    for (PetscInt i = 0; i < border->n; i++) value[i] -= multiplier * response[i];
  }
  PetscCall(VecRestoreArray(x, &value));
  PetscCall(VecRestoreArrayRead(b, &given));
  PetscFunctionReturn(PETSC_SUCCESS);
}
