/*
  The velocities that G leaves in doubt. Each claims the cells that its placed neighbours fill, and then takes the best free point in them.
  It waits for neighbours that have less choice, and for rivals with a larger diagonal, which lie further inside.
*/
#include "discover/graph/locate.h"
#include "sys/agree.h"
#include <float.h>

/* Each round places at least one of a cell's points. */
#define MOST_ROUNDS 64
/* A's centroid leans away from walls, so it only breaks ties. */
#define TIE_BREAK 0.01

/* Of a row's placed neighbours, counted from the first. */
typedef struct {
  PetscInt      count, origin[3];
  SMGBox        box;                       /* around them, closed */
  PetscReal     weight[2], centroid[2][3]; /* of the velocities, and of the pressures */
  unsigned char ends;
} Around;

static void AddNeighbour(const SMGLocator *l, const SMGPlace *place, PetscReal value, Around *around)
{
  const int kind = place->component == SMG_LABEL_PRESSURE;

  for (PetscInt d = 0; d < l->embedding.dim; d++) {
    if (!around->count) around->origin[d] = place->at[d];

    const PetscInt step = SMGLocatorStep(l, d, around->origin[d], place->at[d]);

    around->box.lo[d] = PetscMin(around->box.lo[d], step);
    around->box.hi[d] = PetscMax(around->box.hi[d], step);
    around->centroid[kind][d] += PetscAbsReal(value) * (PetscReal)step;
  }
  around->count++;
  around->weight[kind] += PetscAbsReal(value);
  around->ends |= place->ends;
}

/* A quadratic velocity that no pressure moves may still store zeros for those of its cells. */
static Around LookAround(const SMGLocator *l, PetscInt row)
{
  const SMGGradient *g      = l->gradient;
  Around             around = {0};

  for (PetscInt k = g->start[row]; k < g->start[row + 1]; k++) AddNeighbour(l, &l->place[g->column[k]], g->value[k], &around);
  for (const SMGCsrPart *part = g->csr->part; part < g->csr->part + g->csr->nparts; part++) {
    for (PetscInt k = part->start[row]; k < part->start[row + 1]; k++) {
      const SMGPlace *place = &l->place[part->shift + part->column[k]];

      if (place->state != SMG_PLACED) continue;
      if (place->component != SMG_LABEL_PRESSURE && part->value[k] != 0) AddNeighbour(l, place, part->value[k], &around);
      else if (l->arrangement == SMG_AROUND_PRESSURES) AddNeighbour(l, place, 0, &around);
    }
  }
  return around;
}

/*
  A face with one pressure lies opposite one of that cell's other faces. Their entry in A, over the product of their entries in G, is the
  cell's stiffness: 2 eta + lambda along one direction, and at most eta + lambda across two, whatever the cell's shape.
*/
static unsigned char FindOppositeFace(const SMGLocator *l, PetscInt row)
{
  const SMGGradient *g    = l->gradient;
  const SMGPlace    *cell = &l->place[g->column[g->start[row]]];
  const PetscReal    sign = PetscSignReal(SMGCsrDiagonal(g->csr, row)) * PetscSignReal(g->value[g->start[row]]);
  PetscReal          most = 0;
  unsigned char      best = SMG_LABEL_NONE;

  for (SMGCsrEntry e = SMGCsrRow(g->csr, row); SMGCsrNext(&e);) {
    const SMGPlace *face     = &l->place[e.column];
    PetscInt        distance = 0;

    if (face->state != SMG_PLACED || face->component >= SMG_LABEL_PRESSURE || face->slope == 0) continue;
    for (PetscInt d = 0; d < l->embedding.dim; d++) distance += PetscAbsInt(SMGLocatorStep(l, d, face->at[d], cell->at[d]));

    const PetscReal stiffness =
      sign * e.value / face->slope * (PetscReal)SMGLocatorStep(l, face->component, face->at[face->component], cell->at[face->component]);

    if (distance != 1 || !(stiffness > most)) continue;
    most = stiffness;
    best = face->component;
  }
  return best;
}

/* The entries in other components cancel, as long as the named neighbours lie evenly along the wall. */
static unsigned char GuessComponent(const SMGLocator *l, PetscInt row)
{
  PetscReal     sum[SMG_LABEL_PRESSURE] = {0};
  unsigned char best = l->arrangement == SMG_ON_FACES && SMGGradientLength(l->gradient, row) == 1 ? FindOppositeFace(l, row) : SMG_LABEL_NONE;

  if (best != SMG_LABEL_NONE) return best;
  best = 0;
  for (SMGCsrEntry e = SMGCsrRow(l->gradient->csr, row); SMGCsrNext(&e);)
    if (l->place[e.column].component < SMG_LABEL_PRESSURE) sum[l->place[e.column].component] += e.value;
  for (unsigned char c = 1; c < SMG_LABEL_PRESSURE; c++)
    if (PetscAbsReal(sum[c]) > PetscAbsReal(sum[best])) best = c;
  return sum[best] == 0 ? SMG_LABEL_NONE : best;
}

/* Widens the neighbours' extent along d to whole cells. If they lie in one plane, the row's cell is the last on that side. Returns the width. */
static PetscInt CoverWithCells(const SMGLocator *l, const Around *around, PetscInt d, PetscInt *lo)
{
  const PetscInt odd = l->arrangement == SMG_AT_CORNERS || l->arrangement == SMG_AROUND_PRESSURES;
  PetscInt       hi  = around->origin[d] + around->box.hi[d];

  *lo = around->origin[d] + around->box.lo[d];
  *lo -= (*lo ^ odd) & 1;
  hi += (hi ^ odd) & 1;
  if (l->arrangement == SMG_AT_PRESSURES) return hi - *lo;
  if (hi == *lo && (around->ends >> 2 * d & 3) == 1) *lo -= 2;
  else if (hi == *lo && (around->ends >> 2 * d & 3) == 2) hi += 2;
  return hi - *lo;
}

/* Moves `at` from the cells' low end to the row's position along d, if they tell it. Linear velocities lie at the end that has no cell beyond. */
static PetscBool Decides(const SMGLocator *l, PetscInt width, unsigned ends, PetscInt *at)
{
  const PetscBool linear = (PetscBool)(l->arrangement == SMG_AT_PRESSURES || l->arrangement == SMG_AT_CORNERS);

  if (width != 2 || (l->arrangement == SMG_AROUND_PRESSURES && !ends)) *at += width / 2;
  else if (linear && (ends == 1 || ends == 2)) *at += ends == 2 ? 2 : 0;
  else return PETSC_FALSE;
  return PETSC_TRUE;
}

static void Claim(const SMGLocator *l, PetscInt row, SMGPlace *place)
{
  const Around around = LookAround(l, row);
  PetscInt     at[3]  = {around.origin[0], around.origin[1], around.origin[2]};

  if (place->component == SMG_LABEL_NONE || !around.count) return;
  place->open = (unsigned char)((1 << l->embedding.dim) - 1);
  for (PetscInt d = 0; d < l->embedding.dim && l->arrangement != SMG_ON_FACES; d++) {
    const PetscInt width = CoverWithCells(l, &around, d, &at[d]);

    /* Only central differences have their neighbours on one line. */
    if (!width && l->arrangement != SMG_AT_PRESSURES) return;
    if (Decides(l, width, (SMGGradientLength(l->gradient, row) ? place->ends : around.ends) >> 2 * d & 3, &at[d])) place->open &= (unsigned char)~(1 << d);
  }
  SMGLocatorSettle(l, at, place);
  if (!place->open) return;
  place->state    = SMG_CLAIMED;
  place->diagonal = (float)PetscLogReal(PetscAbsScalar(SMGCsrDiagonal(l->gradient->csr, row)) + DBL_MIN);
}

static PetscBool MustWait(const SMGLocator *l, PetscInt row)
{
  const SMGCsr   *csr = l->gradient->csr;
  const SMGPlace *own = &l->place[row];

  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e);) {
    const SMGPlace *other = &l->place[e.column];

    if (other->state != SMG_CLAIMED || other->component != own->component) continue;
    if (__builtin_popcount(other->open) < __builtin_popcount(own->open)) return PETSC_TRUE;
    if (other->open != own->open || memcmp(other->at, own->at, sizeof(own->at)) != 0) continue;
    if (other->diagonal > own->diagonal || (other->diagonal == own->diagonal && SMGCsrGlobalColumn(csr, e.column) < csr->first + row)) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

static PetscBool SuitsElement(const SMGLocator *l, PetscInt component, const PetscInt at[3])
{
  for (PetscInt d = 0; d < l->embedding.dim; d++) {
    if (l->arrangement == SMG_ON_FACES && (at[d] & 1) != (d == component)) return PETSC_FALSE;
    if (l->arrangement == (at[d] & 1 ? SMG_AT_PRESSURES : SMG_AT_CORNERS)) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

/* Infinite if the point is taken. On a staggered grid, it counts how far the neighbours would lie beyond the usual stencil. */
static PetscReal Misfit(const SMGLocator *l, PetscInt row, const PetscInt at[3])
{
  PetscInt excess = 0;

  for (SMGCsrEntry e = SMGCsrRow(l->gradient->csr, row); SMGCsrNext(&e);) {
    const SMGPlace *other    = &l->place[e.column];
    PetscInt        distance = 0;

    if (other->state != SMG_PLACED) continue;
    for (PetscInt d = 0; d < l->embedding.dim; d++) distance += PetscAbsInt(SMGLocatorStep(l, d, at[d], other->at[d]));
    if (!distance && other->component == l->place[row].component) return INFINITY;
    if (l->arrangement == SMG_ON_FACES) excess += PetscMax(distance - (other->component == SMG_LABEL_PRESSURE ? 1 : 2), 0);
  }
  return (PetscReal)excess;
}

/* The square of the distance from the pressures' centroid, or with centred ones from the cell's middle. */
static PetscReal Remoteness(const SMGLocator *l, const SMGPlace *claim, const Around *around, const PetscInt at[3])
{
  PetscReal square = 0;

  for (PetscInt d = 0; d < l->embedding.dim; d++) {
    const PetscReal step = (PetscReal)SMGLocatorStep(l, d, around->origin[d], at[d]);

    if (l->arrangement == SMG_AROUND_PRESSURES) square += (PetscReal)PetscSqr(at[d] - claim->at[d] - 1);
    else if (around->weight[1] > 0) square += PetscSqr(step - around->centroid[1][d] / around->weight[1]);
    if (around->weight[0] > 0) square += TIE_BREAK * PetscSqr(step - around->centroid[0][d] / around->weight[0]);
  }
  return square;
}

static void Choose(const SMGLocator *l, PetscInt row, SMGPlace *place)
{
  const Around around = LookAround(l, row);
  SMGBox       choice;
  PetscReal    least   = INFINITY;
  PetscInt     best[3] = {0};

  for (PetscInt d = 0; d < 3; d++) {
    choice.lo[d] = place->at[d] - (place->open >> d & 1 && l->arrangement == SMG_ON_FACES ? 2 : 0);
    choice.hi[d] = place->at[d] + (place->open >> d & 1 ? 3 : 1);
  }
  for (SMGBoxPoint p = SMGBoxStart(&choice); SMGBoxNext(&p);) {
    PetscReal cost = SuitsElement(l, place->component, p.at) ? Remoteness(l, place, &around, p.at) : INFINITY;

    if (cost < least) cost += 100 * Misfit(l, row, p.at);
    if (!(cost < least)) continue;
    least = cost;
    for (PetscInt d = 0; d < 3; d++) best[d] = p.at[d];
  }
  if (least < INFINITY) SMGLocatorSettle(l, best, place);
}

/* Shortens the list to the rows that are still not placed. `name` is work space. */
static PetscErrorCode RunRound(const SMGLocator *l, PetscInt *count, PetscInt row[], unsigned char name[])
{
  PetscInt left = 0;

  PetscFunctionBegin;
  PetscCall(SMGCsrFillGhosts(l->gradient->csr, l->type, l->place));
  for (PetscInt k = 0; k < *count; k++) name[k] = l->place[row[k]].component == SMG_LABEL_NONE ? GuessComponent(l, row[k]) : l->place[row[k]].component;
  for (PetscInt k = 0; k < *count; k++) l->place[row[k]].component = name[k];
  for (PetscInt k = 0; k < *count; k++) Claim(l, row[k], &l->place[row[k]]);
  PetscCall(SMGCsrFillGhosts(l->gradient->csr, l->type, l->place));
  for (PetscInt k = 0; k < *count; k++) {
    if (l->place[row[k]].state == SMG_CLAIMED && !MustWait(l, row[k])) Choose(l, row[k], &l->place[row[k]]);
    if (l->place[row[k]].state != SMG_PLACED) row[left++] = row[k];
  }
  *count = left;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGLocateRest(SMGLocator *l, PetscBool *all)
{
  const SMGGradient *g = l->gradient;
  PetscInt          *row, count = 0, left = PETSC_MAX_INT, before;
  unsigned char     *name;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(g->csr->n, &row, g->csr->n, &name));
  for (PetscInt i = 0; i < g->csr->n; i++) {
    if (!SMGLabelIsFreeVelocity(g->label[i])) continue;
    if (l->component) l->place[i].component = l->component[i];
    if (l->place[i].state != SMG_PLACED) row[count++] = i;
  }
  for (int round = 0;; round++) {
    before = left;
    PetscCallMPI(MPI_Allreduce(&count, &left, 1, MPIU_INT, MPI_SUM, g->csr->comm));
    if (!left || left == before || round == MOST_ROUNDS) break;
    PetscCall(RunRound(l, &count, row, name));
  }
  *all = (PetscBool)!left;
  PetscCall(PetscFree2(row, name));
  PetscFunctionReturn(PETSC_SUCCESS);
}
