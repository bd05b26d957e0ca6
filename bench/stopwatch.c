/*
  Preloaded into an unmodified PETSc program, it times the first KSPSetUp() and KSPSolve() that the program or its SNES calls,
  and prints: stopwatch CONVERGED ITERATIONS TRUE-RESIDUAL SECONDS. -log_view would count nested set-ups twice.
*/
#define _GNU_SOURCE /* NOLINT: the C library's switch for RTLD_NEXT */
#include <dlfcn.h>
#include <petscksp.h>
#include <petsctime.h>
#include "sys/compat.h"

static struct {
  PetscInt       open; /* calls */
  PetscLogDouble seconds;
  PetscBool      reported;
} watch;

static PetscErrorCode Start(void)
{
  return watch.open++ ? PETSC_SUCCESS : PetscTimeSubtract(&watch.seconds);
}

static PetscErrorCode Stop(void)
{
  return --watch.open ? PETSC_SUCCESS : PetscTimeAdd(&watch.seconds);
}

PetscErrorCode KSPSetUp(KSP ksp)
{
  PetscErrorCode (*const real)(KSP) = (PetscErrorCode(*)(KSP))dlsym(RTLD_NEXT, __func__);

  PetscFunctionBeginUser;
  PetscCall(Start());
  PetscCall(real(ksp));
  PetscCall(Stop());
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode KSPSolve(KSP ksp, Vec b, Vec x)
{
  PetscErrorCode (*const real)(KSP, Vec, Vec) = (PetscErrorCode(*)(KSP, Vec, Vec))dlsym(RTLD_NEXT, __func__);
  KSPConvergedReason reason;
  PetscInt           iterations;
  PetscReal          size[2];
  Mat                K;
  Vec                residual;

  PetscFunctionBeginUser;
  PetscCall(Start());
  PetscCall(real(ksp, b, x));
  PetscCall(Stop());
  if (watch.open || watch.reported) PetscFunctionReturn(PETSC_SUCCESS);
  watch.reported = PETSC_TRUE;
  PetscCall(KSPGetConvergedReason(ksp, &reason));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(KSPGetOperators(ksp, &K, NULL));
  PetscCall(VecDuplicate(b, &residual));
  PetscCall(MatResidual(K, b, x, residual));
  for (int k = 0; k < 2; k++) PetscCall(VecNorm(k ? residual : b, NORM_2, &size[k]));
  PetscCall(VecDestroy(&residual));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "stopwatch %d %" PetscInt_FMT " %.1e %.4f\n", reason > 0, iterations, (double)(size[1] / size[0]), watch.seconds));
  PetscFunctionReturn(PETSC_SUCCESS);
}
