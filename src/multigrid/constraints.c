#include "multigrid/constraints.h"
#include "sys/memory.h"
#include "sys/vec.h"

static PetscErrorCode ListFixed(const SMGCsr *csr, const SMGLabel label[], SMGConstraints *c)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < csr->n; i++) c->nfixed += SMGLabelIsFixed(label[i]) ? 1 : 0;
  PetscCall(PetscMalloc2(c->nfixed, &c->fixed, c->nfixed, &c->inverse));
  for (PetscInt i = 0, k = 0; k < c->nfixed; i++) {
    SMGCsrEntry e;

    if (!SMGLabelIsFixed(label[i])) continue;
    e             = SMGCsrRow(csr, i);
    c->inverse[k] = SMGCsrNext(&e) ? 1 / e.value : 0;
    c->fixed[k++] = i;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Looks at the columns alone, which spares reading the values of nearly all rows. */
static PetscBool HasFixedColumn(const SMGCsr *csr, const SMGLabel label[], PetscInt row)
{
  SMGLabel any = 0;

  for (PetscInt p = 0; p < csr->nparts; p++) {
    const SMGCsrPart *part = &csr->part[p];

    for (PetscInt k = part->start[row]; k < part->start[row + 1]; k++) any |= label[part->shift + part->column[k]];
  }
  return SMGLabelIsFixed(any);
}

static PetscErrorCode ListLinks(const SMGCsr *csr, const SMGLabel rowLabel[], SMGConstraints *c, PetscInt **column)
{
  SMGLabel *label;
  size_t    capacity[3] = {0};

  PetscFunctionBegin;
  PetscCall(SMGCsrCreateColumnData(csr, MPI_UNSIGNED_CHAR, rowLabel, &label));
  for (PetscInt i = 0; i < csr->n; i++) {
    if (SMGLabelIsFixed(label[i]) || !HasFixedColumn(csr, label, i)) continue;
    for (SMGCsrEntry e = SMGCsrRow(csr, i); SMGCsrNext(&e);) {
      if (!SMGLabelIsFixed(label[e.column])) continue;
      PetscCall(SMGReserve(c->nlinks + 1, &capacity[0], &c->row));
      PetscCall(SMGReserve(c->nlinks + 1, &capacity[1], &c->factor));
      PetscCall(SMGReserve(c->nlinks + 1, &capacity[2], column));
      c->row[c->nlinks]      = i;
      c->factor[c->nlinks]   = e.value;
      (*column)[c->nlinks++] = SMGCsrGlobalColumn(csr, e.column);
    }
  }
  PetscCall(PetscFree(label));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Carry(const SMGConstraints *c, const PetscScalar rows[])
{
  PetscFunctionBegin;
  PetscCall(PetscSFBcastBegin(c->sf, MPIU_SCALAR, rows, c->carried, MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(c->sf, MPIU_SCALAR, rows, c->carried, MPI_REPLACE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ConnectLinks(const SMGCsr *csr, const PetscInt column[], SMGConstraints *c)
{
  PetscLayout  columns;
  PetscScalar *inverse;

  PetscFunctionBegin;
  PetscCall(MatGetLayouts(csr->mat, NULL, &columns));
  PetscCall(PetscSFCreate(csr->comm, &c->sf));
  PetscCall(PetscSFSetGraphLayout(c->sf, columns, c->nlinks, NULL, PETSC_OWN_POINTER, column));
  PetscCall(PetscMalloc1(c->nlinks, &c->carried));
  PetscCall(MatCreateVecs(csr->mat, NULL, &c->work));
  PetscCall(VecGetArray(c->work, &inverse));
  for (PetscInt k = 0; k < c->nfixed; k++) inverse[c->fixed[k]] = c->inverse[k];
  PetscCall(Carry(c, inverse));
  PetscCall(VecRestoreArray(c->work, &inverse));
  for (PetscInt k = 0; k < c->nlinks; k++) c->factor[k] *= c->carried[k];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGConstraintsCreate(const SMGCsr *csr, const SMGLabel label[], SMGConstraints *c)
{
  PetscInt *column = NULL, most;

  PetscFunctionBegin;
  *c = (SMGConstraints){0};
  PetscCall(ListFixed(csr, label, c));
  PetscCallMPI(MPI_Allreduce(&c->nfixed, &most, 1, MPIU_INT, MPI_MAX, csr->comm));
  if (!most) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(ListLinks(csr, label, c, &column));
  PetscCallMPI(MPI_Allreduce(&c->nlinks, &most, 1, MPIU_INT, MPI_MAX, csr->comm));
  if (most) PetscCall(ConnectLinks(csr, column, c));
  PetscCall(PetscFree(column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGConstraintsDestroy(SMGConstraints *c)
{
  PetscFunctionBegin;
  PetscCall(PetscFree2(c->fixed, c->inverse));
  PetscCall(PetscFree(c->row));
  PetscCall(PetscFree(c->factor));
  PetscCall(PetscFree(c->carried));
  PetscCall(PetscSFDestroy(&c->sf));
  PetscCall(VecDestroy(&c->work));
  *c = (SMGConstraints){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGConstraintsReduce(const SMGConstraints *c, Vec b, Vec *reduced)
{
  PetscScalar *value;

  PetscFunctionBegin;
  *reduced = c->sf ? c->work : b;
  if (!c->sf) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGVecCopyEntries(b, c->work));
  PetscCall(VecGetArray(c->work, &value));
  PetscCall(Carry(c, value));
  for (PetscInt k = 0; k < c->nlinks; k++) value[c->row[k]] -= c->factor[k] * c->carried[k];
  PetscCall(VecRestoreArray(c->work, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGConstraintsComplete(const SMGConstraints *c, PetscBool transpose, Vec b, Vec x)
{
  const PetscScalar *given;
  PetscScalar       *value;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(b, &given));
  PetscCall(VecGetArray(x, &value));
  for (PetscInt k = 0; k < c->nfixed; k++) value[c->fixed[k]] = c->inverse[k] * given[c->fixed[k]];
  if (transpose && c->sf) {
    for (PetscInt k = 0; k < c->nlinks; k++) c->carried[k] = -c->factor[k] * value[c->row[k]];
    PetscCall(PetscSFReduceBegin(c->sf, MPIU_SCALAR, c->carried, value, MPIU_SUM));
    PetscCall(PetscSFReduceEnd(c->sf, MPIU_SCALAR, c->carried, value, MPIU_SUM));
  }
  PetscCall(VecRestoreArray(x, &value));
  PetscCall(VecRestoreArrayRead(b, &given));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The links still carry the values that SMGConstraintsReduce() fetched for this b. */
PetscErrorCode SMGConstraintsCompleteProduct(const SMGConstraints *c, Vec b, Vec product)
{
  const PetscScalar *given;
  PetscScalar       *value;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(b, &given));
  PetscCall(VecGetArray(product, &value));
  for (PetscInt k = 0; k < c->nfixed; k++) value[c->fixed[k]] = c->inverse[k] != 0 ? given[c->fixed[k]] : 0;
  for (PetscInt k = 0; k < c->nlinks; k++) value[c->row[k]] += c->factor[k] * c->carried[k];
  PetscCall(VecRestoreArray(product, &value));
  PetscCall(VecRestoreArrayRead(b, &given));
  PetscFunctionReturn(PETSC_SUCCESS);
}
