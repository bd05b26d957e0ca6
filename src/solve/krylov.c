#include "solve/krylov.h"
#include "sys/lazy.h"
#include <petsc/private/kspimpl.h>
#include <petsc/private/vecimpl.h>

/*
  The chosen side and norm stay with the KSP, for -ksp_view and the getters. PETSc would pair the user's next choice of one with our choice of
  the other, and refuse it. So the pairs that the method lacks get this priority, until the next solve starts afresh from what the user has set.
*/
#define PROVISIONAL 1000

static PetscBool ForgetChoice(KSP ksp)
{
  PetscBool chosen = PETSC_FALSE;

  for (int k = 0; k < KSP_NORM_MAX * PC_SIDE_MAX; k++) {
    PetscInt *priority = &ksp->normsupporttable[k / PC_SIDE_MAX][k % PC_SIDE_MAX];

    if (*priority != PROVISIONAL) continue;
    *priority = 0;
    chosen    = PETSC_TRUE;
  }
  if (chosen) {
    ksp->pc_side  = ksp->pc_side_set;
    ksp->normtype = ksp->normtype_set;
  }
  return chosen;
}

static void Choose(KSP ksp, PCSide side)
{
  ksp->pc_side  = side;
  ksp->normtype = KSP_NORM_UNPRECONDITIONED;
  for (int k = 0; k < KSP_NORM_MAX * PC_SIDE_MAX; k++) {
    PetscInt *priority = &ksp->normsupporttable[k / PC_SIDE_MAX][k % PC_SIDE_MAX];

    if (!*priority && (k / PC_SIDE_MAX == KSP_NORM_UNPRECONDITIONED || k % PC_SIDE_MAX == (int)side)) *priority = PROVISIONAL;
  }
}

/* A reference to the KSP would be a cycle. The container's count shows instead whether the KSP still lives. */
static PetscErrorCode Mark(KSP ksp, PetscContainer *mark)
{
  PetscFunctionBegin;
  PetscCall(PetscContainerDestroy(mark));
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, mark));
  PetscCall(PetscContainerSetPointer(*mark, ksp));
  PetscCall(PetscObjectCompose((PetscObject)ksp, "SymbolMGChoice", (PetscObject)*mark));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool HasChosenNorm(KSP ksp)
{
  return (PetscBool)(ksp->pc_side_set != PC_SIDE_DEFAULT || ksp->normtype_set != KSP_NORM_DEFAULT);
}

/* PETSc takes the pair with the highest priority. */
static PetscBool IsOnOtherSide(KSP ksp)
{
  const PetscInt present = ksp->normsupporttable[ksp->normtype][ksp->pc_side];

  for (int k = 0; k < KSP_NORM_MAX * PC_SIDE_MAX && !HasChosenNorm(ksp); k++) {
    const PetscInt priority = ksp->normsupporttable[k / PC_SIDE_MAX][k % PC_SIDE_MAX];

    if (priority > present && priority != PROVISIONAL) return PETSC_TRUE;
  }
  return PETSC_FALSE;
}

/* The getter settles what is left open, or refuses the user's pair. */
PetscErrorCode SMGKrylovTakeOwnSide(KSP ksp)
{
  PCSide side;

  PetscFunctionBegin;
  if (ForgetChoice(ksp)) PetscCall(KSPGetPCSide(ksp, &side));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGKrylovChooseSide(KSP ksp, PetscBool wanted, PetscContainer *mark)
{
  PetscBool leftOnly;
  PCSide    side;

  PetscFunctionBegin;
  PetscCall(SMGKrylovTakeOwnSide(ksp));
  /* KSPBCGSL claims the right side, but does not apply the PC to its result there. */
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPBCGSL, &leftOnly));
  if (!wanted || HasChosenNorm(ksp) || ksp->normtype == KSP_NORM_NONE) PetscFunctionReturn(PETSC_SUCCESS);
  side = !leftOnly && ksp->normsupporttable[KSP_NORM_UNPRECONDITIONED][PC_RIGHT] > 0 ? PC_RIGHT : PC_LEFT;
  if (ksp->normsupporttable[KSP_NORM_UNPRECONDITIONED][side] <= 0) PetscFunctionReturn(PETSC_SUCCESS);
  Choose(ksp, side);
  PetscCall(Mark(ksp, mark));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGKrylovUndoChoice(PetscContainer *mark)
{
  PetscInt references = 0;
  KSP      ksp;

  PetscFunctionBegin;
  if (*mark) PetscCall(PetscObjectGetReference((PetscObject)*mark, &references));
  if (references > 1) {
    PetscCall(PetscContainerGetPointer(*mark, (void **)&ksp));
    ForgetChoice(ksp);
  }
  PetscCall(PetscContainerDestroy(mark));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A PC's post-solve hook would be too late: the reason is printed before it, and the right-hand side has its null space back by then. */
static PetscErrorCode Intercepted(KSP ksp)
{
  SMGSuperviseFn *supervise;

  PetscFunctionBegin;
  PetscCall(PetscObjectQueryFunction((PetscObject)ksp, "SymbolMGSupervise_C", &supervise));
  PetscCall(SMGKrylovIntercept(ksp, NULL));
  PetscCall(supervise(ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGKrylovIntercept(KSP ksp, SMGSuperviseFn *supervise)
{
  PetscFunctionBegin;
  if (ksp->ops->solve == Intercepted) PetscCall(PetscObjectQueryFunction((PetscObject)ksp, "SymbolMGMethod_C", &ksp->ops->solve));
  if (!ksp->ops->solve) supervise = NULL;
  PetscCall(PetscObjectComposeFunction((PetscObject)ksp, "SymbolMGMethod_C", (supervise ? ksp->ops->solve : NULL)));
  PetscCall(PetscObjectComposeFunction((PetscObject)ksp, "SymbolMGSupervise_C", supervise));
  if (supervise) ksp->ops->solve = Intercepted;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether the prefix's last word but `skip` is this one. */
static PetscBool HasWord(const char prefix[], int skip, const char word[])
{
  size_t end = strlen(prefix), start = end;

  for (int k = 0; k <= skip; k++) {
    end = start;
    for (start -= start > 0; start > 0 && prefix[start - 1] != '_';) start--;
  }
  return (PetscBool)(end - start >= strlen(word) && !strncmp(prefix + start, word, end - start));
}

/* Only a SNES gives its KSP a pre-solve hook. */
static PetscBool IsUnderNewton(KSP ksp)
{
  return (PetscBool)(ksp->presolve != NULL);
}

/*
  Any owner indents its KSP, but nothing says of what class it is: PETSc's nesting level misses PCKSP.
  SLEPc and TAO show in the prefix, which ends in st_ for a spectral transformation, and like nep_rii_ for their other solvers.
*/
static PetscBool StandsAlone(KSP ksp)
{
  static const char *const solvers[] = {"eps_", "pep_", "nep_", "svd_", "tao_"};
  const char              *prefix    = ((PetscObject)ksp)->prefix ? ((PetscObject)ksp)->prefix : "";

  for (size_t k = 0; k < PETSC_STATIC_ARRAY_LENGTH(solvers); k++)
    if (HasWord(prefix, 1, solvers[k])) return PETSC_TRUE;
  return (PetscBool)(!((PetscObject)ksp)->tablevel || IsUnderNewton(ksp) || HasWord(prefix, 0, "st_"));
}

PetscErrorCode SMGKrylovGetSettings(KSP ksp, SMGSolveSettings *settings)
{
  const KSPConvergedDefaultCtx *test = ksp->converged == KSPConvergedDefault ? ksp->cnvP : NULL;

  PetscFunctionBegin;
  *settings             = (SMGSolveSettings){.transpose = ksp->transpose_solve, .zeroGuess = ksp->guess_zero, .standsAlone = StandsAlone(ksp)};
  settings->underNewton = IsUnderNewton(ksp);
  settings->otherSide   = IsOnOtherSide(ksp);
  PetscTryMethod(ksp, "KSPGMRESGetRestart_C", (KSP, PetscInt *), (ksp, &settings->restart));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPPREONLY, &settings->untested));
  PetscCall(PetscObjectTypeCompareAny((PetscObject)ksp, &settings->flexible, KSPFGMRES, KSPGCR, ""));
  PetscCall(PetscObjectTypeCompare((PetscObject)ksp, KSPGMRES, &settings->gmres));
  settings->chosenNorm = HasChosenNorm(ksp);
  settings->ownTest    = (PetscBool)!test;
  if (ksp->normtype == KSP_NORM_NONE || ksp->converged == KSPConvergedSkip) settings->untested = PETSC_TRUE;
  if (test && (test->initialrtol || test->mininitialrtol)) settings->relativeTo = test->initialrtol ? SMG_RELATIVE_TO_GUESS : SMG_RELATIVE_TO_LESSER;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/*
  While a pass runs, the KSP shows either the method's side of it or the user's. `other` and `ops` hold the hidden one. Public calls cannot do that:
  KSPSetPC() and KSPSetConvergenceTest() destroy what they replace, and the vectors have no setters. An inner KSP would lack the settings that the
  user gave the method, and monitors such as -ksp_monitor_singular_value read the method's own state.
*/
typedef struct {
  SMGPass       *pass;
  struct _p_KSP  other;
  struct _KSPOps ops;
  Vec            solution;
  struct _VecOps vecOps;  /* of that, after which the method makes its basis */
  PetscReal      first;   /* norm */
  Vec            iterate; /* the base plus the correction, for monitors and for callers of KSPBuildSolution() who bring no vector */
} Run;

static void SwapBytes(void *a, void *b, size_t size)
{
  for (unsigned char *x = a, *y = b; size; size--, x++, y++) {
    const unsigned char kept = *x;

    *x = *y;
    *y = kept;
  }
}

#define SWAP(a, b, member) SwapBytes(&(a)->member, &(b)->member, sizeof((a)->member))

static void Turn(KSP ksp, Run *run, PetscBool toUser)
{
  SWAP(ksp, &run->other, pc);
  SWAP(ksp, &run->other, vec_rhs);
  SWAP(ksp, &run->other, vec_sol);
  SWAP(ksp, &run->other, guess_zero);
  SWAP(ksp, &run->other, errorifnotconverged);
  SWAP(ksp, &run->other, numbermonitors);
  SWAP(ksp, &run->other, monitor[0]);
  SWAP(ksp, &run->other, monitorcontext[0]);
  SWAP(ksp, &run->other, converged);
  SWAP(ksp, &run->other, cnvP);
  SWAP(run->solution->ops, &run->vecOps, duplicatevecs);
  SWAP(ksp->ops, &run->ops, buildsolution);
  SWAP(ksp->ops, &run->ops, buildresidual);
  ksp->its += toUser ? run->pass->done : -run->pass->done;
  ksp->max_it += toUser ? run->pass->done : -run->pass->done;
}

static PetscErrorCode RelayMonitors(KSP ksp, PetscInt n, PetscReal norm, void *context)
{
  const KSPConvergedReason reason = ksp->reason;
  Run                     *run    = context;
  PetscErrorCode           error;

  PetscFunctionBegin;
  if (run->pass->base) {
    if (!run->iterate) PetscCall(VecDuplicate(ksp->vec_sol, &run->iterate));
    PetscCall(VecWAXPY(run->iterate, 1, run->pass->base, ksp->vec_sol));
    run->other.vec_sol = run->iterate;
  }
  Turn(ksp, run, PETSC_TRUE);
  error = KSPMonitor(ksp, run->pass->done + n, norm);
  Turn(ksp, run, PETSC_FALSE);
  run->other.vec_sol = ksp->vec_sol;
  if (ksp->reason != reason) run->pass->stopped = PETSC_TRUE;
  PetscCall(error);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc's default test, with the pass's own tolerance. */
static PetscErrorCode TestReduction(KSP ksp, const SMGPass *pass, PetscInt n, PetscReal norm, KSPConvergedReason *reason)
{
  struct _p_KSP  target = {.rtol = pass->reduction, .guess_zero = PETSC_TRUE};
  PetscErrorCode error;

  if (!n) {
    ksp->rnorm0 = norm;
    ksp->ttol   = pass->reduction * norm;
  }
  for (int turn = 0; turn < 2; turn++) {
    SWAP(ksp, &target, rtol);
    SWAP(ksp, &target, abstol);
    SWAP(ksp, &target, guess_zero);
    if (!turn) error = KSPConvergedDefault(ksp, pass->done + n, norm, reason, ksp->cnvP);
  }
  return error;
}

static PetscErrorCode RelayTest(KSP ksp, PetscInt n, PetscReal norm, KSPConvergedReason *reason, void *context)
{
  Run           *run = context;
  PetscErrorCode error;

  Turn(ksp, run, PETSC_TRUE);
  error = run->pass->reduction < 0 ? ksp->converged(ksp, run->pass->done + n, norm, reason, ksp->cnvP) : TestReduction(ksp, run->pass, n, norm, reason);
  if (!n) run->first = norm;

  const PetscReal goal = run->pass->reduction >= 0 || ksp->converged == KSPConvergedDefault ? ksp->ttol : PetscMax(ksp->rtol * run->first, ksp->abstol);

  const SMGStep step = {n, run->pass->done + n, ksp->max_it - run->pass->done - n, norm, goal, (PetscBool)(*reason != KSP_CONVERGED_ITERATING)};

  if (!error && run->pass->interrupts(run->pass->context, &step)) *reason = KSP_CONVERGED_RTOL;
  Turn(ksp, run, PETSC_FALSE);
  return error;
}

static PetscErrorCode BuildWholeSolution(KSP ksp, Vec given, Vec *solution)
{
  PetscContainer container;
  Run           *run;
  PetscErrorCode error;

  PetscFunctionBegin;
  PetscCall(PetscObjectQuery((PetscObject)ksp, "SymbolMGPass", (PetscObject *)&container));
  PetscCall(PetscContainerGetPointer(container, (void **)&run));
  if (!given && !run->iterate) PetscCall(VecDuplicate(ksp->vec_sol, &run->iterate));
  if (!given) given = run->iterate;
  Turn(ksp, run, PETSC_FALSE);
  error = KSPBuildSolution(ksp, given, NULL);
  Turn(ksp, run, PETSC_TRUE);
  PetscCall(error);
  if (run->pass->base) PetscCall(VecAXPY(given, 1, run->pass->base));
  if (solution) *solution = given;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildWholeResidual(KSP ksp, Vec work, Vec given, Vec *residual)
{
  Mat mat;

  PetscFunctionBegin;
  PetscCall(BuildWholeSolution(ksp, work, NULL));
  PetscCall(PCGetOperators(ksp->pc, &mat, NULL));
  PetscCall(KSP_MatMult(ksp, mat, work, given));
  PetscCall(VecAYPX(given, -1, ksp->vec_rhs));
  *residual = given;
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Makes the user's side, while it is shown, build the iterate on the method's side, and add the base. */
static PetscErrorCode BeginDiversion(KSP ksp, Run *run)
{
  PetscContainer container;

  PetscFunctionBegin;
  if (run->pass->base) PetscCall(VecCopy(ksp->vec_sol, run->pass->base));
  if (run->pass->base) PetscCall(VecZeroEntries(ksp->vec_sol));
  PetscCall(PetscContainerCreate(PETSC_COMM_SELF, &container));
  PetscCall(PetscContainerSetPointer(container, run));
  PetscCall(PetscObjectCompose((PetscObject)ksp, "SymbolMGPass", (PetscObject)container));
  PetscCall(PetscContainerDestroy(&container));
  ksp->ops->buildsolution = BuildWholeSolution;
  ksp->ops->buildresidual = BuildWholeResidual;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode EndDiversion(KSP ksp, Run *run)
{
  PetscFunctionBegin;
  ksp->ops->buildsolution = run->ops.buildsolution;
  ksp->ops->buildresidual = run->ops.buildresidual;
  PetscCall(PetscObjectCompose((PetscObject)ksp, "SymbolMGPass", NULL));
  PetscCall(VecDestroy(&run->iterate));
  if (run->pass->base) PetscCall(VecAXPY(ksp->vec_sol, 1, run->pass->base));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A later pass begins by logging the iteration that the former ended on. A full history has logged neither. */
static void TakeBackLastEntry(KSP ksp)
{
  if (ksp->res_hist_len && ksp->res_hist_len < ksp->res_hist_max) ksp->res_hist_len--;
  if (ksp->err_hist_len && ksp->err_hist_len < ksp->err_hist_max) ksp->err_hist_len--;
}

/* The method raises no error of its own for a breakdown, as the next pass may mend it. KSPSolve() still does at the end. */
PetscErrorCode SMGKrylovRunPass(KSP ksp, SMGPass *pass)
{
  const PetscBool diverted = (PetscBool)(pass->base || pass->pc != ksp->pc);
  Run             run      = {.pass = pass, .ops = *ksp->ops, .solution = ksp->vec_sol, .vecOps = *ksp->vec_sol->ops};
  PetscErrorCode  error;

  PetscFunctionBegin;
  run.other = (struct _p_KSP){.pc             = pass->pc,
                              .vec_rhs        = pass->rhs,
                              .vec_sol        = ksp->vec_sol,
                              .guess_zero     = (PetscBool)(pass->base || ksp->guess_zero),
                              .numbermonitors = ksp->numbermonitors > 0,
                              .monitor        = {RelayMonitors},
                              .monitorcontext = {&run},
                              .converged      = RelayTest,
                              .cnvP           = &run};
  if (pass->lazyBasis) run.vecOps.duplicatevecs = SMGDuplicateLazily;
  if (diverted) PetscCall(BeginDiversion(ksp, &run));
  if (pass->count++) TakeBackLastEntry(ksp);
  ksp->its    = pass->done;
  ksp->reason = KSP_CONVERGED_ITERATING;
  Turn(ksp, &run, PETSC_FALSE);
  error = ksp->ops->solve(ksp);
  Turn(ksp, &run, PETSC_TRUE);
  if (diverted) PetscCall(EndDiversion(ksp, &run));
  PetscCall(error);
  pass->done      = ksp->its;
  pass->tolerance = ksp->rnorm0 > 0 ? ksp->ttol / ksp->rnorm0 : ksp->rtol;
  /* Some methods call reaching the limit a convergence, unasked. Newton's method goes on from that, and checks the step itself. */
  if (ksp->reason == KSP_CONVERGED_ITS && !IsUnderNewton(ksp) && ksp->converged == KSPConvergedDefault && !((KSPConvergedDefaultCtx *)ksp->cnvP)->convmaxits)
    ksp->reason = KSP_DIVERGED_ITS;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGKrylovRunMethod(KSP ksp)
{
  return ksp->ops->solve(ksp);
}

void SMGKrylovSetReason(KSP ksp, KSPConvergedReason reason)
{
  ksp->reason = reason;
}

void SMGKrylovSetNorms(KSP ksp, PetscReal residual, PetscReal reference, PetscReal tolerance)
{
  ksp->rnorm  = residual;
  ksp->rnorm0 = reference;
  ksp->ttol   = tolerance;
}

PetscReal SMGKrylovAccuracy(KSP ksp)
{
  return PetscMax(ksp->ttol, ksp->rnorm);
}
