#include "multigrid/further.h"
#include "multigrid/cycle.h"
#include "sys/builder.h"
#include "sys/vec.h"

static PetscErrorCode CreateCoupling(const SMGCsr *csr, const SMGLabel rowLabel[], Mat *coupling)
{
  SMGLabel *label;
  SMGRows   rows;

  PetscFunctionBegin;
  PetscCall(SMGCsrCreateColumnData(csr, MPI_UNSIGNED_CHAR, rowLabel, &label));
  PetscCall(SMGRowsBegin(csr->n, SMGCsrEntries(csr), &rows));
  for (PetscInt i = 0; i < csr->n; i++, SMGRowsEndRow(&rows))
    for (SMGCsrEntry e = SMGCsrRow(csr, i); label[i] == SMG_LABEL_FURTHER && SMGCsrNext(&e);)
      if (!SMGLabelIsFixed(label[e.column])) SMGRowsAdd(&rows, SMGCsrGlobalColumn(csr, e.column), -e.value);
  PetscCall(SMGRowsFinish(&rows, csr->comm, csr->n, coupling));
  PetscCall(PetscFree(label));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Schemes for strong advection have wide stencils that Jacobi does not smooth. A scalar field is factored if that costs no more than so many products with K. */
#define BUDGET_IF_ADVECTED 1000

static PetscErrorCode Build(Mat K, const SMGAccount *flow, PetscInt levels, SMGFurther *f)
{
  const SymbolMGSymbol none[2] = {NULL, NULL};
  SMGRequest           request = {.limits = flow->limits, .held = flow->held, .levels = levels, .interpolation = none};

  PetscFunctionBegin;
  for (PetscInt depth = 0; depth < SMG_MAX_LEVELS; depth++)
    request.level[depth] = (SMGLevelRequest){.smoothing = {.npre = PETSC_DECIDE, .npost = PETSC_DECIDE}, .smoother = &SMGJacobi};
  PetscCall(SMGHierarchyDestroy(&f->hierarchy));
  PetscCall(SMGHierarchyBuild(K, &f->unknowns, &request, &f->hierarchy));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The pressures keep their places, since a quadratic field coarsens to their vertices. */
PetscErrorCode SMGFurtherCreate(const SMGCsr *csr, const SMGLabel label[], const SMGHierarchy *flow, SMGFurther **further)
{
  const PetscInt dim = PetscMax(flow->level[0].op.unknowns->ncomponents, 2);
  SMGFurther    *f;

  PetscFunctionBegin;
  PetscCall(PetscNew(further));
  f           = *further;
  f->unknowns = (SMGUnknowns){.n = csr->n, .ncomponents = 1};
  PetscCall(PetscMalloc1(csr->n + 1, &f->unknowns.label));
  for (PetscInt i = 0; i < csr->n; i++) f->unknowns.label[i] = label[i] == SMG_LABEL_FURTHER ? 0 : label[i] | SMG_LABEL_FIXED;
  PetscCall(CreateCoupling(csr, label, &f->coupling));
  PetscCall(MatCreateVecs(f->coupling, &f->x, &f->b));
  f->hierarchy.owner   = flow->owner;
  f->hierarchy.kernels = flow->kernels;
  f->hierarchy.storage = f->storage;
  PetscCall(Build(csr->mat, &flow->plan.account, 0, f));

  const SMGPlan *plan = &f->hierarchy.plan;

  if (!SMGIsConvective(&plan->measures) || SMGFactorisationCost(&flow->plan.account, NULL, dim, f->hierarchy.level[0].op.size) > BUDGET_IF_ADVECTED)
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Build(csr->mat, &flow->plan.account, 1, f));
  if (SMGHierarchyDirect(&f->hierarchy, PETSC_FALSE)->solver.factors.verdict != SMG_ADMITTED) PetscCall(Build(csr->mat, &flow->plan.account, 0, f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFurtherDestroy(SMGFurther **further)
{
  PetscFunctionBegin;
  if (!*further) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGHierarchyDestroy(&(*further)->hierarchy));
  PetscCall(SMGUnknownsDestroy(&(*further)->unknowns));
  PetscCall(MatDestroy(&(*further)->coupling));
  PetscCall(VecDestroy(&(*further)->b));
  PetscCall(VecDestroy(&(*further)->x));
  PetscCall(PetscFree(*further));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFurtherFollow(SMGFurther *f, Vec b, Vec x)
{
  PetscFunctionBegin;
  PetscCall(SMGVecCopyEntries(x, f->x));
  PetscCall(SMGVecCopyEntries(b, f->b));
  PetscCall(MatMultAdd(f->coupling, f->x, f->b, f->b));
  PetscCall(SMGCycle(&f->hierarchy, &(SMGCycleForm){.type = PC_MG_CYCLE_V}, f->b, f->x));
  PetscCall(SMGFurtherComplete(f, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFurtherLead(SMGFurther *f, Vec b, Vec *rest)
{
  PetscFunctionBegin;
  PetscCall(SMGVecCopyEntries(b, f->b));
  PetscCall(SMGCycle(&f->hierarchy, &(SMGCycleForm){.type = PC_MG_CYCLE_V, .transposed = PETSC_TRUE}, f->b, f->x));
  PetscCall(MatMultTransposeAdd(f->coupling, f->x, f->b, f->b));
  *rest = f->b;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFurtherComplete(const SMGFurther *f, Vec x)
{
  const PetscScalar *own;
  PetscScalar       *value;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(f->x, &own));
  PetscCall(VecGetArray(x, &value));
  for (PetscInt i = 0; i < f->unknowns.n; i++) value[i] += own[i];
  PetscCall(VecRestoreArray(x, &value));
  PetscCall(VecRestoreArrayRead(f->x, &own));
  PetscFunctionReturn(PETSC_SUCCESS);
}
