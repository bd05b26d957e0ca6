/* The weights are those of the system that is being solved, so the transposed operations weigh their results as the others do. */
#include "solve/equilibrated.h"
#include "sys/vec.h"

static PetscErrorCode MultiplyBy(PetscErrorCode (*multiply)(Mat, Vec, Vec), Mat shell, Vec x, Vec y)
{
  SMGEquilibrated *e;
  Mat              mat;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(shell, &e));
  PetscCall(PCGetOperators(e->pc, &mat, NULL));
  PetscCall(multiply(mat, x, y));
  PetscCall(SMGVecScaleEntries(y, e->weight, PETSC_FALSE, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Multiply(Mat shell, Vec x, Vec y)
{
  return MultiplyBy(MatMult, shell, x, y);
}

static PetscErrorCode MultiplyTranspose(Mat shell, Vec x, Vec y)
{
  return MultiplyBy(MatMultTranspose, shell, x, y);
}

static PetscErrorCode ApplyBy(PetscErrorCode (*apply)(PC, Vec, Vec), PC shell, Vec b, Vec x)
{
  SMGEquilibrated *e;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(shell, &e));
  PetscCall(SMGVecScaleEntries(b, e->weight, PETSC_TRUE, e->work));
  PetscCall(apply(e->pc, e->work, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Apply(PC shell, Vec b, Vec x)
{
  return ApplyBy(PCApply, shell, b, x);
}

static PetscErrorCode ApplyTranspose(PC shell, Vec b, Vec x)
{
  return ApplyBy(PCApplyTranspose, shell, b, x);
}

static PetscErrorCode RaiseWeights(Vec weight, PetscReal factor, Vec *raised)
{
  PetscScalar *value;
  PetscInt     n;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(weight, raised));
  PetscCall(VecCopy(weight, *raised));
  PetscCall(VecGetLocalSize(weight, &n));
  PetscCall(VecGetArray(*raised, &value));
  for (PetscInt i = 0; i < n; i++) value[i] = value[i] == 0 ? 0 : PetscMax(1, factor * value[i]);
  PetscCall(VecRestoreArray(*raised, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGEquilibratedCreate(PC pc, Vec weight, PetscReal factor, Vec r, SMGEquilibrated *e)
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)pc);
  PetscInt       n;
  Mat            mat;

  PetscFunctionBegin;
  *e = (SMGEquilibrated){.pc = pc};
  PetscCall(RaiseWeights(weight, factor, &e->weight));
  PetscCall(SMGVecScaleEntries(r, e->weight, PETSC_FALSE, r));
  PetscCall(VecDuplicate(r, &e->work));
  PetscCall(VecGetLocalSize(r, &n));
  PetscCall(MatCreateShell(comm, n, n, PETSC_DETERMINE, PETSC_DETERMINE, e, &mat));
  PetscCall(MatShellSetOperation(mat, MATOP_MULT, (SMGMatOperation *)Multiply));
  PetscCall(MatShellSetOperation(mat, MATOP_MULT_TRANSPOSE, (SMGMatOperation *)MultiplyTranspose));
  PetscCall(PCCreate(comm, &e->shell));
  PetscCall(PCSetType(e->shell, PCSHELL));
  PetscCall(PCShellSetContext(e->shell, e));
  PetscCall(PCShellSetApply(e->shell, Apply));
  PetscCall(PCShellSetApplyTranspose(e->shell, ApplyTranspose));
  PetscCall(PCSetOperators(e->shell, mat, mat));
  PetscCall(MatDestroy(&mat));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGEquilibratedDestroy(SMGEquilibrated *e)
{
  PetscFunctionBegin;
  PetscCall(PCDestroy(&e->shell));
  PetscCall(VecDestroy(&e->weight));
  PetscCall(VecDestroy(&e->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}
