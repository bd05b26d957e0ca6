/* How good an answer is. The plain residual alone does not tell: penalised rows can make up all of it. */
#include "try.h"
#include "pc/impl.h"
#include "sys/vec.h"

static PetscErrorCode GetFindings(const Trial *trial, PC_SymbolMG **data)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(trial->symbolmg, &pc));
  PetscCall(SMGGetBuiltData(pc, data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One over each row's largest entry; zero for an empty row. */
static PetscErrorCode InvertRowSizes(Mat K, Vec *inverse)
{
  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(K, NULL, inverse));
  PetscCall(MatGetRowMaxAbs(K, *inverse, NULL));
  PetscCall(VecReciprocal(*inverse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each unknown is random, and of the size at which it matters in its equations, so that the fields count alike in any units. */
PetscErrorCode MakeRightHandSide(Trial *trial)
{
  PetscFunctionBeginUser;
  PetscCall(InvertRowSizes(trial->K, &trial->exact));
  PetscCall(VecDuplicate(trial->exact, &trial->b));
  PetscCall(SMGVecSetNoise(trial->b, 1));
  PetscCall(VecPointwiseMult(trial->exact, trial->exact, trial->b));
  PetscCall(MatMult(trial->K, trial->exact, trial->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solver's own weights, which turn each residual into a velocity. It gives fixed rows none, as it solves them exactly; the others may not. */
static PetscErrorCode CreateWeights(const Trial *trial, Vec *weight)
{
  const PetscScalar *own;
  PetscScalar       *value;
  PC_SymbolMG       *data;

  PetscFunctionBeginUser;
  PetscCall(GetFindings(trial, &data));
  PetscCall(InvertRowSizes(trial->K, weight));
  if (!data->solver.weight[0]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArrayRead(data->solver.weight[0], &own));
  PetscCall(VecGetArray(*weight, &value));
  for (PetscInt i = 0; i < data->structure.unknowns.n; i++)
    if (own[i] > 0 || SMGLabelIsPressure(data->structure.unknowns.label[i])) value[i] = own[i];
  PetscCall(VecRestoreArray(*weight, &value));
  PetscCall(VecRestoreArrayRead(data->solver.weight[0], &own));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RelativeNorm(Vec v, Vec reference, PetscReal *ratio)
{
  PetscReal size;

  PetscFunctionBeginUser;
  PetscCall(VecNorm(v, NORM_2, ratio));
  PetscCall(VecNorm(reference, NORM_2, &size));
  if (size > 0) *ratio /= size;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode MeasureResiduals(const Trial *trial, Outcome *o)
{
  Vec r, weight;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(trial->b, &r));
  PetscCall(MatResidual(trial->K, trial->b, o->x, r));
  PetscCall(RelativeNorm(r, trial->b, &o->residual));
  PetscCall(CreateWeights(trial, &weight));
  PetscCall(VecPointwiseMult(r, r, weight));
  PetscCall(VecPointwiseMult(weight, weight, trial->b));
  PetscCall(RelativeNorm(r, weight, &o->equilibrated));
  PetscCall(VecDestroy(&weight));
  PetscCall(VecDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The two norms differ by the spread of the weights, so half the digits are enough; or as many as symbolmg has got, where rounding allows no more. */
PetscBool HasSolved(const Trial *trial, const Outcome *o)
{
  const Outcome *ours = &trial->outcome[SOLVER_SYMBOLMG];

  return (PetscBool)(o->reason > 0 && o->equilibrated <= PetscMax(PetscSqrtReal(trial->rtol), ours->reason > 0 ? 10 * ours->equilibrated : 0));
}

PetscErrorCode MeasureErrors(const Trial *trial, Vec x, Vec reference, PetscReal error[2])
{
  const PetscScalar *got, *wanted;
  PetscReal          sums[3] = {0}, squares[2][2] = {{0}}; /* the pressures' count and sums; for each field, the error's and the reference's */
  PC_SymbolMG       *data;

  PetscFunctionBeginUser;
  PetscCall(GetFindings(trial, &data));

  const SMGUnknowns *u = &data->structure.unknowns;

  PetscCall(VecGetArrayRead(x, &got));
  PetscCall(VecGetArrayRead(reference, &wanted));
  for (PetscInt i = 0; i < u->n; i++) {
    if (u->label[i] != SMG_LABEL_PRESSURE) continue;
    sums[0] += 1;
    sums[1] += got[i] - wanted[i];
    sums[2] += wanted[i];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sums, 3, MPIU_REAL, MPIU_SUM, PETSC_COMM_WORLD));
  for (PetscInt i = 0; i < u->n; i++) {
    const int pressure = u->label[i] == SMG_LABEL_PRESSURE;

    if (!pressure && !SMGLabelIsFreeVelocity(u->label[i])) continue;
    squares[pressure][0] += PetscSqr(got[i] - wanted[i] - (pressure ? sums[1] / sums[0] : 0));
    squares[pressure][1] += PetscSqr(wanted[i] - (pressure ? sums[2] / sums[0] : 0));
  }
  PetscCall(VecRestoreArrayRead(reference, &wanted));
  PetscCall(VecRestoreArrayRead(x, &got));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, squares, 4, MPIU_REAL, MPIU_SUM, PETSC_COMM_WORLD));
  for (int field = 0; field < 2; field++) error[field] = PetscSqrtReal(squares[field][0] / (squares[field][1] > 0 ? squares[field][1] : 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}
