#include "solve/residual.h"
#include "sys/map.h"

/* Equilibration fixes a row's weight only to within such a factor: the sum of a row of D and its largest entry differ as much. */
#define EQUILIBRATED_SLACK 10
/* A direct solve leaves at most this much of the terms that make up a row's product. */
#define ROUNDING (2 * PETSC_MACHINE_EPSILON)
/* A tolerance this far below the floor is not worth another pass. */
#define OUT_OF_REACH 16
/* An iterate that has grown along a null vector raises the floor without limit, so it counts only up to these fractions of the reference. */
#define HIGHEST_FLOOR            PETSC_SQRT_MACHINE_EPSILON
#define HIGHEST_DIFFERENCE_FLOOR 1e-3

/* The sums of squares of a vector: plain, equilibrated, and in the Dirichlet rows. There, only what exceeds the rounding of `given` counts, unless that is NULL. */
static PetscErrorCode SumSquares(const SMGSystem *s, Vec v, Vec given, PetscReal sum[3])
{
  const SMGConstraints *c = s->constraints;
  const PetscScalar    *value, *weight, *b = NULL;
  PetscInt              n;
  PetscReal             plain = 0, equilibrated = 0;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(v, &n));
  PetscCall(VecGetArrayRead(v, &value));
  PetscCall(VecGetArrayRead(s->weight, &weight));
  if (given) PetscCall(VecGetArrayRead(given, &b));
  sum[2] = 0;
  for (PetscInt k = 0, first = 0; k <= c->nfixed; k++) {
    const PetscInt end = k < c->nfixed ? c->fixed[k] : n;

#pragma omp simd reduction(+ : plain, equilibrated)
    for (PetscInt i = first; i < end; i++) {
      plain += PetscSqr(value[i]);
      equilibrated += PetscSqr(weight[i] * value[i]);
    }
    if (end < n && !(b && PetscAbsScalar(value[end]) <= 2 * ROUNDING * PetscAbsScalar(b[end]))) sum[2] += PetscSqr(value[end]);
    first = end + 1;
  }
  sum[0] = plain;
  sum[1] = equilibrated;
  if (given) PetscCall(VecRestoreArrayRead(given, &b));
  PetscCall(VecRestoreArrayRead(s->weight, &weight));
  PetscCall(VecRestoreArrayRead(v, &value));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sum, 3, MPIU_REAL, MPI_SUM, PetscObjectComm((PetscObject)v)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the rows that are not Dirichlet rows. */
static PetscErrorCode MeasureNorms(const SMGSystem *s, Vec v, SMGNorms *norms)
{
  PetscReal sum[3];

  PetscFunctionBegin;
  PetscCall(SumSquares(s, v, NULL, sum));
  *norms = (SMGNorms){PetscSqrtReal(sum[0]), PetscSqrtReal(sum[1])};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Multiply(const SMGSystem *s, Vec x, Vec y)
{
  return (s->transpose ? MatMultTranspose : MatMult)(s->mat, x, y);
}

/* Sets the norms from r. Setting the Dirichlet rows would take their noise for errors in their values, and spread it into the flow; so that is dropped. */
static PetscErrorCode MeasureResidual(SMGResidual *check)
{
  const SMGConstraints *c = check->system.constraints;
  PetscScalar          *value;
  PetscReal             sum[3];

  PetscFunctionBegin;
  PetscCall(SumSquares(&check->system, check->r, check->system.b, sum));
  if (sum[2] < PetscSqr(check->noiseInFixed)) {
    PetscCall(VecGetArray(check->r, &value));
    for (PetscInt k = 0; k < c->nfixed; k++) value[c->fixed[k]] = 0;
    PetscCall(VecRestoreArray(check->r, &value));
    sum[2] = 0;
  }
  check->now = (SMGNorms){PetscSqrtReal(sum[0] + sum[2]), PetscSqrtReal(sum[1])};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGResidualMeasure(SMGResidual *check)
{
  const SMGSystem *s = &check->system;

  PetscFunctionBegin;
  if (!check->r) PetscCall(VecDuplicate(s->b, &check->r));
  PetscCall(Multiply(s, s->x, check->r));
  PetscCall(VecAYPX(check->r, -1, s->b));
  PetscCall(MeasureResidual(check));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGResidualSetDirichlet(SMGResidual *check)
{
  const SMGSystem *s = &check->system;
  PetscReal        sum[3];

  PetscFunctionBegin;
  if (!check->r) {
    PetscCall(VecDuplicate(s->b, &check->r));
    PetscCall(VecCopy(s->b, check->r));
  }
  PetscCall(SMGConstraintsLift(s->constraints, s->transpose, check->r, s->x));
  PetscCall(SumSquares(s, check->r, NULL, sum));
  check->now     = (SMGNorms){PetscSqrtReal(sum[0] + sum[2]), PetscSqrtReal(sum[1])};
  check->updated = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the Dirichlet values leave of a right-hand side. PETSc's tolerance refers to the whole of it, which is honoured too unless it is lost in their rounding. */
static PetscErrorCode MeasureReference(const SMGResidual *check, Vec v, SMGNorms *reference, PetscBool *inhomogeneous)
{
  const SMGSystem *s = &check->system;
  PetscReal        sum[3], whole;
  Vec              reduced;

  PetscFunctionBegin;
  PetscCall(SumSquares(s, v, NULL, sum));
  *reference     = (SMGNorms){PetscSqrtReal(sum[0]), PetscSqrtReal(sum[1])};
  *inhomogeneous = (PetscBool)(sum[2] != 0);
  if (!*inhomogeneous) PetscFunctionReturn(PETSC_SUCCESS);
  whole = PetscSqrtReal(sum[0] + sum[2]);
  PetscCall(SMGConstraintsReduce(s->constraints, s->transpose, v, &reduced));
  PetscCall(MeasureNorms(s, reduced, reference));
  if (reference->plain == 0 || (whole < reference->plain && check->rtol * whole > ROUNDING * reference->plain)) reference->plain = whole;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindHeaviest(Vec weights, PetscReal *heaviest)
{
  const PetscScalar *weight;
  PetscReal          least = PETSC_MAX_REAL;
  PetscInt           n;

  PetscFunctionBegin;
  PetscCall(VecGetLocalSize(weights, &n));
  PetscCall(VecGetArrayRead(weights, &weight));
#pragma omp simd reduction(min : least)
  for (PetscInt i = 0; i < n; i++) least = PetscMin(least, weight[i] > 0 ? weight[i] : PETSC_MAX_REAL);
  PetscCall(VecRestoreArrayRead(weights, &weight));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &least, 1, MPIU_REAL, MPI_MIN, PetscObjectComm((PetscObject)weights)));
  *heaviest = 1 / least;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGResidualBegin(SMGResidual *check, PetscBool zeroGuess, SMGReference relativeTo, PetscBool setDirichlet)
{
  SMGNorms *const reference = &check->reference;
  PetscBool       inhomogeneous;

  PetscFunctionBegin;
  PetscCall(FindHeaviest(check->system.weight, &check->heaviest));
  PetscCall(MeasureReference(check, check->system.b, reference, &inhomogeneous));
  check->now = *reference;
  if (!zeroGuess) {
    SMGNorms guess;

    PetscCall(SMGResidualMeasure(check));
    guess = check->now;
    if (relativeTo != SMG_RELATIVE_TO_RHS || reference->plain == 0) PetscCall(MeasureReference(check, check->r, &guess, &inhomogeneous));
    if (relativeTo == SMG_RELATIVE_TO_GUESS || reference->plain == 0 || (relativeTo == SMG_RELATIVE_TO_LESSER && guess.plain < reference->plain))
      *reference = guess;
  }
  if (setDirichlet && (inhomogeneous || !zeroGuess)) PetscCall(SMGResidualSetDirichlet(check));
  /* Dirichlet values that drive nothing leave only the guess to refer to. */
  if (reference->equilibrated == 0) reference->equilibrated = check->now.equilibrated;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGResidualEnd(SMGResidual *check)
{
  PetscFunctionBegin;
  PetscCall(VecDestroy(&check->r));
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&check->work[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef enum {
  VELOCITY,
  RANDOM_SIGNS,
  RANDOM_HALF /* the entries that keep their sign above */
} Part;

/* The product of K with a part of x. */
static PetscErrorCode MultiplyPart(const SMGResidual *check, Part part, Vec product)
{
  const SMGSystem *s = &check->system;
  PetscScalar     *value;
  PetscInt         first, end;

  PetscFunctionBegin;
  PetscCall(VecCopy(s->x, check->work[0]));
  PetscCall(VecGetOwnershipRange(s->weight, &first, &end));
  PetscCall(VecGetArray(check->work[0], &value));
  for (PetscInt i = 0; i < end - first; i++)
    if (part == VELOCITY ? SMGLabelIsPressure(s->label[i]) : SMGHashMix((uint64_t)first + (uint64_t)i) & 1) value[i] *= part == RANDOM_SIGNS ? -1 : 0;
  PetscCall(VecRestoreArray(check->work[0], &value));
  PetscCall(Multiply(s, check->work[0], product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A product by differences is not quite linear. With b - r for K x, the three products would cancel, and miss that by about their error. */
static PetscErrorCode MeasureDifferencing(SMGResidual *check, Vec withSigns)
{
  PetscReal sum[3];
  Vec       ofHalf;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(withSigns, &ofHalf));
  PetscCall(MultiplyPart(check, RANDOM_HALF, ofHalf));
  PetscCall(VecAXPBYPCZ(withSigns, 1, -1, 1, check->system.b, check->r));
  PetscCall(VecAXPBY(withSigns, -4, 2, ofHalf));
  PetscCall(SumSquares(&check->system, withSigns, NULL, sum));
  check->noise        = (SMGNorms){PetscSqrtReal(sum[0]), PetscSqrtReal(sum[1])};
  check->noiseInFixed = PetscSqrtReal(sum[2]);
  PetscCall(MeasureResidual(check));
  PetscCall(VecDestroy(&ofHalf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A force on stiff rows alone has a tiny equilibrated norm, however fast the soft rest flows. The viscous force then is the reference. */
PetscErrorCode SMGResidualMeasureFloor(SMGResidual *check)
{
  SMGNorms terms = {0, 0}, viscous = {0, 0};

  PetscFunctionBegin;
  for (int k = 0; k < 2; k++)
    if (!check->work[k]) PetscCall(VecDuplicate(check->system.b, &check->work[k]));
  PetscCall(MultiplyPart(check, VELOCITY, check->work[1]));
  PetscCall(MeasureNorms(&check->system, check->work[1], &viscous));
  /* With random signs nothing cancels, so the product is as large as its terms. */
  PetscCall(MultiplyPart(check, RANDOM_SIGNS, check->work[1]));
  PetscCall(MeasureNorms(&check->system, check->work[1], &terms));
  if (check->system.matrixFree) PetscCall(MeasureDifferencing(check, check->work[1]));
  if (check->now.equilibrated < viscous.equilibrated) check->reference.equilibrated = PetscMax(check->reference.equilibrated, viscous.equilibrated);
  check->floor = (SMGNorms){ROUNDING * terms.plain, PetscMin(ROUNDING * terms.equilibrated, HIGHEST_FLOOR * check->reference.equilibrated)};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Noise(PetscReal noise, PetscReal reference, SMGLeniency leniency)
{
  return leniency == SMG_TRUSTING ? noise : PetscMin(noise, HIGHEST_DIFFERENCE_FLOOR * reference);
}

static SMGNorms Floors(const SMGResidual *check, SMGLeniency leniency)
{
  return (SMGNorms){check->floor.plain + Noise(check->noise.plain, check->reference.plain, leniency),
                    check->floor.equilibrated + Noise(check->noise.equilibrated, check->reference.equilibrated, leniency)};
}

static PetscReal Excess(PetscReal norm, PetscReal target, PetscReal floor, SMGLeniency leniency)
{
  return SMGRatio(norm, leniency != SMG_STRICT || OUT_OF_REACH * target < floor ? PetscMax(target, floor) : target);
}

/* An absolute tolerance is in the user's units, and suffices. */
SMGNorms SMGResidualExcess(const SMGResidual *check, SMGNorms norms, SMGLeniency leniency)
{
  const PetscReal absolute = SMGRatio(norms.plain, check->atol);
  const SMGNorms  floor    = Floors(check, leniency);
  const SMGNorms  relative = {Excess(norms.plain, check->rtol * check->reference.plain, floor.plain, leniency),
                              Excess(norms.equilibrated, EQUILIBRATED_SLACK * check->rtol * check->reference.equilibrated, floor.equilibrated, leniency)};

  return absolute < SMGWorse(relative) ? (SMGNorms){absolute, 0} : relative;
}

PetscReal SMGResidualExcessOver(const SMGResidual *check, PetscReal norm, PetscReal goal, SMGLeniency leniency)
{
  const PetscReal floor = PetscMin(check->floor.plain, HIGHEST_FLOOR * check->reference.plain) + Noise(check->noise.plain, check->reference.plain, leniency);

  return SMGRatio(norm, PetscMax(goal, floor));
}

PetscReal SMGResidualBalance(const SMGResidual *check)
{
  const SMGNorms floor = Floors(check, SMG_STRICT);

  return SMGRatio(PetscMax(check->rtol * check->reference.plain, floor.plain),
                  PetscMax(EQUILIBRATED_SLACK * check->rtol * check->reference.equilibrated, floor.equilibrated));
}

/* The plain norm is the one that users know, so it serves unless rounding in the heaviest rows would hide the tolerance. */
SMGTarget SMGResidualFirstTarget(const SMGResidual *check)
{
  const SMGNorms excess = SMGResidualExcess(check, check->now, SMG_STRICT);
  SMGTarget      target;

  target.equilibrate =
    (PetscBool)(OUT_OF_REACH * ROUNDING * check->heaviest * check->now.equilibrated > PetscMax(check->rtol, PETSC_SQRT_MACHINE_EPSILON) * check->now.plain);
  target.reduction = 1 / PetscMax(target.equilibrate ? SMGWorse(excess) : excess.plain, 0.5);
  return target;
}
