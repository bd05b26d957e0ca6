/* Damped Jacobi on the transformed operator, with a weight for each field. */
#include "operator/rows.h"
#include "smooth/smoother.h"

typedef struct {
  Vec inverse[2]; /* of diag(H), for the velocity and for the pressure; each is zero in the other's rows */
  Vec residual, work;
} Jacobi;

static PetscErrorCode Create(Mat H, const SMGLabel label[], const SMGSmoothing *smoothing, PETSC_UNUSED SMGCost *cost, void **data)
{
  Jacobi      *j;
  PetscScalar *value;
  PetscInt     n;

  PetscFunctionBegin;
  PetscCall(PetscNew(&j));
  *data = j;
  PetscCall(SMGCreateRelaxedInverse(H, label, smoothing->dominance, &j->inverse[0]));
  PetscCall(MatCreateVecs(H, &j->inverse[1], &j->residual));
  PetscCall(VecDuplicate(j->residual, &j->work));
  PetscCall(MatGetDiagonal(H, j->inverse[1]));
  PetscCall(VecGetLocalSize(j->inverse[1], &n));
  PetscCall(VecGetArray(j->inverse[1], &value));
  for (PetscInt i = 0; i < n; i++) value[i] = label[i] == SMG_LABEL_PRESSURE && value[i] != 0 ? 1 / value[i] : 0;
  PetscCall(VecRestoreArray(j->inverse[1], &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Step(void *data, const SMGEquation *equation, PetscBool transposed, SMGWeight omega)
{
  const Jacobi *j = data;

  PetscFunctionBegin;
  PetscCall(SMGEquationResidual(equation, transposed, j->residual));
  PetscCall(VecPointwiseMult(j->work, j->inverse[0], j->residual));
  PetscCall(VecPointwiseMult(j->residual, j->inverse[1], j->residual));
  PetscCall(VecAXPBYPCZ(equation->x, omega.velocity, omega.pressure, 1, j->work, j->residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(void *data)
{
  Jacobi *j = data;

  PetscFunctionBegin;
  for (int f = 0; f < 2; f++) PetscCall(VecDestroy(&j->inverse[f]));
  PetscCall(VecDestroy(&j->residual));
  PetscCall(VecDestroy(&j->work));
  PetscCall(PetscFree(j));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With dominance 2, Gershgorin's theorem bounds the spectrum of the relaxed diag(A)^-1 A by 2, which this weight bears. */
const SMGSmoother SMGJacobi = {.name       = "jacobi",
                               .transforms = PETSC_TRUE,
                               .transposes = PETSC_TRUE,
                               .fused      = PETSC_TRUE,
                               .tuned      = PETSC_TRUE,
                               .weight     = 0.7,
                               .create     = Create,
                               .step       = Step,
                               .destroy    = Destroy};
