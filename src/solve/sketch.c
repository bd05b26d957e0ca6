#include "solve/sketch.h"
#include "sys/map.h"
#include "sys/memory.h"
#include <petscblaslapack.h>

/* With so many sums for each vector, folding changes no length by more than about half. */
#define SUMS_PER_VECTOR 4
#define FEWEST_SUMS     128
/* Of a combination's fold: what the others may leave of it. */
#define UNEXPLAINED 1e-12

SMGSketch SMGSketchMake(PetscInt most)
{
  return (SMGSketch){.length = PetscMax(SUMS_PER_VECTOR * most, FEWEST_SUMS)};
}

PetscErrorCode SMGSketchAdd(SMGSketch *s, Vec v)
{
  const PetscScalar *value;
  PetscInt           first, end;

  PetscFunctionBegin;
  PetscCall(SMGReserve((size_t)(s->count + 1) * (size_t)s->length, &s->capacity, &s->fold));

  PetscScalar *restrict const fold = s->fold + (size_t)s->count++ * (size_t)s->length;

  PetscCall(PetscArrayzero(fold, s->length));
  PetscCall(VecGetOwnershipRange(v, &first, &end));
  PetscCall(VecGetArrayRead(v, &value));
  for (PetscInt row = first, n; row < end; row += n) {
    const PetscReal noise = SMGNoise((uint64_t)(row / s->length)), weight = noise + (noise < 0 ? -1 : 1);
    const PetscInt  at = row % s->length;

    n = PetscMin(s->length - at, end - row);
    for (PetscInt i = 0; i < n; i++) fold[at + i] += weight * value[row - first + i];
  }
  PetscCall(VecRestoreArrayRead(v, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `fold` has the vectors and then the combination, and is overwritten. `result` has room for a fold, and gets the coefficients and then whether they fit. */
static PetscErrorCode Fit(const SMGSketch *s, PetscScalar fold[], PetscScalar result[])
{
  PetscScalar *const given = fold + (size_t)s->count * (size_t)s->length;
  PetscReal          size = 0, rest = 0;
  PetscBLASInt       m, n, one = 1, info;

  PetscFunctionBegin;
  PetscCall(PetscBLASIntCast(s->length, &m));
  PetscCall(PetscBLASIntCast(s->count, &n));
  for (PetscInt i = 0; i < s->length; i++) size = PetscMax(size, PetscAbsScalar(given[i]));
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF));
  PetscCallBLAS("LAPACKgels", LAPACKgels_("N", &m, &n, &one, fold, &m, given, &m, result, &m, &info));
  PetscCall(PetscFPTrapPop());
  for (PetscInt i = s->count; i < s->length; i++) rest += PetscAbsScalar(given[i]) / (PetscReal)s->length;
  PetscCall(PetscArraycpy(result, given, s->count));
  result[s->count] = !info && rest <= UNEXPLAINED * size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first rank fits for all, so that they agree to the bit. */
PetscErrorCode SMGSketchSolve(SMGSketch *s, Vec v, PetscScalar coefficient[], PetscBool *found)
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)v);
  const PetscInt all  = (s->count + 1) * s->length;
  PetscScalar   *sum;
  PetscMPIInt    rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(SMGSketchAdd(s, v));
  s->count--;
  PetscCall(PetscMalloc1(all + s->length, &sum));
  PetscCallMPI(MPI_Reduce(s->fold, sum, (PetscMPIInt)all, MPIU_SCALAR, MPIU_SUM, 0, comm));
  if (!rank) PetscCall(Fit(s, sum, sum + all));
  PetscCallMPI(MPI_Bcast(sum + all, (PetscMPIInt)s->count + 1, MPIU_SCALAR, 0, comm));
  PetscCall(PetscArraycpy(coefficient, sum + all, s->count));
  *found = (PetscBool)(sum[all + s->count] != 0);
  PetscCall(PetscFree(sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSketchDestroy(SMGSketch *s)
{
  return PetscFree(s->fold);
}
