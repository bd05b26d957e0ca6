/*
  Chooses the recipe where no solve can be watched: the program calls PCApply() itself, or its Amat is not the matrix of the cycle.
  A solve of our own stands in, before the first application, so the caller's Krylov method sees one operator throughout.
*/
#include "solve/watch.h"

/* The caller's solve has the first reduction ahead of it, whatever the probe has gained. That stops at the second.
   Slow cycles gain their first two or three decades quickly. */
#define PLANNED 1e-8
#define ENOUGH  1e-4
/* Long enough for the rule to pay for any factorisation that the default limits admit. */
#define MOST_ITERATIONS 1000

static PetscErrorCode Cycle(PC shell, Vec b, Vec x)
{
  PC_SymbolMG *data;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(shell, &data));
  PetscCall(SMGSolverApplyInterior(data, PETSC_FALSE, b, x));
  PetscCall(SMGBorderCorrect(&data->solver.border[0], b, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Test(PETSC_UNUSED KSP ksp, PetscInt n, PetscReal norm, KSPConvergedReason *reason, void *context)
{
  SMGWatch       *watch = context;
  const PetscReal first = n ? watch->first : norm;
  const SMGStep   step  = {n, n, MOST_ITERATIONS - n, norm, PLANNED * norm, (PetscBool) !(norm > ENOUGH * first)};

  *reason = SMGWatchInterrupts(watch, &step) || step.ends ? KSP_CONVERGED_RTOL : KSP_CONVERGED_ITERATING;
  return PETSC_SUCCESS;
}

static PetscErrorCode CreateKSP(PC_SymbolMG *data, Mat mat, SMGWatch *watch, KSP *ksp)
{
  PC shell;

  PetscFunctionBegin;
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)mat), ksp));
  PetscCall(KSPSetOperators(*ksp, mat, mat));
  PetscCall(KSPSetType(*ksp, KSPGMRES));
  PetscCall(KSPSetPCSide(*ksp, PC_RIGHT));
  PetscCall(KSPSetTolerances(*ksp, PLANNED, PETSC_DEFAULT, PETSC_DEFAULT, MOST_ITERATIONS));
  PetscCall(KSPSetConvergenceTest(*ksp, Test, watch, NULL));
  PetscCall(KSPGetPC(*ksp, &shell));
  PetscCall(PCSetType(shell, PCSHELL));
  PetscCall(PCShellSetContext(shell, data));
  PetscCall(PCShellSetApply(shell, Cycle));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  A probe costs half a solve, so it needs a reason: a recipe that was never measured, on a matrix with jumps or convection, or after a hard one;
  or applications to the last matrix that cost more than a stronger set-up, and twice as much as when they were last looked into.
*/
static PetscBool IsInDoubt(const PC_SymbolMG *data)
{
  const SMGPlan  *plan    = &data->solver.hierarchy->plan;
  const SMGOffer *present = &data->record.known[data->record.recipe.strength];
  const PetscReal work    = (PetscReal)data->formerApplications * present->price.iteration;

  if (data->solver.hierarchy->count == 1 || data->solver.weight[1]) return PETSC_FALSE;
  if (!data->record.measured && (SMGIsRough(plan) || data->fingerprint)) return PETSC_TRUE;
  return (PetscBool)(data->formerApplications > 2 * data->probedAt && work > SMGExpectedPrice(&plan->account, PC_SYMBOLMG_STRENGTH_LOCAL).setUp);
}

static PetscErrorCode Probe(PC pc, PC_SymbolMG *data, Mat mat, Vec b)
{
  SMGWatch watch;
  PetscInt iterations;
  KSP      ksp;
  Vec      x;

  PetscFunctionBegin;
  PetscCall(CreateKSP(data, mat, &watch, &ksp));
  PetscCall(VecDuplicate(b, &x));
  PetscCall(SMGWatchBegin(ksp, data, mat, &watch));
  do {
    watch.wanted = NULL;
    PetscCall(KSPSolve(ksp, b, x));
    if (!watch.wanted) break;
    PetscCall(SMGAdapt(ksp, pc, PETSC_TRUE, &watch));
  } while (watch.on);
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  data->probedAt = PetscMax(watch.changed ? 0 : data->formerApplications, 2 * iterations);
  PetscCall(VecDestroy(&x));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGProbeRecipe(PC pc, PC_SymbolMG *data, Vec b)
{
  PetscBool may, current;
  Mat       mat;

  PetscFunctionBegin;
  if (data->applications && data->solver.settled) data->applications++;
  if (data->solver.settled) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGGetMatrix(pc, &mat));
  PetscCall(SMGSolverIsOf(data, mat, &current));
  if (current) PetscCall(SMGCatchUp(pc, data));
  data->applications++;
  data->solver.settled = PETSC_TRUE;
  PetscCall(SMGMayWatch(data, mat, &may));
  if (may && IsInDoubt(data)) PetscCall(Probe(pc, data, mat, b));
  PetscFunctionReturn(PETSC_SUCCESS);
}
