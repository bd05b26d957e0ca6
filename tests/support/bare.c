#include "bare.h"

PetscErrorCode BareCreate(PetscInt rows, PetscInt width, PetscInt velocities, BareSystem *system)
{
  PetscFunctionBeginUser;
  *system = (BareSystem){.velocities = velocities};
  width   = PetscMin(width, rows);
  PetscCall(MatCreateAIJ(PETSC_COMM_WORLD, PETSC_DECIDE, PETSC_DECIDE, rows, rows, width, NULL, width, NULL, &system->K));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BareFinish(BareSystem *system, PetscInt count, const PetscInt fixed[])
{
  PetscFunctionBeginUser;
  for (PetscInt k = 0; k < count; k++) PetscCall(MatSetValue(system->K, fixed[k], fixed[k], 1, ADD_VALUES));
  PetscCall(MatAssemblyBegin(system->K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(system->K, MAT_FINAL_ASSEMBLY));
  /* Later versions of PETSc would set the diagonal only if every row stored one. */
  PetscCall(MatZeroRowsColumns(system->K, count, fixed, 0, NULL, NULL));
  for (PetscInt k = 0; k < count; k++) PetscCall(MatSetValue(system->K, fixed[k], fixed[k], 1, INSERT_VALUES));
  PetscCall(MatAssemblyBegin(system->K, MAT_FINAL_ASSEMBLY));
  PetscCall(MatAssemblyEnd(system->K, MAT_FINAL_ASSEMBLY));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ExpectAnswer(const BareSystem *system, Vec exact, Vec b, Vec x)
{
  PetscReal norm[2];
  PetscInt  first, end;
  Vec       r;

  PetscFunctionBeginUser;
  PetscCall(VecDuplicate(b, &r));
  PetscCall(MatResidual(system->K, b, x, r));
  PetscCall(VecNorm(r, NORM_2, &norm[0]));
  PetscCall(VecNorm(b, NORM_2, &norm[1]));
  PetscCall(Expect(norm[0] <= STOKES_TOLERANCE * norm[1], "A residual of %.1e", (double)(norm[0] / norm[1])));
  PetscCall(VecWAXPY(r, -1, exact, x));
  PetscCall(VecGetOwnershipRange(r, &first, &end));
  for (PetscInt i = PetscMax(first, system->velocities); i < end; i++) PetscCall(VecSetValue(r, i, 0, INSERT_VALUES));
  PetscCall(VecAssemblyBegin(r));
  PetscCall(VecAssemblyEnd(r));
  PetscCall(VecNorm(r, NORM_INFINITY, &norm[0]));
  PetscCall(Expect(norm[0] < 1e-4, "An error of %.1e in the velocity", (double)norm[0]));
  PetscCall(VecDestroy(&r));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BareExpectSolves(BareSystem *system, PetscInt most, const char text[])
{
  PetscInt first, end, iterations;
  Vec      exact, b, x;
  KSP      ksp;
  PC       pc;

  PetscFunctionBeginUser;
  PetscCall(MatCreateVecs(system->K, &exact, &b));
  PetscCall(VecDuplicate(b, &x));
  PetscCall(VecGetOwnershipRange(exact, &first, &end));
  for (PetscInt i = first; i < end; i++) PetscCall(VecSetValue(exact, i, 1 + StokesRandom(1, i), INSERT_VALUES));
  PetscCall(VecAssemblyBegin(exact));
  PetscCall(VecAssemblyEnd(exact));
  PetscCall(MatMult(system->K, exact, b));
  PetscCall(StokesCreateBareSolver(&(StokesProblem){.comm = PETSC_COMM_WORLD, .K = system->K}, &ksp));
  PetscCall(KSPGetPC(ksp, &pc));
  PetscCall(PCSetType(pc, PCSYMBOLMG));
  PetscCall(KSPSetFromOptions(ksp));
  if (system->describe) PetscCall(system->describe(pc));
  PetscCall(KSPSolve(ksp, b, x));
  PetscCall(ExpectLittleFactored(pc, USUAL_SHARE));
  PetscCall(KSPGetIterationNumber(ksp, &iterations));
  PetscCall(Expect(iterations <= most, "%" PetscInt_FMT " iterations, not at most %" PetscInt_FMT, iterations, most));
  PetscCall(ExpectAnswer(system, exact, b, x));
  PetscCall(ExpectInView(pc, text));
  PetscCall(KSPDestroy(&ksp));
  PetscCall(VecDestroy(&exact));
  PetscCall(VecDestroy(&b));
  PetscCall(VecDestroy(&x));
  PetscCall(MatDestroy(&system->K));
  PetscFunctionReturn(PETSC_SUCCESS);
}
