/* A velocity lies in the middle of the pressures that act on it, and its component is the direction in which it differences them. */
#include "discover/graph/locate.h"
#include "sys/agree.h"
#include <float.h>

/* A row's other moments are this small beside the largest if the grid follows the axes. */
#define ALIGNED 0.1
/* In half steps: a centroid this near a point belongs to it. Uneven cells and walls shift it by up to a third of a cell. */
#define NEAR_FINE_POINT 0.4
#define NEAR_PRESSURE   0.8

/* Of a row of G, counted from its first pressure. */
typedef struct {
  PetscInt      origin[3], lo[3], hi[3];
  PetscReal     centroid[3], moment[3];
  unsigned char ends;
} Span;

static inline Span MeasureSpan(const SMGLocator *l, PetscInt row)
{
  const SMGGradient *g     = l->gradient;
  const SMGPlace    *first = &l->place[g->column[g->start[row]]];
  Span               span  = {.origin = {first->at[0], first->at[1], first->at[2]}};
  PetscReal          size  = 0;

  for (PetscInt k = g->start[row]; k < g->start[row + 1]; k++) {
    const SMGPlace *pressure = &l->place[g->column[k]];

    for (PetscInt d = 0; d < l->embedding.dim; d++) {
      const PetscInt step = SMGLocatorStep(l, d, span.origin[d], pressure->at[d]);

      span.lo[d] = PetscMin(span.lo[d], step);
      span.hi[d] = PetscMax(span.hi[d], step);
      span.centroid[d] += PetscAbsReal(g->value[k]) * (PetscReal)step;
      span.moment[d] += g->value[k] * (PetscReal)step;
    }
    size += PetscAbsReal(g->value[k]);
    span.ends |= pressure->ends;
  }
  size = 1 / size;
  for (PetscInt d = 0; d < 3; d++) span.centroid[d] *= size;
  return span;
}

/* Returns whether the span settles the position along d. */
static inline PetscBool Settles(const SMGLocator *l, const Span *span, PetscInt d, PetscInt *at)
{
  const PetscInt spacing = l->arrangement == SMG_AT_PRESSURES ? 2 : 1, width = span->hi[d] - span->lo[d];

  *at = span->lo[d] + width / 2;
  if (l->arrangement == SMG_ON_FACES) return PETSC_TRUE;
  if (l->arrangement == SMG_AT_CORNERS) return (PetscBool)(width == 2);
  if (l->arrangement == SMG_AROUND_PRESSURES) return (PetscBool)(width == 2 || (!width && !(span->ends >> 2 * d & 3)));
  *at = span->lo[d] + spacing * (PetscInt)((span->centroid[d] - (PetscReal)span->lo[d]) / (PetscReal)spacing + 0.5);
  return (PetscBool)(PetscAbsReal(span->centroid[d] - (PetscReal)*at) < (spacing == 2 ? NEAR_PRESSURE : NEAR_FINE_POINT));
}

/* Returns whether the row is no evidence against a grid along the axes. */
static inline PetscBool PlaceVelocity(const SMGLocator *l, PetscInt row, SMGPlace *place)
{
  const SMGGradient *g     = l->gradient;
  const Span         span  = MeasureSpan(l, row);
  PetscInt           at[3] = {0}, best = 0;
  PetscReal          sum     = 0;
  PetscBool          settled = PETSC_TRUE;

  place->ends = span.ends;
  if (l->arrangement == SMG_ON_FACES ? SMGGradientLength(g, row) < 2 : !g->leader && !SMGGradientIsBalanced(g, row)) return PETSC_TRUE;
  for (PetscInt d = 0; d < l->embedding.dim; d++) {
    if (!Settles(l, &span, d, &at[d])) settled = PETSC_FALSE;
    at[d] += span.origin[d];
    sum += PetscAbsReal(span.moment[d]);
    if (PetscAbsReal(span.moment[d]) > PetscAbsReal(span.moment[best]) || (l->arrangement == SMG_ON_FACES && span.hi[d] > span.lo[d])) best = d;
  }
  if (settled) SMGLocatorSettle(l, at, place);
  if (settled && PetscAbsReal(span.moment[best]) < FLT_MAX) place->slope = (float)span.moment[best];
  if (sum > 0) place->component = (unsigned char)best;
  return (PetscBool)(sum <= (1 + ALIGNED) * PetscAbsReal(span.moment[best]));
}

static SMGPlace PlaceOfNode(const SMGNode *node, PetscInt dim)
{
  SMGPlace place = {.state = SMG_PLACED, .component = SMG_LABEL_PRESSURE, .ends = (unsigned char)((1 << 2 * dim) - 1)};

  for (PetscInt d = 0; d < 3; d++) place.at[d] = (int32_t)(2 * node->at[d]);
  for (int k = 0; k < node->degree; k++) place.ends &= (unsigned char)~(1 << node->side[k]);
  return place;
}

/* A cell's pressures may be on other ranks than its point. */
static PetscErrorCode PlacePressures(const SMGLocator *l, const SMGGraph *graph)
{
  const SMGGradient *g = l->gradient;
  SMGPlace          *ofPoint;
  PetscInt          *row, *point, count = 0;
  PetscSF            sf;

  PetscFunctionBegin;
  PetscCall(PetscMalloc3(g->points->n, &ofPoint, g->leader ? g->csr->n : 0, &row, g->leader ? g->csr->n : 0, &point));
  for (PetscInt p = 0; p < g->points->n; p++) ofPoint[p] = PlaceOfNode(&graph->node[p], l->embedding.dim);
  for (PetscInt i = 0; i < g->csr->n; i++) {
    const PetscBool own = (PetscBool)(g->point[i] >= g->points->rstart && g->point[i] < g->points->rend);

    l->place[i] = own ? ofPoint[g->point[i] - g->points->rstart] : (SMGPlace){.component = SMG_LABEL_NONE};
    if (own || g->point[i] < 0) continue;
    row[count]     = i;
    point[count++] = g->point[i];
  }
  PetscCall(PetscSFCreate(g->csr->comm, &sf));
  PetscCall(PetscSFSetGraphLayout(sf, g->points, count, row, PETSC_COPY_VALUES, point));
  PetscCall(SMGBroadcast(sf, l->type, ofPoint, l->place));
  PetscCall(PetscSFDestroy(&sf));
  PetscCall(PetscFree3(ofPoint, row, point));
  PetscCall(SMGCsrFillGhosts(g->csr, l->type, l->place));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGLocatorCreate(const SMGGradient *g, const SMGGraph *graph, const SMGEmbedding *embedding, SMGLocator *l)
{
  PetscFunctionBegin;
  *l = (SMGLocator){.gradient = g, .embedding = *embedding, .arrangement = graph->arrangement};
  PetscCall(SMGRecordTypeCreate(sizeof(SMGPlace), &l->type));
  PetscCall(SMGMallocLarge(g->csr->n + g->csr->nghosts + 1, &l->place));
  PetscCall(PlacePressures(l, graph));
  /* The moments of a discontinuous pressure depend on its basis. */
  l->aligned = (PetscBool)!g->leader;
  for (PetscInt i = 0; i < g->csr->n; i++)
    if (SMGGradientLength(g, i) && !PlaceVelocity(l, i, &l->place[i])) l->aligned = PETSC_FALSE;
  PetscCall(SMGOnAllRanks(g->csr->comm, &l->aligned));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGLocatorDestroy(SMGLocator *l)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(l->place));
  PetscCallMPI(MPI_Type_free(&l->type));
  PetscFunctionReturn(PETSC_SUCCESS);
}
