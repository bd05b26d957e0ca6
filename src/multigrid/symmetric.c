#include "multigrid/symmetric.h"
#include "multigrid/cycle.h"
#include "sys/vec.h"

static PetscErrorCode Mark(const SMGUnknowns *u, PetscBool pressure, PetscScalar mark, Vec v)
{
  PetscScalar *value;

  PetscFunctionBegin;
  PetscCall(VecGetArrayWrite(v, &value));
  for (PetscInt i = 0; i < u->n; i++) value[i] = !SMGLabelIsFixed(u->label[i]) && SMGLabelIsPressure(u->label[i]) == pressure ? mark : 0;
  PetscCall(VecRestoreArrayWrite(v, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The transformation leaves A as it is. */
static PetscErrorCode CreateCoarse(SMGHierarchy *h, SMGCoarse **coarse, PetscScalar *trace)
{
  const SMGOperator *op = &h->level[h->count - 1].op;
  PetscErrorCode     error;
  Mat                A;
  Vec                velocities;

  PetscFunctionBegin;
  PetscCall(MatDuplicate(op->equation.H, MAT_COPY_VALUES, &A));
  PetscCall(MatCreateVecs(A, &velocities, NULL));
  PetscCall(Mark(op->unknowns, PETSC_FALSE, 1, velocities));
  PetscCall(MatDiagonalScale(A, velocities, velocities));
  PetscCall(MatGetTrace(A, trace));
  error = SMGCoarseCreate(h->owner, A, op->unknowns, PETSC_FALSE, &h->plan.account, coarse);
  PetscCall(VecDestroy(&velocities));
  PetscCall(MatDestroy(&A));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The Schur complement's sign is the opposite of A's. */
PetscErrorCode SMGSymmetricCreate(SMGHierarchy *h, Vec model, SMGSymmetric *s)
{
  const SMGUnknowns *u     = h->level[0].op.unknowns;
  PetscScalar        trace = 0;

  PetscFunctionBegin;
  PetscCall(CreateCoarse(h, &s->coarse, &trace));
  for (int k = 0; k < 4; k++) PetscCall(VecDuplicate(model, k < 2 ? &s->sign[k] : &s->work[k - 2]));
  for (int field = 0; field < 2; field++) PetscCall(Mark(u, (PetscBool)field, (trace < 0) == field ? 1 : -1, s->sign[field]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSymmetricDestroy(SMGSymmetric *s)
{
  PetscFunctionBegin;
  PetscCall(SMGCoarseDestroy(&s->coarse));
  for (int k = 0; k < 2; k++) {
    PetscCall(VecDestroy(&s->sign[k]));
    PetscCall(VecDestroy(&s->work[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSymmetricApply(const SMGSymmetric *s, SMGHierarchy *h, Vec b, Vec x)
{
  PetscFunctionBegin;
  for (int field = 0; field < 2; field++) {
    PetscCall(SMGVecScaleEntries(b, s->sign[field], PETSC_FALSE, s->work[field]));
    PetscCall(
      SMGCycle(h, &(SMGCycleForm){.type = PC_MG_CYCLE_V, .symmetric = PETSC_TRUE, .ofVelocity = field ? NULL : s->coarse}, s->work[field], s->work[field]));
  }
  /* The first result has no pressure, and the signs' squares keep only that of the second. */
  for (int k = 0; k < 2; k++) PetscCall(VecPointwiseMult(s->work[1], s->work[1], s->sign[1]));
  PetscCall(VecAXPY(s->work[0], 1, s->work[1]));
  PetscCall(SMGVecCopyEntries(s->work[0], x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
