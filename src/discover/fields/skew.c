#include "discover/fields/skew.h"
#include "discover/fields/components.h"
#include "sys/agree.h"
#include "sys/builder.h"

/* Of the product of two diagonals: a smaller one of an entry and its mirror image is rounding. */
#define ROUNDING 1e-20
/* Interlaced rows come in blocks of 3 or 4, and a row's number modulo this tells its place in either. */
#define PLACES 12
/* How many times the evidence for a pressure's place must outweigh that against it. A wrong block size gets at most 0.8. */
#define CLEARLY 4

/* The products of entries and their mirror images, over those of their diagonals, added up by the places of row and column. */
typedef struct {
  PetscReal alike[PLACES][PLACES], skew[PLACES][PLACES];
} Weights;

/* Adds the row's entries that have the sign of their mirror images. Returns whether some have the other. */
static PetscBool AddAlike(const SMGCsr *csr, const PetscReal root[], PetscInt row, PetscInt n, const PetscInt column[], const PetscScalar mirror[],
                          SMGRows *rows, Weights *weights)
{
  PetscBool skew = PETSC_FALSE;

  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e);) {
    const PetscInt global = SMGCsrGlobalColumn(csr, e.column);
    PetscInt       k      = 0;

    while (k < n && column[k] != global) k++;

    const PetscReal product = k < n ? e.value * mirror[k] : 0, size = PetscAbsReal(product), diagonals = PetscSqr(root[row] * root[e.column]);

    if (size <= ROUNDING * diagonals) continue;
    if (product < 0) skew = PETSC_TRUE;
    else SMGRowsAdd(rows, global, 1);
    (product < 0 ? weights->skew : weights->alike)[(csr->first + row) % PLACES][global % PLACES] += size / PetscMax(size, diagonals);
  }
  return skew;
}

/* Rows with neither kind of entry are fixed. `skew` tells whether most others have some of the other kind. */
static PetscErrorCode ListAlike(const SMGCsr *csr, SMGLabel label[], SMGRows *rows, PetscBool *skew, Weights *weights)
{
  PetscInt   votes = 0;
  PetscReal *root;
  Mat        transposed;

  PetscFunctionBegin;
  PetscCall(MatTranspose(csr->mat, MAT_INITIAL_MATRIX, &transposed));
  PetscCall(SMGCsrCreateRootDiagonal(csr, &root));
  PetscCall(SMGRowsBegin(csr->n, SMGCsrEntries(csr), rows));
  for (PetscInt i = 0; i < csr->n; i++, SMGRowsEndRow(rows)) {
    const PetscInt    *column;
    const PetscScalar *mirror;
    PetscInt           n;

    PetscCall(MatGetRow(transposed, csr->first + i, &n, &column, &mirror));

    const PetscBool opposite = AddAlike(csr, root, i, n, column, mirror, rows, weights);

    PetscCall(MatRestoreRow(transposed, csr->first + i, &n, &column, &mirror));
    label[i] = rows->count - rows->start[i] > 1 ? 0 : SMG_LABEL_FIXED;
    votes += opposite ? 1 : label[i] ? 0 : -1;
  }
  PetscCall(PetscFree(root));
  PetscCall(MatDestroy(&transposed));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &votes, 1, MPIU_INT, MPI_SUM, csr->comm));
  *skew = (PetscBool)(votes > 0);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the opposite signs lie between this place of each block and the other places, and hardly elsewhere. */
static PetscBool IsPressure(const Weights *weights, PetscInt blockSize, PetscInt place)
{
  PetscReal evidence = 0, against = 0;

  for (PetscInt i = 0; i < PLACES; i++) {
    for (PetscInt j = 0; j < PLACES; j++) {
      const PetscBool across = (PetscBool)((i % blockSize == place) != (j % blockSize == place));

      evidence += across ? weights->skew[i][j] : 0;
      against += across ? weights->alike[i][j] : weights->skew[i][j];
    }
  }
  return (PetscBool)(evidence > CLEARLY * against);
}

/* This bears a few entries of D with the signs of G, as from the convection in PSPG, which would join the connected parts. */
static PetscErrorCode FindInterlaced(const SMGCsr *csr, Weights *weights, SMGLabel part[], PetscInt *count)
{
  PetscInt rows;

  PetscFunctionBegin;
  PetscCall(MatGetSize(csr->mat, &rows, NULL));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, weights, 2 * PLACES * PLACES, MPIU_REAL, MPI_SUM, csr->comm));
  for (PetscInt blockSize = 3; blockSize <= SMG_STOKES_FIELDS; blockSize++) {
    for (PetscInt place = 0; place < blockSize && !*count && rows % blockSize == 0; place++) {
      if (!IsPressure(weights, blockSize, place)) continue;
      for (PetscInt i = 0; i < csr->n; i++)
        if (!SMGLabelIsFixed(part[i])) part[i] = (SMGLabel)((csr->first + i) % blockSize == place);
      *count = 2;
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FindConnected(const SMGCsr *csr, SMGRows *rows, SMGLabel part[], PetscInt *count)
{
  SMGLabel *label;
  SMGCsr    links;
  Mat       alike;

  PetscFunctionBegin;
  PetscCall(SMGRowsFinish(rows, csr->comm, csr->n, &alike));
  PetscCall(SMGCsrOpen(alike, &links));
  PetscCall(SMGCsrCreateColumnData(&links, MPI_UNSIGNED_CHAR, part, &label));
  PetscCall(SMGNumberParts(&links, label, SMG_STOKES_FIELDS, part, count));
  if (*count < 2) *count = 0;
  PetscCall(PetscFree(label));
  PetscCall(SMGCsrClose(&links));
  PetscCall(MatDestroy(&alike));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFindSkewParts(const SMGCsr *csr, SMGLabel part[], PetscInt *count)
{
  PetscBool skew    = PETSC_FALSE;
  Weights   weights = {0};
  SMGRows   alike;

  PetscFunctionBegin;
  *count = 0;
  PetscCall(ListAlike(csr, part, &alike, &skew, &weights));
  if (skew) PetscCall(FindInterlaced(csr, &weights, part, count));
  if (skew && !*count) PetscCall(FindConnected(csr, &alike, part, count));
  else PetscCall(SMGRowsDestroy(&alike));
  PetscFunctionReturn(PETSC_SUCCESS);
}
