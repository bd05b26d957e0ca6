/*
  Candidates are judged by two facts. A uniform flow in one direction exerts no viscous force in another, so a
  row's entries in other components add up to nothing; and the divergence involves every component.
*/
#include "discover/fields/components.h"
#include "discover/rows/connect.h"
#include "sys/agree.h"
#include "sys/map.h"

#define SAMPLED_ROWS 2000
/* Walls break both facts in some rows, and Newton terms a little in all; a wrong guess breaks one in nearly all. */
#define STRAY_FORCE   0.1
#define LEAST_FITTING 0.6

/* Fixed or not. */
static PetscBool IsVelocity(SMGLabel label)
{
  return (PetscBool)(!SMGLabelIsPressure(label) && label != SMG_LABEL_FURTHER);
}

static PetscBool RowFits(const SMGCsr *csr, const SMGLabel label[], PetscInt ncomponents, PetscInt i)
{
  PetscScalar sum[SMG_LABEL_PRESSURE] = {0};
  PetscReal   size = 0, stray = 0;
  int         seen = 0;

  for (SMGCsrEntry e = SMGCsrRow(csr, i); SMGCsrNext(&e);) {
    if (!IsVelocity(label[e.column])) continue;
    seen |= 1 << SMGLabelField(label[e.column]);
    sum[SMGLabelField(label[e.column])] += e.value;
    size = PetscMax(size, PetscAbsScalar(e.value));
  }
  if (SMGLabelIsPressure(label[i])) return (PetscBool)(seen == (1 << ncomponents) - 1);
  for (PetscInt c = 0; c < ncomponents; c++) stray += c == label[i] ? 0 : PetscAbsScalar(sum[c]);
  return (PetscBool)(stray <= STRAY_FORCE * size);
}

/* The fraction of the rows that fit, in the worse field. `label` has room for the ghosts. */
static PetscErrorCode MeasureFit(const SMGCsr *csr, SMGLabel label[], PetscInt ncomponents, PetscReal *fitting)
{
  const uint64_t oneIn       = (uint64_t)csr->n / SAMPLED_ROWS + 1;
  PetscInt64     count[2][2] = {{0}}; /* by field: rows tried, and rows that fit */

  PetscFunctionBegin;
  PetscCall(SMGCsrFillGhosts(csr, MPI_UNSIGNED_CHAR, label));
  for (PetscInt i = 0; i < csr->n; i++) {
    if (SMGLabelIsFixed(label[i]) || SMGHashMix((uint64_t)i) % oneIn) continue;
    count[SMGLabelIsPressure(label[i])][0]++;
    count[SMGLabelIsPressure(label[i])][1] += RowFits(csr, label, ncomponents, i);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, count, 4, MPIU_INT64, MPI_SUM, csr->comm));
  *fitting = 1;
  for (int f = 0; f < 2; f++) *fitting = PetscMin(*fitting, (PetscReal)count[f][1] / (PetscReal)PetscMax(count[f][0], 1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void SetComponent(SMGLabel *label, PetscInt component)
{
  if (IsVelocity(*label)) *label = (SMGLabel)((*label - SMGLabelField(*label)) | component);
}

typedef enum {
  INTERLACED,
  IN_TURN_ON_EACH_RANK,
  IN_TURN,
  FREE_INTERLACED, /* as other fields' fixed rows look like the velocity's */
  ORDERS
} Order;

static PetscBool Counts(Order order, SMGLabel label)
{
  return order == FREE_INTERLACED ? SMGLabelIsFreeVelocity(label) : IsVelocity(label);
}

static PetscErrorCode LabelByOrder(const SMGCsr *csr, Order order, PetscInt ncomponents, SMGLabel label[])
{
  PetscInt count = 0, place = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < csr->n; i++) count += Counts(order, label[i]);
  if (order != IN_TURN_ON_EACH_RANK) {
    PetscCall(SMGFirstOnRank(csr->comm, count, &place));
    PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &count, 1, MPIU_INT, MPI_SUM, csr->comm));
  }
  for (PetscInt i = 0; i < csr->n; i++) {
    if (!Counts(order, label[i])) continue;
    SetComponent(&label[i], order == INTERLACED || order == FREE_INTERLACED ? place % ncomponents : (PetscInt)((PetscInt64)place * ncomponents / count));
    place++;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGNumberParts(const SMGCsr *csr, const SMGLabel label[], PetscInt most, SMGLabel number[], PetscInt *count)
{
  PetscInt *lowest, part = -1;

  PetscFunctionBegin;
  PetscCall(SMGConnect(csr, label, PETSC_FALSE, &lowest));
  for (*count = 0; *count <= most; ++*count) {
    PetscInt next = PETSC_MAX_INT;

    for (PetscInt i = 0; i < csr->n; i++)
      if (lowest[i] > part) next = PetscMin(next, lowest[i]);
    PetscCallMPI(MPI_Allreduce(&next, &part, 1, MPIU_INT, MPI_MIN, csr->comm));
    if (part == PETSC_MAX_INT) break;
    for (PetscInt i = 0; i < csr->n; i++)
      if (lowest[i] == part) number[i] = (SMGLabel)(*count % most);
  }
  if (*count > most) *count = 0;
  PetscCall(PetscFree(lowest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool HaveSamePattern(const SMGCsr *csr, PetscInt i, PetscInt j)
{
  for (const SMGCsrPart *part = csr->part; part < csr->part + csr->nparts; part++) {
    const size_t length = (size_t)SMGCsrLength(part, i);

    if (SMGCsrLength(part, i) != SMGCsrLength(part, j)) return PETSC_FALSE;
    if (length && memcmp(part->column + part->start[i], part->column + part->start[j], length * sizeof(PetscInt)) != 0) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* The next velocities that store the same columns, which are those of a node or of several. Returns the row after them. */
static PetscInt FindRun(const SMGCsr *csr, const SMGLabel label[], PetscInt first, PetscInt *length)
{
  PetscInt end = first + 1;

  for (*length = 1; end < csr->n && IsVelocity(label[end]) && HaveSamePattern(csr, first, end); end++) ++*length;
  return end;
}

/* Counts afresh at each node, so rows that are left out or added do not shift the others. `whole` is the share of the free velocities in complete nodes. */
static PetscErrorCode LabelByNode(const SMGCsr *csr, PetscInt ncomponents, SMGLabel label[], PetscReal *whole)
{
  PetscInt count[2] = {0, 0}, length;

  PetscFunctionBegin;
  for (PetscInt i = 0, end = 1; i < csr->n; i = end++) {
    if (!IsVelocity(label[i])) continue;
    end = FindRun(csr, label, i, &length);

    /* A node may have begun on the rank before. */
    const PetscInt begun = i || !csr->first ? 0 : ncomponents - length % ncomponents;
    /* In 3D, nodes on a wall may have lost a row each. */
    const PetscInt period = !begun && length % ncomponents && length % 2 == 0 ? 2 : ncomponents;

    for (PetscInt k = 0; k < length; k++) {
      SetComponent(&label[i + k], (begun + k) % period);
      count[length % ncomponents == 0] += !SMGLabelIsFixed(label[i + k]);
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, count, 2, MPIU_INT, MPI_SUM, csr->comm));
  *whole = (PetscReal)count[1] / (PetscReal)PetscMax(count[0] + count[1], 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AdoptIfBetter(const SMGCsr *csr, SMGLabel label[], PetscInt ncomponents, SMGUnknowns *u, PetscReal *best)
{
  PetscReal fitting = 0;

  PetscFunctionBegin;
  if (ncomponents) PetscCall(MeasureFit(csr, label, ncomponents, &fitting));
  if (fitting <= *best) PetscFunctionReturn(PETSC_SUCCESS);
  *best          = fitting;
  u->ncomponents = ncomponents;
  PetscCall(PetscArraycpy(u->label, label, csr->n));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Three components come before two, since halves of a 3D velocity can fit as well. */
static PetscErrorCode TryOrders(const SMGCsr *csr, SMGLabel label[], SMGUnknowns *u, PetscReal *best)
{
  PetscFunctionBegin;
  PetscCall(PetscArraycpy(label, u->label, csr->n));
  PetscCall(AdoptIfBetter(csr, label, u->ncomponents, u, best));
  for (PetscInt ncomponents = 3; ncomponents >= 2; ncomponents--) {
    for (int order = 0; order < ORDERS; order++) {
      PetscCall(LabelByOrder(csr, (Order)order, ncomponents, label));
      PetscCall(AdoptIfBetter(csr, label, ncomponents, u, best));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Complete nodes are better evidence than the two facts. Walls spoil those in most rows of a thin shell, and across thin cells any labels satisfy them. */
static PetscErrorCode TryNodes(const SMGCsr *csr, SMGLabel label[], SMGUnknowns *u, PetscReal *best)
{
  PetscFunctionBegin;
  for (PetscInt ncomponents = 3; ncomponents >= 2; ncomponents--) {
    PetscReal whole = 0;

    PetscCall(PetscArraycpy(label, u->label, csr->n));
    PetscCall(LabelByNode(csr, ncomponents, label, &whole));
    if (whole <= *best) continue;
    *best          = whole;
    u->ncomponents = ncomponents;
    PetscCall(PetscArraycpy(u->label, label, csr->n));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The Laplacian form does not couple the components. That comes first because it is exact, whereas an order that fits the interior can be wrong along a slip wall. */
PetscErrorCode SMGInferComponents(const SMGCsr *csr, SMGUnknowns *u)
{
  PetscReal best        = LEAST_FITTING;
  PetscInt  ncomponents = 0;
  SMGLabel *label;

  PetscFunctionBegin;
  PetscCall(SMGCsrCreateColumnData(csr, MPI_UNSIGNED_CHAR, u->label, &label));
  PetscCall(SMGNumberParts(csr, label, SMG_LABEL_PRESSURE, label, &ncomponents));
  PetscCall(AdoptIfBetter(csr, label, ncomponents > 1 ? ncomponents : 0, u, &best));
  if (best == LEAST_FITTING) PetscCall(TryNodes(csr, label, u, &best));
  if (best == LEAST_FITTING) PetscCall(TryOrders(csr, label, u, &best));
  if (best == LEAST_FITTING) u->ncomponents = 0;
  for (PetscInt i = 0; i < csr->n && !u->ncomponents; i++) SetComponent(&u->label[i], 0);
  PetscCall(PetscFree(label));
  PetscFunctionReturn(PETSC_SUCCESS);
}
