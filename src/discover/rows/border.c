/* The border is the few rows that are far longer than all others, and any that constrain pressures alone. */
#include "discover/rows/border.h"

/* A row is of class c if it is 2^c to 2^(c+1) times as long as the mean of its field. Multipliers that touch no velocity are of the last. */
#define CLASSES 32

static PetscInt Length(const SMGCsr *csr, PetscInt row)
{
  PetscInt length = 0;

  for (PetscInt p = 0; p < csr->nparts; p++) length += csr->part[p].start[row + 1] - csr->part[p].start[row];
  return length;
}

static PetscErrorCode MeasureMeanLengths(const SMGCsr *csr, const SMGLabel label[], PetscReal mean[2])
{
  PetscInt64 pressures[2] = {0, 0}, sum[2][2];

  PetscFunctionBegin;
  for (PetscInt i = 0; i < csr->n; i++) {
    if (!SMGLabelIsPressure(label[i])) continue;
    pressures[0]++;
    pressures[1] += Length(csr, i);
  }
  PetscCallMPI(MPI_Allreduce(((PetscInt64[4]){csr->n - pressures[0], (PetscInt64)SMGCsrEntries(csr) - pressures[1], pressures[0], pressures[1]}), sum, 4,
                             MPIU_INT64, MPI_SUM, csr->comm));
  for (int f = 0; f < 2; f++) mean[f] = (PetscReal)PetscMax(sum[f][1], 1) / (PetscReal)PetscMax(sum[f][0], 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool ConstrainsPressuresOnly(const SMGCsr *csr, const SMGLabel label[], PetscInt row)
{
  PetscBool any = PETSC_FALSE;

  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e); any = PETSC_TRUE)
    if (e.column == row || !SMGLabelIsPressure(label[e.column])) return PETSC_FALSE;
  return any;
}

static inline int Classify(const SMGCsr *csr, const SMGLabel label[], const PetscReal mean[2], PetscInt row)
{
  const PetscBool pressure = SMGLabelIsPressure(label[row]);
  const PetscReal length   = (PetscReal)Length(csr, row);

  if (pressure && ConstrainsPressuresOnly(csr, label, row)) return CLASSES - 1;
  return length < 2 * mean[pressure] ? 0 : (int)PetscMin(PetscLog2Real(length / mean[pressure]), CLASSES - 1);
}

PetscErrorCode SMGFindBorder(const SMGCsr *csr, SMGLabel label[], PetscInt64 *count)
{
  PetscInt64 inClass[CLASSES] = {0};
  PetscReal  mean[2];
  SMGLabel  *field;
  int        least = CLASSES;

  PetscFunctionBegin;
  PetscCall(MeasureMeanLengths(csr, label, mean));
  PetscCall(SMGCsrCreateColumnData(csr, MPI_UNSIGNED_CHAR, label, &field));
  for (PetscInt i = 0; i < csr->n; i++) {
    const int class = Classify(csr, field, mean, i);

    if (i + 4 * SMG_ROWS_AHEAD < csr->n && SMGLabelIsPressure(field[i + 4 * SMG_ROWS_AHEAD])) SMGCsrPrefetch(csr, i + 4 * SMG_ROWS_AHEAD);
    if (class) inClass[class]++;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, inClass, CLASSES, MPIU_INT64, MPI_SUM, csr->comm));
  *count = 0;
  /* An empty class must lie between the border and the rest. */
  for (PetscInt64 c = CLASSES - 1, above = inClass[c]; c > 1 && above <= SMG_MAX_BORDER; above += inClass[--c]) {
    if (inClass[c - 1]) continue;
    least  = (int)c;
    *count = above;
  }
  for (PetscInt i = 0; i < csr->n && *count; i++)
    if (Classify(csr, field, mean, i) >= least) label[i] = SMG_LABEL_BORDER;
  PetscCall(PetscFree(field));
  PetscFunctionReturn(PETSC_SUCCESS);
}
