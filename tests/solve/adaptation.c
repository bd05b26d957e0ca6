/* A slow solve strengthens the cycle, and says so; options that fix the cycle are left alone, and its failure is then explained.
   RUN: ranks 1 3 args -malloc_dump */
#include "multigrid/probe.h"
#include "pc/impl.h"
#include "support/faults.h"
#include "support/hard.h"

/* The plain cycle is so slow on both that the local one pays. Only the second shows that before a solve. */
#define BALLS  SLIP_BOX "-element q2q1 -cells 32 -viscosity balls "
#define WELDED BALLS "-contrast 1e5 -seed 3 "
#define CUT    BALLS "-contrast 1e4 -seed 5 -cut_cells "

static PetscErrorCode ExpectStrength(const Trial *trial, PCSymbolMGStrength wanted)
{
  PCSymbolMGStrength strength;

  PetscFunctionBeginUser;
  PetscCall(PCSymbolMGGetStrength(trial->pc, &strength));
  PetscCall(Expect(strength == wanted, "The cycle is on strength %d, not %d", (int)strength, (int)wanted));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectHandedOver(void)
{
  PetscInt       rows;
  SymbolMGSymbol before, after;
  Trial          trial;
  Mat            P;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, WELDED));
  PetscCall(KSPSetUp(trial.ksp));
  PetscCall(ExpectStrength(&trial, PC_SYMBOLMG_STRENGTH_PLAIN));
  PetscCall(PCSymbolMGGetSymbol(trial.pc, &before));
  PetscCall(PCSymbolMGGetInterpolation(trial.pc, 1, &P, NULL));
  PetscCall(TrialExpectSolvesHard(&trial, (PetscReal)Held(685)));
  PetscCall(ExpectStrength(&trial, PC_SYMBOLMG_STRENGTH_LOCAL));
  PetscCall(ExpectInView(trial.pc, "iterations a decade, as measured"));
  /* What the getters gave lasts until the user's next set-up. */
  PetscCall(PCSymbolMGGetSymbol(trial.pc, &after));
  PetscCall(MatGetSize(P, &rows, NULL));
  PetscCall(Expect(before == after && rows > 0, "Adapting took away the symbol or an interpolation"));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectAdapts(const char options[], PetscBool transpose, PetscInt known)
{
  KSPConvergedReason reason;
  PetscReal          work;
  PCSymbolMGStrength strength;
  Trial              trial;
  Vec                image;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, WELDED "%s", options));
  PetscCall((transpose ? KSPSolveTranspose : KSPSolve)(trial.ksp, trial.problem.b, trial.x));
  PetscCall(KSPGetConvergedReason(trial.ksp, &reason));
  PetscCall(TrialGetWork(&trial, &work));
  PetscCall(PCSymbolMGGetStrength(trial.pc, &strength));
  PetscCall(Expect(reason > 0 && work <= (PetscReal)Held(known) && strength != PC_SYMBOLMG_STRENGTH_PLAIN, "%s after work of %.0f, on strength %d",
                   KSPConvergedReasons[reason], (double)work, (int)strength));
  PetscCall(VecDuplicate(trial.x, &image));
  PetscCall((transpose ? MatMultTranspose : MatMult)(trial.problem.K, trial.x, image));
  PetscCall(ExpectClose(&image, trial.problem.b, 10 * STOKES_TOLERANCE, "K x against b"));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectEndsOn(PCSymbolMGStrength strength, const char options[], const char viewed[])
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "%s", options));
  PetscCall(TrialSolve(&trial));
  PetscCall(ExpectStrength(&trial, strength));
  PetscCall(ExpectInView(trial.pc, viewed));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectStartsOn(PCSymbolMGStrength strength, const char options[])
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "%s", options));
  PetscCall(KSPSetUp(trial.ksp));
  PetscCall(ExpectStrength(&trial, strength));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With `source`, the enclosed flow gets one, and no cycle can help. */
static PetscErrorCode ExpectExplained(const char options[], PetscBool source, const char text[])
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-ksp_max_it 40 %s", options));
  if (source) PetscCall(VecISSet(trial.problem.b, trial.problem.pressure, 1));
  PetscCall(TrialExpectFailure(&trial, PETSC_FALSE, text));
  PetscCall(ExpectStrength(&trial, PC_SYMBOLMG_STRENGTH_PLAIN));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Steps of nearly twice the length on one level are found there, and nowhere else. */
static PetscErrorCode ExpectShortened(const char options[], PetscInt depth)
{
  PC_SymbolMG *data;
  Trial        trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "%s -pc_symbolmg_levels 4", options));
  PetscCall(KSPSetUp(trial.ksp));
  PetscCall(SMGGetBuiltData(trial.pc, &data));

  SMGHierarchy *h         = data->solver.hierarchy;
  SMGSmoothing *smoothing = &h->level[depth].choice.smoothing;

  for (PetscInt s = 0; s < SMG_MAX_STEPS; s++) {
    smoothing->pre[s].velocity *= 1.9;
    smoothing->post[s].velocity *= 1.9;
  }
  PetscCall(SMGShortenUnstableSteps(h, trial.x));
  for (PetscInt k = 0; k < h->count; k++)
    PetscCall(Expect((h->level[k].amplified > 1) == (k == depth), "Depth %" PetscInt_FMT " amplified %g times", k, (double)h->level[k].amplified));
  PetscCall(ExpectInView(trial.pc, "the steps were shortened"));
  PetscCall(TrialExpectSolves(&trial, 15));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Set-up leaves no level whose steps amplify noise, whether it had to shorten some or not. */
static PetscErrorCode ExpectStable(const char options[], PetscBool shortened)
{
  PetscReal    amplified[2] = {0, 0}; /* in set-up, and when tried again */
  PC_SymbolMG *data;
  Trial        trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "%s -pc_symbolmg_strength plain", options));
  PetscCall(KSPSetUp(trial.ksp));
  PetscCall(SMGGetBuiltData(trial.pc, &data));
  for (int again = 0; again < 2; again++) {
    SMGHierarchy *h = data->solver.hierarchy;

    if (again) PetscCall(SMGShortenUnstableSteps(h, trial.x));
    for (PetscInt k = 0; k < h->count; k++) {
      amplified[again]      = PetscMax(amplified[again], h->level[k].amplified);
      h->level[k].amplified = 0;
    }
  }
  PetscCall(Expect((amplified[0] > 0) == shortened && amplified[1] == 0, "The steps amplified noise %g times in set-up, and %g times after it",
                   (double)amplified[0], (double)amplified[1]));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  static const char *const methods[] = {"-ksp_type fgmres", "-ksp_type gcr", "-ksp_type bcgs", "-decades 3,0"};
  static const char *const fixed[]   = {"-pc_symbolmg_strength plain", "-pc_symbolmg_levels 4", "-pc_symbolmg_smooth_pre 3", "-pc_symbolmg_backend stencil"};
  char                     options[300];
  Trial                    trial;

  PetscFunctionBeginUser;
  PetscCall(ExpectStartsOn(PC_SYMBOLMG_STRENGTH_LOCAL, CUT));
  PetscCall(ExpectStartsOn(PC_SYMBOLMG_STRENGTH_LOCAL, SLIP_BOX "-element q1q1 -dim 3 -cells 10 -viscosity inclusions -contrast 1e5"));
  PetscCall(ExpectStartsOn(PC_SYMBOLMG_STRENGTH_PLAIN, SLIP_BOX "-element q1q1 -dim 3 -cells 10 -viscosity inclusions -contrast 1e2"));
  PetscCall(ExpectStartsOn(PC_SYMBOLMG_STRENGTH_PLAIN, SLIP_BOX "-element q1q1 -dim 3 -cells 10 -viscosity layers -contrast 1e5"));
  PetscCall(ExpectHandedOver());
  foreach (method, methods) PetscCall(ExpectAdapts(*method, PETSC_FALSE, 685));
  PetscCall(ExpectAdapts("-ksp_type richardson -ksp_divtol 1e30", PETSC_FALSE, 1595));
  PetscCall(ExpectAdapts("-ksp_pc_side left", PETSC_FALSE, 900));
  PetscCall(ExpectAdapts("-convection 3 -boundary paper", PETSC_TRUE, 697));
  foreach (option, fixed) {
    PetscCall(PetscSNPrintf(options, sizeof(options), CUT "-ksp_max_it 19 %s", *option));
    PetscCall(ExpectEndsOn(PC_SYMBOLMG_STRENGTH_PLAIN, options, "options fix the cycle"));
  }
  PetscCall(ExpectEndsOn(PC_SYMBOLMG_STRENGTH_PLAIN, WELDED "-ksp_max_it 10", "strength: plain"));
  PetscCall(ExpectEndsOn(PC_SYMBOLMG_STRENGTH_PLAIN, SLIP_BOX "-viscosity layers -contrast 1e6", "strength: plain"));
  PetscCall(ExpectEndsOn(PC_SYMBOLMG_STRENGTH_PLAIN, "-ksp_rtol 1e-30 -ksp_max_it 60", "strength: plain"));

  PetscCall(ExpectExplained(CUT "-pc_symbolmg_levels 2", PETSC_FALSE, "as the interpolation from level 0 misses"));
  PetscCall(ExpectExplained("-pc_symbolmg_levels 4 -symbolmg_levels_2_pc_symbolmg_omega_pre 9", PETSC_FALSE, "on level 2"));
  PetscCall(ExpectExplained("-pc_symbolmg_omega_pre 4", PETSC_FALSE, "its smoother amplifies"));
  PetscCall(ExpectExplained("-boundary noslip", PETSC_TRUE, "sum to"));
  PetscCall(ExpectShortened("-element q2q1", 0));
  PetscCall(ExpectShortened("-element staggered", 1));
  PetscCall(ExpectShortened("-element p2p1", 1));
  PetscCall(ExpectStable("-element q1isoq2 -dim 3 -cells 8 -boundary noslip -form strain -viscosity cube -contrast 1e-4", PETSC_TRUE));
  PetscCall(ExpectStable(SLIP_BOX "-element staggered -dim 3 -cells 16 -viscosity dipping -contrast 1e4 -pc_symbolmg_smooth_pre 10 -pc_symbolmg_smooth_post 10",
                         PETSC_FALSE));

  PetscCall(TrialBegin(&trial, "-pc_symbolmg_strength local -pc_symbolmg_smoother vanka"));
  PetscCall(ExpectRefusal(trial.pc, "Leave those out"));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
