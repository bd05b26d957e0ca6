static const char help[] = "Reruns the experiments of Bolten, Donatelli, Ferrari and Furci, and prints the paper's figures beside ours.\n\
  -largest 8   the last t, from 5 to 8, for 2^t cells a side\n\n";

#include <pcsymbolmg.h>
#include "contenders.h"

#define STATIONARY        "-pc_type symbolmg -ksp_type richardson -ksp_norm_type unpreconditioned "
#define JACOBI(pre, post) "-pc_symbolmg_alpha 0.6666666666666666 -pc_symbolmg_smooth_pre " #pre " -pc_symbolmg_smooth_post " #post " "
#define WEIGHTS           "-pc_symbolmg_omega_pre 0.6 -pc_symbolmg_omega_post 0.8 "
#define TWO_GRID          STATIONARY "-pc_symbolmg_levels 2 "

typedef struct {
  const char *table; /* NULL continues the one before */
  const char *name, *options;
  PetscInt    iterations[4]; /* the paper's, for t = 5..8; zero where it has none */
  PetscReal   seconds[4];    /* its set-up plus solve, in MATLAB */
} Experiment;

/* Options of NULL stand for the block-diagonal preconditioner. Unless they say otherwise there are t - 2 grids. */
static const Experiment experiments[] = {
  {"Two grids, one post-smoothing step", "omega 2/5", TWO_GRID JACOBI(0, 1) "-pc_symbolmg_omega_post 0.4", {38, 36, 35, 35}, {0}},
  {NULL, "omega 3/5", TWO_GRID JACOBI(0, 1) "-pc_symbolmg_omega_post 0.6", {23, 22, 20, 19}, {0}},
  {NULL, "omega 4/5", TWO_GRID JACOBI(0, 1) "-pc_symbolmg_omega_post 0.8", {17, 16, 15, 15}, {0}},
  {"Two grids, omega 3/5 before and 4/5 after", "(0,1)", TWO_GRID JACOBI(0, 1) WEIGHTS, {17, 16, 15, 15}, {0}},
  {NULL, "(1,0)", TWO_GRID JACOBI(1, 0) WEIGHTS, {20, 19, 18, 17}, {0}},
  {NULL, "(1,1)", TWO_GRID JACOBI(1, 1) WEIGHTS, {16, 16, 15, 14}, {0}},
  {"Two steps before and after", "two-grid", TWO_GRID JACOBI(2, 2) WEIGHTS, {15, 15, 14, 13}, {1.104, 5.838, 31.953, 163.065}},
  {NULL, "W", STATIONARY JACOBI(2, 2) WEIGHTS "-pc_symbolmg_cycle_type w", {15, 15, 14, 13}, {2.146, 5.623, 12.644, 34.226}},
  {NULL, "V", STATIONARY JACOBI(2, 2) WEIGHTS, {15, 15, 15, 16}, {1.144, 1.914, 3.937, 12.719}},
  {NULL,
   "V, Vanka",
   STATIONARY "-pc_symbolmg_smoother vanka -pc_symbolmg_smooth_pre 2 -pc_symbolmg_smooth_post 2",
   {10, 12, 12, 11},
   {3.303, 75.489, 867.966, 11063.781}},
  {NULL, "V, self-tuned", STATIONARY "-pc_symbolmg_smooth_pre 2 -pc_symbolmg_smooth_post 2", {0}, {0}},
  {"GMRES", "V-cycle", "-pc_type symbolmg " JACOBI(2, 2) WEIGHTS, {12, 13, 14, 17}, {1.102, 2.027, 4.320, 15.273}},
  {NULL, "block diagonal", NULL, {58, 63, 69, 74}, {1.554, 3.265, 15.091, 57.350}},
};

/* Five V(2,2) cycles of damped Jacobi on one block. `mg` lends its interpolations, and `pressure` picks the block's. */
static PetscErrorCode UseFiveCycles(KSP ksp, PC mg, PetscBool pressure)
{
  PetscInt levels;
  PC       pc;

  PetscFunctionBeginUser;
  PetscCall(PCSymbolMGGetLevels(mg, &levels));
  PetscCall(KSPSetType(ksp, KSPPREONLY));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCMG));
  PetscCall(PCMGSetLevels(pc, levels, NULL));
  PetscCall(PCMGSetGalerkin(pc, PC_MG_GALERKIN_BOTH));
  PetscCall(PCMGMultiplicativeSetCycles(pc, 5));
  for (PetscInt l = 1; l < levels; l++) {
    Mat P[2];
    KSP smoother;
    PC  jacobi;

    PetscCall(PCSymbolMGGetInterpolation(mg, l, &P[0], &P[1]));
    PetscCall(PCMGSetInterpolation(pc, l, P[pressure]));
    PetscCall(PCMGGetSmoother(pc, l, &smoother));
    PetscCall(KSPSetType(smoother, KSPRICHARDSON));
    PetscCall(KSPRichardsonSetScale(smoother, 2.0 / 3));
    PetscCall(KSPGetPC(smoother, &jacobi));
    PetscCall(PCSetType(jacobi, PCJACOBI));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* GMRES with diag(A, M). The interpolations come from a symbolmg whose set-up is not timed. */
static PetscErrorCode RunBlockDiagonal(const StokesProblem *problem, const PeerInput *input, const char common[], StokesOutcome *outcome)
{
  PetscOptions options;
  KSP          lender, ksp, *blocks;
  PC           mg, pc;
  Vec          x;

  PetscFunctionBeginUser;
  PetscCall(StokesPushOptions(common, "-ksp_pc_side right -ksp_gmres_restart 100 -pc_fieldsplit_type schur -pc_fieldsplit_schur_fact_type diag", &options));
  PetscCall(StokesCreateSolver(problem, PCSYMBOLMG, &lender));
  PetscCall(KSPSetUp(lender));
  PetscCall(KSPGetPC(lender, &mg));
  PetscCall(StokesCreateSolver(problem, PCFIELDSPLIT, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCFieldSplitSetSchurPre(pc, PC_FIELDSPLIT_SCHUR_PRE_USER, input->schur));
  PetscCall(KSPSetUp(ksp));
  PetscCall(PCFieldSplitGetSubKSP(pc, NULL, &blocks));
  PetscCall(KSPSetOperators(blocks[1], input->schur, input->schur));
  for (PetscInt b = 0; b < 2; b++) PetscCall(UseFiveCycles(blocks[b], mg, (PetscBool)b));
  PetscCall(PetscFree(blocks));
  PetscCall(VecDuplicate(problem->b, &x));
  PetscCall(StokesSolve(problem, ksp, x, outcome));
  PetscCall(VecDestroy(&x));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(KSPDestroy(&lender));
  PetscCall(StokesPopOptions(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunSize(PetscInt t, StokesOutcome outcome[][4])
{
  char          common[128];
  PetscOptions  options;
  StokesProblem problem;
  PeerInput     input;

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(common, sizeof(common), "-rhs paper -cells %d -ksp_rtol 1e-6 -ksp_max_it 100 -pc_symbolmg_levels %d", 1 << t, (int)t - 2));
  PetscCall(StokesPushOptions(common, "", &options));
  PetscCall(StokesProblemCreateFromOptions(PETSC_COMM_WORLD, &problem));
  PetscCall(StokesPopOptions(&options));
  PetscCall(PeerInputCreate(&problem, &input));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "t = %" PetscInt_FMT ": %" PetscInt_FMT " unknowns\n", t, problem.numbering.size));
  for (size_t e = 0; e < PETSC_STATIC_ARRAY_LENGTH(experiments); e++) {
    if (experiments[e].options)
      PetscCall(ContenderRun(&(Contender){.options = common}, experiments[e].options, &problem, &input, &(Sequence){.steps = 1}, 0, &outcome[e][t - 5]));
    else PetscCall(RunBlockDiagonal(&problem, &input, common, &outcome[e][t - 5]));
  }
  PetscCall(PeerInputDestroy(&input));
  PetscCall(StokesProblemDestroy(&problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode PrintExperiment(const Experiment *experiment, PetscInt sizes, const StokesOutcome outcome[])
{
  const MPI_Comm comm = PETSC_COMM_WORLD;

  PetscFunctionBeginUser;
  if (experiment->table) PetscCall(PetscPrintf(comm, "\n%s\n", experiment->table));
  PetscCall(PetscPrintf(comm, "  %-16s iterations", experiment->name));
  for (PetscInt s = 0; s < sizes; s++) {
    if (outcome[s].reason > 0 && outcome[s].residual <= 1e-6) PetscCall(PetscPrintf(comm, " %8" PetscInt_FMT, outcome[s].iterations));
    else PetscCall(PetscPrintf(comm, " %8s", outcome[s].residual > 1 ? "diverges" : "stalls"));
    if (experiment->iterations[s]) PetscCall(PetscPrintf(comm, " (%8" PetscInt_FMT ")", experiment->iterations[s]));
    else PetscCall(PetscPrintf(comm, "%11s", ""));
  }
  if (experiment->seconds[0] > 0 || !experiment->iterations[0]) PetscCall(PetscPrintf(comm, "\n  %-16s seconds   ", ""));
  for (PetscInt s = 0; s < sizes && (experiment->seconds[0] > 0 || !experiment->iterations[0]); s++) {
    PetscCall(PetscPrintf(comm, " %8.3f", outcome[s].setup_seconds + outcome[s].solve_seconds));
    if (experiment->seconds[s] > 0) PetscCall(PetscPrintf(comm, " (%8.1f)", (double)experiment->seconds[s]));
    else PetscCall(PetscPrintf(comm, "%11s", ""));
  }
  PetscCall(PetscPrintf(comm, "\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  StokesOutcome outcome[PETSC_STATIC_ARRAY_LENGTH(experiments)][4];
  PetscInt      largest = 8;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PCSymbolMGInitializePackage());
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-largest", &largest, NULL));
  PetscCheck(largest >= 5 && largest <= 8, PETSC_COMM_WORLD, PETSC_ERR_ARG_OUTOFRANGE, "-largest is %" PetscInt_FMT "; the paper has t = 5 to 8", largest);
  for (PetscInt t = 5; t <= largest; t++) PetscCall(RunSize(t, outcome));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD,
                        "\nColumns are t = 5..%" PetscInt_FMT ", to a true residual of 1e-6. The paper's figures are in brackets; its times are MATLAB's.\n",
                        largest));
  for (size_t e = 0; e < PETSC_STATIC_ARRAY_LENGTH(experiments); e++) PetscCall(PrintExperiment(&experiments[e], largest - 4, outcome[e]));
  PetscCall(PetscFinalize());
  return 0;
}
