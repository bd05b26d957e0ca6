#include "sys/builder.h"
#include "sys/agree.h"
#include "sys/csr.h"
#include "sys/memory.h"

/* Up to this length a row is sorted by counting the smaller columns, which has no branches to mispredict. */
#define SHORT_ROW 256

static PetscErrorCode AllocateEntries(size_t bound, SMGRows *rows)
{
  PetscFunctionBegin;
  PetscCheck(bound < PETSC_MAX_INT, PETSC_COMM_SELF, PETSC_ERR_SUP,
             "A rank's %zu matrix entries overflow PetscInt; run on more ranks, or use a PETSc with 64-bit indices", bound);
  rows->capacity = bound;
  PetscCall(SMGMallocLarge(bound + 1, &rows->column));
  PetscCall(SMGMallocLarge(bound + 1, &rows->value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGRowsBegin(PetscInt m, size_t bound, SMGRows *rows)
{
  PetscFunctionBegin;
  *rows = (SMGRows){0};
  PetscCall(AllocateEntries(bound, rows));
  PetscCall(SMGMallocLarge(m + 1, &rows->start));
  rows->start[0] = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGRowsReserve(SMGRows *rows, PetscInt more, PetscReal done)
{
  const size_t needed = (size_t)rows->count + (size_t)more;
  SMGRows      old    = *rows;

  PetscFunctionBeginHot;
  if (needed <= rows->capacity) PetscFunctionReturn(PETSC_SUCCESS);
  /* The rest may be like the rows so far, unless those are few. */
  PetscCall(AllocateEntries((size_t)((PetscReal)needed * (0.125 + 1 / PetscMax(done, 0.125))), rows));
  PetscCall(PetscArraycpy(rows->column, old.column, old.count));
  PetscCall(PetscArraycpy(rows->value, old.value, old.count));
  old.start = NULL;
  PetscCall(SMGRowsDestroy(&old));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef PetscInt Keys __attribute__((vector_size(4 * sizeof(PetscInt)), aligned(sizeof(PetscInt)), may_alias));

/* For each length of a short row, where each place of the last such row took its entry from. On a grid the next one is usually in the same order. */
typedef unsigned char Orders[SHORT_ROW + 1][SHORT_ROW];

/* Equal columns take consecutive places. `key` has four spare ones. */
static void FindOrder(PetscInt n, PetscInt key[], unsigned char from[])
{
  unsigned char taken[SHORT_ROW] = {0};

  for (PetscInt k = 0; k < 4; k++) key[n + k] = PETSC_MAX_INT;
  for (PetscInt k = 0; k < n; k++) {
    const PetscInt own     = key[k];
    Keys           smaller = {0};

    for (PetscInt j = 0; j < n; j += 4) smaller -= *(const Keys *)(key + j) < own;

    const PetscInt at = smaller[0] + smaller[1] + smaller[2] + smaller[3];

    from[at + taken[at]++] = (unsigned char)k;
  }
}

static void SortShort(PetscInt n, PetscInt column[], PetscScalar value[], unsigned char from[])
{
  PetscInt    key[SHORT_ROW + 4], k = 1;
  PetscScalar entry[SHORT_ROW];

  for (PetscInt j = 0; j < n; j++) {
    key[j]   = column[j];
    entry[j] = value[j];
  }
  while (k < n && (key[from[k - 1]] < key[from[k]] || (key[from[k - 1]] == key[from[k]] && from[k - 1] < from[k]))) k++;
  if (k < n) FindOrder(n, key, from);
  for (k = 0; k < n; k++) {
    column[k] = key[from[k]];
    value[k]  = entry[from[k]];
  }
}

static PetscErrorCode Sort(PetscInt n, PetscInt column[], PetscScalar value[], Orders orders)
{
  PetscInt k = 1;

  PetscFunctionBeginHot;
  while (k < n && column[k - 1] <= column[k]) k++;
  if (k < n && n > SHORT_ROW) PetscCall(PetscSortIntWithScalarArray(n, column, value));
  else if (k < n) SortShort(n, column, value, orders[n]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGRowsMerge(SMGRows *rows)
{
  PetscInt *const start = rows->start, *const column = rows->column;
  PetscScalar *const value  = rows->value;
  Orders             orders = {{0}};

  PetscFunctionBegin;
  for (PetscInt i = 0, m = rows->nrows, from = 0, to = 0; i < m; i++) {
    const PetscInt end = start[i + 1];

    PetscCall(Sort(end - from, column + from, value + from, orders));
    for (; from < end; from++) {
      if (to > start[i] && column[to - 1] == column[from]) value[to - 1] += value[from];
      else {
        column[to]  = column[from];
        value[to++] = value[from];
      }
    }
    start[i + 1] = to;
  }
  rows->count = start[rows->nrows];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the columns from `first` to `first + n` in `own`, numbered from zero. */
static PetscErrorCode MoveGhostColumns(SMGRows *own, PetscInt first, PetscInt n, SMGRows *ghost)
{
  size_t count = 0;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < own->start[own->nrows]; k++) count += own->column[k] < first || own->column[k] >= first + n;
  PetscCall(SMGRowsBegin(own->nrows, count, ghost));
  own->count = 0;
  for (PetscInt i = 0, k = 0; i < own->nrows; i++, SMGRowsEndRow(ghost)) {
    for (; k < own->start[i + 1]; k++) {
      if (own->column[k] < first || own->column[k] >= first + n) SMGRowsAdd(ghost, own->column[k], own->value[k]);
      else SMGRowsAdd(own, own->column[k] - first, own->value[k]);
    }
    own->start[i + 1] = own->count;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Has the arrays freed with the matrix that uses them. */
static PetscErrorCode HandOver(SMGRows *rows, Mat mat)
{
  static const char *const name[]  = {"SMGRowStarts", "SMGRowColumns", "SMGRowValues"};
  void *const              array[] = {rows->start, rows->column, rows->value};

  PetscFunctionBegin;
  for (int k = 0; k < 3; k++) {
    PetscContainer container;

    PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &container));
    PetscCall(PetscContainerSetPointer(container, array[k]));
    PetscCall(SMGContainerFreesPointer(container));
    PetscCall(PetscObjectCompose((PetscObject)mat, name[k], (PetscObject)container));
    PetscCall(PetscContainerDestroy(&container));
  }
  *rows = (SMGRows){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FinishInParallel(SMGRows *own, MPI_Comm comm, PetscInt n, Mat *mat)
{
  PetscInt64 sum[2] = {own->nrows, n};
  PetscInt   first, size[2];
  SMGRows    ghost;
  Mat        part[2];

  PetscFunctionBegin;
  PetscCall(SMGFirstOnRank(comm, n, &first));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sum, 2, MPIU_INT64, MPI_SUM, comm));
  for (int k = 0; k < 2; k++) PetscCall(PetscIntCast(sum[k], &size[k]));
  PetscCall(MoveGhostColumns(own, first, n, &ghost));
  PetscCall(
    MatCreateMPIAIJWithSplitArrays(comm, own->nrows, n, size[0], size[1], own->start, own->column, own->value, ghost.start, ghost.column, ghost.value, mat));
  PetscCall(MatMPIAIJGetSeqAIJ(*mat, &part[0], &part[1], NULL));
  PetscCall(HandOver(own, part[0]));
  PetscCall(HandOver(&ghost, part[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGRowsFinish(SMGRows *rows, MPI_Comm comm, PetscInt n, Mat *mat)
{
  PetscMPIInt size;

  PetscFunctionBegin;
  PetscCall(SMGRowsMerge(rows));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  if (size > 1) PetscCall(FinishInParallel(rows, comm, n, mat));
  else {
    PetscCall(MatCreateSeqAIJWithArrays(comm, rows->nrows, n, rows->start, rows->column, rows->value, mat));
    PetscCall(HandOver(rows, *mat));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGRowsDestroy(SMGRows *rows)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(rows->start));
  PetscCall(PetscFree(rows->column));
  PetscCall(PetscFree(rows->value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGRowsFromMat(Mat mat, Vec scale, SMGRows *rows)
{
  const PetscScalar *factor = NULL;
  PetscInt           first;
  SMGCsr             csr;

  PetscFunctionBegin;
  PetscCall(SMGCsrOpen(mat, &csr));
  PetscCall(MatGetOwnershipRangeColumn(mat, &first, NULL));
  PetscCall(SMGRowsBegin(csr.n, SMGCsrEntries(&csr), rows));
  if (scale) PetscCall(VecGetArrayRead(scale, &factor));
  for (PetscInt i = 0; i < csr.n; i++, SMGRowsEndRow(rows))
    for (const SMGCsrPart *part = csr.part; part < csr.part + csr.nparts; part++)
      for (PetscInt k = part->start[i]; k < part->start[i + 1]; k++)
        SMGRowsAdd(rows, part == csr.part ? first + part->column[k] : csr.ghosts[part->column[k]], (factor ? factor[i] : 1) * part->value[k]);
  if (scale) PetscCall(VecRestoreArrayRead(scale, &factor));
  PetscCall(SMGCsrClose(&csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SMGRowsDrop(SMGRows *rows, PetscReal tolerance)
{
  rows->count = 0;
  for (PetscInt i = 0, k = 0; i < rows->nrows; rows->start[++i] = rows->count)
    for (; k < rows->start[i + 1]; k++)
      if (!(PetscAbsScalar(rows->value[k]) <= tolerance)) SMGRowsAdd(rows, rows->column[k], rows->value[k]);
}

PetscErrorCode SMGRowsReplace(SMGRows *rows, Mat *mat)
{
  Mat      old = *mat;
  PetscInt n;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(old, NULL, &n));
  PetscCall(SMGRowsFinish(rows, PetscObjectComm((PetscObject)old), n, mat));
  PetscCall(MatDestroy(&old));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGRowsFinishTransposed(SMGRows *rows, MPI_Comm comm, PetscInt n, Mat *transposed)
{
  Mat mat;

  PetscFunctionBegin;
  PetscCall(SMGRowsFinish(rows, comm, n, &mat));
  PetscCall(MatTranspose(mat, MAT_INITIAL_MATRIX, transposed));
  PetscCall(MatDestroy(&mat));
  PetscFunctionReturn(PETSC_SUCCESS);
}
