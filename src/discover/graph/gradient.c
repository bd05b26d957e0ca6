#include "discover/graph/gradient.h"
#include "discover/subset.h"
#include "sys/agree.h"
#include "sys/memory.h"

/* Of a pressure's largest entry: smaller ones are integrals that vanish but for rounding. */
#define ROUNDING 1e-10
/* Even in a modal basis, a velocity sees so many of a cell's pressures on average. */
#define LEAST_PER_CELL 1.2

/* Combines the ghosts' values into their owners', and hands the result back. */
static PetscErrorCode Combine(const SMGCsr *csr, MPI_Datatype type, MPI_Op op, void *own, const void *ghosts)
{
  PetscFunctionBegin;
  if (!csr->halo) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscSFReduceBegin(csr->halo, type, ghosts, own, op));
  PetscCall(PetscSFReduceEnd(csr->halo, type, ghosts, own, op));
  PetscCall(SMGCsrFillGhosts(csr, type, own));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Extract(SMGGradient *g)
{
  const SMGCsr   *csr     = g->csr;
  const SMGLabel *label   = g->label;
  PetscReal      *largest = g->largest;
  PetscInt        count   = 0;

  PetscFunctionBegin;
  /* Only the pages that are written cost anything. */
  PetscCall(SMGMallocLarge(SMGCsrEntries(csr) + 1, &g->column));
  PetscCall(SMGMallocLarge(SMGCsrEntries(csr) + 1, &g->value));
  PetscCall(SMGMallocLarge(csr->n + 1, &g->start));
  for (PetscInt i = 0; i < csr->n; i++) {
    g->start[i] = count;
    for (const SMGCsrPart *part = csr->part; part < csr->part + csr->nparts && SMGLabelIsFreeVelocity(label[i]); part++) {
      for (PetscInt k = part->start[i], end = part->start[i + 1]; k < end; k++) {
        const PetscInt j = part->shift + part->column[k];

        if (label[j] != SMG_LABEL_PRESSURE) continue;
        g->column[count]  = j;
        g->value[count++] = part->value[k];
        largest[j]        = PetscMax(largest[j], PetscAbsScalar(part->value[k]));
      }
    }
  }
  g->start[csr->n] = count;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool RepeatsPoint(const SMGGradient *g, PetscInt first, PetscInt end, PetscInt column)
{
  while (first < end && g->leader[g->column[first]] != g->leader[column]) first++;
  return (PetscBool)(first < end);
}

/* Drops the entries that are rounding beside the `largest` of their column, or with NULL those of a point that the row has already. */
static PetscErrorCode Prune(SMGGradient *g, const PetscReal largest[])
{
  PetscFunctionBegin;
  PetscCall(PetscArrayzero(g->ofLength, SMG_CUBE_CORNERS + 2));
  for (PetscInt i = 0, k = 0, kept = 0; i < g->csr->n; i++) {
    for (; k < g->start[i + 1]; k++) {
      if (largest ? !(PetscAbsReal(g->value[k]) > ROUNDING * largest[g->column[k]]) : RepeatsPoint(g, g->start[i], kept, g->column[k])) continue;
      g->column[kept]  = g->column[k];
      g->value[kept++] = g->value[k];
    }
    g->start[i + 1] = kept;
    if (SMGLabelIsFreeVelocity(g->label[i])) g->ofLength[PetscMin(SMGGradientLength(g, i), SMG_CUBE_CORNERS + 1)]++;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, g->ofLength, SMG_CUBE_CORNERS + 2, MPIU_INT64, MPI_SUM, g->csr->comm));
  g->velocities = 0;
  for (PetscInt length = 0; length < SMG_CUBE_CORNERS + 2; length++) g->velocities += g->ofLength[length];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Leads(const SMGGradient *g, PetscInt row)
{
  return (PetscBool)(g->label[row] == SMG_LABEL_PRESSURE && (!g->leader || g->leader[row] == g->csr->first + row));
}

/* Gives each column the least value among those with its key that a chain of rows ties it to. */
static PetscErrorCode SpreadLeast(const SMGGradient *g, const PetscInt64 key[], PetscInt value[])
{
  PetscFunctionBegin;
  for (PetscBool changed = PETSC_TRUE; changed;) {
    changed = PETSC_FALSE;
    PetscCall(Combine(g->csr, MPIU_INT, MPI_MIN, value, value + g->csr->n));
    for (PetscInt i = 0; i < g->csr->n; i++) {
      for (PetscInt k = g->start[i] + 1; k < g->start[i + 1]; k++) {
        const PetscInt a = g->column[k];
        PetscInt       l = k - 1;

        while (l >= g->start[i] && key[g->column[l]] != key[a]) l--;
        if (l < g->start[i] || value[g->column[l]] == value[a]) continue;
        value[a] = value[g->column[l]] = PetscMin(value[a], value[g->column[l]]);
        changed                        = PETSC_TRUE;
      }
    }
    PetscCall(SMGOnAnyRank(g->csr->comm, &changed));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NumberPoints(SMGGradient *g, const PetscInt64 key[])
{
  const PetscInt columns = g->csr->n + g->csr->nghosts;
  PetscInt       count   = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < g->csr->n; i++) count += Leads(g, i);
  PetscCall(PetscLayoutDestroy(&g->points));
  PetscCall(PetscLayoutCreateFromSizes(g->csr->comm, count, PETSC_DECIDE, 1, &g->points));
  count = g->points->rstart;
  for (PetscInt j = 0; j < columns; j++) g->point[j] = g->label[j] != SMG_LABEL_PRESSURE ? -1 : j < g->csr->n && Leads(g, j) ? count++ : PETSC_MAX_INT;
  if (key) PetscCall(SpreadLeast(g, key, g->point));
  else PetscCall(SMGCsrFillGhosts(g->csr, MPIU_INT, g->point));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGGradientCreate(const SMGCsr *csr, const SMGLabel label[], SMGGradient *g)
{
  PetscFunctionBegin;
  *g = (SMGGradient){.csr = csr};
  PetscCall(SMGCsrCreateColumnData(csr, MPI_UNSIGNED_CHAR, label, &g->label));
  PetscCall(SMGMallocLarge(csr->n + csr->nghosts + 1, &g->largest));
  PetscCall(PetscArrayzero(g->largest, csr->n + csr->nghosts));
  PetscCall(Extract(g));
  PetscCall(Combine(csr, MPIU_REAL, MPIU_MAX, g->largest, g->largest + csr->n));
  PetscCall(Prune(g, g->largest));
  PetscCall(SMGMallocLarge(csr->n + csr->nghosts + 1, &g->point));
  PetscCall(NumberPoints(g, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGGradientDestroy(SMGGradient *g)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(g->label));
  PetscCall(PetscFree(g->start));
  PetscCall(PetscFree(g->column));
  PetscCall(PetscFree(g->value));
  PetscCall(PetscFree(g->largest));
  PetscCall(PetscFree(g->leader));
  PetscCall(PetscFree(g->point));
  PetscCall(PetscLayoutDestroy(&g->points));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt64 HashVelocities(const SMGGradient *g, PetscInt row)
{
  uint64_t hash = 0;

  for (const SMGCsrPart *part = g->csr->part; part < g->csr->part + g->csr->nparts; part++) {
    for (PetscInt k = part->start[row]; k < part->start[row + 1]; k++)
      if (SMGLabelIsFreeVelocity(g->label[part->shift + part->column[k]]))
        hash += SMGHashMix((uint64_t)SMGCsrGlobalColumn(g->csr, part->shift + part->column[k]) + 1);
  }
  return (PetscInt64)(hash >> 1);
}

static PetscErrorCode MakeKeys(const SMGGradient *g, PetscInt run, PetscInt64 key[])
{
  PetscInt place = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < g->csr->n && run; i++) place += SMGLabelIsMeshPressure(g->label[i]);
  PetscCall(SMGFirstOnRank(g->csr->comm, place, &place));
  for (PetscInt i = 0; i < g->csr->n; i++) key[i] = !SMGLabelIsMeshPressure(g->label[i]) ? -1 : run ? place++ / run : HashVelocities(g, i);
  PetscCall(SMGCsrFillGhosts(g->csr, MPIU_INT64, key));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A velocity touches no more cells than a cube has corners. */
static PetscErrorCode LookLikeCells(const SMGGradient *g, const PetscInt64 key[], PetscInt corners, PetscBool *alike)
{
  PetscInt  sum[3] = {0}; /* pressures, cells, and rows with too many */
  SMGSubset subset;

  PetscFunctionBegin;
  SMGDrawSubset(g->csr->n, g->label, 0, &subset);
  for (const PetscInt *row = subset.row; row < subset.row + subset.count; row++) {
    PetscInt cells = 0;

    for (PetscInt k = g->start[*row], l; k < g->start[*row + 1]; k++, cells += l + 1 == k)
      for (l = g->start[*row]; key[g->column[l]] != key[g->column[k]];) l++;
    sum[0] += SMGGradientLength(g, *row);
    sum[1] += cells;
    sum[2] += cells > corners;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sum, 3, MPIU_INT, MPI_SUM, g->csr->comm));
  *alike = (PetscBool)(sum[0] > LEAST_PER_CELL * (PetscReal)sum[1] && !sum[2]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGGradientJoinCells(SMGGradient *g, PetscInt run, PetscBool *joined)
{
  const PetscInt columns = g->csr->n + g->csr->nghosts;
  PetscInt64    *key;

  PetscFunctionBegin;
  PetscCall(SMGMallocLarge(columns + 1, &key));
  PetscCall(MakeKeys(g, run, key));
  PetscCall(LookLikeCells(g, key, run ? 1 << (run - 1) : SMG_CUBE_CORNERS, joined));
  if (*joined) {
    PetscCall(SMGMallocLarge(columns + 1, &g->leader));
    for (PetscInt j = 0; j < columns; j++) g->leader[j] = SMGCsrGlobalColumn(g->csr, j);
    PetscCall(SpreadLeast(g, key, g->leader));
    PetscCall(NumberPoints(g, key));
    PetscCall(Prune(g, NULL));
  }
  PetscCall(PetscFree(key));
  PetscFunctionReturn(PETSC_SUCCESS);
}
