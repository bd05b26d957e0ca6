/* Tries each way to read edges between the pressures. The first whose graph is a lattice's, with a point of its own for every velocity, is right. */
#include "discover/graph/graph.h"
#include "discover/fields/components.h"
#include "discover/lattice/fit.h"
#include "discover/graph/slopes.h"
#include "discover/subset.h"
#include "sys/agree.h"

/* In half cells: the stencil back end takes no more. */
#define MOST_REACH 12

/* Records how far an attempt got, for -info. */
static PetscErrorCode Note(const SMGGradient *g, const char what[])
{
  return PetscInfo(g->csr->mat, "symbolmg: %s\n", what);
}

static PetscErrorCode CheckReach(const SMGLocator *l, PetscBool *near)
{
  const SMGGradient *g = l->gradient;
  SMGSubset          subset;

  PetscFunctionBegin;
  PetscCall(SMGCsrFillGhosts(g->csr, l->type, l->place));
  SMGDrawSubset(g->csr->n, g->label, 0, &subset);
  for (const PetscInt *row = subset.row; row < subset.row + subset.count; row++) {
    for (SMGCsrEntry e = SMGCsrRow(g->csr, *row); SMGCsrNext(&e);)
      for (PetscInt d = 0; d < l->embedding.dim && l->place[e.column].state == SMG_PLACED; d++)
        if (PetscAbsInt(SMGLocatorStep(l, d, l->place[*row].at[d], l->place[e.column].at[d])) > MOST_REACH) *near = PETSC_FALSE;
  }
  PetscCall(SMGOnAllRanks(g->csr->comm, near));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The fit sees one pressure of each point. */
static PetscErrorCode Fit(const SMGLocator *l, SMGUnknowns *u)
{
  const SMGGradient *g   = l->gradient;
  const PetscInt     dim = l->embedding.dim;
  const char        *whyNot;
  PetscReal         *x;

  PetscFunctionBegin;
  PetscCall(SMGMallocLarge((size_t)u->n * (size_t)dim + 1, &x));
  for (PetscInt i = 0; i < u->n; i++) {
    for (PetscInt d = 0; d < dim; d++) x[(size_t)i * (size_t)dim + (size_t)d] = l->place[i].at[d];
    if (SMGLabelIsFreeVelocity(u->label[i])) u->label[i] = l->place[i].component;
    else if (g->leader && g->leader[i] != g->csr->first + i) u->label[i] |= SMG_LABEL_FIXED;
  }
  u->ncomponents = dim;
  PetscCall(SMGFitLattice(g->csr, &(SMGPositions){dim, 1, x}, PETSC_FALSE, u, &whyNot));
  if (whyNot) PetscCall(Note(g, whyNot));
  for (PetscInt i = 0; i < u->n; i++)
    if (g->point[i] >= 0) u->label[i] = SMG_LABEL_PRESSURE;
  PetscCall(PetscFree(x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A staggered velocity is named after its face. Others keep the application's names, or follow the axes if `byAxes` stays set, or else are told by A. */
static PetscErrorCode ChooseLabels(SMGLocator *l, PetscBool guessed, PetscBool *byAxes, SMGUnknowns *u)
{
  PetscFunctionBegin;
  *byAxes = (PetscBool)(*byAxes && guessed && l->aligned && l->arrangement != SMG_ON_FACES);
  if (l->arrangement == SMG_ON_FACES || *byAxes) PetscFunctionReturn(PETSC_SUCCESS);
  if (guessed) PetscCall(SMGInferComponents(l->gradient->csr, u));
  l->component = u->ncomponents == l->embedding.dim ? u->label : NULL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Populate(const SMGGradient *g, const SMGGraph *graph, const SMGEmbedding *embedding, PetscBool guessed, PetscBool *byAxes, SMGUnknowns *u,
                               Mat *basis)
{
  SMGUnknowns trial = {.n = u->n, .ncomponents = u->ncomponents};
  PetscBool   placed;
  SMGLocator  l;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(u->n + 1, &trial.label));
  PetscCall(PetscArraycpy(trial.label, u->label, u->n));
  PetscCall(SMGLocatorCreate(g, graph, embedding, &l));
  PetscCall(ChooseLabels(&l, guessed, byAxes, &trial));
  PetscCall(SMGLocateRest(&l, &placed));
  if (placed) PetscCall(CheckReach(&l, &placed));
  PetscCall(placed ? Fit(&l, &trial) : Note(g, "the pressures form a lattice, but some velocities have no place on it"));
  if (trial.lattice && g->leader) PetscCall(SMGFindSlopes(&l, &trial, basis));
  trial.bent = (PetscBool)(!l.aligned && !g->leader && l.arrangement != SMG_ON_FACES);
  PetscCall(SMGLocatorDestroy(&l));
  if (trial.lattice && (*basis || !g->leader)) {
    const SMGUnknowns given = *u;

    *u    = trial;
    trial = given;
  }
  PetscCall(SMGUnknownsDestroy(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Try(const SMGGradient *g, SMGEdgeFinder *find, PetscBool guessed, SMGUnknowns *u, Mat *basis)
{
  SMGEmbedding embedding = {0};
  SMGGraph     graph;

  PetscFunctionBegin;
  PetscCall(SMGGraphCreate(g, find, &graph));
  if (graph.arrangement != SMG_AROUND_PRESSURES && SMGGradientHasBubbles(g)) graph.failed = PETSC_TRUE;
  if (!graph.failed) PetscCall(SMGEmbedGraph(&graph, &embedding));
  if (!graph.failed && !embedding.dim) PetscCall(Note(g, "the pressures' neighbours do not form one lattice"));
  if (embedding.dim) PetscCall(SMGOrientGraph(&graph, &embedding));
  for (PetscBool byAxes = PETSC_TRUE; embedding.dim; byAxes = PETSC_FALSE) {
    PetscCall(Populate(g, &graph, &embedding, guessed, &byAxes, u, basis));
    if (u->lattice || !byAxes) break;
  }
  PetscCall(SMGGraphDestroy(&graph));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFindLatticeInGraph(const SMGCsr *csr, PetscBool guessed, SMGUnknowns *u, Mat *basis)
{
  static SMGEdgeFinder *const finders[] = {SMGEdgesFromPairs, SMGEdgesFromCubes, SMGEdgesFromCliques, SMGEdgesFromStars, SMGEdgesFromDifferences};
  PetscBool                   joined    = PETSC_FALSE;
  SMGGradient                 g;

  PetscFunctionBegin;
  PetscCall(SMGGradientCreate(csr, u->label, &g));
  if (!SMGGradientHasOnlyPairs(&g)) PetscCall(SMGGradientJoinCells(&g, 0, &joined));
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(finders) && !joined && !u->lattice; k++) PetscCall(Try(&g, finders[k], guessed, u, basis));
  for (PetscInt run = 3; run <= 4 && !joined && !u->lattice; run++) PetscCall(SMGGradientJoinCells(&g, run, &joined));
  if (joined) PetscCall(Try(&g, SMGEdgesFromPairs, guessed, u, basis));
  PetscCall(SMGGradientDestroy(&g));
  PetscFunctionReturn(PETSC_SUCCESS);
}
