/* Partners have proportional rows in D. So their products with noise are in the same ratios, and meet on the rank that those ratios address. */
#include "discover/fields/pairs.h"
#include "sys/mail.h"
#include "sys/map.h"

#define PROBES 4

/* The address is at first a meeting place, and on the way back the row's own. */
typedef struct {
  PetscInt  address, row, partner;
  uint64_t  key;
  PetscReal stiffness; /* its diagonal, over the square of its row of D */
} Pressure;

/* Rounding the ratios to floats hides the rounding of the assembly. Returns whether the row has any of D. */
static PetscBool Describe(const SMGCsr *csr, const SMGLabel label[], PetscInt i, PetscInt rows, Pressure *p)
{
  PetscScalar product[PROBES] = {0};
  PetscReal   square          = 0;

  *p = (Pressure){.row = csr->first + i};
  for (SMGCsrEntry e = SMGCsrRow(csr, i); SMGCsrNext(&e);) {
    if (!SMGLabelIsFreeVelocity(label[e.column])) continue;
    for (int k = 0; k < PROBES; k++) product[k] += e.value * SMGNoise(PROBES * (uint64_t)SMGCsrGlobalColumn(csr, e.column) + (uint64_t)k);
    square += PetscSqr(e.value);
  }
  if (product[0] == 0 || !(square > 0)) return PETSC_FALSE;
  for (int k = 1; k < PROBES; k++) p->key = SMGHashMix(p->key ^ SMGRealBits((float)(product[k] / product[0])));
  p->address   = (PetscInt)(p->key % (uint64_t)rows);
  p->stiffness = PetscAbsScalar(SMGCsrDiagonal(csr, i)) / square;
  return PETSC_TRUE;
}

static int CompareKeys(const void *a, const void *b)
{
  const Pressure *p = a, *q = b;

  return p->key != q->key ? (p->key < q->key ? -1 : 1) : (p->row > q->row) - (p->row < q->row);
}

/* Keeps the pairs, the lower row of each first. `sum` gets the stiffness of the lower rows and of the higher, and the number of pairs. */
static void KeepPairs(SMGMail *mail, PetscReal sum[3])
{
  Pressure *p    = (Pressure *)mail->records;
  PetscInt  kept = 0;

  if (mail->count) qsort(p, (size_t)mail->count, sizeof(*p), CompareKeys);
  for (PetscInt k = 0; k + 1 < mail->count; k++) {
    if (p[k].key != p[k + 1].key) continue;
    for (int side = 0; side < 2; side++) sum[side] += (p[kept++] = p[k + side]).stiffness;
    sum[2]++;
    k++;
  }
  mail->count = kept;
}

/* Leaves one record of each pair, addressed to its row on the given side. */
static void AddressSide(SMGMail *mail, int side)
{
  Pressure *p = (Pressure *)mail->records;

  mail->count /= 2;
  for (PetscInt k = 0; k < mail->count; k++) p[k] = (Pressure){.address = p[2 * k + side].row, .partner = p[2 * k + 1 - side].row};
}

static PetscErrorCode ListPressures(const SMGCsr *csr, const SMGLabel rowLabel[], PetscInt rows, SMGMail *mail)
{
  SMGLabel *label;
  Pressure  p;

  PetscFunctionBegin;
  PetscCall(SMGCsrCreateColumnData(csr, MPI_UNSIGNED_CHAR, rowLabel, &label));
  for (PetscInt i = 0; i < csr->n; i++)
    if (label[i] == SMG_LABEL_PRESSURE && Describe(csr, label, i, rows, &p)) PetscCall(SMGMailAdd(mail, &p));
  PetscCall(PetscFree(label));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One pressure of a pair must have a diagonal, or the matrix is singular. That spares most matrices the search. */
static PetscErrorCode CountPressures(const SMGCsr *csr, const SMGLabel label[], PetscInt *all, PetscInt *withDiagonal)
{
  PetscInt count[2] = {0, 0};

  PetscFunctionBegin;
  for (PetscInt i = 0; i < csr->n; i++)
    if (label[i] == SMG_LABEL_PRESSURE) count[SMGCsrDiagonal(csr, i) != 0]++;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, count, 2, MPIU_INT, MPI_SUM, csr->comm));
  *all          = count[0] + count[1];
  *withDiagonal = count[1];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  The stiffer pressure becomes the further field. The other's own block is all that then couples the two, and it is the fluid's Darcy term that grows as
  the mesh is refined. Most pressures must be in pairs.
*/
PetscErrorCode SMGFindPressurePairs(const SMGCsr *csr, SMGLabel label[], PetscInt **partner)
{
  SMGMail     mail   = {.size = sizeof(Pressure)};
  PetscReal   sum[3] = {0};
  PetscInt    all = 0, withDiagonal = 0;
  PetscLayout layout;

  PetscFunctionBegin;
  *partner = NULL;
  PetscCall(CountPressures(csr, label, &all, &withDiagonal));
  if (withDiagonal <= all / 4) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetLayouts(csr->mat, &layout, NULL));
  PetscCall(ListPressures(csr, label, layout->N, &mail));
  PetscCall(SMGMailDeliver(csr->comm, &mail, layout));
  KeepPairs(&mail, sum);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sum, 3, MPIU_REAL, MPIU_SUM, csr->comm));
  if (4 * sum[2] > (PetscReal)all) {
    AddressSide(&mail, sum[1] > sum[0]);
    PetscCall(SMGMailDeliver(csr->comm, &mail, layout));
    PetscCall(PetscMalloc1(csr->n + 1, partner));
    for (PetscInt i = 0; i < csr->n; i++) (*partner)[i] = -1;
    for (PetscInt k = 0; k < mail.count; k++) {
      const Pressure *p = SMGMailRecord(&mail, k);

      label[p->address - csr->first]      = SMG_LABEL_FURTHER;
      (*partner)[p->address - csr->first] = p->partner;
    }
  }
  PetscCall(PetscFree(mail.records));
  PetscFunctionReturn(PETSC_SUCCESS);
}
