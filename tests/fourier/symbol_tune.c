/* The tuner's choices, judged by the accurate two-grid radius, and what it promises about requests, scaling and rounding. */
#include "support/symbolcases.h"
#include "fourier/model.h"
#include "fourier/sampling.h"
#include "fourier/twogrid.h"

#define LEVELS 5

static const PetscBool all[3] = {PETSC_TRUE, PETSC_TRUE, PETSC_TRUE};

static PetscErrorCode Radius(SymbolMGSymbol K, const SMGCell *cell, const PetscBool halve[3], const SMGSmoothing *smoothing, PetscReal *radius)
{
  SMGTwoGrid cycle;

  PetscFunctionBeginUser;
  PetscCall(SMGTwoGridCreate(K, cell, halve, smoothing, &cycle));
  PetscCall(SMGTwoGridRadiusOnGrid(&cycle, cell->dim == 2 ? 8 : 2, PETSC_FALSE, radius));
  PetscCall(SMGTwoGridDestroy(&cycle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Every level's two-grid radius is below the limit. */
static PetscErrorCode TestQuality(const Case *c, PetscInt levels, PetscInt npre, PetscInt npost, PetscReal limit)
{
  SMGCell          cell;
  SMGTuningProblem problem;
  SMGSmoothing     chosen[LEVELS];
  SymbolMGSymbol   K, coarse;
  PetscBool        diverges;

  PetscFunctionBeginUser;
  PetscCall(CaseCreate(c, &cell, &K));
  CaseProblem(&cell, levels, npre, npost, &problem);
  PetscCall(SMGTune(K, &problem, chosen, &diverges));
  ExpectThat(!diverges);
  for (PetscInt l = 0; l < levels; l++) {
    PetscReal radius = 1;

    ExpectThat(chosen[l].npre == npre && chosen[l].npost == npost);
    PetscCall(Radius(K, &cell, all, &chosen[l], &radius));
    PetscCheck(radius < limit, PETSC_COMM_SELF, PETSC_ERR_PLIB, "Element %d in %dD, strain rate %d, steps (%d, %d), level %d: radius %g is not below %g",
               (int)c->element, (int)c->dim, (int)c->strain_rate, (int)npre, (int)npost, (int)l, (double)radius, (double)limit);
    PetscCall(SMGSaddleCoarsen(K, &cell, all, chosen[l].alpha, chosen[l].beta, &coarse));
    PetscCall(SymbolMGSymbolDestroy(&K));
    K = coarse;
  }
  PetscCall(SymbolMGSymbolDestroy(&K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The model shares no arithmetic with the accurate radius, and must agree with it on its own frequencies. */
static PetscErrorCode TestModel(const Case *c, const PetscBool halve[3])
{
  const SMGSmoothing smoothing = {.alpha = 0.55, .npre = 2, .npost = 1, .pre = {{0.7, 0.3}, {0.4, 0.6}}, .post = {{0.5, 0.4}}};
  SMGCell            cell;
  SymbolMGSymbol     K;
  SMGModel           model;
  SMGTwoGrid         cycle;
  SMGSampling        sampling;
  PetscReal          expected = 0, radius = 0;

  PetscFunctionBeginUser;
  PetscCall(CaseCreate(c, &cell, &K));
  PetscCall(SMGModelCreate(K, &cell, halve, 1, &model));
  PetscCall(SMGTwoGridCreate(K, &cell, halve, &smoothing, &cycle));
  sampling = (SMGSampling){.cell = cell, .halve = {halve[0], halve[1], halve[2]}};
  SMGSamplingChoose(&sampling, 0);
  for (int l = 0; l < SMG_LANES; l++) {
    PetscCall(SMGTwoGridRadius(&cycle, (PetscReal[]){sampling.coarse[0].lane[l], sampling.coarse[1].lane[l], sampling.coarse[2].lane[l]}, &radius));
    expected = PetscMax(expected, radius);
  }
  ExpectClose(SMGModelFactor(model, &smoothing, 200), expected, 0.02 * expected);
  PetscCall(SMGTwoGridDestroy(&cycle));
  PetscCall(SMGModelDestroy(&model));
  PetscCall(SymbolMGSymbolDestroy(&K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Other signs and units for each field, and noise at the level of rounding, give the very same numbers. */
static PetscErrorCode TestInvariance(const Case *c)
{
  const PetscReal  row_factors[] = {-1e21, 3e20, 7e-5, 2}, col_factors[] = {1, -4, -1e-9, 1e3};
  SMGCell          cell;
  SMGTuningProblem problem;
  SMGSmoothing     plain[LEVELS], scaled[LEVELS];
  SymbolMGSymbol   K;
  PetscReal        rows[SMG_MAX_PLANES], cols[SMG_MAX_PLANES];
  PetscBool        diverges;

  PetscFunctionBeginUser;
  PetscCall(CaseCreate(c, &cell, &K));
  CaseProblem(&cell, LEVELS, 2, 2, &problem);
  PetscCall(SMGTune(K, &problem, plain, &diverges));
  for (PetscInt i = 0; i < K->rows; i++) {
    PetscInt       sub[3];
    const PetscInt field = SMGCellLocatePlane(&cell, i, sub);

    rows[i] = row_factors[field];
    cols[i] = col_factors[field];
    for (PetscInt t = 0; t < K->row[i].n; t++) K->row[i].terms[t].value *= 1 + 1e-13 * PetscSinReal((PetscReal)(7 * t + i));
  }
  SMGSymbolScale(K, rows, cols);
  PetscCall(SMGTune(K, &problem, scaled, &diverges));
  for (PetscInt l = 0; l < LEVELS; l++) {
    ExpectClose(scaled[l].alpha, plain[l].alpha, 0);
    for (PetscInt s = 0; s < 2; s++) {
      ExpectThat(scaled[l].pre[s].velocity == plain[l].pre[s].velocity && scaled[l].pre[s].pressure == plain[l].pre[s].pressure);
      ExpectThat(scaled[l].post[s].velocity == plain[l].post[s].velocity && scaled[l].post[s].pressure == plain[l].post[s].pressure);
    }
  }
  PetscCall(SymbolMGSymbolDestroy(&K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On a graded grid the velocity weights must also damp, and alpha admit, the whole Gershgorin interval (0, 2] of the Q1 Laplacian. */
static PetscErrorCode TestGraded(void)
{
  SMGCell          cell;
  SMGTuningProblem problem;
  SMGSmoothing     chosen[LEVELS];
  SymbolMGSymbol   K;
  PetscBool        diverges;

  PetscFunctionBeginUser;
  PetscCall(CaseCreate(&(Case){.element = CASE_ISO_Q2, .dim = 2}, &cell, &K));
  CaseProblem(&cell, LEVELS, 2, 2, &problem);
  problem.graded = PETSC_TRUE;
  PetscCall(SMGTune(K, &problem, chosen, &diverges));
  for (PetscInt l = 0; l < LEVELS; l++) {
    PetscReal left = 1;

    for (PetscInt s = 0; s < 2; s++) left *= (1 - 2 * chosen[l].pre[s].velocity) * (1 - 2 * chosen[l].post[s].velocity);
    ExpectThat(chosen[l].dominance > 2 && chosen[l].dominance < 2.1 && chosen[l].alpha < 1 && PetscAbsReal(left) < 0.5);
  }
  PetscCall(SymbolMGSymbolDestroy(&K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectVerdict(SymbolMGSymbol K, const SMGCell *cell, SMGSmoothing request, PetscBool expected)
{
  SMGTuningProblem problem;
  SMGSmoothing     chosen[LEVELS];
  PetscBool        diverges;

  PetscFunctionBeginUser;
  CaseProblem(cell, LEVELS, 0, 0, &problem);
  for (PetscInt l = 0; l < LEVELS; l++) problem.request[l] = request;
  PetscCall(SMGTune(K, &problem, chosen, &diverges));
  ExpectThat(diverges == expected);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestRequests(void)
{
  SMGCell          cell;
  SMGTuningProblem problem;
  SMGSmoothing     chosen[LEVELS];
  SymbolMGSymbol   K;
  PetscBool        diverges;
  PetscReal        radius = 1;

  PetscFunctionBeginUser;
  PetscCall(CaseCreate(&(Case){.element = CASE_ISO_Q2, .dim = 2}, &cell, &K));
  CaseProblem(&cell, LEVELS, 2, 2, &problem);
  problem.request[0].alpha           = 2.0 / 3;
  problem.request[0].pre[1].pressure = 0.1;
  problem.request[4].npost           = 3;
  PetscCall(SMGTune(K, &problem, chosen, &diverges));
  ExpectThat(!diverges && chosen[0].alpha == 2.0 / 3 && chosen[0].pre[1].pressure == 0.1 && chosen[4].post[2].velocity > 0);
  PetscCall(Radius(K, &cell, all, &chosen[0], &radius));
  ExpectThat(radius < 0.3);
  PetscCall(ExpectVerdict(K, &cell, UniformSmoothing(2.0 / 3, 2, 0.6, 2, 0.8), PETSC_FALSE));
  PetscCall(ExpectVerdict(K, &cell, UniformSmoothing(2.0 / 3, 0, 0, 1, 0.4), PETSC_FALSE));
  PetscCall(ExpectVerdict(K, &cell, UniformSmoothing(2.0 / 3, 0, 0, 1, 0.8), PETSC_TRUE));
  PetscCall(ExpectVerdict(K, &cell, UniformSmoothing(2.0 / 3, 1, 0.6, 1, 0.8), PETSC_TRUE));
  PetscCall(ExpectVerdict(K, &cell, UniformSmoothing(0, 16, 1e6, 16, 0), PETSC_TRUE));
  PetscCall(ExpectVerdict(K, &cell, UniformSmoothing(3, 2, 0, 2, 0), PETSC_TRUE));
  PetscCall(ExpectVerdict(K, &cell, UniformSmoothing(0, 0, 0, 0, 0), PETSC_TRUE));
  problem.request[1].npre = SMG_MAX_STEPS + 1;
  PetscCall(PetscPushErrorHandler(PetscReturnErrorHandler, NULL));
  ExpectThat(SMGTune(K, &problem, chosen, &diverges) == PETSC_ERR_ARG_OUTOFRANGE);
  PetscCall(PetscPopErrorHandler());
  PetscCall(SymbolMGSymbolDestroy(&K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestElement(CaseElement element)
{
  const PetscBool only_y[3]  = {PETSC_FALSE, PETSC_TRUE, PETSC_FALSE};
  const PetscInt  steps[][2] = {{1, 0}, {0, 1}, {1, 1}, {1, 2}, {0, 5}, {3, 3}, {2, 4}, {16, 16}};
  const Case      laplacian = {.element = element, .dim = 2}, strain = {element, 2, PETSC_TRUE, 0, 0}, solid = {element, 3, PETSC_TRUE, 0, 0};
  const Case      unsteady = {element, 2, PETSC_FALSE, 1, 0}, windy = {element, 2, PETSC_FALSE, 0, 1};

  PetscFunctionBeginUser;
  PetscCall(TestModel(&strain, all));
  PetscCall(TestModel(&strain, only_y));
  PetscCall(TestModel(&windy, all));
  PetscCall(TestModel(&solid, all));
  PetscCall(TestQuality(&laplacian, LEVELS, 2, 2, 0.2));
  PetscCall(TestQuality(&strain, LEVELS, 2, 2, 0.35));
  PetscCall(TestQuality(&solid, 2, 2, 2, 0.7));
  PetscCall(TestQuality(&unsteady, LEVELS, 2, 2, 0.7));
  PetscCall(TestQuality(&windy, 2, 2, 2, 0.5));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(steps); i++)
    PetscCall(TestQuality(&laplacian, 3, steps[i][0], steps[i][1], steps[i][0] + steps[i][1] > 2 ? 0.35 : 0.9));
  PetscCall(TestInvariance(&laplacian));
  PetscCall(TestInvariance(&solid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  for (int element = 0; element < CASE_COUNT; element++) PetscCall(TestElement((CaseElement)element));
  PetscCall(TestRequests());
  PetscCall(TestGraded());
  PetscCall(PetscFinalize());
  return 0;
}
