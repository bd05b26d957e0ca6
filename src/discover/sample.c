#include "discover/sample.h"
#include "stencil/stencil.h"
#include "sys/memory.h"

#define SPOTS      3 /* along each direction */
#define CANDIDATES (SPOTS * SPOTS * SPOTS)

/* Sums over the rows in and next to a candidate cell; then the extremes of their first plane's diagonal. */
typedef struct {
  PetscReal own, nearby, moment[3][3]; /* the last of the cell's row of D, by component and direction */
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
    spot[d][1] = cells >= 14 ? 2 * cells / 7 : -SMG_MAX_HALF;
    spot[d][2] = cells >= 14 ? 5 * cells / 7 + 1 : -SMG_MAX_HALF;
  }
}

/* The candidate that a site is in or next to, or -1. */
static PetscInt NearestCandidate(const Survey *s, SMGSite site, PetscBool *inside)
{
  PetscInt candidate = 0;

  *inside = PETSC_TRUE;
  for (PetscInt d = 0; d < 3; d++) {
    const PetscInt cell = SMGSiteHalf(site, d) / 2;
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

static void SurveyRow(Survey *s, PetscInt row, PetscInt candidate, PetscBool inside)
{
  const PetscInt dim     = s->u->lattice->cell.dim;
  const SMGSite  site    = s->u->site[row];
  PetscReal     *extreme = s->extreme[candidate];

  s->sums[candidate].nearby++;
  s->sums[candidate].own += inside ? 1 : 0;
  for (SMGCsrEntry e = SMGCsrRow(s->csr, row); (inside || SMGSitePlane(&s->planes, site) == 0) && SMGCsrNext(&e);) {
    if (inside && PetscIsInfOrNanScalar(e.value)) s->sums[candidate].own = PETSC_INFINITY;
    if (e.column == row && SMGSitePlane(&s->planes, site) == 0) {
      extreme[0] = PetscMax(extreme[0], -PetscAbsScalar(e.value));
      extreme[1] = PetscMax(extreme[1], PetscAbsScalar(e.value));
    }
    if (SMGSiteField(site) == dim && s->u->site[e.column] != SMG_NO_SITE && SMGSiteField(s->u->site[e.column]) < dim) {
      PetscInt       half[3];
      const PetscInt field = OffsetOfEntry(s, &e, half);

      for (PetscInt d = 0; d < dim; d++) s->sums[candidate].moment[field][d] += e.value * (PetscReal)half[d];
    }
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

/* A later candidate must be clearly better, so that rounding does not decide. Missing neighbours count as roughness. */
static PetscInt Smoothest(const Survey *s)
{
  PetscInt  best  = -1;
  PetscReal least = PETSC_MAX_REAL;

  for (PetscInt c = 0; c < CANDIDATES; c++) {
    const PetscReal roughness = IsWhole(s, c) ? s->extreme[c][1] / -s->extreme[c][0] / PetscPowRealInt(s->sums[c].nearby, 8) : PETSC_MAX_REAL;

    if (!(roughness < 0.97 * least)) continue;
    least = roughness;
    best  = c;
  }
  return best;
}

/* A row of D weighs a step along d by the cell's volume over its width there, whatever the viscosity. */
static void MeasureSpacing(const Survey *s, PetscReal spacing[3])
{
  const PetscInt dim     = s->u->lattice->cell.dim;
  PetscReal      logs[3] = {0}, count = 0;

  for (PetscInt c = 0; c < CANDIDATES; c++) {
    PetscReal squares[3] = {0}, product = 1;

    for (PetscInt d = 0; d < dim; d++)
      for (PetscInt f = 0; f < dim; f++) squares[d] += PetscSqr(s->sums[c].moment[f][d]);
    for (PetscInt d = 0; d < dim && squares[0] > 0; d++) product *= squares[d] / squares[0];
    if (!IsWhole(s, c) || !(squares[0] > 0) || !(product > 0) || PetscIsInfOrNanReal(product)) continue;
    for (PetscInt d = 0; d < dim; d++) logs[d] -= PetscLogReal(squares[d] / squares[0]) / 2;
    count++;
  }
  for (PetscInt d = 0; d < 3; d++) spacing[d] = count > 0 ? PetscExpReal(logs[d] / count) : 1;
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
  PetscCall(PetscArraycpy(all + end - *count, *entry, *count));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, all, total * (PetscMPIInt)(sizeof(Entry) / sizeof(PetscReal)), MPIU_REAL, MPI_SUM, comm));
  PetscCall(PetscFree(*entry));
  *entry = all;
  *count = total;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildSymbol(const Survey *s, PetscInt candidate, SMGSample *sample)
{
  const SMGCell *cell                = &s->u->lattice->cell;
  const PetscInt planes              = SMGCellPlanes(cell);
  PetscReal      sum[SMG_MAX_PLANES] = {0}, diagonal[SMG_MAX_PLANES] = {0};
  Entry         *entry = NULL;
  PetscMPIInt    count = 0;

  PetscFunctionBegin;
  PetscCall(ListEntries(s, candidate, &entry, &count));
  PetscCall(ShareEntries(s->csr->comm, &entry, &count));
  PetscCall(SymbolMGSymbolCreate(cell->dim, planes, planes, &sample->symbol));
  for (const Entry *e = entry; e < entry + count; e++) {
    const PetscInt row = (PetscInt)e->row, column = (PetscInt)e->column, k[3] = {(PetscInt)e->k[0], (PetscInt)e->k[1], (PetscInt)e->k[2]};

    PetscCall(SymbolMGSymbolAddValue(sample->symbol, k, row, column, e->value));
    if (column < planes - 1) sum[row] += PetscAbsReal(e->value);
    if (row == column && !k[0] && !k[1] && !k[2]) diagonal[row] = PetscAbsReal(e->value);
  }
  PetscCall(PetscFree(entry));
  for (PetscInt plane = 0; plane < planes - 1 && sample->symbol; plane++) {
    if (diagonal[plane] > 0) sample->dominance = PetscMax(sample->dominance, sum[plane] / diagonal[plane]);
    else PetscCall(SymbolMGSymbolDestroy(&sample->symbol));
  }
  for (PetscInt d = 2; d >= 0; d--, candidate /= SPOTS) sample->cell[d] = s->spot[d][candidate % SPOTS];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSampleOperator(const SMGCsr *csr, const SMGUnknowns *u, SMGSample *sample)
{
  Survey   survey = {.csr = csr, .u = u, .planes = SMGPlaneTableMake(&u->lattice->cell)};
  PetscInt best;

  PetscFunctionBegin;
  *sample = (SMGSample){0};
  ChooseSpots(u->lattice, survey.spot);
  PetscCall(RunSurvey(&survey));
  MeasureSpacing(&survey, sample->spacing);
  best = Smoothest(&survey);
  if (best >= 0) PetscCall(BuildSymbol(&survey, best, sample));
  PetscCall(PetscFree(survey.own));
  PetscFunctionReturn(PETSC_SUCCESS);
}
