#include "smooth/patches.h"
#include "lattice/partition.h"
#include "operator/rows.h"
#include "sys/product.h"

/* A patch's inverse costs the cube of its size. A star of triquadratic velocities has 81 members. */
#define MOST_MEMBERS 96
/* A coupling this close to the mean of its two diagonals must lie within some patch. */
#define TIGHT 0.8

/* A vertex goes with the cell that it is the lowest corner of. */
static void ListVertices(const SMGLattice *lattice, PetscLayout numbering, SMGSite site, SMGRows *rows)
{
  SMGBox around, cells;

  for (PetscInt d = 0; d < 3; d++) {
    around.lo[d] = SMGSiteHalf(site, d) / 2;
    around.hi[d] = (SMGSiteHalf(site, d) + 1) / 2 + 1;
  }
  for (SMGBoxPoint p = SMGBoxStart(&around); SMGBoxNext(&p);) {
    PetscInt vertex[3];

    for (PetscInt d = 0; d < 3; d++) vertex[d] = SMGModulo(p.at[d], lattice->along[d].size);

    const PetscMPIInt owner = SMGPartitionOwner(lattice, vertex, &cells);

    SMGRowsAdd(rows, numbering->range[owner] + SMGBoxRank(&cells, vertex), 1);
  }
}

PetscErrorCode SMGCreateLatticeStars(const SMGUnknowns *u, Mat *patches)
{
  const SMGLattice *lattice = u->lattice;
  PetscLayout       numbering;
  SMGRows           rows;

  PetscFunctionBegin;
  PetscCall(PetscLayoutCreateFromSizes(lattice->comm, (PetscInt)SMGBoxVolume(&lattice->owned), PETSC_DECIDE, 1, &numbering));
  PetscCall(SMGRowsBegin(u->n, (size_t)u->n << lattice->cell.dim, &rows));
  for (PetscInt i = 0; i < u->n; i++) {
    if (!SMGLabelIsFreeVelocity(u->label[i])) continue;
    ListVertices(lattice, numbering, u->site[i], &rows);
    SMGRowsEndRow(&rows);
  }
  PetscCall(SMGRowsFinishTransposed(&rows, lattice->comm, numbering->n, patches));
  PetscCall(PetscLayoutDestroy(&numbering));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGCreateVertexStars(Mat P, PetscInt ncomponents, Mat *patches)
{
  PetscInt n;
  SMGRows  rows;

  PetscFunctionBegin;
  PetscCall(MatGetLocalSize(P, NULL, &n));
  PetscCall(SMGRowsFromMat(P, NULL, &rows));
  for (PetscInt k = 0; k < rows.count; k++) {
    rows.column[k] /= ncomponents;
    rows.value[k] = 1;
  }
  PetscCall(SMGRowsFinishTransposed(&rows, PetscObjectComm((PetscObject)P), n / ncomponents, patches));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ones in the rows that are coupled to a row with a diagonal of another size, and zeros in the others. */
static PetscErrorCode MarkJumps(Mat A, Vec mark)
{
  PetscScalar *value;
  PetscReal   *root;
  SMGCsr       csr;

  PetscFunctionBegin;
  PetscCall(SMGCsrOpen(A, &csr));
  PetscCall(SMGCsrCreateRootDiagonal(&csr, &root));
  PetscCall(VecGetArray(mark, &value));
  for (PetscInt i = 0; i < csr.n; i++)
    for (SMGCsrEntry e = SMGCsrRow(&csr, i); SMGCsrNext(&e);)
      if (!SMGAreAlike(root[i], root[e.column])) value[i] = 1;
  PetscCall(VecRestoreArray(mark, &value));
  PetscCall(PetscFree(root));
  PetscCall(SMGCsrClose(&csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FinishWithOnes(SMGRows *rows, Mat *patches)
{
  for (PetscInt k = 0; k < rows->count; k++) rows->value[k] = 1;
  return SMGRowsReplace(rows, patches);
}

PetscErrorCode SMGCreateCellPatches(Mat A, Mat D, Mat *patches)
{
  Vec     faceAtJump, cellAtJump;
  SMGRows rows;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(D, &faceAtJump, &cellAtJump));
  PetscCall(MarkJumps(A, faceAtJump));
  PetscCall(PetscObjectReference((PetscObject)(*patches = D)));
  PetscCall(SMGRowsFromMat(D, NULL, &rows));
  PetscCall(FinishWithOnes(&rows, patches));
  PetscCall(MatMult(*patches, faceAtJump, cellAtJump));
  PetscCall(SMGRowsFromMat(D, cellAtJump, &rows));
  SMGRowsDrop(&rows, 0);
  PetscCall(SMGRowsReplace(&rows, patches));
  PetscCall(SMGProductRows(NULL, *patches, A, &rows));
  PetscCall(FinishWithOnes(&rows, patches));
  PetscCall(VecDestroy(&faceAtJump));
  PetscCall(VecDestroy(&cellAtJump));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  SMGCsr     csr;
  PetscReal *root;   /* of every column's diagonal */
  PetscInt  *latest; /* of every column: the last patch that took it, or -1 */
  PetscBool *seed;
  SMGRows    rows;
} Cover;

/* The patch keeps the strongest couplings. */
static PetscErrorCode AddNeighbourhood(Cover *c, PetscInt i)
{
  SMGRows       *rows  = &c->rows;
  const PetscInt first = rows->count;
  PetscInt      *index;

  PetscFunctionBeginHot;
  PetscCall(SMGRowsReserve(rows, SMGCsrRowEntries(&c->csr, i), 0.5));
  index = rows->column + first;
  for (SMGCsrEntry e = SMGCsrRow(&c->csr, i); SMGCsrNext(&e);) SMGRowsAdd(rows, e.column, -PetscAbsScalar(e.value) / c->root[e.column]);
  if (rows->count - first > MOST_MEMBERS) {
    PetscCall(PetscSortRealWithArrayInt(rows->count - first, rows->value + first, index));
    rows->count = first + MOST_MEMBERS;
  }
  for (PetscInt k = 0; k < rows->count - first; k++) {
    c->latest[index[k]]    = rows->nrows;
    index[k]               = SMGCsrGlobalColumn(&c->csr, index[k]);
    rows->value[first + k] = 1;
  }
  SMGRowsEndRow(rows);
  c->seed[i] = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool HasLooseEnd(const Cover *c, PetscInt i)
{
  for (SMGCsrEntry e = SMGCsrRow(&c->csr, i); !c->seed[i] && SMGCsrNext(&e);)
    if (PetscAbsScalar(e.value) > TIGHT * c->root[i] * c->root[e.column] && !c->seed[e.column] && c->latest[e.column] != c->latest[i]) return PETSC_TRUE;
  return PETSC_FALSE;
}

PetscErrorCode SMGCreateNeighbourhoods(Mat A, Mat *patches)
{
  PetscInt n, all;
  Cover    c;

  PetscFunctionBegin;
  PetscCall(SMGCsrOpen(A, &c.csr));
  n   = c.csr.n;
  all = n + c.csr.nghosts;
  PetscCall(PetscCalloc2(all, &c.latest, all, &c.seed));
  for (PetscInt j = 0; j < all; j++) c.latest[j] = -1;
  PetscCall(SMGCsrCreateRootDiagonal(&c.csr, &c.root));
  PetscCall(SMGRowsBegin(n, (size_t)n, &c.rows));
  for (PetscInt i = 0; i < n; i++)
    if (c.latest[i] < 0) PetscCall(AddNeighbourhood(&c, i));
  for (PetscInt i = 0; i < n; i++)
    if (HasLooseEnd(&c, i)) PetscCall(AddNeighbourhood(&c, i));
  PetscCall(SMGRowsFinish(&c.rows, c.csr.comm, n, patches));
  PetscCall(PetscFree2(c.latest, c.seed));
  PetscCall(PetscFree(c.root));
  PetscCall(SMGCsrClose(&c.csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}
