/*
  Classical algebraic interpolation, for each velocity component from A and for the pressure from C - D W G.
  The coarse points are a maximal independent set in the graph of strong couplings. Every other point takes a mean of its strong
  coarse neighbours, one Jacobi step extends that to distance two, and the largest weights are kept.
*/
#include "coarsen/keep.h"
#include "coarsen/multipliers.h"
#include "sys/agree.h"
#include "sys/csr.h"
#include "sys/map.h"
#include "sys/memory.h"
#include "sys/product.h"
#include <petscsf.h>

/* A pressure that is coarser than the velocity loses modes that no smoother reaches. It waits until the velocity's nodes are fewer by this. */
#define MATCHING_RATIO 0.85
/* A finest velocity with so many nodes to each pressure has bubbles or a higher order, which the first coarsening removes. The pressure waits for that too. */
#define RICHER 1.25
/* A handful of pressures is not coarsened: a single one would hide the constant's singularity in rounding. */
#define FEWEST_PRESSURES 32
/* A coupling is strong from this fraction of its row's strongest. Along stretched quadratic elements the weak direction has up to half. */
#define STRONG                0.25
#define STRONG_IF_DIRECTIONAL 0.6
/* A row whose sum is this much of its diagonal, as under a large mass term, is left to the smoother. */
#define DOMINANT     0.5
#define MOST_WEIGHTS 3
#define LEAST_WEIGHT 0.2
/* With fewer rows than this on a rank, messages cost more than arithmetic. */
#define LEAST_ROWS_A_RANK 200
/* Rows wait for those of lower ranks for so many rounds. Where ranks are only a row thick that would take a round for each, so a random order follows. */
#define ORDERED_ROUNDS 8

enum {
  UNDECIDED = -4,
  DEFERRED,
  LEFT_OUT,
  FINE
};

typedef struct {
  SMGRows   strong; /* the local columns that each row depends on strongly, and the weights that relaxing it gives them */
  PetscInt *point;  /* of every column: one of the states above, or the global number of a coarse point */
} Graph;

/* What the velocity has beyond a scalar problem: on this level, and then on the coarse one. */
typedef struct {
  const SMGLabel *label;
  SMGPreserved   *preserved;
  SMGLabel       *coarseLabel;
  SMGModes        modes;
} Velocity;

/* Weak couplings are lumped into the diagonal, so the weights add up to one wherever the row adds up to zero. */
static void AddStrongCouplings(const SMGCsr *csr, const SMGLabel label[], PetscReal fraction, PetscInt i, Graph *g)
{
  PetscReal diagonal = 0, sum = 0, least = 0, most = 0, strong = 0;

  for (SMGCsrEntry e = SMGCsrRow(csr, i); SMGCsrNext(&e);) {
    if (label && label[e.column] != label[i]) continue;
    sum += e.value;
    if (e.column == i) diagonal = e.value;
    else {
      least = PetscMin(least, e.value);
      most  = PetscMax(most, e.value);
    }
  }

  const PetscReal sign = PetscSignReal(diagonal), threshold = fraction * (diagonal > 0 ? -least : most);

  g->point[i] = sign * sum < DOMINANT * sign * diagonal ? UNDECIDED : LEFT_OUT;
  for (SMGCsrEntry e = SMGCsrRow(csr, i); g->point[i] == UNDECIDED && SMGCsrNext(&e);) {
    if (-sign * e.value < threshold || (label && label[e.column] != label[i])) continue;
    SMGRowsAdd(&g->strong, e.column, -sign * e.value);
    strong -= sign * e.value;
  }
  for (PetscInt k = g->strong.start[i]; k < g->strong.count; k++) g->strong.value[k] /= strong + PetscMax(sign * sum, 0);
  SMGRowsEndRow(&g->strong);
}

/* Multipliers whose means overlap by half or more hold nearly the same. One that has no such neighbour stays as it is. */
static void AddOverlaps(const SMGCsr *csr, const SMGLabel label[], PetscInt i, Graph *g)
{
  const PetscScalar diagonal = SMGCsrDiagonal(csr, i);
  PetscReal         sum      = 0;

  g->point[i] = UNDECIDED;
  for (SMGCsrEntry e = SMGCsrRow(csr, i); diagonal != 0 && SMGCsrNext(&e);) {
    if (label[e.column] != label[i] || e.column == i || e.value / diagonal < 0.5) continue;
    SMGRowsAdd(&g->strong, e.column, e.value / diagonal);
    sum += e.value / diagonal;
  }
  for (PetscInt k = g->strong.start[i]; k < g->strong.count; k++) g->strong.value[k] /= sum;
  SMGRowsEndRow(&g->strong);
}

static PetscBool WaitsFor(const SMGCsr *csr, PetscInt round, PetscInt i, PetscInt j)
{
  if (j < csr->n) return PETSC_FALSE;
  if (round < ORDERED_ROUNDS) return (PetscBool)(SMGCsrGlobalColumn(csr, j) < csr->first);
  return (PetscBool)(SMGHashMix((uint64_t)SMGCsrGlobalColumn(csr, j)) < SMGHashMix((uint64_t)SMGCsrGlobalColumn(csr, i)));
}

/* Rows go in order, which on a mesh gives a more regular set than a random order does. */
static PetscInt Decide(const SMGCsr *csr, const Graph *g, PetscInt round, PetscInt i)
{
  PetscInt decision = 0;

  for (PetscInt k = g->strong.start[i]; k < g->strong.start[i + 1]; k++) {
    const PetscInt j = g->strong.column[k];

    if (g->point[j] >= 0) return FINE;
    if (g->point[j] == UNDECIDED && WaitsFor(csr, round, i, j)) decision = UNDECIDED;
  }
  return decision;
}

/* Where a flow runs against the order, no row depends on an earlier one, and all would be coarse. So what a coarse point depends on lets the others go first. */
static void Defer(const SMGCsr *csr, const Graph *g, PetscInt i)
{
  for (PetscInt k = g->strong.start[i]; k < g->strong.start[i + 1]; k++)
    if (g->strong.column[k] < csr->n && g->point[g->strong.column[k]] == UNDECIDED) g->point[g->strong.column[k]] = DEFERRED;
}

static PetscErrorCode DecideRows(const SMGCsr *csr, Graph *g, PetscBool defers, PetscInt *count)
{
  PetscBool waiting = PETSC_TRUE;

  PetscFunctionBegin;
  for (PetscInt round = 0; waiting; round++) {
    waiting = PETSC_FALSE;
    PetscCall(SMGCsrFillGhosts(csr, MPIU_INT, g->point));
    for (PetscInt i = 0; i < csr->n; i++) {
      if (g->point[i] != UNDECIDED) continue;
      g->point[i] = Decide(csr, g, round, i);
      *count += g->point[i] >= 0;
      if (g->point[i] >= 0 && defers) Defer(csr, g, i);
      if (g->point[i] == UNDECIDED) waiting = PETSC_TRUE;
    }
    PetscCall(SMGOnAnyRank(csr->comm, &waiting));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ChooseCoarsePoints(const SMGCsr *csr, Graph *g, PetscInt *count)
{
  PetscInt next;

  PetscFunctionBegin;
  *count = 0;
  PetscCall(DecideRows(csr, g, PETSC_TRUE, count));
  for (PetscInt i = 0; i < csr->n; i++)
    if (g->point[i] == DEFERRED) g->point[i] = UNDECIDED;
  PetscCall(DecideRows(csr, g, PETSC_FALSE, count));
  PetscCall(SMGFirstOnRank(csr->comm, *count, &next));
  for (PetscInt i = 0; i < csr->n; i++)
    if (g->point[i] >= 0) g->point[i] = next++;
  PetscCall(SMGCsrFillGhosts(csr, MPIU_INT, g->point));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal WeightOfCoarsePoints(const Graph *g, PetscInt i)
{
  PetscReal sum = 0;

  for (PetscInt k = g->strong.start[i]; k < g->strong.start[i + 1]; k++)
    if (g->point[g->strong.column[k]] >= 0) sum += g->strong.value[k];
  return sum;
}

static PetscErrorCode ListMeans(const SMGCsr *csr, const Graph *g, SMGRows *rows)
{
  PetscFunctionBegin;
  PetscCall(SMGRowsBegin(csr->n, (size_t)csr->n + (size_t)g->strong.start[csr->n], rows));
  for (PetscInt i = 0; i < csr->n; i++, SMGRowsEndRow(rows)) {
    const PetscReal sum = WeightOfCoarsePoints(g, i);

    if (g->point[i] >= 0) SMGRowsAdd(rows, g->point[i], 1);
    for (PetscInt k = g->strong.start[i]; k < g->strong.start[i + 1] && g->point[i] == FINE; k++)
      if (g->point[g->strong.column[k]] >= 0) SMGRowsAdd(rows, g->point[g->strong.column[k]], g->strong.value[k] / sum);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A fine point's own mean stands for all its coarse neighbours. */
static PetscErrorCode CreateJacobiStep(const SMGCsr *csr, const Graph *g, Mat *step)
{
  SMGRows rows;

  PetscFunctionBegin;
  PetscCall(SMGRowsBegin(csr->n, (size_t)csr->n + (size_t)g->strong.start[csr->n], &rows));
  for (PetscInt i = 0; i < csr->n; i++, SMGRowsEndRow(&rows)) {
    SMGRowsAdd(&rows, csr->first + i, g->point[i] == FINE ? WeightOfCoarsePoints(g, i) : 1);
    for (PetscInt k = g->strong.start[i]; k < g->strong.start[i + 1] && g->point[i] == FINE; k++)
      if (g->point[g->strong.column[k]] == FINE) SMGRowsAdd(&rows, SMGCsrGlobalColumn(csr, g->strong.column[k]), g->strong.value[k]);
  }
  PetscCall(SMGRowsFinish(&rows, csr->comm, csr->n, step));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the largest of some positive weights, scaled to the sum of all. */
static void AddLargest(PetscInt n, const PetscInt column[], const PetscScalar weight[], SMGRows *rows)
{
  PetscInt  best[MOST_WEIGHTS + 1], count = 0;
  PetscReal all = 0, kept = 0;

  for (PetscInt k = 0; k < n; k++) {
    PetscInt at = count;

    for (; at > 0 && weight[best[at - 1]] < weight[k]; at--) best[at] = best[at - 1];
    best[at] = k;
    count    = PetscMin(count + 1, MOST_WEIGHTS);
    all += weight[k];
  }
  while (count > 1 && weight[best[count - 1]] < LEAST_WEIGHT * weight[best[0]]) count--;
  for (PetscInt k = 0; k < count; k++) kept += weight[best[k]];
  for (PetscInt k = 0; k < count; k++) SMGRowsAdd(rows, column[best[k]], weight[best[k]] * all / kept);
}

static PetscErrorCode Truncate(MPI_Comm comm, const SMGRows *full, PetscInt ncolumns, Mat *P)
{
  SMGRows rows;

  PetscFunctionBegin;
  PetscCall(SMGRowsBegin(full->nrows, (size_t)full->nrows * MOST_WEIGHTS, &rows));
  for (PetscInt i = 0; i < full->nrows; i++, SMGRowsEndRow(&rows))
    AddLargest(full->start[i + 1] - full->start[i], full->column + full->start[i], full->value + full->start[i], &rows);
  PetscCall(SMGRowsFinish(&rows, comm, ncolumns, P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first rank of each group of consecutive ranks takes the group's coarse points, which keep their numbers. */
static PetscErrorCode CountGathered(PetscLayout coarse, PetscInt *count)
{
  PetscMPIInt rank, group = 1;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(coarse->comm, &rank));
  while (group < coarse->size && (PetscInt64)coarse->N * group < (PetscInt64)LEAST_ROWS_A_RANK * coarse->size) group *= 2;
  *count = rank % group ? 0 : coarse->range[PetscMin(rank + group, coarse->size)] - coarse->range[rank];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GatherLabels(const SMGCsr *csr, const Graph *g, const SMGLabel label[], PetscLayout chosen, Mat P, SMGLabel **coarseLabel)
{
  SMGLabel *own;
  PetscInt  first, end, *number;
  PetscSF   sf;

  PetscFunctionBegin;
  PetscCall(MatGetOwnershipRangeColumn(P, &first, &end));
  PetscCall(PetscMalloc2(chosen->n, &own, end - first, &number));
  PetscCall(PetscMalloc1(end - first + 1, coarseLabel));
  for (PetscInt i = 0; i < csr->n; i++)
    if (g->point[i] >= 0) own[g->point[i] - chosen->rstart] = label[i];
  for (PetscInt j = first; j < end; j++) number[j - first] = j;
  PetscCall(PetscSFCreate(csr->comm, &sf));
  PetscCall(PetscSFSetGraphLayout(sf, chosen, end - first, NULL, PETSC_OWN_POINTER, number));
  PetscCall(SMGBroadcast(sf, MPI_UNSIGNED_CHAR, own, *coarseLabel));
  PetscCall(PetscSFDestroy(&sf));
  PetscCall(PetscFree2(own, number));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* In place of the truncation. The rows that cannot be fitted are to be kept. */
static PetscErrorCode Fit(const SMGCsr *csr, const Graph *g, SMGRows *full, PetscInt ncolumns, Velocity *v, Mat *P)
{
  PetscBool *coarse;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(csr->n + 1, &coarse));
  for (PetscInt i = 0; i < csr->n; i++) coarse[i] = (PetscBool)(g->point[i] >= 0);
  PetscCall(SMGRowsFinish(full, csr->comm, ncolumns, P));
  PetscCall(SMGModesRestrict(&v->preserved->modes, *P, coarse, &v->modes));
  PetscCall(SMGModesFit(&v->preserved->modes, &v->modes, MOST_WEIGHTS, P, v->preserved->kept));
  PetscCall(PetscFree(coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Interpolate(const SMGCsr *csr, Graph *g, Velocity *v, Mat *P)
{
  PetscInt    count;
  PetscLayout chosen;
  SMGRows     rows;
  Mat         step, means;

  PetscFunctionBegin;
  PetscCall(ChooseCoarsePoints(csr, g, &count));
  PetscCall(PetscLayoutCreateFromSizes(csr->comm, count, PETSC_DECIDE, 1, &chosen));
  PetscCall(ListMeans(csr, g, &rows));
  PetscCall(CreateJacobiStep(csr, g, &step));
  PetscCall(SMGRowsFinish(&rows, csr->comm, count, &means));
  PetscCall(SMGProductRows(NULL, step, means, &rows));
  PetscCall(MatDestroy(&means));
  PetscCall(CountGathered(chosen, &count));
  PetscCall(v && v->preserved && v->preserved->modes.count ? Fit(csr, g, &rows, count, v, P) : Truncate(csr->comm, &rows, count, P));
  if (v) PetscCall(GatherLabels(csr, g, v->label, chosen, *P, &v->coarseLabel));
  PetscCall(SMGRowsDestroy(&rows));
  PetscCall(MatDestroy(&step));
  PetscCall(PetscLayoutDestroy(&chosen));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Only rows with the same label interpolate from each other; there may be none. `v` is NULL but for the velocity. Few columns are gathered on fewer ranks. */
static PetscErrorCode CreateInterpolation(Mat A, const SMGLabel label[], PetscBool directional, Velocity *v, Mat *P)
{
  const PetscReal strong      = directional ? STRONG_IF_DIRECTIONAL : STRONG;
  SMGLabel       *columnLabel = NULL;
  SMGCsr          csr;
  Graph           g;

  PetscFunctionBegin;
  PetscCall(SMGCsrOpen(A, &csr));
  if (label) PetscCall(SMGCsrCreateColumnData(&csr, MPI_UNSIGNED_CHAR, label, &columnLabel));
  PetscCall(SMGRowsBegin(csr.n, SMGCsrEntries(&csr), &g.strong));
  PetscCall(SMGMallocLarge(csr.n + csr.nghosts, &g.point));
  for (PetscInt i = 0; i < csr.n; i++) {
    if (label && label[i] >= SMG_KIND_MULTIPLIER) AddOverlaps(&csr, columnLabel, i, &g);
    else AddStrongCouplings(&csr, columnLabel, strong, i, &g);
  }
  PetscCall(Interpolate(&csr, &g, v, P));
  PetscCall(SMGRowsDestroy(&g.strong));
  PetscCall(PetscFree(g.point));
  PetscCall(PetscFree(columnLabel));
  PetscCall(SMGCsrClose(&csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* All components of a node get the same weights, so that a frame can mix them. */
static PetscErrorCode InterpolateByNode(const SMGCoarseningInput *in, PetscBool directional, Mat *P, SMGLabel **coarseLabel)
{
  const PetscInt dim = in->frames.dim;
  PetscInt       n;
  Mat            scalar, weights;
  SMGRows        rows;

  PetscFunctionBegin;
  PetscCall(SMGFramesCreateScalar(&in->frames, in->K->blocks.A, &scalar));
  PetscCall(CreateInterpolation(scalar, NULL, directional, NULL, &weights));
  PetscCall(MatGetLocalSize(weights, NULL, &n));
  PetscCall(SMGProductRows(NULL, in->frames.nodeOf, weights, &rows));
  for (PetscInt k = 0; k < rows.count; k++) rows.column[k] *= dim;
  PetscCall(SMGRowsFinish(&rows, PetscObjectComm((PetscObject)scalar), n * dim, P));
  PetscCall(SMGFramesTurn(&in->frames, P));
  PetscCall(PetscMalloc1(n * dim + 1, coarseLabel));
  for (PetscInt j = 0; j < n * dim; j++) (*coarseLabel)[j] = (SMGLabel)(j % dim);
  PetscCall(MatDestroy(&scalar));
  PetscCall(MatDestroy(&weights));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode InterpolatePressure(const SMGCoarseningInput *in, PetscBool directional, Mat *P)
{
  const SMGBlocks *K    = &in->K->blocks;
  SMGLabel        *kind = NULL;

  PetscFunctionBegin;
  if (in->multipliers) PetscCall(SMGSortPressures(K, &kind));
  PetscCall(CreateInterpolation(K->S, kind, directional, NULL, P));
  PetscCall(PetscFree(kind));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Coarsen(const SMGCoarseningInput *in, SMGTransfer *transfer)
{
  const SMGBlocks *K           = &in->K->blocks;
  const PetscBool  directional = (PetscBool)(in->directional || transfer->stretched);
  Velocity         v           = {.label = K->component, .preserved = in->preserved};
  const PetscBool  richer      = (PetscBool)(!in->depth && K->N[0] > RICHER * (PetscReal)K->N[1] * PetscMax(transfer->fine->ncomponents, 2));
  PetscInt         velocities;

  PetscFunctionBegin;
  if (in->frames.nodeOf) PetscCall(InterpolateByNode(in, directional, &transfer->byField[0], &v.coarseLabel));
  else PetscCall(CreateInterpolation(K->A, K->component, directional, &v, &transfer->byField[0]));
  PetscCall(MatGetSize(transfer->byField[0], NULL, &velocities));
  if (!richer && K->N[1] > FEWEST_PRESSURES && velocities <= MATCHING_RATIO * (PetscReal)K->N[1] * PetscMax(transfer->fine->ncomponents, 2))
    PetscCall(InterpolatePressure(in, directional, &transfer->byField[1]));
  transfer->moreSteps = richer && transfer->fine->ncomponents == 3;
  transfer->source    = transfer->byField[1] ? "strong couplings of velocity and pressure" : "strong couplings of the velocity, with the pressure kept";
  PetscCall(SMGCompleteTransfer(in, &v.modes, &v.coarseLabel, transfer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const SMGCoarsener SMGClassicalCoarsener = {.coarsen = Coarsen, .steps = 2};
