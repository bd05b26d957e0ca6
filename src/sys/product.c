#include "sys/product.h"
#include "sys/agree.h"
#include "sys/csr.h"
#include "sys/map.h"
#include "sys/post.h"

#define SAMPLED 64

/* Its rows are the rank's own, and then those that the ghost columns of the factor before stand for. Columns are numbered likewise. */
typedef struct {
  SMGCsr      csr;
  PetscLayout columns;
  SMGRows     fetched;
  PetscInt   *ghosts, nghosts;
  size_t      capacity;
  /* A row of the product up to here: dense sums, the columns that they are in, and then the sums in that order */
  PetscScalar *sum, *value;
  PetscInt    *lastRow, *column, count;
} Factor;

typedef struct {
  PetscInt count, row; /* the latter counts those that were formed */
  Factor   factor[3];
} Chain;

static PetscInt GlobalColumn(const Factor *f, PetscInt column)
{
  return column < f->columns->n ? f->columns->rstart + column : f->ghosts[column - f->columns->n];
}

/* Each entry travels as its column and its value. */
static PetscErrorCode WriteRows(void *context, PetscInt n, const PetscInt row[], SMGMessage *message)
{
  const Factor *f    = context;
  SMGWord      *word = NULL;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < n; i++) {
    for (const SMGCsrPart *part = f->csr.part; part < f->csr.part + f->csr.nparts; part++) {
      PetscCall(SMGMessageExtend(message, 2 * (size_t)SMGCsrLength(part, row[i]), &word));
      for (PetscInt k = part->start[row[i]]; k < part->start[row[i] + 1]; k++) {
        (word++)->integer = GlobalColumn(f, part->shift + part->column[k]);
        (word++)->scalar  = part->value[k];
      }
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRows(void *context, PetscInt n, const PetscInt row[], SMGMessage *message)
{
  const SMGRows *fetched = &((Factor *)context)->fetched;
  const SMGWord *word    = message->word;

  for (PetscInt i = 0; i < n; i++) {
    for (PetscInt k = fetched->start[row[i]]; k < fetched->start[row[i] + 1]; k++) {
      fetched->column[k] = (PetscInt)(word++)->integer;
      fetched->value[k]  = (word++)->scalar;
    }
  }
  return PETSC_SUCCESS;
}

/* The rows' lengths go first. */
static PetscErrorCode FetchRows(const Factor *before, Factor *f)
{
  PetscInt *own, *length;
  size_t    count = 0;
  PetscSF   sf;

  PetscFunctionBegin;
  PetscCall(PetscSFCreate(f->csr.comm, &sf));
  PetscCall(PetscSFSetGraphLayout(sf, before->columns, before->nghosts, NULL, PETSC_OWN_POINTER, before->ghosts));
  PetscCall(PetscMalloc2(f->csr.n, &own, before->nghosts, &length));
  for (PetscInt i = 0; i < f->csr.n; i++) own[i] = SMGCsrRowEntries(&f->csr, i);
  PetscCall(SMGBroadcast(sf, MPIU_INT, own, length));
  for (PetscInt g = 0; g < before->nghosts; g++) count += (size_t)length[g];
  PetscCall(SMGRowsBegin(before->nghosts, count, &f->fetched));
  for (PetscInt g = 0; g < before->nghosts; g++, SMGRowsEndRow(&f->fetched)) f->fetched.count += length[g];
  PetscCall(PetscFree2(own, length));
  PetscCall(SMGPost(sf, PETSC_TRUE, WriteRows, ReadRows, f));
  PetscCall(PetscSFDestroy(&sf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NumberFetchedColumns(Factor *f)
{
  SMGMap ghostOfColumn;

  PetscFunctionBegin;
  PetscCall(SMGMapCreate(&ghostOfColumn));
  for (PetscInt g = 0; g < f->nghosts; g++) PetscCall(SMGMapAdd(&ghostOfColumn, (uint64_t)f->ghosts[g], (int32_t)g));
  for (PetscInt *column = f->fetched.column; column < f->fetched.column + f->fetched.count; column++) {
    const PetscBool own = (PetscBool)(*column >= f->columns->rstart && *column < f->columns->rend);

    if (!own && SMGMapGet(&ghostOfColumn, (uint64_t)*column) == SMG_MAP_ABSENT) {
      PetscCall(SMGMapAdd(&ghostOfColumn, (uint64_t)*column, (int32_t)f->nghosts));
      PetscCall(SMGReserve(f->nghosts + 1, &f->capacity, &f->ghosts));
      f->ghosts[f->nghosts++] = *column;
    }
    *column = own ? *column - f->columns->rstart : f->columns->n + SMGMapGet(&ghostOfColumn, (uint64_t)*column);
  }
  PetscCall(SMGMapDestroy(&ghostOfColumn));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AppendFactor(Mat mat, Chain *chain)
{
  Factor *f = &chain->factor[chain->count++];

  PetscFunctionBegin;
  PetscCall(SMGCsrOpen(mat, &f->csr));
  PetscCall(MatGetLayouts(f->csr.mat, NULL, &f->columns));
  PetscCall(SMGReserve(f->csr.nghosts + 1, &f->capacity, &f->ghosts));
  for (; f->nghosts < f->csr.nghosts; f->nghosts++) f->ghosts[f->nghosts] = f->csr.ghosts[f->nghosts];
  if (f->csr.nparts > 1 && f > chain->factor) {
    PetscCall(FetchRows(f - 1, f));
    PetscCall(NumberFetchedColumns(f));
  }

  const PetscInt width = f->columns->n + f->nghosts + 1;

  PetscCall(PetscCalloc2(width, &f->sum, width, &f->lastRow));
  PetscCall(PetscMalloc2(width, &f->value, width, &f->column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyFactor(Factor *f)
{
  PetscFunctionBegin;
  PetscCall(PetscFree2(f->sum, f->lastRow));
  PetscCall(PetscFree2(f->value, f->column));
  PetscCall(PetscFree(f->ghosts));
  PetscCall(SMGRowsDestroy(&f->fetched));
  PetscCall(SMGCsrClose(&f->csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds those rows of a part that the row so far has among its columns `first` to `first + n`. Whether a column is new cannot be predicted, so it is listed anyway and kept only if so. */
static void Accumulate(const Factor *before, PetscInt first, PetscInt n, const SMGCsrPart part, PetscInt row, Factor *f)
{
  PetscScalar *restrict sum  = f->sum + part.shift;
  PetscInt *restrict lastRow = f->lastRow + part.shift, *restrict listed = f->column;
  PetscInt count = f->count;

  for (PetscInt k = 0; k < before->count; k++) {
    const PetscScalar factor = before->value[k];
    const PetscInt    i      = before->column[k] - first;

    if (i < 0 || i >= n) continue;
    for (PetscInt l = part.start[i], end = part.start[i + 1]; l < end; l++) {
      const PetscInt j = part.column[l];

      listed[count] = j + part.shift;
      count += lastRow[j] != row;
      lastRow[j] = row;
      sum[j] += factor * part.value[l];
    }
  }
  f->count = count;
}

/* Returns the last factor, which holds the row. */
static const Factor *FormRow(Chain *chain, PetscInt i)
{
  Factor *f = chain->factor;

  chain->row++;
  f->count = 0;
  for (const SMGCsrPart *part = f->csr.part; part < f->csr.part + f->csr.nparts; part++) {
    for (PetscInt k = part->start[i]; k < part->start[i + 1]; k++) {
      f->column[f->count]  = part->shift + part->column[k];
      f->value[f->count++] = part->value[k];
    }
  }
  while (++f < chain->factor + chain->count) {
    const SMGRows *r = &f->fetched;

    f->count = 0;
    for (PetscInt p = 0; p < f->csr.nparts; p++) Accumulate(f - 1, 0, f->csr.n, f->csr.part[p], chain->row, f);
    if (r->nrows) Accumulate(f - 1, f->csr.n, r->nrows, (SMGCsrPart){.start = r->start, .column = r->column, .value = r->value}, chain->row, f);
    for (PetscInt k = 0; k < f->count; k++) {
      f->value[k]          = f->sum[f->column[k]];
      f->sum[f->column[k]] = 0;
    }
  }
  return f - 1;
}

/* From a sample of the rows, and generously: room that is never touched costs little, and growing costs a copy. */
static size_t EstimateEntries(Chain *chain, PetscInt n)
{
  size_t count = 0;

  for (PetscInt first = 0; first < n; first += SAMPLED)
    count += (size_t)(FormRow(chain, PetscMin(first + (PetscInt)(SMGHashMix((uint64_t)first) % SAMPLED), n - 1))->count * PetscMin(SAMPLED, n - first));
  return count + count / 8;
}

/* With a `minuend`, the rows are its own followed by the product's, negated. */
static PetscErrorCode Multiply(const Mat mat[3], const SMGRows *minuend, SMGRows *rows)
{
  Chain chain = {0};

  PetscFunctionBegin;
  for (int k = 0; k < 3; k++)
    if (mat[k]) PetscCall(AppendFactor(mat[k], &chain));

  const PetscInt n = chain.factor->csr.n;

  PetscCall(SMGRowsBegin(n, EstimateEntries(&chain, n) + (size_t)(minuend ? minuend->count : 0), rows));
  for (PetscInt i = 0; i < n; i++, SMGRowsEndRow(rows)) {
    const Factor  *f    = FormRow(&chain, i);
    const PetscInt from = minuend ? minuend->start[i] : 0, end = minuend ? minuend->start[i + 1] : 0;

    PetscCall(SMGRowsReserve(rows, f->count + end - from, (PetscReal)(i + 1) / (PetscReal)n));
    for (PetscInt k = from; k < end; k++) SMGRowsAdd(rows, minuend->column[k], minuend->value[k]);
    for (PetscInt k = 0; k < f->count; k++) SMGRowsAdd(rows, GlobalColumn(f, f->column[k]), minuend ? -f->value[k] : f->value[k]);
  }
  for (PetscInt k = 0; k < chain.count; k++) PetscCall(DestroyFactor(&chain.factor[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGProductRows(Mat R, Mat M, Mat P, SMGRows *rows)
{
  return Multiply((Mat[3]){R, M, P}, NULL, rows);
}

PetscErrorCode SMGTripleProduct(Mat R, Mat M, Mat P, Mat *product)
{
  PetscLayout columns;
  SMGRows     rows;

  PetscFunctionBegin;
  PetscCall(MatGetLayouts(P ? P : M, NULL, &columns));
  PetscCall(SMGProductRows(R, M, P, &rows));
  PetscCall(SMGRowsFinish(&rows, PetscObjectComm((PetscObject)M), columns->n, product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSubtractProduct(Mat R, Mat M, Mat P, Mat *minuend)
{
  SMGRows own, rows;

  PetscFunctionBegin;
  PetscCall(SMGRowsFromMat(*minuend, NULL, &own));
  PetscCall(Multiply((Mat[3]){R, M, P}, &own, &rows));
  PetscCall(SMGRowsDestroy(&own));
  PetscCall(SMGRowsReplace(&rows, minuend));
  PetscFunctionReturn(PETSC_SUCCESS);
}
