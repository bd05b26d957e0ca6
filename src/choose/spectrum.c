/* With no symbol to analyse, a level's spectrum is estimated. */
#include "choose/measure.h"
#include "operator/rows.h"
#include "smooth/islands.h"
#include "smooth/patches.h"
#include "smooth/schwarz.h"
#include "sys/map.h"
#include <petscblaslapack.h>

/* Bounds both spectra by Gershgorin's theorem, so that no local mode, which a few Lanczos steps would miss, stands far out. */
#define DOMINANCE 2
/* Patches have no such bound, and take twice the steps. */
#define LANCZOS_STEPS 6
/* alpha times the largest eigenvalue. Chat is singular from 2; towards 1 the eigenvalues of H move away from the real axis. */
#define REACH 1.6
/* For the five-point Laplacian, A - A' is a third of the Peclet number times A + A'. */
#define PECLET_PER_SKEW 3

typedef struct {
  PetscReal least, largest;
} Range;

/* A matrix; or else the A of K, or with `schur` its Chat, the pressure's block of H. */
typedef struct {
  Mat              block;
  const SMGBlocks *K;
  PetscBool        schur;
  Vec              point;   /* the inverse of its relaxed diagonal */
  Vec              work[3]; /* velocities, for Chat */
} Operator;

static PetscErrorCode Apply(const Operator *op, Vec x, Vec y)
{
  const SMGBlocks *K = op->K;
  const Vec       *v = op->work;

  PetscFunctionBegin;
  if (!op->schur) {
    PetscCall(!K ? MatMult(op->block, x, y) : SMGSlicedMultiply(K->sliced.A, PETSC_FALSE, INSERT_VALUES, x, y));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SMGSlicedMultiply(K->sliced.G, PETSC_FALSE, INSERT_VALUES, x, v[1]));
  PetscCall(SMGInverseApply(&K->W, PETSC_FALSE, v[1], v[0]));
  PetscCall(SMGSlicedMultiply(K->sliced.A, PETSC_FALSE, INSERT_VALUES, v[0], v[1]));
  PetscCall(SMGInverseApply(&K->W, PETSC_FALSE, v[1], v[2]));
  PetscCall(VecAXPY(v[2], -2, v[0]));
  PetscCall(SMGSlicedMultiply(K->sliced.D, PETSC_FALSE, INSERT_VALUES, v[2], y));
  PetscCall(SMGSlicedMultiply(K->sliced.C, PETSC_FALSE, ADD_VALUES, x, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Noise that is the same in every run, and in the units of a residual. */
static PetscErrorCode SetNoise(Vec inverse, Vec x)
{
  const PetscScalar *scale;
  PetscScalar       *value;
  PetscInt           first, end;

  PetscFunctionBegin;
  PetscCall(VecGetOwnershipRange(x, &first, &end));
  PetscCall(VecGetArrayRead(inverse, &scale));
  PetscCall(VecGetArrayWrite(x, &value));
  for (PetscInt i = 0; i < end - first; i++) value[i] = scale[i] == 0 ? 0 : SMGNoise((uint64_t)first + (uint64_t)i) / PetscSqrtReal(PetscAbsScalar(scale[i]));
  PetscCall(VecRestoreArrayWrite(x, &value));
  PetscCall(VecRestoreArrayRead(inverse, &scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of a symmetric tridiagonal matrix, which is overwritten. Entry k of `off` lies before row k. */
static PetscErrorCode FindExtremes(PetscBLASInt n, PetscReal diagonal[], PetscReal off[], Range *range)
{
  const PetscBLASInt one = 1;
  PetscBLASInt       info;
  PetscReal          unused;

  PetscFunctionBegin;
  *range = (Range){0, 0};
  for (PetscBLASInt k = 0; k < n; k++) range->largest += diagonal[k] + off[k];
  if (PetscIsInfOrNanReal(range->largest)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallBLAS("LAPACKsteqr", LAPACKREALsteqr_("N", &n, diagonal, off + 1, &unused, &one, &unused, &info));
  *range = (Range){diagonal[0], info ? NAN : diagonal[n - 1]};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The extreme eigenvalues of the inverse times the operator; 1 if it has no rows. The basis is not normalised, so its sign does not matter. */
static PetscErrorCode Lanczos(const Operator *op, const SMGInverse *inverse, PetscInt steps, Range *range)
{
  PetscReal diagonal[2 * LANCZOS_STEPS], off[2 * LANCZOS_STEPS + 1], square, previous = 1;
  PetscInt  n = 0;
  Vec      *v;

  PetscFunctionBegin;
  PetscCall(VecDuplicateVecs(op->point, 4, &v));
  PetscCall(SetNoise(op->point, v[0]));
  for (; n < steps; n++, previous = square) {
    Vec r = v[n % 2], before = v[1 - n % 2], z = v[2], image = v[3];

    PetscCall(SMGInverseApply(inverse, PETSC_FALSE, r, z));
    PetscCall(VecDot(z, r, &square));
    if (square / previous == 0 || (n && square / previous < PETSC_SMALL)) break;
    PetscCall(Apply(op, z, image));
    PetscCall(VecDot(z, image, &diagonal[n]));
    diagonal[n] /= square;
    off[n] = n ? PetscSqrtReal(square / previous) : 0;
    PetscCall(VecAXPBYPCZ(before, 1, -diagonal[n], -PetscSqr(off[n]), image, r));
  }
  PetscCall(VecDestroyVecs(4, &v));
  *range = (Range){1, 1};
  if (n) PetscCall(FindExtremes((PetscBLASInt)n, diagonal, off, range));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each row counts relative to its diagonal. */
static PetscErrorCode MeasureSkew(SMGSliced A, Vec inverse, PetscReal *skew)
{
  PetscReal norm[2];
  Vec      *v;

  PetscFunctionBegin;
  PetscCall(VecDuplicateVecs(inverse, 3, &v));
  PetscCall(SetNoise(inverse, v[0]));
  PetscCall(VecPointwiseMult(v[0], v[0], inverse));
  for (int k = 0; k < 2; k++) PetscCall(SMGSlicedMultiply(A, (PetscBool)k, INSERT_VALUES, v[0], v[1 + k]));
  for (int k = 0; k < 2; k++) {
    PetscCall(VecWAXPY(v[0], k ? 1 : -1, v[1], v[2]));
    PetscCall(VecPointwiseMult(v[0], v[0], v[0]));
    PetscCall(VecDot(v[0], inverse, &norm[k]));
  }
  PetscCall(VecDestroyVecs(3, &v));
  *skew = norm[1] == 0 ? 0 : PetscSqrtReal(PetscAbsReal(norm[0] / norm[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The patches overlap, and are scaled to the largest eigenvalue that the diagonal has. With no `stars` they are neighbourhoods. */
static PetscErrorCode AddPatches(Mat block, Vec point, SMGTake take, Mat stars, SMGInverse *inverse, PetscReal *share)
{
  Mat        patches = NULL;
  SMGInverse alone   = {0};
  Range      range   = {1, 1};

  PetscFunctionBegin;
  if (!stars) PetscCall(SMGCreateNeighbourhoods(block, &patches));
  PetscCall(SMGAddSchwarz(block, stars ? stars : patches, take, inverse, share));
  PetscCall(MatDestroy(&patches));
  if (!inverse->patches) PetscFunctionReturn(PETSC_SUCCESS);
  alone.patches = inverse->patches;
  PetscCall(VecDuplicate(point, &alone.diagonal));
  PetscCall(VecZeroEntries(alone.diagonal));
  PetscCall(Lanczos(&(Operator){.block = block, .point = point}, &alone, LANCZOS_STEPS, &range));
  PetscCall(MatScale(inverse->patches, DOMINANCE / range.largest));
  PetscCall(VecDestroy(&alone.diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Patches, where there are any, hold the islands too. */
static PetscErrorCode AddIslands(Mat block, Mat links, SMGInverse *islands, SMGInverse *inverse)
{
  PetscFunctionBegin;
  PetscCall(SMGInvertIslands(block, links, islands));
  if (!islands->patches || inverse->patches) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecPointwiseMult(inverse->diagonal, inverse->diagonal, islands->diagonal));
  PetscCall(MatDuplicate(islands->patches, MAT_COPY_VALUES, &inverse->patches));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the inverse of field f from its block, which is A or S. */
static PetscErrorCode Invert(Operator *op, int f, Mat block, const SMGPatching *patching, SMGInverse *inverse, Range *range, PetscReal *share)
{
  SMGPreserved *bodies = patching->preserved;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(op->point, &inverse->diagonal));
  PetscCall(VecCopy(op->point, inverse->diagonal));
  if (patching->take[f] != SMG_TAKE_NONE) PetscCall(AddPatches(block, op->point, patching->take[f], f ? NULL : patching->stars, inverse, share));
  if (bodies && bodies->links[f]) PetscCall(AddIslands(block, bodies->links[f], &bodies->islands[f], inverse));
  if (f) PetscCall(SMGSlicedCreate(inverse->patches, &inverse->sliced));
  PetscCall(Lanczos(op, inverse, (inverse->patches ? 2 : 1) * LANCZOS_STEPS, range));
  PetscCall(VecDestroy(&op->point));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGMeasureSpectrum(SMGBlocks *K, PetscReal alpha, const SMGPatching *patching, SMGSpectrum *spectrum)
{
  Operator  op    = {.K = K};
  PetscReal skew  = 0;
  Range     range = {1, 1};

  PetscFunctionBegin;
  *spectrum = (SMGSpectrum){.dominance = DOMINANCE};
  PetscCall(SMGBlocksSlice(K));
  PetscCall(SMGCreateRelaxedInverse(K->A, NULL, DOMINANCE, &op.point));
  PetscCall(MeasureSkew(K->sliced.A, op.point, &skew));
  spectrum->peclet = PECLET_PER_SKEW * skew;
  PetscCall(Invert(&op, 0, K->A, patching, &K->W, &range, &spectrum->patched.velocity));
  spectrum->largest.velocity = range.largest;
  /* Where A is nearly its diagonal, as in Darcy flow, W can be nearly its inverse, and a longer reach makes the smoother diverge. */
  spectrum->alpha = alpha > 0 ? alpha : PetscMin(2 / (PetscMax(range.least, 0) + range.largest), REACH / range.largest);
  PetscCall(SMGBlocksFormSchur(K, spectrum->alpha));
  op.schur = PETSC_TRUE;
  PetscCall(SMGCreateRelaxedInverse(K->S, NULL, DOMINANCE, &op.point));
  for (int k = 0; k < 3; k++) PetscCall(VecDuplicate(K->W.diagonal, &op.work[k]));
  PetscCall(Invert(&op, 1, K->S, patching, &K->pressureInverse, &range, &spectrum->patched.pressure));
  spectrum->largest.pressure = range.largest;
  for (int k = 0; k < 3; k++) PetscCall(VecDestroy(&op.work[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
