#include <petsctime.h>
#include "measure.h"

PetscErrorCode StokesCreateBareSolver(const StokesProblem *problem, KSP *ksp)
{
  PetscFunctionBeginUser;
  PetscCall(KSPCreate(problem->comm, ksp));
  PetscCall(KSPSetOperators(*ksp, problem->K, problem->K));
  PetscCall(KSPSetTolerances(*ksp, STOKES_TOLERANCE, 0, PETSC_DEFAULT, 200));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StokesCreateSolver(const StokesProblem *problem, PCType type, KSP *ksp)
{
  PC pc;

  PetscFunctionBeginUser;
  PetscCall(StokesCreateBareSolver(problem, ksp));
  PetscCall(KSPGetPC(*ksp, &pc));
  PetscCall(PCSetType(pc, type));
  PetscCall(KSPSetFromOptions(*ksp));
  PetscCall(StokesProblemDescribe(problem, pc));
#if defined(PETSC_HAVE_MUMPS)
  /* PETSc's own LU does not pivot, and so stops at the zero pressure block. */
  PetscBool chosen;

  PetscCall(PetscOptionsHasName(NULL, NULL, "-pc_factor_mat_solver_type", &chosen));
  if (!chosen) PetscCall(PCFactorSetMatSolverType(pc, MATSOLVERMUMPS));
#endif
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Waits for every rank, then gives the seconds since *clock and resets it. */
static PetscErrorCode Lap(MPI_Comm comm, PetscLogDouble *clock, PetscLogDouble *seconds)
{
  const PetscLogDouble start = *clock;

  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Barrier(comm));
  PetscCall(PetscTime(clock));
  if (seconds) *seconds = *clock - start;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode TrueResidual(const StokesProblem *problem, Vec x, PetscReal *relative)
{
  Vec       r;
  PetscReal r_norm, b_norm;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(x, &r));
  PetscCall(MatResidual(problem->K, problem->b, x, r));
  PetscCall(VecNorm(r, NORM_2, &r_norm));
  PetscCall(VecNorm(problem->b, NORM_2, &b_norm));
  *relative = r_norm / b_norm;
  PetscCall(VecDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StokesSolve(const StokesProblem *problem, KSP ksp, Vec x, StokesOutcome *outcome)
{
  PetscLogDouble clock = 0;

  PetscFunctionBeginUser;
  PetscCall(Lap(problem->comm, &clock, NULL));
  PetscCall(KSPSetUp(ksp));
  PetscCall(Lap(problem->comm, &clock, &outcome->setup_seconds));
  PetscCall(KSPSolve(ksp, problem->b, x));
  PetscCall(Lap(problem->comm, &clock, &outcome->solve_seconds));
  PetscCall(KSPGetIterationNumber(ksp, &outcome->iterations));
  PetscCall(KSPGetConvergedReason(ksp, &outcome->reason));
  PetscCall(KSPGetTolerances(ksp, &outcome->tolerance, NULL, NULL, NULL));
  PetscCall(TrueResidual(problem, x, &outcome->residual));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode StokesTimeMatMult(const StokesProblem *problem, PetscLogDouble *seconds)
{
  PetscLogDouble clock = 0, lap;
  Vec            y;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(problem->b, &y));
  PetscCall(Lap(problem->comm, &clock, NULL));
  for (PetscInt repeat = 0; repeat < 10; repeat++) {
    PetscCall(MatMult(problem->K, problem->b, y));
    PetscCall(Lap(problem->comm, &clock, &lap));
    if (repeat == 0 || lap < *seconds) *seconds = lap;
  }
  PetscCall(VecDestroy(&y));
  PetscFunctionReturn(PETSC_SUCCESS);
}
