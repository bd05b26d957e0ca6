/*
  The lattice's interpolation, with each coarse function split into one for every connected body under it. A function that straddles an
  interface would weld a stiff body to its surroundings, and one that crosses a thin wall would join the flows on its two sides.

  The finest level's strong couplings say what is connected. Coarser levels inherit that, as their own entries depend on the pieces' sizes.
*/
#include "coarsen/coarsener.h"
#include "lattice/partition.h"
#include "operator/rows.h"
#include "sys/forest.h"
#include "sys/product.h"
#include "sys/subdomains.h"
#include "transfer/fields.h"

/* What links two neighbours. */
typedef struct {
  PetscReal coupling; /* at least this, over the geometric mean of their diagonals */
  PetscBool alike;    /* those must be */
} Rule;

/* The first tells slight jumps too. The last sees only walls. */
static const Rule rules[] = {{0.02, PETSC_TRUE}, {0.02, PETSC_FALSE}, {0, PETSC_FALSE}};

/* A rule is dropped for the next if it cuts the mean function into more pieces than this, as one does to an anisotropic operator. */
#define MOST_PIECES 2.5

static PetscBool Links(const Rule *rule, PetscScalar coupling, PetscReal root, PetscReal otherRoot)
{
  return (PetscBool)(PetscAbsScalar(coupling) >= rule->coupling * root * otherRoot && (!rule->alike || SMGAreAlike(root, otherRoot)));
}

/*
  Every row is linked to itself too. With labels, only like components are linked. A row that is like none of its neighbours, as at the edge of a
  stiff body, joins the one that it is coupled to most: alone, it would add an unknown under each function on every level.
*/
static void ListLinks(const SMGCsr *csr, const SMGLabel label[], const PetscReal root[], const Rule *rule, PetscInt i, SMGRows *rows)
{
  SMGCsrEntry nearest = {.column = i};
  PetscBool   alone   = PETSC_TRUE;

  for (SMGCsrEntry e = SMGCsrRow(csr, i); SMGCsrNext(&e);) {
    if (label && label[e.column] != label[i]) continue;
    if (Links(rule, e.value, root[i], root[e.column])) {
      SMGRowsAdd(rows, SMGCsrGlobalColumn(csr, e.column), 1);
      if (e.column != i) alone = PETSC_FALSE;
    } else if (PetscAbsScalar(e.value) * root[nearest.column] > PetscAbsScalar(nearest.value) * root[e.column]) nearest = e;
  }
  if (alone && nearest.column != i) SMGRowsAdd(rows, SMGCsrGlobalColumn(csr, nearest.column), 1);
  SMGRowsEndRow(rows);
}

static PetscErrorCode CreateLinks(Mat A, const SMGLabel rowLabel[], const Rule *rule, Mat *links)
{
  SMGLabel  *label = NULL;
  PetscReal *root;
  SMGRows    rows;
  SMGCsr     csr;

  PetscFunctionBegin;
  PetscCall(SMGCsrOpen(A, &csr));
  if (rowLabel) PetscCall(SMGCsrCreateColumnData(&csr, MPI_UNSIGNED_CHAR, rowLabel, &label));
  PetscCall(SMGCsrCreateRootDiagonal(&csr, &root));
  PetscCall(SMGRowsBegin(csr.n, 0, &rows));
  for (PetscInt i = 0; i < csr.n; i++) {
    PetscCall(SMGRowsReserve(&rows, SMGCsrRowEntries(&csr, i), (PetscReal)(i + 1) / (PetscReal)csr.n));
    ListLinks(&csr, label, root, rule, i, &rows);
  }
  PetscCall(SMGRowsFinish(&rows, csr.comm, csr.n, links));
  PetscCall(PetscFree(root));
  PetscCall(PetscFree(label));
  PetscCall(SMGCsrClose(&csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds a row for each connected piece of a function. `piece` is work space. */
static void AddPieces(SMGSubdomains *s, PetscInt function, PetscInt piece[], SMGRows *rows)
{
  const PetscScalar *weight = s->sets.value + s->sets.start[function];
  const PetscInt    *member;
  const PetscInt     n = SMGSubdomainsSelect(s, function, &member);

  for (PetscInt i = 0; i < n; i++) piece[i] = i;
  for (PetscInt i = 0; i < n; i++)
    for (SMGCsrEntry e = SMGCsrRow(&s->couplings, member[i]); SMGCsrNext(&e);)
      if (s->place[e.column] >= 0) SMGForestUnite(piece, i, s->place[e.column]);
  for (PetscInt first = 0; first < n; first++) {
    if (piece[first] != first) continue;
    for (PetscInt i = first; i < n; i++)
      if (SMGForestRoot(piece, i) == first) SMGRowsAdd(rows, s->global[member[i]], weight[i]);
    SMGRowsEndRow(rows);
  }
}

/* The pieces of the rows of R, as rows. Each is at its function's site; empty functions have none. */
static PetscErrorCode Split(Mat links, Mat R, const SMGSite site[], Mat *pieces, SMGSite pieceSite[])
{
  SMGSubdomains s;
  SMGRows       rows;
  PetscInt      nfine, *work;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(R, NULL, &nfine));
  PetscCall(SMGSubdomainsCreate(links, R, &s));
  PetscCall(SMGRowsBegin(s.sets.count, (size_t)s.sets.count, &rows));
  PetscCall(PetscMalloc1(s.couplings.n, &work));
  for (PetscInt j = 0, k = 0; j < s.sets.nrows; j++) {
    AddPieces(&s, j, work, &rows);
    while (k < rows.nrows) pieceSite[k++] = site[j];
  }
  PetscCall(SMGRowsFinish(&rows, PetscObjectComm((PetscObject)links), nfine, pieces));
  PetscCall(PetscFree(work));
  PetscCall(SMGSubdomainsDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On the finest level, which has no links yet. */
static PetscErrorCode LinkAndSplit(Mat block, const SMGLabel label[], Mat R, const SMGSite site[], Mat *links, Mat *pieces, SMGSite pieceSite[])
{
  PetscInt whole, split;

  PetscFunctionBegin;
  PetscCall(MatGetSize(R, &whole, NULL));
  for (const Rule *rule = rules; rule < rules + PETSC_STATIC_ARRAY_LENGTH(rules); rule++) {
    PetscCall(MatDestroy(links));
    PetscCall(MatDestroy(pieces));
    PetscCall(CreateLinks(block, label, rule, links));
    PetscCall(Split(*links, R, site, pieces, pieceSite));
    PetscCall(MatGetSize(*pieces, &split, NULL));
    if ((PetscReal)split / MOST_PIECES <= (PetscReal)whole) break;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Empties the rows of P where `outside` is zero. */
static PetscErrorCode LeaveOut(Vec outside, Mat *P)
{
  SMGRows rows;

  PetscFunctionBegin;
  PetscCall(SMGRowsFromMat(*P, outside, &rows));
  SMGRowsDrop(&rows, 0);
  PetscCall(SMGRowsReplace(&rows, P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces a field's interpolation by its pieces, appends those to the coarse unknowns, and moves the links on to them. */
static PetscErrorCode SplitField(const SMGBlocks *K, int f, const SMGSite site[], Mat *links, Mat *P, SMGUnknowns *coarse)
{
  Mat      R, pieces = NULL, inherited;
  MatInfo  info;
  PetscInt count;

  PetscFunctionBegin;
  PetscCall(MatTranspose(*P, MAT_INITIAL_MATRIX, &R));
  PetscCall(MatDestroy(P));
  PetscCall(MatGetInfo(R, MAT_LOCAL, &info));
  PetscCall(PetscRealloc(((size_t)coarse->n + (size_t)info.nz_used + 1) * sizeof(*site), &coarse->site));
  if (*links) PetscCall(Split(*links, R, site, &pieces, coarse->site + coarse->n));
  else PetscCall(LinkAndSplit(f ? K->S : K->A, f ? NULL : K->component, R, site, links, &pieces, coarse->site + coarse->n));
  PetscCall(MatDestroy(&R));
  PetscCall(MatGetLocalSize(pieces, &count, NULL));
  coarse->n += count;
  PetscCall(MatTranspose(pieces, MAT_INITIAL_MATRIX, P));
  PetscCall(SMGTripleProduct(pieces, *links, *P, &inherited));
  PetscCall(MatDestroy(links));
  *links = inherited;
  PetscCall(MatDestroy(&pieces));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Of whole functions, which `whole` gets the sites and labels of. */
static PetscErrorCode Interpolate(const SMGTensorTransfer *tensor, const SMGUnknowns *fine, SMGUnknowns *whole, Mat byField[2])
{
  Mat P;

  PetscFunctionBegin;
  *whole = (SMGUnknowns){.lattice = tensor->coarse};
  PetscCall(SMGUnknownsList(whole));
  PetscCall(SMGTensorTransferCreateMat(tensor, fine->n, fine->site, &P));
  PetscCall(SMGSplitByField(P, fine->label, whole->label, PETSC_FALSE, byField));
  PetscCall(MatDestroy(&P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Coarsen(const SMGCoarseningInput *in, SMGTransfer *transfer)
{
  const SMGBlocks *K      = &in->K->blocks;
  SMGUnknowns     *coarse = &transfer->coarse, whole;

  PetscFunctionBegin;
  if (!in->planned || !in->preserved) PetscFunctionReturn(PETSC_SUCCESS);
  transfer->source = "merging the lattice's cells, with a function for each body in them";
  *coarse          = (SMGUnknowns){.ncomponents = transfer->fine->ncomponents, .lattice = in->planned->coarse};
  PetscCall(Interpolate(in->planned, transfer->fine, &whole, transfer->byField));
  for (int f = 0; f < 2; f++) {
    const PetscInt first   = f ? whole.n - SMGCountLabel(whole.n, whole.label, SMG_LABEL_PRESSURE) : 0;
    SMGInverse    *islands = &in->preserved->islands[f];

    if (islands->patches) PetscCall(LeaveOut(islands->diagonal, &transfer->byField[f]));
    PetscCall(SplitField(K, f, whole.site + first, &in->preserved->links[f], &transfer->byField[f], coarse));
    /* Each island's empty rows get the least energy that its surroundings allow. */
    if (islands->patches) PetscCall(SMGSubtractProduct(islands->patches, f ? K->S : K->A, transfer->byField[f], &transfer->byField[f]));
    PetscCall(SMGInverseDestroy(islands));
  }
  PetscCall(PetscRealloc((size_t)(coarse->n + 1) * sizeof(*coarse->site), &coarse->site));
  PetscCall(PetscMalloc1(coarse->n + 1, &coarse->label));
  for (PetscInt i = 0; i < coarse->n; i++) coarse->label[i] = SMGLabelOfSite(&coarse->lattice->cell, coarse->site[i]);
  PetscCall(PetscFree(whole.label));
  PetscCall(PetscFree(whole.site));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const SMGCoarsener SMGBodyCoarsener = {.coarsen = Coarsen, .steps = 2};
