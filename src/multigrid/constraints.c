#include "multigrid/constraints.h"
#include "sys/agree.h"
#include "sys/memory.h"
#include "sys/vec.h"

static PetscErrorCode ListFixed(const SMGCsr *csr, const SMGLabel label[], SMGConstraints *c)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < csr->n; i++) c->nfixed += SMGLabelIsDirichlet(label[i]) ? 1 : 0;
  PetscCall(PetscMalloc2(c->nfixed, &c->fixed, c->nfixed, &c->inverse));
  for (PetscInt i = 0, k = 0; k < c->nfixed; i++) {
    if (!SMGLabelIsDirichlet(label[i])) continue;

    const PetscScalar diagonal = SMGCsrDiagonal(csr, i);

    c->inverse[k] = diagonal != 0 ? 1 / diagonal : 0;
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
    const SMGLabel   *of   = label + part->shift;

#pragma GCC unroll 4
    for (PetscInt k = part->start[row], end = part->start[row + 1]; k < end; k++) any |= of[part->column[k]];
  }
  return SMGLabelIsFixed(any);
}

static PetscErrorCode ConnectLinks(const SMGCsr *csr, const PetscInt column[], SMGLinks *links)
{
  PetscBool   any = (PetscBool)(links->n > 0);
  PetscLayout columns;

  PetscFunctionBegin;
  PetscCall(SMGOnAnyRank(csr->comm, &any));
  if (!any) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatGetLayouts(csr->mat, NULL, &columns));
  PetscCall(PetscSFCreate(csr->comm, &links->sf));
  PetscCall(PetscSFSetGraphLayout(links->sf, columns, links->n, NULL, PETSC_OWN_POINTER, column));
  PetscCall(PetscMalloc1(links->n, &links->carried));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* `label` and `inverse` cover the ghost columns. */
static PetscErrorCode CreateLinks(const SMGCsr *csr, const SMGLabel label[], const PetscScalar inverse[], PetscBool inRows, SMGLinks *links)
{
  PetscInt *column      = NULL;
  size_t    capacity[3] = {0};

  PetscFunctionBegin;
  for (PetscInt i = 0; i < csr->n; i++) {
    if (inRows ? !(label[i] & SMG_LABEL_PENALISED) : (SMGLabelIsFixed(label[i]) && label[i] != SMG_LABEL_FURTHER) || !HasFixedColumn(csr, label, i)) continue;
    for (SMGCsrEntry e = SMGCsrRow(csr, i); SMGCsrNext(&e);) {
      if (inRows ? e.column == i || label[e.column] == SMG_LABEL_BORDER : !SMGLabelIsDirichlet(label[e.column])) continue;
      PetscCall(SMGReserve(links->n + 1, &capacity[0], &links->row));
      PetscCall(SMGReserve(links->n + 1, &capacity[1], &links->factor));
      PetscCall(SMGReserve(links->n + 1, &capacity[2], &column));
      links->row[links->n]    = i;
      links->factor[links->n] = e.value * inverse[inRows ? i : e.column];
      column[links->n++]      = SMGCsrGlobalColumn(csr, e.column);
    }
  }
  PetscCall(ConnectLinks(csr, column, links));
  PetscCall(PetscFree(column));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGConstraintsCreate(const SMGCsr *csr, const SMGLabel rowLabel[], SMGConstraints *c)
{
  PetscBool    any;
  SMGLabel    *label;
  PetscScalar *inverse;

  PetscFunctionBegin;
  *c = (SMGConstraints){0};
  PetscCall(ListFixed(csr, rowLabel, c));
  any = (PetscBool)(c->nfixed > 0);
  PetscCall(SMGOnAnyRank(csr->comm, &any));
  if (!any) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGCsrCreateColumnData(csr, MPI_UNSIGNED_CHAR, rowLabel, &label));
  PetscCall(SMGMallocLarge(csr->n + csr->nghosts, &inverse));
  PetscCall(PetscArrayzero(inverse, csr->n));
  for (PetscInt k = 0; k < c->nfixed; k++) inverse[c->fixed[k]] = c->inverse[k];
  PetscCall(SMGCsrFillGhosts(csr, MPIU_SCALAR, inverse));
  PetscCall(CreateLinks(csr, label, inverse, PETSC_FALSE, &c->inColumns));
  PetscCall(CreateLinks(csr, label, inverse, PETSC_TRUE, &c->inRows));
  PetscCall(PetscFree(inverse));
  PetscCall(PetscFree(label));
  if (c->inColumns.sf || c->inRows.sf) PetscCall(MatCreateVecs(csr->mat, NULL, &c->work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyLinks(SMGLinks *links)
{
  PetscFunctionBegin;
  PetscCall(PetscFree(links->row));
  PetscCall(PetscFree(links->factor));
  PetscCall(PetscFree(links->carried));
  PetscCall(PetscSFDestroy(&links->sf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGConstraintsDestroy(SMGConstraints *c)
{
  PetscFunctionBegin;
  PetscCall(PetscFree2(c->fixed, c->inverse));
  PetscCall(DestroyLinks(&c->inColumns));
  PetscCall(DestroyLinks(&c->inRows));
  PetscCall(VecDestroy(&c->work));
  *c = (SMGConstraints){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* v -= L v, or L' v, for the matrix L of the links. */
static PetscErrorCode SubtractLinks(const SMGLinks *links, PetscBool transpose, Vec v)
{
  PetscScalar *value;

  PetscFunctionBegin;
  if (!links->sf) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecGetArray(v, &value));
  if (transpose) {
    for (PetscInt k = 0; k < links->n; k++) links->carried[k] = -links->factor[k] * value[links->row[k]];
    PetscCall(PetscSFReduceBegin(links->sf, MPIU_SCALAR, links->carried, value, MPIU_SUM));
    PetscCall(PetscSFReduceEnd(links->sf, MPIU_SCALAR, links->carried, value, MPIU_SUM));
  } else {
    PetscCall(SMGBroadcast(links->sf, MPIU_SCALAR, value, links->carried));
    for (PetscInt k = 0; k < links->n; k++) value[links->row[k]] -= links->factor[k] * links->carried[k];
  }
  PetscCall(VecRestoreArray(v, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Transposing exchanges the links that come before the cycle with those that come after it. */
static const SMGLinks *LinksBefore(const SMGConstraints *c, PetscBool transpose)
{
  return transpose ? &c->inRows : &c->inColumns;
}

PetscErrorCode SMGConstraintsReduce(const SMGConstraints *c, PetscBool transpose, Vec b, Vec *reduced)
{
  const SMGLinks *links = LinksBefore(c, transpose);

  PetscFunctionBegin;
  *reduced = links->sf ? c->work : b;
  if (links->sf) PetscCall(SMGVecCopyEntries(b, c->work));
  PetscCall(SubtractLinks(links, transpose, *reduced));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGConstraintsComplete(const SMGConstraints *c, PetscBool transpose, Vec reduced, Vec x)
{
  const PetscScalar *given;
  PetscScalar       *value;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(reduced, &given));
  PetscCall(VecGetArray(x, &value));
  for (PetscInt k = 0; k < c->nfixed; k++) value[c->fixed[k]] = c->inverse[k] * given[c->fixed[k]];
  PetscCall(VecRestoreArray(x, &value));
  PetscCall(VecRestoreArrayRead(reduced, &given));
  PetscCall(SubtractLinks(LinksBefore(c, (PetscBool)!transpose), transpose, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The links still carry the values that SMGConstraintsReduce() fetched for this b. */
PetscErrorCode SMGConstraintsCompleteProduct(const SMGConstraints *c, Vec b, Vec product)
{
  const SMGLinks    *links = &c->inColumns;
  const PetscScalar *given;
  PetscScalar       *value;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(b, &given));
  PetscCall(VecGetArray(product, &value));
  for (PetscInt k = 0; k < c->nfixed; k++) value[c->fixed[k]] = c->inverse[k] != 0 ? given[c->fixed[k]] : 0;
  for (PetscInt k = 0; k < links->n; k++) value[links->row[k]] += links->factor[k] * links->carried[k];
  PetscCall(VecRestoreArray(product, &value));
  PetscCall(VecRestoreArrayRead(b, &given));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The penalised rows also answer to each other's corrections. An empty row keeps its residual, which nothing can correct. */
PetscErrorCode SMGConstraintsLift(const SMGConstraints *c, PetscBool transpose, Vec r, Vec x)
{
  const PetscScalar *correction = NULL;
  PetscScalar       *residual, *value;

  PetscFunctionBegin;
  PetscCall(SubtractLinks(LinksBefore(c, transpose), transpose, r));
  if (c->inRows.sf) {
    PetscCall(VecZeroEntries(c->work));
    PetscCall(SMGConstraintsComplete(c, transpose, r, c->work));
    PetscCall(VecGetArrayRead(c->work, &correction));
  }
  PetscCall(VecGetArray(r, &residual));
  PetscCall(VecGetArray(x, &value));
  for (PetscInt k = 0; k < c->nfixed; k++) {
    const PetscInt i = c->fixed[k];

    value[i] += correction ? correction[i] : c->inverse[k] * residual[i];
    if (c->inverse[k] != 0) residual[i] = 0;
  }
  PetscCall(VecRestoreArray(x, &value));
  PetscCall(VecRestoreArray(r, &residual));
  if (c->inRows.sf) PetscCall(VecRestoreArrayRead(c->work, &correction));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool SMGConstraintsAreSuspect(const SMGConstraints *c)
{
  PetscReal sum = 0;

  for (PetscInt k = 0; k < c->nfixed; k++) sum += c->inverse[k] == 0 ? NAN : 0 * c->inverse[k];
  for (PetscInt k = 0; k < c->inColumns.n; k++) sum += 0 * c->inColumns.factor[k];
  for (PetscInt k = 0; k < c->inRows.n; k++) sum += 0 * c->inRows.factor[k];
  return PetscIsInfOrNanReal(sum);
}
