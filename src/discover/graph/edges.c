#include "discover/graph/edges.h"
#include "sys/agree.h"

/* Of a diagonal: smaller entries of a star stencil are rounding. */
#define ROUNDING 1e-10

static inline PetscErrorCode Attach(SMGGraph *graph, PetscInt to, PetscInt neighbour)
{
  if (to < graph->points->rstart || to >= graph->points->rend) return SMGMailAdd(&graph->away, (PetscInt[2]){to, neighbour});

  SMGNode *node = &graph->node[to - graph->points->rstart];

  for (int k = 0; k < node->degree; k++)
    if (node->next[k] == neighbour) return PETSC_SUCCESS;
  if (node->degree == SMG_SIDES) graph->failed = PETSC_TRUE;
  else node->next[node->degree++] = neighbour;
  return PETSC_SUCCESS;
}

PetscErrorCode SMGGraphJoin(SMGGraph *graph, PetscInt a, PetscInt b)
{
  PetscFunctionBeginHot;
  if (a != b) PetscCall(Attach(graph, a, b));
  if (a != b) PetscCall(Attach(graph, b, a));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGGraphCreate(const SMGGradient *g, SMGEdgeFinder *find, SMGGraph *graph)
{
  PetscFunctionBegin;
  *graph = (SMGGraph){.points = g->points, .away = {.size = 2 * sizeof(PetscInt)}};
  PetscCall(SMGMallocLarge(g->points->n + 1, &graph->node));
  for (PetscInt p = 0; p < g->points->n; p++) graph->node[p] = (SMGNode){.next = {-1, -1, -1, -1, -1, -1}, .piece = -1, .side = {-1, -1, -1, -1, -1, -1}};
  PetscCall(find(g, graph));
  PetscCall(SMGOnAnyRank(g->csr->comm, &graph->failed));
  if (graph->failed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGMailDeliver(g->csr->comm, &graph->away, g->points));
  for (PetscInt k = 0; k < graph->away.count; k++) {
    const PetscInt *edge = SMGMailRecord(&graph->away, k);

    PetscCall(Attach(graph, edge[0], edge[1]));
  }
  for (PetscInt p = 0; p < g->points->n; p++)
    if (!graph->node[p].degree) graph->failed = PETSC_TRUE;
  PetscCall(SMGOnAnyRank(g->csr->comm, &graph->failed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGGraphDestroy(SMGGraph *graph)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(graph->node));
  PetscCall(PetscFree(graph->away.records));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGEdgesFromPairs(const SMGGradient *g, SMGGraph *graph)
{
  PetscFunctionBegin;
  graph->arrangement = g->leader ? SMG_AROUND_PRESSURES : SMG_ON_FACES;
  graph->failed      = (PetscBool)(!g->leader && !SMGGradientHasOnlyPairs(g));
  for (PetscInt i = 0; i < g->csr->n && !graph->failed; i++)
    if (SMGGradientLength(g, i) == 2) PetscCall(SMGGraphJoin(graph, g->point[g->column[g->start[i]]], g->point[g->column[g->start[i] + 1]]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGEdgesFromStars(const SMGGradient *g, SMGGraph *graph)
{
  PetscFunctionBegin;
  graph->arrangement = SMG_AT_PRESSURES;
  for (PetscInt i = 0; i < g->csr->n && !graph->failed; i++) {
    if (g->point[i] < 0) continue;

    const PetscReal least = ROUNDING * PetscAbsScalar(SMGCsrDiagonal(g->csr, i));

    graph->failed = (PetscBool)(least == 0);
    for (SMGCsrEntry e = SMGCsrRow(g->csr, i); SMGCsrNext(&e);)
      if (g->point[e.column] >= 0 && PetscAbsScalar(e.value) > least) PetscCall(SMGGraphJoin(graph, g->point[i], g->point[e.column]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A step from one velocity to the next is also one from the pressure behind it to that behind the next. */
PetscErrorCode SMGEdgesFromDifferences(const SMGGradient *g, SMGGraph *graph)
{
  const SMGCsr *csr = g->csr;
  PetscInt     *end;

  PetscFunctionBegin;
  graph->arrangement = SMG_AT_PRESSURES;
  graph->failed      = (PetscBool)!SMGGradientHasOnlyPairs(g);
  if (graph->failed) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(csr->n + csr->nghosts, &end));
  for (int ahead = 0; ahead < 2; ahead++) {
    for (PetscInt i = 0; i < csr->n; i++) end[i] = SMGGradientIsBalanced(g, i) ? g->point[g->column[g->start[i] + ((g->value[g->start[i]] > 0) == ahead)]] : -1;
    PetscCall(SMGCsrFillGhosts(csr, MPIU_INT, end));
    for (PetscInt i = 0; i < csr->n && !graph->failed; i++) {
      for (SMGCsrEntry e = SMGCsrRow(csr, i); end[i] >= 0 && SMGCsrNext(&e);)
        if (end[e.column] >= 0) PetscCall(SMGGraphJoin(graph, end[i], end[e.column]));
    }
  }
  PetscCall(PetscFree(end));
  PetscFunctionReturn(PETSC_SUCCESS);
}
