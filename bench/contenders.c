#include <pcsymbolmg.h>
#include <petsctime.h>
#include "bfbt.h"
#include "contenders.h"
#include "support/assemble.h"
#include "support/interpolation.h"

/* A long restart keeps the peers, which take more iterations, from stalling. */
#define SCHUR                                                                                                                                                  \
  "-ksp_pc_side right -ksp_gmres_restart 60 -pc_type fieldsplit -pc_fieldsplit_type schur -pc_fieldsplit_schur_fact_type upper "                               \
  "-fieldsplit_u_ksp_type preonly -fieldsplit_p_ksp_type preonly -fieldsplit_p_pc_type bjacobi "
#define ONE_SOR_STEP "-fieldsplit_u_mg_levels_ksp_type richardson -fieldsplit_u_mg_levels_ksp_max_it 1 -fieldsplit_u_mg_levels_pc_type sor "
#define GEOMETRIC    "-fieldsplit_u_pc_type mg -fieldsplit_u_pc_mg_galerkin both "
#define BOOMERAMG    " -fieldsplit_u_pc_hypre_boomeramg_"

/* The forward sweeps of schur-gmg-fw take more iterations than symmetric ones, but often less time. */
const Contender contenders[CONTENDERS] = {
  {"symbolmg", PETSC_TRUE, {0, 0}, "-pc_type symbolmg"},
  {"no-lag", PETSC_TRUE, {0, 0}, "-pc_type symbolmg -pc_symbolmg_lag false"},
  {"schur-gmg", PETSC_TRUE, {0, 0}, SCHUR ONE_SOR_STEP GEOMETRIC},
  {"schur-gmg-fw", PETSC_TRUE, {0, 0}, SCHUR ONE_SOR_STEP GEOMETRIC "-fieldsplit_u_mg_levels_pc_sor_local_forward -ksp_type fgmres"},
  {"schur-bfbt",
   PetscDefined(HAVE_HYPRE),
   {0, 0},
   SCHUR ONE_SOR_STEP GEOMETRIC "-fieldsplit_u_mg_levels_ksp_max_it 2 -ksp_type fgmres -fieldsplit_p_pc_type shell -bfbt_pc_type hypre "
                                "-bfbt_pc_hypre_boomeramg_coarsen_type HMIS -bfbt_pc_hypre_boomeramg_interp_type ext+i -bfbt_pc_hypre_boomeramg_P_max 4"},
  {"schur-hypre",
   PetscDefined(HAVE_HYPRE),
   {0, 0},
   SCHUR "-fieldsplit_u_pc_type hypre" BOOMERAMG "strong_threshold 0.25" BOOMERAMG "coarsen_type HMIS" BOOMERAMG "interp_type ext+i" BOOMERAMG "P_max 4"},
  {"schur-gamg", PETSC_TRUE, {300000, 200000}, SCHUR ONE_SOR_STEP "-fieldsplit_u_pc_type gamg"},
  {"mumps",
   PetscDefined(HAVE_MUMPS),
   {300000, 60000},
   "-pc_type cholesky -mat_mumps_icntl_6 0 -mat_mumps_icntl_12 1 -mat_mumps_icntl_14 100 -mat_mumps_icntl_24 1"},
};

static PetscBool CanCoarsen(const StokesSettings *s)
{
  for (PetscInt d = 0; d < s->dim; d++) {
    if (s->cells[d] % 2 || s->cells[d] < (s->periodic[d] ? 6 : 4)) return PETSC_FALSE;
  }
  return PETSC_TRUE;
}

PetscErrorCode PeerInputCreate(const StokesProblem *problem, PeerInput *input)
{
  StokesProblem        layouts[MOST_LEVELS];
  const StokesProblem *fine = problem;
  PetscInt             n    = 0;

  PetscFunctionBeginUser;
  PetscCall(StokesAssembleSchurApproximation(problem, &input->schur));
  input->motions = NULL;
  if (problem->grid.settings.element == STOKES_P2P1 && problem->grid.settings.dirichlet != STOKES_ELIMINATE)
    PetscCall(StokesAssembleRigidMotions(problem, PETSC_TRUE, &input->motions));
  for (; n < MOST_LEVELS && CanCoarsen(&fine->grid.settings); fine = &layouts[n++]) {
    const StokesSettings coarse = StokesCoarsen(&fine->grid.settings);

    PetscCall(StokesProblemCreateLayout(problem->comm, &coarse, coarse.dim, &layouts[n]));
    PetscCall(StokesCreateInterpolation(&layouts[n], fine, &input->interpolation[n]));
  }
  input->levels = n + 1;
  while (n > 0) PetscCall(StokesProblemDestroy(&layouts[--n]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode PeerInputDestroy(PeerInput *input)
{
  PetscFunctionBeginUser;
  for (PetscInt l = 0; l + 1 < input->levels; l++) PetscCall(MatDestroy(&input->interpolation[l]));
  PetscCall(MatDestroy(&input->schur));
  PetscCall(MatNullSpaceDestroy(&input->motions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GiveMotions(PC velocity, MatNullSpace motions)
{
  PetscInt count;
  Mat      A;

  PetscFunctionBeginUser;
  PetscCall(MatNullSpaceGetVecs(motions, NULL, &count, NULL));
  PetscCall(PCGetOperators(velocity, NULL, &A));
  PetscCall(MatSetBlockSize(A, count / 3 + 1));
  PetscCall(MatSetNearNullSpace(A, motions));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The velocity solver exists only once the split is set up, so that much of the set-up happens here. */
static PetscErrorCode SetUpSplit(KSP ksp, const PeerInput *input)
{
  PC        pc, velocity, pressure;
  KSP      *blocks;
  PetscBool matches;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCFIELDSPLIT, &matches));
  if (!matches) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCFieldSplitSetSchurPre(pc, PC_FIELDSPLIT_SCHUR_PRE_USER, input->schur));
  PetscCall(KSPSetUp(ksp));
  PetscCall(PCFieldSplitGetSubKSP(pc, NULL, &blocks));
  PetscCall(KSPGetPC(blocks[0], &velocity));
  PetscCall(KSPGetPC(blocks[1], &pressure));
  PetscCall(PetscFree(blocks));
  if (input->motions) PetscCall(GiveMotions(velocity, input->motions));
  PetscCall(PetscObjectTypeCompare((PetscObject)pressure, PCSHELL, &matches));
  if (matches) PetscCall(BfbtAttach(pressure));
  PetscCall(PetscObjectTypeCompare((PetscObject)velocity, PCMG, &matches));
  if (!matches) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCMGSetLevels(velocity, input->levels, NULL));
  for (PetscInt l = 1; l < input->levels; l++) PetscCall(PCMGSetInterpolation(velocity, l, input->interpolation[input->levels - 1 - l]));
  PetscCall(PCSetFromOptions(velocity));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode NoteCycle(KSP ksp, StokesOutcome *outcome)
{
  static const char *const names[] = {"plain", "local", "global", "direct"};
  PCSymbolMGStrength       strength;
  PetscBool                ours;
  PC                       pc;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCSYMBOLMG, &ours));
  if (!ours) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PCSymbolMGGetStrength(pc, &strength));
  PetscCall(PCSymbolMGGetFactorSize(pc, &outcome->factored, NULL));
  outcome->strength = names[strength];
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef struct {
  PetscReal      first; /* norm */
  PetscLogDouble limit, start;
} Deadline;

static PetscErrorCode ConvergedInTime(KSP ksp, PetscInt iteration, PetscReal norm, KSPConvergedReason *reason, void *context)
{
  Deadline *d = context;
  PetscReal rtol;
  int       late;

  PetscFunctionBeginUser;
  PetscCall(KSPGetTolerances(ksp, &rtol, NULL, NULL, NULL));
  if (!iteration) *d = (Deadline){norm, d->limit, MPI_Wtime()};
  late = MPI_Wtime() - d->start > d->limit;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &late, 1, MPI_INT, MPI_MAX, PetscObjectComm((PetscObject)ksp)));
  *reason = norm <= rtol * d->first ? KSP_CONVERGED_RTOL : late ? KSP_DIVERGED_NULL : KSP_CONVERGED_ITERATING;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SolveLaterSteps(const StokesProblem *problem, const Sequence *sequence, PetscLogDouble limit, KSP ksp, Vec x, StokesOutcome *total)
{
  PetscFunctionBeginUser;
  for (PetscInt step = 1; step < sequence->steps && total->reason > 0; step++) {
    StokesOutcome outcome;

    PetscCall(SequenceGoTo(sequence, step));
    PetscCall(KSPSetOperators(ksp, problem->K, problem->K));
    PetscCall(StokesSolve(problem, ksp, x, &outcome));
    total->reason   = outcome.reason;
    total->residual = PetscMax(total->residual, outcome.residual);
    total->iterations += outcome.iterations;
    total->setup_seconds += outcome.setup_seconds;
    total->solve_seconds += outcome.solve_seconds;
    if (limit > 0 && step + 1 < sequence->steps && total->setup_seconds + total->solve_seconds > limit * (double)(step + 1)) total->reason = KSP_DIVERGED_NULL;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode ContenderRun(const Contender *contender, const char extra_options[], const StokesProblem *problem, const PeerInput *input,
                            const Sequence *sequence, PetscLogDouble limit, StokesOutcome *outcome)
{
  Deadline       deadline = {.limit = limit};
  PetscOptions   options;
  PetscLogDouble start, end;
  KSP            ksp;
  Vec            x;

  PetscFunctionBeginUser;
  PetscCall(StokesPushOptions(contender->options, extra_options, &options));
  PetscCall(VecDuplicate(problem->b, &x));
  PetscCall(SequenceGoTo(sequence, 0));
  PetscCall(StokesCreateSolver(problem, PCNONE, &ksp));
  if (limit > 0) PetscCall(KSPSetConvergenceTest(ksp, ConvergedInTime, &deadline, NULL));
  PetscCall(PetscTime(&start));
  PetscCall(SetUpSplit(ksp, input));
  PetscCall(PetscTime(&end));
  PetscCall(StokesSolve(problem, ksp, x, outcome));
  outcome->first_setup_seconds = outcome->setup_seconds += end - start;
  PetscCall(SolveLaterSteps(problem, sequence, limit, ksp, x, outcome));
  PetscCall(NoteCycle(ksp, outcome));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&x));
  PetscCall(StokesPopOptions(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}
