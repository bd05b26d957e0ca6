#include "choose/spectrum.h"
#include "choose/plan.h"
#include "sys/map.h"

/* Bounds both spectra by Gershgorin's theorem, so that no local mode, which a few Lanczos steps would miss, stands far out. */
#define DOMINANCE     2
#define LANCZOS_STEPS 6
/* alpha times the largest eigenvalue. Chat is singular from 2; towards 1 the eigenvalues of H move away from the real axis. */
#define REACH 1.6
/* The weights are Chebyshev's for these fractions of the largest eigenvalue. A lower end would amplify H's complex eigenvalues. */
#define LOWER_END 0.4
#define UPPER_END 1.1
/* From the first skew the next level is upwinded, and from the second the spectrum is too complex for Chebyshev's weights. */
#define UPWIND_SKEW      0.02
#define CONVECTIVE_SKEW  0.1
#define CONVECTIVE_ROOT  0.75
#define CONVECTIVE_STEPS 4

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

/* Of a symmetric tridiagonal matrix, by bisection: the pivots of T - x are all negative just if x is above it. */
static PetscReal LargestEigenvalue(PetscInt n, const PetscReal diagonal[], const PetscReal offSquared[])
{
  PetscReal low = 0, high = 0;

  for (PetscInt k = 0; k < n; k++) high += PetscAbsReal(diagonal[k]) + 2 * PetscSqrtReal(offSquared[k]);
  for (int halving = 0; halving < 30; halving++) {
    const PetscReal x     = (low + high) / 2;
    PetscReal       pivot = -1;

    for (PetscInt k = 0; k < n && pivot < 0; k++) pivot = diagonal[k] - x - offSquared[k] / pivot;
    *(pivot < 0 ? &high : &low) = x;
  }
  return high;
}

/* The largest eigenvalue of diag(inverse) times the operator; 1 if it has no rows. The basis is not normalised, so its sign does not matter. */
static PetscErrorCode Lanczos(const Operator *op, Vec inverse, PetscReal *largest)
{
  PetscReal diagonal[LANCZOS_STEPS], offSquared[LANCZOS_STEPS], square, previous = 1;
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
    offSquared[n] = n ? square / previous : 0;
    PetscCall(VecAXPBYPCZ(before, 1, -diagonal[n], -offSquared[n], image, r));
  }
  PetscCall(VecDestroyVecs(4, &v));
  *largest = n ? LargestEigenvalue(n, diagonal, offSquared) : 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateRelaxedInverse(Mat M, Vec *inverse)
{
  PetscScalar *value;
  SMGCsr       csr;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(M, inverse, NULL));
  PetscCall(SMGCsrOpen(M, &csr));
  PetscCall(VecGetArrayWrite(*inverse, &value));
  for (PetscInt i = 0; i < csr.n; i++) {
    PetscScalar diagonal = 0;
    PetscReal   sum      = 0;

    for (SMGCsrEntry e = SMGCsrRow(&csr, i); SMGCsrNext(&e);) {
      if (e.column == i) diagonal = e.value;
      sum += PetscAbsScalar(e.value);
    }
    value[i] = SMGRelaxedInverse(diagonal, sum, DOMINANCE);
  }
  PetscCall(VecRestoreArrayWrite(*inverse, &value));
  PetscCall(SMGCsrClose(&csr));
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

PetscErrorCode SMGEstimateVelocity(const SMGBlocks *K, const SMGSmoothing *request, Vec *W, SMGEstimates *estimates)
{
  PetscFunctionBegin;
  PetscCall(CreateRelaxedInverse(K->A, W));
  PetscCall(MeasureSkew(K->A, *W, &estimates->skew));
  PetscCall(Lanczos(&(Operator){.K = K}, *W, &estimates->largest.velocity));
  estimates->alpha = request->alpha > 0 ? request->alpha : REACH / estimates->largest.velocity;
  PetscCall(VecScale(*W, estimates->alpha));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGEstimatePressure(const SMGBlocks *K, Vec W, Mat S, Vec *inverse, SMGEstimates *estimates)
{
  Operator op = {.K = K, .W = W};

  PetscFunctionBegin;
  PetscCall(CreateRelaxedInverse(S, inverse));
  for (int k = 0; k < 2; k++) PetscCall(VecDuplicate(W, &op.work[k]));
  PetscCall(Lanczos(&op, *inverse, &estimates->largest.pressure));
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&op.work[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool SMGNeedsUpwinding(const SMGEstimates *estimates)
{
  return (PetscBool)(estimates->skew > UPWIND_SKEW);
}

/* The shortest step comes first, or with `reversed` last. */
static void ChooseWeights(const SMGEstimates *estimates, PetscInt steps, PetscBool reversed, SMGWeight weight[])
{
  for (PetscInt s = 0; s < steps; s++) {
    const PetscReal angle = PETSC_PI * ((PetscReal)(reversed ? steps - 1 - s : s) + 0.5) / (PetscReal)steps;
    const PetscReal root  = estimates->skew > CONVECTIVE_SKEW ? CONVECTIVE_ROOT : (UPPER_END + LOWER_END + (UPPER_END - LOWER_END) * PetscCosReal(angle)) / 2;

    if (weight[s].velocity == 0) weight[s] = (SMGWeight){1 / (root * estimates->largest.velocity), 1 / (root * estimates->largest.pressure)};
  }
}

void SMGChooseSmoothing(const SMGEstimates *estimates, const SMGSmoothing *request, PetscInt steps, SMGSmoothing *smoothing)
{
  const PetscBool upwind = smoothing->upwind;

  *smoothing           = SMGWithSteps(request, estimates->skew > CONVECTIVE_SKEW ? PetscMax(steps, CONVECTIVE_STEPS) : steps);
  smoothing->alpha     = estimates->alpha;
  smoothing->dominance = DOMINANCE;
  smoothing->upwind    = upwind;
  ChooseWeights(estimates, smoothing->npre, PETSC_FALSE, smoothing->pre);
  ChooseWeights(estimates, smoothing->npost, PETSC_TRUE, smoothing->post);
}
