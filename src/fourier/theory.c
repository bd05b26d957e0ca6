#include "fourier/theory.h"
#include "symbol/dense.h"

#define GRID_POINTS 8
#define ROUNDING    1e-10 /* relative to a diagonal entry */
#define NEAR        0.01  /* limits at the origin are judged at this distance and at twice it */

PetscErrorCode SMGLargestEigenvalue(void *f, const PetscReal theta[3], PetscReal *lambda)
{
  SymbolMGSymbol symbol = f;
  PetscComplex   value[SMG_MAX_ENTRIES];
  PetscReal      all[SMG_MAX_PLANES];

  PetscFunctionBegin;
  SMGSymbolEvaluate(symbol, theta, value);
  PetscCall(SMGDenseHermitianEigenvalues(symbol->rows, value, all, NULL));
  *lambda = all[symbol->rows - 1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSchurValue(void *saddle, const PetscReal theta[3], PetscReal *value)
{
  SymbolMGSymbol K    = ((const SMGSaddle *)saddle)->K;
  const SMGCell *cell = ((const SMGSaddle *)saddle)->cell;
  const PetscInt n = K->rows, nu = SMGCellFirstPlane(cell, cell->dim), np = n - nu;
  PetscComplex   k[SMG_MAX_ENTRIES], a[SMG_MAX_ENTRIES], g[SMG_MAX_ENTRIES], schur[SMG_MAX_ENTRIES];
  PetscReal      nearby[3], lambda[SMG_MAX_PLANES];
  PetscBool      singular;

  PetscFunctionBegin;
  SMGAvoidOrigin(cell->dim, theta, 1e-3, nearby);
  SMGSymbolEvaluate(K, nearby, k);
  for (PetscInt j = 0; j < n; j++) PetscCall(PetscArraycpy(j < nu ? &a[j * nu] : &g[(j - nu) * nu], &k[j * n], nu));
  PetscCall(SMGDenseSolve(nu, np, a, g, &singular));
  for (PetscInt j = 0; j < np; j++) {
    for (PetscInt i = 0; i < np; i++) {
      schur[j * np + i] = -k[(nu + j) * n + nu + i];
      for (PetscInt l = 0; l < nu; l++) schur[j * np + i] += k[l * n + nu + i] * g[j * nu + l];
    }
  }
  PetscCall(SMGDenseHermitianEigenvalues(np, schur, lambda, NULL));
  *value = singular ? PETSC_MAX_REAL : lambda[np - 1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  SymbolMGSymbol   f, p;
  const PetscBool *halve;
} Field;

/* The lowest eigenvalue of f relative to its first diagonal entry, and unless q is NULL its eigenvector. */
static PetscErrorCode LowestEigenpair(SymbolMGSymbol f, const PetscReal theta[3], PetscReal *lambda, PetscComplex q[])
{
  const PetscReal diagonal = PetscAbsReal(SMGSymbolDiagonal(f, 0));
  PetscComplex    value[SMG_MAX_ENTRIES];
  PetscReal       all[SMG_MAX_PLANES];

  PetscFunctionBegin;
  SMGSymbolEvaluate(f, theta, value);
  PetscCall(SMGDenseHermitianEigenvalues(f->rows, value, all, q));
  *lambda = diagonal > 0 ? all[0] / diagonal : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The sum of p^H p over the harmonics of theta. */
static void Gram(const Field *field, const PetscReal theta[3], PetscComplex gram[])
{
  const PetscInt n = field->p->rows;
  PetscReal      shifted[8][3];
  PetscComplex   p[SMG_MAX_ENTRIES], adjoint[SMG_MAX_ENTRIES], product[SMG_MAX_ENTRIES];
  const PetscInt count = SMGHarmonics(field->p->dim, field->halve, theta, shifted);

  for (PetscInt h = 0; h < count; h++) {
    SMGSymbolEvaluate(field->p, shifted[h], p);
    SMGDenseAdjoint(n, n, p, adjoint);
    SMGDenseProduct(n, n, n, adjoint, p, product);
    for (PetscInt i = 0; i < n * n; i++) gram[i] = (h ? gram[i] : 0) + product[i];
  }
}

/* The lowest eigenvalue of f, and the share 1 - q^H s q of its eigenvector that the coarse grid cannot represent. */
static PetscErrorCode Defect(const Field *field, const PetscReal theta[3], PetscReal *lambda, PetscReal *defect)
{
  const PetscInt n = field->p->rows;
  PetscComplex   p[SMG_MAX_ENTRIES], work[SMG_MAX_ENTRIES], q[SMG_MAX_PLANES], restricted[SMG_MAX_PLANES], solved[SMG_MAX_PLANES];
  PetscBool      singular;

  PetscFunctionBegin;
  PetscCall(LowestEigenpair(field->f, theta, lambda, q));
  SMGSymbolEvaluate(field->p, theta, p);
  SMGDenseAdjoint(n, n, p, work);
  SMGDenseProduct(n, n, 1, work, q, restricted);
  PetscCall(PetscArraycpy(solved, restricted, n));
  Gram(field, theta, work);
  PetscCall(SMGDenseSolve(n, 1, work, solved, &singular));
  *defect = 1;
  for (PetscInt i = 0; i < n && !singular; i++) *defect -= PetscRealPartComplex(PetscConjComplex(restricted[i]) * solved[i]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The conditions that hold or fail over all frequencies. */
static PetscErrorCode CheckOnGrid(const Field *field, SMGFieldConditions *conditions)
{
  const PetscInt n        = field->p->rows;
  PetscReal      smallest = PETSC_MAX_REAL, largest = 0; /* eigenvalues of the Gram matrix */

  PetscFunctionBegin;
  conditions->positive = PETSC_TRUE;
  for (PetscInt index = 0; index < PetscPowInt(GRID_POINTS, field->f->dim); index++) {
    PetscReal    theta[3], lambda[SMG_MAX_PLANES], lowest = 0;
    PetscComplex gram[SMG_MAX_ENTRIES];

    for (PetscInt d = 0, rest = index; d < 3; d++, rest /= GRID_POINTS) theta[d] = 2 * PETSC_PI * (PetscReal)(rest % GRID_POINTS) / GRID_POINTS;
    PetscCall(LowestEigenpair(field->f, theta, &lowest, NULL));
    if (lowest < (index ? ROUNDING : -ROUNDING)) conditions->positive = PETSC_FALSE;
    Gram(field, theta, gram);
    PetscCall(SMGDenseHermitianEigenvalues(n, gram, lambda, NULL));
    smallest = PetscMin(smallest, lambda[0]);
    largest  = PetscMax(largest, lambda[n - 1]);
  }
  conditions->full_rank = smallest > ROUNDING * largest ? PETSC_TRUE : PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The conditions at the zero, approached along each axis and each diagonal. Without a zero there is nothing to ask. */
static PetscErrorCode CheckNearOrigin(const Field *field, SMGFieldConditions *conditions)
{
  const PetscReal origin[3] = {0, 0, 0};
  PetscReal       lambda[2] = {0, 0}, defect[2] = {0, 0};

  PetscFunctionBegin;
  conditions->order      = 0;
  conditions->reproduces = conditions->approximates = PETSC_TRUE;
  PetscCall(Defect(field, origin, lambda, defect));
  if (PetscAbsReal(lambda[0]) > ROUNDING) PetscFunctionReturn(PETSC_SUCCESS);
  if (defect[0] > ROUNDING) conditions->reproduces = PETSC_FALSE;
  for (PetscInt ray = 1; ray < (PetscInt)1 << field->f->dim; ray++) {
    for (PetscInt i = 0; i < 2; i++) {
      const PetscReal t = NEAR * (PetscReal)(i + 1), theta[3] = {ray & 1 ? t : 0, ray & 2 ? t : 0, ray & 4 ? t : 0};

      PetscCall(Defect(field, theta, &lambda[i], &defect[i]));
    }
    if (lambda[0] > 0 && lambda[1] > 0) conditions->order = PetscMax(conditions->order, PetscLog2Real(lambda[1] / lambda[0]));
    /* An unbounded ratio of two smooth functions at least doubles when the distance halves. */
    if (defect[0] > ROUNDING && !(defect[0] * lambda[1] < 1.5 * defect[1] * lambda[0])) conditions->approximates = PETSC_FALSE;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGCheckField(SymbolMGSymbol f, SymbolMGSymbol p, const PetscBool halve[3], SMGFieldConditions *conditions)
{
  const Field field = {f, p, halve};

  PetscFunctionBegin;
  PetscCheck(f->dim == p->dim && f->cols == f->rows && p->rows == f->rows && p->cols == f->rows && f->rows <= SMG_MAX_PLANES, PETSC_COMM_SELF,
             PETSC_ERR_ARG_SIZ, "A field with %" PetscInt_FMT " unknowns in a cell needs a square interpolation symbol of that size, in the same variables",
             f->rows);
  PetscCall(CheckOnGrid(&field, conditions));
  PetscCall(CheckNearOrigin(&field, conditions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGTheoryCheck(SymbolMGSymbol K, const SMGCell *cell, const PetscBool halve[3], PetscReal alpha, SMGTheory *theory)
{
  SMGSaddle      saddle = {K, cell};
  SymbolMGSymbol H, f, p;

  PetscFunctionBegin;
  *theory = (SMGTheory){0};
  PetscCall(SMGSaddleScaledVelocityBlock(K, cell, &f));
  PetscCall(SMGMaximise(cell->dim, GRID_POINTS, SMGLargestEigenvalue, f, &theory->velocity_radius));
  PetscCall(SymbolMGSymbolDestroy(&f));
  PetscCall(SMGMaximise(cell->dim, GRID_POINTS, SMGSchurValue, &saddle, &theory->schur_sup));
  PetscCall(SMGSaddleTransform(K, cell, alpha, &H));
  for (PetscInt field = 0; field <= cell->dim; field++) {
    PetscCall(SMGSaddleFieldBlock(H, cell, field, &f));
    PetscCall(SMGFieldInterpolation(cell, field, halve, &p));
    PetscCall(SMGCheckField(f, p, halve, &theory->field[field]));
    if (field == cell->dim) {
      theory->chat_mean = SMGSymbolDiagonal(f, 0);
      PetscCall(SMGMaximise(cell->dim, 2 * GRID_POINTS, SMGLargestEigenvalue, f, &theory->chat_sup));
    }
    PetscCall(SymbolMGSymbolDestroy(&f));
    PetscCall(SymbolMGSymbolDestroy(&p));
  }
  PetscCall(SymbolMGSymbolDestroy(&H));
  theory->alpha_bound = 2 / theory->velocity_radius;
  theory->omega_bound = 2 * PetscMax(0, PetscMin(alpha * (2 - alpha * theory->velocity_radius), theory->chat_mean / theory->schur_sup));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilReach(SymbolMGSymbol K, const SMGCell *cell, PetscInt reach[3])
{
  SymbolMGSymbol scaled;

  PetscFunctionBegin;
  PetscCall(SMGSaddleEquilibrate(K, cell, NULL, &scaled, NULL));
  reach[0] = reach[1] = reach[2] = 0;
  for (PetscInt i = 0; i < scaled->rows; i++) {
    for (PetscInt t = 0; t < scaled->row[i].n; t++) {
      const SMGTerm *term = &scaled->row[i].terms[t];

      for (PetscInt d = 0; d < 3 && PetscAbsReal(term->value) > ROUNDING; d++) reach[d] = PetscMax(reach[d], PetscAbsInt(term->k[d]));
    }
  }
  PetscCall(SymbolMGSymbolDestroy(&scaled));
  PetscFunctionReturn(PETSC_SUCCESS);
}
