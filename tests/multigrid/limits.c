/* No factorisation exceeds the limits, the solve converges without it, and the view and the getter say what was factored.
   RUN: ranks 1 3 args -malloc_dump
   RUN: ranks 1 args -refuse_allocations */
#include "pc/impl.h"
#include "support/direct.h"
#include "support/faults.h"
#include "support/hard.h"

#define BALLS       SLIP_BOX "-element q2q1 -cells 32 -viscosity balls -contrast 1e6 "
#define GRAD_DIV    "-element q2q1 -cells 24 -boundary noslip -grad_div 1e3 "
#define WANTS_LOCAL SLIP_BOX "-element q2q1 -cells 32 -viscosity balls -contrast 1e4 -seed 5 -cut_cells -ksp_max_it 300 "
#define ITERATED    "the coarsest level is iterated on"

/* What PETSc's log has seen, whoever called for it */
static PetscErrorCode CountFactorisations(int *count)
{
  static const char *const events[] = {"MatLUFactorNum", "MatLUFactor"};
  PetscEventPerfInfo       info;
  PetscLogEvent            event;

  PetscFunctionBeginUser;
  *count = 0;
  foreach (name, events) {
    PetscCall(PetscLogEventGetId(*name, &event));
    PetscCall(PetscLogEventGetPerfInfo(PETSC_DETERMINE, event, &info));
    *count += info.count;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, count, 1, MPI_INT, MPI_SUM, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectWithin(const char options[], PetscInt limit, PetscInt work, const char viewed[])
{
  PetscInt factored;
  int      before, after;
  Trial    trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "%s -pc_symbolmg_coarse_eq_limit %" PetscInt_FMT, options, limit));
  PetscCall(CountFactorisations(&before));
  PetscCall(TrialExpectSolvesHard(&trial, (PetscReal)Held(work)));
  PetscCall(CountFactorisations(&after));
  PetscCall(PCSymbolMGGetFactorSize(trial.pc, &factored, NULL));
  PetscCall(Expect(factored <= limit && (factored > 0) == (after > before), "%d factorisations, of %" PetscInt_FMT " unknowns", after - before, factored));
  PetscCall(ExpectInView(trial.pc, viewed));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The polynomial on the last level is a fixed linear operator, with a transpose. */
static PetscErrorCode CheckIteratedLevel(void)
{
  PetscScalar product[2];
  Trial       trial;
  Vec         v;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "-element q2q1 -cells 12 -convection 5 -pc_symbolmg_levels 2"));
  PetscCall(PCSymbolMGSetCoarseEqLimit(trial.pc, 50));
  PetscCall(TrialExpectSolves(&trial, Held(9)));
  PetscCall(TrialExpectDirectAnswer(&trial, 1e-5, 1e-4));
  PetscCall(ExpectInView(trial.pc, "factored: nothing"));
  PetscCall(VecDuplicate(trial.x, &v));
  PetscCall(VecSetRandom(v, NULL));
  PetscCall(PCApply(trial.pc, trial.problem.b, trial.x));
  PetscCall(VecDot(trial.x, v, &product[0]));
  PetscCall(PCApplyTranspose(trial.pc, v, trial.x));
  PetscCall(VecDot(trial.x, trial.problem.b, &product[1]));
  PetscCall(Expect(PetscAbsScalar(product[0] - product[1]) < 1e-8 * PetscAbsScalar(product[0]), "%g against the transpose's %g", (double)product[0],
                   (double)product[1]));
  PetscCall(VecDestroy(&v));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What the PC holds is measured by PETSc's allocator, which MUMPS does not use. */
static PetscErrorCode SolveWithoutMumps(const char options[], PetscReal limit, PetscInt *factored, PetscReal *multiple)
{
  PetscLogDouble before, after;
  MatInfo        info;
  Trial          trial;
  int            first, last;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, "%s", options));
  ((PC_SymbolMG *)trial.pc->data)->settings.limits.mumps = PETSC_FALSE;
  PetscCall(PCSymbolMGSetMemoryLimit(trial.pc, limit));
  PetscCall(CountFactorisations(&first));
  PetscCall(PetscMallocGetCurrentUsage(&before));
  PetscCall(PCSetUp(trial.pc));
  PetscCall(PetscMallocGetCurrentUsage(&after));
  PetscCall(CountFactorisations(&last));
  PetscCall(Expect(last - first <= 1, "The level was factored %d times", last - first));
  PetscCall(PCSymbolMGGetFactorSize(trial.pc, factored, NULL));
  PetscCall(TrialExpectSolvesHard(&trial, PETSC_MAX_REAL));
  PetscCall(TrialExpectIterations(&trial, 100));
  PetscCall(MatGetInfo(trial.problem.K, MAT_GLOBAL_SUM, &info));
  *multiple = (after - before) / (info.nz_used * SMG_ENTRY_BYTES);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, multiple, 1, MPIU_REAL, MPIU_SUM, PETSC_COMM_WORLD));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckMemory(void)
{
  static const char two[] = "-element staggered -cells 96 -pc_symbolmg_levels 2";
  PetscReal         unlimited, multiple;
  PetscInt          factored;

  PetscFunctionBeginUser;
  PetscCall(SolveWithoutMumps(two, PETSC_DECIDE, &factored, &unlimited));
  PetscCall(Expect(factored > 6000, "Without a limit, %" PetscInt_FMT " unknowns were factored", factored));
  PetscCall(SolveWithoutMumps(two, 1.5 * unlimited, &factored, &multiple));
  PetscCall(Expect(factored > 6000, "A limit with room to spare left %" PetscInt_FMT " unknowns factored", factored));
  PetscCall(SolveWithoutMumps(two, 0.6 * unlimited, &factored, &multiple));
  PetscCall(Expect(!factored && multiple < 0.7 * unlimited, "%" PetscInt_FMT " unknowns were factored, and %g times the matrix is held against %g", factored,
                   (double)multiple, (double)unlimited));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A limit that leaves room for the plain cycle alone: that goes on, and the failure says why. */
static PetscErrorCode CheckUnbuilt(void)
{
  PCSymbolMGStrength strength;
  Trial              trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, WANTS_LOCAL "-pc_symbolmg_memory_limit 1"));
  PetscCall(TrialExpectSolves(&trial, Held(198)));
  PetscCall(PCSymbolMGGetStrength(trial.pc, &strength));
  PetscCall(ExpectInView(trial.pc, "could not be built"));
  PetscCall(Expect(strength == PC_SYMBOLMG_STRENGTH_PLAIN, "The cycle is on strength %d", (int)strength));
  PetscCall(TrialEnd(&trial));
  PetscCall(TrialBegin(&trial, BALLS "-cut_cells -ksp_max_it 40 -pc_symbolmg_memory_limit 1"));
  PetscCall(TrialExpectFailure(&trial, PETSC_FALSE, "Raise -pc_symbolmg_coarse_eq_limit and -pc_symbolmg_memory_limit"));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode (*usual)(size_t, PetscBool, int, const char[], const char[], void **);

/* Refuses what is large, as a full machine would. */
static PetscErrorCode Allocate(size_t size, PetscBool clear, int line, const char function[], const char file[], void **block)
{
  return size > 400000 ? PETSC_ERR_MEM : usual(size, clear, line, function, file, block);
}

/* Where the system refuses memory in the middle of building a stronger cycle, the working one goes on. */
static PetscErrorCode CheckRefusedAllocation(void)
{
  PCSymbolMGStrength strength;
  Trial              trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, WANTS_LOCAL "-cut_cells 0 -contrast 1e6 -ksp_gmres_preallocate"));
  PetscCall(KSPSetUp(trial.ksp));
  usual         = PetscTrMalloc;
  PetscTrMalloc = Allocate;
  PetscCall(TrialExpectSolves(&trial, Held(87)));
  PetscTrMalloc = usual;
  PetscCall(PCSymbolMGGetStrength(trial.pc, &strength));
  PetscCall(ExpectInView(trial.pc, "could not be built"));
  PetscCall(Expect(strength == PC_SYMBOLMG_STRENGTH_PLAIN, "The cycle is on strength %d", (int)strength));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One level that is factored is called a direct solve, however it came about. */
static PetscErrorCode CheckReport(void)
{
  PetscReal bytes;
  PetscInt  factored, all;
  Trial     trial;

  PetscFunctionBeginUser;
  PetscCall(TrialBegin(&trial, GRAD_DIV "-grad_div 1e4"));
  PetscCall(TrialExpectSolvesHard(&trial, (PetscReal)Held(1456)));
  PetscCall(PCSymbolMGGetFactorSize(trial.pc, &factored, &bytes));
  PetscCall(MatGetSize(trial.problem.K, &all, NULL));
  PetscCall(Expect(factored == all && bytes > 500 * (PetscReal)all, "%" PetscInt_FMT " unknowns in %g bytes", factored, (double)bytes));
  PetscCall(ExpectInView(trial.pc, "strength: a direct solve"));
  PetscCall(TrialEnd(&trial));
  PetscCall(TrialBegin(&trial, "-cells 4"));
  PetscCall(KSPSetUp(trial.ksp));
  PetscCall(ExpectInView(trial.pc, "strength: a direct solve"));
  PetscCall(TrialEnd(&trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CheckLimits(void)
{
  PetscFunctionBeginUser;
  PetscCall(PetscLogDefaultBegin());
  PetscCall(ExpectWithin("-cells 32", 0, 113, ITERATED));
  PetscCall(ExpectWithin("-cells 32", 100, 113, "factored: "));
  PetscCall(ExpectWithin("-cells 32 -pc_symbolmg_coarsening algebraic", 0, 337, ITERATED));
  PetscCall(ExpectWithin("-cells 24 -pc_symbolmg_levels 2", 500, 336, ITERATED));
  PetscCall(ExpectWithin("-cells 24 -pc_symbolmg_levels 2 -symbolmg_coarse_pc_type redundant", 500, 336, ITERATED));
  PetscCall(ExpectWithin(BALLS, 300, 708, "factored: "));
  PetscCall(ExpectWithin(GRAD_DIV, 1000, 1972, "factored: "));
  PetscCall(CheckIteratedLevel());
  PetscCall(CheckMemory());
  PetscCall(CheckUnbuilt());
  PetscCall(CheckReport());
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* As after any error in PETSc, what was half built is not freed; so that check has a run of its own. */
static PetscErrorCode Run(void)
{
  PetscBool refuse;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsHasName(NULL, NULL, "-refuse_allocations", &refuse));
  PetscCall(refuse ? CheckRefusedAllocation() : CheckLimits());
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
