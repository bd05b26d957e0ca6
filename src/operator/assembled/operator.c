/* The operator written out: L, U and H are AIJ matrices, formed with PETSc's products. It is the oracle for the other kinds. */
#include "operator/operator.h"
#include "operator/rows.h"
#include "sys/builder.h"
#include "sys/log.h"
#include "sys/vec.h"

typedef struct {
  Mat factor[2], P; /* L and U are NULL with no transformation */
  Vec work, coarse;
} State;

/* y = L x for side 0 and U x for side 1. In the transposed cycle, U' stands for L and L' for U. */
static PetscErrorCode ApplyFactor(const SMGOperator *op, int side, Vec x, Vec y)
{
  Mat factor = ((State *)op->data)->factor[op->transposed ? !side : side];

  return !factor ? VecCopy(x, y) : op->transposed ? MatMultTranspose(factor, x, y) : MatMult(factor, x, y);
}

static PetscErrorCode Load(SMGOperator *op, Vec b)
{
  const State *a = op->data;

  PetscFunctionBegin;
  PetscCall(SMGVecCopyEntries(b, a->work));
  PetscCall(ApplyFactor(op, 0, a->work, op->equation.b));
  PetscCall(VecZeroEntries(op->equation.x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Store(SMGOperator *op, Vec solution)
{
  const State *a = op->data;

  PetscFunctionBegin;
  PetscCall(ApplyFactor(op, 1, op->equation.x, a->work));
  PetscCall(SMGVecCopyEntries(a->work, solution));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Restrict(SMGOperator *op, SMGOperator *coarser)
{
  const State *a = op->data;

  PetscFunctionBegin;
  PetscCall(SMGEquationResidual(&op->equation, op->transposed, a->work));
  PetscCall(MatMultTranspose(a->P, a->work, a->coarse));
  PetscCall(coarser->kind->load(coarser, a->coarse));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prolong(SMGOperator *op, SMGOperator *coarser)
{
  const State *a = op->data;

  PetscFunctionBegin;
  PetscCall(coarser->kind->store(coarser, a->coarse));
  PetscCall(MatMultAdd(a->P, a->coarse, op->equation.x, op->equation.x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Measure(SMGOperator *op, PetscReal squares[2])
{
  const State       *a = op->data;
  const PetscScalar *value;

  PetscFunctionBegin;
  PetscCall(SMGEquationResidual(&op->equation, op->transposed, a->work));
  PetscCall(VecGetArrayRead(a->work, &value));
  for (PetscInt i = 0; i < op->unknowns->n; i++) squares[SMGLabelIsPressure(op->unknowns->label[i])] += value[i] * value[i];
  PetscCall(VecRestoreArrayRead(a->work, &value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(SMGOperator *op)
{
  State     *a         = op->data;
  Mat *const mats[]    = {&a->factor[0], &a->factor[1], &a->P, &op->equation.H, &op->equation.T};
  Vec *const vectors[] = {&a->work, &a->coarse, &op->equation.b, &op->equation.x};

  PetscFunctionBegin;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(mats); i++) PetscCall(MatDestroy(mats[i]));
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(vectors); i++) PetscCall(VecDestroy(vectors[i]));
  PetscCall(PetscFree(op->data));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* L or U. Both are zero in the fixed rows and columns, which takes those out of H. */
static PetscErrorCode CreateFactor(const SMGCsr *csr, const SMGLabel label[], PetscReal alpha, const PetscScalar inverse[], PetscBool left, Mat *factor)
{
  SMGRows rows;

  PetscFunctionBegin;
  PetscCall(SMGRowsBegin(csr->n, (size_t)csr->n + SMGCsrEntries(csr), &rows));
  for (PetscInt i = 0; i < csr->n; i++, SMGRowsEndRow(&rows)) {
    const PetscBool pressure = SMGLabelIsPressure(label[i]);

    if (SMGLabelIsFixed(label[i])) continue;
    SMGRowsAdd(&rows, csr->first + i, left && pressure ? -1 : 1);
    for (SMGCsrEntry e = SMGCsrRow(csr, i); alpha > 0 && pressure == left && SMGCsrNext(&e);)
      if (!SMGLabelIsFixed(label[e.column]) && SMGLabelIsPressure(label[e.column]) != pressure)
        SMGRowsAdd(&rows, SMGCsrGlobalColumn(csr, e.column), alpha * e.value * (left ? inverse[e.column] : -inverse[i]));
  }
  PetscCall(SMGRowsFinish(&rows, csr->comm, csr->n, factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The velocity columns of K with the pressure rows negated, and its pressure columns times the L of beta alpha. */
static PetscErrorCode Truncate(const SMGCsr *csr, const SMGLabel label[], PetscReal alpha, const PetscScalar inverse[], Mat *T)
{
  Mat     L, part[2];
  SMGRows rows;

  PetscFunctionBegin;
  for (int pressure = 0; pressure < 2; pressure++) {
    PetscCall(SMGRowsBegin(csr->n, SMGCsrEntries(csr), &rows));
    for (PetscInt i = 0; i < csr->n; i++, SMGRowsEndRow(&rows))
      for (SMGCsrEntry e = SMGCsrRow(csr, i); SMGCsrNext(&e);)
        if (!SMGLabelIsFixed(label[e.column]) && (int)SMGLabelIsPressure(label[e.column]) == pressure)
          SMGRowsAdd(&rows, SMGCsrGlobalColumn(csr, e.column), e.value);
    PetscCall(SMGRowsFinish(&rows, csr->comm, csr->n, T));
    PetscCall(CreateFactor(csr, label, pressure ? alpha : 0, inverse, PETSC_TRUE, &L));
    PetscCall(MatMatMult(L, *T, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &part[pressure]));
    PetscCall(MatProductClear(part[pressure]));
    PetscCall(MatDestroy(&L));
    PetscCall(MatDestroy(T));
  }
  PetscCall(MatAXPY(part[0], 1, part[1], DIFFERENT_NONZERO_PATTERN));
  PetscCall(MatDestroy(&part[1]));
  *T = part[0];
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Transform(SMGOperator *op, Mat K)
{
  State             *a = op->data;
  const PetscScalar *own;
  PetscScalar       *inverse;
  SMGLabel          *label;
  SMGCsr             csr;
  Vec                relaxed;
  Mat                KU;

  PetscFunctionBegin;
  PetscCall(SMGCreateRelaxedInverse(K, op->unknowns->label, op->smoothing->dominance, &relaxed));
  PetscCall(SMGCsrOpen(K, &csr));
  PetscCall(VecGetArrayRead(relaxed, &own));
  PetscCall(SMGCsrCreateColumnData(&csr, MPIU_SCALAR, own, &inverse));
  PetscCall(VecRestoreArrayRead(relaxed, &own));
  PetscCall(VecDestroy(&relaxed));
  PetscCall(SMGCsrCreateColumnData(&csr, MPI_UNSIGNED_CHAR, op->unknowns->label, &label));
  for (int side = 0; side < 2; side++) PetscCall(CreateFactor(&csr, label, op->smoothing->alpha, inverse, (PetscBool)!side, &a->factor[side]));
  if (op->smoothing->beta > 0) PetscCall(Truncate(&csr, label, op->smoothing->beta * op->smoothing->alpha, inverse, &op->equation.T));
  PetscCall(PetscFree(inverse));
  PetscCall(PetscFree(label));
  PetscCall(SMGCsrClose(&csr));
  PetscCall(MatMatMult(K, a->factor[1], MAT_INITIAL_MATRIX, PETSC_DEFAULT, &KU));
  PetscCall(MatMatMult(a->factor[0], KU, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &op->equation.H));
  PetscCall(MatProductClear(op->equation.H));
  PetscCall(MatDestroy(&KU));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Create(SMGOperator *op, SMGForms *forms)
{
  SMGEquation *equation = &op->equation;
  PetscInt     size;
  State       *a;

  PetscFunctionBegin;
  PetscCall(PetscNew(&a));
  op->data = a;
  PetscCall(SMGLogBegin(SMG_EVENT_GALERKIN));
  PetscCall(SMGFormsNeedMat(forms));
  if (op->smoothing->alpha > 0 || op->smoothing->pivoted) PetscCall(Transform(op, forms->mat));
  else {
    equation->H = forms->mat;
    forms->mat  = NULL;
  }
  PetscCall(SMGFormsDestroy(forms));
  PetscCall(MatCreateVecs(equation->H, &equation->x, &equation->b));
  PetscCall(VecDuplicate(equation->x, &a->work));
  PetscCall(VecGetSize(a->work, &size));
  op->size = size;
  if (op->transfer) {
    PetscCall(SMGTransferCreateMat(op->transfer, &a->P));
    PetscCall(MatCreateVecs(a->P, &a->coarse, NULL));
    PetscCall(MatPtAP(SMGEquationSource(equation), a->P, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &forms->mat));
    PetscCall(MatProductClear(forms->mat));
  }
  PetscCall(SMGLogEnd(SMG_EVENT_GALERKIN));
  for (int k = 0; k < 4; k++) PetscCall(SMGCostAdd(&op->cost, ((Mat[]){equation->H, a->factor[0], a->factor[1], a->P})[k], (PetscBool)!k));
  PetscFunctionReturn(PETSC_SUCCESS);
}

const SMGOperatorKind SMGAssembledOperator = {.name       = "assembled",
                                              .stepPrice  = 1,
                                              .create     = Create,
                                              .load       = Load,
                                              .store      = Store,
                                              .restrictTo = Restrict,
                                              .prolong    = Prolong,
                                              .measure    = Measure,
                                              .destroy    = Destroy};
