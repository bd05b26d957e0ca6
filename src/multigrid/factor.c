#include "multigrid/factor.h"
#include "multigrid/polynomial.h"
#include "sys/agree.h"
#include "sys/memory.h"
#include <petsc/private/petscimpl.h>

#define PREFIX "symbolmg_coarse_"
/* With fewer entries, as in 2D from 900 unknowns, a sparse LU is several times faster than a dense one. */
#define DENSE_FRACTION 0.055
/* With fewer entries, PETSc's own LU is as fast as MUMPS. */
#define LARGE 250000
/* Beyond this size, rows as long as those of a 3D operator make MUMPS faster than either LU. */
#define MOST_DENSE 1200
#define LONG_ROW   60
/* MUMPS's room for delayed pivots, in percent of its estimate: what that includes already, and the most that it gets. */
#define USUAL_SLACK 20
#define MOST_SLACK  200

PetscErrorCode SMGDirectIsCustom(PetscObject owner, PetscBool *custom)
{
  static const char *const choices[] = {"ksp_type", "pc_type", "pc_factor_mat_solver_type", "redundant_ksp_type", "redundant_pc_type"};
  char                     name[64];

  PetscFunctionBegin;
  *custom = PETSC_FALSE;
  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(choices) && !*custom; k++) {
    PetscCall(PetscSNPrintf(name, sizeof(name), "-" PREFIX "%s", choices[k]));
    PetscCall(PetscOptionsHasName(owner->options, owner->prefix, name, custom));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Replaces the KSP with a direct one on the matrix's ranks, which has yet to read its options. */
static PetscErrorCode CreateKSP(PetscObject owner, Mat K, SMGDirect *d, PC *pc)
{
  PetscMPIInt ranks;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)K), &ranks));
  PetscCall(KSPDestroy(&d->ksp));
  PetscCall(KSPCreate(PetscObjectComm((PetscObject)K), &d->ksp));
  PetscCall(PetscObjectSetOptions((PetscObject)d->ksp, owner->options));
  PetscCall(PetscObjectIncrementTabLevel((PetscObject)d->ksp, owner, 1));
  PetscCall(KSPSetOptionsPrefix(d->ksp, owner->prefix));
  PetscCall(KSPAppendOptionsPrefix(d->ksp, PREFIX));
  PetscCall(KSPSetOperators(d->ksp, K, K));
  PetscCall(KSPSetType(d->ksp, KSPPREONLY));
  PetscCall(KSPGetPC(d->ksp, pc));
  PetscCall(PCSetType(*pc, ranks > 1 ? PCREDUNDANT : PCLU));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A factorisation that runs out of memory is refused after all. */
static PetscErrorCode SetUp(SMGDirect *d)
{
  PCFailedReason reason;
  PC             pc;

  PetscFunctionBegin;
  PetscCall(KSPSetUp(d->ksp));
  PetscCall(KSPSetUpOnBlocks(d->ksp));
  PetscCall(KSPGetPC(d->ksp, &pc));
  PetscCall(PCGetFailedReason(pc, &reason));
  if (reason == PC_FACTOR_OUTMEMORY && !d->custom) d->factors.verdict = SMG_BEYOND_SYSTEM;
  else d->failed = (PetscBool)(reason != PC_NOERROR);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. The verdict on factors that take so many bytes in all, and so many on this rank. */
static PetscErrorCode Admit(MPI_Comm comm, const SMGAccount *account, PetscReal bytes, PetscReal here, SMGFactors *factors)
{
  PetscBool granted = SMGCanAllocate(here);

  PetscFunctionBegin;
  PetscCall(SMGOnAllRanks(comm, &granted));
  factors->bytes   = bytes;
  factors->verdict = bytes > SMGRoom(account) ? SMG_BEYOND_MEMORY : granted ? SMG_ADMITTED : SMG_BEYOND_SYSTEM;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The entries of L and U in PETSc's default order, or some number above `most`. Row i of L is what its entries reach on their way up the elimination tree. */
static PetscErrorCode CountFill(Mat K, PetscReal most, PetscReal *fill)
{
  const PetscInt *start, *column, *order;
  PetscInt        n, *place, *parent, *seen;
  PetscBool       done;
  IS              rows, columns;

  PetscFunctionBegin;
  PetscCall(MatGetOrdering(K, MATORDERINGND, &rows, &columns));
  PetscCall(ISGetIndices(rows, &order));
  PetscCall(MatGetRowIJ(K, 0, PETSC_TRUE, PETSC_FALSE, &n, &start, &column, &done));
  PetscCall(PetscMalloc3(n, &place, n, &parent, n, &seen));
  for (PetscInt i = 0; i < n; i++) place[order[i]] = i;
  *fill = (PetscReal)n;
  for (PetscInt i = 0; i < n && *fill <= most; i++) {
    parent[i] = seen[i] = i;
    for (PetscInt k = start[order[i]]; k < start[order[i] + 1]; k++) {
      for (PetscInt j = place[column[k]]; j < i && seen[j] != i; j = parent[j]) {
        if (parent[j] == j) parent[j] = i;
        seen[j] = i;
        *fill += 2;
      }
    }
  }
  PetscCall(PetscFree3(place, parent, seen));
  PetscCall(MatRestoreRowIJ(K, 0, PETSC_TRUE, PETSC_FALSE, &n, &start, &column, &done));
  PetscCall(ISRestoreIndices(rows, &order));
  PetscCall(ISDestroy(&rows));
  PetscCall(ISDestroy(&columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Collective. A sequential copy, which is empty on all ranks but the first; and the verdict on so many sets of its factors. */
static PetscErrorCode GatherAndAdmit(Mat K, const SMGAccount *account, PetscMPIInt copies, SMGFactors *factors, Mat *whole)
{
  const MPI_Comm comm = PetscObjectComm((PetscObject)K);
  PetscReal      fill = 0, bytes;
  PetscMPIInt    rank;
  Mat           *fetched;
  IS             all;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCall(ISCreateStride(PETSC_COMM_SELF, rank ? 0 : factors->unknowns, 0, 1, &all));
  PetscCall(MatCreateSubMatrices(K, 1, &all, &all, MAT_INITIAL_MATRIX, &fetched));
  PetscCall(PetscObjectReference((PetscObject)(*whole = fetched[0])));
  PetscCall(MatDestroySubMatrices(1, &fetched));
  PetscCall(ISDestroy(&all));
  if (!rank && factors->package != SMG_PACKAGE_LAPACK) PetscCall(CountFill(*whole, SMGRoom(account) / SMG_ENTRY_BYTES, &fill));
  PetscCallMPI(MPI_Bcast(&fill, 1, MPIU_REAL, 0, comm));
  /* A dense matrix is kept beside its factors. */
  bytes = factors->package == SMG_PACKAGE_LAPACK ? 2 * sizeof(PetscScalar) * PetscSqr((PetscReal)factors->unknowns) : SMG_ENTRY_BYTES * fill;
  PetscCall(Admit(comm, account, copies * bytes, rank < copies ? bytes : 0, factors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FactorSequential(PetscObject owner, Mat *whole, SMGDirect *d)
{
  PC pc;

  PetscFunctionBegin;
  if (d->factors.package == SMG_PACKAGE_LAPACK) PetscCall(MatConvert(*whole, MATDENSE, MAT_INPLACE_MATRIX, whole));
  PetscCall(CreateKSP(owner, *whole, d, &pc));
  PetscCall(KSPSetFromOptions(d->ksp));
  PetscCall(SetUp(d));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Nothing collective follows the first rank's own work, so an error there leaves none waiting. */
static PetscErrorCode FactorOnFirstRank(PetscObject owner, Mat K, const SMGAccount *account, SMGDirect *d)
{
  PetscErrorCode error = PETSC_SUCCESS;
  PetscMPIInt    rank, ranks;
  Mat            whole;
  Vec            shared;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(PetscObjectComm((PetscObject)K), &rank));
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)K), &ranks));
  PetscCall(GatherAndAdmit(K, account, 1, &d->factors, &whole));
  if (d->factors.verdict == SMG_ADMITTED && ranks > 1) {
    PetscCall(MatCreateVecs(K, &shared, NULL));
    PetscCall(VecScatterCreateToZero(shared, &d->gather, &d->b));
    PetscCall(VecDuplicate(d->b, &d->x));
    PetscCall(VecDestroy(&shared));
  }
  if (d->factors.verdict == SMG_ADMITTED && !rank) error = FactorSequential(owner, &whole, d);
  PetscCall(MatDestroy(&whole));
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

#if defined(PETSC_HAVE_MUMPS)
/*
  In 2D, nested dissection takes longer to find than it saves over approximate minimum fill, up to about 150,000 unknowns. In 3D it halves the factors.
  PETSc 3.18 forgets an ordering that is set before the analysis, and heeds only the option.
*/
static PetscErrorCode Analyse(Mat K, PetscInt dim, Mat factor)
{
  const char   *prefix;
  char          option[PETSC_MAX_PATH_LEN];
  PetscBool     given;
  PetscInt      n;
  MatFactorInfo info;

  PetscFunctionBegin;
  PetscCall(MatGetSize(K, &n, NULL));
  PetscCall(MatGetOptionsPrefix(factor, &prefix));
  PetscCall(PetscSNPrintf(option, sizeof(option), "-%smat_mumps_icntl_7", prefix ? prefix : ""));
  PetscCall(PetscOptionsHasName(NULL, NULL, option, &given));

  const PetscBool sets = (PetscBool)(!given && dim == 2 && n < 150000);

  if (sets) PetscCall(PetscOptionsSetValue(NULL, option, "2"));
  PetscCall(MatFactorInfoInitialize(&info));
  PetscCall(MatLUFactorSymbolic(factor, K, NULL, NULL, &info));
  if (sets) PetscCall(PetscOptionsClearValue(NULL, option));
  PetscFunctionReturn(PETSC_SUCCESS);
}
#endif

/* Its analysis tells what the factors will take, and is not repeated when the KSP is set up. */
static PetscErrorCode FactorWithMumps(PETSC_UNUSED PetscObject owner, PETSC_UNUSED Mat K, PETSC_UNUSED const SMGAccount *account, PETSC_UNUSED SMGDirect *d)
{
  PetscFunctionBegin;
#if defined(PETSC_HAVE_MUMPS)
  PetscInt megabytes[2], slack; /* on the fullest rank, and on all */
  Mat      factor;
  PC       pc;

  PetscCall(CreateKSP(owner, K, d, &pc));
  PetscCall(PCSetType(pc, PCLU));
  PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
  PetscCall(KSPSetFromOptions(d->ksp));
  PetscCall(PCFactorSetUpMatSolverType(pc));
  PetscCall(PCFactorGetMatrix(pc, &factor));
  PetscCall(MatMumpsSetIcntl(factor, 14, USUAL_SLACK));
  PetscCall(Analyse(K, account->dim, factor));
  for (PetscInt k = 0; k < 2; k++) PetscCall(MatMumpsGetInfog(factor, 16 + k, &megabytes[k]));
  PetscCall(Admit(PetscObjectComm((PetscObject)K), account, 1e6 * (PetscReal)megabytes[1], 1e6 * (PetscReal)megabytes[0], &d->factors));
  if (d->factors.verdict != SMG_ADMITTED) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatMumpsGetIcntl(factor, 14, &slack));
  slack = PetscMax(slack, (PetscInt)PetscMin(MOST_SLACK, (100 + USUAL_SLACK) * SMGRoom(account) / PetscMax(d->factors.bytes, 1) - 100));
  PetscCall(MatMumpsSetIcntl(factor, 14, slack));
  PetscCall(SetUp(d));
  PetscCall(MatMumpsGetInfog(factor, 22, &megabytes[1]));
  if (d->factors.verdict == SMG_ADMITTED) d->factors.bytes = 1e6 * (PetscReal)megabytes[1];
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The factors of a small 3D operator are nearly full, and LAPACK then forms them many times faster. MUMPS has supernodes, and shares the work. */
static PetscErrorCode ChoosePackage(Mat K, PetscBool mumps, PetscBool pivoted, SMGFactors *factors)
{
  const PetscReal n = (PetscReal)factors->unknowns;
  MatInfo         info;

  PetscFunctionBegin;
  PetscCall(MatGetInfo(K, MAT_GLOBAL_SUM, &info));
  if (mumps && n > MOST_DENSE && info.nz_used > n * LONG_ROW) factors->package = SMG_PACKAGE_MUMPS;
  else if (info.nz_used >= DENSE_FRACTION * n * n) factors->package = SMG_PACKAGE_LAPACK;
  else factors->package = mumps && (info.nz_used > LARGE || pivoted) ? SMG_PACKAGE_MUMPS : SMG_PACKAGE_PETSC;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode FactorByDefault(PetscObject owner, Mat K, const SMGAccount *account, PetscBool pivoted, SMGDirect *d)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(ChoosePackage(K, account->limits.mumps, pivoted, &d->factors));
  if (d->factors.unknowns > account->limits.unknowns) d->factors.verdict = SMG_BEYOND_UNKNOWNS;
  else PetscCall((d->factors.package == SMG_PACKAGE_MUMPS ? FactorWithMumps : FactorOnFirstRank)(owner, K, account, d));
  if (d->factors.verdict == SMG_ADMITTED) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(CreateKSP(owner, K, d, &pc));
  PetscCall(KSPSetFromOptions(d->ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The user's factorisation is taken to need what PETSc's own would. */
static PetscErrorCode FactorAsTold(PetscObject owner, Mat K, const SMGAccount *account, SMGDirect *d)
{
  PetscBool   exact, redundant;
  PetscMPIInt ranks;
  Mat         whole = NULL;
  PC          pc;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)K), &ranks));
  PetscCall(CreateKSP(owner, K, d, &pc));
  PetscCall(KSPSetFromOptions(d->ksp));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)pc, &exact, PCLU, PCCHOLESKY, PCQR, PCSVD, PCREDUNDANT, ""));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCREDUNDANT, &redundant));
  d->factors.package = exact ? SMG_PACKAGE_CUSTOM : SMG_PACKAGE_NONE;
  if (exact && d->factors.unknowns > account->limits.unknowns) d->factors.verdict = SMG_BEYOND_UNKNOWNS;
  else if (exact && !PetscIsInfReal(SMGRoom(account))) PetscCall(GatherAndAdmit(K, account, redundant ? ranks : 1, &d->factors, &whole));
  PetscCall(MatDestroy(&whole));
  if (d->factors.verdict == SMG_ADMITTED) PetscCall(SetUp(d));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGDirectCreate(PetscObject owner, Mat K, const SMGAccount *account, PetscBool pivoted, SMGDirect *d)
{
  PC pc;

  PetscFunctionBegin;
  PetscCall(MatGetSize(K, &d->factors.unknowns, NULL));
  PetscCall(SMGDirectIsCustom(owner, &d->custom));
  PetscCall(d->custom ? FactorAsTold(owner, K, account, d) : FactorByDefault(owner, K, account, pivoted, d));
  if (d->factors.verdict == SMG_ADMITTED) PetscFunctionReturn(PETSC_SUCCESS);
  d->factors.package = SMG_PACKAGE_NONE;
  PetscCall(KSPGetPC(d->ksp, &pc));
  PetscCall(SMGMakePolynomialPC(pc));
  PetscCall(SetUp(d));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGDirectDestroy(SMGDirect *d)
{
  PetscFunctionBegin;
  PetscCall(KSPDestroy(&d->ksp));
  PetscCall(VecScatterDestroy(&d->gather));
  PetscCall(VecDestroy(&d->b));
  PetscCall(VecDestroy(&d->x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Scatter(VecScatter gather, Vec from, Vec to, ScatterMode mode)
{
  PetscFunctionBegin;
  PetscCall(VecScatterBegin(gather, from, to, INSERT_VALUES, mode));
  PetscCall(VecScatterEnd(gather, from, to, INSERT_VALUES, mode));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGDirectSolve(const SMGDirect *d, PetscBool transposed, Vec b, Vec x, PetscBool *diverged)
{
  KSPConvergedReason reason;

  PetscFunctionBegin;
  if (d->gather) PetscCall(Scatter(d->gather, b, d->b, SCATTER_FORWARD));
  if (d->ksp) {
    PetscCall((transposed ? KSPSolveTranspose : KSPSolve)(d->ksp, d->gather ? d->b : b, d->gather ? d->x : x));
    PetscCall(KSPGetConvergedReason(d->ksp, &reason));
    /* As in PCMG, a solver may run out of iterations. */
    if (reason < 0 && reason != KSP_DIVERGED_ITS) *diverged = PETSC_TRUE;
  }
  if (d->gather) PetscCall(Scatter(d->gather, d->x, x, SCATTER_REVERSE));
  PetscFunctionReturn(PETSC_SUCCESS);
}
