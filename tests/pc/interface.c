/* The functions, the options, a prefix and the PCSHELL route all configure the same preconditioner.
   RUN: ranks 2 */
#include "support/trial.h"

#define PROBLEM "-cells 16"
#define CHOICES(prefix)                                                                                                                                        \
  " -" prefix "pc_symbolmg_levels 3 -" prefix "pc_symbolmg_cycle_type w -" prefix "pc_symbolmg_alpha 0.55 -" prefix "pc_symbolmg_smooth_pre 3"                 \
  " -" prefix "pc_symbolmg_smooth_post 2 -" prefix "pc_symbolmg_omega_pre 0.4,0.7,0.5 -" prefix "pc_symbolmg_omega_post 0.65 -" prefix                         \
  "pc_symbolmg_backend assembled"

typedef PetscErrorCode Configure(Trial *trial);

static PetscErrorCode MakeChoices(PC pc)
{
  const PetscReal pre[] = {0.4, 0.7, 0.5}, post = 0.65;

  PetscFunctionBeginUser;
  PetscCall(PCSymbolMGSetLevels(pc, 3));
  PetscCall(PCSymbolMGSetCycleType(pc, PC_MG_CYCLE_W));
  PetscCall(PCSymbolMGSetAlpha(pc, 0.55));
  PetscCall(PCSymbolMGSetSmoothSteps(pc, 3, 2));
  PetscCall(PCSymbolMGSetOmegaPre(pc, 3, pre));
  PetscCall(PCSymbolMGSetOmegaPost(pc, 1, &post));
  PetscCall(PCSymbolMGSetBackend(pc, PC_SYMBOLMG_BACKEND_ASSEMBLED));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ByFunctions(Trial *trial)
{
  PetscFunctionBeginUser;
  PetscCall(PCSetType(trial->pc, PCSYMBOLMG));
  PetscCall(MakeChoices(trial->pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ByPrefixedOptions(Trial *trial)
{
  PetscFunctionBeginUser;
  PetscCall(KSPSetOptionsPrefix(trial->ksp, "flow_"));
  PetscCall(KSPSetFromOptions(trial->ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AttachToShell(Trial *trial)
{
  PetscBool is_shell;

  PetscFunctionBeginUser;
  PetscCall(PCSymbolMGAttachToShell(trial->pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)trial->pc, PCSHELL, &is_shell));
  PetscCall(Expect(is_shell, "The PC is no PCSHELL"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShellByFunctions(Trial *trial)
{
  PetscFunctionBeginUser;
  PetscCall(AttachToShell(trial));
  PetscCall(MakeChoices(trial->pc));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ShellByOptions(Trial *trial)
{
  PetscFunctionBeginUser;
  PetscCall(AttachToShell(trial));
  PetscCall(ByPrefixedOptions(trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectSameSolve(Configure *configure, const char options[], const char route[], Vec wanted)
{
  Trial             trial;
  PetscInt          levels;
  PCSymbolMGBackend backend;
  Vec               actual;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, PROBLEM " %s", options));
  PetscCall(TrialResetSolver(&trial));
  PetscCall(configure(&trial));
  PetscCall(StokesProblemDescribe(&trial.problem, trial.pc));
  PetscCall(TrialExpectSolves(&trial, Held(9)));
  PetscCall(PCApply(trial.pc, trial.problem.b, trial.x));
  PetscCall(StokesProblemGather(&trial.problem, trial.x, &actual));
  PetscCall(ExpectClose(&actual, wanted, 1e-10, route));
  PetscCall(PCSymbolMGGetLevels(trial.pc, &levels));
  PetscCall(PCSymbolMGGetBackend(trial.pc, &backend));
  PetscCall(Expect(levels == 3 && backend == PC_SYMBOLMG_BACKEND_ASSEMBLED, "%s: %" PetscInt_FMT " levels and back end %d", route, levels, (int)backend));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectRoutesAgree(void)
{
  Trial trial;
  Vec   wanted;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, PROBLEM CHOICES("")));
  PetscCall(PCApply(trial.pc, trial.problem.b, trial.x));
  PetscCall(StokesProblemGather(&trial.problem, trial.x, &wanted));
  PetscCall(TrialEnd(&trial));
  PetscCall(ExpectSameSolve(ByFunctions, "", "Functions", wanted));
  PetscCall(ExpectSameSolve(ByPrefixedOptions, "-pc_symbolmg_levels 2 -flow_pc_type symbolmg -flow_symbolmg_coarse_pc_type svd" CHOICES("flow_"),
                            "Prefixed options", wanted));
  PetscCall(ExpectSameSolve(ShellByFunctions, "", "A shell with functions", wanted));
  PetscCall(ExpectSameSolve(ShellByOptions, CHOICES("flow_"), "A shell with options", wanted));
  PetscCall(VecDestroy(&wanted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectSide(const char options[], PCSide wanted_side, KSPNormType wanted_norm)
{
  Trial       trial;
  PCSide      side;
  KSPNormType norm;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, PROBLEM " -pc_symbolmg_levels 3 %s", options));
  PetscCall(TrialSolve(&trial));
  PetscCall(KSPGetPCSide(trial.ksp, &side));
  PetscCall(KSPGetNormType(trial.ksp, &norm));
  PetscCall(Expect(side == wanted_side && norm == wanted_norm, "Side %s and norm %s", PCSides[side], KSPNormTypes[norm]));
  PetscCall(Expect(trial.outcome.reason > 0, "%s", KSPConvergedReasons[trial.outcome.reason]));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Twice the matrix has half the solution, which a preconditioner left over from the first would miss. */
static PetscErrorCode ExpectNewValuesAreSeen(void)
{
  Trial trial;
  Vec   second;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, PROBLEM " -pc_symbolmg_levels 3"));
  PetscCall(VecDuplicate(trial.x, &second));
  PetscCall(PCApply(trial.pc, trial.problem.b, trial.x));
  PetscCall(MatScale(trial.problem.K, 2));
  PetscCall(PCApply(trial.pc, trial.problem.b, second));
  PetscCall(VecScale(second, 2));
  PetscCall(ExpectClose(&second, trial.x, 1e-10, "The cycle for 2 K against half that for K"));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  PetscCall(PCSymbolMGInitializePackage()); /* a second call is harmless */
  PetscCall(ExpectRoutesAgree());
  PetscCall(ExpectSide("", PC_RIGHT, KSP_NORM_UNPRECONDITIONED));
  PetscCall(ExpectSide("-ksp_pc_side left", PC_LEFT, KSP_NORM_PRECONDITIONED));
  PetscCall(ExpectSide("-ksp_norm_type preconditioned", PC_LEFT, KSP_NORM_PRECONDITIONED));
  PetscCall(ExpectSide("-ksp_type richardson", PC_LEFT, KSP_NORM_UNPRECONDITIONED));
  PetscCall(ExpectSide("-ksp_type richardson -ksp_norm_type preconditioned", PC_LEFT, KSP_NORM_PRECONDITIONED));
  PetscCall(ExpectNewValuesAreSeen());
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
