static const char help[] = "Solves Stokes flow in the unit square with symbolmg.\n\
  -flow paper|cavity|manufactured|obstacle\n\
                                   the paper's walls with a swirling force, a lid-driven cavity, a known solution, or a channel past a disc\n\
  -cells 64                        pressure cells a side\n\
  -refinements 0                   solve again so many times, each with twice the cells a side\n\
  -vtk file.vts                    write the last solution\n\
Try also -ksp_monitor, -ksp_view and -log_view.\n\n";

#include <pcsymbolmg.h>
#include <petsctime.h>
#include "stokes.h"

/* All that symbolmg asks of a program: the DM, from which it reads the fields and their grids, and the PC type. */
static PetscErrorCode CreateSolver(const Grids *grids, Mat K, KSP *ksp)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(KSPCreate(PETSC_COMM_WORLD, ksp));
  PetscCall(KSPSetOperators(*ksp, K, K));
  PetscCall(KSPSetDM(*ksp, grids->both));
  /* The DM describes the system but does not compute it. */
#if PETSC_VERSION_LT(3, 25, 0)
  PetscCall(KSPSetDMActive(*ksp, PETSC_FALSE));
#else
  PetscCall(KSPSetDMActive(*ksp, KSP_DMACTIVE_ALL, PETSC_FALSE));
#endif
  PetscCall(KSPGetPC(*ksp, &pc));
  PetscCall(PCSetType(pc, PCSYMBOLMG));
  PetscCall(KSPSetTolerances(*ksp, 1e-8, PETSC_DEFAULT, PETSC_DEFAULT, 100));
  PetscCall(KSPSetErrorIfNotConverged(*ksp, PETSC_TRUE));
  PetscCall(KSPSetFromOptions(*ksp));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* |b - K x| / |b|, computed afresh instead of taken from the solver */
static PetscErrorCode TrueResidual(Mat K, Vec b, Vec x, PetscReal *relative)
{
  Vec       r;
  PetscReal b_norm;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(b, &r));
  PetscCall(MatResidual(K, b, x, r));
  PetscCall(VecNorm(r, NORM_2, relative));
  PetscCall(VecNorm(b, NORM_2, &b_norm));
  *relative /= b_norm;
  PetscCall(VecDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Solve(const Grids *grids, const Flow *flow, Vec *x)
{
  PetscLogDouble    clock[4];
  PetscInt          unknowns, iterations;
  PetscReal         residual;
  PetscBool         ours;
  PCSymbolMGBackend backend = PC_SYMBOLMG_BACKEND_AUTO;
  KSP               ksp;
  PC                pc;
  Mat               K;
  Vec               b;

  PetscFunctionBeginUser;
  PetscCall(PetscTime(&clock[0]));
  PetscCall(AssembleSystem(grids, flow, &K, &b));
  PetscCall(VecDuplicate(b, x));
  PetscCall(PetscTime(&clock[1]));
  PetscCall(CreateSolver(grids, K, &ksp));
  PetscCall(KSPSetUp(ksp));
  PetscCall(PetscTime(&clock[2]));
  PetscCall(KSPSolve(ksp, b, *x));
  PetscCall(PetscTime(&clock[3]));

  PetscCall(VecGetSize(b, &unknowns));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(TrueResidual(K, b, *x, &residual));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "%s: cells %" PetscInt_FMT "  unknowns %" PetscInt_FMT "  iterations %" PetscInt_FMT "  true residual %.2e\n",
                        flow->name, grids->cells, unknowns, iterations, (double)residual));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PetscObjectTypeCompare((PetscObject)pc, PCSYMBOLMG, &ours));
  if (ours) PetscCall(PCSymbolMGGetBackend(pc, &backend));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  assembly %.3f s  set-up %.3f s  solve %.3f s%s\n", clock[1] - clock[0], clock[2] - clock[1], clock[3] - clock[2],
                        backend == PC_SYMBOLMG_BACKEND_STENCIL ? "  on stencils" : ""));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(MatDestroy(&K));
  PetscCall(VecDestroy(&b));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* previous holds the errors on the grid before, or zeros, and receives this grid's. */
static PetscErrorCode ReportErrors(const Grids *grids, const Flow *flow, Vec x, PetscReal previous[2])
{
  const char *const names[2] = {"velocity", "pressure"};
  PetscReal         errors[2];

  PetscFunctionBeginUser;
  PetscCall(MeasureErrors(grids, flow, x, errors));
  for (PetscInt f = 0; f < 2; f++) {
    PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  %s-error %.3e", names[f], (double)errors[f]));
    if (previous[f] > 0) PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  %s-order %.2f", names[f], (double)PetscLog2Real(previous[f] / errors[f])));
    previous[f] = errors[f];
  }
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "\n"));
  PetscFunctionReturn(PETSC_SUCCESS);
}

int main(int argc, char **argv)
{
  const Flow *flow;
  PetscInt    cells = 64, refinements = 0;
  PetscReal   errors[2] = {0, 0};
  char        vtk[PETSC_MAX_PATH_LEN];
  PetscBool   write_vtk;

  PetscCall(PetscInitialize(&argc, &argv, NULL, help));
  PetscCall(PCSymbolMGInitializePackage());
  PetscCall(FlowFromOptions(&flow));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-cells", &cells, NULL));
  PetscCall(PetscOptionsGetInt(NULL, NULL, "-refinements", &refinements, NULL));
  PetscCall(PetscOptionsGetString(NULL, NULL, "-vtk", vtk, sizeof(vtk), &write_vtk));
  PetscCheck(cells >= 2 && refinements >= 0, PETSC_COMM_WORLD, PETSC_ERR_ARG_OUTOFRANGE, "-cells must be at least 2 and -refinements at least 0");

  for (PetscInt r = 0; r <= refinements; r++, cells *= 2) {
    Grids grids;
    Vec   x;

    PetscCall(GridsCreate(PETSC_COMM_WORLD, cells, &grids));
    PetscCall(Solve(&grids, flow, &x));
    if (flow->exact) PetscCall(ReportErrors(&grids, flow, x, errors));
    if (write_vtk && r == refinements) {
      PetscCall(WriteVTK(&grids, x, vtk));
      PetscCall(PetscPrintf(PETSC_COMM_WORLD, "  wrote %s\n", vtk));
    }
    PetscCall(VecDestroy(&x));
    PetscCall(GridsDestroy(&grids));
  }
  PetscCall(PetscFinalize());
  return 0;
}
