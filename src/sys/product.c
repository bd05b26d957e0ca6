#include "sys/product.h"
#include "sys/agree.h"
#include "sys/csr.h"
#include "sys/map.h"
#include "sys/post.h"

#define SAMPLED 64

/* The right factor, with a rank's own columns numbered first and then the others that it meets. */
typedef struct {
  SMGRows     part[2]; /* the rows that the left factor's own and ghost columns stand for */
  PetscLayout columns;
  SMGMap      ghostOfColumn;
  PetscInt   *ghosts, nghosts;
  size_t      capacity;
} Factor;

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

/* The context is a factor's two parts. Each entry travels as its column and its value. */
static PetscErrorCode WriteRows(void *context, PetscInt n, const PetscInt row[], SMGMessage *message)
{
  const SMGRows *own  = context;
  SMGWord       *word = NULL;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) {
    PetscCall(SMGMessageExtend(message, 2 * (size_t)(own->start[row[i] + 1] - own->start[row[i]]), &word));
    for (PetscInt k = own->start[row[i]]; k < own->start[row[i] + 1]; k++) {
      (word++)->integer = own->column[k];
      (word++)->scalar  = own->value[k];
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRows(void *context, PetscInt n, const PetscInt row[], SMGMessage *message)
{
  const SMGRows *ghost = (SMGRows *)context + 1;
  const SMGWord *word  = message->word;

  for (PetscInt i = 0; i < n; i++) {
    for (PetscInt k = ghost->start[row[i]]; k < ghost->start[row[i] + 1]; k++) {
      ghost->column[k] = (PetscInt)(word++)->integer;
      ghost->value[k]  = (word++)->scalar;
    }
  }
  return PETSC_SUCCESS;
}

/* Fills the second part from the first parts of other ranks, once it knows the rows' lengths. */
static PetscErrorCode FetchGhostRows(const SMGCsr *left, SMGRows part[2])
{
  PetscInt *from, *end;
  size_t    count = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(left->nghosts, &from, left->nghosts, &end));
  PetscCall(SMGBroadcast(left->halo, MPIU_INT, part[0].start, from));
  PetscCall(SMGBroadcast(left->halo, MPIU_INT, part[0].start + 1, end));
  for (PetscInt g = 0; g < left->nghosts; g++) count += (size_t)(end[g] - from[g]);
  PetscCall(SMGRowsBegin(left->nghosts, count, &part[1]));
  for (PetscInt g = 0; g < left->nghosts; g++, SMGRowsEndRow(&part[1])) part[1].count += end[g] - from[g];
  PetscCall(PetscFree2(from, end));
  PetscCall(SMGPost(left->halo, PETSC_TRUE, WriteRows, ReadRows, part));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NumberLocally(Factor *f, SMGRows *rows)
{
  PetscFunctionBegin;
  for (PetscInt *column = rows->column; column < rows->column + rows->count; column++) {
    if (*column >= f->columns->rstart && *column < f->columns->rend) {
      *column -= f->columns->rstart;
      continue;
    }
    if (SMGMapGet(&f->ghostOfColumn, (uint64_t)*column) == SMG_MAP_ABSENT) {
      PetscCall(SMGMapAdd(&f->ghostOfColumn, (uint64_t)*column, (int32_t)f->nghosts));
      PetscCall(SMGReserve(f->nghosts + 1, &f->capacity, &f->ghosts));
      f->ghosts[f->nghosts++] = *column;
    }
    *column = f->columns->n + SMGMapGet(&f->ghostOfColumn, (uint64_t)*column);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Dense sums for one row at a time. Whether a column is new cannot be predicted, so it is listed anyway and kept only if so. */
typedef struct {
  PetscScalar *sum;
  PetscInt    *lastRow, *listed;
} Accumulator;

static PetscInt AccumulateRow(const SMGCsr *left, const Factor *right, PetscInt i, const Accumulator *a)
{
  PetscScalar *restrict sum  = a->sum;
  PetscInt *restrict lastRow = a->lastRow, *restrict listed = a->listed;
  PetscInt count = 0;

  for (PetscInt p = 0; p < 2 && right->part[p].column; p++) {
    const SMGCsrPart *part = &left->part[p];
    const SMGRows     rows = right->part[p];

    for (PetscInt k = part->start[i]; k < part->start[i + 1]; k++) {
      const PetscScalar factor = part->value[k];

      for (PetscInt l = rows.start[part->column[k]], end = rows.start[part->column[k] + 1]; l < end; l++) {
        const PetscInt j = rows.column[l];

        listed[count] = j;
        count += lastRow[j] != i + 1;
        lastRow[j] = i + 1;
        sum[j] += factor * rows.value[l];
      }
    }
  }
  return count;
}

/* Makes room for `more` entries, and for the remaining rows if they are like those so far. */
static PetscErrorCode MakeRoom(SMGRows *rows, PetscInt allRows, PetscInt more)
{
  const size_t needed = (size_t)rows->count + (size_t)more;

  PetscFunctionBeginHot;
  if (needed > rows->capacity) PetscCall(SMGRowsGrow(rows, needed + needed / 4 + needed / (size_t)(rows->nrows + 1) * (size_t)(allRows - rows->nrows)));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* From a sample of the rows, and generously: room that is never touched costs little, and growing costs a copy. */
static size_t EstimateEntries(const SMGCsr *left, const Factor *right, const Accumulator *a)
{
  size_t count = 0;

  for (PetscInt first = 0; first < left->n; first += SAMPLED) {
    const PetscInt n = AccumulateRow(left, right, PetscMin(first + (PetscInt)(SMGHashMix((uint64_t)first) % SAMPLED), left->n - 1), a);

    for (PetscInt k = 0; k < n; k++) a->sum[a->listed[k]] = a->lastRow[a->listed[k]] = 0;
    count += (size_t)(n * PetscMin(SAMPLED, left->n - first));
  }
  return count + count / 8;
}

static PetscErrorCode Multiply(const SMGCsr *left, const Factor *right, const SMGRows *addend, SMGRows *product)
{
  const PetscInt own = right->columns->n, first = right->columns->rstart, width = own + right->nghosts;
  Accumulator    a;

  PetscFunctionBegin;
  PetscCall(PetscCalloc3(width + 1, &a.sum, width + 1, &a.lastRow, width + 1, &a.listed));
  PetscCall(SMGRowsBegin(left->n, EstimateEntries(left, right, &a) + (size_t)(addend ? addend->count : 0), product));
  for (PetscInt i = 0; i < left->n; i++, SMGRowsEndRow(product)) {
    const PetscInt count = AccumulateRow(left, right, i, &a);
    const PetscInt from = addend ? addend->start[i] : 0, end = addend ? addend->start[i + 1] : 0;

    PetscCall(MakeRoom(product, left->n, count + end - from));
    for (PetscInt k = from; k < end; k++) SMGRowsAdd(product, addend->column[k], addend->value[k]);
    for (PetscInt k = 0; k < count; k++) {
      const PetscInt j = a.listed[k];

      SMGRowsAdd(product, j < own ? first + j : right->ghosts[j - own], a.sum[j]);
      a.sum[j] = 0;
    }
  }
  PetscCall(PetscFree3(a.sum, a.lastRow, a.listed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGRowsMultiply(Mat left, SMGRows *rows, PetscLayout columns, const SMGRows *addend)
{
  Factor right = {.part = {*rows}, .columns = columns};
  SMGCsr csr;

  PetscFunctionBegin;
  PetscCall(SMGCsrOpen(left, &csr));
  PetscCall(SMGReserve(1, &right.capacity, &right.ghosts));
  if (csr.nparts > 1) {
    PetscCall(FetchGhostRows(&csr, right.part));
    PetscCall(SMGMapCreate(&right.ghostOfColumn));
    for (int p = 0; p < 2; p++) PetscCall(NumberLocally(&right, &right.part[p]));
    PetscCall(SMGMapDestroy(&right.ghostOfColumn));
  }
  PetscCall(Multiply(&csr, &right, addend, rows));
  for (int p = 0; p < 2; p++) PetscCall(SMGRowsDestroy(&right.part[p]));
  PetscCall(PetscFree(right.ghosts));
  PetscCall(SMGCsrClose(&csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGTripleProduct(Mat R, Mat M, Mat P, Mat *product)
{
  PetscLayout columns;
  SMGRows     rows;

  PetscFunctionBegin;
  PetscCall(MatGetLayouts(P ? P : M, NULL, &columns));
  PetscCall(SMGRowsFromMat(P ? P : M, NULL, &rows));
  if (P) PetscCall(SMGRowsMultiply(M, &rows, columns, NULL));
  if (R) PetscCall(SMGRowsMultiply(R, &rows, columns, NULL));
  PetscCall(SMGRowsFinish(&rows, columns->comm, columns->n, product));
  PetscFunctionReturn(PETSC_SUCCESS);
}
