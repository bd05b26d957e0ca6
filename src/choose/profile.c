#include "choose/measure.h"
#include "operator/stencil/storage/stencil.h"
#include "sys/memory.h"

#define SPOTS      3 /* along each direction */
#define CANDIDATES (SPOTS * SPOTS * SPOTS)

/* Sums over the rows in and next to a candidate cell; then the extremes of their first plane's diagonal. */
typedef struct {
  PetscReal own, nearby;
  PetscReal moment[3][3], terms[3]; /* of the rows of D, by component and direction; and the sizes of their terms */
  PetscReal skew[3], coupling[3];   /* first moments of A and of |A| between these rows, by direction */
  PetscReal stiffness[3][3];        /* second moments of A within each component, by direction */
  PetscReal drag[3], viscous;       /* the sizes of each component's diagonals, and of all other entries of A */
} Sums;

typedef struct {
  const SMGCsr      *csr;
  const SMGUnknowns *u;
  SMGPlaneTable      planes;
  PetscInt           spot[3][SPOTS];
  Sums               sums[CANDIDATES];
  PetscReal          extreme[CANDIDATES][2]; /* minus the least, and the greatest */
  PetscInt          *own, nown;              /* this rank's rows in the candidate cells */
  size_t             capacity;
} Survey;

/* The middle first; the others avoid the simple fractions where interfaces tend to lie. Short directions have only the middle. */
static void ChooseSpots(const SMGLattice *lattice, PetscInt spot[3][SPOTS])
{
  for (PetscInt d = 0; d < 3; d++) {
    const PetscInt cells = lattice->along[d].cells;

    spot[d][0] = cells / 2;
    spot[d][1] = cells >= 14 ? cells / 5 : -SMG_MAX_HALF;
    spot[d][2] = cells >= 14 ? 6 * cells / 7 - 1 : -SMG_MAX_HALF;
  }
}

/* The candidate that a site is in or next to, or -1. */
static PetscInt NearestCandidate(const Survey *s, SMGSite site, PetscBool *inside)
{
  PetscInt candidate = 0;

  *inside = PETSC_TRUE;
  for (PetscInt d = 0; d < 3; d++) {
    const PetscInt cell = SMGSiteCell(site, d);
    PetscInt       k    = 0;

    while (k < SPOTS && PetscAbsInt(cell - s->spot[d][k]) > 1) k++;
    if (k == SPOTS) return -1;
    if (cell != s->spot[d][k]) *inside = PETSC_FALSE;
    candidate = candidate * SPOTS + k;
  }
  return candidate;
}

static PetscInt OffsetOfEntry(const Survey *s, const SMGCsrEntry *e, PetscInt half[3])
{
  return SMGOffsetSplit(SMGLatticeUnwrap(s->u->lattice, s->u->site[e->column] - SMGSitePlace(s->u->site[e->row])), half);
}

/* Between rows that are all counted, the symmetric part of A cancels from the first moment. */
static void SurveyCoupling(Survey *s, const SMGCsrEntry *e, PetscInt candidate)
{
  const PetscInt dim = s->u->lattice->cell.dim, field = SMGSiteField(s->u->site[e->row]);
  Sums          *sums = &s->sums[candidate];
  PetscInt       half[3];
  const PetscInt other = OffsetOfEntry(s, e, half);
  PetscBool      inside;

  for (PetscInt d = 0; d < dim && field == dim && other < dim; d++) {
    sums->moment[other][d] += e->value * (PetscReal)half[d];
    sums->terms[d] += PetscAbsScalar(e->value * (PetscReal)half[d]);
  }
  for (PetscInt d = 0; d < dim && field < dim && other == field; d++) sums->stiffness[field][d] += e->value * (PetscReal)(half[d] * half[d]);
  if (field || other || NearestCandidate(s, s->u->site[e->column], &inside) != candidate) return;
  for (PetscInt d = 0; d < dim; d++) {
    sums->skew[d] += e->value * (PetscReal)half[d];
    sums->coupling[d] += PetscAbsScalar(e->value * (PetscReal)half[d]);
  }
}

static void SurveyDrag(const Survey *s, const SMGCsrEntry *e, Sums *sums)
{
  const PetscInt dim = s->u->lattice->cell.dim, field = SMGSiteField(s->u->site[e->row]);

  if (field >= dim || s->u->site[e->column] == SMG_NO_SITE || SMGSiteField(s->u->site[e->column]) >= dim) return;
  *(e->column == e->row ? &sums->drag[field] : &sums->viscous) += PetscAbsScalar(e->value);
}

static void SurveyRow(Survey *s, PetscInt row, PetscInt candidate, PetscBool inside)
{
  const SMGSite site    = s->u->site[row];
  PetscReal    *extreme = s->extreme[candidate];

  s->sums[candidate].nearby++;
  s->sums[candidate].own += inside ? 1 : 0;
  for (SMGCsrEntry e = SMGCsrRow(s->csr, row); (inside || SMGSiteField(site) == 0) && SMGCsrNext(&e);) {
    if (!(PetscAbsScalar(e.value) <= PETSC_MAX_REAL)) s->sums[candidate].own = INFINITY;
    if (e.column == row && SMGSitePlane(&s->planes, site) == 0) {
      extreme[0] = PetscMax(extreme[0], -PetscAbsScalar(e.value));
      extreme[1] = PetscMax(extreme[1], PetscAbsScalar(e.value));
    }
    if (inside) SurveyDrag(s, &e, &s->sums[candidate]);
    if (s->u->site[e.column] != SMG_NO_SITE && (SMGSiteField(site) || !SMGSiteField(s->u->site[e.column]))) SurveyCoupling(s, &e, candidate);
  }
}

static PetscErrorCode RunSurvey(Survey *s)
{
  unsigned char *isNear;
  const PetscInt halves = 2 * s->u->lattice->along[0].size;

  PetscFunctionBegin;
  for (PetscInt c = 0; c < CANDIDATES; c++) s->extreme[c][0] = PETSC_MIN_REAL;
  PetscCall(PetscCalloc1(halves, &isNear));
  for (PetscInt h = 0; h < halves; h++)
    for (PetscInt k = 0; k < SPOTS; k++) isNear[h] |= PetscAbsInt(h / 2 - s->spot[0][k]) <= 1;
  for (PetscInt i = 0; i < s->u->n; i++) {
    PetscBool inside;
    PetscInt  candidate;

    if (s->u->site[i] == SMG_NO_SITE || !isNear[SMGSiteHalf(s->u->site[i], 0)]) continue;
    candidate = NearestCandidate(s, s->u->site[i], &inside);
    if (candidate < 0) continue;
    SurveyRow(s, i, candidate, inside);
    if (!inside) continue;
    PetscCall(SMGReserve(s->nown + 1, &s->capacity, &s->own));
    s->own[s->nown++] = i;
  }
  PetscCall(PetscFree(isNear));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, s->sums, (PetscMPIInt)(CANDIDATES * sizeof(Sums) / sizeof(PetscReal)), MPIU_REAL, MPI_SUM, s->csr->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, s->extreme, 2 * CANDIDATES, MPIU_REAL, MPI_MAX, s->csr->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool IsWhole(const Survey *s, PetscInt candidate)
{
  return (PetscBool)(s->sums[candidate].own == (PetscReal)SMGCellPlanes(&s->u->lattice->cell) && s->extreme[candidate][1] > 0);
}

static void CellOfCandidate(const Survey *s, PetscInt candidate, PetscInt cell[3])
{
  for (PetscInt d = 2; d >= 0; d--, candidate /= SPOTS) cell[d] = s->spot[d][candidate % SPOTS];
}

/*
  A row of D weighs a step along d by the cell's volume over its width there, whatever the viscosity. Widths are relative to that along x.
  Across two cells of a nodal element, slip walls take part or all of what D differences. A's couplings, which go with the square, stand in.
  Fails where the row is no derivative, and so has no first moments.
*/
static PetscBool MeasureWidths(const Survey *s, PetscInt candidate, PetscReal width[3])
{
  const SMGLattice *lattice    = s->u->lattice;
  const Sums       *sums       = &s->sums[candidate];
  const PetscInt    dim        = lattice->cell.dim;
  PetscReal         squares[3] = {0};

  width[2] = 1;
  for (PetscInt k = 0; k < dim * dim; k++) squares[k % dim] += PetscSqr(sums->moment[k / dim][k % dim]);
  for (PetscInt d = 0; d < dim; d++) {
    const PetscInt   next = (d + 1) % dim, tangent = (d + dim - 1) % dim;
    const PetscReal *stiffness = sums->stiffness[tangent];

    if (lattice->along[d].cells <= 2 && SMGLatticeIsUnheld(lattice, tangent, d) && stiffness[next] != 0)
      squares[d] = squares[next] * stiffness[d] / stiffness[next];
    if (!IsWhole(s, candidate) || !(squares[d] > PETSC_SMALL * PetscSqr(sums->terms[d]) && squares[d] < PETSC_MAX_REAL)) return PETSC_FALSE;
    width[d] = PetscSqrtReal(squares[0] / squares[d]);
    /* In Darcy flow only the pressure needs smoothing, and its couplings fall with the drag as with the squared width. */
    if (sums->viscous < 0.1 * sums->drag[0] && sums->viscous < 0.1 * sums->drag[d]) width[d] *= PetscSqrtReal(sums->drag[d] / sums->drag[0]);
  }
  return PETSC_TRUE;
}

/* A cell stands for the others best if it is square, has all its neighbours, and its coefficients vary little. */
static PetscReal Unsuitability(const Survey *s, PetscInt c)
{
  PetscReal width[3] = {1, 1, 1}, stretch;

  if (!MeasureWidths(s, c, width)) return PETSC_MAX_REAL;
  stretch = PetscMax(width[0], PetscMax(width[1], width[2])) / PetscMin(width[0], PetscMin(width[1], width[2]));
  return s->extreme[c][1] / -s->extreme[c][0] * stretch / PetscPowRealInt(s->sums[c].nearby, 8);
}

/* A later candidate must be clearly better, so that rounding does not decide. */
static PetscInt ChooseCandidate(const Survey *s)
{
  PetscInt  best  = -1;
  PetscReal least = PETSC_MAX_REAL;

  for (PetscInt c = 0; c < CANDIDATES; c++) {
    if (!(Unsuitability(s, c) < 0.97 * least)) continue;
    least = Unsuitability(s, c);
    best  = c;
  }
  return best;
}

static void MeasureUnitsAndConvection(const Survey *s, SMGProfile *profile, PetscReal *peclet)
{
  const SMGDirection *along   = s->u->lattice->along;
  PetscReal           logs[3] = {0}, count = 0;

  for (PetscInt c = 0; c < CANDIDATES; c++) {
    const Sums     *sums     = &s->sums[c];
    const PetscReal coupling = PetscMax(sums->coupling[0], PetscMax(sums->coupling[1], sums->coupling[2]));
    PetscReal       width[3] = {1, 1, 1};
    PetscInt        cell[3]  = {0};

    if (!MeasureWidths(s, c, width)) continue;
    CellOfCandidate(s, c, cell);
    for (PetscInt d = 0; d < s->u->lattice->cell.dim; d++) {
      logs[d] += PetscLogReal(width[d] / SMGDirectionWidth(&along[d], cell[d]) * SMGDirectionWidth(&along[0], cell[0]));
      if (coupling > 0) *peclet = PetscMax(*peclet, PetscAbsReal(sums->skew[d]) / coupling);
    }
    count++;
  }
  for (PetscInt d = 0; d < 3; d++) profile->unit[d] = count > 0 ? PetscExpReal(logs[d] / count) : 1;
}

/* An entry of the symbol: its row's plane, its column's plane, the exponent k, and the value. */
typedef struct {
  PetscReal row, column, k[3], value;
} Entry;

static PetscErrorCode ListEntries(const Survey *s, PetscInt candidate, Entry **entry, PetscMPIInt *count)
{
  const SMGCell *cell     = &s->u->lattice->cell;
  size_t         capacity = 0;

  PetscFunctionBegin;
  for (PetscInt r = 0; r < s->nown; r++) {
    const SMGSite site = s->u->site[s->own[r]];
    PetscBool     inside;

    for (SMGCsrEntry e = SMGCsrRow(s->csr, s->own[r]); NearestCandidate(s, site, &inside) == candidate && SMGCsrNext(&e);) {
      PetscInt half[3], field, reach = 0;
      Entry    one = {.row = (PetscReal)SMGSitePlane(&s->planes, site), .value = e.value};

      if (s->u->site[e.column] == SMG_NO_SITE) continue;
      field = OffsetOfEntry(s, &e, half);
      for (PetscInt d = 0; d < 3; d++) {
        reach = PetscMax(reach, PetscAbsInt(half[d]));
        half[d] += SMGSiteHalf(site, d) & 1;
        one.k[d] = (PetscReal)-SMGHalve(half[d]);
      }
      if (reach > SMG_MAX_REACH) continue;
      one.column = (PetscReal)SMGPlaneOfHalf(cell, field, half);
      PetscCall(SMGReserve(*count + 1, &capacity, entry));
      (*entry)[(*count)++] = one;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each rank writes its entries into its own stretch of one list, and a sum hands the list to all. */
static PetscErrorCode ShareEntries(MPI_Comm comm, Entry **entry, PetscMPIInt *count)
{
  PetscMPIInt end, total;
  Entry      *all;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Scan(count, &end, 1, MPI_INT, MPI_SUM, comm));
  PetscCallMPI(MPI_Allreduce(count, &total, 1, MPI_INT, MPI_SUM, comm));
  PetscCall(PetscCalloc1(total + 1, &all));
  if (*entry) PetscCall(PetscArraycpy(all + end - *count, *entry, *count));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, all, total * (PetscMPIInt)(sizeof(Entry) / sizeof(PetscReal)), MPIU_REAL, MPI_SUM, comm));
  PetscCall(PetscFree(*entry));
  *entry = all;
  *count = total;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildSymbol(const Survey *s, PetscInt candidate, SMGProfile *profile)
{
  const SMGCell *cell   = &s->u->lattice->cell;
  const PetscInt planes = SMGCellPlanes(cell), component = SMGCellFirstPlane(cell, 1), nu = cell->dim * component;
  PetscReal      sum = 0, trace = 0;
  PetscInt       diagonals = 0;
  Entry         *entry     = NULL;
  PetscMPIInt    count     = 0;

  PetscFunctionBegin;
  PetscCall(ListEntries(s, candidate, &entry, &count));
  PetscCall(ShareEntries(s->csr->comm, &entry, &count));
  PetscCall(SymbolMGSymbolCreate(cell->dim, planes, planes, &profile->symbol));
  for (PetscMPIInt i = 0; i < count; i++) {
    const Entry    *e   = &entry[i];
    const PetscInt  row = (PetscInt)e->row, column = (PetscInt)e->column, k[3] = {(PetscInt)e->k[0], (PetscInt)e->k[1], (PetscInt)e->k[2]};
    const PetscBool onDiagonal = (PetscBool)(row == column && row < nu && !k[0] && !k[1] && !k[2]);

    PetscCall(SymbolMGSymbolAddValue(profile->symbol, k, row, column, e->value));
    if (row < component && column < component) sum += e->value;
    if (row < component && onDiagonal) trace += e->value;
    diagonals += onDiagonal ? 1 : 0;
  }
  PetscCall(PetscFree(entry));
  if (diagonals < nu) PetscCall(SymbolMGSymbolDestroy(&profile->symbol));
  else if (trace != 0) profile->mass = sum / trace;
  CellOfCandidate(s, candidate, profile->cell);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGProfileOperator(const SMGCsr *csr, const SMGUnknowns *u, SMGProfile *profile, PetscReal *peclet)
{
  Survey   survey = {.csr = csr, .u = u, .planes = SMGPlaneTableMake(&u->lattice->cell)};
  PetscInt best;

  PetscFunctionBegin;
  *profile = (SMGProfile){0};
  *peclet  = 0;
  ChooseSpots(u->lattice, survey.spot);
  PetscCall(RunSurvey(&survey));
  MeasureUnitsAndConvection(&survey, profile, peclet);
  best = ChooseCandidate(&survey);
  if (best >= 0) PetscCall(BuildSymbol(&survey, best, profile));
  PetscCall(PetscFree(survey.own));
  PetscFunctionReturn(PETSC_SUCCESS);
}
