/*
  The operator by blocks, which never forms H: a Jacobi step takes one product with each block of K.

  The iterate is kept as the solution (u, p) = U x. With r = f - A u - G p, the residual of H is r for the velocity and, up to its
  sign, g - D (u + W r) - C p for the pressure. A change (du, dp) of x moves u by du - W G dp.
*/
#include "operator/operator.h"
#include "sys/log.h"

/* For each field: those below, and the inverse's diagonal. */
#define VECTORS 6

typedef struct {
  SMGBlocks    K;
  SMGSliced    P[2], R[2];       /* the transfer by field, and its transpose */
  PetscBool    transposed, zero; /* the latter: the iterate still is */
  Vec          u, force, z, t;   /* `force` is f - G p; z and t are work vectors */
  Vec          p, g, q, s;       /* likewise q and s */
  Vec          coarse, part[2];  /* the next level's vector, and views of its fields */
  PetscScalar *storage;
} State;

/* y = M x or y += M x, where the transposed operator has `mirror` transposed in M's place. */
static PetscErrorCode Multiply(const State *f, SMGSliced M, SMGSliced mirror, InsertMode mode, Vec x, Vec y)
{
  return SMGSlicedMultiply(f->transposed ? mirror : M, f->transposed, mode, x, y);
}

static PetscErrorCode Load(SMGOperator *op, Vec b)
{
  State             *f     = op->data;
  const SMGLabel    *label = op->unknowns->label;
  const PetscScalar *whole;
  PetscScalar       *force, *g;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(b, &whole));
  PetscCall(VecGetArrayWrite(f->force, &force));
  PetscCall(VecGetArrayWrite(f->g, &g));
  for (PetscInt i = 0, v = 0, p = 0; i < op->unknowns->n; i++) {
    if (SMGLabelIsFreeVelocity(label[i])) force[v++] = whole[i];
    else if (label[i] == SMG_LABEL_PRESSURE) g[p++] = whole[i];
  }
  PetscCall(VecRestoreArrayWrite(f->g, &g));
  PetscCall(VecRestoreArrayWrite(f->force, &force));
  PetscCall(VecRestoreArrayRead(b, &whole));
  f->transposed = op->transposed;
  f->zero       = PETSC_TRUE;
  PetscCall(VecZeroEntries(f->u));
  PetscCall(VecZeroEntries(f->p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Store(SMGOperator *op, Vec solution)
{
  const State       *f     = op->data;
  const SMGLabel    *label = op->unknowns->label;
  const PetscScalar *velocity, *pressure;
  PetscScalar       *whole;

  PetscFunctionBegin;
  PetscCall(VecGetArrayWrite(solution, &whole));
  PetscCall(VecGetArrayRead(f->u, &velocity));
  PetscCall(VecGetArrayRead(f->p, &pressure));
  for (PetscInt i = 0, v = 0, p = 0; i < op->unknowns->n; i++)
    whole[i] = SMGLabelIsFreeVelocity(label[i]) ? velocity[v++] : label[i] == SMG_LABEL_PRESSURE ? pressure[p++] : 0;
  PetscCall(VecRestoreArrayRead(f->p, &pressure));
  PetscCall(VecRestoreArrayRead(f->u, &velocity));
  PetscCall(VecRestoreArrayWrite(solution, &whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Turns z from A u into r, and sets t = u + W r. */
static PetscErrorCode RelaxVelocity(const State *f)
{
  const PetscScalar *u, *force, *W;
  PetscScalar       *z, *t;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(f->u, &u));
  PetscCall(VecGetArrayRead(f->force, &force));
  PetscCall(VecGetArrayRead(f->K.W.diagonal, &W));
  PetscCall(VecGetArray(f->z, &z));
  PetscCall(VecGetArrayWrite(f->t, &t));
  for (PetscInt i = 0, n = f->K.n[0]; i < n; i++) {
    z[i] = force[i] - z[i];
    t[i] = u[i] + W[i] * z[i];
  }
  PetscCall(VecRestoreArrayWrite(f->t, &t));
  PetscCall(VecRestoreArray(f->z, &z));
  PetscCall(VecRestoreArrayRead(f->K.W.diagonal, &W));
  PetscCall(VecRestoreArrayRead(f->force, &force));
  PetscCall(VecRestoreArrayRead(f->u, &u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the residuals in z and q, and u + W r in t. */
static PetscErrorCode FormResidual(const State *f)
{
  const SMGBlocks *K = &f->K;

  PetscFunctionBegin;
  PetscCall(f->zero ? VecZeroEntries(f->z) : Multiply(f, K->sliced.A, K->sliced.A, INSERT_VALUES, f->u, f->z));
  PetscCall(RelaxVelocity(f));
  if (K->W.sliced) PetscCall(Multiply(f, K->W.sliced, K->W.sliced, ADD_VALUES, f->z, f->t));
  PetscCall(Multiply(f, K->sliced.D, K->sliced.G, INSERT_VALUES, f->t, f->q));
  if (!f->zero) PetscCall(Multiply(f, K->sliced.C, K->sliced.C, ADD_VALUES, f->p, f->q));
  PetscCall(VecAYPX(f->q, -1, f->g));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Changes x by (step (t - u), -s), and overwrites z. W G is several times sparser than W, but its mirror D W is not kept. */
static PetscErrorCode Advance(State *f, PetscReal step)
{
  const PetscScalar *z, *t, *W;
  PetscScalar       *u, *force;

  PetscFunctionBegin;
  f->zero = PETSC_FALSE;
  PetscCall(VecAXPY(f->p, -1, f->s));
  PetscCall(Multiply(f, f->K.sliced.G, f->K.sliced.D, INSERT_VALUES, f->s, f->z));
  PetscCall(VecGetArrayRead(f->z, &z));
  PetscCall(VecGetArrayRead(f->t, &t));
  PetscCall(VecGetArrayRead(f->K.W.diagonal, &W));
  PetscCall(VecGetArray(f->u, &u));
  PetscCall(VecGetArray(f->force, &force));
  for (PetscInt i = 0, n = f->K.n[0]; i < n; i++) {
    u[i] += step * (t[i] - u[i]) + W[i] * z[i];
    force[i] += z[i];
  }
  PetscCall(VecRestoreArray(f->force, &force));
  PetscCall(VecRestoreArray(f->u, &u));
  PetscCall(VecRestoreArrayRead(f->K.W.diagonal, &W));
  PetscCall(VecRestoreArrayRead(f->t, &t));
  PetscCall(VecRestoreArrayRead(f->z, &z));
  if (f->K.W.sliced) PetscCall(Multiply(f, f->K.sliced.WG, f->K.W.sliced, ADD_VALUES, f->transposed ? f->z : f->s, f->u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Sweep(SMGOperator *op, PETSC_UNUSED PetscBool before, PetscInt steps, const SMGWeight omega[])
{
  State *f = op->data;

  PetscFunctionBegin;
  for (PetscInt s = 0; s < steps; s++) {
    PetscCall(FormResidual(f));
    PetscCall(SMGInverseApply(&f->K.pressureInverse, f->transposed, f->q, f->s));
    PetscCall(VecScale(f->s, -omega[s].pressure));
    PetscCall(Advance(f, omega[s].velocity / op->smoothing->alpha));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* NULL stands for the identity. */
static PetscErrorCode Transfer(SMGSliced M, Vec x, Vec y)
{
  return M ? SMGSlicedMultiply(M, PETSC_FALSE, INSERT_VALUES, x, y) : VecCopy(x, y);
}

static PetscErrorCode Restrict(SMGOperator *op, SMGOperator *coarser)
{
  const State *f = op->data;

  PetscFunctionBegin;
  PetscCall(FormResidual(f));
  for (int k = 0; k < 2; k++) PetscCall(Transfer(f->R[k], k ? f->q : f->z, f->part[k]));
  PetscCall(coarser->kind->load(coarser, f->coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prolong(SMGOperator *op, SMGOperator *coarser)
{
  State *f = op->data;

  PetscFunctionBegin;
  PetscCall(coarser->kind->store(coarser, f->coarse));
  for (int k = 0; k < 2; k++) PetscCall(Transfer(f->P[k], f->part[k], k ? f->s : f->t));
  PetscCall(VecAXPY(f->t, 1, f->u));
  PetscCall(VecScale(f->s, -1));
  PetscCall(Advance(f, 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Measure(SMGOperator *op, PetscReal squares[2])
{
  const State *f = op->data;

  PetscFunctionBegin;
  PetscCall(FormResidual(f));
  for (int k = 0; k < 2; k++) {
    const PetscScalar *value;

    PetscCall(VecGetArrayRead(k ? f->q : f->z, &value));
    for (PetscInt i = 0; i < f->K.n[k]; i++) squares[k] += value[i] * value[i];
    PetscCall(VecRestoreArrayRead(k ? f->q : f->z, &value));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(SMGOperator *op)
{
  State     *f         = op->data;
  Vec *const vectors[] = {&f->u, &f->force, &f->z, &f->t, &f->p, &f->g, &f->q, &f->s, &f->coarse, &f->part[0], &f->part[1]};

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(vectors); i++) PetscCall(VecDestroy(vectors[i]));
  for (int k = 0; k < 4; k++) PetscCall(SMGSlicedDestroy(k < 2 ? &f->P[k] : &f->R[k - 2]));
  PetscCall(PetscFree(f->storage));
  PetscCall(SMGBlocksDestroy(&f->K));
  PetscCall(PetscFree(op->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateVectors(State *f, const SMGBlocks *coarse)
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)coarse->A);

  PetscFunctionBegin;
  for (int k = 0; k < 4; k++) {
    PetscCall(VecDuplicate(f->K.W.diagonal, ((Vec *[]){&f->u, &f->force, &f->z, &f->t})[k]));
    PetscCall(VecDuplicate(f->K.pressureInverse.diagonal, ((Vec *[]){&f->p, &f->g, &f->q, &f->s})[k]));
  }
  PetscCall(PetscCalloc1(coarse->n[0] + coarse->n[1] + 1, &f->storage));
  PetscCall(VecCreateMPIWithArray(comm, 1, coarse->n[0] + coarse->n[1], coarse->N[0] + coarse->N[1], f->storage, &f->coarse));
  for (int k = 0; k < 2; k++) PetscCall(VecCreateMPIWithArray(comm, 1, coarse->n[k], coarse->N[k], f->storage + k * coarse->n[0], &f->part[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Create(SMGOperator *op, SMGForms *forms)
{
  const Mat *P    = op->transfer->byField;
  Mat        R[2] = {NULL, NULL};
  State     *f;

  PetscFunctionBegin;
  PetscCall(PetscNew(&f));
  op->data = f;
  f->K     = forms->blocks;
  op->size = f->K.N[0] + f->K.N[1];
  PetscCall(MatDestroy(&forms->mat));
  for (int k = 0; k < 2 && P[k]; k++) SMGLogged(SMG_EVENT_GALERKIN, MatTranspose(P[k], MAT_INITIAL_MATRIX, &R[k]));
  SMGLogged(SMG_EVENT_GALERKIN, SMGBlocksCoarsen(&f->K, R, P, op->transfer->coarse.label, &forms->blocks));
  PetscCall(CreateVectors(f, &forms->blocks));
  for (int k = 0; k < 2; k++) {
    PetscCall(SMGCostAdd(&op->cost, P[k], PETSC_FALSE));
    PetscCall(SMGSlicedCreate(P[k], &f->P[k]));
    PetscCall(SMGSlicedCreate(R[k], &f->R[k]));
    PetscCall(MatDestroy(&R[k]));
  }

  const SMGSliced sliced[] = {
    f->P[0], f->P[1], f->R[0], f->R[1], f->K.sliced.A, f->K.sliced.G, f->K.sliced.D, f->K.sliced.C, f->K.sliced.WG, f->K.W.sliced, f->K.pressureInverse.sliced};

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(sliced); k++) SMGSlicedAddCost(sliced[k], (PetscBool)(k >= 4), &op->cost);
  op->cost.bytes += VECTORS * sizeof(PetscScalar) * (PetscLogDouble)(f->K.n[0] + f->K.n[1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

const SMGOperatorKind SMGBlockOperator = {.name       = "blocks",
                                          .stepPrice  = 0.72,
                                          .create     = Create,
                                          .load       = Load,
                                          .store      = Store,
                                          .restrictTo = Restrict,
                                          .prolong    = Prolong,
                                          .measure    = Measure,
                                          .destroy    = Destroy,
                                          .sweep      = Sweep};
