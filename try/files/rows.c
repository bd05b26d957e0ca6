/* From the rows as a file has them to the matrix that they stand for. */
#include "files.h"
#include "sys/agree.h"

/* SBAIJ keeps whole blocks on the diagonal, of up to about this size. */
#define LARGEST_BLOCK 16
/* A matrix of fewer can be triangular in them by chance. */
#define FEWEST_BLOCKS 4

static PetscErrorCode CheckEntries(const char name[], const Rows *rows)
{
  const PetscLayout layout   = rows->layout;
  PetscInt          first[2] = {PETSC_MAX_INT, PETSC_MAX_INT}; /* row with a bad column, and with a bad value */

  PetscFunctionBeginUser;
  for (PetscInt i = layout->n - 1; i >= 0; i--) {
    for (PetscInt k = rows->start[i]; k < rows->start[i + 1]; k++) {
      if (rows->column[k] < 0 || rows->column[k] >= layout->N) first[0] = layout->rstart + i;
      if (PetscIsInfOrNanScalar(rows->value[k])) first[1] = layout->rstart + i;
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, first, 2, MPIU_INT, MPI_MIN, PETSC_COMM_WORLD));
  PetscCheck(first[0] == PETSC_MAX_INT, PETSC_COMM_WORLD, PETSC_ERR_FILE_READ,
             "%s is damaged: row %" PetscInt_FMT " has a column index outside 0 to %" PetscInt_FMT ". Write or copy it again", name, first[0], layout->N - 1);
  PetscCheck(first[1] == PETSC_MAX_INT, PETSC_COMM_WORLD, PETSC_ERR_FILE_READ, "In %s, row %" PetscInt_FMT " holds a NaN or an infinity. Check its assembly",
             name, first[1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives 1 if, for some block size, entries lie above the diagonal blocks and none below; -1 for the reverse; else 0. No saddle point's matrix is like that. */
static PetscErrorCode FindTriangle(const Rows *rows, int *side)
{
  unsigned found[2] = {0, 0}; /* below and above, with a bit for each block size */

  PetscFunctionBeginUser;
  for (PetscInt i = 0, row = rows->layout->rstart; i < rows->layout->n; i++, row++) {
    for (PetscInt k = rows->start[i]; k < rows->start[i + 1]; k++) {
      const PetscInt column = rows->column[k];

      if (rows->value[k] == 0) continue;
      if (PetscAbsInt(column - row) >= LARGEST_BLOCK) found[column > row] = ~0U;
      for (int size = 1; size <= LARGEST_BLOCK && ~found[column > row]; size++) found[column > row] |= (unsigned)(column / size != row / size) << size;
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, found, 2, MPI_UNSIGNED, MPI_BOR, PETSC_COMM_WORLD));
  *side = 0;
  for (int size = (int)PetscClipInterval(rows->layout->N / FEWEST_BLOCKS, 1, LARGEST_BLOCK); size >= 1; size--)
    if (rows->layout->N % size == 0 && (found[0] ^ found[1]) >> size & 1) *side = found[1] >> size & 1 ? 1 : -1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves what gives the symmetric matrix when its transpose is added. */
static void Halve(Rows *rows, int side)
{
  for (PetscInt i = 0, row = rows->layout->rstart; i < rows->layout->n; i++, row++) {
    for (PetscInt k = rows->start[i]; k < rows->start[i + 1]; k++) {
      if (rows->column[k] == row) rows->value[k] /= 2;
      else if ((rows->column[k] > row) != (side > 0)) rows->value[k] = 0;
    }
  }
}

static PetscErrorCode Preallocate(const Rows *rows, Mat K)
{
  const PetscLayout layout = rows->layout;
  PetscInt         *own, *other;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc2(layout->n, &own, layout->n, &other));
  for (PetscInt i = 0; i < layout->n; i++) {
    for (PetscInt k = rows->start[i]; k < rows->start[i + 1]; k++) (rows->column[k] >= layout->rstart && rows->column[k] < layout->rend ? own : other)[i]++;
    own[i]   = PetscMin(own[i], layout->n);
    other[i] = PetscMin(other[i], layout->N - layout->n);
  }
  PetscCall(MatSeqAIJSetPreallocation(K, 0, own));
  PetscCall(MatMPIAIJSetPreallocation(K, 0, own, 0, other));
  PetscCall(PetscFree2(own, other));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Assemble(const Rows *rows, Mat *K)
{
  PetscFunctionBeginUser;
  PetscCall(MatCreate(PETSC_COMM_WORLD, K));
  PetscCall(MatSetLayouts(*K, rows->layout, rows->layout));
  PetscCall(MatSetType(*K, MATAIJ));
  PetscCall(Preallocate(rows, *K));
  for (PetscInt i = 0, row = rows->layout->rstart; i < rows->layout->n; i++, row++) {
    const PetscInt start = rows->start[i], count = rows->start[i + 1] - start;

    if (count) PetscCall(MatSetValues(*K, 1, &row, count, rows->column + start, rows->value + start, ADD_VALUES));
  }
  PetscCall(MatAssemblyBegin(*K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*K, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode AssembleRows(const char name[], Rows *rows, Mat *K)
{
  int side = 0;
  Mat transpose;

  PetscFunctionBeginUser;
  PetscCall(CheckEntries(name, rows));
  PetscCall(FindTriangle(rows, &side));
  if (side) Halve(rows, side);
  PetscCall(Assemble(rows, K));
  if (!side) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  it holds one triangle, as an SBAIJ matrix's file does, so the symmetric matrix is taken\n"));
  PetscCall(MatTranspose(*K, MAT_INITIAL_MATRIX, &transpose));
  PetscCall(MatAXPY(*K, 1, transpose, DIFFERENT_NONZERO_PATTERN));
  PetscCall(MatDestroy(&transpose));
  PetscFunctionReturn(PETSC_SUCCESS);
}
