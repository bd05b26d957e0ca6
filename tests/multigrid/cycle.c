/* The cycles against the method written out with PETSc's matrices. For K = [A G; D -C] and W = alpha / diag(A):
   L = [I 0; DW -I], U = [I -WG; 0 I], Jacobi on H = L K U, and the same again on P' H P.
   An algebraic level relaxes its diagonals, and leaves W A out of them and of the coarse operator. Vanka works on K itself. */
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
  const char *kinds;           /* from the finest level: j for Jacobi on the lattice, a for an algebraic level, v for Vanka; NULL for j throughout */
} Method;

typedef struct {
  char          kind;
  PetscInt      n, velocities; /* which come first */
  StokesProblem layout;        /* on the lattice */
  Mat           K, L, U, H, P;
  Mat           sparser; /* H, or on an algebraic level H without W A */
  KSP           direct;  /* only on the coarsest level */
} Level;

/* On an algebraic level it is at least half of the row's magnitudes within its field. */
static PetscErrorCode GetDiagonal(const Level *level, Mat M, PetscInt i, PetscScalar *diagonal)
{
  const PetscInt    *column;
  const PetscScalar *value;
  PetscInt           n;
  PetscReal          sum = 0;

  PetscFunctionBeginUser;
  PetscCall(MatGetValue(M, i, i, diagonal));
  PetscCall(MatGetRow(M, i, &n, &column, &value));
  for (PetscInt k = 0; k < n; k++) sum += (column[k] < level->velocities) == (i < level->velocities) ? PetscAbsScalar(value[k]) : 0;
  PetscCall(MatRestoreRow(M, i, &n, &column, &value));
  if (level->kind == 'a') *diagonal *= PetscMax(1, sum / PetscAbsScalar(*diagonal) / 2);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A diagonal matrix with one value on the velocity rows and another on the pressure rows, divided by the diagonal of M unless that is NULL */
static PetscErrorCode CreateDiagonal(const Level *level, PetscReal velocity, PetscReal pressure, Mat M, Mat *D)
{
  const PetscInt n = level->n;

  PetscFunctionBeginUser;
  PetscCall(MatCreateSeqAIJ(PETSC_COMM_SELF, n, n, 1, NULL, D));
  for (PetscInt i = 0; i < n; i++) {
    PetscScalar value = i < level->velocities ? velocity : pressure, diagonal = 1;

    if (value == 0) continue;
    if (M) PetscCall(GetDiagonal(level, M, i, &diagonal));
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
  PetscCall(CreateDiagonal(level, alpha, 0, level->K, &W));
  PetscCall(CreateDiagonal(level, 0, 1, NULL, &pressure));
  PetscCall(CreateDiagonal(level, 1, -1, NULL, &signs));
  PetscCall(MatMatMatMult(pressure, level->K, W, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &level->L));
  PetscCall(MatAXPY(level->L, 1, signs, DIFFERENT_NONZERO_PATTERN));
  PetscCall(MatMatMatMult(W, level->K, pressure, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &level->U));
  PetscCall(MatScale(level->U, -1));
  PetscCall(MatAXPY(level->U, 1, signs, DIFFERENT_NONZERO_PATTERN));
  PetscCall(MatAXPY(level->U, 2, pressure, DIFFERENT_NONZERO_PATTERN));
  PetscCall(MatMatMatMult(level->L, level->K, level->U, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &level->H));
  if (level->kind == 'a') {
    Mat columns;

    /* The pressures' columns are those of L K, and the velocities' those of K with D negated. */
    PetscCall(MatMatMatMult(level->L, level->K, pressure, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &columns));
    PetscCall(MatAXPY(pressure, 1, signs, DIFFERENT_NONZERO_PATTERN));
    PetscCall(MatMatMatMult(signs, level->K, pressure, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &level->sparser));
    PetscCall(MatAXPY(level->sparser, 1, columns, DIFFERENT_NONZERO_PATTERN));
    PetscCall(MatDestroy(&columns));
  } else PetscCall(MatDuplicate(level->H, MAT_COPY_VALUES, &level->sparser));
  PetscCall(MatDestroy(&W));
  PetscCall(MatDestroy(&pressure));
  PetscCall(MatDestroy(&signs));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetLayout(const StokesSettings *settings, Level *level)
{
  PetscFunctionBeginUser;
  PetscCall(StokesProblemCreateLayout(PETSC_COMM_SELF, settings, settings->dim + 1, &level->layout));
  level->n          = level->layout.local_rows;
  level->velocities = level->layout.numbering.field_start[settings->dim];
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Which points are coarse is the plugin's choice. */
static PetscErrorCode AdoptInterpolation(PC pc, PetscInt number, Level *level)
{
  Mat block[4] = {NULL}, nest;

  PetscFunctionBeginUser;
  PetscCall(PCSymbolMGGetInterpolation(pc, number, &block[0], &block[3]));
  PetscCall(MatCreateNest(PETSC_COMM_WORLD, 2, NULL, 2, NULL, block, &nest));
  PetscCall(MatConvert(nest, MATAIJ, MAT_INITIAL_MATRIX, &level->P));
  PetscCall(MatDestroy(&nest));
  PetscCall(MatGetSize(level->P, NULL, &level[1].n));
  PetscCall(MatGetSize(block[0], NULL, &level[1].velocities));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* levels[0] is the finest. */
static PetscErrorCode CreateLevels(const Trial *trial, const Method *method, Level levels[])
{
  StokesSettings settings = trial->problem.grid.settings;
  Level         *level    = levels;
  PC             pc;

  PetscFunctionBeginUser;
  PetscCall(SetLayout(&settings, level));
  PetscCall(MatDuplicate(trial->problem.K, MAT_COPY_VALUES, &level->K));
  for (PetscInt depth = 0; depth < method->levels - 1; depth++, level++) {
    level->kind = (char)(method->kinds ? method->kinds[depth] : 'j');
    PetscCall(Transform(level, level->kind == 'v' ? 0 : method->alpha));
    if (level->kind == 'a') PetscCall(AdoptInterpolation(trial->pc, method->levels - 1 - depth, level));
    else {
      settings = StokesCoarsen(&settings);
      PetscCall(SetLayout(&settings, level + 1));
      PetscCall(StokesCreateInterpolation(&level[1].layout, &level->layout, &level->P));
    }
    PetscCall(MatPtAP(level->sparser, level->P, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &level[1].K));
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
  Mat *const matrices[] = {&level->K, &level->L, &level->U, &level->H, &level->P, &level->sparser};

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(matrices); i++) PetscCall(MatDestroy(matrices[i]));
  PetscCall(KSPDestroy(&level->direct));
  if (level->layout.comm) PetscCall(StokesProblemDestroy(&level->layout));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Solves for one pressure and the velocities in its row. */
static PetscErrorCode RelaxPatch(const Level *level, PetscInt pressure, PetscReal omega, Vec r, Vec y)
{
  const PetscInt    *column;
  const PetscScalar *value;
  PetscInt           n, size = 0, row[200];
  Vec                residual, change;
  Mat                sparse, dense;
  IS                 patch;

  PetscFunctionBeginUser;
  PetscCall(MatGetRow(level->H, pressure, &n, &column, &value));
  for (PetscInt k = 0; k < n; k++)
    if (column[k] < level->velocities && value[k] != 0) row[size++] = column[k];
  PetscCall(MatRestoreRow(level->H, pressure, &n, &column, &value));
  row[size++] = pressure;
  PetscCall(ISCreateGeneral(PETSC_COMM_WORLD, size, row, PETSC_USE_POINTER, &patch));
  PetscCall(MatCreateSubMatrix(level->H, patch, patch, MAT_INITIAL_MATRIX, &sparse));
  PetscCall(MatConvert(sparse, MATDENSE, MAT_INITIAL_MATRIX, &dense));
  PetscCall(MatCreateVecs(sparse, &change, &residual));
  PetscCall(MatLUFactor(dense, NULL, NULL, NULL));
  PetscCall(VecISCopy(r, patch, SCATTER_REVERSE, residual));
  PetscCall(MatSolve(dense, residual, change));
  PetscCall(VecISAXPY(y, patch, omega, change));
  PetscCall(VecDestroy(&residual));
  PetscCall(VecDestroy(&change));
  PetscCall(MatDestroy(&sparse));
  PetscCall(MatDestroy(&dense));
  PetscCall(ISDestroy(&patch));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Smooth(const Level *level, const PetscReal omega[], Vec c, Vec y)
{
  Mat inverse;
  Vec r;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(y, &r));
  for (; *omega != 0 && level->kind == 'v'; omega++) {
    for (PetscInt pressure = level->velocities; pressure < level->n; pressure++) {
      PetscCall(MatResidual(level->H, c, y, r));
      PetscCall(RelaxPatch(level, pressure, *omega, r, y));
    }
  }
  for (; *omega != 0; omega++) {
    PetscCall(MatResidual(level->H, c, y, r));
    PetscCall(CreateDiagonal(level, *omega, *omega, level->sparser, &inverse));
    PetscCall(MatMultAdd(inverse, r, y, y));
    PetscCall(MatDestroy(&inverse));
  }
  PetscCall(VecDestroy(&r));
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
  PetscCall(Smooth(level, method->pre, c, y));
  PetscCall(MatResidual(level->H, c, y, r));
  PetscCall(MatMultTranspose(level->P, r, coarse_b));
  for (PetscInt visit = 0; visit < method->visits; visit++) PetscCall(Cycle(level + 1, method, coarse_b, coarse_x));
  PetscCall(MatMultAdd(level->P, coarse_x, y, y));
  PetscCall(Smooth(level, method->post, c, y));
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
  PetscCall(TrialBegin(&trial, TWO_CYCLES " -ordering fields %s -pc_symbolmg_backend %s -pc_symbolmg_levels %" PetscInt_FMT " %s", problem, backend,
                       method->levels, method->options));
  PetscCall(TrialSolve(&trial));
  PetscCall(CreateLevels(&trial, method, levels));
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
          {PAPER_CYCLE, 2, 1, 2.0 / 3, {0.6, 0.6}, {0.8, 0.8}, NULL},
          {PAPER_CYCLE " -pc_symbolmg_cycle_type v", 4, 1, 2.0 / 3, {0.6, 0.6}, {0.8, 0.8}, NULL},
          {PAPER_CYCLE " -pc_symbolmg_cycle_type w", 4, 2, 2.0 / 3, {0.6, 0.6}, {0.8, 0.8}, NULL},
          {"-pc_symbolmg_alpha 0.5 -pc_symbolmg_smooth_pre 3 -pc_symbolmg_omega_pre 0.4,0.7,0.5 -pc_symbolmg_smooth_post 1 -pc_symbolmg_omega_post 0.3",
           3,
           1,
           0.5,
           {0.4, 0.7, 0.5},
           {0.3},
           NULL},
          {"-pc_symbolmg_alpha 0.6 -pc_symbolmg_smooth_pre 0 -pc_symbolmg_smooth_post 2 -pc_symbolmg_omega_post 0.3,0.6", 3, 1, 0.6, {0}, {0.3, 0.6}, NULL},
          {"-pc_symbolmg_alpha 0.6 -pc_symbolmg_smooth_pre 1 -pc_symbolmg_omega_pre 0.4 -pc_symbolmg_smooth_post 0", 3, 1, 0.6, {0.4}, {0}, NULL},
  };
  static const Method others[] = {
    {PAPER_CYCLE " -pc_symbolmg_coarsening algebraic", 4, 1, 2.0 / 3, {0.6, 0.6}, {0.8, 0.8}, "aaa"},
    {PAPER_CYCLE " -pc_symbolmg_coarsening algebraic -pc_symbolmg_cycle_type w", 3, 2, 2.0 / 3, {0.6, 0.6}, {0.8, 0.8}, "aa"},
    {PAPER_CYCLE " -symbolmg_levels_2_pc_symbolmg_coarsening algebraic", 4, 1, 2.0 / 3, {0.6, 0.6}, {0.8, 0.8}, "jaa"},
    {PAPER_CYCLE " -pc_symbolmg_smoother vanka", 2, 1, 2.0 / 3, {0.6, 0.6}, {0.8, 0.8}, "v"},
    {PAPER_CYCLE " -symbolmg_levels_3_pc_symbolmg_smoother vanka -symbolmg_levels_1_pc_symbolmg_coarsening algebraic",
     4,
     1,
     2.0 / 3,
     {0.6, 0.6},
     {0.8, 0.8},
     "vja"},
  };

  PetscFunctionBeginUser;
  for (size_t m = 0; m < PETSC_STATIC_ARRAY_LENGTH(others); m++) {
    PetscCall(ExpectMethod("-cells 12 -element q2q1", "auto", &others[m]));
    PetscCall(ExpectMethod("-cells 16 -element q1q1 -form strain -viscosity smooth -contrast 10 -block_scale -1,2,3,-6", "auto", &others[m]));
  }
  foreach (backend, backends) {
    for (size_t m = 0; m < PETSC_STATIC_ARRAY_LENGTH(methods); m++) PetscCall(ExpectMethod("-cells 24", *backend, &methods[m]));
    PetscCall(ExpectMethod("-cells 32 -element q1q1 -convection 2 -block_scale -1,2,3,-6", *backend, &methods[3]));
    PetscCall(ExpectMethod("-cells 16 -element q2q1 -form strain -viscosity smooth -contrast 10", *backend, &methods[3]));
    PetscCall(ExpectMethod("-cells 4 -dim 3", *backend, &methods[0]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
