/* The symmetric positive definite form of the preconditioner, for MINRES and its kin. */
#include "state/state.h"
#include "sys/vec.h"

PetscErrorCode SMGNeedsDefinite(KSP ksp, const PC_SymbolMG *data, PetscBool *needs)
{
  const SMGHierarchy *h = data->solver.hierarchy;

  PetscFunctionBegin;
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, needs, KSPMINRES, KSPSYMMLQ, ""));
  if (data->solver.further) *needs = PETSC_FALSE;
  for (PetscInt depth = 0; depth + 1 < h->count; depth++)
    if (!h->level[depth].choice.smoother->transposes) *needs = PETSC_FALSE;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ApplyInside(SMGSolver *solver, Vec b, Vec x)
{
  PetscFunctionBegin;
  PetscCall(SMGChangeRightHandSide(&solver->change, PETSC_FALSE, b, &b));
  PetscCall(SMGSymmetricApply(&solver->symmetric, solver->hierarchy, b, x));
  PetscCall(SMGChangeSolution(&solver->change, PETSC_TRUE, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A fixed row gets its diagonal, or one if it is empty. A dense row c gets its own Schur complement, c B c'. */
static PetscErrorCode InvertOutside(SMGSolver *solver, Vec row, Vec image)
{
  const SMGConstraints *c      = &solver->constraints;
  const SMGBorder      *border = &solver->border[0];
  PetscScalar          *outside, product;

  PetscFunctionBegin;
  PetscCall(VecZeroEntries(solver->outside));
  PetscCall(VecGetArray(solver->outside, &outside));
  for (PetscInt k = 0; k < c->nfixed; k++) outside[c->fixed[k]] = c->inverse[k] == 0 ? 1 : PetscAbsScalar(c->inverse[k]);
  for (PetscInt k = 0; k < border->count; k++) {
    PetscCall(VecPlaceArray(row, border->row + (size_t)k * (size_t)border->n));
    PetscCall(ApplyInside(solver, row, image));
    PetscCall(VecDot(row, image, &product));
    PetscCall(VecResetArray(row));
    if (border->local[k] >= 0) outside[border->local[k]] = product > 0 ? 1 / product : 1;
  }
  PetscCall(VecRestoreArray(solver->outside, &outside));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Prepare(SMGSolver *solver)
{
  Vec row, image;

  PetscFunctionBegin;
  PetscCall(SMGSymmetricDestroy(&solver->symmetric));
  PetscCall(SMGSymmetricCreate(solver->hierarchy, solver->weight[0], &solver->symmetric));
  PetscCall(VecDuplicate(solver->weight[0], &solver->outside));
  PetscCall(VecDuplicate(solver->weight[0], &row));
  PetscCall(VecDuplicate(solver->weight[0], &image));
  PetscCall(InvertOutside(solver, row, image));
  PetscCall(VecDestroy(&row));
  PetscCall(VecDestroy(&image));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGApplyDefinite(PC_SymbolMG *data, Vec b, Vec x)
{
  SMGSolver *solver = &data->solver;

  PetscFunctionBegin;
  if (!solver->outside) PetscCall(Prepare(solver));
  PetscCall(ApplyInside(solver, b, x));

  const Vec *work = solver->symmetric.work;

  PetscCall(SMGVecCopyEntries(x, work[0]));
  PetscCall(SMGVecScaleEntries(b, solver->outside, PETSC_FALSE, work[1]));
  PetscCall(VecAXPY(work[0], 1, work[1]));
  PetscCall(SMGVecCopyEntries(work[0], x));
  PetscFunctionReturn(PETSC_SUCCESS);
}
