/* Tells the user why a set-up or a solve failed, and keeps a Krylov method from claiming a convergence that it has not reached. */
#include "pc/impl.h"
#include "sys/agree.h"
#include "sys/log.h"
#include <petsc/private/kspimpl.h>

#define TEXT sizeof(((SMGSolver *)NULL)->failure)
/* A true residual may exceed the Krylov method's by this factor, or lie below this fraction of the right-hand side, through rounding alone. */
#define RESIDUAL_SLACK 10
#define RESIDUAL_FLOOR PETSC_SQRT_MACHINE_EPSILON

/* Only once, as an outer iteration may go on calling a solver that fails. */
static PetscErrorCode Warn(PC pc, PC_SymbolMG *data, const char stage[], const char text[])
{
  PetscFunctionBegin;
  if (!data->warned) PetscCall(PetscFPrintf(PetscObjectComm((PetscObject)pc), PETSC_STDERR, "symbolmg: %s failed: %s\n", stage, text));
  data->warned = PETSC_TRUE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExplainRows(PC pc, const PC_SymbolMG *data, const PetscScalar b[], char text[])
{
  SMGCsr csr;
  Mat    mat;

  PetscFunctionBegin;
  PetscCall(SMGGetMatrix(pc, &mat));
  PetscCall(SMGCsrOpen(mat, &csr));
  PetscCall(SMGExplainRows(&csr, data->structure.unknowns.label, b, text, TEXT));
  PetscCall(SMGCsrClose(&csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Fixed rows and their columns never reach the coarsest level, which shows whatever else is not finite. */
static PetscErrorCode CheckConstraints(PC pc, PC_SymbolMG *data)
{
  const SMGConstraints *c       = &data->solver.constraints;
  PetscBool             suspect = PETSC_FALSE;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < c->nfixed; k++)
    if (PetscIsInfOrNanScalar(c->inverse[k]) || c->inverse[k] == 0) suspect = PETSC_TRUE;
  for (PetscInt k = 0; k < c->nlinks; k++)
    if (PetscIsInfOrNanScalar(c->factor[k])) suspect = PETSC_TRUE;
  PetscCall(SMGOnAnyRank(PetscObjectComm((PetscObject)pc), &suspect));
  if (suspect) PetscCall(ExplainRows(pc, data, NULL, data->solver.failure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSetUpAndReport(PC pc)
{
  PC_SymbolMG *data;

  PetscFunctionBegin;
  PetscCall(SMGGetData(pc, &data));
  data->warned = PETSC_FALSE;
  PetscCall(SMGLogProtect(PCSetUp_SymbolMG, pc));
  if (!data->solver.failure[0]) PetscCall(CheckConstraints(pc, data));
  if (!data->solver.failure[0]) PetscFunctionReturn(PETSC_SUCCESS);
  pc->failedreason = PC_SETUP_ERROR;
  PetscCheck(!pc->erroriffailure, PetscObjectComm((PetscObject)pc), PETSC_ERR_NOT_CONVERGED, "symbolmg failed: %s", data->solver.failure);
  PetscCall(Warn(pc, data, "set-up", data->solver.failure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What PETSc takes out of the right-hand side before it solves; may be NULL. */
static PetscErrorCode GetLeftNullSpace(PC pc, KSP ksp, MatNullSpace *null)
{
  PetscFunctionBegin;
  PetscCall((ksp->transpose_solve ? MatGetNullSpace : MatGetTransposeNullSpace)(pc->pmat, null));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MeasureResidual(PC pc, KSP ksp, Vec b, Vec x, PetscReal *norm)
{
  MatNullSpace null;
  Vec          r;

  PetscFunctionBegin;
  PetscCall(VecDuplicate(b, &r));
  PetscCall((ksp->transpose_solve ? MatMultTranspose : MatMult)(pc->mat, x, r));
  PetscCall(VecAXPY(r, -1, b));
  PetscCall(GetLeftNullSpace(pc, ksp, &null));
  if (null) PetscCall(MatNullSpaceRemove(null, r));
  PetscCall(VecNorm(r, NORM_2, norm));
  PetscCall(VecDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* If the constant pressure is a null vector, the continuity equations must sum to zero. */
static PetscErrorCode ExplainNetFlow(PC pc, const PC_SymbolMG *data, Vec b, PetscReal tolerance, char text[])
{
  const SMGUnknowns *u        = &data->structure.unknowns;
  PetscBool          singular = SMGLevelCoarsest(data->solver.finest)->direct->pinned[SMG_LABEL_PRESSURE];
  const PetscScalar *value;
  PetscScalar        sum = 0;
  Vec                reduced;

  PetscFunctionBegin;
  PetscCall(SMGOnAnyRank(PetscObjectComm((PetscObject)pc), &singular));
  PetscCall(SMGConstraintsReduce(&data->solver.constraints, b, &reduced));
  PetscCall(VecGetArrayRead(reduced, &value));
  for (PetscInt i = 0; i < u->n; i++) sum += u->label[i] == SMG_LABEL_PRESSURE ? value[i] : 0;
  PetscCall(VecRestoreArrayRead(reduced, &value));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &sum, 1, MPIU_SCALAR, MPIU_SUM, PetscObjectComm((PetscObject)pc)));
  if (singular && PetscAbsScalar(sum) > tolerance)
    PetscCall(PetscSNPrintf(text, TEXT,
                            "the flow is enclosed and its sources sum to %.2g, so there is no solution. Balance inflow and outflow, or attach the constant "
                            "pressure with MatSetTransposeNullSpace()",
                            (double)sum));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the text empty if neither the matrix nor the right-hand side is at fault. A bad row that set-up missed still counts as the PC's failure. */
static PetscErrorCode ExplainSolve(PC pc, const PC_SymbolMG *data, KSP ksp, Vec b, PetscReal size, char text[])
{
  const PetscScalar *value;
  MatNullSpace       null;

  PetscFunctionBegin;
  if (PetscIsInfOrNanReal(size)) {
    PetscCall(PetscStrncpy(text, "the right-hand side holds a NaN or an infinity. Check its assembly", TEXT));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(VecGetArrayRead(b, &value));
  PetscCall(ExplainRows(pc, data, ksp->transpose_solve ? NULL : value, text));
  PetscCall(VecRestoreArrayRead(b, &value));
  if (text[0] && ksp->reason == KSP_DIVERGED_NANORINF) {
    ksp->reason      = KSP_DIVERGED_PC_FAILED;
    pc->failedreason = PC_SETUP_ERROR;
  }
  PetscCall(GetLeftNullSpace(pc, ksp, &null));
  if (!text[0] && !null && !ksp->transpose_solve) PetscCall(ExplainNetFlow(pc, data, b, PetscMax(ksp->ttol, RESIDUAL_FLOOR * size), text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A method that runs out of a few iterations is usually meant to, inside another; looking for a cause would cost it more than its work. */
static PetscBool IsWorthExplaining(KSP ksp)
{
  return (PetscBool)(ksp->reason < 0 && (ksp->reason != KSP_DIVERGED_ITS || ksp->its >= 20));
}

/* Krylov methods follow the residual by recurrences, which part from the truth when a singular system has no solution. */
PetscErrorCode SMGAuditSolve(PC pc, KSP ksp, Vec b, Vec x)
{
  const PetscBool claimed    = (PetscBool)(ksp->reason > 0 && ksp->reason != KSP_CONVERGED_ITS && ksp->normtype == KSP_NORM_UNPRECONDITIONED);
  char            text[TEXT] = "";
  PC_SymbolMG    *data;
  PetscReal       size, residual = 0;

  PetscFunctionBegin;
  PetscCall(SMGGetData(pc, &data));
  if (data->solver.failure[0] || (!claimed && !IsWorthExplaining(ksp))) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(VecNorm(b, NORM_2, &size));
  if (claimed) {
    PetscCall(MeasureResidual(pc, ksp, b, x, &residual));
    if (residual <= PetscMax(RESIDUAL_SLACK * PetscMax(ksp->ttol, ksp->rnorm), RESIDUAL_FLOOR * PetscMax(size, ksp->rnorm0))) {
      data->warned = PETSC_FALSE;
      PetscFunctionReturn(PETSC_SUCCESS);
    }
    ksp->reason = KSP_DIVERGED_BREAKDOWN;
  }
  if (!data->warned) PetscCall(ExplainSolve(pc, data, ksp, b, size, text));
  if (claimed && !text[0])
    PetscCall(PetscSNPrintf(text, TEXT,
                            "the Krylov method reports a residual of %.2g, and the true one is %.2g. Check that the system has a solution, loosen -ksp_rtol, "
                            "or use -ksp_type fgmres",
                            (double)ksp->rnorm, (double)residual));
  if (text[0]) PetscCall(Warn(pc, data, "solve", text));
  PetscFunctionReturn(PETSC_SUCCESS);
}
