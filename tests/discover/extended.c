/* Systems with more than a velocity and a pressure: dense constraint rows, and a temperature.
   RUN: ranks 1 3 args -malloc_dump */
#include "support/faults.h"

/* A flow, and further rows after each rank's own */
typedef struct {
  Trial    flow;
  Mat      K;
  IS       rows[3]; /* of the velocity, the pressure and the rest */
  KSP      ksp;
  PC       pc;
  PetscInt first; /* of this rank's rows */
} System;

static PetscErrorCode Renumber(const System *s, IS old, IS *rows)
{
  PetscFunctionBeginUser;
  PetscCall(ISDuplicate(old, rows));
  PetscCall(ISShift(*rows, s->first - s->flow.problem.first_row, *rows));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* [K right; below corner], whose blocks are destroyed. The solver knows only the matrix. */
static PetscErrorCode Extend(System *s, Mat right, Mat below, Mat corner)
{
  Mat      block[4] = {s->flow.problem.K, right, below, corner}, nest;
  PetscInt end;

  PetscFunctionBeginUser;
  PetscCall(MatCreateNest(PETSC_COMM_WORLD, 2, NULL, 2, NULL, block, &nest));
  PetscCall(MatConvert(nest, MATAIJ, MAT_INITIAL_MATRIX, &s->K));
  PetscCall(MatDestroy(&nest));
  for (int b = 1; b < 4; b++) PetscCall(MatDestroy(&block[b]));
  PetscCall(MatGetOwnershipRange(s->K, &s->first, &end));
  PetscCall(Renumber(s, s->flow.problem.velocity, &s->rows[0]));
  PetscCall(Renumber(s, s->flow.problem.pressure, &s->rows[1]));
  PetscCall(ISCreateStride(PETSC_COMM_WORLD, end - s->first - s->flow.problem.local_rows, s->first + s->flow.problem.local_rows, 1, &s->rows[2]));
  PetscCall(KSPCreate(PETSC_COMM_WORLD, &s->ksp));
  PetscCall(KSPSetOperators(s->ksp, s->K, s->K));
  PetscCall(KSPSetTolerances(s->ksp, 1e-10, 0, PETSC_DEFAULT, 100));
  PetscCall(KSPGetPC(s->ksp, &s->pc));
  PetscCall(PCSetType(s->pc, PCSYMBOLMG));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode End(System *s)
{
  PetscFunctionBeginUser;
  PetscCall(KSPDestroy(&s->ksp));
  PetscCall(MatDestroy(&s->K));
  for (int k = 0; k < 3; k++) PetscCall(ISDestroy(&s->rows[k]));
  PetscCall(TrialEnd(&s->flow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GiveSplits(const System *s, int first)
{
  static const char *const names[] = {"u", "p", "rest"};

  PetscFunctionBeginUser;
  for (int k = 0; k < 3; k++) PetscCall(PCFieldSplitSetIS(s->pc, names[(first + k) % 3], s->rows[(first + k) % 3]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectRecovers(const System *s, PetscBool transpose, PetscInt most_iterations)
{
  KSPConvergedReason reason;
  PetscInt           iterations;
  Vec                exact, b, x;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(s->K, &exact, &b));
  PetscCall(VecDuplicate(exact, &x));
  PetscCall(VecSetRandom(exact, NULL));
  PetscCall((transpose ? MatMultTranspose : MatMult)(s->K, exact, b));
  PetscCall((transpose ? KSPSolveTranspose : KSPSolve)(s->ksp, b, x));
  PetscCall(KSPGetConvergedReason(s->ksp, &reason));
  PetscCall(KSPGetIterationNumber(s->ksp, &iterations));
  PetscCall(Expect(reason > 0 && iterations <= most_iterations, "%s after %" PetscInt_FMT " iterations", KSPConvergedReasons[reason], iterations));
  PetscCall(ExpectClose(&x, exact, 1e-5, "The solution against the manufactured one"));
  PetscCall(VecDestroy(&exact));
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateColumns(const StokesProblem *problem, PetscInt local, Mat *B)
{
  PetscFunctionBeginUser;
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, problem->local_rows, local, PETSC_DETERMINE, PETSC_DETERMINE, 2, NULL, 2, NULL, B));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Assemble(Mat B)
{
  PetscFunctionBeginUser;
  PetscCall(MatAssemblyBegin(B, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(B, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The last rank has a multiplier for the mean of each of these fields. */
static PetscErrorCode BeginWithMeans(System *s, const char options[], PetscInt count, const PetscInt field[])
{
  const StokesProblem *problem = &s->flow.problem;
  Mat                  right, below;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&s->flow, "-cells 20 -boundary noslip %s", options));
  PetscCall(CreateColumns(problem, IsLastRank() ? count : 0, &right));
  for (PetscInt i = 0; i < problem->local_rows; i++)
    for (PetscInt k = 0; k < count; k++)
      if (problem->points[i].field == field[k]) PetscCall(MatSetValue(right, problem->first_row + i, k, 1.0 / 400, INSERT_VALUES));
  PetscCall(Assemble(right));
  PetscCall(MatTranspose(right, MAT_INITIAL_MATRIX, &below));
  PetscCall(Extend(s, right, below, NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMeans(void)
{
  /* The mean pressure; the flow rate of a periodic channel too; and all three constants of a periodic box. */
  static const char *const flows[] = {"", "-periodic 1,0", "-periodic 1,1"};
  static const PetscInt    field[] = {2, 0, 1};
  char                     options[100];
  System                   s;

  PetscFunctionBeginUser;
  foreach (element, elements) {
    for (PetscInt count = 1; count <= 3; count++) {
      /* A periodic staggered box is slower on algebraic levels, with or without multipliers. */
      const PetscInt most = count == 3 && !strcmp(*element, "staggered") ? 45 : 30;

      PetscCall(PetscSNPrintf(options, sizeof(options), "-element %s %s", *element, flows[count - 1]));
      PetscCall(BeginWithMeans(&s, options, count, field));
      if (count > 1 || !strcmp(*element, "q1q1")) PetscCall(GiveSplits(&s, (int)count));
      PetscCall(ExpectRecovers(&s, PETSC_FALSE, most));
      PetscCall(ExpectRecovers(&s, PETSC_TRUE, most));
      PetscCall(End(&s));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckRedundantMeans(void)
{
  System s;

  PetscFunctionBeginUser;
  PetscCall(BeginWithMeans(&s, "", 2, (PetscInt[]){2, 2}));
  PetscCall(PCSetErrorIfFailure(s.pc, PETSC_TRUE));
  PetscCall(ExpectRefusal(s.pc, "depend on each other"));
  PetscCall(End(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A temperature at the points of the vertical velocity diffuses as that does, and lifts it. */
static PetscErrorCode BeginWithTemperature(System *s, const char element[])
{
  const StokesProblem *problem = &s->flow.problem;
  PetscInt            *rows, n = 0, first;
  Mat                  buoyancy, diffusion;
  IS                   vertical;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&s->flow, "-cells 16 -element %s", element));
  PetscCall(PetscMalloc1(problem->local_rows, &rows));
  for (PetscInt i = 0; i < problem->local_rows; i++)
    if (problem->points[i].field == 1) rows[n++] = problem->first_row + i;
  PetscCall(ISCreateGeneral(PETSC_COMM_WORLD, n, rows, PETSC_OWN_POINTER, &vertical));
  PetscCall(MatCreateSubMatrix(problem->K, vertical, vertical, MAT_INITIAL_MATRIX, &diffusion));
  PetscCall(MatGetOwnershipRange(diffusion, &first, NULL));
  PetscCall(CreateColumns(problem, n, &buoyancy));
  for (PetscInt k = 0; k < n; k++) PetscCall(MatSetValue(buoyancy, rows[k], first + k, 1e-3, INSERT_VALUES));
  PetscCall(Assemble(buoyancy));
  PetscCall(ISDestroy(&vertical));
  PetscCall(Extend(s, buoyancy, NULL, diffusion));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckTemperature(void)
{
  System s;

  PetscFunctionBeginUser;
  foreach (element, elements) {
    for (int first = 0; first < 3; first++) {
      PetscCall(BeginWithTemperature(&s, *element));
      PetscCall(GiveSplits(&s, first));
      PetscCall(ExpectRecovers(&s, PETSC_FALSE, 30));
      PetscCall(End(&s));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  PetscCall(CheckMeans());
  PetscCall(CheckRedundantMeans());
  PetscCall(CheckTemperature());
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
