/*
  A velocity node lies on the vertex, edge, face or cell whose corners belong to every cell around the node. Those corners are the
  pressures that all the node's neighbours are coupled to, and a linear function's value at the node is their mean.
  Only the stored pattern counts, since many entries of these elements are zero.
*/
#include "coarsen/vertices.h"
#include "coarsen/keep.h"
#include "coarsen/stretch.h"
#include "sys/agree.h"
#include "sys/builder.h"
#include "sys/map.h"
#include "sys/memory.h"

#define MOST_CORNERS 8
/* Vertices coarsen in all directions, which point smoothing cannot make up for once this fraction of the cells is stretched beyond the aspect. */
#define MOST_STRETCHED 0.01
#define ASPECT         4
#define WORDS          4

/* A set of pressures as a Bloom filter: it has a fixed size to send, and intersects by AND. A rare false member only blurs one row of P. */
typedef struct {
  uint64_t word[WORDS];
} Set;

typedef struct {
  const SMGCsr *csr;
  SMGLabel     *label;  /* these three of every column */
  PetscInt     *vertex; /* a pressure's global number among the pressures, fixed ones included */
  Set          *set;    /* a pressure's holds itself; a velocity's, the pressures in its row */
  PetscInt      nvertices;
  PetscBool    *doubtful; /* may be NULL */
} Pattern;

static PetscErrorCode NumberVertices(Pattern *p)
{
  const SMGCsr *csr = p->csr;
  PetscInt      next;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < csr->n; i++) p->nvertices += SMGLabelIsMeshPressure(p->label[i]);
  PetscCall(SMGFirstOnRank(csr->comm, p->nvertices, &next));
  for (PetscInt i = 0; i < csr->n; i++) p->vertex[i] = SMGLabelIsMeshPressure(p->label[i]) ? next++ : -1;
  PetscCall(SMGCsrFillGhosts(csr, MPIU_INT, p->vertex));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static Set Singleton(PetscInt vertex)
{
  uint64_t hash = SMGHashMix((uint64_t)vertex + 1);
  Set      set;

  for (int w = 0; w < WORDS; w++, hash >>= 6) set.word[w] = (uint64_t)1 << (hash & 63);
  return set;
}

static Set PressuresInRow(const Pattern *p, PetscInt i)
{
  Set all = {{0}};

  for (const SMGCsrPart *part = p->csr->part; part < p->csr->part + p->csr->nparts; part++) {
    for (PetscInt k = part->start[i]; k < part->start[i + 1]; k++) {
      const PetscInt j = part->column[k] + part->shift;

      for (int w = 0; w < WORDS && SMGLabelIsMeshPressure(p->label[j]); w++) all.word[w] |= p->set[j].word[w];
    }
  }
  return all;
}

static PetscErrorCode FillSets(Pattern *p)
{
  const SMGCsr *csr = p->csr;
  MPI_Datatype  type;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < csr->n + csr->nghosts; j++)
    if (SMGLabelIsMeshPressure(p->label[j])) p->set[j] = Singleton(p->vertex[j]);
  for (PetscInt i = 0; i < csr->n; i++)
    if (!SMGLabelIsPressure(p->label[i])) p->set[i] = PressuresInRow(p, i);
  PetscCallMPI(MPI_Type_contiguous(sizeof(Set) / sizeof(int), MPI_INT, &type));
  PetscCallMPI(MPI_Type_commit(&type));
  PetscCall(SMGCsrFillGhosts(csr, type, p->set));
  PetscCallMPI(MPI_Type_free(&type));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool Contains(const Set *set, const Set *subset)
{
  uint64_t missing = 0;

  for (int w = 0; w < WORDS; w++) missing |= subset->word[w] & ~set->word[w];
  return (PetscBool)!missing;
}

/* Returns how many corners a free velocity has, or 0 if they are more than a cell's. */
static PetscInt FindCorners(const Pattern *p, PetscInt i, PetscInt corner[MOST_CORNERS])
{
  const SMGCsrPart *end    = p->csr->part + p->csr->nparts;
  Set               shared = p->set[i];
  PetscInt          count  = 0;

  for (const SMGCsrPart *part = p->csr->part; part < end; part++) {
    for (PetscInt k = part->start[i]; k < part->start[i + 1]; k++) {
      const PetscInt j = part->column[k] + part->shift;

      for (int w = 0; w < WORDS && p->label[j] == p->label[i]; w++) shared.word[w] &= p->set[j].word[w];
    }
  }
  for (const SMGCsrPart *part = p->csr->part; part < end; part++) {
    for (PetscInt k = part->start[i]; k < part->start[i + 1]; k++) {
      const PetscInt j = part->column[k] + part->shift;

      if (!SMGLabelIsMeshPressure(p->label[j]) || !Contains(&shared, &p->set[j])) continue;
      if (count == MOST_CORNERS) return 0;
      corner[count++] = p->vertex[j];
    }
  }
  return count;
}

static PetscBool HasTwin(const Pattern *p, PetscInt i)
{
  for (SMGCsrEntry e = SMGCsrRow(p->csr, i); SMGCsrNext(&e);)
    if (e.column != i && p->label[e.column] == p->label[i] && Contains(&p->set[i], &p->set[e.column]) && Contains(&p->set[e.column], &p->set[i]))
      return PETSC_TRUE;
  return PETSC_FALSE;
}

/*
  A free node on the boundary has too few cells around it to tell its corners, and gets too many. It then has the same cells as another node, or
  on simplices more than an edge's two corners.
*/
static void MarkDoubtful(const Pattern *p, const SMGRows *rows, PetscBool simplices)
{
  for (PetscInt i = 0, k = 0; i < p->csr->n; i++) {
    if (!SMGLabelIsFreeVelocity(p->label[i])) continue;
    if ((simplices && rows->start[k + 1] - rows->start[k] > 2) || HasTwin(p, i)) p->doubtful[k] = PETSC_TRUE;
    k++;
  }
}

/* Quadratic elements have more nodes on edges than on vertices. A node with no corner, as at an eliminated pressure, must be rare. */
static PetscErrorCode ListRows(const Pattern *p, PetscInt ncomponents, SMGRows *rows, PetscBool *quadratic)
{
  PetscInt64 withCorners[MOST_CORNERS + 1] = {0};

  PetscFunctionBegin;
  PetscCall(SMGRowsBegin(p->csr->n, (size_t)p->csr->n * MOST_CORNERS, rows));
  for (PetscInt i = 0; i < p->csr->n; i++) {
    PetscInt corner[MOST_CORNERS], count;

    if (!SMGLabelIsFreeVelocity(p->label[i])) continue;
    count = FindCorners(p, i, corner);
    withCorners[count]++;
    for (PetscInt k = 0; k < count; k++) SMGRowsAdd(rows, corner[k] * ncomponents + p->label[i], 1 / (PetscReal)count);
    SMGRowsEndRow(rows);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, withCorners, MOST_CORNERS + 1, MPIU_INT64, MPI_SUM, p->csr->comm));
  *quadratic = (PetscBool)(withCorners[2] > withCorners[1] && withCorners[1] > 200 * withCorners[0]);
  if (*quadratic && p->doubtful) MarkDoubtful(p, rows, (PetscBool)(3 * (withCorners[3] + withCorners[4]) < withCorners[2]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A vertex on a Dirichlet wall keeps its columns: its hat function is cut off at the wall, which only enlarges the coarse space. */
static PetscErrorCode Interpolate(const SMGCsr *csr, const SMGUnknowns *u, Mat *P, SMGLabel **coarseLabel, PetscBool doubtful[])
{
  Pattern   p = {.csr = csr, .doubtful = doubtful};
  SMGRows   rows;
  PetscBool quadratic = PETSC_FALSE;

  PetscFunctionBegin;
  *P = NULL;
  if (!u->ncomponents) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGCsrCreateColumnData(csr, MPI_UNSIGNED_CHAR, u->label, &p.label));
  PetscCall(SMGMallocLarge(csr->n + csr->nghosts, &p.vertex));
  PetscCall(SMGMallocLarge(csr->n + csr->nghosts, &p.set));
  PetscCall(NumberVertices(&p));
  PetscCall(FillSets(&p));
  PetscCall(ListRows(&p, u->ncomponents, &rows, &quadratic));
  PetscCall(PetscFree(p.label));
  PetscCall(PetscFree(p.vertex));
  PetscCall(PetscFree(p.set));
  if (!quadratic) {
    PetscCall(SMGRowsDestroy(&rows));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(SMGRowsFinish(&rows, csr->comm, p.nvertices * u->ncomponents, P));
  PetscCall(PetscMalloc1(p.nvertices * u->ncomponents + 1, coarseLabel));
  for (PetscInt j = 0; j < p.nvertices * u->ncomponents; j++) (*coarseLabel)[j] = (SMGLabel)(j % u->ncomponents);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGVertexInterpolation(const SMGForms *K, PetscReal aspect, Mat *P, SMGLabel **component, PetscBool *stretched, PetscBool doubtful[])
{
  PetscReal fraction = 0;
  SMGCsr    csr;

  PetscFunctionBegin;
  PetscCall(SMGCsrOpen(K->mat, &csr));
  PetscCall(Interpolate(&csr, K->unknowns, P, component, doubtful));
  PetscCall(SMGCsrClose(&csr));
  if (*P && aspect > 0) PetscCall(SMGMeasureStretch(K->blocks.D, *P, K->unknowns->ncomponents, aspect, &fraction));
  *stretched = (PetscBool)(fraction > MOST_STRETCHED);
  if (!*stretched) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatDestroy(P));
  PetscCall(PetscFree(*component));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Coarsen(const SMGCoarseningInput *in, SMGTransfer *transfer)
{
  SMGLabel *component = NULL;

  PetscFunctionBegin;
  if (!in->depth)
    PetscCall(SMGVertexInterpolation(in->K, in->columns ? 0 : ASPECT, &transfer->byField[0], &component, &transfer->stretched,
                                     in->preserved ? in->preserved->kept : NULL));
  if (transfer->stretched && !transfer->declined) transfer->declined = "the cells are too stretched to coarsen to their vertices";
  if (!transfer->byField[0]) PetscFunctionReturn(PETSC_SUCCESS);
  if (in->frames.dim) PetscCall(SMGFramesTurn(&in->frames, &transfer->byField[0]));
  if (in->columns) transfer->stretched = PETSC_TRUE;
  transfer->source = "linear velocities at the pressure's vertices";
  PetscCall(SMGCompleteTransfer(in, NULL, &component, transfer));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const SMGCoarsener SMGVertexCoarsener = {.coarsen = Coarsen, .steps = 2};
