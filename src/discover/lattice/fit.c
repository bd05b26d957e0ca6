/*
  The pressures' coordinates give lines, and every unknown a mark on or between them. Sites first hold these marks plus one;
  the marks that each field uses then tell its density and staggering, and where the lattice's cells begin.
*/
#include "discover/lattice/fit.h"
#include "discover/lattice/couplings.h"
#include "discover/lattice/gridlines.h"
#include "lattice/exchange.h"
#include "lattice/partition.h"
#include "sys/memory.h"

/* Holes may take most of the box, but scattered points must not pass for a lattice. */
#define MAX_POINTS_PER_PRESSURE 8
#define LEAST_WITH_NEIGHBOUR    0.25
/* With fewer gaps than this, no field can have them at every other point. */
#define NEARLY_FULL    0.99
#define LINE_TOLERANCE 1e-9

static const char crowded[] = "two unknowns of one field fall on the same lattice point";

typedef struct {
  const SMGCsr *csr;
  SMGPositions  positions;
  SMGUnknowns  *u;
  SMGGridLines  grid[3];
  PetscInt      shift[3];             /* from a site's first number to its half index: 0 with centred pressures, else -1 */
  PetscBool     periodic[3], centred; /* the last as far as the rows of D tell */
  const char   *whyNot;
} Fit;

/* Over a field's sites: minus the least and the greatest of their numbers along each direction, and the parities met. */
typedef struct {
  PetscInt negatedLeast[3], greatest[3], parity[3][2];
} Extent;

static const PetscReal *PositionOf(const Fit *fit, PetscInt row)
{
  const PetscInt rows = fit->positions.rowsPerPoint;

  return fit->positions.x + (size_t)(rows == 1 ? row : row / rows) * (size_t)fit->positions.dim;
}

static PetscErrorCode DrawLines(Fit *fit)
{
  const PetscInt dim       = fit->positions.dim;
  PetscReal      bound[6]  = {PETSC_MIN_REAL, PETSC_MIN_REAL, PETSC_MIN_REAL, PETSC_MIN_REAL, PETSC_MIN_REAL, PETSC_MIN_REAL};
  PetscReal      pressures = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < fit->u->n; i++) {
    if (!SMGLabelIsMeshPressure(fit->u->label[i])) continue;
    pressures++;
    for (PetscInt d = 0; d < dim; d++) {
      const PetscReal x = PositionOf(fit, i)[d];

      bound[d]     = x <= PETSC_MAX_REAL ? PetscMax(bound[d], x) : INFINITY;
      bound[3 + d] = PetscMax(bound[3 + d], -x);
      PetscCall(SMGGridLinesOffer(&fit->grid[d], x));
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, bound, 6, MPIU_REAL, MPI_MAX, fit->csr->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &pressures, 1, MPIU_REAL, MPI_SUM, fit->csr->comm));
  for (PetscInt d = 0; d < dim; d++) {
    const PetscReal extent = bound[d] + bound[3 + d];

    if (PetscIsInfOrNanReal(extent)) fit->whyNot = "some coordinates are not finite";
    if (fit->whyNot) PetscFunctionReturn(PETSC_SUCCESS);
    PetscCall(SMGGridLinesSort(&fit->grid[d], LINE_TOLERANCE * extent + 16 * PETSC_MACHINE_EPSILON * PetscMax(bound[d], bound[3 + d])));
  }
  PetscCall(SMGGridLinesShare(fit->grid, dim, MAX_POINTS_PER_PRESSURE * pressures, fit->csr->comm, &fit->whyNot));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MarkRows(Fit *fit)
{
  const PetscInt dim     = fit->positions.dim;
  SMGUnknowns   *u       = fit->u;
  PetscReal      last[3] = {NAN, NAN, NAN};
  PetscInt       mark[3] = {-1, -1, -1};

  PetscFunctionBegin;
  PetscCall(SMGMallocLarge(u->n + fit->csr->nghosts, &u->site));
  for (PetscInt i = 0; i < u->n; i++) {
    const PetscReal *x = PositionOf(fit, i);

    u->site[i] = SMG_NO_SITE;
    if (SMGLabelIsFixed(u->label[i])) continue;
    for (PetscInt d = 0; d < dim; d++) {
      if (x[d] != last[d]) PetscCall(SMGGridLinesLocate(&fit->grid[d], x[d], &mark[d]));
      last[d] = x[d];
    }
    u->site[i] = SMGSiteMake(SMGLabelIsPressure(u->label[i]) ? dim : u->label[i], (PetscInt[3]){mark[0] + 1, mark[1] + 1, mark[2] + 1});
  }
  PetscCall(SMGCsrFillGhosts(fit->csr, MPIU_INT64, u->site));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void Widen(Extent *e, PetscInt d, PetscInt half)
{
  if (PetscUnlikely(-half > e->negatedLeast[d])) e->negatedLeast[d] = -half;
  if (PetscUnlikely(half > e->greatest[d])) e->greatest[d] = half;
  e->parity[d][half & 1] = 1;
}

static PetscErrorCode MeasureExtents(const Fit *fit, Extent extent[SMG_STOKES_FIELDS])
{
  const SMGSite *site                    = fit->u->site;
  SMGSite        line[SMG_STOKES_FIELDS] = {0}; /* that each field met last */

  PetscFunctionBegin;
  for (PetscInt f = 0; f < SMG_STOKES_FIELDS; f++) {
    extent[f] = (Extent){.negatedLeast = {-SMG_MAX_HALF, -SMG_MAX_HALF, -SMG_MAX_HALF}};
    line[f]   = SMG_NO_SITE;
  }
  for (PetscInt i = 0, n = fit->u->n; i < n; i++) {
    const PetscInt f = SMGSiteField(site[i]);

    if (site[i] == SMG_NO_SITE) continue;
    Widen(&extent[f], 0, SMGSiteHalf(site[i], 0));
    for (PetscInt d = 1; d < 3 && site[i] >> SMG_SITE_BITS != line[f]; d++) Widen(&extent[f], d, SMGSiteHalf(site[i], d));
    line[f] = site[i] >> SMG_SITE_BITS;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, extent, (PetscMPIInt)(SMG_STOKES_FIELDS * sizeof(Extent) / sizeof(PetscInt)), MPIU_INT, MPI_MAX, fit->csr->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Pressures have odd numbers. They are also centred if a field lies only between them, or before the first. */
static void DescribeDirection(Fit *fit, const Extent extent[], PetscInt d, SMGCell *cell, PetscInt *cells)
{
  const PetscInt nlines  = fit->grid[d].nlines;
  PetscBool      centred = (PetscBool)(fit->centred && extent[0].parity[d][0]);
  PetscInt       last    = 0;

  for (PetscInt f = 0; f <= cell->dim; f++) {
    if (!extent[f].parity[d][0] && !extent[f].parity[d][1]) fit->whyNot = "a field has no free unknowns";
    if (!extent[f].parity[d][1] || extent[f].negatedLeast[d] == 0) centred = PETSC_TRUE;
    last = PetscMax(last, extent[f].greatest[d]);
  }
  for (PetscInt f = 0; f <= cell->dim; f++) {
    cell->density[f][d] = PetscMax(extent[f].parity[d][0] + extent[f].parity[d][1], 1);
    cell->centred[f][d] = (PetscBool)(centred && !extent[f].parity[d][0]);
    if (f < cell->dim && cell->density[f][d] != cell->density[0][d] && !fit->whyNot) fit->whyNot = "the velocity components lie on grids of different fineness";
  }
  fit->shift[d] = centred ? 0 : -1;
  *cells        = centred || fit->periodic[d] || last == 2 * nlines ? nlines : nlines - 1;
}

/* Even spacing is made exact, so that the interpolation's weights repeat to the last bit. The velocities of Q3/Q2 and Q4/Q3 are not midway between the lines. */
static PetscErrorCode SetPositions(const Fit *fit, PetscInt d, SMGDirection *along)
{
  const SMGGridLines *grid = &fit->grid[d];
  const PetscInt      n = grid->nlines, first = 1 + fit->shift[d];
  const PetscReal     step      = (grid->line[n - 1] - grid->line[0]) / (PetscReal)(n - 1);
  PetscBool           even      = PETSC_TRUE;
  PetscInt            offCentre = 0;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, grid->between, (PetscMPIInt)n + 1, MPIU_REAL, MPI_MAX, fit->csr->comm));
  for (PetscInt j = 1; j < n; j++) {
    const PetscReal gap = grid->line[j] - grid->line[j - 1];
    const PetscReal off = grid->between[j] > PETSC_MIN_REAL && !grid->byHalves ? PetscAbsReal(grid->line[j] - grid->between[j] - gap / 2) : 0;

    if (PetscAbsReal(gap - step) > 1e-3 * step || off > 1e-3 * step) even = PETSC_FALSE;
    offCentre += off > 0.1 * gap;
  }
  if (2 * offCentre > n && fit->u->lattice->cell.density[0][d] == 2) fit->u->highOrder = PETSC_TRUE;
  if (even) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt h = first; h <= 2 * along->cells; h++) {
    const PetscInt j = (h - first) / 2, next = j + 1;

    if (j < n && (h - first) % 2 == 0) along->position[h] = grid->line[j];
    else if (j < n && grid->between[next] > PETSC_MIN_REAL) along->position[h] = grid->between[next];
    else along->position[h] = next < n ? (grid->line[j] + grid->line[next]) / 2 : 2 * along->position[h - 1] - along->position[h - 2];
  }
  if (first) along->position[0] = grid->between[0] > PETSC_MIN_REAL ? grid->between[0] : 2 * along->position[1] - along->position[2];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Turns marks into half indices. In a periodic direction, a point after the last cell is the first cell's. */
static void SettleSites(const Fit *fit, const SMGLattice *lattice)
{
  const SMGSite  shift = SMGSiteMake(0, fit->shift);
  SMGSite       *site  = fit->u->site;
  const PetscInt n     = fit->u->n + fit->csr->nghosts;

  for (PetscInt i = 0; i < n && shift; i++) site[i] += site[i] == SMG_NO_SITE ? 0 : shift;
  for (PetscInt d = 0; d < 3; d++) {
    const PetscInt period = 2 * lattice->along[d].cells;

    for (PetscInt i = 0; i < n && fit->periodic[d]; i++)
      if (SMGSiteHalf(site[i], d) == period) site[i] -= (SMGSite)period << (d * SMG_SITE_BITS);
  }
}

static PetscErrorCode BuildLattice(Fit *fit)
{
  SMGCell     cell     = {.dim = fit->positions.dim};
  PetscInt    cells[3] = {0};
  Extent      extent[SMG_STOKES_FIELDS];
  SMGLattice *lattice;

  PetscFunctionBegin;
  PetscCall(MeasureExtents(fit, extent));
  for (PetscInt f = 0; f < SMG_STOKES_FIELDS; f++) cell.density[f][2] = 1;
  for (PetscInt d = 0; d < cell.dim; d++) DescribeDirection(fit, extent, d, &cell, &cells[d]);
  if (fit->whyNot) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGLatticeCreate(fit->csr->comm, &cell, cells, fit->periodic, &lattice));
  fit->u->lattice = lattice;
  for (PetscInt d = 0; d < cell.dim; d++) {
    PetscCall(SetPositions(fit, d, &lattice->along[d]));
    for (PetscInt f = 0; f <= cell.dim && !fit->periodic[d]; f++) {
      lattice->range[f].lo[d] = SMGIndexOfHalf(&cell, f, d, fit->shift[d] - extent[f].negatedLeast[d]);
      lattice->range[f].hi[d] = SMGIndexOfHalf(&cell, f, d, fit->shift[d] + extent[f].greatest[d]) + 1;
    }
  }
  SettleSites(fit, lattice);
  PetscCall(SMGPartitionChoose(lattice, fit->u->n, fit->u->site));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Counts a field's points on this rank that have room for a next one along d, and those where that is taken. */
static void CountNeighbours(const SMGLattice *lattice, const SMGLayout *layout, const unsigned char taken[], PetscInt field, PetscInt d, PetscInt64 count[2])
{
  const SMGCell *cell  = &lattice->cell;
  SMGBox         first = SMGLatticeFieldBox(lattice, field, &lattice->owned);

  first.hi[d]--;
  for (SMGBoxPoint p = SMGBoxStart(&first); SMGBoxNext(&p);) {
    for (PetscInt step = 0; step < 2; step++) {
      PetscInt half[3], at[3];

      for (PetscInt e = 0; e < 3; e++) {
        half[e] = SMGHalfOfIndex(cell, field, e, p.at[e] + (e == d ? step : 0));
        at[e]   = half[e] / 2;
      }
      if (!taken[SMGLayoutIndex(layout, SMGPlaneOfHalf(cell, field, half), at)]) break;
      count[step]++;
    }
  }
}

/* Solids leave most points their neighbours. The centres of regular triangles, or the midpoints of edges, lie on lines too, but like one colour of a chessboard. */
static PetscErrorCode CheckNeighbours(Fit *fit, const SMGLayout *layout, const unsigned char taken[])
{
  const SMGLattice *lattice                         = fit->u->lattice;
  PetscInt64        count[SMG_STOKES_FIELDS * 3][2] = {{0}};

  PetscFunctionBegin;
  for (PetscInt f = 0; f <= lattice->cell.dim; f++)
    for (PetscInt d = 0; d < lattice->cell.dim; d++) CountNeighbours(lattice, layout, taken, f, d, count[3 * f + d]);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, count, SMG_STOKES_FIELDS * 3 * 2, MPIU_INT64, MPI_SUM, fit->csr->comm));
  for (PetscInt k = 0; k < SMG_STOKES_FIELDS * 3; k++)
    if (count[k][1] < LEAST_WITH_NEIGHBOUR * (PetscReal)count[k][0]) fit->whyNot = "the unknowns skip every other point of the lines that they lie on";
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckSites(Fit *fit)
{
  const PetscInt noGhosts[3] = {0};
  SMGLayout      layout;
  SMGScatter    *scatter = &fit->u->scatter;
  unsigned char *taken, *one = NULL;
  PetscInt64     count[2] = {0, 0}; /* of the sites, and of the points that they take */

  PetscFunctionBegin;
  PetscCall(SMGLayoutOfLattice(fit->u->lattice, noGhosts, &layout));
  PetscCall(SMGScatterCreate(fit->u->lattice, &layout, fit->u->n, fit->u->site, scatter));
  PetscCall(PetscCalloc1(layout.length + 1, &taken));
  for (PetscInt i = 0; i < fit->u->n; i++) {
    taken[scatter->index[i] + 1] = 1;
    count[0] += fit->u->site[i] != SMG_NO_SITE;
  }
  if (scatter->sf) {
    PetscCall(PetscMalloc1(fit->u->n, &one));
    for (PetscInt i = 0; i < fit->u->n; i++) one[i] = 1;
    PetscCall(PetscSFReduceBegin(scatter->sf, MPI_UNSIGNED_CHAR, one, taken + 1, MPI_REPLACE));
    PetscCall(PetscSFReduceEnd(scatter->sf, MPI_UNSIGNED_CHAR, one, taken + 1, MPI_REPLACE));
  }
  for (PetscInt i = 1; i <= layout.length; i++) count[1] += taken[i];
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, count, 2, MPIU_INT64, MPI_SUM, fit->csr->comm));
  if (count[0] != count[1]) fit->whyNot = crowded;
  else if ((PetscReal)count[1] < NEARLY_FULL * (PetscReal)SMGLatticeUnknowns(fit->u->lattice)) PetscCall(CheckNeighbours(fit, &layout, taken + 1));
  PetscCall(PetscFree(one));
  PetscCall(PetscFree(taken));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PlaceRows(Fit *fit, PetscBool guessed)
{
  const PetscInt dim       = fit->positions.dim;
  PetscInt       halves[3] = {0};

  PetscFunctionBegin;
  PetscCall(MarkRows(fit));
  for (PetscInt d = 0; d < dim; d++) halves[d] = 2 * fit->grid[d].nlines;
  PetscCall(SMGFindPeriodic(fit->csr, fit->u->site, dim, halves, fit->periodic));
  for (PetscInt d = 0; d < dim; d++) halves[d] = fit->periodic[d] ? halves[d] : 0;
  PetscCall(SMGFindCentred(fit->csr, fit->u, dim, halves, &fit->centred));
  if (guessed) PetscCall(SMGFindComponents(fit->csr, dim, halves, fit->u->site, fit->u->label));
  PetscCall(BuildLattice(fit));
  if (!fit->whyNot) PetscCall(CheckSites(fit));
  if (!fit->whyNot) PetscCall(SMGFindWalls(fit->csr, fit->u->site, fit->u->lattice));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TryFit(const SMGCsr *csr, const SMGPositions *positions, PetscBool guessed, PetscBool byHalves, SMGUnknowns *u, const char **whyNot)
{
  Fit fit = {.csr = csr, .positions = *positions, .u = u};

  PetscFunctionBegin;
  for (PetscInt d = 0; d < 3; d++) PetscCall(SMGGridLinesCreate(&fit.grid[d]));
  for (PetscInt d = 0; d < 3; d++) fit.grid[d].byHalves = byHalves;
  PetscCall(DrawLines(&fit));
  if (!fit.whyNot) PetscCall(PlaceRows(&fit, guessed));
  for (PetscInt d = 0; d < 3; d++) PetscCall(SMGGridLinesDestroy(&fit.grid[d]));
  if (fit.whyNot) {
    PetscCall(SMGScatterDestroy(&u->scatter));
    PetscCall(PetscFree(u->site));
    PetscCall(SMGLatticeDestroy(&u->lattice));
    u->highOrder = PETSC_FALSE;
  }
  *whyNot = fit.whyNot;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Splines can have two velocities between the pressures' lines, and none on them. Each half of the gap then stands for one point of the cell. */
PetscErrorCode SMGFitLattice(const SMGCsr *csr, const SMGPositions *positions, PetscBool guessed, SMGUnknowns *u, const char **whyNot)
{
  const char *again = NULL;

  PetscFunctionBegin;
  PetscCall(TryFit(csr, positions, guessed, PETSC_FALSE, u, whyNot));
  if (*whyNot != crowded) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(TryFit(csr, positions, guessed, PETSC_TRUE, u, &again));
  if (!again) *whyNot = NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}
