#include "multigrid/further.h"
#include "multigrid/cycle.h"
#include "sys/product.h"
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

/* Each row's product with noise on the free velocities, and that of its partner. */
static PetscErrorCode Probe(const SMGCsr *csr, const SMGLabel label[], Mat toPartner, PetscBool transposed, Vec image[2])
{
  PetscFunctionBegin;
  PetscCall(MatCreateVecs(csr->mat, &image[1], &image[0]));
  PetscCall(SMGVecSetVelocityNoise(image[1], label));
  PetscCall((transposed ? MatMultTranspose : MatMult)(csr->mat, image[1], image[0]));
  PetscCall(MatMult(toPartner, image[0], image[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each equation of a second pressure loses as much of its partner's as leaves it without velocities; or with `ofUnknowns`, each column does. */
static PetscErrorCode CreateBasis(const SMGCsr *csr, const SMGLabel label[], const PetscInt partner[], PetscBool ofUnknowns, Mat *basis)
{
  const PetscScalar *own, *other;
  SMGRows            rows;
  Vec                image[2];

  PetscFunctionBegin;
  PetscCall(SMGRowsBegin(csr->n, (size_t)csr->n, &rows));
  for (PetscInt i = 0; i < csr->n; i++, SMGRowsEndRow(&rows))
    if (partner[i] >= 0) SMGRowsAdd(&rows, partner[i], 1);
  PetscCall(SMGRowsFinish(&rows, csr->comm, csr->n, basis));
  PetscCall(Probe(csr, label, *basis, ofUnknowns, image));
  PetscCall(VecGetArrayRead(image[0], &own));
  PetscCall(VecGetArrayRead(image[1], &other));
  PetscCall(SMGRowsBegin(csr->n, 2 * (size_t)csr->n, &rows));
  for (PetscInt i = 0; i < csr->n; i++, SMGRowsEndRow(&rows)) {
    if (label[i] == SMG_LABEL_FURTHER) SMGRowsAdd(&rows, csr->first + i, 1);
    if (partner[i] >= 0 && other[i] != 0) SMGRowsAdd(&rows, partner[i], -own[i] / other[i]);
  }
  PetscCall(VecRestoreArrayRead(image[0], &own));
  PetscCall(VecRestoreArrayRead(image[1], &other));
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&image[k]));
  PetscCall(SMGRowsReplace(&rows, basis));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The coupling, and the matrix that has the field's own block. */
static PetscErrorCode ReadField(const SMGCsr *csr, const SMGLabel label[], const PetscInt partner[], SMGFurther *f, Mat *own)
{
  SMGCsr equations;
  Mat    columns;

  PetscFunctionBegin;
  if (!partner) {
    PetscCall(PetscObjectReference((PetscObject)(*own = csr->mat)));
    PetscCall(CreateCoupling(csr, label, &f->coupling));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  for (int k = 0; k < 2; k++) PetscCall(CreateBasis(csr, label, partner, (PetscBool)k, &f->basis[k]));
  PetscCall(SMGTripleProduct(NULL, f->basis[0], csr->mat, own));
  PetscCall(SMGCsrOpen(*own, &equations));
  PetscCall(MatDestroy(own));
  PetscCall(CreateCoupling(&equations, label, &f->coupling));
  PetscCall(MatTranspose(f->basis[1], MAT_INITIAL_MATRIX, &columns));
  PetscCall(SMGTripleProduct(NULL, equations.mat, columns, own));
  PetscCall(MatDestroy(&columns));
  PetscCall(SMGCsrClose(&equations));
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

static PetscErrorCode BuildOrFactor(Mat K, const SMGHierarchy *flow, SMGFurther *f)
{
  const PetscInt    dim     = PetscMax(flow->level[0].op.unknowns->ncomponents, 2);
  const SMGAccount *account = &flow->plan.account;

  PetscFunctionBegin;
  PetscCall(Build(K, account, 0, f));
  if (!SMGIsConvective(&f->hierarchy.plan.measures) || SMGFactorisationCost(account, NULL, dim, f->hierarchy.level[0].op.size) > BUDGET_IF_ADVECTED)
    PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Build(K, account, 1, f));
  if (SMGHierarchyDirect(&f->hierarchy, PETSC_FALSE)->solver.factors.verdict != SMG_ADMITTED) PetscCall(Build(K, account, 0, f));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The pressures keep their places, since a quadratic field coarsens to their vertices. */
PetscErrorCode SMGFurtherCreate(const SMGCsr *csr, const SMGLabel label[], const PetscInt partner[], const SMGHierarchy *flow, SMGFurther **further)
{
  PetscErrorCode error;
  SMGFurther    *f;
  Mat            own = NULL;

  PetscFunctionBegin;
  PetscCall(PetscNew(further));
  f           = *further;
  f->unknowns = (SMGUnknowns){.n = csr->n, .ncomponents = 1};
  PetscCall(PetscMalloc1(csr->n + 1, &f->unknowns.label));
  for (PetscInt i = 0; i < csr->n; i++) f->unknowns.label[i] = label[i] == SMG_LABEL_FURTHER ? 0 : label[i] | SMG_LABEL_FIXED;
  PetscCall(ReadField(csr, label, partner, f, &own));
  PetscCall(MatCreateVecs(f->coupling, &f->x, &f->b));
  PetscCall(VecDuplicate(f->x, &f->work));
  f->hierarchy.owner   = flow->owner;
  f->hierarchy.kernels = flow->kernels;
  f->hierarchy.storage = f->storage;
  error                = BuildOrFactor(own, flow, f);
  PetscCall(MatDestroy(&own));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFurtherDestroy(SMGFurther **further)
{
  PetscFunctionBegin;
  if (!*further) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGHierarchyDestroy(&(*further)->hierarchy));
  PetscCall(SMGUnknownsDestroy(&(*further)->unknowns));
  PetscCall(MatDestroy(&(*further)->coupling));
  for (int k = 0; k < 2; k++) PetscCall(MatDestroy(&(*further)->basis[k]));
  PetscCall(VecDestroy(&(*further)->work));
  PetscCall(VecDestroy(&(*further)->b));
  PetscCall(VecDestroy(&(*further)->x));
  PetscCall(PetscFree(*further));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Sets the field's right-hand side, from that of K or of its transpose. */
static PetscErrorCode Load(SMGFurther *f, PetscBool transposed, Vec b)
{
  PetscFunctionBegin;
  PetscCall(SMGVecCopyEntries(b, f->basis[0] ? f->work : f->b));
  if (f->basis[0]) PetscCall(MatMult(f->basis[transposed], f->work, f->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddSolution(const SMGFurther *f, PetscBool transposed, Vec x)
{
  Vec                solution = f->basis[0] ? f->work : f->x;
  const PetscScalar *own;
  PetscScalar       *value;

  PetscFunctionBegin;
  if (f->basis[0]) PetscCall(MatMultTranspose(f->basis[!transposed], f->x, solution));
  PetscCall(VecGetArrayRead(solution, &own));
  PetscCall(VecGetArray(x, &value));
  for (PetscInt i = 0; i < f->unknowns.n; i++) value[i] += own[i];
  PetscCall(VecRestoreArray(x, &value));
  PetscCall(VecRestoreArrayRead(solution, &own));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFurtherFollow(SMGFurther *f, Vec b, Vec x)
{
  PetscFunctionBegin;
  PetscCall(SMGVecCopyEntries(x, f->x));
  PetscCall(Load(f, PETSC_FALSE, b));
  PetscCall(MatMultAdd(f->coupling, f->x, f->b, f->b));
  PetscCall(SMGCycle(&f->hierarchy, &(SMGCycleForm){.type = PC_MG_CYCLE_V}, f->b, f->x));
  PetscCall(AddSolution(f, PETSC_FALSE, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFurtherLead(SMGFurther *f, Vec b, Vec *rest)
{
  PetscFunctionBegin;
  PetscCall(Load(f, PETSC_TRUE, b));
  PetscCall(SMGCycle(&f->hierarchy, &(SMGCycleForm){.type = PC_MG_CYCLE_V, .transposed = PETSC_TRUE}, f->b, f->x));
  PetscCall(MatMultTransposeAdd(f->coupling, f->x, f->basis[0] ? f->work : f->b, f->b));
  *rest = f->b;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFurtherComplete(const SMGFurther *f, Vec x)
{
  return AddSolution(f, PETSC_TRUE, x);
}
