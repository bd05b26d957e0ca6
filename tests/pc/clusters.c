/* No count of collectives grows faster than the logarithm of the ranks, and no rank's traffic with the whole problem. PMPI counts them, PETSc's too, on
   the first 4, 16 and 32 ranks. With -route NAME -side CELLS it only prints the counts of one route, on all ranks.
   RUN: ranks 32 */
#include <petscdmcomposite.h>
#include "pc/impl.h"
#include "support/dmdas.h"
#include "support/ondm.h"
#include "sys/map.h"

/* Of set-up and solve, on the rank that has the most of each. Doubles, for one reduction. */
typedef struct {
  double reductions, gathers; /* collectives whose size is their own, and those with an entry for each rank */
  double longest;             /* bytes of the longest collective */
  double messages, bytes;     /* received from single ranks */
} Counts;

static Counts counts;

/* The bytes of each persistent request, by a hash of its handle: 0 for a send. */
static struct {
  MPI_Request request;
  double      bytes;
  int         used;
} persistent[1 << 16];

static double Bytes(int count, MPI_Datatype type)
{
  int size = 0;

  PMPI_Type_size(type, &size);
  return (double)count * size;
}

static int Ranks(MPI_Comm comm)
{
  int ranks = 0;

  PMPI_Comm_size(comm, &ranks);
  return ranks;
}

static void Collective(double *kind, MPI_Comm comm, double bytes)
{
  if (Ranks(comm) == 1) return;
  ++*kind;
  counts.longest = PetscMax(counts.longest, bytes);
}

static void Gather(MPI_Comm comm, const int count[], MPI_Datatype type)
{
  double bytes = 0;

  for (int r = 0; count && r < Ranks(comm); r++) bytes += Bytes(count[r], type);
  Collective(&counts.gathers, comm, bytes);
}

static void Receive(double bytes)
{
  counts.messages += bytes > 0;
  counts.bytes += bytes;
}

static double *BytesOf(MPI_Request request)
{
  size_t at = SMGHashMix((uintptr_t)request) % PETSC_STATIC_ARRAY_LENGTH(persistent);

  while (persistent[at].used && persistent[at].request != request) at = (at + 1) % PETSC_STATIC_ARRAY_LENGTH(persistent);
  persistent[at].used    = 1;
  persistent[at].request = request;
  return &persistent[at].bytes;
}

/* The parentheses keep PETSc's logging macros off the name. */
/* NOLINTBEGIN(bugprone-macro-parentheses): the lists come with their own */
#define COUNT(name, parameters, arguments, action)                                                                                                             \
  __attribute__((visibility("default"))) int(MPI_##name) parameters                                                                                            \
  {                                                                                                                                                            \
    const int error = PMPI_##name arguments;                                                                                                                   \
    action;                                                                                                                                                    \
    return error;                                                                                                                                              \
  }
/* NOLINTEND(bugprone-macro-parentheses) */
#define REDUCTION(bytes) Collective(&counts.reductions, c, bytes)
#define GATHER(n, type)  Collective(&counts.gathers, c, Bytes(n, type) * Ranks(c))

typedef MPI_Datatype Type;

/* clang-format off */
COUNT(Allreduce, (const void *a, void *b, int n, Type t, MPI_Op o, MPI_Comm c), (a, b, n, t, o, c), REDUCTION(Bytes(n, t)))
COUNT(Iallreduce, (const void *a, void *b, int n, Type t, MPI_Op o, MPI_Comm c, MPI_Request *q), (a, b, n, t, o, c, q), REDUCTION(Bytes(n, t)))
COUNT(Reduce, (const void *a, void *b, int n, Type t, MPI_Op o, int r, MPI_Comm c), (a, b, n, t, o, r, c), REDUCTION(Bytes(n, t)))
COUNT(Scan, (const void *a, void *b, int n, Type t, MPI_Op o, MPI_Comm c), (a, b, n, t, o, c), REDUCTION(Bytes(n, t)))
COUNT(Exscan, (const void *a, void *b, int n, Type t, MPI_Op o, MPI_Comm c), (a, b, n, t, o, c), REDUCTION(Bytes(n, t)))
COUNT(Bcast, (void *a, int n, Type t, int r, MPI_Comm c), (a, n, t, r, c), REDUCTION(Bytes(n, t)))
COUNT(Barrier, (MPI_Comm c), (c), REDUCTION(0))
COUNT(Ibarrier, (MPI_Comm c, MPI_Request *q), (c, q), REDUCTION(0))
COUNT(Comm_dup, (MPI_Comm c, MPI_Comm *d), (c, d), REDUCTION(0))
COUNT(Comm_split, (MPI_Comm c, int colour, int key, MPI_Comm *d), (c, colour, key, d), GATHER(2, MPI_INT))
COUNT(Reduce_scatter_block, (const void *a, void *b, int n, Type t, MPI_Op o, MPI_Comm c), (a, b, n, t, o, c), GATHER(n, t))
COUNT(Allgather, (const void *a, int m, Type s, void *b, int n, Type t, MPI_Comm c), (a, m, s, b, n, t, c), GATHER(n, t))
COUNT(Alltoall, (const void *a, int m, Type s, void *b, int n, Type t, MPI_Comm c), (a, m, s, b, n, t, c), GATHER(n, t))
COUNT(Gather, (const void *a, int m, Type s, void *b, int n, Type t, int r, MPI_Comm c), (a, m, s, b, n, t, r, c), a == MPI_IN_PLACE ? GATHER(n, t) : GATHER(m, s))
COUNT(Allgatherv, (const void *a, int m, Type s, void *b, const int n[], const int at[], Type t, MPI_Comm c), (a, m, s, b, n, at, t, c), Gather(c, n, t))
COUNT(Gatherv, (const void *a, int m, Type s, void *b, const int n[], const int at[], Type t, int r, MPI_Comm c), (a, m, s, b, n, at, t, r, c),
      int rank = 0; PMPI_Comm_rank(c, &rank); Gather(c, rank == r ? n : NULL, t))
COUNT(Recv, (void *b, int n, Type t, int r, int tag, MPI_Comm c, MPI_Status *s), (b, n, t, r, tag, c, s), Receive(Bytes(n, t)))
COUNT(Irecv, (void *b, int n, Type t, int r, int tag, MPI_Comm c, MPI_Request *q), (b, n, t, r, tag, c, q), Receive(Bytes(n, t)))
COUNT(Recv_init, (void *b, int n, Type t, int r, int tag, MPI_Comm c, MPI_Request *q), (b, n, t, r, tag, c, q), *BytesOf(*q) = Bytes(n, t))
COUNT(Send_init, (const void *a, int n, Type t, int r, int tag, MPI_Comm c, MPI_Request *q), (a, n, t, r, tag, c, q), *BytesOf(*q) = 0)
COUNT(Start, (MPI_Request *q), (q), Receive(*BytesOf(*q)))
COUNT(Startall, (int n, MPI_Request q[]), (n, q), for (int k = 0; k < n; k++) Receive(*BytesOf(q[k])))
/* clang-format on */

typedef enum {
  IN_SLABS,
  SCATTERED, /* in slabs, with coordinates at random */
  IN_BOXES,
  ON_DM
} Layout;

typedef struct {
  const char *name, *options;
  Layout      layout;
} Route;

typedef struct {
  Counts setup, solve;
  double levels, iterations, factored, lattice, failed;
} Outcome;

/* Both list the rows that this rank is to have. */
static PetscErrorCode ListRowsOfDM(const StokesProblem *problem, DM *dm, IS *rows)
{
  const PetscScalar *number;
  PetscInt           n, *row;
  DM                 grid[2];
  Vec                all, part[2];

  PetscFunctionBeginUser;
  PetscCall(DMCompositeCreate(problem->comm, dm));
  for (PetscInt p = 0; p < 2; p++) PetscCall(StokesCreateDMDA(problem, 2 * p, 2 - p, &grid[p]));
  for (PetscInt p = 0; p < 2; p++) PetscCall(DMCompositeAddDM(*dm, grid[p]));
  PetscCall(DMCreateGlobalVector(*dm, &all));
  PetscCall(DMCompositeGetAccessArray(*dm, all, 2, NULL, part));
  for (PetscInt p = 0; p < 2; p++) PetscCall(StokesNumberDMDA(problem, 2 * p, grid[p], part[p]));
  PetscCall(DMCompositeRestoreAccessArray(*dm, all, 2, NULL, part));
  PetscCall(VecGetLocalSize(all, &n));
  PetscCall(PetscMalloc1(n, &row));
  PetscCall(VecGetArrayRead(all, &number));
  for (PetscInt i = 0; i < n; i++) row[i] = (PetscInt)number[i];
  PetscCall(VecRestoreArrayRead(all, &number));
  PetscCall(ISCreateGeneral(problem->comm, n, row, PETSC_OWN_POINTER, rows));
  for (PetscInt p = 0; p < 2; p++) PetscCall(DMDestroy(&grid[p]));
  PetscCall(VecDestroy(&all));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ListRowsOfBox(const StokesProblem *problem, const int boxes[2], IS *rows)
{
  const PetscInt *cells = problem->grid.settings.cells;
  PetscInt       *rank;
  IS              ranks;

  PetscFunctionBeginUser;
  PetscCall(PetscCalloc1(problem->local_rows, &rank));
  for (PetscInt i = 0; i < problem->local_rows; i++)
    for (int d = 1; d >= 0; d--) rank[i] = rank[i] * boxes[d] + PetscMin(problem->points[i].at[d] / 2, cells[d] - 1) * boxes[d] / cells[d];
  PetscCall(ISCreateGeneral(problem->comm, problem->local_rows, rank, PETSC_OWN_POINTER, &ranks));
  PetscCall(ISBuildTwoSided(ranks, NULL, rows));
  PetscCall(ISSort(*rows));
  PetscCall(ISDestroy(&ranks));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Renumbers the matrix and the right-hand side, and destroys the list. */
static PetscErrorCode MoveRows(IS *rows, StokesProblem *problem)
{
  VecScatter scatter;
  Mat        K;
  Vec        b;

  PetscFunctionBeginUser;
  PetscCall(MatCreateSubMatrix(problem->K, *rows, *rows, MAT_INITIAL_MATRIX, &K));
  PetscCall(MatCreateVecs(K, NULL, &b));
  PetscCall(VecScatterCreate(problem->b, *rows, b, NULL, &scatter));
  PetscCall(VecScatterBegin(scatter, problem->b, b, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterEnd(scatter, problem->b, b, INSERT_VALUES, SCATTER_FORWARD));
  PetscCall(VecScatterDestroy(&scatter));
  PetscCall(MatDestroy(&problem->K));
  PetscCall(VecDestroy(&problem->b));
  PetscCall(ISDestroy(rows));
  problem->K = K;
  problem->b = b;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Scatter(const StokesProblem *problem, PC pc)
{
  PetscReal *x;

  PetscFunctionBeginUser;
  PetscCall(PetscMalloc1(2 * problem->local_rows, &x));
  for (PetscInt k = 0; k < 2 * problem->local_rows; k++) x[k] = StokesRandom(1, 2 * problem->first_row + k);
  PetscCall(PCSetCoordinates(pc, 2, problem->local_rows, x));
  PetscCall(PetscFree(x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The solver is told nothing but the DM, or the scattered coordinates. */
static PetscErrorCode CreateSolver(StokesProblem *problem, Layout layout, const int boxes[2], KSP *ksp, PC *pc)
{
  DM dm   = NULL;
  IS rows = NULL;

  PetscFunctionBeginUser;
  if (layout == ON_DM) PetscCall(ListRowsOfDM(problem, &dm, &rows));
  if (layout == IN_BOXES) PetscCall(ListRowsOfBox(problem, boxes, &rows));
  if (rows) PetscCall(MoveRows(&rows, problem));
  PetscCall(StokesCreateBareSolver(problem, ksp));
  PetscCall(KSPGetPC(*ksp, pc));
  PetscCall(PCSetType(*pc, PCSYMBOLMG));
  PetscCall(KSPSetFromOptions(*ksp));
  if (dm) PetscCall(SetInactiveDM(*ksp, dm));
  if (layout == SCATTERED) PetscCall(Scatter(problem, *pc));
  PetscCall(DMDestroy(&dm));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(const StokesProblem *problem, KSP ksp, Outcome *outcome)
{
  PetscInt           iterations;
  KSPConvergedReason reason;
  Vec                x;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(problem->b, &x));
  counts = (Counts){0};
  PetscCall(KSPSolve(ksp, problem->b, x));
  outcome->solve = counts;
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  outcome->iterations = (double)iterations;
  outcome->failed     = reason <= 0;
  PetscCall(VecDestroy(&x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Rows in slabs are only set up. */
static PetscErrorCode MeasureOn(MPI_Comm comm, Layout layout, const int boxes[2], Outcome *outcome)
{
  StokesProblem problem;
  PetscInt      levels, factored;
  PC_SymbolMG  *data;
  KSP           ksp;
  PC            pc;

  PetscFunctionBeginUser;
  PetscCall(StokesProblemCreateFromOptions(comm, &problem));
  PetscCall(CreateSolver(&problem, layout, boxes, &ksp, &pc));
  counts = (Counts){0};
  PetscCall(KSPSetUp(ksp));
  outcome->setup = counts;
  if (layout >= IN_BOXES) PetscCall(Solve(&problem, ksp, outcome));
  PetscCall(PCSymbolMGGetLevels(pc, &levels));
  PetscCall(PCSymbolMGGetFactorSize(pc, &factored, NULL));
  PetscCall(SMGGetBuiltData(pc, &data));
  outcome->levels   = (double)levels;
  outcome->factored = (double)factored;
  outcome->lattice  = data->structure.unknowns.lattice != NULL;
  PetscCall(KSPDestroy(&ksp));
  PetscCall(StokesProblemDestroy(&problem));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ranks that spun would slow down those at work on the same cores. */
static PetscErrorCode ShareOutcome(PetscBool idle, Outcome *outcome)
{
  MPI_Request request;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Ibarrier(PETSC_COMM_WORLD, &request));
  for (int done = 0; !done;) {
    PetscCallMPI(MPI_Test(&request, &done, MPI_STATUS_IGNORE));
    if (idle && !done) PetscCall(PetscSleep(0.01));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, outcome, sizeof(Outcome) / sizeof(double), MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Print(const char phase[], const Counts *c)
{
  return PetscPrintf(PETSC_COMM_WORLD, "  %s: %.0f reductions, %.0f gathers, the longest %.0f bytes; %.0f messages, %.0f bytes\n", phase, c->reductions,
                     c->gathers, c->longest, c->messages, c->bytes);
}

/* On the first so many ranks. A box has `side` cells each way; slabs share one grid with that side. */
static PetscErrorCode Measure(const Route *route, int ranks, PetscInt side, Outcome *outcome)
{
  int          boxes[2] = {0, 0}, rank;
  char         text[256];
  PetscOptions options;
  MPI_Comm     comm;

  PetscFunctionBeginUser;
  *outcome = (Outcome){0};
  PetscCallMPI(MPI_Dims_create(ranks, 2, boxes));
  PetscCall(PetscSNPrintf(text, sizeof(text), "%s -cells %" PetscInt_FMT ",%" PetscInt_FMT, route->options, side * (route->layout >= IN_BOXES ? boxes[0] : 1),
                          side * (route->layout >= IN_BOXES ? boxes[1] : 1)));
  PetscCall(TrialPushOptions(text, &options));
  PetscCallMPI(MPI_Comm_rank(PETSC_COMM_WORLD, &rank));
  PetscCallMPI(MPI_Comm_split(PETSC_COMM_WORLD, rank < ranks ? 0 : MPI_UNDEFINED, 0, &comm));
  if (rank < ranks) PetscCall(MeasureOn(comm, route->layout, boxes, outcome));
  if (rank < ranks) PetscCallMPI(MPI_Comm_free(&comm));
  PetscCall(StokesPopOptions(&options));
  PetscCall(ShareOutcome((PetscBool)(rank >= ranks), outcome));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s on %d ranks: %s lattice, %.0f levels, %.0f unknowns factored, %.0f iterations\n", route->name, ranks,
                        outcome->lattice > 0 ? "a" : "no", outcome->levels, outcome->factored, outcome->iterations));
  PetscCall(Print("set-up", &outcome->setup));
  if (route->layout >= IN_BOXES) PetscCall(Print("solve", &outcome->solve));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const int sizes[] = {4, 16, 32};

static double Collectives(const Counts *c)
{
  return c->reductions + c->gathers;
}

/* Lists along the lattice's sides and of the ranks are short here. The longest is the symbol. */
static PetscErrorCode ExpectAlike(const Route *route, int ranks, const Outcome *now, const Outcome *first)
{
  PetscFunctionBeginUser;
  PetscCall(Expect((now->lattice > 0) == !strstr(route->options, "p2p1"), "On %d ranks it takes another route", ranks));
  PetscCall(Expect(now->setup.longest <= first->setup.longest, "On %d ranks a collective has %.0f bytes, and on 4 %.0f", ranks, now->setup.longest,
                   first->setup.longest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* One problem with fixed levels, in slabs down to one cell thick. Whatever passes from rank to rank then shows. */
static PetscErrorCode CheckRounds(const Route *route, PetscInt side, double perDoubling)
{
  Outcome outcome[3];

  PetscFunctionBeginUser;
  for (int k = 0; k < 3; k++) {
    PetscCall(Measure(route, sizes[k], side, &outcome[k]));
    PetscCall(ExpectAlike(route, sizes[k], &outcome[k], outcome));

    const double more = Collectives(&outcome[k].setup) - Collectives(&outcome[0].setup);

    PetscCall(Expect(more <= perDoubling * PetscLog2Real(sizes[k] / 4.0), "%d ranks take %.0f more collectives than 4", sizes[k], more));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What a route is known to take. Levels are logarithmic in the ranks, and all else is bounded level by level. */
typedef struct {
  double collectives, perLevel; /* of the set-up */
  double bytes[2];              /* on a level: in the set-up, and in an iteration */
} Known;

static PetscErrorCode CheckWeakScaling(const Route *route, PetscInt side, Known known)
{
  Outcome outcome[3];

  PetscFunctionBeginUser;
  for (int k = 0; k < 3; k++) {
    const Outcome *o     = &outcome[k];
    const int      ranks = sizes[k];

    PetscCall(Measure(route, ranks, side, &outcome[k]));
    PetscCall(ExpectAlike(route, ranks, o, outcome));
    PetscCall(Expect(o->failed == 0, "On %d ranks it does not converge", ranks));
    PetscCall(Expect(o->levels <= outcome->levels + PetscLog2Real(ranks / 4.0), "On %d ranks there are %.0f levels", ranks, o->levels));
    PetscCall(Expect(o->factored <= 1000, "On %d ranks %.0f unknowns are factored", ranks, o->factored));
    PetscCall(
      Expect(Collectives(&o->setup) <= 1.2 * (known.collectives + known.perLevel * o->levels), "On %d ranks the set-up has too many collectives", ranks));
    PetscCall(Expect(o->solve.gathers == 0 && o->solve.reductions <= 1.2 * (2 * o->iterations + 4 * o->levels),
                     "On %d ranks the solve has too many collectives", ranks));
    PetscCall(Expect(o->setup.bytes <= 1.2 * known.bytes[0] * o->levels, "On %d ranks one receives too much in the set-up", ranks));
    PetscCall(Expect(o->solve.bytes <= 1.2 * known.bytes[1] * o->levels * o->iterations, "On %d ranks one receives too much in the solve", ranks));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

#define STAGGERED "-element staggered -boundary noslip "
#define TRIANGLES "-element p2p1 -boundary noslip "

static const Route routes[] = {
  {"dm", "-dirichlet rows", ON_DM},
  {"bare", STAGGERED, IN_BOXES},
  {"mesh", TRIANGLES, IN_BOXES},
  {"strong", STAGGERED "-boundary freeslip -form strain -baffles -pc_symbolmg_strength local", IN_BOXES},
};

static PetscErrorCode Check(void)
{
  PetscFunctionBeginUser;
  PetscCall(CheckWeakScaling(&routes[0], 16, (Known){75, 7, {1.0e5, 6.4e4}}));
  PetscCall(CheckWeakScaling(&routes[1], 24, (Known){86, 9, {7.0e4, 3.4e4}}));
  PetscCall(CheckWeakScaling(&routes[2], 12, (Known){-130, 175, {7.2e5, 4.0e4}}));
  PetscCall(CheckWeakScaling(&routes[3], 12, (Known){-66, 235, {8.3e5, 1.4e4}}));
  /* Rows with factors of their own are joined across the ranks too. */
  PetscCall(CheckRounds(&(Route){"slabs", STAGGERED "-decades 3,0 -pc_symbolmg_levels 2", IN_SLABS}, 32, 7));
  PetscCall(CheckRounds(&(Route){"shuffled", STAGGERED "-decades 3,0 -ordering random -pc_symbolmg_levels 2", IN_SLABS}, 32, 7));
  PetscCall(CheckRounds(&(Route){"scattered", STAGGERED "-pc_symbolmg_levels 2", SCATTERED}, 40, 4));
  PetscCall(CheckRounds(&(Route){"triangles", TRIANGLES "-pc_symbolmg_levels 3", IN_SLABS}, 32, 13));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Run(void)
{
  const char *names[PETSC_STATIC_ARRAY_LENGTH(routes)];
  PetscInt    route = -1, side = 256;
  Outcome     outcome;

  PetscFunctionBeginUser;
  for (size_t r = 0; r < PETSC_STATIC_ARRAY_LENGTH(routes); r++) names[r] = routes[r].name;
  PetscCall(PetscOptionsGetEList(NULL, NULL, "-route", names, PETSC_STATIC_ARRAY_LENGTH(routes), &route, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-side", &side, NULL));
  PetscCheck(route >= 0 || Ranks(PETSC_COMM_WORLD) >= 32, PETSC_COMM_WORLD, PETSC_ERR_WRONG_MPI_SIZE, "Run on 32 ranks, or give -route");
  PetscCall(route < 0 ? Check() : Measure(&routes[route], Ranks(PETSC_COMM_WORLD), side, &outcome));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  return TestMain(argc, argv, Run);
}
