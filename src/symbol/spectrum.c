/* The values of a symbol: evaluation, eigenvalue functions and the sup norm. */
#include "symbol/symbol.h"
#include "symbol/dense.h"

#define TABLE_DEGREE 6 /* covers the symbols of a multigrid hierarchy */
#define PEAKS        4 /* how many of the best grid points SMGMaximise() refines */

void SMGSymbolEvaluate(SymbolMGSymbol f, const PetscReal theta[], PetscComplex value[])
{
  PetscComplex table[3][2 * TABLE_DEGREE + 1];

  for (PetscInt d = 0; d < f->dim; d++) {
    const PetscComplex step = PetscCMPLX(PetscCosReal(theta[d]), PetscSinReal(theta[d]));

    table[d][TABLE_DEGREE] = 1;
    for (PetscInt k = 1; k <= TABLE_DEGREE; k++) {
      table[d][TABLE_DEGREE + k] = table[d][TABLE_DEGREE + k - 1] * step;
      table[d][TABLE_DEGREE - k] = PetscConjComplex(table[d][TABLE_DEGREE + k]);
    }
  }
  for (PetscInt i = 0; i < f->rows * f->cols; i++) value[i] = 0;
  for (PetscInt i = 0; i < f->rows; i++) {
    for (PetscInt t = 0; t < f->row[i].n; t++) {
      const SMGTerm *term = &f->row[i].terms[t];
      PetscComplex   z    = term->value;

      for (PetscInt d = 0; d < f->dim; d++) {
        const PetscInt k = term->k[d];

        if (k) z *= PetscAbsInt(k) <= TABLE_DEGREE ? table[d][TABLE_DEGREE + k] : PetscExpComplex(PetscCMPLX(0, (PetscReal)k * theta[d]));
      }
      value[term->col * f->rows + i] += z;
    }
  }
}

/*@C
  SymbolMGSymbolEvaluate - Computes the complex matrix f(theta)

  Not Collective

  Input Parameters:
+ f     - the symbol
- theta - one angle for each variable

  Output Parameters:
+ real      - the real part, row by row; the caller provides rows * cols entries
- imaginary - the imaginary part, likewise

  Level: advanced

.seealso: `SymbolMGSymbol`, `SymbolMGSymbolEigenvalues()`
@*/
PetscErrorCode SymbolMGSymbolEvaluate(SymbolMGSymbol f, const PetscReal theta[], PetscReal real[], PetscReal imaginary[])
{
  PetscComplex *value;

  PetscFunctionBegin;
  SMGCheckNotNull(f, 1);
  SMGCheckNotNull(theta, 2);
  SMGCheckNotNull(real, 3);
  SMGCheckNotNull(imaginary, 4);
  PetscCall(PetscMalloc1(f->rows * f->cols, &value));
  SMGSymbolEvaluate(f, theta, value);
  for (PetscInt i = 0; i < f->rows; i++) {
    for (PetscInt j = 0; j < f->cols; j++) {
      real[i * f->cols + j]      = PetscRealPartComplex(value[j * f->rows + i]);
      imaginary[i * f->cols + j] = PetscImaginaryPartComplex(value[j * f->rows + i]);
    }
  }
  PetscCall(PetscFree(value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  SymbolMGSymbolEigenvalues - Evaluates the eigenvalue functions of a Hermitian symbol

  Not Collective

  Input Parameters:
+ f     - a square symbol with f(theta) Hermitian
- theta - one angle for each variable

  Output Parameter:
. lambda - the eigenvalues of f(theta) in ascending order; the caller provides one entry for each row

  Level: advanced

.seealso: `SymbolMGSymbol`, `SymbolMGSymbolEvaluate()`, `SymbolMGSymbolNorm()`
@*/
PetscErrorCode SymbolMGSymbolEigenvalues(SymbolMGSymbol f, const PetscReal theta[], PetscReal lambda[])
{
  PetscComplex *value;
  PetscReal     size = 0, skew = 0;

  PetscFunctionBegin;
  SMGCheckNotNull(f, 1);
  SMGCheckNotNull(theta, 2);
  SMGCheckNotNull(lambda, 3);
  PetscCheck(f->rows == f->cols, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ, "Eigenvalues need a square symbol, not %" PetscInt_FMT " by %" PetscInt_FMT, f->rows,
             f->cols);
  PetscCall(PetscMalloc1(f->rows * f->rows, &value));
  SMGSymbolEvaluate(f, theta, value);
  for (PetscInt i = 0; i < f->rows; i++) {
    for (PetscInt t = 0; t < f->row[i].n; t++) size = PetscMax(size, PetscAbsReal(f->row[i].terms[t].value));
    for (PetscInt j = 0; j <= i; j++) skew = PetscMax(skew, PetscAbsComplex(value[j * f->rows + i] - PetscConjComplex(value[i * f->rows + j])));
  }
  PetscCall(SMGDenseHermitianEigenvalues(f->rows, value, lambda, NULL));
  PetscCall(PetscFree(value));
  PetscCheck(skew <= PETSC_SQRT_MACHINE_EPSILON * size, PETSC_COMM_SELF, PETSC_ERR_ARG_WRONG,
             "The symbol is not Hermitian (relative defect %g); form its Hermitian part with SymbolMGSymbolAdjoint() and SymbolMGSymbolSum()",
             (double)(skew / size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SMGAvoidOrigin(PetscInt dim, const PetscReal theta[3], PetscReal distance, PetscReal result[3])
{
  PetscReal farthest = 0;

  for (PetscInt d = 0; d < dim; d++) farthest = PetscMax(farthest, 2 * PetscAbsReal(PetscSinReal(theta[d] / 2)));
  for (PetscInt d = 0; d < 3; d++) result[d] = farthest < distance ? distance : theta[d];
}

PetscInt SMGHarmonics(PetscInt dim, const PetscBool halve[3], const PetscReal theta[3], PetscReal harmonics[8][3])
{
  PetscInt count = 1;

  for (PetscInt d = 0; d < 3; d++) harmonics[0][d] = theta[d];
  for (PetscInt d = 0; d < dim; d++) {
    if (!halve[d]) continue;
    for (PetscInt h = 0; h < count; h++) {
      for (PetscInt e = 0; e < 3; e++) harmonics[count + h][e] = harmonics[h][e] + (e == d ? PETSC_PI : 0);
    }
    count *= 2;
  }
  return count;
}

typedef struct {
  PetscReal theta[3], value;
} Sample;

/* Compass search uphill, from steps of the given length down to ones that change a smooth maximum only by rounding. */
static PetscErrorCode Climb(PetscInt dim, PetscReal step, SMGFrequencyFunction *function, void *context, Sample *best)
{
  PetscFunctionBegin;
  for (PetscInt round = 0; round < 200 && step > 1e-6; round++) {
    const PetscReal before = best->value;

    for (PetscInt move = 0; move < 2 * dim; move++) {
      Sample trial = *best;

      trial.theta[move / 2] += move % 2 ? step : -step;
      PetscCall(function(context, trial.theta, &trial.value));
      if (trial.value > best->value) *best = trial;
    }
    if (best->value - before <= 1e-13 * PetscAbsReal(before)) step /= 2;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGMaximise(PetscInt dim, PetscInt points, SMGFrequencyFunction *function, void *context, PetscReal *maximum)
{
  const PetscReal spacing = 2 * PETSC_PI / (PetscReal)points;
  const PetscInt  count   = PetscPowInt(points, dim - 1) * (points / 2 + 1); /* the last angle stops at pi: the function is even */
  Sample          peaks[PEAKS];

  PetscFunctionBegin;
  for (PetscInt p = 0; p < PEAKS; p++) peaks[p] = (Sample){.value = PETSC_MIN_REAL};
  for (PetscInt index = 0; index < count; index++) {
    Sample   sample = {.value = 0};
    PetscInt worst  = 0;

    for (PetscInt d = 0, rest = index; d < dim; d++, rest /= points) sample.theta[d] = spacing * (PetscReal)(rest % points);
    PetscCall(function(context, sample.theta, &sample.value));
    for (PetscInt p = 1; p < PEAKS; p++) worst = peaks[p].value < peaks[worst].value ? p : worst;
    if (sample.value > peaks[worst].value) peaks[worst] = sample;
  }
  *maximum = PETSC_MIN_REAL;
  for (PetscInt p = 0; p < PetscMin(PEAKS, count); p++) {
    PetscCall(Climb(dim, spacing / 2, function, context, &peaks[p]));
    *maximum = PetscMax(*maximum, peaks[p].value);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode LargestSingularValue(void *context, const PetscReal theta[3], PetscReal *sigma)
{
  SymbolMGSymbol f = context;
  PetscComplex  *value, *adjoint, *gram;
  PetscReal     *lambda;

  PetscFunctionBegin;
  PetscCall(PetscMalloc4(f->rows * f->cols, &value, f->rows * f->cols, &adjoint, f->cols * f->cols, &gram, f->cols, &lambda));
  SMGSymbolEvaluate(f, theta, value);
  SMGDenseAdjoint(f->rows, f->cols, value, adjoint);
  SMGDenseProduct(f->cols, f->rows, f->cols, adjoint, value, gram);
  PetscCall(SMGDenseHermitianEigenvalues(f->cols, gram, lambda, NULL));
  *sigma = PetscSqrtReal(PetscMax(lambda[f->cols - 1], 0));
  PetscCall(PetscFree4(value, adjoint, gram, lambda));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  SymbolMGSymbolNorm - Computes the supremum over all angles of the 2-norm of f(theta)

  Not Collective

  Input Parameter:
. f - the symbol

  Output Parameter:
. norm - the sup norm

  Level: advanced

  Note:
  The result comes from a grid with at least four points to the shortest wave, refined around its highest values. It never
  exceeds the true norm, and falls short of it only if the grid misjudges which of many almost equal peaks is the highest.

.seealso: `SymbolMGSymbol`, `SymbolMGSymbolEigenvalues()`
@*/
PetscErrorCode SymbolMGSymbolNorm(SymbolMGSymbol f, PetscReal *norm)
{
  PetscInt degree[3] = {0, 0, 0};

  PetscFunctionBegin;
  SMGCheckNotNull(norm, 2);
  PetscCall(SymbolMGSymbolGetDegree(f, degree));
  PetscCall(SMGMaximise(f->dim, 4 * (PetscMax(degree[0], PetscMax(degree[1], degree[2])) + 1), LargestSingularValue, f, norm));
  PetscFunctionReturn(PETSC_SUCCESS);
}
