/*
  A pair of entries across the diagonal tells the ratio of two rows' factors, and a spanning forest of such pairs tells all factors.
  It takes the strongest pairs first. Convection makes A unsymmetric, so its pairs join only what G and D leave apart.
*/
#include "discover/rows/symmetry.h"
#include "sys/join.h"

/* The factors must leave less than this of the variance in the ratio of G to D. */
#define LEAST_GAIN 0.25
/* This strength reaches across jumps in viscosity, and stays above what rounding leaves of a zero. */
#define WEAKEST 1e-20

typedef struct {
  PetscInt    row, column;
  PetscScalar entry, mirrored;
} Pair;

/* A node's factor is `relative` times its parent's. */
typedef struct {
  PetscInt    *parent;
  PetscScalar *relative;
} Forest;

typedef struct {
  const SMGCsr   *csr;
  const SMGLabel *label;
  PetscScalar    *diagonal;
  unsigned char  *loose;
  size_t          npairs;
  Pair           *pair;
} Graph;

static PetscErrorCode ListPairs(Graph *g)
{
  const SMGCsr *csr = g->csr;
  Mat           transposed;

  PetscFunctionBegin;
  PetscCall(MatTranspose(csr->mat, MAT_INITIAL_MATRIX, &transposed));
  PetscCall(PetscMalloc1(SMGCsrEntries(csr), &g->pair));
  for (PetscInt i = 0; i < csr->n; i++) {
    const PetscInt    *column;
    const PetscScalar *mirrored;
    PetscInt           n, at;

    PetscCall(MatGetRow(transposed, csr->first + i, &n, &column, &mirrored));
    for (SMGCsrEntry e = SMGCsrRow(csr, i); !SMGLabelIsFixed(g->label[i]) && SMGCsrNext(&e);) {
      if (e.column <= i || SMGLabelIsFixed(g->label[e.column])) continue;
      PetscCall(PetscFindInt(SMGCsrGlobalColumn(csr, e.column), n, column, &at));
      if (at >= 0 && mirrored[at] != 0) g->pair[g->npairs++] = (Pair){i, e.column, e.value, mirrored[at]};
    }
    PetscCall(MatRestoreRow(transposed, csr->first + i, &n, &column, &mirrored));
  }
  PetscCall(MatDestroy(&transposed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool JoinsFields(const Graph *g, const Pair *p)
{
  return (PetscBool)(SMGLabelIsPressure(g->label[p->row]) != SMGLabelIsPressure(g->label[p->column]));
}

static PetscErrorCode MeasureDiagonal(const Graph *g)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < g->csr->n; i++) g->diagonal[i] = SMGLabelIsPressure(g->label[i]) ? 0 : SMGCsrDiagonal(g->csr, i);
  PetscCall(SMGCsrFillGhosts(g->csr, MPIU_SCALAR, g->diagonal));
  for (const Pair *p = g->pair; p < g->pair + g->npairs; p++) {
    const PetscInt pressure = SMGLabelIsPressure(g->label[p->row]) ? p->row : p->column, velocity = p->row + p->column - pressure;

    if (JoinsFields(g, p) && g->diagonal[velocity] != 0) g->diagonal[pressure] += p->entry / g->diagonal[velocity] * p->mirrored;
  }
  /* Between walls, a stabilised pressure may act on no velocity. */
  for (PetscInt i = 0; i < g->csr->n; i++)
    if (g->diagonal[i] == 0) g->diagonal[i] = -SMGCsrDiagonal(g->csr, i);
  PetscCall(SMGCsrFillGhosts(g->csr, MPIU_SCALAR, g->diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* At most about 1, and unchanged by any scaling of rows and columns. */
static PetscReal Strength(const Graph *g, const Pair *p)
{
  const PetscScalar first = g->diagonal[p->row], second = g->diagonal[p->column];

  return first != 0 && second != 0 ? PetscAbsScalar(p->entry / first * p->mirrored / second) : 0;
}

/* Hangs the node straight under its root, and returns that. */
static PetscInt Root(const Forest *f, PetscInt i)
{
  while (f->parent[f->parent[i]] != f->parent[i]) {
    for (PetscInt j = i; f->parent[f->parent[j]] != f->parent[j]; j = f->parent[j]) {
      f->relative[j] *= f->relative[f->parent[j]];
      f->parent[j] = f->parent[f->parent[j]];
    }
  }
  return f->parent[i];
}

static void Join(const Forest *f, const Pair *p)
{
  const PetscInt    first = Root(f, p->row), second = Root(f, p->column);
  const PetscScalar ratio = f->relative[p->row] * p->entry / (f->relative[p->column] * p->mirrored); /* of the second root's factor to the first's */

  if (first == second) return;
  f->parent[PetscMax(first, second)]   = PetscMin(first, second);
  f->relative[PetscMax(first, second)] = second > first ? ratio : 1 / ratio;
}

static PetscBool MayJoin(const Graph *g, const Pair *p, const PetscInt tree[])
{
  if (!tree) return JoinsFields(g, p);
  return (PetscBool)(tree[p->row] != tree[p->column] && !g->loose[p->row] && !g->loose[p->column]);
}

/* With the pairs of G and D; or, given the trees that those make across all ranks, with any pairs between them. */
static void GrowForest(const Graph *g, const PetscInt tree[], const Forest *f)
{
  static const PetscReal least[] = {1e-3, 1e-8, WEAKEST};

  for (size_t stage = 0; stage < PETSC_STATIC_ARRAY_LENGTH(least); stage++)
    for (const Pair *p = g->pair; p < g->pair + g->npairs; p++)
      if (f->parent[p->row] != f->parent[p->column] && MayJoin(g, p, tree) && Strength(g, p) >= least[stage]) Join(f, p);
}

/* Trees that share a column adopt the scale of the one with the lowest row. `seen` gets that row. */
static PetscErrorCode JoinRanks(const SMGCsr *csr, const Forest *f, PetscInt seen[], PetscScalar factor[])
{
  SMGMail     links = {0};
  SMGPose    *whole;
  PetscLayout rows;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < csr->n; i++) {
    seen[i]   = csr->first + Root(f, i);
    factor[i] = f->relative[i];
  }
  PetscCall(SMGCsrFillGhosts(csr, MPIU_INT, seen));
  PetscCall(SMGCsrFillGhosts(csr, MPIU_SCALAR, factor));
  for (PetscInt j = csr->n; j < csr->n + csr->nghosts; j++) {
    const PetscInt root = Root(f, j);
    SMGPose        to   = SMGSamePose(seen[j]);

    to.scale = factor[j] / f->relative[j];
    if (root != j) PetscCall(SMGLinkPieces(&links, seen[root], to));
  }
  PetscCall(MatGetLayouts(csr->mat, &rows, NULL));
  PetscCall(SMGJoinPieces(csr->comm, rows, &links, &whole));
  for (PetscInt i = 0; i < csr->n && whole; i++) {
    seen[i] = whole[f->parent[i]].name;
    factor[i] *= whole[f->parent[i]].scale;
  }
  PetscCall(SMGCsrFillGhosts(csr, MPIU_INT, seen));
  PetscCall(SMGCsrFillGhosts(csr, MPIU_SCALAR, factor));
  PetscCall(PetscFree(whole));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of the logarithm and the sign of G over the transpose of D, with these factors or none. */
static PetscErrorCode MeasureVariance(const Graph *g, const PetscScalar factor[], PetscReal *variance)
{
  PetscReal sum[4] = {0};

  PetscFunctionBegin;
  for (const Pair *p = g->pair; p < g->pair + g->npairs; p++) {
    if (!JoinsFields(g, p)) continue;

    const PetscScalar ratio     = p->entry / p->mirrored * (factor ? factor[p->row] / factor[p->column] : 1);
    const PetscReal   logarithm = (SMGLabelIsPressure(g->label[p->row]) ? -1 : 1) * PetscLogReal(PetscAbsScalar(ratio)), strength = Strength(g, p);

    sum[0] += strength;
    sum[1] += strength * logarithm;
    sum[2] += strength * PetscSignReal(ratio);
    sum[3] += strength * (PetscSqr(logarithm) + 1);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sum, 4, MPIU_REAL, MPI_SUM, g->csr->comm));
  *variance = sum[0] > 0 ? sum[3] / sum[0] - PetscSqr(sum[1] / sum[0]) - PetscSqr(sum[2] / sum[0]) : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindLoose(const Graph *g)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < g->csr->n; i++) g->loose[i] = SMGLabelIsFreeVelocity(g->label[i]);
  for (const Pair *p = g->pair; p < g->pair + g->npairs; p++)
    if (JoinsFields(g, p) && Strength(g, p) >= WEAKEST) g->loose[p->row] = g->loose[p->column] = 0;
  PetscCall(SMGCsrFillGhosts(g->csr, MPI_UNSIGNED_CHAR, g->loose));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindFactors(const Graph *g, PetscScalar factor[])
{
  const PetscInt columns = g->csr->n + g->csr->nghosts;
  Forest         forest;
  PetscInt      *tree;

  PetscFunctionBegin;
  PetscCall(PetscMalloc3(columns, &forest.parent, columns, &forest.relative, columns, &tree));
  for (PetscInt j = 0; j < columns; j++) {
    forest.parent[j]   = j;
    forest.relative[j] = 1;
  }
  for (int round = 0; round < 2; round++) {
    GrowForest(g, round ? tree : NULL, &forest);
    PetscCall(JoinRanks(g->csr, &forest, tree, factor));
  }
  PetscCall(PetscFree3(forest.parent, forest.relative, tree));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSymmetryCreate(const SMGCsr *csr, const SMGLabel label[], SMGSymmetry *s)
{
  const PetscInt columns = csr->n + csr->nghosts;
  Graph          graph   = {.csr = csr, .label = label};
  PetscReal      before = 0, after = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc3(columns, &s->factor, columns, &s->diagonal, columns, &s->loose));
  graph.diagonal = s->diagonal;
  graph.loose    = s->loose;
  PetscCall(ListPairs(&graph));
  PetscCall(MeasureDiagonal(&graph));
  PetscCall(FindLoose(&graph));
  PetscCall(FindFactors(&graph, s->factor));
  PetscCall(MeasureVariance(&graph, NULL, &before));
  PetscCall(MeasureVariance(&graph, s->factor, &after));
  PetscCall(PetscFree(graph.pair));
  s->found = (PetscBool)(before > PETSC_SQRT_MACHINE_EPSILON && after < LEAST_GAIN * before);
  for (PetscInt j = 0; j < columns && !s->found; j++) s->factor[j] = 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSymmetryDestroy(SMGSymmetry *s)
{
  PetscFunctionBegin;
  PetscCall(PetscFree3(s->factor, s->diagonal, s->loose));
  PetscFunctionReturn(PETSC_SUCCESS);
}
