#include "operator/blocks/blocks.h"
#include "sys/agree.h"
#include "sys/product.h"

/* Up to a third of the entries of quadratic triangles are such remains of cancellation. */
#define ROUNDING (64 * PETSC_MACHINE_EPSILON)

/* Of every column of the whole matrix. */
typedef struct {
  SMGLabel  *label;
  PetscInt  *number;  /* global, within its field */
  PetscReal *largest; /* of its entries in this rank's velocity rows */
} Columns;

static PetscErrorCode ReadSizes(SMGBlocks *K)
{
  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(K->G, &K->n[0], &K->n[1]));
  PetscCall(MatGetSize(K->G, &K->N[0], &K->N[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NumberFields(const SMGCsr *csr, Columns *c, SMGBlocks *K)
{
  PetscInt next[2];

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(csr->n + 1, &K->component));
  for (PetscInt i = 0; i < csr->n; i++) {
    if (SMGLabelIsFreeVelocity(c->label[i])) K->component[K->n[0]++] = c->label[i];
    K->n[1] += c->label[i] == SMG_LABEL_PRESSURE;
  }
  for (int f = 0; f < 2; f++) PetscCall(SMGFirstOnRank(csr->comm, K->n[f], &next[f]));
  for (PetscInt i = 0; i < csr->n; i++) c->number[i] = SMGLabelIsFixed(c->label[i]) ? -1 : next[SMGLabelIsPressure(c->label[i])]++;
  PetscCall(SMGCsrFillGhosts(csr, MPIU_INT, c->number));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Counts the entries of each block too. These loops have no branch on a column's field, which is hard to predict. */
static void MeasureGradient(const SMGCsr *csr, Columns *c, size_t entries[2][2])
{
  for (PetscInt j = 0; j < csr->n + csr->nghosts; j++) c->largest[j] = 0;
  for (const SMGCsrPart *part = csr->part; part < csr->part + csr->nparts; part++) {
    for (PetscInt i = 0; i < csr->n; i++) {
      const PetscBool pressure = SMGLabelIsPressure(c->label[i]);
      const PetscInt  first = part->start[i], end = SMGLabelIsFixed(c->label[i]) ? first : part->start[i + 1];
      PetscInt        pressures = 0;

      for (PetscInt k = first; k < end; k++) {
        const PetscInt j = part->shift + part->column[k];

        pressures += c->label[j] == SMG_LABEL_PRESSURE;
        if (!pressure) c->largest[j] = PetscMax(PetscAbsScalar(part->value[k]), c->largest[j]);
      }
      entries[pressure][0] += (size_t)(end - first - pressures);
      entries[pressure][1] += (size_t)pressures;
    }
  }
}

/* Entries of A and D are measured against their row, and those of G, whose rows can cancel as a whole, against their column. Each list has a spare place. */
static void SplitRow(const SMGCsr *csr, const Columns *c, PetscInt i, SMGRows rows[2])
{
  const PetscReal ofColumn = SMGLabelIsPressure(c->label[i]) ? 0 : ROUNDING;
  PetscInt        count[2] = {rows[0].count, rows[1].count};
  PetscReal       largest  = 0;

  for (const SMGCsrPart *part = csr->part; part < csr->part + csr->nparts; part++) {
    for (PetscInt k = part->start[i], end = part->start[i + 1]; k < end; k++) {
      const PetscInt    j = part->shift + part->column[k], number = c->number[j];
      const PetscScalar value = part->value[k];
      const int         used = (number >= 0) & (value != 0), pressure = SMGLabelIsPressure(c->label[j]);

      rows[0].column[count[0]] = rows[1].column[count[1]] = number;
      rows[0].value[count[0]] = rows[1].value[count[1]] = value;
      count[0] += used & !pressure;
      count[1] += used & pressure & !(PetscAbsScalar(value) < ofColumn * c->largest[j]);
    }
  }
  for (PetscInt k = rows[0].count; k < count[0]; k++) largest = PetscMax(PetscAbsScalar(rows[0].value[k]), largest);
  for (PetscInt k = rows[0].count, kept = k; k < count[0]; k++) {
    rows[0].column[kept] = rows[0].column[k];
    rows[0].value[kept]  = rows[0].value[k];
    rows[0].count        = kept += !(PetscAbsScalar(rows[0].value[k]) < ROUNDING * largest);
  }
  rows[1].count = count[1];
  for (int f = 0; f < 2; f++) SMGRowsEndRow(&rows[f]);
}

PetscErrorCode SMGBlocksSplit(const SMGCsr *csr, const SMGLabel label[], SMGBlocks *K)
{
  Mat *const block[2][2]   = {{&K->A, &K->G}, {&K->D, &K->C}};
  size_t     entries[2][2] = {{0}};
  SMGRows    rows[2][2];
  Columns    c;

  PetscFunctionBegin;
  *K = (SMGBlocks){0};
  PetscCall(SMGCsrCreateColumnData(csr, MPI_UNSIGNED_CHAR, label, &c.label));
  PetscCall(PetscMalloc2(csr->n + csr->nghosts, &c.number, csr->n + csr->nghosts, &c.largest));
  PetscCall(NumberFields(csr, &c, K));
  MeasureGradient(csr, &c, entries);
  for (int k = 0; k < 4; k++) PetscCall(SMGRowsBegin(K->n[k / 2], entries[k / 2][k % 2], &rows[k / 2][k % 2]));
  for (PetscInt i = 0; i < csr->n; i++)
    if (!SMGLabelIsFixed(label[i])) SplitRow(csr, &c, i, rows[SMGLabelIsPressure(label[i])]);
  for (int k = 0; k < 4; k++) PetscCall(SMGRowsFinish(&rows[k / 2][k % 2], csr->comm, K->n[k % 2], block[k / 2][k % 2]));
  PetscCall(PetscFree2(c.number, c.largest));
  PetscCall(PetscFree(c.label));
  PetscCall(ReadSizes(K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGBlocksSlice(SMGBlocks *K)
{
  PetscFunctionBegin;
  PetscCall(SMGSlicedCreate(K->A, &K->sliced.A));
  PetscCall(SMGSlicedCreate(K->G, &K->sliced.G));
  PetscCall(SMGSlicedCreate(K->D, &K->sliced.D));
  PetscCall(SMGSlicedCreate(K->C, &K->sliced.C));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGBlocksFormSchur(SMGBlocks *K, PetscReal alpha)
{
  Mat WG;

  PetscFunctionBegin;
  PetscCall(VecScale(K->W.diagonal, alpha));
  PetscCall(PetscObjectReference((PetscObject)(K->S = K->C)));
  if (K->W.patches) {
    PetscCall(MatScale(K->W.patches, alpha));
    PetscCall(SMGSlicedCreate(K->W.patches, &K->W.sliced));
    PetscCall(SMGTripleProduct(NULL, K->W.patches, K->G, &WG));
    PetscCall(MatDestroy(&K->W.patches));
    PetscCall(SMGSlicedCreate(WG, &K->sliced.WG));
    PetscCall(SMGSubtractProduct(NULL, K->D, WG, &K->S));
    PetscCall(MatDestroy(&WG));
  }
  PetscCall(MatDuplicate(K->G, MAT_COPY_VALUES, &WG));
  PetscCall(MatDiagonalScale(WG, K->W.diagonal, NULL));
  PetscCall(SMGSubtractProduct(NULL, K->D, WG, &K->S));
  PetscCall(MatDestroy(&WG));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The largest comes last, when the others have made room. */
PetscErrorCode SMGBlocksCoarsen(SMGBlocks *K, const Mat R[2], const Mat P[2], const SMGLabel label[], SMGBlocks *coarse)
{
  Mat *const fine[2][2] = {{&K->A, &K->G}, {&K->D, &K->S}}, *const product[2][2] = {{&coarse->A, &coarse->G}, {&coarse->D, &coarse->C}};

  PetscFunctionBegin;
  *coarse = (SMGBlocks){0};
  PetscCall(MatDestroy(&K->C));
  PetscCall(MatDestroy(&K->pressureInverse.patches));
  for (int k = 3; k >= 0; k--) {
    PetscCall(SMGTripleProduct(R[k / 2], *fine[k / 2][k % 2], P[k % 2], product[k / 2][k % 2]));
    PetscCall(MatDestroy(fine[k / 2][k % 2]));
  }
  PetscCall(ReadSizes(coarse));
  PetscCall(PetscMalloc1(coarse->n[0] + 1, &coarse->component));
  PetscCall(PetscArraycpy(coarse->component, label, coarse->n[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGBlocksDestroy(SMGBlocks *K)
{
  Mat *const       mats[]   = {&K->A, &K->G, &K->D, &K->C, &K->S};
  SMGSliced *const sliced[] = {&K->sliced.A, &K->sliced.G, &K->sliced.D, &K->sliced.C, &K->sliced.WG};

  PetscFunctionBegin;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(mats); k++) PetscCall(MatDestroy(mats[k]));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(sliced); k++) PetscCall(SMGSlicedDestroy(sliced[k]));
  PetscCall(SMGInverseDestroy(&K->W));
  PetscCall(SMGInverseDestroy(&K->pressureInverse));
  PetscCall(PetscFree(K->component));
  PetscFunctionReturn(PETSC_SUCCESS);
}
