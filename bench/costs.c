static const char help[] = "Measures what symbolmg costs besides time to solution, on a problem chosen as in the program solve.\n\
  on one rank         a second set-up, and each set of kernels against this machine's peak\n\
  on several ranks    the messages of the set-up, of a solve and of one cycle\n\
  with -malloc_debug  memory\n\n";

#include <pcsymbolmg.h>
#include <petsctime.h>
#include "support/measure.h"

enum {
  REPEATS = 5
};

static PetscErrorCode TimeSetUp(KSP ksp, PetscLogDouble *seconds)
{
  PetscLogDouble start, end;
  PC             pc;

  PetscFunctionBeginUser;
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  PetscCall(PetscTime(&start));
  PetscCall(PCSetUp(pc));
  PetscCallMPI(MPI_Barrier(PETSC_COMM_WORLD));
  PetscCall(PetscTime(&end));
  *seconds = PetscMin(*seconds, end - start);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The new values are those of a tenth more contrast and twice the viscosity. */
static PetscErrorCode ReportSetUps(const StokesProblem *problem)
{
  PetscLogDouble first = PETSC_MAX_REAL, again = PETSC_MAX_REAL;
  StokesSettings settings = problem->grid.settings;
  StokesProblem  other;
  Mat            given;

  PetscFunctionBeginUser;
  settings.contrast *= 1.1;
  settings.viscosity_scale *= 2;
  PetscCall(StokesProblemCreate(problem->comm, &settings, &other));
  PetscCall(MatDuplicate(problem->K, MAT_COPY_VALUES, &given));
  for (int r = 0; r < REPEATS; r++) {
    KSP ksp;

    PetscCall(StokesCreateSolver(problem, PCSYMBOLMG, &ksp));
    PetscCall(TimeSetUp(ksp, &first));
    PetscCall(MatCopy(other.K, problem->K, SUBSET_NONZERO_PATTERN));
    PetscCall(TimeSetUp(ksp, &again));
    PetscCall(MatCopy(given, problem->K, SAME_NONZERO_PATTERN));
    PetscCall(KSPDestroy(&ksp));
  }
  PetscCall(MatDestroy(&given));
  PetscCall(StokesProblemDestroy(&other));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "set-up: %.4f s; with new values %.4f s, %.2f of the first\n", first, again, again / first));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Counts all that PetscMalloc() hands out from the PC's creation on, its copy of the coordinates too. That needs -malloc_debug. */
static PetscErrorCode ReportMemory(const StokesProblem *problem)
{
  PetscLogDouble before, peak[2];
  MatInfo        info;
  KSP            ksp;
  PC             pc;

  PetscFunctionBeginUser;
  PetscCall(PetscMallocGetCurrentUsage(&before));
  PetscLogMemory = PETSC_TRUE; /* without it the peak is not followed */
  PetscCall(PetscMallocPushMaximumUsage(0));
  PetscCall(StokesCreateSolver(problem, PCSYMBOLMG, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetUp(pc));
  PetscCall(PetscMallocPopMaximumUsage(0, &peak[0]));
  PetscCall(PetscMallocGetCurrentUsage(&peak[1]));
  PetscCall(KSPDestroy(&ksp));
  for (int k = 0; k < 2; k++) peak[k] -= before;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, peak, 2, MPI_DOUBLE, MPI_SUM, PETSC_COMM_WORLD));
  PetscCall(MatGetInfo(problem->K, MAT_GLOBAL_SUM, &info));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "memory: peak %.0f bytes an unknown, %.2f of the matrix; %.0f bytes an unknown kept\n",
                        peak[0] / problem->numbering.size, peak[0] / (info.nz_used * (sizeof(PetscScalar) + sizeof(PetscInt))),
                        peak[1] / problem->numbering.size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* What PETSc has counted in the steps of all cycles so far. Moving the application's rows to the lattice is not among them. */
static PetscErrorCode CountCycles(PetscLogDouble sign, PetscEventPerfInfo *sum)
{
  static const char *const steps[] = {"SymbolMGSmooth", "SymbolMGRestrict", "SymbolMGProlong", "SymbolMGCoarse"};

  PetscFunctionBeginUser;
  for (size_t s = 0; s < PETSC_STATIC_ARRAY_LENGTH(steps); s++) {
    PetscEventPerfInfo info;
    PetscLogEvent      event;

    PetscCall(PetscLogEventGetId(steps[s], &event));
    PetscCall(PetscLogEventGetPerfInfo(0, event, &info));
    sum->flops += sign * info.flops;
    sum->numMessages += sign * info.numMessages;
    sum->messageLength += sign * info.messageLength;
    sum->numReductions += sign * info.numReductions;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The counts of one cycle and the time of the best of a few, and the iterations of a solve. */
static PetscErrorCode MeasureCycle(const StokesProblem *problem, PetscEventPerfInfo *one, PetscInt *iterations)
{
  KSP ksp;
  PC  pc;
  Vec x;

  PetscFunctionBeginUser;
  *one = (PetscEventPerfInfo){.time = PETSC_MAX_REAL};
  PetscCall(StokesCreateSolver(problem, PCSYMBOLMG, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(VecDuplicate(problem->b, &x));
  PetscCall(KSPSolve(ksp, problem->b, x));
  PetscCall(KSPGetIterationNumber(ksp, iterations));
  PetscCall(CountCycles(-1.0 / REPEATS, one));
  for (int r = 0; r < REPEATS; r++) {
    const double start = MPI_Wtime();

    PetscCall(PCApply(pc, problem->b, x));
    one->time = PetscMin(one->time, MPI_Wtime() - start);
  }
  PetscCall(CountCycles(1.0 / REPEATS, one));
  PetscCall(VecDestroy(&x));
  PetscCall(KSPDestroy(&ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* PETSc counts a message at both its ends. */
static PetscErrorCode ReportBusiest(const char what[], const PetscEventPerfInfo *info)
{
  PetscLogDouble most[3] = {info->numMessages / 2, info->messageLength / 2, info->numReductions};

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, most, 3, MPI_DOUBLE, MPI_MAX, PETSC_COMM_WORLD));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s on the busiest rank: %.0f messages, %.0f bytes, %.0f reductions\n", what, most[0], most[1], most[2]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReportMessages(const StokesProblem *problem)
{
  PetscEventPerfInfo one        = {0};
  PetscInt           iterations = 0;

  PetscFunctionBeginUser;
  PetscCall(MeasureCycle(problem, &one, &iterations));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%" PetscInt_FMT " iterations\n", iterations));
  PetscCall(ReportBusiest("one cycle", &one));
  for (int k = 0; k < 2; k++) {
    PetscLogEvent event;

    PetscCall(PetscLogEventGetId(k ? "KSPSolve" : "PCSetUp", &event));
    PetscCall(PetscLogEventGetPerfInfo(0, event, &one));
    PetscCall(ReportBusiest(k ? "the solve" : "the set-up", &one));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* a = b + s a on vectors far larger than the caches: two loads and a store a point. */
static PetscErrorCode MeasureBandwidth(PetscLogDouble *bytesPerSecond)
{
  const PetscInt n = 1 << 24;
  Vec            a, b;

  PetscFunctionBeginUser;
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, n, &a));
  PetscCall(VecDuplicate(a, &b));
  PetscCall(VecSet(b, 1));
  *bytesPerSecond = 0;
  for (int r = 0; r < REPEATS; r++) {
    PetscLogDouble start, end;

    PetscCall(PetscTime(&start));
    PetscCall(VecAXPY(a, 0.5, b));
    PetscCall(PetscTime(&end));
    *bytesPerSecond = PetscMax(*bytesPerSecond, 3.0 * sizeof(PetscScalar) * n / (end - start));
  }
  PetscCall(VecDestroy(&a));
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Twelve independent chains of multiply-adds hide their latency. */
#define DEFINE_PEAK(name, attribute, lanes)                                                                                                                    \
  static attribute PetscLogDouble name(void)                                                                                                                   \
  {                                                                                                                                                            \
    typedef double  Vector __attribute__((vector_size((lanes) * sizeof(double))));                                                                             \
    volatile double seed   = 0.5;                                                                                                                              \
    const Vector    factor = seed + (Vector){0};                                                                                                               \
    Vector          sum[12];                                                                                                                                   \
    const double    start = MPI_Wtime();                                                                                                                       \
    for (int c = 0; c < 12; c++) sum[c] = factor * (double)c;                                                                                                  \
    for (int i = 0; i < 10000000; i++) _Pragma("GCC unroll 12") for (int c = 0; c < 12; c++) sum[c] = sum[c] * factor + factor;                                \
    for (int c = 0; c < 12; c++) seed += sum[c][0] + sum[c][(lanes)-1];                                                                                        \
    return 2e7 * 12 * (lanes) / (MPI_Wtime() - start);                                                                                                         \
  }

DEFINE_PEAK(PeakPortable, , 2)
#if defined(__x86_64__)
DEFINE_PEAK(PeakAVX2, __attribute__((target("avx2,fma"))), 4)
DEFINE_PEAK(PeakAVX512, __attribute__((target("avx512f,fma"))), 8)
#endif

static PetscErrorCode ReportKernels(const StokesProblem *problem, const char name[], PetscLogDouble peak)
{
  PetscEventPerfInfo one = {0};
  PetscInt           iterations;

  PetscFunctionBeginUser;
  PetscCall(PetscOptionsSetValue(NULL, "-pc_symbolmg_kernels", name));
  PetscCall(MeasureCycle(problem, &one, &iterations));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%-8s kernels: %5.1f ns an unknown a cycle, %5.1f Gflop/s, %2.0f%% of their peak of %.0f\n", name,
                        1e9 * one.time / problem->local_rows, 1e-9 * one.flops / one.time, 100 * one.flops / one.time / peak, 1e-9 * peak));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReportMachine(const StokesProblem *problem)
{
  PetscLogDouble bandwidth = 0;

  PetscFunctionBeginUser;
#if defined(__x86_64__)
  if (__builtin_cpu_supports("avx512f")) PetscCall(ReportKernels(problem, "avx512", PeakAVX512()));
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) PetscCall(ReportKernels(problem, "avx2", PeakAVX2()));
#endif
  PetscCall(ReportKernels(problem, "portable", PeakPortable()));
  PetscCall(MeasureBandwidth(&bandwidth));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "memory bandwidth of one core: %.1f GB/s\n", 1e-9 * bandwidth));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  StokesProblem  problem;
  PetscLogDouble tracked;
  PetscMPIInt    ranks;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PetscLogDefaultBegin());
  PetscCall(PCSymbolMGInitializePackage());
  PetscCallMPI(MPI_Comm_size(PETSC_COMM_WORLD, &ranks));
  PetscCall(StokesProblemCreateFromOptions(PETSC_COMM_WORLD, &problem));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%" PetscInt_FMT " unknowns on %d rank(s)\n", problem.numbering.size, ranks));
  PetscCall(PetscMallocGetCurrentUsage(&tracked));
  if (tracked > 0) PetscCall(ReportMemory(&problem));
  else if (ranks > 1) PetscCall(ReportMessages(&problem));
  else {
    PetscCall(ReportSetUps(&problem));
    PetscCall(ReportMachine(&problem));
  }
  PetscCall(StokesProblemDestroy(&problem));
  PetscCall(PetscFinalize());
  return 0;
}
