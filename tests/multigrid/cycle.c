/* The cycles against the method written out with PETSc's matrices. For K = [A G; D -C] and W = alpha / diag(A):
   L = [I 0; DW -I], U = [I -WG; 0 I], Jacobi on H = L K U, and the same again on P' H P. */
#include "support/interpolation.h"
#include "support/trial.h"

enum {
  MOST_LEVELS = 4
};

typedef struct {
  const char *options;
  PetscInt    levels, visits; /* of each coarser level: 1 for V and 2 for W */
  PetscReal   alpha;
  PetscReal   pre[4], post[4]; /* ended by 0 */
} Method;

typedef struct {
  StokesProblem layout;
  Mat           K, L, U, H, P;
  KSP           direct; /* only on the coarsest level */
} Level;

/* A diagonal matrix with one value on the velocity rows and another on the pressure rows, divided by K's diagonal if asked */
static PetscErrorCode CreateDiagonal(const Level *level, PetscReal velocity, PetscReal pressure, PetscBool divide, Mat *D)
{
  const PetscInt n = level->layout.local_rows;

  PetscFunctionBeginUser;
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, 1, NULL, D));
  for (PetscInt i = 0; i < n; i++) {
    PetscScalar value = level->layout.points[i].field < level->layout.grid.settings.dim ? velocity : pressure, diagonal = 1;

    if (value == 0) continue;
    if (divide) PetscCall(MatGetValue(level->K, i, i, &diagonal));
    PetscCall(MatSetValue(*D, i, i, value / diagonal, INSERT_VALUES));
  }
  PetscCall(MatAssemblyBegin(*D, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(*D, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Transform(Level *level, PetscReal alpha)
{
  Mat W, pressure, signs;

  PetscFunctionBeginUser;
  PetscCall(CreateDiagonal(level, alpha, 0, PETSC_TRUE, &W));
  PetscCall(CreateDiagonal(level, 0, 1, PETSC_FALSE, &pressure));
  PetscCall(CreateDiagonal(level, 1, -1, PETSC_FALSE, &signs));
  PetscCall(MatMatMatMult(pressure, level->K, W, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &level->L));
  PetscCall(MatAXPY(level->L, 1, signs, DIFFERENT_NONZERO_PATTERN));
  PetscCall(MatMatMatMult(W, level->K, pressure, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &level->U));
  PetscCall(MatScale(level->U, -1));
  PetscCall(MatAXPY(level->U, 1, signs, DIFFERENT_NONZERO_PATTERN));
  PetscCall(MatAXPY(level->U, 2, pressure, DIFFERENT_NONZERO_PATTERN));
  PetscCall(MatMatMatMult(level->L, level->K, level->U, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &level->H));
  PetscCall(MatDestroy(&W));
  PetscCall(MatDestroy(&pressure));
  PetscCall(MatDestroy(&signs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* levels[0] is the finest. */
static PetscErrorCode CreateLevels(const StokesProblem *problem, const Method *method, Level levels[])
{
  StokesSettings settings = problem->grid.settings;
  Level         *level    = levels;
  PC             pc;

  PetscFunctionBeginUser;
  PetscCall(StokesProblemCreateLayout(PETSC_COMM_SELF, &settings, settings.dim + 1, &level->layout));
  PetscCall(MatDuplicate(problem->K, MAT_COPY_VALUES, &level->K));
  for (; level < levels + method->levels - 1; level++) {
    settings = StokesCoarsen(&settings);
    PetscCall(Transform(level, method->alpha));
    PetscCall(StokesProblemCreateLayout(PETSC_COMM_SELF, &settings, settings.dim + 1, &level[1].layout));
    PetscCall(StokesCreateInterpolation(&level[1].layout, &level->layout, &level->P));
    PetscCall(MatPtAP(level->H, level->P, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &level[1].K));
  }
  PetscCall(MatConvert(level->K, MATDENSE, MAT_INPLACE_MATRIX, &level->K));
  PetscCall(KSPCreate(PETSC_COMM_SELF, &level->direct));
  PetscCall(KSPSetType(level->direct, KSPPREONLY));
  PetscCall(KSPSetOperators(level->direct, level->K, level->K));
  PetscCall(KSPGetPC(level->direct, &pc));
  PetscCall(PCSetType(pc, PCLU));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode DestroyLevel(Level *level)
{
  Mat *const matrices[] = {&level->K, &level->L, &level->U, &level->H, &level->P};

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(matrices); i++) PetscCall(MatDestroy(matrices[i]));
  PetscCall(KSPDestroy(&level->direct));
  PetscCall(StokesProblemDestroy(&level->layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Smooth(Mat H, const PetscReal omega[], Vec c, Vec y)
{
  Vec r, diagonal;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(H, &r, &diagonal));
  PetscCall(MatGetDiagonal(H, diagonal));
  for (; *omega != 0; omega++) {
    PetscCall(MatResidual(H, c, y, r));
    PetscCall(VecPointwiseDivide(r, r, diagonal));
    PetscCall(VecAXPY(y, *omega, r));
  }
  PetscCall(VecDestroy(&r));
  PetscCall(VecDestroy(&diagonal));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Improves x by one cycle on K x = b. */
static PetscErrorCode Cycle(const Level *level, const Method *method, Vec b, Vec x)
{
  Vec r, c, y, coarse_b, coarse_x;

  PetscFunctionBeginUser;
  if (level->direct) {
    PetscCall(KSPSolve(level->direct, b, x));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(MatCreateVecs(level->H, &y, &c));
  PetscCall(MatCreateVecs(level->P, &coarse_x, &r));
  PetscCall(VecDuplicate(coarse_x, &coarse_b));
  PetscCall(MatResidual(level->K, b, x, r));
  PetscCall(MatMult(level->L, r, c));
  PetscCall(Smooth(level->H, method->pre, c, y));
  PetscCall(MatResidual(level->H, c, y, r));
  PetscCall(MatMultTranspose(level->P, r, coarse_b));
  for (PetscInt visit = 0; visit < method->visits; visit++) PetscCall(Cycle(level + 1, method, coarse_b, coarse_x));
  PetscCall(MatMultAdd(level->P, coarse_x, y, y));
  PetscCall(Smooth(level->H, method->post, c, y));
  PetscCall(MatMultAdd(level->U, y, x, x));

  Vec *const work[] = {&r, &c, &y, &coarse_b, &coarse_x};

  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(work); i++) PetscCall(VecDestroy(work[i]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectMethod(const char problem[], const char backend[], const Method *method)
{
  Trial trial;
  Level levels[MOST_LEVELS] = {0};
  Vec   x;

  PetscFunctionBeginUser;
  PetscCall(
    TrialBegin(&trial, TWO_CYCLES " %s -pc_symbolmg_backend %s -pc_symbolmg_levels %" PetscInt_FMT " %s", problem, backend, method->levels, method->options));
  PetscCall(TrialSolve(&trial));
  PetscCall(CreateLevels(&trial.problem, method, levels));
  PetscCall(VecDuplicate(trial.x, &x));
  for (PetscInt i = 0; i < 2; i++) PetscCall(Cycle(levels, method, trial.problem.b, x));
  PetscCall(ExpectClose(&x, trial.x, 1e-10, "The method written out against the plugin"));
  for (PetscInt l = 0; l < method->levels; l++) PetscCall(DestroyLevel(&levels[l]));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  static const char *const backends[] = {"assembled", "stencil"};
  static const Method      methods[]  = {
          {PAPER_CYCLE, 2, 1, 2.0 / 3, {0.6, 0.6}, {0.8, 0.8}},
          {PAPER_CYCLE " -pc_symbolmg_cycle_type v", 4, 1, 2.0 / 3, {0.6, 0.6}, {0.8, 0.8}},
          {PAPER_CYCLE " -pc_symbolmg_cycle_type w", 4, 2, 2.0 / 3, {0.6, 0.6}, {0.8, 0.8}},
          {"-pc_symbolmg_alpha 0.5 -pc_symbolmg_smooth_pre 3 -pc_symbolmg_omega_pre 0.4,0.7,0.5 -pc_symbolmg_smooth_post 1 -pc_symbolmg_omega_post 0.3",
           3,
           1,
           0.5,
           {0.4, 0.7, 0.5},
           {0.3}},
          {"-pc_symbolmg_alpha 0.6 -pc_symbolmg_smooth_pre 0 -pc_symbolmg_smooth_post 2 -pc_symbolmg_omega_post 0.3,0.6", 3, 1, 0.6, {0}, {0.3, 0.6}},
          {"-pc_symbolmg_alpha 0.6 -pc_symbolmg_smooth_pre 1 -pc_symbolmg_omega_pre 0.4 -pc_symbolmg_smooth_post 0", 3, 1, 0.6, {0.4}, {0}},
  };

  PetscFunctionBeginUser;
  foreach (backend, backends) {
    for (size_t m = 0; m < PETSC_STATIC_ARRAY_LENGTH(methods); m++) PetscCall(ExpectMethod("-cells 24", *backend, &methods[m]));
    PetscCall(ExpectMethod("-cells 32 -element q1q1 -convection 2 -block_scale -1,2,3,6", *backend, &methods[3]));
    PetscCall(ExpectMethod("-cells 16 -element q2q1 -form strain -viscosity smooth -contrast 10", *backend, &methods[3]));
    PetscCall(ExpectMethod("-cells 4 -dim 3", *backend, &methods[0]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
