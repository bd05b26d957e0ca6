/*
  Whatever its scale, and the viscosity, a row of D weighs a step along each direction by one over the cell's width there.
  The widths are fitted to these ratios by least squares, one direction at a time. On a curved grid they are then those that the operator feels.
*/
#include "discover/lattice/grading.h"
#include "discover/subset.h"
#include "sys/agree.h"
#include "sys/memory.h"

/* Logarithms that differ by less count as equal. */
#define EVEN        1e-3
#define MOST_SWEEPS 50
/* Across so few cells every row may touch a wall. */
#define THIN 3

typedef struct {
  PetscInt  line[3];
  PetscReal moment[3]; /* its logarithm */
} Sample;

typedef struct {
  const SMGCsr *csr;
  SMGUnknowns  *u;
  PetscInt      ndirections, direction[3]; /* that are not thin */
  PetscReal    *width[3];                  /* the logarithm at each line of pressures; NaN where no row tells it */
} Grading;

static PetscBool IsThin(const SMGLattice *lattice, PetscInt d)
{
  return (PetscBool)(lattice->along[d].cells <= THIN && !lattice->along[d].periodic);
}

static PetscInt OffsetOfEntry(const SMGUnknowns *u, const SMGCsrEntry *e, PetscInt half[3])
{
  return SMGOffsetSplit(SMGLatticeUnwrap(u->lattice, u->site[e->column] - SMGSitePlace(u->site[e->row])), half);
}

/* Returns whether the row is whole, which shows in that it annihilates a uniform flow. */
static PetscBool TakeSample(const Grading *g, PetscInt row, Sample *sample)
{
  const PetscInt dim          = g->u->lattice->cell.dim;
  PetscReal      moment[3][3] = {{0}}, sum[3] = {0}, size[3] = {0};

  if (SMGSiteField(g->u->site[row]) != dim) return PETSC_FALSE;
  for (SMGCsrEntry e = SMGCsrRow(g->csr, row); SMGCsrNext(&e);) {
    PetscInt       half[3];
    const PetscInt field = g->u->site[e.column] == SMG_NO_SITE ? dim : OffsetOfEntry(g->u, &e, half);

    if (field >= dim) continue;
    sum[field] += e.value;
    size[field] += PetscAbsScalar(e.value);
    for (PetscInt d = 0; d < dim; d++) moment[d][field] += e.value * (PetscReal)half[d];
  }
  for (PetscInt k = 0; k < g->ndirections; k++) {
    const PetscInt  d      = g->direction[k];
    const PetscReal square = PetscSqr(moment[d][0]) + PetscSqr(moment[d][1]) + PetscSqr(moment[d][2]);

    if (!(PetscAbsReal(sum[d]) < PETSC_SQRT_MACHINE_EPSILON * size[d] && square > 0 && square < PETSC_MAX_REAL)) return PETSC_FALSE;
    sample->line[k]   = SMGSiteCell(g->u->site[row], d);
    sample->moment[k] = PetscLogReal(square) / 2;
  }
  return PETSC_TRUE;
}

static PetscErrorCode LooksEven(const Grading *g, PetscBool *even)
{
  PetscReal extreme[2][2] = {{PETSC_MIN_REAL, PETSC_MIN_REAL}, {PETSC_MIN_REAL, PETSC_MIN_REAL}};
  SMGSubset subset;
  Sample    sample;

  PetscFunctionBegin;
  SMGDrawSubset(g->u->n, g->u->label, SMG_LABEL_PRESSURE, &subset);
  for (const PetscInt *row = subset.row; row < subset.row + subset.count; row++) {
    if (!TakeSample(g, *row, &sample)) continue;
    for (PetscInt k = 1; k < g->ndirections; k++) {
      extreme[k - 1][0] = PetscMax(extreme[k - 1][0], sample.moment[0] - sample.moment[k]);
      extreme[k - 1][1] = PetscMax(extreme[k - 1][1], sample.moment[k] - sample.moment[0]);
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, extreme, 4, MPIU_REAL, MPI_MAX, g->csr->comm));
  *even = (PetscBool)(extreme[0][0] < EVEN - extreme[0][1] && extreme[1][0] < EVEN - extreme[1][1]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fits direction k to the others, and raises `change` to the largest that this brings. */
static PetscErrorCode FitDirection(const Grading *g, PetscInt k, PetscInt count, const Sample sample[], PetscReal *change)
{
  const PetscInt lines = g->u->lattice->along[g->direction[k]].size;
  PetscReal(*sum)[2];

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(lines, &sum));
  for (const Sample *s = sample; s < sample + count; s++) {
    for (PetscInt l = 0; l < g->ndirections; l++) {
      if (l == k) continue;
      sum[s->line[k]][0] += s->moment[l] + g->width[l][s->line[l]] - s->moment[k];
      sum[s->line[k]][1]++;
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sum, (PetscMPIInt)(2 * lines), MPIU_REAL, MPI_SUM, g->csr->comm));
  for (PetscInt j = 0; j < lines; j++) {
    if (sum[j][1] > 0) *change = PetscMax(*change, PetscAbsReal(sum[j][0] / sum[j][1] - g->width[k][j]));
    g->width[k][j] = sum[j][1] > 0 ? sum[j][0] / sum[j][1] : NAN;
  }
  PetscCall(PetscFree(sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FitWidths(const Grading *g)
{
  PetscReal change = INFINITY;
  PetscInt  count  = 0;
  Sample   *sample;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(SMGCountLabel(g->u->n, g->u->label, SMG_LABEL_PRESSURE) + 1, &sample));
  for (PetscInt i = 0; i < g->u->n; i++) count += TakeSample(g, i, &sample[count]);
  for (int sweep = 0; sweep < MOST_SWEEPS && change > EVEN / 100; sweep++) {
    change = 0;
    for (PetscInt k = 0; k < g->ndirections; k++) PetscCall(FitDirection(g, k, count, sample, &change));
  }
  PetscCall(PetscFree(sample));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Next to a wall the trend goes on, for the two lines that may have no whole rows. Other gaps repeat the width before them. */
static void FillGaps(PetscInt lines, PetscReal width[])
{
  PetscInt first = 0, last = lines - 1;

  while (first < last && PetscIsNanReal(width[first])) first++;
  while (first < last && PetscIsNanReal(width[last])) last--;
  for (PetscInt j = first + 1; j < last; j++)
    if (PetscIsNanReal(width[j])) width[j] = width[j - 1];
  for (PetscInt j = first - 1; j >= 0; j--) width[j] = first < last && first - j <= 2 ? 2 * width[j + 1] - width[j + 2] : width[j + 1];
  for (PetscInt j = last + 1; j < lines; j++) width[j] = first < last && j - last <= 2 ? 2 * width[j - 1] - width[j - 2] : width[j - 1];
}

/* A pressure at a node has the mean width of two cells. */
static void SpaceDirection(PetscBool centred, PetscReal width[], SMGDirection *along)
{
  PetscReal spread = 0;

  FillGaps(along->size, width);
  for (PetscInt c = 1; c < along->cells; c++) spread = PetscMax(spread, PetscAbsReal(width[c] - width[0]));
  for (PetscInt c = 0; c < along->cells && spread > EVEN; c++) {
    const PetscReal half = PetscExpReal((centred ? width[c] : (width[c] + width[(c + 1) % along->size]) / 2) - width[0]);

    for (PetscInt h = 2 * c + 1; h <= 2 * c + 2; h++) along->position[h] = along->position[h - 1] + half;
  }
}

PetscErrorCode SMGMeasureGrading(const SMGCsr *csr, SMGUnknowns *u)
{
  SMGLattice *lattice = u->lattice;
  Grading     g       = {.csr = csr, .u = u};
  PetscBool   even    = PETSC_TRUE;

  PetscFunctionBegin;
  for (PetscInt d = 0; d < lattice->cell.dim; d++)
    if (!IsThin(lattice, d)) g.direction[g.ndirections++] = d;
  if (g.ndirections > 1 && SMGLatticeIsEven(lattice)) PetscCall(LooksEven(&g, &even));
  if (even) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt k = 0; k < g.ndirections; k++) PetscCall(PetscCalloc1(lattice->along[g.direction[k]].size, &g.width[k]));
  PetscCall(FitWidths(&g));
  for (PetscInt k = 0; k < g.ndirections; k++) {
    SpaceDirection(lattice->cell.centred[lattice->cell.dim][g.direction[k]], g.width[k], &lattice->along[g.direction[k]]);
    PetscCall(PetscFree(g.width[k]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
