#include "solve/proxy.h"
#include "sys/vec.h"

/* The weights are those of the system that is being solved, so the transposed operations weigh their results as the others do. */
static PetscErrorCode Weigh(const SMGProxy *p, Vec y)
{
  return p->weight ? SMGVecScaleEntries(y, p->weight, PETSC_FALSE, y) : PETSC_SUCCESS;
}

static PetscErrorCode Unweigh(const SMGProxy *p, Vec b, Vec *plain)
{
  *plain = p->weight ? p->work : b;
  return p->weight ? SMGVecScaleEntries(b, p->weight, PETSC_TRUE, p->work) : PETSC_SUCCESS;
}

/* A flexible method multiplies what it has just got from the PC. */
static PetscErrorCode Multiply(Mat shell, Vec x, Vec y)
{
  SMGProxy        *p;
  PetscObjectState state;
  PetscBool        shortcut;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(shell, &p));
  PetscCall(PetscObjectStateGet((PetscObject)x, &state));
  PetscCall(SMGSolverMultiplies(p->pc, p->data, &shortcut));
  if (shortcut && x == p->latest.x && state == p->latest.state) PetscCall(SMGSolverMultiplyLatest(p->data, p->latest.b, y));
  else PetscCall(MatMult(p->pc->mat, x, y));
  p->latest.x = NULL;
  PetscCall(Weigh(p, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MultiplyTranspose(Mat shell, Vec x, Vec y)
{
  SMGProxy *p;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(shell, &p));
  PetscCall(MatMultTranspose(p->pc->mat, x, y));
  PetscCall(Weigh(p, y));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With `product`, x is only a work vector. The stencils' product is not trusted with weights, which come with rows of very different sizes. */
static PetscErrorCode ApplyInMode(SMGProxy *p, SMGRoundingMode mode, Vec b, Vec x, Vec product)
{
  const PetscBool both = (PetscBool)(product && !p->weight);
  PetscErrorCode  error;

  PetscFunctionBegin;
  PetscCall(Unweigh(p, b, &b));
  p->rounding.mode         = p->rounds ? mode : SMG_LINEAR;
  p->rounding.count        = p->basis.count;
  p->data->solver.rounding = &p->rounding;
  error                    = both ? PCApplyBAorAB(p->pc, PC_RIGHT, b, product, x) : PCApply(p->pc, b, x);
  p->data->solver.rounding = NULL;
  p->shell->failedreason   = p->pc->failedreason;
  PetscCall(error);
  if (product && !both) PetscCall(MatMult(p->pc->mat, x, product));
  if (product) PetscCall(Weigh(p, product));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyToCombination(SMGProxy *p, Vec b, Vec x)
{
  PetscScalar   *coefficient;
  PetscBool      found = PETSC_FALSE;
  PetscErrorCode error;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(p->basis.count, &coefficient));
  p->rounding.weight = coefficient;
  error              = SMGSketchSolve(&p->basis, b, coefficient, &found);
  if (!error) error = ApplyInMode(p, found ? SMG_COMBINED : SMG_LINEAR, b, x, NULL);
  PetscCall(PetscFree(coefficient));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* GMRES applies the PC by itself only to build its solution. */
static PetscErrorCode Apply(PC shell, Vec b, Vec x)
{
  SMGProxy *p;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(shell, &p));
  if (p->basis.count) PetscCall(ApplyToCombination(p, b, x));
  else PetscCall(ApplyInMode(p, p->keeps ? SMG_LINEAR : SMG_ROUNDED, b, x, NULL));
  p->latest.b = b;
  p->latest.x = p->keeps || p->weight ? NULL : x;
  PetscCall(PetscObjectStateGet((PetscObject)x, &p->latest.state));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A restart begins with the first vector again. */
static PetscErrorCode ApplyAndMultiply(PC shell, PETSC_UNUSED PCSide side, Vec b, Vec product, Vec work)
{
  SMGProxy *p;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(shell, &p));
  if (!p->first) p->first = b;
  if (b == p->first) p->basis.count = 0;
  PetscCall(ApplyInMode(p, SMG_ROUNDED_AND_KEPT, b, work, product));
  PetscCall(SMGSketchAdd(&p->basis, b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyTranspose(PC shell, Vec b, Vec x)
{
  SMGProxy *p;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(shell, &p));
  PetscCall(Unweigh(p, b, &b));
  PetscCall(PCApplyTranspose(p->pc, b, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscBool SMGProxyMayRound(const PC_SymbolMG *data, const SMGSolveSettings *settings)
{
  const SMGSolver *solver = &data->solver;

  return (PetscBool)((settings->flexible || settings->gmres) && !settings->transpose && !solver->needsDoubles && SMGHierarchyAllowsSingle(solver->hierarchy));
}

static PetscErrorCode CreateOperator(SMGProxy *p, Mat *mat)
{
  PetscLayout rows;

  PetscFunctionBegin;
  PetscCall(MatGetLayouts(p->pc->mat, &rows, NULL));
  PetscCall(MatCreate(PetscObjectComm((PetscObject)p->pc->mat), mat));
  PetscCall(MatSetLayouts(*mat, rows, rows));
  PetscCall(MatSetType(*mat, MATSHELL));
  PetscCall(MatShellSetContext(*mat, p));
  PetscCall(MatSetUp(*mat));
  PetscCall(MatShellSetOperation(*mat, MATOP_MULT, (SMGMatOperation *)Multiply));
  PetscCall(MatShellSetOperation(*mat, MATOP_MULT_TRANSPOSE, (SMGMatOperation *)MultiplyTranspose));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGProxyCreate(PC pc, PC_SymbolMG *data, const SMGSolveSettings *settings, SMGProxy *p)
{
  Mat mat;

  PetscFunctionBegin;
  *p       = (SMGProxy){.pc = pc, .data = data, .rounds = SMGProxyMayRound(data, settings)};
  p->keeps = (PetscBool)(p->rounds && settings->gmres);
  p->basis = SMGSketchMake(settings->restart);
  PetscCall(CreateOperator(p, &mat));
  PetscCall(PCCreate(PetscObjectComm((PetscObject)pc), &p->shell));
  PetscCall(PCSetType(p->shell, PCSHELL));
  PetscCall(PCShellSetContext(p->shell, p));
  PetscCall(PCShellSetApply(p->shell, Apply));
  PetscCall(PCShellSetApplyTranspose(p->shell, ApplyTranspose));
  if (p->keeps) PetscCall(PCShellSetApplyBA(p->shell, ApplyAndMultiply));
  PetscCall(PCSetOperators(p->shell, mat, mat));
  PetscCall(MatDestroy(&mat));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGProxyEquilibrate(SMGProxy *p, Vec weight, PetscReal factor, Vec r)
{
  PetscScalar *value;
  PetscInt     n;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(r, &p->work));
  PetscCall(VecDuplicate(weight, &p->weight));
  PetscCall(VecCopy(weight, p->weight));
  PetscCall(VecGetLocalSize(weight, &n));
  PetscCall(VecGetArray(p->weight, &value));
  for (PetscInt i = 0; i < n; i++) value[i] = value[i] == 0 ? 0 : PetscMax(1, factor * value[i]);
  PetscCall(VecRestoreArray(p->weight, &value));
  PetscCall(Weigh(p, r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGProxyDestroy(SMGProxy *p)
{
  PetscFunctionBegin;
  PetscCall(PCDestroy(&p->shell));
  PetscCall(VecDestroy(&p->weight));
  PetscCall(VecDestroy(&p->work));
  PetscCall(SMGSketchDestroy(&p->basis));
  *p = (SMGProxy){0};
  PetscFunctionReturn(PETSC_SUCCESS);
}
