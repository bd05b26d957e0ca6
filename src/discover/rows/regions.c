#include "discover/rows/regions.h"
#include "discover/rows/connect.h"
#include "sys/mail.h"

/* Sums over the pressures of a region, or of a stretch of its rows. */
typedef struct {
  PetscInt  region;
  PetscReal sources, sizes, rows, open;
} Tally;

/* The slopes of a discontinuous pressure have no part in a constant, and count as fixed. */
static PetscErrorCode LabelConstants(const SMGCsr *csr, const SMGUnknowns *u, SMGLabel **label)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc1(csr->n + csr->nghosts, label));
  for (PetscInt i = 0; i < csr->n; i++) {
    const PetscBool slope = (PetscBool)(u->label[i] == SMG_LABEL_PRESSURE && u->site && SMGSiteField(u->site[i]) != u->lattice->cell.dim);

    (*label)[i] = u->label[i] | (slope ? SMG_LABEL_FIXED : 0);
  }
  PetscCall(SMGCsrFillGhosts(csr, MPI_UNSIGNED_CHAR, *label));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The sum of a field's equations, for every column. No two regions share one. */
static PetscErrorCode AddUpEquations(const SMGCsr *csr, const SMGLabel label[], SMGLabel field, PetscScalar **total)
{
  const PetscScalar *sum;
  PetscScalar       *one;
  Vec                ones, sums;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(csr->mat, &sums, &ones));
  PetscCall(VecGetArrayWrite(ones, &one));
  for (PetscInt i = 0; i < csr->n; i++) one[i] = label[i] == field;
  PetscCall(VecRestoreArrayWrite(ones, &one));
  PetscCall(MatMultTranspose(csr->mat, ones, sums));
  PetscCall(VecGetArrayRead(sums, &sum));
  PetscCall(SMGCsrCreateColumnData(csr, MPIU_SCALAR, sum, total));
  PetscCall(VecRestoreArrayRead(sums, &sum));
  PetscCall(VecDestroy(&ones));
  PetscCall(VecDestroy(&sums));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the equations fail to cancel in one of this row's columns, as at an outflow. Each field is measured against its own entries. */
static PetscBool IsOpen(const SMGCsr *csr, const SMGLabel label[], const PetscScalar total[], PetscInt row)
{
  PetscReal entry[2] = {0, 0}, left[2] = {0, 0};

  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e);) {
    const int field = SMGLabelIsPressure(label[e.column]);

    entry[field] = PetscMax(entry[field], PetscAbsScalar(e.value));
    if (!SMGLabelIsFixed(label[e.column])) left[field] = PetscMax(left[field], PetscAbsScalar(total[e.column]));
  }
  return (PetscBool)(left[0] > PETSC_SQRT_MACHINE_EPSILON * entry[0] || left[1] > PETSC_SQRT_MACHINE_EPSILON * entry[1]);
}

static void AddTally(const Tally *from, Tally *to)
{
  *to = (Tally){from->region, to->sources + from->sources, to->sizes + from->sizes, to->rows + from->rows, to->open + from->open};
}

/* Adds to the latest record if that is of the same region. */
static PetscErrorCode Post(const Tally *tally, SMGMail *mail)
{
  Tally *latest = mail->count ? SMGMailRecord(mail, mail->count - 1) : NULL;

  PetscFunctionBeginHot;
  if (latest && latest->region == tally->region) AddTally(tally, latest);
  else PetscCall(SMGMailAdd(mail, tally));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PostRows(const SMGCsr *csr, const SMGUnknowns *u, Vec b, SMGMail *mail)
{
  const PetscScalar *source;
  PetscScalar       *total;
  PetscInt          *region;
  SMGLabel          *label;

  PetscFunctionBegin;
  PetscCall(LabelConstants(csr, u, &label));
  PetscCall(SMGConnect(csr, label, PETSC_TRUE, &region));
  PetscCall(AddUpEquations(csr, label, SMG_LABEL_PRESSURE, &total));
  PetscCall(VecGetArrayRead(b, &source));
  for (PetscInt i = 0; i < csr->n; i++)
    if (label[i] == SMG_LABEL_PRESSURE) PetscCall(Post(&(Tally){region[i], source[i], PetscAbsScalar(source[i]), 1, IsOpen(csr, label, total, i)}, mail));
  PetscCall(VecRestoreArrayRead(b, &source));
  PetscCall(PetscFree(total));
  PetscCall(PetscFree(region));
  PetscCall(PetscFree(label));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each region's sums end up at its lowest row, and the other rows have zeros. */
static PetscErrorCode TallyRegions(const SMGCsr *csr, const SMGUnknowns *u, Vec b, Tally **tally)
{
  SMGMail     mail = {.size = sizeof(Tally)};
  PetscLayout rows;

  PetscFunctionBegin;
  PetscCall(MatGetLayouts(csr->mat, &rows, NULL));
  PetscCall(PostRows(csr, u, b, &mail));
  PetscCall(SMGMailDeliver(csr->comm, &mail, rows));
  PetscCall(PetscCalloc1(csr->n, tally));
  for (PetscInt k = 0; k < mail.count; k++) {
    const Tally *part = SMGMailRecord(&mail, k);

    AddTally(part, &(*tally)[part->region - csr->first]);
  }
  PetscCall(PetscFree(mail.records));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFindNetForce(const SMGCsr *csr, const SMGUnknowns *u, SMGLabel component, Vec b, PetscReal rtol, PetscReal *force)
{
  const PetscScalar *source;
  PetscScalar       *total;
  PetscReal          size, sum[3] = {0, 0, 0}; /* the forces, the rows, and those that something holds */
  SMGLabel          *label;

  PetscFunctionBegin;
  PetscCall(VecNorm(b, NORM_2, &size));
  PetscCall(LabelConstants(csr, u, &label));
  PetscCall(AddUpEquations(csr, label, component, &total));
  PetscCall(VecGetArrayRead(b, &source));
  for (PetscInt i = 0; i < csr->n; i++) {
    if (label[i] != component) continue;
    sum[0] += source[i];
    sum[1]++;
    sum[2] += IsOpen(csr, label, total, i);
  }
  PetscCall(VecRestoreArrayRead(b, &source));
  PetscCall(PetscFree(total));
  PetscCall(PetscFree(label));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sum, 3, MPIU_REAL, MPI_SUM, csr->comm));
  *force = sum[2] == 0 && PetscAbsReal(sum[0]) > rtol * size * PetscSqrtReal(sum[1]) ? sum[0] : 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFindImbalance(const SMGCsr *csr, const SMGUnknowns *u, Vec b, PetscReal rtol, PetscBool allEnclosed, SMGImbalance *imbalance)
{
  PetscReal size, own = 0, worst, regions = 0;
  PetscInt  row = -1;
  Tally    *tally;

  PetscFunctionBegin;
  PetscCall(VecNorm(b, NORM_2, &size));
  PetscCall(TallyRegions(csr, u, b, &tally));
  for (const Tally *t = tally; t < tally + csr->n; t++) {
    /* Sources that are mere rounding, as in a Newton step, do not keep the residual above the tolerance. */
    const PetscReal harmless = 0.1 * rtol * PetscMax(t->sizes, 1e-3 * size * PetscSqrtReal(t->rows));

    regions += t->rows > 0;
    if ((t->open > 0 && !allEnclosed) || !(PetscAbsReal(t->sources) > PetscMax(harmless, PetscAbsReal(own)))) continue;
    own = t->sources;
    row = t->region;
  }
  PetscCall(PetscFree(tally));
  worst = PetscAbsReal(own);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &worst, 1, MPIU_REAL, MPI_MAX, csr->comm));
  imbalance->row = PetscAbsReal(own) == worst ? row : -1;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &imbalance->row, 1, MPIU_INT, MPI_MAX, csr->comm));

  PetscReal sum[2] = {row == imbalance->row ? own : 0, regions};

  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sum, 2, MPIU_REAL, MPI_SUM, csr->comm));
  imbalance->sum     = sum[0];
  imbalance->several = (PetscBool)(sum[1] > 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}
