/* With no symbol to analyse, a level's spectrum is estimated. */
#include "choose/measure.h"
#include "operator/rows.h"
#include "sys/map.h"
#include <petscblaslapack.h>

/* Bounds both spectra by Gershgorin's theorem, so that no local mode, which a few Lanczos steps would miss, stands far out. */
#define DOMINANCE     2
#define LANCZOS_STEPS 6
/* alpha times the largest eigenvalue. Chat is singular from 2; towards 1 the eigenvalues of H move away from the real axis. */
#define REACH 1.6
/* For the five-point Laplacian, A - A' is a third of the Peclet number times A + A'. */
#define PECLET_PER_SKEW 3

/* A, or with W the pressure's block of H. */
typedef struct {
  const SMGBlocks *K;
  Vec              W, work[2];
} Operator;

static PetscErrorCode Apply(const Operator *op, Vec x, Vec y)
{
  PetscFunctionBegin;
  if (!op->W) {
    PetscCall(MatMult(op->K->A, x, y));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(MatMult(op->K->G, x, op->work[0]));
  PetscCall(VecPointwiseMult(op->work[0], op->work[0], op->W));
  PetscCall(MatMult(op->K->A, op->work[0], op->work[1]));
  PetscCall(VecPointwiseMult(op->work[1], op->work[1], op->W));
  PetscCall(VecAXPY(op->work[1], -2, op->work[0]));
  PetscCall(MatMult(op->K->D, op->work[1], y));
  PetscCall(MatMultAdd(op->K->C, x, y, y));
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
  for (PetscInt i = 0; i < end - first; i++)
    value[i] = scale[i] == 0 ? 0 : ((PetscReal)(SMGHashMix((uint64_t)(first + i) + 1) >> 44) * 0x1p-19 - 1) / PetscSqrtReal(PetscAbsScalar(scale[i]));
  PetscCall(VecRestoreArrayWrite(x, &value));
  PetscCall(VecRestoreArrayRead(inverse, &scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of a symmetric tridiagonal matrix, which is overwritten. Entry k of `off` lies before row k. */
static PetscErrorCode LargestEigenvalue(PetscBLASInt n, PetscReal diagonal[], PetscReal off[], PetscReal *largest)
{
  const PetscBLASInt one = 1;
  PetscBLASInt       info;
  PetscReal          unused;

  PetscFunctionBegin;
  *largest = 0;
  for (PetscBLASInt k = 0; k < n; k++) *largest += diagonal[k] + off[k];
  if (PetscIsInfOrNanReal(*largest)) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallBLAS("LAPACKsteqr", LAPACKREALsteqr_("N", &n, diagonal, off + 1, &unused, &one, &unused, &info));
  *largest = info ? NAN : diagonal[n - 1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The largest eigenvalue of diag(inverse) times the operator; 1 if it has no rows. The basis is not normalised, so its sign does not matter. */
static PetscErrorCode Lanczos(const Operator *op, Vec inverse, PetscReal *largest)
{
  PetscReal diagonal[LANCZOS_STEPS], off[LANCZOS_STEPS + 1], square, previous = 1;
  PetscInt  n = 0;
  Vec      *v;

  PetscFunctionBegin;
  PetscCall(VecDuplicateVecs(inverse, 4, &v));
  PetscCall(SetNoise(inverse, v[0]));
  for (; n < LANCZOS_STEPS; n++, previous = square) {
    Vec r = v[n % 2], before = v[1 - n % 2], z = v[2], image = v[3];

    PetscCall(VecPointwiseMult(z, inverse, r));
    PetscCall(VecDot(z, r, &square));
    if (square / previous == 0 || (n && square / previous < PETSC_SMALL)) break;
    PetscCall(Apply(op, z, image));
    PetscCall(VecDot(z, image, &diagonal[n]));
    diagonal[n] /= square;
    off[n] = n ? PetscSqrtReal(square / previous) : 0;
    PetscCall(VecAXPBYPCZ(before, 1, -diagonal[n], -PetscSqr(off[n]), image, r));
  }
  PetscCall(VecDestroyVecs(4, &v));
  *largest = 1;
  if (n) PetscCall(LargestEigenvalue((PetscBLASInt)n, diagonal, off, largest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each row counts relative to its diagonal. */
static PetscErrorCode MeasureSkew(Mat A, Vec inverse, PetscReal *skew)
{
  PetscReal norm[2];
  Vec      *v;

  PetscFunctionBegin;
  PetscCall(VecDuplicateVecs(inverse, 3, &v));
  PetscCall(SetNoise(inverse, v[0]));
  PetscCall(VecPointwiseMult(v[0], v[0], inverse));
  PetscCall(MatMult(A, v[0], v[1]));
  PetscCall(MatMultTranspose(A, v[0], v[2]));
  for (int k = 0; k < 2; k++) {
    PetscCall(VecWAXPY(v[0], k ? 1 : -1, v[1], v[2]));
    PetscCall(VecPointwiseMult(v[0], v[0], v[0]));
    PetscCall(VecDot(v[0], inverse, &norm[k]));
  }
  PetscCall(VecDestroyVecs(3, &v));
  *skew = norm[1] == 0 ? 0 : PetscSqrtReal(PetscAbsReal(norm[0] / norm[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGMeasureSpectrum(SMGBlocks *K, PetscReal alpha, SMGSpectrum *spectrum)
{
  Operator  op   = {.K = K};
  PetscReal skew = 0;

  PetscFunctionBegin;
  PetscCall(SMGCreateRelaxedInverse(K->A, NULL, DOMINANCE, &K->W));
  PetscCall(MeasureSkew(K->A, K->W, &skew));
  *spectrum = (SMGSpectrum){.dominance = DOMINANCE, .peclet = PECLET_PER_SKEW * skew};
  PetscCall(Lanczos(&op, K->W, &spectrum->largest.velocity));
  spectrum->alpha = alpha > 0 ? alpha : REACH / spectrum->largest.velocity;
  PetscCall(VecScale(K->W, spectrum->alpha));
  PetscCall(SMGBlocksFormSchur(K));
  PetscCall(SMGCreateRelaxedInverse(K->S, NULL, DOMINANCE, &K->pressureInverse));
  op.W = K->W;
  for (int k = 0; k < 2; k++) PetscCall(VecDuplicate(K->W, &op.work[k]));
  PetscCall(Lanczos(&op, K->pressureInverse, &spectrum->largest.pressure));
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&op.work[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
