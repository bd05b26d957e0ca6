/* Sums, products, adjoints and Galerkin coarsening of symbols. */
#include "symbol/symbol.h"

/* A dense image of one row of a result: a slot for each column and each k within the given degrees. */
typedef struct {
  PetscInt  stride[3], origin; /* term (k, col) has slot origin + k . stride + col */
  PetscInt  nused;
  PetscInt *position; /* for each slot, one more than its term's place in `used`; zero while it is empty */
  SMGTerm  *used;
} Accumulator;

static PetscErrorCode AccumulatorCreate(PetscInt cols, const PetscInt degree[3], Accumulator *sum)
{
  PetscInt size = cols;

  PetscFunctionBegin;
  *sum = (Accumulator){0};
  for (PetscInt d = 0; d < 3; d++) {
    sum->stride[d] = size;
    PetscCall(PetscIntMultError(size, 2 * degree[d] + 1, &size));
    sum->origin += degree[d] * sum->stride[d];
  }
  PetscCall(PetscCalloc1(size, &sum->position));
  PetscCall(PetscMalloc1(size, &sum->used));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AccumulatorDestroy(Accumulator *sum)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(sum->position));
  PetscCall(PetscFree(sum->used));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static inline PetscInt Slot(const Accumulator *sum, const PetscInt k[3], PetscInt col)
{
  return sum->origin + k[0] * sum->stride[0] + k[1] * sum->stride[1] + k[2] * sum->stride[2] + col;
}

/* Adds factor * exp(i shift.t) * list, leaving out every k that is odd where `even` is 1. */
static void Accumulate(Accumulator *sum, PetscReal factor, const PetscInt shift[3], const PetscInt even[3], const SMGTermList *list)
{
  if (factor == 0) return;
  for (PetscInt t = 0; t < list->n; t++) {
    const SMGTerm *term = &list->terms[t];
    const PetscInt k[3] = {term->k[0] + shift[0], term->k[1] + shift[1], term->k[2] + shift[2]};
    PetscInt      *position;

    if (term->value == 0 || (k[0] & even[0]) || (k[1] & even[1]) || (k[2] & even[2])) continue;
    position = &sum->position[Slot(sum, k, term->col)];
    if (*position) sum->used[*position - 1].value += factor * term->value;
    else {
      sum->used[sum->nused] = (SMGTerm){{k[0], k[1], k[2]}, term->col, factor * term->value};
      *position             = ++sum->nused;
    }
  }
}

/* Moves the accumulated terms to an empty row, halving k where `even` is 1. */
static PetscErrorCode Flush(Accumulator *sum, const PetscInt even[3], SMGTermList *list)
{
  PetscFunctionBegin;
  list->capacity = sum->nused;
  PetscCall(PetscMalloc1(list->capacity, &list->terms));
  for (PetscInt t = 0; t < sum->nused; t++) {
    SMGTerm term = sum->used[t];

    sum->position[Slot(sum, term.k, term.col)] = 0;
    for (PetscInt d = 0; d < 3; d++) term.k[d] = even[d] ? term.k[d] / 2 : term.k[d];
    if (term.value != 0) list->terms[list->n++] = term;
  }
  sum->nused = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const PetscInt zeros[3] = {0, 0, 0};

static PetscErrorCode CheckSameVariables(SymbolMGSymbol f, SymbolMGSymbol g)
{
  PetscFunctionBegin;
  PetscCheck(f && g, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "An operand is NULL; symbols come from SymbolMGSymbolCreate()");
  PetscCheck(f->dim == g->dim, PETSC_COMM_SELF, PETSC_ERR_ARG_INCOMP,
             "The symbols have %" PetscInt_FMT " and %" PetscInt_FMT " variables; create both with the larger number", f->dim, g->dim);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  SymbolMGSymbolSum - Forms the linear combination a f + b g

  Not Collective

  Input Parameters:
+ a - the factor of `f`
. f - a symbol
. b - the factor of `g`
- g - a symbol of the same shape

  Output Parameter:
. h - a new symbol

  Level: advanced

.seealso: `SymbolMGSymbol`, `SymbolMGSymbolProduct()`
@*/
PetscErrorCode SymbolMGSymbolSum(PetscReal a, SymbolMGSymbol f, PetscReal b, SymbolMGSymbol g, SymbolMGSymbol *h)
{
  PetscInt    degree[3] = {0, 0, 0}, other[3] = {0, 0, 0};
  Accumulator sum;

  PetscFunctionBegin;
  PetscCall(CheckSameVariables(f, g));
  PetscCheck(f->rows == g->rows && f->cols == g->cols, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "A sum needs equal shapes, not %" PetscInt_FMT " by %" PetscInt_FMT " and %" PetscInt_FMT " by %" PetscInt_FMT, f->rows, f->cols, g->rows,
             g->cols);
  PetscCall(SymbolMGSymbolGetDegree(f, degree));
  PetscCall(SymbolMGSymbolGetDegree(g, other));
  for (PetscInt d = 0; d < 3; d++) degree[d] = PetscMax(degree[d], other[d]);
  PetscCall(SymbolMGSymbolCreate(f->dim, f->rows, f->cols, h));
  PetscCall(AccumulatorCreate(f->cols, degree, &sum));
  for (PetscInt i = 0; i < f->rows; i++) {
    Accumulate(&sum, a, zeros, zeros, &f->row[i]);
    Accumulate(&sum, b, zeros, zeros, &g->row[i]);
    PetscCall(Flush(&sum, zeros, &(*h)->row[i]));
  }
  PetscCall(AccumulatorDestroy(&sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The product f g, of which only every second coefficient is kept along the directions where `even` is 1. */
static PetscErrorCode DecimatedProduct(SymbolMGSymbol f, SymbolMGSymbol g, const PetscInt even[3], SymbolMGSymbol *h)
{
  PetscInt    degree[3] = {0, 0, 0}, other[3] = {0, 0, 0};
  Accumulator sum;

  PetscFunctionBegin;
  PetscCall(CheckSameVariables(f, g));
  PetscCheck(f->cols == g->rows, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ,
             "A product needs as many columns on the left as rows on the right, not %" PetscInt_FMT " and %" PetscInt_FMT, f->cols, g->rows);
  PetscCall(SymbolMGSymbolGetDegree(f, degree));
  PetscCall(SymbolMGSymbolGetDegree(g, other));
  for (PetscInt d = 0; d < 3; d++) degree[d] += other[d];
  PetscCall(SymbolMGSymbolCreate(f->dim, f->rows, g->cols, h));
  PetscCall(AccumulatorCreate(g->cols, degree, &sum));
  for (PetscInt i = 0; i < f->rows; i++) {
    for (PetscInt t = 0; t < f->row[i].n; t++) {
      const SMGTerm *term = &f->row[i].terms[t];

      Accumulate(&sum, term->value, term->k, even, &g->row[term->col]);
    }
    PetscCall(Flush(&sum, even, &(*h)->row[i]));
  }
  PetscCall(AccumulatorDestroy(&sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  SymbolMGSymbolProduct - Forms the matrix product f(t) g(t)

  Not Collective

  Input Parameters:
+ f - a symbol
- g - a symbol in the same variables, with as many rows as `f` has columns

  Output Parameter:
. h - a new symbol

  Level: advanced

.seealso: `SymbolMGSymbol`, `SymbolMGSymbolSum()`, `SymbolMGSymbolKronecker()`
@*/
PetscErrorCode SymbolMGSymbolProduct(SymbolMGSymbol f, SymbolMGSymbol g, SymbolMGSymbol *h)
{
  PetscFunctionBegin;
  PetscCall(DecimatedProduct(f, g, zeros, h));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  SymbolMGSymbolAdjoint - Forms the conjugate transpose f(t)^H, which generates the transposed matrices

  Not Collective

  Input Parameter:
. f - a symbol

  Output Parameter:
. h - a new symbol

  Level: advanced

.seealso: `SymbolMGSymbol`, `SymbolMGSymbolProduct()`
@*/
PetscErrorCode SymbolMGSymbolAdjoint(SymbolMGSymbol f, SymbolMGSymbol *h)
{
  PetscFunctionBegin;
  SMGCheckNotNull(f, 1);
  PetscCall(SymbolMGSymbolCreate(f->dim, f->cols, f->rows, h));
  for (PetscInt i = 0; i < f->rows; i++) {
    for (PetscInt t = 0; t < f->row[i].n; t++) {
      const SMGTerm *term = &f->row[i].terms[t];

      PetscCall(SMGSymbolAppend(*h, term->col, (SMGTerm){{-term->k[0], -term->k[1], -term->k[2]}, i, term->value}));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* f (x) I_n if `outer`, or else I_n (x) f. */
static PetscErrorCode Replicate(SymbolMGSymbol f, PetscInt n, PetscBool outer, SymbolMGSymbol *h)
{
  PetscFunctionBegin;
  PetscCall(SymbolMGSymbolCreate(f->dim, n * f->rows, n * f->cols, h));
  for (PetscInt copy = 0; copy < n; copy++) {
    for (PetscInt i = 0; i < f->rows; i++) {
      for (PetscInt t = 0; t < f->row[i].n; t++) {
        SMGTerm term = f->row[i].terms[t];

        term.col = outer ? term.col * n + copy : copy * f->cols + term.col;
        PetscCall(SMGSymbolAppend(*h, outer ? i * n + copy : copy * f->rows + i, term));
      }
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  SymbolMGSymbolKronecker - Forms the Kronecker product f(t) (x) g(t), in which the indices of g run fastest

  Not Collective

  Input Parameters:
+ f - a symbol
- g - a symbol in the same variables

  Output Parameter:
. h - a new symbol

  Level: advanced

  Note:
  For a tensor product such as f(t_2) (x) g(t_1), create both factors with two variables and let each depend on one.

.seealso: `SymbolMGSymbol`, `SymbolMGSymbolProduct()`
@*/
PetscErrorCode SymbolMGSymbolKronecker(SymbolMGSymbol f, SymbolMGSymbol g, SymbolMGSymbol *h)
{
  SymbolMGSymbol left, right;

  PetscFunctionBegin;
  PetscCall(CheckSameVariables(f, g));
  PetscCall(Replicate(f, g->rows, PETSC_TRUE, &left));
  PetscCall(Replicate(g, f->cols, PETSC_FALSE, &right));
  PetscCall(SymbolMGSymbolProduct(left, right, h));
  PetscCall(SymbolMGSymbolDestroy(&left));
  PetscCall(SymbolMGSymbolDestroy(&right));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  SymbolMGSymbolGalerkin - Forms the symbol of the coarse operator P^T T(f) P

  Not Collective

  Input Parameters:
+ f     - a square symbol
. p     - the interpolation's symbol: block (i, j) of P, from coarse cell j to fine cell i, is p_{i-2j}
- halve - for each variable, whether the grid is coarsened along it (if not, the block is p_{i-j}); `NULL` halves all

  Output Parameter:
. coarse - a new symbol, whose coefficient k is coefficient 2k of p^H f p

  Level: advanced

.seealso: `SymbolMGSymbol`, `SymbolMGSymbolProduct()`, `SymbolMGSymbolAdjoint()`
@*/
PetscErrorCode SymbolMGSymbolGalerkin(SymbolMGSymbol f, SymbolMGSymbol p, const PetscBool halve[], SymbolMGSymbol *coarse)
{
  PetscInt       even[3] = {0, 0, 0};
  SymbolMGSymbol fp, adjoint;

  PetscFunctionBegin;
  PetscCall(CheckSameVariables(f, p));
  PetscCheck(f->rows == f->cols, PETSC_COMM_SELF, PETSC_ERR_ARG_SIZ, "Galerkin coarsening needs a square symbol, not %" PetscInt_FMT " by %" PetscInt_FMT,
             f->rows, f->cols);
  for (PetscInt d = 0; d < f->dim; d++) even[d] = !halve || halve[d];
  PetscCall(SymbolMGSymbolProduct(f, p, &fp));
  PetscCall(SymbolMGSymbolAdjoint(p, &adjoint));
  PetscCall(DecimatedProduct(adjoint, fp, even, coarse));
  PetscCall(SymbolMGSymbolDestroy(&fp));
  PetscCall(SymbolMGSymbolDestroy(&adjoint));
  PetscFunctionReturn(PETSC_SUCCESS);
}
