/* Bad numbers give a failed reason and a warning with the cause, never a false convergence, and the same solver works once they are mended.
   RUN: ranks 1 3 args -malloc_dump */
#include "support/faults.h"

#define GRID          "-cells 8 -boundary noslip -dirichlet rows -ksp_max_it 60"
#define NOT_FINITE    "of the matrix holds a NaN or an infinity"
#define ANY_ITERATION 60

typedef enum {
  VELOCITY_ROW,
  PRESSURE_ROW,
  FIXED_ROW,
  ROW_BESIDE_FIXED, /* and the entry in a fixed column */
  ROW_KINDS
} RowKind;

typedef struct {
  PetscInt row, column; /* negative on ranks that hold no such entry */
} Entry;

/* The entry of this kind that the last rank holds nearest the grid's centre, where the symbol is sampled. The last coupling of a row stands for a pressure's. */
static PetscErrorCode FindEntry(const Trial *trial, RowKind kind, Entry *entry)
{
  const StokesProblem *p       = &trial->problem;
  PetscReal            nearest = PETSC_MAX_REAL;

  PetscFunctionBeginUser;
  *entry = (Entry){-1, -1};
  for (PetscInt i = 0; i < p->local_rows && IsLastRank(); i++) {
    const PetscReal    x = p->grid.coordinate[0][p->points[i].at[0]], y = p->grid.coordinate[1][p->points[i].at[1]];
    const PetscReal    distance = PetscAbsReal(x - 0.5) + PetscAbsReal(y - (kind == ROW_BESIDE_FIXED ? 1 : 0.5));
    const PetscInt     row      = p->first_row + i, *column;
    const PetscScalar *value;
    PetscInt           n, nonzeros = 0, last = -1;
    RowKind            found;

    PetscCall(MatGetRow(p->K, row, &n, &column, &value));
    for (PetscInt k = 0; k < n; k++)
      if (value[k] != 0 && ++nonzeros && (kind != ROW_BESIDE_FIXED || column[k] >= p->first_row) && column[k] != row) last = column[k];
    PetscCall(MatRestoreRow(p->K, row, &n, &column, &value));
    found = nonzeros == 1 ? FIXED_ROW : p->points[i].field == 2 ? PRESSURE_ROW : kind == ROW_BESIDE_FIXED ? kind : VELOCITY_ROW;
    if (found != kind || distance >= nearest) continue;
    nearest = distance;
    *entry  = (Entry){row, kind == PRESSURE_ROW || kind == ROW_BESIDE_FIXED ? last : row};
  }
  PetscCall(Expect(entry->row >= 0 || !IsLastRank(), "No row is of kind %d", (int)kind));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetEntry(Mat K, Entry entry, PetscScalar value)
{
  PetscFunctionBeginUser;
  PetscCall(MatSetValue(K, entry.row, entry.column, value, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(K, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Debug builds of PETSc refuse such values in VecSetValues(). */
static PetscErrorCode SetRightHandSide(const Trial *trial, PetscInt row, PetscScalar value)
{
  PetscScalar *b;

  PetscFunctionBeginUser;
  PetscCall(VecGetArray(trial->problem.b, &b));
  if (row >= 0) b[row - trial->problem.first_row] = value;
  PetscCall(VecRestoreArray(trial->problem.b, &b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* And in MatSetValues(), but not where they arise in the matrix. */
static PetscErrorCode Poison(Mat K, Entry entry, PetscBool nan)
{
  PetscFunctionBeginUser;
  PetscCall(SetEntry(K, entry, PETSC_MAX_REAL));
  PetscCall(MatSetValue(K, entry.row, entry.column, PETSC_MAX_REAL, ADD_VALUES));
  PetscCall(MatAssemblyBegin(K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(K, MAT_FINAL_ASSEMBLY));
  if (nan) {
    Mat twin;

    PetscCall(MatDuplicate(K, MAT_COPY_VALUES, &twin));
    PetscCall(MatScale(K, 2));
    PetscCall(MatAXPY(K, -1, twin, SAME_NONZERO_PATTERN));
    PetscCall(MatDestroy(&twin));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MendAndSolve(Trial *trial, Mat K, Vec b)
{
  PetscFunctionBeginUser;
  if (K) PetscCall(MatCopy(K, trial->problem.K, SAME_NONZERO_PATTERN));
  if (b) PetscCall(VecCopy(b, trial->problem.b));
  PetscCall(TrialExpectSolves(trial, ANY_ITERATION));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetUp(Trial *trial)
{
  return KSPSetUp(trial->ksp);
}

static PetscErrorCode SetUpPC(Trial *trial)
{
  return PCSetUp(trial->pc);
}

static PetscErrorCode CheckNotFinite(Trial *trial, RowKind kind, Mat K, Vec b)
{
  Entry entry;

  PetscFunctionBeginUser;
  PetscCall(FindEntry(trial, kind, &entry));
  for (int nan = 0; nan < 2; nan++) {
    PetscCall(Poison(trial->problem.K, entry, (PetscBool)nan));
    PetscCall(TrialExpectFailure(trial, PETSC_FALSE, NOT_FINITE));
    PetscCall(Expect(trial->outcome.reason == KSP_DIVERGED_PC_FAILED, "A bad row of kind %d gave %s", (int)kind, KSPConvergedReasons[trial->outcome.reason]));
    PetscCall(MendAndSolve(trial, K, NULL));
    PetscCall(SetRightHandSide(trial, entry.row, nan ? NAN : INFINITY));
    PetscCall(TrialExpectFailure(trial, PETSC_FALSE, "the right-hand side holds a NaN"));
    /* GMRES stops before the cycle sees such a vector; other callers do not. */
    PetscCall(PCApply(trial->pc, trial->problem.b, trial->x));
    PetscCall(MendAndSolve(trial, NULL, b));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckZeros(Trial *trial, Mat K)
{
  Entry entry;

  PetscFunctionBeginUser;
  PetscCall(FindEntry(trial, VELOCITY_ROW, &entry));
  PetscCall(SetEntry(trial->problem.K, entry, 0));
  PetscCall(TrialExpectFailure(trial, PETSC_TRUE, "has a zero diagonal"));
  PetscCall(Expect(trial->outcome.reason > 0 || trial->outcome.reason == KSP_DIVERGED_PC_FAILED, "A zero diagonal gave %s",
                   KSPConvergedReasons[trial->outcome.reason]));
  PetscCall(MendAndSolve(trial, K, NULL));
  PetscCall(MatSetOption(trial->problem.K, MAT_KEEP_NONZERO_PATTERN, PETSC_TRUE));
  PetscCall(MatZeroRows(trial->problem.K, entry.row >= 0, &entry.row, 0, NULL, NULL));
  PetscCall(TrialExpectFailure(trial, PETSC_FALSE, "of the matrix is empty"));
  PetscCall(MendAndSolve(trial, K, NULL));
  PetscCall(MatScale(trial->problem.K, 0));
  PetscCall(PCSymbolMGSetLevels(trial->pc, PETSC_DECIDE));
  PetscCall(TrialExpectFailure(trial, PETSC_FALSE, "of the matrix is empty"));
  PetscCall(MendAndSolve(trial, K, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckErrorIfAsked(Trial *trial, RowKind kind, Mat K)
{
  Entry entry;

  PetscFunctionBeginUser;
  PetscCall(FindEntry(trial, kind, &entry));
  PetscCall(Poison(trial->problem.K, entry, PETSC_TRUE));
  PetscCall(KSPSetErrorIfNotConverged(trial->ksp, PETSC_TRUE));
  PetscCall(KSPSetOperators(trial->ksp, trial->problem.K, trial->problem.K));
  PetscCall(TrialExpectError(trial, SetUp, NOT_FINITE));
  PetscCall(TrialExpectError(trial, SetUpPC, NOT_FINITE));
  PetscCall(MendAndSolve(trial, K, NULL));
  PetscCall(KSPSetErrorIfNotConverged(trial->ksp, PETSC_FALSE));
  PetscCall(PCSetErrorIfFailure(trial->pc, PETSC_FALSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckBadValues(const char element[], const char route[])
{
  Trial trial;
  Mat   K;
  Vec   b;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, GRID " -element %s %s", element, route));
  PetscCall(MatDuplicate(trial.problem.K, MAT_COPY_VALUES, &K));
  PetscCall(VecDuplicate(trial.problem.b, &b));
  PetscCall(VecCopy(trial.problem.b, b));
  for (RowKind kind = 0; kind < ROW_KINDS; kind++) PetscCall(CheckNotFinite(&trial, kind, K, b));
  PetscCall(CheckErrorIfAsked(&trial, VELOCITY_ROW, K));
  PetscCall(CheckErrorIfAsked(&trial, FIXED_ROW, K));
  PetscCall(CheckZeros(&trial, K));
  PetscCall(MatDestroy(&K));
  PetscCall(VecDestroy(&b));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A source in an enclosed flow */
static PetscErrorCode CheckInconsistent(const char route[], const char method[])
{
  Trial trial;
  Entry entry;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, GRID " %s -ksp_type %s", route, method));
  PetscCall(FindEntry(&trial, PRESSURE_ROW, &entry));
  for (int power = 0; power >= -6; power -= 3) {
    PetscCall(SetRightHandSide(&trial, entry.row, pow(10, power)));
    PetscCall(TrialExpectFailure(&trial, PETSC_FALSE, "the flow is enclosed"));
    PetscCall(SetRightHandSide(&trial, entry.row, 0));
    PetscCall(MendAndSolve(&trial, NULL, NULL));
  }
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A random force has a mean. The part that K can produce has none. */
static PetscErrorCode CheckNetForce(const char options[])
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-cells 24 -ksp_max_it 40 -form strain %s", options));
  PetscCall(TrialExpectFailure(&trial, PETSC_FALSE, "no wall holds the flow"));
  PetscCall(VecCopy(trial.problem.b, trial.x));
  PetscCall(MatMult(trial.problem.K, trial.x, trial.problem.b));
  PetscCall(TrialExpectSolves(&trial, 20));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  static const char *const methods[] = {"gmres", "fgmres", "bcgs"};

  PetscFunctionBeginUser;
  foreach (route, routes) {
    PetscCall(CheckBadValues("q1isoq2", *route));
    foreach (method, methods) PetscCall(CheckInconsistent(*route, *method));
  }
  PetscCall(CheckBadValues("staggered", routes[0]));
  PetscCall(CheckBadValues("q1q1", routes[0]));
  PetscCall(CheckNetForce("-element q2q1 -periodic 1,1 -viscosity smooth -contrast 1e3"));
  PetscCall(CheckNetForce("-element staggered -periodic 1,0 -boundary freeslip -dirichlet rows"));
  PetscCall(CheckNetForce("-element q1q1 -periodic 0,1 -boundary freeslip -pc_symbolmg_coarsening algebraic"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
