/*
  A row is fixed if it holds only a diagonal. It is penalised, which counts as fixed, if its diagonal is so large that its unknown
  feels the others no more than that. A dominant diagonal is not enough: in Darcy flow all have one, and the pressure still moves them.
  A velocity is dependent if its row holds one or two others and no pressure: a boundary condition on a ghost point, or a hanging node.
*/
#include "discover/rows/equations.h"
#include "sys/agree.h"

#define PENALTY 1e6
/* A region stiffer than the softest by a factor f leaves f eps^2 of rounding in a cycle. From here on it is a solid, and its pressure arbitrary. */
#define IMPERMEABLE 1e22

#define FLAGS (SMG_LABEL_FIXED | SMG_LABEL_PENALISED)
/* While the rows are scanned: one that the cheap tests leave open. */
#define DOUBTFUL SMG_LABEL_PENALISED
/* Likewise: one that is dependent if its other unknowns are free. */
#define SHORT (SMG_LABEL_DEPENDENT & ~FLAGS)
/* Elimination divides by the diagonal. The least that a usual formula has is a third of the other entries, in u0 - 2 u1 + u2 = 0. */
#define LEAST_PIVOT 0.25

/* Magnitudes within a row, leaving out the border's columns. */
typedef struct {
  PetscReal diagonal, velocities, pressures;
  PetscInt  entries; /* that are not zero */
} Sums;

static inline Sums SumRow(const SMGCsr *csr, const SMGLabel label[], PetscInt row)
{
  Sums sums = {0};

  for (const SMGCsrPart *part = csr->part; part < csr->part + csr->nparts; part++) {
    for (PetscInt k = part->start[row]; k < part->start[row + 1]; k++) {
      const PetscInt  column = part->shift + part->column[k];
      const PetscReal size   = PetscAbsScalar(part->value[k]);

      sums.entries += size != 0;
      if (!SMGLabelIsPressure(label[column]) && column != row) sums.velocities += size;
      else if (column == row) sums.diagonal = size;
      else if (label[column] != SMG_LABEL_BORDER) sums.pressures += size;
    }
  }
  return sums;
}

/* The entries beside the diagonal settle nearly all velocities, and lie in its cache line. Returns the diagonal, or 0 if they do not. */
static inline PetscReal OrdinaryDiagonal(const SMGCsr *csr, const SMGLabel label[], PetscInt row)
{
  const SMGCsrPart *own     = &csr->part[0];
  const PetscInt    at      = SMGCsrFindDiagonal(csr, row);
  const PetscInt    end     = own->start[row + 1];
  PetscInt          entries = 0, strong = 0;

  for (PetscInt k = PetscMax(PetscMin(at - 2, end - 4), own->start[row]); at >= 0 && k < end; k++) {
    entries += own->value[k] != 0;
    strong += k != at && !SMGLabelIsPressure(label[own->column[k]]) && PENALTY * PetscAbsScalar(own->value[k]) > PetscAbsScalar(own->value[at]);
    if (strong && entries > SMG_SHORT_ROW) return own->value[at];
  }
  return 0;
}

/* Returns the row's flag. Its size is that of a velocity's diagonal, or of a pressure's part of the divergence. Counts an ordinary
   velocity's diagonal as positive or negative. */
static inline SMGLabel ScanRow(const SMGCsr *csr, const SMGLabel label[], PetscInt row, PetscReal *size, PetscInt signs[2])
{
  const PetscBool   pressure = SMGLabelIsPressure(label[row]);
  const PetscScalar diagonal = pressure ? 0 : OrdinaryDiagonal(csr, label, row);
  Sums              sums;

  *size = PetscAbsScalar(diagonal);
  if (diagonal != 0 && label[row] != SMG_LABEL_FURTHER) signs[diagonal < 0]++;
  if (diagonal != 0) return 0;
  sums  = SumRow(csr, label, row);
  *size = pressure || sums.diagonal == 0 ? sums.velocities : sums.diagonal;
  if (label[row] == SMG_LABEL_BORDER) return 0;
  if (sums.velocities == 0 && sums.pressures == 0) return SMG_LABEL_FIXED;
  if (pressure && sums.velocities == 0) return DOUBTFUL;
  if (sums.diagonal > PENALTY * (pressure ? sums.pressures : sums.velocities)) return DOUBTFUL;
  if (pressure || label[row] == SMG_LABEL_FURTHER || sums.diagonal == 0) return 0;
  if (sums.pressures == 0 && sums.entries <= SMG_SHORT_ROW) return sums.diagonal > LEAST_PIVOT * sums.velocities ? SHORT : 0;
  signs[SMGCsrDiagonal(csr, row) < 0]++;
  return 0;
}

/* The least value among a row's velocities. */
static PetscReal LeastAround(const SMGCsr *csr, const SMGLabel label[], const PetscReal value[], PetscInt row)
{
  PetscReal least = INFINITY;

  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e);)
    if (!SMGLabelIsPressure(label[e.column])) least = PetscMin(least, value[e.column]);
  return least;
}

/* A doubtful velocity is penalised if each free pressure that acts on it has far softer velocities, beyond doubt, to act on. */
static PetscErrorCode SettleVelocities(const SMGCsr *csr, const PetscReal size[], SMGLabel label[])
{
  PetscReal *softest, anywhere = INFINITY;

  PetscFunctionBegin;
  PetscCall(SMGCsrCreateColumnData(csr, MPIU_REAL, size, &softest));
  for (PetscInt j = 0; j < csr->n + csr->nghosts; j++) {
    if (!SMGLabelIsFreeVelocity(label[j])) softest[j] = INFINITY;
    if (softest[j] > 0) anywhere = PetscMin(anywhere, softest[j]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &anywhere, 1, MPIU_REAL, MPI_MIN, csr->comm));
  for (PetscInt i = 0; i < csr->n; i++)
    if (SMGLabelIsPressure(label[i])) softest[i] = LeastAround(csr, label, softest, i);
  PetscCall(SMGCsrFillGhosts(csr, MPIU_REAL, softest));
  for (PetscInt i = 0; i < csr->n; i++) {
    PetscBool moved = PETSC_FALSE;

    if (SMGLabelIsPressure(label[i]) || !(label[i] & DOUBTFUL)) continue;
    for (SMGCsrEntry e = SMGCsrRow(csr, i); SMGCsrNext(&e);)
      if (label[e.column] == SMG_LABEL_PRESSURE && size[i] < PENALTY * softest[e.column]) moved = PETSC_TRUE;
    label[i] = (SMGLabel)(SMGLabelField(label[i]) | (moved && size[i] < IMPERMEABLE * anywhere ? 0 : FLAGS));
  }
  PetscCall(PetscFree(softest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For each velocity that is not fixed, the pressure that a unit of it is worth; and their harmonic mean. */
static PetscErrorCode MeasurePressureUnits(const SMGCsr *csr, const SMGLabel label[], PetscReal unit[], PetscReal *mean)
{
  PetscReal sum[2] = {0, 0};

  PetscFunctionBegin;
  for (PetscInt i = 0; i < csr->n; i++) {
    const Sums sums = SMGLabelIsFreeVelocity(label[i] & ~DOUBTFUL) ? SumRow(csr, label, i) : (Sums){0};

    unit[i] = sums.pressures > 0 && sums.diagonal > 0 ? sums.diagonal / sums.pressures : INFINITY;
    sum[0] += unit[i] < INFINITY;
    sum[1] += 1 / unit[i];
  }
  PetscCall(SMGCsrFillGhosts(csr, MPIU_REAL, unit));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sum, 2, MPIU_REAL, MPI_SUM, csr->comm));
  *mean = sum[1] > 0 ? sum[0] / sum[1] : 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A doubtful pressure's row, like one of the border, may consist mostly of C. That part counts in the velocity's units. */
static PetscErrorCode SettlePressures(const SMGCsr *csr, PetscReal size[], SMGLabel label[])
{
  PetscReal *unit, mean = 1;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(csr->n + csr->nghosts, &unit));
  PetscCall(MeasurePressureUnits(csr, label, unit, &mean));
  for (PetscInt i = 0; i < csr->n; i++) {
    if (label[i] != (SMG_LABEL_PRESSURE | DOUBTFUL) && label[i] != SMG_LABEL_BORDER) continue;

    const Sums      sums  = SumRow(csr, label, i);
    const PetscReal least = LeastAround(csr, label, unit, i), local = least < INFINITY ? least : mean;

    size[i] += local * (sums.diagonal + sums.pressures);
    if (label[i] != SMG_LABEL_BORDER) label[i] = SMG_LABEL_PRESSURE | (sums.diagonal > PENALTY * (sums.pressures + sums.velocities / local) ? FLAGS : 0);
  }
  PetscCall(PetscFree(unit));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All are judged by the labels as they were, so that no dependent row leans on another. */
static PetscErrorCode SettleShort(const SMGCsr *csr, SMGLabel label[])
{
  PetscFunctionBegin;
  PetscCall(SMGCsrFillGhosts(csr, MPI_UNSIGNED_CHAR, label));
  for (PetscInt i = 0; i < csr->n; i++) {
    PetscBool dependent = (PetscBool)((label[i] & SHORT) != 0);

    for (SMGCsrEntry e = SMGCsrRow(csr, i); dependent && SMGCsrNext(&e);)
      if (e.column != i && !SMGLabelIsFreeVelocity(label[e.column])) dependent = PETSC_FALSE;
    if (dependent) label[i] |= SMG_LABEL_DEPENDENT;
  }
  for (PetscInt i = 0; i < csr->n; i++)
    if (!SMGLabelIsDependent(label[i])) label[i] &= (SMGLabel)~SHORT;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fills in the sizes, and the rows' flags. */
static PetscErrorCode ClassifyRows(const SMGCsr *csr, SMGLabel label[], PetscReal size[], SMGSigns *signs)
{
  PetscInt counts[5] = {0}, *const doubts = counts, *const bySign = counts + 3; /* doubts are of velocities, of pressures, and short rows */

  PetscFunctionBegin;
  for (PetscInt i = 0; i < csr->n; i++) {
    const SMGLabel flag = ScanRow(csr, label, i, &size[i], bySign);

    if (label[i] == SMG_LABEL_FURTHER && flag != SMG_LABEL_FIXED) continue;
    if (label[i] != SMG_LABEL_BORDER) label[i] = (SMGLabel)(SMGLabelField(label[i]) | flag);
    if (flag == DOUBTFUL || label[i] == SMG_LABEL_BORDER) doubts[SMGLabelIsPressure(label[i])] = 1;
    if (flag == SHORT) doubts[2] = 1;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, counts, 5, MPIU_INT, MPI_SUM, csr->comm));
  *signs = (SMGSigns){bySign[1] > bySign[0] ? -1 : 1, PetscMax(bySign[0], bySign[1]), PetscMin(bySign[0], bySign[1])};
  for (int pressure = 1; pressure >= 0; pressure--) {
    if (!doubts[pressure]) continue;
    PetscCall(SMGCsrFillGhosts(csr, MPI_UNSIGNED_CHAR, label));
    PetscCall(pressure ? SettlePressures(csr, size, label) : SettleVelocities(csr, size, label));
  }
  if (doubts[2]) PetscCall(SettleShort(csr, label));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGWeighEquations(const SMGCsr *csr, SMGLabel label[], PetscReal weight[], SMGSigns *signs, PetscBool *changed)
{
  SMGLabel *found;
  PetscBool same;

  PetscFunctionBegin;
  PetscCall(SMGCsrCreateColumnData(csr, MPI_UNSIGNED_CHAR, label, &found));
  PetscCall(ClassifyRows(csr, found, weight, signs));
  for (PetscInt i = 0; i < csr->n; i++) weight[i] = weight[i] > 0 && !SMGLabelIsDirichlet(found[i]) ? 1 / weight[i] : 0;
  PetscCall(PetscArraycmp(label, found, csr->n, &same));
  PetscCall(PetscArraycpy(label, found, csr->n));
  PetscCall(PetscFree(found));
  *changed = (PetscBool)!same;
  PetscCall(SMGOnAnyRank(csr->comm, changed));
  PetscFunctionReturn(PETSC_SUCCESS);
}
