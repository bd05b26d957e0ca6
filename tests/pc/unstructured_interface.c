/* The options, queries, updates and failures of the PC work with no lattice as they do on one.
   RUN: ranks 1 3 */
#include "pc/impl.h"
#include "support/inspect.h"

#define TRIANGLES "-element p2p1 -cells 20 -boundary noslip "

static PetscErrorCode ExpectOptionsAreUsed(void)
{
  PC_SymbolMG *data;
  PetscInt     levels;
  Trial        trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, TRIANGLES "-pc_symbolmg_levels 4 -pc_symbolmg_cycle_type w -pc_symbolmg_alpha 0.75 -pc_symbolmg_smooth_pre 1 "
                                         "-pc_symbolmg_smooth_post 3 -pc_symbolmg_omega_post 0.5,0.6,0.7"));
  PetscCall(TrialExpectSolves(&trial, Held(12)));
  PetscCall(PCSymbolMGGetLevels(trial.pc, &levels));
  PetscCall(Expect(levels == 4, "%" PetscInt_FMT " levels", levels));
  PetscCall(SMGGetBuiltData(trial.pc, &data));
  for (const SMGLevel *level = data->solver.hierarchy->level; level->coarser; level = level->coarser) {
    const SMGSmoothing *s = &level->choice.smoothing;

    PetscCall(Expect(s->alpha == 0.75 && s->npre == 1 && s->npost == 3 && s->post[2].pressure == 0.7, "A level ignores the options"));
  }
  PetscCall(TrialEnd(&trial));
  PetscCall(ExpectSolves(2, TRIANGLES "-pc_symbolmg_levels 1"));
  PetscCall(ExpectSolves(2, TRIANGLES "-cells 4"));
  PetscCall(ExpectSolves(Held(8), TRIANGLES "-cells 4 -pc_symbolmg_levels 2"));
  PetscCall(ExpectSolves(Held(13), TRIANGLES "-ksp_type richardson"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectConstantIsKept(Mat P)
{
  Vec coarse, fine, ones;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(P, &coarse, &fine));
  PetscCall(VecDuplicate(fine, &ones));
  PetscCall(VecSet(coarse, 1));
  PetscCall(VecSet(ones, 1));
  PetscCall(MatMult(P, coarse, fine));
  PetscCall(ExpectClose(&fine, ones, 1e-12, "The interpolated constant pressure"));
  PetscCall(VecDestroy(&coarse));
  PetscCall(VecDestroy(&ones));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The finest interpolation has the application's rows, Dirichlet rows included, and each further one fits the one before. */
static PetscErrorCode ExpectInterpolationsChain(void)
{
  PetscInt levels, wanted[2];
  Trial    trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, TRIANGLES "-dirichlet rows"));
  PetscCall(KSPSetUp(trial.ksp));
  PetscCall(PCSymbolMGGetLevels(trial.pc, &levels));
  PetscCall(Expect(levels > 2, "Only %" PetscInt_FMT " levels", levels));
  PetscCall(ISGetLocalSize(trial.problem.velocity, &wanted[0]));
  PetscCall(ISGetLocalSize(trial.problem.pressure, &wanted[1]));
  for (PetscInt level = levels - 1; level > 0; level--) {
    Mat P[2];

    PetscCall(PCSymbolMGGetInterpolation(trial.pc, level, &P[0], &P[1]));
    for (int f = 0; f < 2; f++) {
      PetscInt rows, columns;

      PetscCall(MatGetLocalSize(P[f], &rows, &columns));
      PetscCall(Expect(rows == wanted[f], "Level %" PetscInt_FMT " interpolates into the wrong rows", level));
      wanted[f] = columns;
    }
    PetscCall(ExpectConstantIsKept(P[1]));
  }
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A spoilt diagonal entry is a failed reason that names its row, and the next values are solved again. */
static PetscErrorCode ExpectFailureAndRecovery(PetscScalar spoilt, const char text[])
{
  PC_SymbolMG   *data;
  PCFailedReason reason;
  PetscInt       row = 0;
  Trial          trial;
  Mat            good;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, TRIANGLES "-ordering fields"));
  PetscCall(TrialExpectSolves(&trial, Held(9)));
  PetscCall(MatDuplicate(trial.problem.K, MAT_COPY_VALUES, &good));
  PetscCall(MatSetValue(trial.problem.K, row, row, spoilt, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(trial.problem.K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(trial.problem.K, MAT_FINAL_ASSEMBLY));
  PetscCall(KSPSetOperators(trial.ksp, trial.problem.K, trial.problem.K));
  PetscCall(TrialSolve(&trial));
  PetscCall(PCGetFailedReason(trial.pc, &reason));
  PetscCall(SMGGetBuiltData(trial.pc, &data));
  PetscCall(Expect(trial.outcome.reason < 0 && reason != PC_NOERROR && strstr(data->solver.failure, text), "The failure is '%s'", data->solver.failure));
  PetscCall(MatCopy(good, trial.problem.K, SAME_NONZERO_PATTERN));
  PetscCall(MatScale(trial.problem.K, -5));
  PetscCall(KSPSetOperators(trial.ksp, trial.problem.K, trial.problem.K));
  PetscCall(TrialExpectSolves(&trial, Held(9)));
  PetscCall(MatDestroy(&good));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectRefused(const char options[], const char text[])
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, TRIANGLES "%s", options));
  PetscCall(ExpectRefusal(trial.pc, text));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  PetscCall(ExpectOptionsAreUsed());
  PetscCall(ExpectInterpolationsChain());
  PetscCall(ExpectFailureAndRecovery(NAN, "row 0 of the matrix holds a NaN"));
  PetscCall(ExpectFailureAndRecovery(0, "has a zero diagonal"));
  PetscCall(ExpectRefused("-pc_symbolmg_coarsening lattice", "found no lattice"));
  PetscCall(ExpectRefused("-pc_symbolmg_coarsening hierarchy", "found no mesh hierarchy"));
  PetscCall(ExpectRefused("-pc_symbolmg_backend stencil", "need a lattice"));
  PetscCall(ExpectRefused("-pc_symbolmg_levels 30", "ask for fewer"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
