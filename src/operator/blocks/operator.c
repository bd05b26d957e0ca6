/*
  The iterate is kept as the solution (u, p) = U x. With r = f - A u - G p, the residual of H is r for the velocity and, up to its
  sign, g - D (u + W r) - C p for the pressure. A change (du, dp) of x moves u by du - W G dp.
*/
#include "operator/blocks/operator.h"
#include "operator/assembled/operator.h"

typedef struct {
  const SMGStage *stage;
  const SMGLabel *label; /* of the application's rows, on the finest level; else the velocities come first */
  PetscInt        n;
  PetscBool       transposed, zero; /* the latter: the iterate still is */
  Vec             u, force, z, t;   /* `force` is f - G p; z and t are work vectors */
  Vec             p, g, q, s;       /* likewise q and s */
  Vec             coarse, part[2];  /* the next level's vector, and views of its fields */
  PetscScalar    *storage;
} Factored;

static Factored *Data(const SMGLevel *level)
{
  return (Factored *)level->data;
}

/* y = M x, where the transposed operator has `mirror` transposed in M's place. */
static PetscErrorCode Multiply(const Factored *f, Mat M, Mat mirror, Vec x, Vec y)
{
  return f->transposed ? MatMultTranspose(mirror, x, y) : MatMult(M, x, y);
}

static PetscErrorCode Load(SMGLevel *level, Vec b)
{
  const Factored    *f = Data(level);
  const PetscScalar *whole;
  PetscScalar       *force, *g;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(b, &whole));
  PetscCall(VecGetArrayWrite(f->force, &force));
  PetscCall(VecGetArrayWrite(f->g, &g));
  for (PetscInt i = 0, v = 0, p = 0; i < f->n; i++) {
    if (f->label ? SMGLabelIsFreeVelocity(f->label[i]) : i < f->stage->K.n[0]) force[v++] = whole[i];
    else if (!f->label || !SMGLabelIsFixed(f->label[i])) g[p++] = whole[i];
  }
  PetscCall(VecRestoreArrayWrite(f->g, &g));
  PetscCall(VecRestoreArrayWrite(f->force, &force));
  PetscCall(VecRestoreArrayRead(b, &whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Store(SMGLevel *level, Vec solution)
{
  const Factored    *f = Data(level);
  const PetscScalar *velocity, *pressure;
  PetscScalar       *whole;

  PetscFunctionBegin;
  PetscCall(VecGetArrayWrite(solution, &whole));
  PetscCall(VecGetArrayRead(f->u, &velocity));
  PetscCall(VecGetArrayRead(f->p, &pressure));
  for (PetscInt i = 0, v = 0, p = 0; i < f->n; i++) {
    if (f->label ? SMGLabelIsFreeVelocity(f->label[i]) : i < f->stage->K.n[0]) whole[i] = velocity[v++];
    else whole[i] = f->label && SMGLabelIsFixed(f->label[i]) ? 0 : pressure[p++];
  }
  PetscCall(VecRestoreArrayRead(f->p, &pressure));
  PetscCall(VecRestoreArrayRead(f->u, &velocity));
  PetscCall(VecRestoreArrayWrite(solution, &whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Begin(SMGLevel *level)
{
  Factored *f = Data(level);

  PetscFunctionBegin;
  f->zero = PETSC_TRUE;
  PetscCall(VecZeroEntries(f->u));
  PetscCall(VecZeroEntries(f->p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Turns z from A u into r, and sets t = u + W r. */
static PetscErrorCode RelaxVelocity(const Factored *f)
{
  const PetscScalar *u, *force, *W;
  PetscScalar       *z, *t;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(f->u, &u));
  PetscCall(VecGetArrayRead(f->force, &force));
  PetscCall(VecGetArrayRead(f->stage->W, &W));
  PetscCall(VecGetArray(f->z, &z));
  PetscCall(VecGetArrayWrite(f->t, &t));
  for (PetscInt i = 0, n = f->stage->K.n[0]; i < n; i++) {
    z[i] = force[i] - z[i];
    t[i] = u[i] + W[i] * z[i];
  }
  PetscCall(VecRestoreArrayWrite(f->t, &t));
  PetscCall(VecRestoreArray(f->z, &z));
  PetscCall(VecRestoreArrayRead(f->stage->W, &W));
  PetscCall(VecRestoreArrayRead(f->force, &force));
  PetscCall(VecRestoreArrayRead(f->u, &u));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the residuals in z and q. */
static PetscErrorCode FormResidual(const Factored *f)
{
  const SMGBlocks *K = &f->stage->K;

  PetscFunctionBegin;
  PetscCall(f->zero ? VecZeroEntries(f->z) : Multiply(f, K->A, K->A, f->u, f->z));
  PetscCall(RelaxVelocity(f));
  PetscCall(Multiply(f, K->D, K->G, f->t, f->q));
  PetscCall(f->zero ? VecZeroEntries(f->s) : Multiply(f, K->C, K->C, f->p, f->s));
  PetscCall(VecAXPBYPCZ(f->q, 1, -1, -1, f->g, f->s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Changes x by (step W z, q). */
static PetscErrorCode Advance(Factored *f, PetscReal step)
{
  const PetscScalar *z, *t, *W;
  PetscScalar       *u, *force;

  PetscFunctionBegin;
  f->zero = PETSC_FALSE;
  PetscCall(VecAXPY(f->p, 1, f->q));
  PetscCall(Multiply(f, f->stage->K.G, f->stage->K.D, f->q, f->t));
  PetscCall(VecGetArrayRead(f->z, &z));
  PetscCall(VecGetArrayRead(f->t, &t));
  PetscCall(VecGetArrayRead(f->stage->W, &W));
  PetscCall(VecGetArray(f->u, &u));
  PetscCall(VecGetArray(f->force, &force));
  for (PetscInt i = 0, n = f->stage->K.n[0]; i < n; i++) {
    u[i] += W[i] * (step * z[i] - t[i]);
    force[i] -= t[i];
  }
  PetscCall(VecRestoreArray(f->force, &force));
  PetscCall(VecRestoreArray(f->u, &u));
  PetscCall(VecRestoreArrayRead(f->stage->W, &W));
  PetscCall(VecRestoreArrayRead(f->t, &t));
  PetscCall(VecRestoreArrayRead(f->z, &z));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Smooth(SMGLevel *level, SMGWeight omega)
{
  Factored *f = Data(level);

  PetscFunctionBegin;
  PetscCall(FormResidual(f));
  PetscCall(VecPointwiseMult(f->q, f->q, f->stage->pressureInverse));
  PetscCall(VecScale(f->q, omega.pressure));
  PetscCall(Advance(f, omega.velocity / level->smoothing.alpha));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Restrict(SMGLevel *level)
{
  const Factored *f = Data(level);
  const Mat      *P = f->stage->P;

  PetscFunctionBegin;
  PetscCall(FormResidual(f));
  PetscCall(MatMultTranspose(P[0], f->z, f->part[0]));
  PetscCall(P[1] ? MatMultTranspose(P[1], f->q, f->part[1]) : VecCopy(f->q, f->part[1]));
  PetscCall(level->coarser->ops->load(level->coarser, f->coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prolong(SMGLevel *level)
{
  Factored  *f = Data(level);
  const Mat *P = f->stage->P;

  PetscFunctionBegin;
  PetscCall(level->coarser->ops->store(level->coarser, f->coarse));
  PetscCall(MatMultAdd(P[0], f->part[0], f->u, f->u));
  PetscCall(P[1] ? MatMult(P[1], f->part[1], f->q) : VecCopy(f->part[1], f->q));
  PetscCall(Advance(f, 0));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(SMGLevel *level)
{
  Factored  *f         = Data(level);
  Vec *const vectors[] = {&f->u, &f->force, &f->z, &f->t, &f->p, &f->g, &f->q, &f->s, &f->coarse, &f->part[0], &f->part[1]};

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(vectors); i++) PetscCall(VecDestroy(vectors[i]));
  PetscCall(PetscFree(f->storage));
  PetscCall(PetscFree(level->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const SMGLevelOps ops = {.load = Load, .store = Store, .begin = Begin, .smooth = Smooth, .restrictTo = Restrict, .prolong = Prolong, .destroy = Destroy};

static PetscErrorCode CreateVectors(Factored *f, const SMGBlocks *coarse)
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)coarse->A);

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(f->stage->K.G, &f->p, &f->u));
  PetscCall(MatCreateVecs(f->stage->K.G, &f->g, &f->force));
  PetscCall(MatCreateVecs(f->stage->K.G, &f->q, &f->z));
  PetscCall(MatCreateVecs(f->stage->K.G, &f->s, &f->t));
  PetscCall(PetscCalloc1(coarse->n[0] + coarse->n[1] + 1, &f->storage));
  PetscCall(VecCreateMPIWithArray(comm, 1, coarse->n[0] + coarse->n[1], coarse->N[0] + coarse->N[1], f->storage, &f->coarse));
  for (int k = 0; k < 2; k++) PetscCall(VecCreateMPIWithArray(comm, 1, coarse->n[k], coarse->N[k], f->storage + k * coarse->n[0], &f->part[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Account(const SMGStage *stage, SMGLevel *level)
{
  MatInfo info;

  PetscFunctionBegin;
  PetscCall(SMGBlocksCountEntries(&stage->K, &level->entries));
  level->bytes = level->entries;
  for (int k = 0; k < 2 && stage->P[k]; k++) {
    PetscCall(MatGetInfo(stage->P[k], MAT_LOCAL, &info));
    level->bytes += info.nz_used;
  }
  level->bytes *= sizeof(PetscScalar) + sizeof(PetscInt);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateCoarsest(PetscObject owner, const SMGStages *stages, PetscBool transposed, SMGLevel **level)
{
  SMGLabel *label;
  Mat       K;

  PetscFunctionBegin;
  PetscCall(SMGBlocksJoin(&stages->stage[stages->count - 1].K, &K, &label));
  PetscCall(SMGAssembledCreateCoarsest(owner, K, label, level));
  (*level)->direct->transposed = transposed;
  if (stages->failed) (*level)->direct->failed = PETSC_TRUE;
  PetscCall(MatDestroy(&K));
  PetscCall(PetscFree(label));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFactoredCreate(PetscObject owner, const SMGStages *stages, const SMGUnknowns *u, PetscBool transposed, SMGLevel **finest)
{
  SMGLevel **level = finest;

  PetscFunctionBegin;
  for (PetscInt depth = 0; depth + 1 < stages->count; depth++, level = &(*level)->coarser) {
    const SMGStage *stage = &stages->stage[depth];
    Factored       *f;

    PetscCall(PetscNew(level));
    PetscCall(PetscNew(&f));
    **level = (SMGLevel){.ops = &ops, .data = f, .smoothing = stage->smoothing, .unknowns = stage->K.N[0] + stage->K.N[1]};
    *f      = (Factored){.stage = stage, .label = depth ? NULL : u->label, .n = depth ? stage->K.n[0] + stage->K.n[1] : u->n, .transposed = transposed};
    PetscCall(CreateVectors(f, &stage[1].K));
    PetscCall(Account(stage, *level));
  }
  PetscCall(CreateCoarsest(owner, stages, transposed, level));
  PetscFunctionReturn(PETSC_SUCCESS);
}
