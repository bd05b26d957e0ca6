#include "smooth/clusters.h"
#include "sys/forest.h"
#include "sys/map.h"
#include "sys/parts.h"

/* Of the diagonal. Along a line that is coupled to nothing else, one or two couplings make up all of it; on square cells, about half. */
#define BALANCED 0.8
/* Of a coupling between components, over the geometric mean of its diagonals. On square cells it is at most a sixth. */
#define TIED 0.4
/* An inverse costs the cube of its size. A few columns may have joined. */
#define MOST_MEMBERS 300
/* Of the inverses, over those of A. Beyond it, coarsening along the columns first is faster, as on ten layers of triangles. Tetrahedra reach it at 28. */
#define MOST_ENTRIES 0.7
/* Enough for a column that crosses a ragged border between ranks a few times. */
#define EXCHANGES 6
/* Columns must hold this share of the unknowns. With the 0.6 of triangles stretched 3:1, the cycle is slower than without them. */
#define IN_COLUMNS   0.8
#define SAMPLED_ROWS 500

/*
  Returns how many of its largest couplings balance a row's diagonal, or 0 if two do not. A threshold for single ones would not do: where one cell is far
  stiffer than those around it, couplings to the next columns are large too.
*/
static PetscInt FindPartners(const SMGCsr *csr, PetscInt row, PetscInt partner[2])
{
  PetscReal size[2] = {0, 0}, diagonal = 0;

  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e);) {
    const PetscReal own = PetscAbsScalar(e.value);

    if (e.column == row) diagonal = own;
    else if (own > size[0]) size[1] = size[0], partner[1] = partner[0], size[0] = own, partner[0] = e.column;
    else if (own > size[1]) size[1] = own, partner[1] = e.column;
  }
  return size[0] > BALANCED * diagonal ? 1 : size[0] + size[1] > BALANCED * diagonal ? 2 : 0;
}

/* A sample spares most meshes the search. */
static PetscErrorCode MayHaveColumns(const SMGCsr *csr, PetscBool *may)
{
  PetscInt count[2] = {0, 0}, partner[2] = {0, 0};

  PetscFunctionBegin;
  for (PetscInt k = 0; k < PetscMin(csr->n, SAMPLED_ROWS); k++) count[FindPartners(csr, (PetscInt)(SMGHashMix((uint64_t)k) % (uint64_t)csr->n), partner) > 0]++;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, count, 2, MPIU_INT, MPI_SUM, csr->comm));
  *may = (PetscBool)(count[1] > count[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Join(const SMGCsr *csr, const SMGLabel rowComponent[], PetscInt parent[])
{
  PetscInt   partner[2] = {0, 0};
  PetscReal *root;
  SMGLabel  *component;

  PetscFunctionBegin;
  PetscCall(SMGCsrCreateRootDiagonal(csr, &root));
  PetscCall(SMGCsrCreateColumnData(csr, MPI_UNSIGNED_CHAR, rowComponent, &component));
  for (PetscInt i = 0; i < csr->n; i++) {
    for (PetscInt k = FindPartners(csr, i, partner); k > 0; k--) SMGForestUnite(parent, i, partner[k - 1]);
    for (SMGCsrEntry e = SMGCsrRow(csr, i); SMGCsrNext(&e);)
      if (component[e.column] != component[i] && PetscAbsScalar(e.value) > TIED * root[i] * root[e.column]) SMGForestUnite(parent, i, e.column);
  }
  PetscCall(PetscFree(component));
  PetscCall(PetscFree(root));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListClusters(const SMGCsr *csr, const SMGLabel component[], Mat *clusters)
{
  const PetscInt all = csr->n + csr->nghosts;
  PetscInt      *parent, *name;
  PetscLayout    layout;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(all + 1, &parent, all + 1, &name));
  for (PetscInt j = 0; j < all; j++) {
    parent[j] = j;
    name[j]   = SMGCsrGlobalColumn(csr, j);
  }
  PetscCall(Join(csr, component, parent));
  PetscCall(SMGSpreadNames(csr, parent, EXCHANGES, name));
  PetscCall(MatGetLayouts(csr->mat, &layout, NULL));
  PetscCall(SMGListParts(csr->comm, layout, name, 2, MOST_MEMBERS, clusters));
  PetscCall(PetscFree2(parent, name));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Columns are longer than a node. */
static PetscErrorCode Assess(const SMGCsr *A, Mat clusters, PetscBool *useful, PetscBool *columns)
{
  PetscReal sum[4] = {(PetscReal)A->n, (PetscReal)SMGCsrEntries(A), 0, 0}; /* the rows and entries of A, and of those inverses */
  SMGCsr    csr;

  PetscFunctionBegin;
  PetscCall(SMGCsrOpen(clusters, &csr));
  for (PetscInt k = 0; k < csr.n; k++) {
    const PetscReal members = (PetscReal)SMGCsrRowEntries(&csr, k);

    sum[2] += members > 3 ? members : 0;
    sum[3] += members * members;
  }
  PetscCall(SMGCsrClose(&csr));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sum, 4, MPIU_REAL, MPIU_SUM, A->comm));
  *useful  = (PetscBool)(sum[3] > 0 && sum[3] <= MOST_ENTRIES * sum[1]);
  *columns = (PetscBool)(*useful && sum[2] > IN_COLUMNS * sum[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGCreateClusters(Mat A, const SMGLabel component[], PetscBool any, Mat *clusters, PetscBool *columns)
{
  PetscBool search = any, useful = PETSC_FALSE;
  SMGCsr    csr;

  PetscFunctionBegin;
  *clusters = NULL;
  *columns  = PETSC_FALSE;
  PetscCall(SMGCsrOpen(A, &csr));
  if (!any) PetscCall(MayHaveColumns(&csr, &search));
  if (search) {
    PetscCall(ListClusters(&csr, component, clusters));
    PetscCall(Assess(&csr, *clusters, &useful, columns));
  }
  if (!(any ? useful : *columns)) PetscCall(MatDestroy(clusters));
  PetscCall(SMGCsrClose(&csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}
