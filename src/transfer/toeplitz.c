/* The Toeplitz and circulant matrices that a symbol generates. */
#include "lattice/lattice.h"
#include "sys/agree.h"
#include "symbol/symbol.h"

typedef struct {
  SymbolMGSymbol f;
  PetscInt       n[3];
  PetscBool      periodic;
} Generator;

/* The entries of one matrix row. On a short period a column can occur more than once. */
static PetscInt ListRow(const Generator *generator, PetscInt row, PetscInt cols[], PetscScalar values[])
{
  const PetscInt    *n = generator->n, cell = row / generator->f->rows;
  const PetscInt     i[3]  = {cell % n[0], cell / n[0] % n[1], cell / n[0] / n[1]};
  const SMGTermList *list  = &generator->f->row[row % generator->f->rows];
  PetscInt           count = 0;

  for (PetscInt t = 0; t < list->n; t++) {
    PetscInt j[3], outside = 0;

    for (PetscInt d = 0; d < 3; d++) {
      j[d] = i[d] - list->terms[t].k[d];
      if (generator->periodic) j[d] = SMGModulo(j[d], n[d]);
      outside += j[d] < 0 || j[d] >= n[d];
    }
    if (outside) continue;
    cols[count]     = ((j[2] * n[1] + j[1]) * n[0] + j[0]) * generator->f->cols + list->terms[t].col;
    values[count++] = list->terms[t].value;
  }
  return count;
}

/* Preallocates and fills the rows of the cells first to last - 1. */
static PetscErrorCode Fill(const Generator *generator, PetscInt first, PetscInt last, Mat A)
{
  SymbolMGSymbol f     = generator->f;
  const PetscInt start = first * f->rows, rows = (last - first) * f->rows;
  PetscInt       longest = 0, *cols, *own, *other;
  PetscScalar   *values;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < f->rows; i++) longest = PetscMax(longest, f->row[i].n);
  PetscCall(PetscCalloc4(longest, &cols, longest, &values, rows, &own, rows, &other));
  for (PetscInt i = 0; i < rows; i++) {
    PetscInt count = ListRow(generator, start + i, cols, values);

    PetscCall(PetscSortRemoveDupsInt(&count, cols));
    for (PetscInt t = 0; t < count; t++) own[i] += cols[t] >= first * f->cols && cols[t] < last * f->cols;
    other[i] = count - own[i];
  }
  PetscCall(MatSeqAIJSetPreallocation(A, 0, own));
  PetscCall(MatMPIAIJSetPreallocation(A, 0, own, 0, other));
  for (PetscInt row = start; row < start + rows; row++) {
    const PetscInt count = ListRow(generator, row, cols, values);

    PetscCall(MatSetValues(A, 1, &row, count, cols, values, ADD_VALUES));
  }
  PetscCall(PetscFree4(cols, values, own, other));
  PetscCall(MatAssemblyBegin(A, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(A, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Generate(MPI_Comm comm, SymbolMGSymbol f, const PetscInt n[], PetscBool periodic, Mat *A)
{
  Generator generator = {f, {1, 1, 1}, periodic};
  PetscInt  cells = 1, local = PETSC_DECIDE, first, rows = 0, cols = 0;

  PetscFunctionBegin;
  SMGCheckNotNull(f, 2);
  SMGCheckNotNull(n, 3);
  SMGCheckNotNull(A, 4);
  for (PetscInt d = 0; d < f->dim; d++) {
    PetscCheck(n[d] >= 1, comm, PETSC_ERR_ARG_OUTOFRANGE, "Direction %" PetscInt_FMT " needs at least one cell, not %" PetscInt_FMT, d, n[d]);
    generator.n[d] = n[d];
    PetscCall(PetscIntMultError(cells, n[d], &cells));
  }
  PetscCall(PetscIntMultError(cells, f->rows, &rows));
  PetscCall(PetscIntMultError(cells, f->cols, &cols));
  PetscCall(PetscSplitOwnership(comm, &local, &cells));
  PetscCall(SMGFirstOnRank(comm, local, &first));
  PetscCall(MatCreate(comm, A));
  PetscCall(MatSetSizes(*A, local * f->rows, local * f->cols, rows, cols));
  PetscCall(MatSetBlockSizes(*A, f->rows, f->cols));
  PetscCall(MatSetType(*A, MATAIJ));
  PetscCall(Fill(&generator, first, first + local, *A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  SymbolMGSymbolCreateToeplitz - Assembles the multilevel block Toeplitz matrix whose block (i, j) is f_{i-j}

  Collective

  Input Parameters:
+ comm - the matrix's communicator
. f    - the symbol, the same on all ranks
- n    - the number of cells along each of the symbol's variables

  Output Parameter:
. A - a new `MATAIJ` matrix

  Level: advanced

  Note:
  The entries of a cell are adjacent, and the first direction runs fastest, as in the natural ordering of a `DMDA`.
  Ranks own whole cells.

.seealso: `SymbolMGSymbol`, `SymbolMGSymbolCreateCirculant()`
@*/
PetscErrorCode SymbolMGSymbolCreateToeplitz(MPI_Comm comm, SymbolMGSymbol f, const PetscInt n[], Mat *A)
{
  PetscFunctionBegin;
  PetscCall(Generate(comm, f, n, PETSC_FALSE, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*@C
  SymbolMGSymbolCreateCirculant - Assembles the multilevel block circulant matrix whose block (i, j) sums the f_k with k = i - j modulo n

  Collective

  Input Parameters:
+ comm - the matrix's communicator
. f    - the symbol, the same on all ranks
- n    - the number of cells along each of the symbol's variables

  Output Parameter:
. A - a new `MATAIJ` matrix, laid out as by `SymbolMGSymbolCreateToeplitz()`

  Level: advanced

.seealso: `SymbolMGSymbol`, `SymbolMGSymbolCreateToeplitz()`
@*/
PetscErrorCode SymbolMGSymbolCreateCirculant(MPI_Comm comm, SymbolMGSymbol f, const PetscInt n[], Mat *A)
{
  PetscFunctionBegin;
  PetscCall(Generate(comm, f, n, PETSC_TRUE, A));
  PetscFunctionReturn(PETSC_SUCCESS);
}
