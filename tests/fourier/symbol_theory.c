/* The theory's checks and the two-grid radius against the closed forms for Q1-iso-Q2/Q1, and the report that prints them. */
#include "support/symbolcases.h"
#include "symbol/dense.h"
#include "fourier/report.h"
#include "fourier/theory.h"
#include "fourier/twogrid.h"

static const Case      paper  = {.element = CASE_ISO_Q2, .dim = 2};
static const PetscBool all[3] = {PETSC_TRUE, PETSC_TRUE, PETSC_TRUE};

/* The eigenvalues of f_A are 3 - (1 +- 2 cos(t1 / 2)) (1 +- 2 cos(t2 / 2)) / 3, and Galerkin coarsening reproduces f_A. */
static PetscErrorCode TestVelocityBlock(SymbolMGSymbol K, const SMGCell *cell)
{
  SymbolMGSymbol A, p, coarse, difference;
  PetscReal      norm;

  PetscFunctionBeginUser;
  PetscCall(SMGSaddleFieldBlock(K, cell, 0, &A));
  for (PetscInt sample = 0; sample < 12; sample++) {
    const PetscReal theta[2] = {0.5 * (PetscReal)sample, -0.9 * (PetscReal)sample};
    PetscReal       lambda[4], expected[4];

    for (int i = 0; i < 4; i++) expected[i] = 3 - (1 + (i & 1 ? 2 : -2) * PetscCosReal(theta[0] / 2)) * (1 + (i & 2 ? 2 : -2) * PetscCosReal(theta[1] / 2)) / 3;
    PetscCall(PetscSortReal(4, expected));
    PetscCall(SymbolMGSymbolEigenvalues(A, theta, lambda));
    for (int i = 0; i < 4; i++) ExpectClose(lambda[i], expected[i], 1e-12);
  }
  PetscCall(SymbolMGSymbolNorm(A, &norm));
  ExpectClose(norm, 4, 1e-10);
  PetscCall(SMGFieldInterpolation(cell, 0, all, &p));
  PetscCall(SymbolMGSymbolGalerkin(A, p, NULL, &coarse));
  PetscCall(SymbolMGSymbolSum(1, A, -1, coarse, &difference));
  PetscCall(SymbolMGSymbolNorm(difference, &norm));
  ExpectClose(norm, 0, 1e-13);
  PetscCall(SymbolMGSymbolDestroy(&A));
  PetscCall(SymbolMGSymbolDestroy(&p));
  PetscCall(SymbolMGSymbolDestroy(&coarse));
  PetscCall(SymbolMGSymbolDestroy(&difference));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The paper's four identities for its univariate p, which is twice ours. */
static PetscErrorCode TestInterpolationIdentities(void)
{
  const SMGCell  line = {.dim = 1, .density = {{2, 1, 1}, {1, 1, 1}}};
  SymbolMGSymbol p;
  PetscComplex   zero[4], pi[4], gram[4] = {0}, value[4], adjoint[4], product[4];

  PetscFunctionBeginUser;
  PetscCall(SMGFieldInterpolation(&line, 0, all, &p));
  SMGSymbolScale(p, (PetscReal[]){2, 2}, NULL);
  SMGSymbolEvaluate(p, (PetscReal[]){0}, zero);
  SMGSymbolEvaluate(p, (PetscReal[]){PETSC_PI}, pi);
  for (PetscInt i = 0; i < 2; i++) {
    ExpectClose(PetscAbsComplex(zero[i] + zero[2 + i] - 4), 0, 1e-14);
    ExpectClose(PetscAbsComplex(pi[i] + pi[2 + i]), 0, 1e-14);
    ExpectClose(PetscAbsComplex(zero[2 * i] + zero[2 * i + 1] - 4), 0, 1e-14);
    SMGSymbolEvaluate(p, (PetscReal[]){0.8 + PETSC_PI * (PetscReal)i}, value);
    SMGDenseAdjoint(2, 2, value, adjoint);
    SMGDenseProduct(2, 2, 2, adjoint, value, product);
    for (int j = 0; j < 4; j++) gram[j] += product[j];
  }
  ExpectClose(PetscAbsComplex(gram[0] - 12) + PetscAbsComplex(gram[3] - 12), 0, 1e-13);
  ExpectClose(PetscAbsComplex(gram[2] - 2 - 2 * PetscExpComplex(PetscCMPLX(0, 1.6))), 0, 1e-13);
  PetscCall(SymbolMGSymbolDestroy(&p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestCentredInterpolation(void)
{
  const SMGCell   line           = {.dim = 1, .density = {{1, 1, 1}, {1, 1, 1}}, .centred = {{PETSC_TRUE}, {PETSC_TRUE}}};
  const PetscReal expected[2][4] = {{0.25, 0.75, 0.75, 0.25}, {0, 1, 1, 0}};

  PetscFunctionBeginUser;
  for (PetscInt field = 0; field < 2; field++) {
    SymbolMGSymbol p;
    PetscReal      value;

    PetscCall(SMGFieldInterpolation(&line, field, all, &p));
    for (PetscInt k = -1; k <= 2; k++) {
      PetscCall(SymbolMGSymbolGetValue(p, &k, 0, 0, &value));
      ExpectThat(value == expected[field][k + 1]);
    }
    PetscCall(SymbolMGSymbolDestroy(&p));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestBounds(SymbolMGSymbol K, const SMGCell *cell)
{
  SMGTheory theory;

  PetscFunctionBeginUser;
  PetscCall(SMGTheoryCheck(K, cell, all, 2.0 / 3, &theory));
  ExpectClose(theory.alpha_bound, 4.0 / 3, 1e-10);
  ExpectClose(theory.chat_mean, 59.0 / 384, 1e-13);
  ExpectClose(theory.schur_sup, 1, 1e-5);
  ExpectClose(theory.omega_bound, 59.0 / 192, 1e-5);
  PetscCall(SMGTheoryCheck(K, cell, all, 1.4, &theory));
  ExpectThat(theory.omega_bound == 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestRadiusTable(SymbolMGSymbol K, const SMGCell *cell)
{
  /* Steps and weight before, steps and weight after, and the radius that an independent SciPy program gives on 16 by 16 midpoints. */
  const PetscReal table[][5] = {{0, 0, 1, 0.3, 0.797},   {0, 0, 1, 0.4, 0.729},   {0, 0, 1, 0.6, 0.986},     {0, 0, 1, 0.8, 1.648},
                                {1, 0.6, 1, 0.8, 2.027}, {2, 0.6, 2, 0.8, 0.536}, {2, 0.78, 2, 0.78, 0.107}, {3, 0.58, 3, 0.58, 0.071}};

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(table); i++) {
    const SMGSmoothing smoothing = UniformSmoothing(2.0 / 3, (PetscInt)table[i][0], table[i][1], (PetscInt)table[i][2], table[i][3]);
    SMGTwoGrid         cycle;
    PetscReal          radius;

    PetscCall(SMGTwoGridCreate(K, cell, all, &smoothing, &cycle));
    PetscCall(SMGTwoGridRadiusOnGrid(&cycle, 16, PETSC_TRUE, &radius));
    ExpectClose(radius, table[i][4], 1e-3);
    PetscCall(SMGTwoGridDestroy(&cycle));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The hypotheses hold on every level, and the stencil stops widening. */
static PetscErrorCode TestConditionsHold(const Case *c)
{
  SMGCell        cell;
  SymbolMGSymbol K, coarse;
  PetscInt       reach[3];

  PetscFunctionBeginUser;
  PetscCall(CaseCreate(c, &cell, &K));
  for (PetscInt level = 0; level < 6; level++) {
    SMGTheory theory;

    PetscCall(SMGTheoryCheck(K, &cell, all, 0.5, &theory));
    ExpectThat(theory.omega_bound > 0);
    for (PetscInt field = 0; field <= c->dim; field++) {
      const SMGFieldConditions *conditions = &theory.field[field];

      ExpectClose(conditions->order, c->mass > 0 && field < c->dim ? 0 : 2, 0.01);
      ExpectThat(conditions->positive && conditions->full_rank && conditions->reproduces && conditions->approximates);
    }
    PetscCall(SMGStencilReach(K, &cell, reach));
    ExpectThat(reach[0] >= 1 && reach[0] <= 4 && reach[1] == reach[0]);
    PetscCall(SMGSaddleCoarsen(K, &cell, all, 0.5, 0, &coarse));
    PetscCall(SymbolMGSymbolDestroy(&K));
    K = coarse;
  }
  PetscCall(SymbolMGSymbolDestroy(&K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Checks a scalar field in 1D, given the coefficients -2..2 of f and of p. */
static PetscErrorCode CheckLine(const PetscReal f_values[5], const PetscReal p_values[5], SMGFieldConditions *conditions)
{
  SymbolMGSymbol f, p;

  PetscFunctionBeginUser;
  PetscCall(SymbolMGSymbolCreate(1, 1, 1, &f));
  PetscCall(SymbolMGSymbolCreate(1, 1, 1, &p));
  for (PetscInt k = -2; k <= 2; k++) {
    PetscCall(SymbolMGSymbolAddValue(f, &k, 0, 0, f_values[k + 2]));
    PetscCall(SymbolMGSymbolAddValue(p, &k, 0, 0, p_values[k + 2]));
  }
  PetscCall(SMGCheckField(f, p, all, conditions));
  PetscCall(SymbolMGSymbolDestroy(&f));
  PetscCall(SymbolMGSymbolDestroy(&p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestConditionsFail(void)
{
  const PetscReal    laplacian[] = {0, -1, 2, -1, 0}, biharmonic[] = {1, -4, 6, -4, 1}, checkerboard[] = {-1, 0, 2, 0, -1};
  const PetscReal    linear[] = {0, 1, 2, 1, 0}, constant[] = {0, 0, 1, 1, 0}, injection[] = {0, 0, 1, 0, 0}, deficient[] = {0, 1, 0, 1, 0};
  SMGFieldConditions conditions;

  PetscFunctionBeginUser;
  PetscCall(CheckLine(checkerboard, linear, &conditions));
  ExpectThat(!conditions.positive && conditions.approximates);
  PetscCall(CheckLine(laplacian, deficient, &conditions));
  ExpectThat(conditions.positive && !conditions.full_rank);
  PetscCall(CheckLine(laplacian, injection, &conditions));
  ExpectThat(conditions.full_rank && !conditions.reproduces);
  PetscCall(CheckLine(biharmonic, constant, &conditions));
  ExpectClose(conditions.order, 4, 0.01);
  ExpectThat(conditions.reproduces && !conditions.approximates);
  PetscCall(CheckLine(biharmonic, linear, &conditions));
  ExpectThat(conditions.approximates);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Checks that a file holds two pieces of text. */
static PetscErrorCode ExpectFile(const char *directory, const char *name, const char *first, const char *second)
{
  char  path[PETSC_MAX_PATH_LEN], line[512];
  int   found = 0;
  FILE *file;

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(path, sizeof(path), "%s/%s", directory, name));
  PetscCall(PetscFOpen(PETSC_COMM_SELF, path, "r", &file));
  while (fgets(line, sizeof(line), file)) found |= (strstr(line, first) ? 1 : 0) | (strstr(line, second) ? 2 : 0);
  PetscCall(PetscFClose(PETSC_COMM_SELF, file));
  PetscCheck(found == 3, PETSC_COMM_SELF, PETSC_ERR_PLIB, "%s lacks \"%s\"", path, found & 1 ? second : first);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TestReport(SymbolMGSymbol K, const SMGCell *cell)
{
  const SMGSmoothing chosen[1] = {UniformSmoothing(2.0 / 3, 1, 0.6, 1, 0.8)};
  SMGTuningProblem   problem;
  PetscViewer        viewer;
  char               directory[] = "symbol-report-XXXXXX", path[PETSC_MAX_PATH_LEN];

  PetscFunctionBeginUser;
  CaseProblem(cell, 1, 1, 1, &problem);
  PetscCall(PetscMkdtemp(directory));
  PetscCall(PetscSNPrintf(path, sizeof(path), "%s/paper", directory));
  PetscCall(PetscViewerASCIIOpen(PETSC_COMM_SELF, path, &viewer));
  PetscCall(SMGSymbolReport(K, &problem, chosen, 2, viewer));
  PetscCall(PetscViewerDestroy(&viewer));
  PetscCall(SMGSymbolDrawSVG(K, &problem, chosen, path));
  PetscCall(ExpectFile(directory, "paper", "omega < 0.3073", "DIVERGES"));
  PetscCall(ExpectFile(directory, "paper-eigenvalues.svg", "eigenvalue 4", "</svg>"));
  PetscCall(ExpectFile(directory, "paper-chat.svg", "f_Chat", "</svg>"));
  PetscCall(ExpectFile(directory, "paper-schur.svg", "f_S", "</svg>"));
  PetscCall(ExpectFile(directory, "paper-twogrid.svg", "spectral radius", "</svg>"));
  PetscCall(PetscRMTree(directory));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  SMGCell        cell;
  SymbolMGSymbol K;

  PetscCall(PetscInitialize(&argc, &argv, NULL, NULL));
  PetscCall(CaseCreate(&paper, &cell, &K));
  PetscCall(TestVelocityBlock(K, &cell));
  PetscCall(TestInterpolationIdentities());
  PetscCall(TestCentredInterpolation());
  PetscCall(TestBounds(K, &cell));
  PetscCall(TestRadiusTable(K, &cell));
  PetscCall(TestReport(K, &cell));
  PetscCall(SymbolMGSymbolDestroy(&K));
  for (int element = 0; element < CASE_COUNT; element++) PetscCall(TestConditionsHold(&(Case){.element = (CaseElement)element, .dim = 2}));
  PetscCall(TestConditionsHold(&(Case){.element = CASE_STAGGERED, .dim = 2, .mass = 1}));
  PetscCall(TestConditionsFail());
  PetscCall(PetscFinalize());
  return 0;
}
