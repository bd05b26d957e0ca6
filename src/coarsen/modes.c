#include "coarsen/modes.h"
#include "sys/agree.h"
#include "sys/csr.h"
#include "sys/builder.h"

#define MOST_WEIGHTS 10
/* Weights whose magnitudes add up to more than this extrapolate too far. */
#define MOST_EXTRAPOLATION 1.5
/* A row whose weights add up to less is next to a wall, which stops rotations anyway. */
#define AT_WALL 0.95
/* Of a mode's variation around a row, and of its size. Less than either counts as none. */
#define NEGLIGIBLE 1e-5
#define ROUNDING   1e-12
/* An error beyond single precision counts, unless more than this share of the rows have one, as on curved cells. */
#define INEXACT      1e-6
#define MOST_INEXACT 0.25

PetscErrorCode SMGModesRestrict(const SMGModes *fine, Mat P, const PetscBool copies[], SMGModes *coarse)
{
  PetscInt n;
  SMGRows  rows;
  Vec      ones, total;
  Mat      mean;

  PetscFunctionBegin;
  *coarse = (SMGModes){.count = fine->count};
  if (!fine->count) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetLocalSize(P, NULL, &n));
  PetscCall(SMGRowsFromMat(P, NULL, &rows));
  for (PetscInt i = 0; i < rows.nrows; i++) {
    const PetscInt  first = rows.start[i], end = rows.start[i + 1];
    const PetscBool copy = copies ? copies[i] : (PetscBool)(end == first + 1 && PetscAbsScalar(rows.value[first] - 1) < ROUNDING);

    for (PetscInt k = first; k < end && !copy; k++) rows.value[k] = PetscAbsScalar(rows.value[k]) * PetscSqr(ROUNDING);
  }
  PetscCall(SMGRowsFinish(&rows, PetscObjectComm((PetscObject)P), n, &mean));
  PetscCall(MatCreateVecs(mean, &total, &ones));
  PetscCall(VecSet(ones, 1));
  PetscCall(MatMultTranspose(mean, ones, total));
  PetscCall(VecReciprocal(total));
  for (PetscInt m = 0; m < fine->count; m++) {
    PetscCall(VecDuplicate(total, &coarse->vector[m]));
    PetscCall(MatMultTranspose(mean, fine->vector[m], coarse->vector[m]));
    PetscCall(VecPointwiseMult(coarse->vector[m], coarse->vector[m], total));
  }
  PetscCall(VecDestroy(&ones));
  PetscCall(VecDestroy(&total));
  PetscCall(MatDestroy(&mean));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A row's largest weights, in falling order. Condition 0 is that the new ones add up to one, and the others that they cancel a mode's differences. */
typedef struct {
  PetscInt    n, nconditions, column[MOST_WEIGHTS];
  PetscScalar given[MOST_WEIGHTS], sum;
  PetscScalar condition[SMG_MAX_MODES + 1][MOST_WEIGHTS];
} Row;

static PetscScalar Inner(PetscInt n, const PetscScalar weight[], const PetscScalar a[], const PetscScalar b[])
{
  PetscScalar sum = 0;

  for (PetscInt k = 0; k < n; k++) sum += (weight ? weight[k] : 1) * a[k] * b[k];
  return sum;
}

/* The first n weights, changed least relative to themselves. Gram-Schmidt takes the conditions in turn, since they often depend on each other. */
static PetscBool Solve(const Row *row, PetscInt n, PetscScalar weight[])
{
  PetscScalar basis[SMG_MAX_MODES + 1][MOST_WEIGHTS];
  PetscReal   extent = 0;
  PetscInt    rank   = 0;

  for (PetscInt k = 0; k < n; k++) weight[k] = 0;
  for (PetscInt c = 0; c < row->nconditions; c++) {
    const PetscScalar *condition = row->condition[c];
    const PetscScalar  defect    = (c == 0) - Inner(n, NULL, condition, weight);
    const PetscReal    noise     = ROUNDING + NEGLIGIBLE * PetscSqrtReal(Inner(row->n, row->given, condition, condition));
    PetscScalar       *q         = basis[rank];

    for (PetscInt k = 0; k < n; k++) q[k] = condition[k];
    for (PetscInt r = 0; r < rank; r++) {
      const PetscScalar along = Inner(n, row->given, basis[r], q);

      for (PetscInt k = 0; k < n; k++) q[k] -= along * basis[r][k];
    }

    const PetscReal norm = PetscSqrtReal(Inner(n, row->given, q, q));

    if (norm <= noise && PetscAbsScalar(defect) > noise) return PETSC_FALSE;
    for (PetscInt k = 0; k < n && norm > noise; k++) {
      q[k] /= norm;
      weight[k] += defect / norm * row->given[k] * q[k];
    }
    rank += norm > noise;
  }
  for (PetscInt k = 0; k < n; k++) extent += PetscAbsScalar(weight[k]);
  return (PetscBool)(extent <= MOST_EXTRAPOLATION);
}

/* The modes at the rank's rows of P, and at its own columns and then its ghost columns. */
typedef struct {
  SMGCsr             P;
  PetscInt           count, firstColumn, ncolumns;
  const PetscScalar *fine[SMG_MAX_MODES];
  PetscScalar       *coarse[SMG_MAX_MODES];
} Values;

static void ReadRow(const Values *v, PetscInt i, Row *row)
{
  row->n = 0, row->sum = 0, row->nconditions = v->count + 1;
  for (SMGCsrEntry e = SMGCsrRow(&v->P, i); SMGCsrNext(&e);) {
    PetscInt at = PetscMin(row->n, MOST_WEIGHTS - 1);

    row->sum += e.value;
    if (row->n == MOST_WEIGHTS && e.value <= row->given[at]) continue;
    for (; at > 0 && row->given[at - 1] < e.value; at--) {
      row->given[at]  = row->given[at - 1];
      row->column[at] = row->column[at - 1];
    }
    row->given[at]  = e.value;
    row->column[at] = e.column;
    row->n          = PetscMin(row->n + 1, MOST_WEIGHTS);
  }
  for (PetscInt k = 0; k < row->n; k++) {
    row->condition[0][k] = 1;
    for (PetscInt m = 0; m < v->count; m++) row->condition[m + 1][k] = v->coarse[m][row->column[k]] - v->fine[m][i];
  }
}

/* Tries more and more of the weights. Where none will do, the fewest are merely scaled to the sum of all. */
static PetscBool AddRow(const Values *v, PetscInt i, PetscInt fewest, SMGRows *rows)
{
  PetscScalar weight[MOST_WEIGHTS] = {0};
  PetscInt    n;
  Row         row;

  ReadRow(v, i, &row);
  fewest = PetscMin(fewest, row.n);
  for (n = row.sum < AT_WALL ? row.n + 1 : fewest; n <= row.n && !Solve(&row, n, weight);) n++;

  const PetscBool fits = (PetscBool)(n <= row.n);

  row.nconditions = 1;
  if (!fits) Solve(&row, n = fewest, weight);
  for (PetscInt k = 0; k < n; k++)
    SMGRowsAdd(rows, row.column[k] < v->ncolumns ? v->firstColumn + row.column[k] : v->P.ghosts[row.column[k] - v->ncolumns], row.sum * weight[k]);
  SMGRowsEndRow(rows);
  return (PetscBool)(fits || row.sum < AT_WALL);
}

PetscErrorCode SMGModesFit(const SMGModes *fine, const SMGModes *coarse, PetscInt fewest, Mat *P, PetscBool unfit[])
{
  Values  v = {.count = fine->count};
  SMGRows rows;

  PetscFunctionBegin;
  PetscCall(SMGCsrOpen(*P, &v.P));
  PetscCall(MatGetOwnershipRangeColumn(*P, &v.firstColumn, NULL));
  PetscCall(MatGetLocalSize(*P, NULL, &v.ncolumns));
  PetscCall(MatDestroy(P));
  for (PetscInt m = 0; m < v.count; m++) {
    const PetscScalar *own;

    PetscCall(VecGetArrayRead(fine->vector[m], &v.fine[m]));
    PetscCall(PetscMalloc1(v.ncolumns + v.P.nghosts + 1, &v.coarse[m]));
    PetscCall(VecGetArrayRead(coarse->vector[m], &own));
    PetscCall(PetscArraycpy(v.coarse[m], own, v.ncolumns));
    if (v.P.halo) PetscCall(SMGBroadcast(v.P.halo, MPIU_SCALAR, own, v.coarse[m] + v.ncolumns));
    PetscCall(VecRestoreArrayRead(coarse->vector[m], &own));
  }
  PetscCall(SMGRowsBegin(v.P.n, SMGCsrEntries(&v.P), &rows));
  for (PetscInt i = 0; i < v.P.n; i++)
    if (!AddRow(&v, i, fewest, &rows)) unfit[i] = PETSC_TRUE;
  PetscCall(SMGRowsFinish(&rows, v.P.comm, v.ncolumns, P));
  for (PetscInt m = 0; m < v.count; m++) {
    PetscCall(VecRestoreArrayRead(fine->vector[m], &v.fine[m]));
    PetscCall(PetscFree(v.coarse[m]));
  }
  PetscCall(SMGCsrClose(&v.P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGModesCheck(const SMGModes *fine, const SMGModes *coarse, Mat P, PetscBool unfit[])
{
  PetscFunctionBegin;
  for (PetscInt m = 0; m < fine->count; m++) {
    const PetscScalar *value;
    PetscInt           n, wrong = 0, all;
    Vec                error;

    PetscCall(VecDuplicate(fine->vector[m], &error));
    PetscCall(MatResidual(P, fine->vector[m], coarse->vector[m], error));
    PetscCall(VecGetLocalSize(error, &n));
    PetscCall(VecGetSize(error, &all));
    PetscCall(VecGetArrayRead(error, &value));
    for (PetscInt i = 0; i < n; i++) wrong += PetscAbsScalar(value[i]) > INEXACT;
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &wrong, 1, MPIU_INT, MPI_SUM, PetscObjectComm((PetscObject)P)));
    for (PetscInt i = 0; i < n && (PetscReal)wrong <= MOST_INEXACT * (PetscReal)all; i++)
      if (PetscAbsScalar(value[i]) > INEXACT) unfit[i] = PETSC_TRUE;
    PetscCall(VecRestoreArrayRead(error, &value));
    PetscCall(VecDestroy(&error));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGModesDestroy(SMGModes *modes)
{
  PetscFunctionBegin;
  for (; modes->count; modes->count--) PetscCall(VecDestroy(&modes->vector[modes->count - 1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
