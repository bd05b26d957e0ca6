#include "operator/blocks/blocks.h"
#include "sys/agree.h"
#include "sys/product.h"

/* Up to a third of the entries of quadratic triangles are such remains of cancellation. */
#define ROUNDING (64 * PETSC_MACHINE_EPSILON)

/* Of every column of the whole matrix. */
typedef struct {
  SMGLabel  *label;
  PetscInt  *number;  /* global, within its field */
  PetscReal *largest; /* of a pressure's entries in this rank's rows of G */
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

/* Counts the entries of each block too. */
static void MeasureGradient(const SMGCsr *csr, Columns *c, size_t entries[2][2])
{
  for (PetscInt j = 0; j < csr->n + csr->nghosts; j++) c->largest[j] = 0;
  for (PetscInt i = 0; i < csr->n; i++) {
    const PetscBool pressure = SMGLabelIsPressure(c->label[i]);
    size_t          all = 0, pressures = 0;

    for (SMGCsrEntry e = SMGCsrRow(csr, i); !SMGLabelIsFixed(c->label[i]) && SMGCsrNext(&e); all++) {
      if (c->label[e.column] != SMG_LABEL_PRESSURE) continue;
      pressures++;
      if (!pressure) c->largest[e.column] = PetscMax(c->largest[e.column], PetscAbsScalar(e.value));
    }
    entries[pressure][0] += all - pressures;
    entries[pressure][1] += pressures;
  }
}

/* Entries of A and D are measured against their row, and those of G, whose rows can cancel as a whole, against their column. */
static void SplitRow(const SMGCsr *csr, const Columns *c, PetscInt i, SMGRows rows[2])
{
  const PetscBool pressure = SMGLabelIsPressure(c->label[i]);
  PetscReal       largest  = 0;

  for (SMGCsrEntry e = SMGCsrRow(csr, i); SMGCsrNext(&e);)
    if (SMGLabelIsFreeVelocity(c->label[e.column])) largest = PetscMax(largest, PetscAbsScalar(e.value));
  for (SMGCsrEntry e = SMGCsrRow(csr, i); SMGCsrNext(&e);) {
    const PetscBool inPressure = SMGLabelIsPressure(c->label[e.column]);
    const PetscReal scale      = inPressure ? (pressure ? 0 : c->largest[e.column]) : largest;

    if (SMGLabelIsFixed(c->label[e.column]) || PetscAbsScalar(e.value) < ROUNDING * scale) continue;
    SMGRowsAdd(&rows[inPressure], c->number[e.column], e.value);
  }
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

/* Adds a row of one block. Before a column of `field` come the other field's rows on lower ranks, and for a pressure on its own rank. */
static PetscErrorCode JoinRow(Mat block, PetscInt row, PetscLayout layout[2], int field, SMGRows *rows)
{
  const PetscInt    *column;
  const PetscScalar *value;
  PetscInt           n;
  PetscMPIInt        owner = 0;

  PetscFunctionBegin;
  PetscCall(MatGetRow(block, row, &n, &column, &value));
  for (PetscInt k = 0; k < n; k++) {
    PetscCall(PetscLayoutFindOwner(layout[field], column[k], &owner));
    SMGRowsAdd(rows, column[k] + layout[1 - field]->range[owner + field], value[k]);
  }
  PetscCall(MatRestoreRow(block, row, &n, &column, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGBlocksJoin(const SMGBlocks *K, Mat *joined, SMGLabel **label)
{
  const Mat      block[2][2] = {{K->A, K->G}, {K->D, K->C}};
  const PetscInt n           = K->n[0] + K->n[1];
  PetscLogDouble entries     = 0;
  PetscLayout    layout[2];
  SMGRows        rows;

  PetscFunctionBegin;
  PetscCall(MatGetLayouts(K->G, &layout[0], &layout[1]));
  PetscCall(SMGBlocksCountEntries(K, &entries));
  PetscCall(SMGRowsBegin(n, (size_t)entries, &rows));
  for (int f = 0; f < 2; f++)
    for (PetscInt i = layout[f]->rstart; i < layout[f]->rend; i++, SMGRowsEndRow(&rows))
      for (int g = 0; g < 2; g++) PetscCall(JoinRow(block[f][g], i, layout, g, &rows));
  PetscCall(SMGRowsFinish(&rows, layout[0]->comm, n, joined));
  PetscCall(PetscMalloc1(n + 1, label));
  for (PetscInt i = 0; i < n; i++) (*label)[i] = i < K->n[0] ? K->component[i] : SMG_LABEL_PRESSURE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGBlocksCountEntries(const SMGBlocks *K, PetscLogDouble *entries)
{
  const Mat block[] = {K->A, K->G, K->D, K->C};
  MatInfo   info;

  PetscFunctionBegin;
  *entries = 0;
  for (int k = 0; k < 4; k++) {
    PetscCall(MatGetInfo(block[k], MAT_LOCAL, &info));
    *entries += info.nz_used;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGBlocksCreateSchur(const SMGBlocks *K, Vec W, Mat *S)
{
  PetscLayout columns;
  SMGRows     rows, C;

  PetscFunctionBegin;
  PetscCall(MatGetLayouts(K->C, NULL, &columns));
  PetscCall(SMGRowsFromMat(K->C, NULL, &C));
  PetscCall(SMGRowsFromMat(K->G, W, &rows));
  for (PetscInt k = 0; k < rows.count; k++) rows.value[k] = -rows.value[k];
  PetscCall(SMGRowsMultiply(K->D, &rows, columns, &C));
  PetscCall(SMGRowsDestroy(&C));
  PetscCall(SMGRowsFinish(&rows, columns->comm, columns->n, S));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* R M P, where R or P may be NULL for the identity. */
static PetscErrorCode Project(Mat R, Mat M, Mat P, Mat *coarse)
{
  PetscLayout columns;
  SMGRows     rows;

  PetscFunctionBegin;
  PetscCall(MatGetLayouts(P ? P : M, NULL, &columns));
  PetscCall(SMGRowsFromMat(P ? P : M, NULL, &rows));
  if (P) PetscCall(SMGRowsMultiply(M, &rows, columns, NULL));
  if (R) PetscCall(SMGRowsMultiply(R, &rows, columns, NULL));
  PetscCall(SMGRowsFinish(&rows, columns->comm, columns->n, coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGBlocksCoarsen(const SMGBlocks *K, Mat S, const Mat P[2], SMGLabel **component, SMGBlocks *coarse)
{
  Mat R[2] = {NULL, NULL};

  PetscFunctionBegin;
  *coarse    = (SMGBlocks){.component = *component};
  *component = NULL;
  for (int f = 0; f < 2 && P[f]; f++) PetscCall(MatTranspose(P[f], MAT_INITIAL_MATRIX, &R[f]));
  PetscCall(Project(R[0], K->A, P[0], &coarse->A));
  PetscCall(Project(R[0], K->G, P[1], &coarse->G));
  PetscCall(Project(R[1], K->D, P[0], &coarse->D));
  PetscCall(Project(R[1], S, P[1], &coarse->C));
  for (int f = 0; f < 2; f++) PetscCall(MatDestroy(&R[f]));
  PetscCall(ReadSizes(coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGBlocksDestroy(SMGBlocks *K)
{
  PetscFunctionBegin;
  PetscCall(MatDestroy(&K->A));
  PetscCall(MatDestroy(&K->G));
  PetscCall(MatDestroy(&K->D));
  PetscCall(MatDestroy(&K->C));
  PetscCall(PetscFree(K->component));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SelectField(PetscLayout layout, const SMGLabel label[], PetscBool pressure, PetscBool keepFixed, IS *is)
{
  PetscInt *index, count = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(layout->n, &index));
  for (PetscInt i = 0; i < layout->n; i++)
    if ((keepFixed || !SMGLabelIsFixed(label[i])) && SMGLabelIsPressure(label[i]) == pressure) index[count++] = layout->rstart + i;
  PetscCall(ISCreateGeneral(layout->comm, count, index, PETSC_OWN_POINTER, is));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSplitByField(Mat P, const SMGLabel rowLabel[], const SMGLabel columnLabel[], PetscBool keepFixed, Mat block[2])
{
  PetscLayout rowLayout, columnLayout;

  PetscFunctionBegin;
  PetscCall(MatGetLayouts(P, &rowLayout, &columnLayout));
  for (int f = 0; f < 2; f++) {
    IS rows, columns;

    PetscCall(SelectField(rowLayout, rowLabel, (PetscBool)f, keepFixed, &rows));
    PetscCall(SelectField(columnLayout, columnLabel, (PetscBool)f, keepFixed, &columns));
    PetscCall(MatCreateSubMatrix(P, rows, columns, MAT_INITIAL_MATRIX, &block[f]));
    PetscCall(ISDestroy(&rows));
    PetscCall(ISDestroy(&columns));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
