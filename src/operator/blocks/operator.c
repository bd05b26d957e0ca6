/*
  The operator by blocks, which never forms H: a Jacobi step takes one product with each block of K.

  The iterate is kept as the solution (u, p) = U x. With r = f - A u - G p, the residual of H is r for the velocity and, up to its
  sign, g - D (u + W r) - C p for the pressure. A change (du, dp) of x moves u by du - W G dp.
*/
#include "operator/operator.h"
#include "sys/log.h"
#include "sys/sliced.h"

/* For each field: those below, and the inverse's diagonal. */
#define VECTORS 6

typedef struct {
  SMGBlocks    K;
  Mat          P[2], R[2];       /* the transfer by field and its transpose, sliced */
  PetscBool    transposed, zero; /* the latter: the iterate still is */
  Vec          u, force, z, t;   /* `force` is f - G p; z and t are work vectors */
  Vec          patched;          /* the patches' part of W r */
  Vec          p, g, q, s;       /* likewise q and s */
  Vec          coarse, part[2];  /* the next level's vector, and views of its fields */
  PetscScalar *storage;
} State;

/* y = M x, where the transposed operator has `mirror` transposed in M's place. */
static PetscErrorCode Multiply(const State *f, Mat M, Mat mirror, Vec x, Vec y)
{
  return f->transposed ? MatMultTranspose(mirror, x, y) : MatMult(M, x, y);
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

/* Leaves the residuals in z and q. */
static PetscErrorCode FormResidual(const State *f)
{
  const SMGBlocks *K = &f->K;

  PetscFunctionBegin;
  PetscCall(f->zero ? VecZeroEntries(f->z) : Multiply(f, K->sliced.A, K->sliced.A, f->u, f->z));
  PetscCall(RelaxVelocity(f));
  if (K->WG) PetscCall(Multiply(f, K->W.patches, K->W.patches, f->z, f->patched));
  if (K->WG) PetscCall(VecAXPY(f->t, 1, f->patched));
  PetscCall(Multiply(f, K->sliced.D, K->sliced.G, f->t, f->q));
  PetscCall(f->zero ? VecZeroEntries(f->s) : Multiply(f, K->sliced.C, K->sliced.C, f->p, f->s));
  PetscCall(VecAXPBYPCZ(f->q, 1, -1, -1, f->g, f->s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Their part of u += W z, where z = step r - G dp. W G is several times sparser than W, but its mirror D W is not kept. */
static PetscErrorCode AdvancePatches(const State *f, PetscReal step, Vec dp)
{
  PetscFunctionBegin;
  if (f->transposed) PetscCall(SMGInverseAddPatches(&f->K.W, PETSC_TRUE, f->z, f->u));
  else {
    PetscCall(MatMult(f->K.WG, dp, f->t));
    PetscCall(VecAXPBYPCZ(f->u, step, -1, 1, f->patched, f->t));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Changes x by (step W z, dp), and overwrites z. */
static PetscErrorCode Advance(State *f, PetscReal step, Vec dp)
{
  const PetscScalar *t, *W;
  PetscScalar       *u, *force, *z;

  PetscFunctionBegin;
  f->zero = PETSC_FALSE;
  PetscCall(VecAXPY(f->p, 1, dp));
  PetscCall(Multiply(f, f->K.sliced.G, f->K.sliced.D, dp, f->t));
  PetscCall(VecGetArray(f->z, &z));
  PetscCall(VecGetArrayRead(f->t, &t));
  PetscCall(VecGetArrayRead(f->K.W.diagonal, &W));
  PetscCall(VecGetArray(f->u, &u));
  PetscCall(VecGetArray(f->force, &force));
  for (PetscInt i = 0, n = f->K.n[0]; i < n; i++) {
    z[i] = step * z[i] - t[i];
    u[i] += W[i] * z[i];
    force[i] -= t[i];
  }
  PetscCall(VecRestoreArray(f->force, &force));
  PetscCall(VecRestoreArray(f->u, &u));
  PetscCall(VecRestoreArrayRead(f->K.W.diagonal, &W));
  PetscCall(VecRestoreArrayRead(f->t, &t));
  PetscCall(VecRestoreArray(f->z, &z));
  if (f->K.WG) PetscCall(AdvancePatches(f, step, dp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Sweep(SMGOperator *op, PETSC_UNUSED PetscBool before, PetscInt steps, const SMGWeight omega[])
{
  State *f = op->data;

  PetscFunctionBegin;
  for (PetscInt s = 0; s < steps; s++) {
    PetscCall(FormResidual(f));
    PetscCall(SMGInverseApply(&f->K.pressureInverse, f->transposed, f->q, f->s));
    PetscCall(VecScale(f->s, omega[s].pressure));
    PetscCall(Advance(f, omega[s].velocity / op->smoothing->alpha, f->s));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Restrict(SMGOperator *op, SMGOperator *coarser)
{
  const State *f = op->data;
  const Mat   *R = f->R;

  PetscFunctionBegin;
  PetscCall(FormResidual(f));
  PetscCall(MatMult(R[0], f->z, f->part[0]));
  PetscCall(R[1] ? MatMult(R[1], f->q, f->part[1]) : VecCopy(f->q, f->part[1]));
  PetscCall(coarser->kind->load(coarser, f->coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prolong(SMGOperator *op, SMGOperator *coarser)
{
  State     *f = op->data;
  const Mat *P = f->P;

  PetscFunctionBegin;
  PetscCall(coarser->kind->store(coarser, f->coarse));
  PetscCall(MatMult(P[0], f->part[0], f->t));
  PetscCall(VecAXPY(f->u, 1, f->t));
  PetscCall(P[1] ? MatMult(P[1], f->part[1], f->q) : VecCopy(f->part[1], f->q));
  PetscCall(Advance(f, 0, f->q));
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
  Vec *const vectors[] = {&f->u, &f->force, &f->z, &f->t, &f->patched, &f->p, &f->g, &f->q, &f->s, &f->coarse, &f->part[0], &f->part[1]};

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(vectors); i++) PetscCall(VecDestroy(vectors[i]));
  for (int k = 0; k < 4; k++) PetscCall(MatDestroy(k < 2 ? &f->P[k] : &f->R[k - 2]));
  PetscCall(PetscFree(f->storage));
  PetscCall(SMGBlocksDestroy(&f->K));
  PetscCall(PetscFree(op->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateVectors(State *f, const SMGBlocks *coarse)
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)coarse->A);

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(f->K.G, &f->p, &f->u));
  PetscCall(MatCreateVecs(f->K.G, &f->g, &f->force));
  PetscCall(MatCreateVecs(f->K.G, &f->q, &f->z));
  PetscCall(MatCreateVecs(f->K.G, &f->s, &f->t));
  if (f->K.WG) PetscCall(VecDuplicate(f->u, &f->patched));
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

  /* The transfer is kept as it came, sliced, and transposed. */
  const Mat mats[] = {P[0], P[1], P[0], P[1], R[0], R[1], f->K.A, f->K.G, f->K.D, f->K.C, f->K.W.patches, f->K.WG, f->K.pressureInverse.patches};

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(mats); k++) PetscCall(SMGCostAdd(&op->cost, mats[k], (PetscBool)(k >= 6)));
  op->cost.bytes += VECTORS * sizeof(PetscScalar) * (PetscLogDouble)(f->K.n[0] + f->K.n[1]);
  PetscCall(SMGBlocksForgetRows(&f->K));
  for (int k = 0; k < 2; k++) {
    PetscCall(SMGCreateSliced(P[k], &f->P[k]));
    PetscCall(SMGCreateSliced(R[k], &f->R[k]));
    PetscCall(MatDestroy(&R[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

const SMGOperatorKind SMGBlockOperator = {.name       = "blocks",
                                          .stepPrice  = 0.84,
                                          .create     = Create,
                                          .load       = Load,
                                          .store      = Store,
                                          .restrictTo = Restrict,
                                          .prolong    = Prolong,
                                          .measure    = Measure,
                                          .destroy    = Destroy,
                                          .sweep      = Sweep};
