/* Every source of the fields gives the same cycle, and the options override the sources.
   RUN: ranks 1 3 */
#include "support/faults.h"

/* Tells a solver that has only coordinates about the fields, rightly or wrongly. */
typedef PetscErrorCode Tell(const StokesProblem *problem, PC pc);

static PetscErrorCode Nothing(PETSC_UNUSED const StokesProblem *problem, PETSC_UNUSED PC pc)
{
  return PETSC_SUCCESS;
}

static PetscErrorCode SetTwoSplits(PC pc, IS first, IS second)
{
  PetscFunctionBeginUser;
  PetscCall(PCFieldSplitSetIS(pc, "0", first));
  PetscCall(PCFieldSplitSetIS(pc, "1", second));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IndexSets(const StokesProblem *problem, PC pc)
{
  return SetTwoSplits(pc, problem->velocity, problem->pressure);
}

static PetscErrorCode PressureFirst(const StokesProblem *problem, PC pc)
{
  return SetTwoSplits(pc, problem->pressure, problem->velocity);
}

static PetscErrorCode Overlapping(const StokesProblem *problem, PC pc)
{
  return SetTwoSplits(pc, problem->velocity, problem->velocity);
}

static PetscErrorCode SequentialSets(const StokesProblem *problem, PC pc)
{
  IS velocity, pressure;

  PetscFunctionBeginUser;
  PetscCall(ISOnComm(problem->velocity, PETSC_COMM_SELF, PETSC_COPY_VALUES, &velocity));
  PetscCall(ISOnComm(problem->pressure, PETSC_COMM_SELF, PETSC_COPY_VALUES, &pressure));
  PetscCall(SetTwoSplits(pc, velocity, pressure));
  PetscCall(ISDestroy(&velocity));
  PetscCall(ISDestroy(&pressure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FieldLists(const StokesProblem *problem, PC pc)
{
  const PetscInt dim = problem->grid.settings.dim, places[] = {0, 1, 2};

  PetscFunctionBeginUser;
  PetscCall(PCFieldSplitSetBlockSize(pc, dim + 1));
  PetscCall(PCFieldSplitSetFields(pc, "u", dim, places, places));
  PetscCall(PCFieldSplitSetFields(pc, "p", 1, &dim, &dim));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WrongFieldLists(PETSC_UNUSED const StokesProblem *problem, PC pc)
{
  const PetscInt places[] = {1, 2, 0};

  PetscFunctionBeginUser;
  PetscCall(PCFieldSplitSetBlockSize(pc, 3));
  PetscCall(PCFieldSplitSetFields(pc, "u", 2, places, places));
  PetscCall(PCFieldSplitSetFields(pc, "p", 1, places + 2, places + 2));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WrongBlockSize(PETSC_UNUSED const StokesProblem *problem, PC pc)
{
  return PCFieldSplitSetBlockSize(pc, 2);
}

/* The overriding options reach only the second solver. */
static PetscErrorCode ExpectFields(Tell *tell, const char source[], const char options[], const char overrides[])
{
  Trial trial;
  Vec   wanted;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "%s", options));
  PetscCall(TrialCycleImage(&trial, &wanted));
  PetscCall(PetscOptionsInsertString(trial.options, overrides));
  PetscCall(TrialKeepCoordinates(&trial));
  PetscCall(tell(&trial.problem, trial.pc));
  PetscCall(TrialExpectStencilSolves(&trial));
  PetscCall(ExpectFieldsFrom(trial.pc, source));
  PetscCall(TrialExpectCycle(&trial, wanted));
  PetscCall(VecDestroy(&wanted));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectNoFields(Tell *tell, const char message[], const char options[])
{
  Trial trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "%s", options));
  PetscCall(TrialKeepCoordinates(&trial));
  PetscCall(tell(&trial.problem, trial.pc));
  PetscCall(ExpectRefusal(trial.pc, message));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define PLANE      "-cells 12,14 -pc_symbolmg_levels 2 -boundary noslip "
#define SPACE      "-dim 3 -cells 6,4,5 -pc_symbolmg_levels 2 -boundary noslip "
#define INTERLACED "-element q1q1 -dirichlet rows "

/* Shuffled rows leave no order in the splits, so the components must be read off the matrix. */
static PetscErrorCode ExpectShuffledRowsWork(const char element[])
{
  static const char *const grids[] = {
    PLANE "-dirichlet rows -pin_pressure",
    PLANE "-grading 2 -boundary freeslip -form strain",
    PLANE "-periodic 1,0",
    SPACE,
  };
  char options[256];

  PetscFunctionBeginUser;
  foreach (grid, grids) {
    PetscCall(PetscSNPrintf(options, sizeof(options), "%s -element %s -ordering random -splits components", *grid, element));
    if (grid == grids + 1 || grid == grids + 3) PetscCall(ExpectFields(IndexSets, "SetIS", options, ""));
    else PetscCall(ExpectFields(Nothing, "on the diagonal", options, ""));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A stabilised pressure has a diagonal, of either sign, and on a small grid may have nearly as many rows as the velocity. */
static PetscErrorCode CheckSplitOrders(const char element[])
{
  static const char *const systems[] = {PLANE "-splits components", PLANE "-splits components -block_scale 1,1,-1,-1",
                                        PLANE "-cells 5,9 -block_scale 1,1,-1,-1", SPACE "-splits components -block_scale 1e3,1,1,1e-3"};
  Trial                    trial;

  PetscFunctionBeginUser;
  foreach (system, systems) {
    for (int after = 1; after <= 3; after++) {
      PetscCall(TrialBegin(&trial, "%s -element %s -splits_after_pressure %d", *system, element, after));
      PetscCall(TrialExpectStencilSolves(&trial));
      PetscCall(TrialEnd(&trial));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckStabilisationSign(void)
{
  char  warnings[400];
  Trial trial;

  PetscFunctionBeginUser;
  for (int signs = 0; signs < 4; signs++) {
    const int d = signs & 1 ? -1 : 1, c = signs & 2 ? -1 : 1;

    PetscCall(TrialBegin(&trial, PLANE "-element q1q1 -block_scale 1,1,%d,%d", d, c));
    PetscCall(TrialSolveKeepingWarnings(&trial, warnings, sizeof(warnings)));
    PetscCall(Expect(PetscGlobalRank > 0 || (c == d ? !warnings[0] : strstr(warnings, "wrong sign") != NULL), "The warning was '%s'", warnings));
    PetscCall(TrialEnd(&trial));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The unknowns of an H(div) element are fluxes through facets, which differ in size and have either orientation. */
static PetscErrorCode CheckBasisIsNamed(PetscBool nodal)
{
  char         warnings[600];
  PetscScalar *facet;
  Trial        trial;
  Vec          facets;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-cells 24 -element q2q1 -pc_symbolmg_coarsening algebraic"));
  PetscCall(VecDuplicate(trial.x, &facets));
  PetscCall(VecGetArrayWrite(facets, &facet));
  for (PetscInt i = 0, row = trial.problem.first_row; i < trial.problem.local_rows; i++, row++)
    facet[i] = (nodal || StokesRandom(1, row) < 0 ? 1 : -1) * PetscPowReal(3, StokesRandom(2, row));
  PetscCall(VecRestoreArrayWrite(facets, &facet));
  PetscCall(MatDiagonalScale(trial.problem.K, facets, facets));
  PetscCall(VecPointwiseMult(trial.problem.b, facets, trial.problem.b));
  PetscCall(TrialSolveKeepingWarnings(&trial, warnings, sizeof(warnings)));
  PetscCall(Expect(PetscGlobalRank > 0 || (nodal ? !warnings[0] : strstr(warnings, "H(div)") != NULL), "The warning was '%s'", warnings));
  PetscCall(VecDestroy(&facets));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  PetscFunctionBeginUser;
  foreach (element, elements) PetscCall(ExpectShuffledRowsWork(*element));
  foreach (element, elements) PetscCall(CheckSplitOrders(*element));
  PetscCall(CheckStabilisationSign());
  PetscCall(CheckBasisIsNamed(PETSC_TRUE));
  PetscCall(CheckBasisIsNamed(PETSC_FALSE));
  PetscCall(ExpectFields(PressureFirst, "SetIS", PLANE "-ordering fields", ""));
  PetscCall(ExpectFields(SequentialSets, "SetIS", PLANE, ""));
  PetscCall(ExpectFields(FieldLists, "SetFields", PLANE INTERLACED, ""));
  PetscCall(ExpectFields(FieldLists, "SetFields", SPACE INTERLACED, ""));
  PetscCall(ExpectFields(Nothing, "zeros on the diagonal", PLANE "-zeros none -block_scale -1,1,1,1", ""));
  PetscCall(ExpectFields(Nothing, "signs on the diagonal", PLANE INTERLACED "-block_scale -1,1,1,-1", ""));
  PetscCall(ExpectFields(Nothing, "block size", PLANE INTERLACED "-block_scale 1,1,-1,-1 -block_coordinates", ""));

  PetscCall(ExpectFields(WrongFieldLists, "pressure_field", PLANE INTERLACED, "-pc_symbolmg_pressure_field 2"));
  PetscCall(ExpectFields(Overlapping, "block size", PLANE INTERLACED, "-pc_symbolmg_block_size 3"));
  PetscCall(ExpectFields(WrongBlockSize, "block size", PLANE INTERLACED, "-pc_symbolmg_block_size 3"));
  PetscCall(ExpectFields(Overlapping, "zeros on the diagonal", PLANE, "-pc_symbolmg_fields_from diagonal"));
  PetscCall(ExpectFields(IndexSets, "SetIS", PLANE, "-pc_symbolmg_fields_from splits"));

  PetscCall(ExpectNoFields(Overlapping, "overlap", PLANE));
  PetscCall(ExpectNoFields(Nothing, "cannot tell", PLANE "-element q1q1 -block_scale 1,1,1,-1"));
  PetscCall(ExpectNoFields(Nothing, "PCFieldSplitSetIS", PLANE "-pc_symbolmg_fields_from splits"));
  PetscCall(ExpectNoFields(IndexSets, "KSPSetDM", PLANE "-pc_symbolmg_fields_from dm"));
  PetscCall(ExpectNoFields(IndexSets, "MatNest", PLANE "-pc_symbolmg_fields_from nest"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
