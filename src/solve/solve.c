/* What happens around a Krylov solve. */
#include "solve/solve.h"

/* Stands in for the KSP's method. An error may have left it there for a solve with another PC. */
static PetscErrorCode Supervise(KSP ksp)
{
  SMGSolveSettings   settings;
  SMGOutcome         outcome = {0};
  KSPConvergedReason reason;
  PC_SymbolMG       *data;
  PetscBool          twoSided;
  PCSide             side;
  PC                 pc;

  PetscFunctionBegin;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(SMGGetData(pc, &data));
  PetscCall(SMGKrylovGetSettings(ksp, &settings));
  /* This may set the PC up again, which must not happen under a running solve. */
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &twoSided, KSPBICG, KSPIBCGS, KSPCGNE, KSPLSQR, ""));
  if (data && (settings.transpose || twoSided)) PetscCall(SMGSolverPrepareTransposed(pc, data));
  if (!data || data->solver.failure[0] || settings.untested) PetscCall(SMGKrylovRunMethod(ksp));
  else PetscCall(SMGSolveInPasses(ksp, pc, data, &settings, &outcome));
  if (!data || data->solver.failure[0]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGExplainSolve(ksp, pc, data, &settings, &outcome));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetPCSide(ksp, &side));
  if (reason > 0 && side == PC_RIGHT) PetscCall(SMGRemoveNullSpace(ksp, pc, data, &settings));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc watches only Pmat. */
static PetscErrorCode FollowAmat(PC pc, KSP ksp, PC_SymbolMG *data)
{
  KSPConvergedReason reason;
  PetscBool          current;
  Mat                mat;

  PetscFunctionBegin;
  PetscCall(SMGGetMatrix(pc, &mat));
  PetscCall(SMGSolverIsOf(data, mat, &current));
  if (mat != pc->pmat && !pc->reusepreconditioner && !current) SMGPmatState(pc) = -1;
  PetscCall(PCSetUp(pc));
  /* The KSP has taken over the reason of an earlier set-up or solve. */
  if (!data->solver.failure[0]) pc->failedreason = PC_NOERROR;
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  if (reason == KSP_DIVERGED_PC_FAILED && !pc->failedreason) SMGKrylovSetReason(ksp, KSP_CONVERGED_ITERATING);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrepareSolve(PC pc, KSP ksp)
{
  PC_SymbolMG *data;

  PetscFunctionBegin;
  PetscCall(SMGCallUserPreSolve(pc, ksp));
  PetscCall(SMGGetData(pc, &data));
  if (!data) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(FollowAmat(pc, ksp, data));
  PetscCall(SMGNeedsDefinite(ksp, data, &data->symmetric));
  PetscCall(SMGKrylovChooseSide(ksp, data->settings.manageKSP, &data->sideChosenFor));
  if (data->settings.manageKSP) PetscCall(SMGKrylovIntercept(ksp, Supervise));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PCPreSolve_SymbolMG(PC pc, KSP ksp, PETSC_UNUSED Vec b, PETSC_UNUSED Vec x)
{
  PetscErrorCode error;

  PetscFunctionBegin;
  error = PrepareSolve(pc, ksp);
  /* No PCPostSolve() follows an error, and PETSc refuses to solve once two are missing. */
  if (error) pc->presolvedone--;
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The two hooks may be called with no solve between them. */
PetscErrorCode PCPostSolve_SymbolMG(PETSC_UNUSED PC pc, KSP ksp, PETSC_UNUSED Vec b, PETSC_UNUSED Vec x)
{
  return SMGKrylovIntercept(ksp, NULL);
}
