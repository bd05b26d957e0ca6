static const char help[] = "Races symbolmg against PETSc's own solvers: set-up plus solve to a true relative residual of 1e-8, or 1e-6 for mantle flows.\n\
  -cases a,b          which cases, or 'all'; by default the quick ones\n\
  -contenders a,b     which solvers; by default all that this PETSc has\n\
  -repeats 3          the best of so many runs counts\n\
  -steps 1            so many matrices, in which the viscosity drifts; the cases named drift have 20\n\
  -csv file           also write the results there\n\
Other options change the problem, as in the program solve, or the solvers. The case 'custom' sets none itself.\n\n";

#include <pcsymbolmg.h>
#include "contenders.h"

enum {
  MOST_NAMES = 32
};

/* Seconds */
#define LEAST_LIMIT 1
#define LONG_RUN    5

typedef struct {
  const char *name;
  PetscBool   quick;
  const char *options;
  const char *solver; /* options for all contenders; may be NULL */
} Case;

#define SMOOTH "-boundary noslip -form strain -viscosity smooth -contrast 1e6"
#define MANTLE "-dim 3 -boundary noslip -form strain -rhs buoyancy "
/* At such contrasts rounding leaves nearly 1e-8, and every solver needs the long restart. */
#define TO_1E6     "-ksp_type fgmres -ksp_gmres_restart 100 -ksp_rtol 1e-6 -ksp_max_it 300"
#define TETRAHEDRA "-element p2p1 -dim 3 -form strain -dirichlet rowscolumns "
#define SHELL      TETRAHEDRA "-boundary freeslip -curvature 0.8 -extent 2.5,2,1 -viscosity smooth -contrast 1e3 "
#define SHEET      TETRAHEDRA "-boundary bed -extruded -mass 0.05 -viscosity smooth -contrast 1e2 "
/* SOR meets zero pivots on GAMG's coarse levels here. */
#define CHEBYSHEV "-fieldsplit_u_mg_levels_ksp_type chebyshev -fieldsplit_u_mg_levels_pc_type jacobi -fieldsplit_u_mg_levels_ksp_max_it 2"
#define HARD      "-boundary freeslip -form strain "

/* The geometric peer halves only even numbers of cells, so cases on a lattice have many factors of two. */
static const Case cases[] = {
  {"paper-8", PETSC_TRUE, "-cells 256", NULL},
  {"q2q1-2d", PETSC_TRUE, "-element q2q1 -cells 128 -boundary noslip", NULL},
  {"q1q1-2d", PETSC_TRUE, "-element q1q1 -cells 256 -boundary freeslip -form strain -dirichlet rowscolumns", NULL},
  {"staggered-2d", PETSC_TRUE, "-element staggered -cells 256 -boundary noslip", NULL},
  {"smooth-2d", PETSC_FALSE, "-cells 128 -boundary noslip -form strain -viscosity smooth", NULL},
  {"smooth-q2q1-2d", PETSC_TRUE, "-element q2q1 -cells 256 " SMOOTH, NULL},
  {"smooth-q2q1-3d", PETSC_TRUE, "-element q2q1 -dim 3 -cells 16 " SMOOTH, NULL},
  {"smooth-q1q1-3d", PETSC_TRUE, "-element q1q1 -dim 3 -cells 32 " SMOOTH, NULL},
  {"smooth-staggered-3d", PETSC_TRUE, "-element staggered -dim 3 -cells 64 " SMOOTH, NULL},
  {"p2p1-2d", PETSC_TRUE, "-element p2p1 -cells 128 -boundary noslip", NULL},
  {"p2p1-3d", PETSC_TRUE, "-element p2p1 -dim 3 -cells 16 -boundary noslip", NULL},
  {"bare-q2q1-2d", PETSC_TRUE, "-element q2q1 -cells 128 -boundary noslip -coordinates 0", NULL},
  {"drift-q2q1-2d", PETSC_TRUE, "-steps 20 -element q2q1 -cells 128 " SMOOTH, NULL},
  {"drift-q1q1-3d", PETSC_TRUE, "-steps 20 -element q1q1 -dim 3 -cells 24 " SMOOTH, NULL},
  {"drift-p2p1-2d", PETSC_TRUE, "-steps 20 -element p2p1 -cells 64 " SMOOTH, NULL},
  {"sinkers-3d", PETSC_TRUE, MANTLE "-element staggered -cells 48 -viscosity sinkers -contrast 1e6", TO_1E6},
  {"spheres-3d", PETSC_TRUE, MANTLE "-element staggered -cells 48 -viscosity inclusions -contrast 1e4", TO_1E6},
  {"slab-3d", PETSC_TRUE, MANTLE "-element staggered -cells 32 -viscosity slab -contrast 1e4", TO_1E6},
  {"slab-q2q1-3d", PETSC_FALSE, MANTLE "-element q2q1 -cells 16 -viscosity slab -contrast 1e4", TO_1E6},
  {"spheres-q1q1-3d", PETSC_FALSE, MANTLE "-element q1q1 -cells 32 -viscosity inclusions -contrast 1e4 -cut_cells", TO_1E6},
  {"paper-9", PETSC_FALSE, "-cells 512", NULL},
  {"paper-10", PETSC_FALSE, "-cells 1024", NULL},
  {"q2q1-3d", PETSC_FALSE, "-element q2q1 -dim 3 -cells 32 -boundary noslip", NULL},
  {"staggered-3d", PETSC_FALSE, "-element staggered -dim 3 -cells 64 -boundary noslip", NULL},
  {"p2p1-2d-large", PETSC_FALSE, "-element p2p1 -cells 334 -boundary noslip", NULL},
  {"p2p1-3d-large", PETSC_FALSE, "-element p2p1 -dim 3 -cells 35 -boundary noslip", NULL},
  {"bare-q2q1-3d", PETSC_FALSE, "-element q2q1 -dim 3 -cells 16 -boundary noslip -coordinates 0", NULL},
  {"cut-2d", PETSC_FALSE, "-element q2q1 -cells 128 " HARD "-viscosity balls -contrast 1e4 -cut_cells", NULL},
  {"balls-p2p1-2d", PETSC_FALSE, "-element p2p1 -cells 128 -boundary noslip -form strain -viscosity balls -contrast 1e4", NULL},
  {"baffles-2d", PETSC_FALSE, "-element staggered -cells 128 " HARD "-baffles", NULL},
  {"grad-div-2d", PETSC_FALSE, "-element q2q1 -cells 64 -boundary noslip -grad_div 1e3", NULL},
  {"stretched-2d", PETSC_FALSE, "-element p2p1 -cells 128 -boundary noslip -extent 20,1", NULL},
  {"cube-3d", PETSC_FALSE, "-element staggered -dim 3 -cells 24 " HARD "-viscosity cube -contrast 1e4", NULL},
  {"balls-3d", PETSC_FALSE, "-element staggered -dim 3 -cells 24 " HARD "-viscosity inclusions -contrast 1e6", NULL},
  {"dipping-3d", PETSC_FALSE, "-element q2q1 -dim 3 -cells 10 " HARD "-viscosity dipping -contrast 1e-6 -cut_cells", NULL},
  {"shell-3d", PETSC_FALSE, SHELL "-cells 18,16,8", CHEBYSHEV},
  {"shell-3d-large", PETSC_FALSE, SHELL "-cells 30,24,12", CHEBYSHEV},
  {"ice-3d", PETSC_FALSE, SHEET "-cells 16,16,8 -extent 100,100,1", CHEBYSHEV},
  {"ice-3d-large", PETSC_FALSE, SHEET "-cells 34,34,8 -extent 212,212,1", CHEBYSHEV},
  {"custom", PETSC_FALSE, "", NULL},
};

typedef struct {
  PetscInt  repeats;
  char     *command_line;
  PetscBool entered[CONTENDERS];
  FILE     *csv; /* NULL if none is written */
} Rules;

typedef struct {
  PetscInt       unknowns, steps;
  PetscLogDouble matmult;
  PetscBool      ran[CONTENDERS];
  StokesOutcome  best[CONTENDERS];
} Results;

static PetscLogDouble Seconds(const StokesOutcome *outcome)
{
  return outcome->setup_seconds + outcome->solve_seconds;
}

static PetscBool Solved(const StokesOutcome *outcome)
{
  return (PetscBool)(outcome->reason > 0 && outcome->residual <= outcome->tolerance);
}

/* Whether the comma list of an option holds a name or "all"; *listed is left alone if the option is absent. */
static PetscErrorCode IsListed(const char option[], const char name[], PetscBool *listed)
{
  char     *names[MOST_NAMES];
  PetscInt  n = MOST_NAMES;
  PetscBool set;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsGetStringArray(NULL, NULL, option, names, &n, &set));
  if (set) *listed = PETSC_FALSE;
  for (PetscInt i = 0; i < n; i++) {
    if (!strcmp(names[i], name) || !strcmp(names[i], "all")) *listed = PETSC_TRUE;
    PetscCall(PetscFree(names[i]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode CreateProblem(const Rules *rules, const Case *race, StokesProblem *problem, PetscInt *steps)
{
  PetscOptions options;

  PetscFunctionBeginUser;
  PetscCall(StokesPushOptions(race->options, rules->command_line, &options));
  PetscCall(StokesProblemCreateFromOptions(PETSC_COMM_WORLD, problem));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-steps", steps, NULL));
  PetscCall(StokesPopOptions(&options));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Seconds after which a peer no longer matters: it has lost to another, and by far to symbolmg. 0 for no limit. */
static PetscLogDouble Limit(const Results *results, PetscInt c)
{
  const PetscLogDouble ours  = Seconds(&results->best[0]);
  PetscLogDouble       limit = 30 * ours;

  if (c <= NO_LAG || !Solved(&results->best[0])) return 0;
  for (PetscInt other = NO_LAG + 1; other < CONTENDERS; other++)
    if (other != c && Solved(&results->best[other])) limit = PetscMin(limit, PetscMax(1.5 * Seconds(&results->best[other]), 5 * ours));
  return PetscMax(limit, LEAST_LIMIT);
}

/* A long run averages over the machine's slow spells by itself. */
static PetscBool IsOutOfRace(const Results *results, PetscInt c)
{
  const PetscLogDouble seconds = Seconds(&results->best[c]), limit = Limit(results, c);

  return (PetscBool)(results->ran[c] && (!Solved(&results->best[c]) || (limit > 0 && seconds > PetscMin(limit, LONG_RUN))));
}

/* Every contender runs once, so that a slow spell of the machine hits them all alike. */
static PetscErrorCode RunRound(const Rules *rules, const char options[], const StokesProblem *problem, const PeerInput *input, const Sequence *sequence,
                               Results *results)
{
  PetscLogDouble matmult;

  PetscFunctionBeginUser;
  for (PetscInt c = 0; c < CONTENDERS; c++) {
    const PetscInt most    = contenders[c].most_unknowns[problem->grid.settings.dim - 2];
    StokesOutcome  outcome = {0};

    if (!rules->entered[c] || (most && results->unknowns > most) || IsOutOfRace(results, c)) continue;
    if (c == NO_LAG && results->steps == 1) continue;
    PetscCall(ContenderRun(&contenders[c], options, problem, input, sequence, Limit(results, c) / (double)results->steps, &outcome));
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  %s %.2f s", contenders[c].name, Seconds(&outcome)));
    if (!results->ran[c] || (Solved(&outcome) && Seconds(&outcome) < Seconds(&results->best[c]))) results->best[c] = outcome;
    results->ran[c] = PETSC_TRUE;
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "\n"));
  PetscCall(StokesTimeMatMult(problem, &matmult));
  if (results->matmult == 0 || matmult < results->matmult) results->matmult = matmult;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Report(const Rules *rules, const Case *race, const Results *results)
{
  const MPI_Comm comm = PETSC_COMM_WORLD;
  PetscMPIInt    ranks;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_size(comm, &ranks));
  PetscCall(PetscPrintf(comm, "  %" PetscInt_FMT " unknowns, %d rank(s), one MatMult takes %.2f ms\n", results->unknowns, ranks, 1e3 * results->matmult));
  PetscCall(PetscPrintf(comm, "  %-12s %10s %9s %9s %9s %9s %9s %14s\n", "solver", "iterations", "residual", "set-up s", "solve s", "total s", "MatMults",
                        "over symbolmg"));
  for (PetscInt c = 0; c < CONTENDERS; c++) {
    const StokesOutcome *best      = &results->best[c];
    const double         matmults  = Seconds(best) / results->matmult;
    char                 ratio[32] = "";

    if (!results->ran[c]) continue;
    if (Solved(best) && Solved(&results->best[0])) PetscCall(PetscSNPrintf(ratio, sizeof(ratio), "%.2f", Seconds(best) / Seconds(&results->best[0])));
    PetscCall(PetscPrintf(comm, "  %-12s %10" PetscInt_FMT " %9.1e %9.3f %9.3f %9.3f %9.1f %14s\n", contenders[c].name, best->iterations,
                          (double)best->residual, best->setup_seconds, best->solve_seconds, Seconds(best), matmults,
                          Solved(best)                        ? ratio
                          : best->reason == KSP_DIVERGED_NULL ? "stopped"
                                                              : "not solved"));
    if (rules->csv)
      PetscCall(PetscFPrintf(comm, rules->csv, "%s,%d,%" PetscInt_FMT ",%s,%d,%" PetscInt_FMT ",%.3e,%.6f,%.6f,%.2f,%s\n", race->name, ranks, results->unknowns,
                             contenders[c].name, (int)Solved(best), best->iterations, (double)best->residual, best->setup_seconds, best->solve_seconds,
                             matmults, ratio));
  }
  if (results->ran[0])
    PetscCall(PetscPrintf(comm, "  symbolmg ended on %s, and factored %" PetscInt_FMT " unknowns\n", results->best[0].strength, results->best[0].factored));
  if (results->ran[0] && results->steps > 1)
    PetscCall(PetscPrintf(comm, "  its mean set-up took %.2f of the first\n",
                          results->best[0].setup_seconds / (double)results->steps / results->best[0].first_setup_seconds));
  PetscCall(PetscPrintf(comm, "\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Race(const Rules *rules, const Case *race)
{
  StokesProblem problem;
  PeerInput     input;
  Sequence      sequence;
  Results       results = {.steps = 1};
  char          options[PETSC_MAX_PATH_LEN];

  PetscFunctionBeginUser;
  PetscCall(PetscSNPrintf(options, sizeof(options), "%s %s", race->solver ? race->solver : "", rules->command_line));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s: %s\n", race->name, race->options));
  PetscCall(CreateProblem(rules, race, &problem, &results.steps));
  PetscCall(PeerInputCreate(&problem, &input));
  PetscCall(SequenceCreate(&problem, input.schur, results.steps, &sequence));
  results.unknowns = problem.numbering.size;
  for (PetscInt round = 1; round <= rules->repeats; round++) {
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  round %" PetscInt_FMT " of %" PetscInt_FMT ":", round, rules->repeats));
    PetscCall(RunRound(rules, options, &problem, &input, &sequence, &results));
  }
  PetscCall(Report(rules, race, &results));
  PetscCall(SequenceDestroy(&sequence));
  PetscCall(PeerInputDestroy(&input));
  PetscCall(StokesProblemDestroy(&problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReadRules(Rules *rules)
{
  char      csv[PETSC_MAX_PATH_LEN];
  PetscBool set;

  PetscFunctionBeginUser;
  *rules = (Rules){.repeats = 3};
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-repeats", &rules->repeats, NULL));
  PetscCall(PetscOptionsGetAll(NULL, &rules->command_line));
  for (PetscInt c = 0; c < CONTENDERS; c++) {
    rules->entered[c] = contenders[c].available;
    if (rules->entered[c]) PetscCall(IsListed("-contenders", contenders[c].name, &rules->entered[c]));
  }
  PetscCall(PetscOptionsGetString(NULL, NULL, "-csv", csv, sizeof(csv), &set));
  if (!set) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscFOpen(PETSC_COMM_WORLD, csv, "w", &rules->csv));
  if (rules->csv)
    PetscCall(
      PetscFPrintf(PETSC_COMM_WORLD, rules->csv, "case,ranks,unknowns,solver,solved,iterations,residual,setup_seconds,solve_seconds,matmults,over_symbolmg\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RaceChosenCases(const Rules *rules)
{
  PetscBool any = PETSC_FALSE;

  PetscFunctionBeginUser;
  for (size_t i = 0; i < PETSC_STATIC_ARRAY_LENGTH(cases); i++) {
    PetscBool chosen = cases[i].quick;

    PetscCall(IsListed("-cases", cases[i].name, &chosen));
    if (!chosen) continue;
    PetscCall(Race(rules, &cases[i]));
    any = PETSC_TRUE;
  }
  PetscCheck(any, PETSC_COMM_WORLD, PETSC_ERR_ARG_WRONG, "-cases names none of the cases listed in %s", __FILE__);
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  Rules rules;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PCSymbolMGInitializePackage());
  PetscCall(ReadRules(&rules));
  PetscCall(RaceChosenCases(&rules));
  if (rules.csv) PetscCall(PetscFClose(PETSC_COMM_WORLD, rules.csv));
  PetscCall(PetscFree(rules.command_line));
  PetscCall(PetscFinalize());
  return 0;
}
