/* Creating symbols, and writing and reading their coefficients. */
#include "symbol/symbol.h"

/*@C
  SymbolMGSymbolCreate - Creates the zero symbol of a given shape

  Not Collective

  Input Parameters:
+ dim  - the number of variables, 1 to 3
. rows - the number of rows of each coefficient
- cols - the number of columns

  Output Parameter:
. f - the symbol

  Level: advanced

.seealso: `SymbolMGSymbol`, `SymbolMGSymbolAddValue()`, `SymbolMGSymbolDestroy()`
@*/
PetscErrorCode SymbolMGSymbolCreate(PetscInt dim, PetscInt rows, PetscInt cols, SymbolMGSymbol *f)
{
  PetscFunctionBegin;
  SMGCheckNotNull(f, 4);
  PetscCheck(dim >= 1 && dim <= 3, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE, "A symbol has 1, 2 or 3 variables, not %" PetscInt_FMT, dim);
  PetscCheck(rows >= 1 && cols >= 1, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "A symbol needs at least one row and one column, not %" PetscInt_FMT " by %" PetscInt_FMT, rows, cols);
  PetscCall(PetscNew(f));
  (*f)->dim  = dim;
  (*f)->rows = rows;
  (*f)->cols = cols;
  PetscCall(PetscCalloc1(rows, &(*f)->row));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  SymbolMGSymbolDestroy - Frees a symbol

  Not Collective

  Input Parameter:
. f - the address of a symbol or of `NULL`; it holds `NULL` on return

  Level: advanced

.seealso: `SymbolMGSymbol`, `SymbolMGSymbolCreate()`
@*/
PetscErrorCode SymbolMGSymbolDestroy(SymbolMGSymbol *f)
{
  PetscFunctionBegin;
  SMGCheckNotNull(f, 1);
  if (!*f) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < (*f)->rows; i++) PetscCall(PetscFree((*f)->row[i].terms));
  PetscCall(PetscFree((*f)->row));
  PetscCall(PetscFree(*f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSymbolAppend(SymbolMGSymbol f, PetscInt row, SMGTerm term)
{
  SMGTermList *list = &f->row[row];

  PetscFunctionBegin;
  if (list->n == list->capacity) {
    SMGTerm *terms;

    list->capacity = PetscMax(16, 4 * list->capacity);
    PetscCall(PetscMalloc1(list->capacity, &terms));
    PetscCall(PetscArraycpy(terms, list->terms, list->n));
    PetscCall(PetscFree(list->terms));
    list->terms = terms;
  }
  list->terms[list->n++] = term;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static SMGTerm *FindTerm(const SMGTermList *list, const SMGTerm *key)
{
  for (PetscInt t = 0; t < list->n; t++) {
    SMGTerm *term = &list->terms[t];

    if (term->col == key->col && term->k[0] == key->k[0] && term->k[1] == key->k[1] && term->k[2] == key->k[2]) return term;
  }
  return NULL;
}

/* Checks the address of an entry that a caller gave, and pads its k. */
static PetscErrorCode MakeKey(SymbolMGSymbol f, const PetscInt k[], PetscInt row, PetscInt col, SMGTerm *key)
{
  PetscFunctionBegin;
  SMGCheckNotNull(f, 1);
  SMGCheckNotNull(k, 2);
  PetscCheck(row >= 0 && row < f->rows && col >= 0 && col < f->cols, PETSC_COMM_SELF, PETSC_ERR_ARG_OUTOFRANGE,
             "Entry (%" PetscInt_FMT ", %" PetscInt_FMT ") lies outside a %" PetscInt_FMT " by %" PetscInt_FMT " symbol; indices start at 0", row, col, f->rows,
             f->cols);
  *key = (SMGTerm){.col = col};
  for (PetscInt d = 0; d < f->dim; d++) key->k[d] = k[d];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  SymbolMGSymbolAddValue - Adds to one entry of the coefficient f_k

  Not Collective

  Input Parameters:
+ f     - the symbol
. k     - the coefficient's index, one integer for each variable
. row   - the entry's row
. col   - the entry's column
- value - what to add

  Level: advanced

.seealso: `SymbolMGSymbol`, `SymbolMGSymbolGetValue()`
@*/
PetscErrorCode SymbolMGSymbolAddValue(SymbolMGSymbol f, const PetscInt k[], PetscInt row, PetscInt col, PetscReal value)
{
  SMGTerm key, *term;

  PetscFunctionBegin;
  PetscCall(MakeKey(f, k, row, col, &key));
  PetscCheck(!PetscIsInfOrNanReal(value), PETSC_COMM_SELF, PETSC_ERR_FP, "Entry (%" PetscInt_FMT ", %" PetscInt_FMT ") of a symbol must be finite, not %g", row,
             col, (double)value);
  if (value == 0) PetscFunctionReturn(PETSC_SUCCESS);
  key.value = value;
  term      = FindTerm(&f->row[row], &key);
  if (term) term->value += value;
  else PetscCall(SMGSymbolAppend(f, row, key));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  SymbolMGSymbolGetValue - Reads one entry of the coefficient f_k

  Not Collective

  Input Parameters:
+ f   - the symbol
. k   - the coefficient's index, one integer for each variable
. row - the entry's row
- col - the entry's column

  Output Parameter:
. value - the entry; zero if it was never set

  Level: advanced

.seealso: `SymbolMGSymbol`, `SymbolMGSymbolAddValue()`, `SymbolMGSymbolGetDegree()`
@*/
PetscErrorCode SymbolMGSymbolGetValue(SymbolMGSymbol f, const PetscInt k[], PetscInt row, PetscInt col, PetscReal *value)
{
  SMGTerm        key;
  const SMGTerm *term;

  PetscFunctionBegin;
  PetscCall(MakeKey(f, k, row, col, &key));
  SMGCheckNotNull(value, 5);
  term   = FindTerm(&f->row[row], &key);
  *value = term ? term->value : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  SymbolMGSymbolGetSizes - Gives the shape of a symbol

  Not Collective

  Input Parameter:
. f - the symbol

  Output Parameters:
+ dim  - the number of variables, or `NULL`
. rows - the number of rows, or `NULL`
- cols - the number of columns, or `NULL`

  Level: advanced

.seealso: `SymbolMGSymbol`, `SymbolMGSymbolGetDegree()`
@*/
PetscErrorCode SymbolMGSymbolGetSizes(SymbolMGSymbol f, PetscInt *dim, PetscInt *rows, PetscInt *cols)
{
  PetscFunctionBegin;
  SMGCheckNotNull(f, 1);
  if (dim) *dim = f->dim;
  if (rows) *rows = f->rows;
  if (cols) *cols = f->cols;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  SymbolMGSymbolGetDegree - Gives the degree of a symbol in each variable

  Not Collective

  Input Parameter:
. f - the symbol

  Output Parameter:
. degree - for each variable d, the largest |k[d]| of a nonzero coefficient

  Level: advanced

.seealso: `SymbolMGSymbol`, `SymbolMGSymbolGetValue()`
@*/
PetscErrorCode SymbolMGSymbolGetDegree(SymbolMGSymbol f, PetscInt degree[])
{
  PetscFunctionBegin;
  SMGCheckNotNull(f, 1);
  SMGCheckNotNull(degree, 2);
  for (PetscInt d = 0; d < f->dim; d++) degree[d] = 0;
  for (PetscInt i = 0; i < f->rows; i++) {
    for (PetscInt t = 0; t < f->row[i].n; t++) {
      const SMGTerm *term = &f->row[i].terms[t];

      if (term->value == 0) continue;
      for (PetscInt d = 0; d < f->dim; d++) degree[d] = PetscMax(degree[d], PetscAbsInt(term->k[d]));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscReal SMGSymbolDiagonal(SymbolMGSymbol f, PetscInt row)
{
  const SMGTerm *term = FindTerm(&f->row[row], &(SMGTerm){.col = row});

  return term ? term->value : 0;
}

PetscErrorCode SMGSymbolBlock(SymbolMGSymbol f, PetscInt row, PetscInt rows, PetscInt col, PetscInt cols, SymbolMGSymbol *block)
{
  PetscFunctionBegin;
  PetscCall(SymbolMGSymbolCreate(f->dim, rows, cols, block));
  for (PetscInt i = 0; i < rows; i++) {
    for (PetscInt t = 0; t < f->row[row + i].n; t++) {
      SMGTerm term = f->row[row + i].terms[t];

      term.col -= col;
      if (term.col >= 0 && term.col < cols) PetscCall(SMGSymbolAppend(*block, i, term));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SMGSymbolScale(SymbolMGSymbol f, const PetscReal left[], const PetscReal right[])
{
  for (PetscInt i = 0; i < f->rows; i++) {
    for (PetscInt t = 0; t < f->row[i].n; t++) {
      SMGTerm *term = &f->row[i].terms[t];

      term->value *= (left ? left[i] : 1) * (right ? right[term->col] : 1);
    }
  }
}
