#include "fourier/tune.h"
#include "fourier/objective.h"
#include "fourier/theory.h"

#define ITERATIONS 8     /* on the finest level; the others start warm and get half as many */
#define TOLERANCE  0.01  /* the search ends when it expects to gain less than this fraction of the factor */
#define SETTLED    0.15  /* a level whose equilibrated rows are this close to those of the last tuned level takes its parameters */
#define UNCHANGED  1e-10 /* a new operator this close to the last differs by rounding, and would get the same results */
#define UNIFORM    1e-6  /* less skewness than this is rounding in the assembly */
#define SLACK      1.01  /* rows this much heavier than the symbol's still count as interior ones */
#define RESOLUTION 4096  /* results are multiples of its reciprocal, so that rounding in K does not reach them */

/* The largest eigenvalue of diag(A)^-1 f_A over the angles 0 and pi, where the symbol of a diffusion operator peaks. */
static PetscErrorCode VelocityRadius(SymbolMGSymbol K, const SMGCell *cell, PetscReal *radius)
{
  PetscReal      lambda;
  SymbolMGSymbol scaled;

  PetscFunctionBegin;
  PetscCall(SMGSaddleScaledVelocityBlock(K, cell, &scaled));
  *radius = 1;
  for (PetscInt corner = 0; corner < 1 << cell->dim; corner++) {
    const PetscReal theta[3] = {corner & 1 ? PETSC_PI : 0, corner & 2 ? PETSC_PI : 0, corner & 4 ? PETSC_PI : 0};

    PetscCall(SMGLargestEigenvalue(scaled, theta, &lambda));
    *radius = PetscMax(*radius, lambda);
  }
  PetscCall(SymbolMGSymbolDestroy(&scaled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  Making one direction twice as stiff at most doubles A, and multiplies its diagonal by (dim + 1) / dim. A graded grid gets that margin;
  its more stretched cells have heavy rows, which the solver relaxes less, so that Gershgorin's theorem bounds their spectrum.
*/
static PetscReal GradedRadius(SymbolMGSymbol K, const SMGCell *cell, PetscReal radius)
{
  const PetscReal dim = (PetscReal)cell->dim;

  return PetscMax(radius, PetscMin(radius * 2 * dim / (dim + 1), SMGSaddleDominance(K, cell)));
}

static PetscErrorCode CheckRequest(const SMGSmoothing *request)
{
  PetscFunctionBegin;
  PetscCheck(request->npre >= 0 && request->npre <= SMG_MAX_STEPS && request->npost >= 0 && request->npost <= SMG_MAX_STEPS, PETSC_COMM_SELF,
             PETSC_ERR_ARG_OUTOFRANGE, "Smoothing takes 0 to %d steps before and after, not %" PetscInt_FMT " and %" PetscInt_FMT, SMG_MAX_STEPS, request->npre,
             request->npost);
  PetscCheck(request->alpha >= 0 && !PetscIsInfOrNanReal(request->alpha), PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "Alpha must be positive, or zero to have it chosen, not %g", (double)request->alpha);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool SameWeights(PetscInt steps, const SMGWeight a[], const SMGWeight b[])
{
  for (PetscInt s = 0; s < steps; s++) {
    if (a[s].velocity != b[s].velocity || a[s].pressure != b[s].pressure) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

static PetscBool SameSmoothing(const SMGSmoothing *a, const SMGSmoothing *b)
{
  if (a->alpha != b->alpha || a->beta != b->beta || a->npre != b->npre || a->npost != b->npost) return PETSC_FALSE;
  return SameWeights(a->npre, a->pre, b->pre) && SameWeights(a->npost, a->post, b->post) ? PETSC_TRUE : PETSC_FALSE;
}

static PetscErrorCode AreClose(SymbolMGSymbol a, SymbolMGSymbol b, PetscReal tolerance, PetscBool *close)
{
  SymbolMGSymbol change;

  PetscFunctionBegin;
  *close = PETSC_TRUE;
  PetscCall(SymbolMGSymbolSum(1, a, -1, b, &change));
  for (PetscInt i = 0; i < change->rows; i++) {
    PetscReal distance = 0;

    for (PetscInt t = 0; t < change->row[i].n; t++) distance += PetscAbsReal(change->row[i].terms[t].value);
    if (!(distance <= tolerance)) *close = PETSC_FALSE;
  }
  PetscCall(SymbolMGSymbolDestroy(&change));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether level l, with the equilibrated symbol `scaled`, poses the problem that was last solved, for the symbol `tuned` (NULL at first). */
static PetscErrorCode HasSettled(const SMGTuningProblem *problem, PetscInt l, SymbolMGSymbol scaled, SymbolMGSymbol tuned, PetscBool *settled)
{
  PetscFunctionBegin;
  *settled = tuned && tuned->rows == scaled->rows && !problem->cell.checkerboards ? SameSmoothing(&problem->request[l], &problem->request[l - 1]) : PETSC_FALSE;
  for (PetscInt d = 0; *settled && d < problem->cell.dim; d++) *settled = problem->halve[l][d] == problem->halve[l - 1][d] ? PETSC_TRUE : PETSC_FALSE;
  if (*settled) PetscCall(AreClose(scaled, tuned, SETTLED, settled));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Small cells are cheap and have few modes a frequency, so they get more frequencies. So do directions that have no harmonics to cover them. */
static PetscInt CountBatches(const SMGCell *cell, const PetscBool halve[3])
{
  PetscInt batches = SMGCellPlanes(cell) > cell->dim + 1 ? 1 : 2;

  for (PetscInt d = 0; d < cell->dim; d++) batches *= halve[d] ? 1 : 2;
  return batches;
}

static void Round(PetscReal requested, PetscReal *value)
{
  if (requested == 0) *value = PetscMax(1, PetscFloorReal(RESOLUTION * *value + 0.5)) / RESOLUTION;
}

static void RoundWeights(PetscInt steps, const SMGWeight requested[], SMGWeight weights[])
{
  for (PetscInt s = 0; s < steps; s++) {
    Round(requested[s].velocity, &weights[s].velocity);
    Round(requested[s].pressure, &weights[s].pressure);
  }
}

/* Whether the request fixes some values, and the cycle diverges even with the best choice of the others. */
static PetscBool RequestDiverges(const SMGLevelTuning *level, const SMGSmoothing *chosen)
{
  const SMGSmoothing open   = {.beta = chosen->beta, .npre = chosen->npre, .npost = chosen->npost};
  const PetscInt     cycles = 12;

  if (chosen->npre + chosen->npost == 0 || chosen->alpha * level->radius >= 2) return PETSC_TRUE;
  if (SameSmoothing(level->request, &open)) return PETSC_FALSE;
  /* The error must be smaller after twice as many cycles; one that overflows is not. */
  return PetscSqr(SMGModelFactor(level->model, chosen, 2 * cycles)) / SMGModelFactor(level->model, chosen, cycles) <= 1 ? PETSC_FALSE : PETSC_TRUE;
}

/* Continues the search from where the level above left it. */
static PetscErrorCode TuneLevel(SymbolMGSymbol K, const SMGCell *cell, const SMGTuningProblem *problem, PetscInt l, PetscBool graded, SMGSearch *search,
                                SMGSmoothing *chosen, PetscBool *diverges)
{
  SMGLevelTuning level = {.request = &problem->request[l], .dim = problem->cell.dim};

  PetscFunctionBegin;
  PetscCall(VelocityRadius(K, cell, &level.radius));
  level.peak = graded ? GradedRadius(K, cell, level.radius) : level.radius;
  PetscCall(SMGModelCreate(K, cell, problem->halve[l], CountBatches(cell, problem->halve[l]), &level.model));
  PetscCall(PetscFPTrapPush(PETSC_FP_TRAP_OFF)); /* bad weights may overflow the model */
  if (!l && cell->density[0][0] == 2 && cell->centred[cell->dim][0]) SMGShortenPressureStart(&level, search->x);
  SMGSearchMinimise(search, SMGSmoothingCost, &level, l ? ITERATIONS / 2 : ITERATIONS, TOLERANCE);
  SMGDecodeSmoothing(&level, search->x, chosen);
  Round(level.request->alpha, &chosen->alpha);
  RoundWeights(chosen->npre, level.request->pre, chosen->pre);
  RoundWeights(chosen->npost, level.request->post, chosen->post);
  if (RequestDiverges(&level, chosen)) *diverges = PETSC_TRUE;
  PetscCall(PetscFPTrapPop());
  PetscCall(SMGModelDestroy(&level.model));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGTune(SymbolMGSymbol K, const SMGTuningProblem *problem, SMGSmoothing chosen[], PetscBool *diverges)
{
  SMGCell        present = problem->cell, *cell = &present;
  SymbolMGSymbol level, tuned                   = NULL;
  SMGSearch      search;
  PetscBool      graded;

  PetscFunctionBegin;
  PetscCheck(problem->ncoarsenings >= 0 && problem->ncoarsenings <= SMG_MAX_LEVELS, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "A hierarchy has 0 to %d coarsenings, not %" PetscInt_FMT, SMG_MAX_LEVELS, problem->ncoarsenings);
  for (PetscInt l = 0; l < problem->ncoarsenings; l++) PetscCall(CheckRequest(&problem->request[l]));
  *diverges = PETSC_FALSE;
  SMGSearchInitialise(&search);
  PetscCall(SMGSaddleNormalise(K, cell, &level));
  graded = problem->graded || SMGSaddleSkewness(level, cell) > UNIFORM ? PETSC_TRUE : PETSC_FALSE;
  for (PetscInt l = 0; l < problem->ncoarsenings; l++) {
    SymbolMGSymbol scaled;
    PetscBool      settled = PETSC_FALSE;

    if (l > 0) {
      SymbolMGSymbol finer = level;

      PetscCall(SMGSaddleCoarsen(finer, cell, problem->halve[l - 1], chosen[l - 1].alpha, chosen[l - 1].beta, &level));
      PetscCall(SymbolMGSymbolDestroy(&finer));
      present = SMGCellCoarsen(cell, problem->halve[l - 1]);
    }
    PetscCall(SMGSaddleEquilibrate(level, cell, NULL, &scaled, NULL));
    PetscCall(HasSettled(problem, l, scaled, tuned, &settled));
    if (settled) chosen[l] = chosen[l - 1];
    else PetscCall(TuneLevel(level, cell, problem, l, graded, &search, &chosen[l], diverges));
    chosen[l].dominance = SLACK * SMGSaddleDominance(level, cell);
    Round(0, &chosen[l].dominance);
    PetscCall(SymbolMGSymbolDestroy(settled ? &scaled : &tuned));
    if (!settled) tuned = scaled;
  }
  PetscCall(SymbolMGSymbolDestroy(&level));
  PetscCall(SymbolMGSymbolDestroy(&tuned));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool SameProblem(const SMGTuningProblem *a, const SMGTuningProblem *b)
{
  if (a->ncoarsenings != b->ncoarsenings || a->graded != b->graded) return PETSC_FALSE;
  if (a->cell.linearPressure != b->cell.linearPressure || a->cell.checkerboards != b->cell.checkerboards) return PETSC_FALSE;
  for (PetscInt l = 0; l < a->ncoarsenings; l++)
    if (memcmp(a->halve[l], b->halve[l], sizeof(a->halve[l])) != 0 || !SameSmoothing(&a->request[l], &b->request[l])) return PETSC_FALSE;
  return PETSC_TRUE;
}

PetscErrorCode SMGTuneAgain(SMGTuning *latest, SymbolMGSymbol K, const SMGTuningProblem *problem, SMGSmoothing chosen[], PetscBool *diverges)
{
  SymbolMGSymbol normal, scaled;
  PetscBool      same = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(SMGSaddleNormalise(K, &problem->cell, &normal));
  PetscCall(SMGSaddleEquilibrate(normal, &problem->cell, NULL, &scaled, NULL));
  PetscCall(SymbolMGSymbolDestroy(&normal));
  if (latest->scaled && SameProblem(problem, &latest->problem)) PetscCall(AreClose(scaled, latest->scaled, UNCHANGED, &same));
  PetscCall(SymbolMGSymbolDestroy(same ? &scaled : &latest->scaled));
  if (!same) {
    PetscCall(SMGTune(K, problem, latest->chosen, &latest->diverges));
    latest->scaled  = scaled;
    latest->problem = *problem;
  }
  PetscCall(PetscArraycpy(chosen, latest->chosen, problem->ncoarsenings));
  *diverges = latest->diverges;
  PetscFunctionReturn(PETSC_SUCCESS);
}
