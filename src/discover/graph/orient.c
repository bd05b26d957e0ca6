/* Turns a laid-out graph so that the lattice follows the application's numbering, which keeps its vectors' entries, and its ranks' boxes, together. */
#include "discover/graph/embed.h"
#include "lattice/lattice.h"

/* Lines along x that are shorter than this waste the kernels' lanes. */
#define SHORT_LINE 16

/* Of each direction as the front found it. */
typedef struct {
  PetscInt64 edges, rising; /* the edges along it, and those where the points' numbers rise */
  PetscInt64 stride;        /* the sum of the bits in their differences */
} Trend;

static PetscErrorCode MeasureTrends(const SMGGraph *graph, Trend trend[3], PetscInt bound[6])
{
  PetscFunctionBegin;
  for (PetscInt p = 0; p < graph->points->n; p++) {
    const SMGNode *node = &graph->node[p];

    for (PetscInt d = 0; d < 3; d++) {
      bound[d]     = PetscMax(bound[d], -node->at[d]);
      bound[3 + d] = PetscMax(bound[3 + d], node->at[d]);
    }
    for (int k = 0; k < node->degree; k++) {
      const PetscInt step = node->next[k] - graph->points->rstart - p;

      if (node->side[k] % 2 == 0) continue;
      trend[node->side[k] / 2].edges++;
      trend[node->side[k] / 2].rising += step > 0;
      trend[node->side[k] / 2].stride += 64 - __builtin_clzll((unsigned long long)PetscAbsInt(step));
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, trend, (PetscMPIInt)(3 * sizeof(Trend) / sizeof(PetscInt64)), MPIU_INT64, MPI_SUM, graph->points->comm));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, bound, 6, MPIU_INT, MPI_MAX, graph->points->comm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Gives each direction its place among the axes: by the stride of the numbers, but the short ones after the long. */
static void OrderAxes(PetscInt dim, const Trend trend[3], const PetscInt bound[6], PetscInt axis[3])
{
  PetscReal key[3];
  PetscInt  x = 0;

  for (PetscInt d = 0; d < 3; d++) key[d] = (PetscReal)trend[d].stride / (PetscReal)PetscMax(trend[d].edges, 1);
  for (PetscInt d = 0; d < 3; d++) axis[d] = d < dim ? 0 : d;
  for (PetscInt d = 1; d < dim; d++) {
    const PetscInt longer = PetscMin(bound[d] + bound[3 + d] + 1, SHORT_LINE) - PetscMin(bound[x] + bound[3 + x] + 1, SHORT_LINE);

    if (longer > 0 || (!longer && key[d] < key[x])) x = d;
  }
  key[x] = -1;
  for (PetscInt d = 0; d < dim; d++)
    for (PetscInt e = 0; e < dim; e++) axis[d] += key[e] < key[d] || (key[e] == key[d] && e < d);
}

PetscErrorCode SMGOrientGraph(SMGGraph *graph, SMGEmbedding *embedding)
{
  const SMGEmbedding found    = *embedding;
  Trend              trend[3] = {{0}};
  PetscInt           bound[6] = {0}, axis[3], origin[3] = {0};
  PetscBool          flip[3];

  PetscFunctionBegin;
  PetscCall(MeasureTrends(graph, trend, bound));
  OrderAxes(found.dim, trend, bound, axis);
  /* A period starts at the first point. */
  if (graph->points->n && !graph->points->rstart) PetscCall(PetscArraycpy(origin, graph->node[0].at, 3));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, origin, 3, MPIU_INT, MPI_SUM, graph->points->comm));
  for (PetscInt d = 0; d < 3; d++) {
    flip[d]                    = (PetscBool)(2 * trend[d].rising < trend[d].edges);
    embedding->period[axis[d]] = found.period[d];
    if (!found.period[d]) origin[d] = flip[d] ? bound[3 + d] : -bound[d];
  }
  for (PetscInt p = 0; p < graph->points->n; p++) {
    const SMGNode node = graph->node[p];

    for (PetscInt d = 0; d < 3; d++) {
      const PetscInt at = flip[d] ? origin[d] - node.at[d] : node.at[d] - origin[d];

      graph->node[p].at[axis[d]] = found.period[d] ? SMGModulo(at, found.period[d]) : at;
    }
    for (int k = 0; k < node.degree; k++) graph->node[p].side[k] = (signed char)(2 * axis[node.side[k] / 2] + (node.side[k] % 2 ^ (int)flip[node.side[k] / 2]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}
