/* The inverse of S = -D A^-1 G is taken as -L^-1 (D W A W G) L^-1, where L = D W G. W is the inverse root of diag(A), and so of the viscosity. */
#include "bfbt.h"

typedef struct {
  Mat A, D, WG;
  Vec W, velocity[2], pressure;
  PC  poisson;
} Bfbt;

static PetscErrorCode Apply(PC shell, Vec b, Vec x)
{
  Bfbt *s;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(shell, &s));
  PetscCall(PCApply(s->poisson, b, x));
  PetscCall(MatMult(s->WG, x, s->velocity[0]));
  PetscCall(MatMult(s->A, s->velocity[0], s->velocity[1]));
  PetscCall(VecPointwiseMult(s->velocity[1], s->velocity[1], s->W));
  PetscCall(MatMult(s->D, s->velocity[1], s->pressure));
  PetscCall(PCApply(s->poisson, s->pressure, x));
  PetscCall(VecScale(x, -1));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(PC shell)
{
  Bfbt *s;

  PetscFunctionBeginUser;
  PetscCall(PCShellGetContext(shell, &s));
  PetscCall(MatDestroy(&s->WG));
  PetscCall(VecDestroy(&s->W));
  for (int k = 0; k < 2; k++) PetscCall(VecDestroy(&s->velocity[k]));
  PetscCall(VecDestroy(&s->pressure));
  PetscCall(PCDestroy(&s->poisson));
  PetscCall(PetscFree(s));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A slightly heavier diagonal keeps the coarsest solve going past the constant. */
static PetscErrorCode CreatePoisson(Bfbt *s)
{
  Mat L;

  PetscFunctionBeginUser;
  PetscCall(MatMatMult(s->D, s->WG, MAT_INITIAL_MATRIX, PETSC_DEFAULT, &L));
  PetscCall(MatGetDiagonal(L, s->pressure));
  PetscCall(VecScale(s->pressure, 1e-10));
  PetscCall(MatDiagonalSet(L, s->pressure, ADD_VALUES));
  PetscCall(PCCreate(PetscObjectComm((PetscObject)L), &s->poisson));
  PetscCall(PCSetOptionsPrefix(s->poisson, "bfbt_"));
  PetscCall(PCSetOperators(s->poisson, L, L));
  PetscCall(PCSetFromOptions(s->poisson));
  PetscCall(PCSetUp(s->poisson));
  PetscCall(MatDestroy(&L));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode BfbtAttach(PC shell)
{
  Mat   S, G;
  Bfbt *s;

  PetscFunctionBeginUser;
  PetscCall(PetscNew(&s));
  PetscCall(PCGetOperators(shell, &S, NULL));
  PetscCall(MatSchurComplementGetSubMatrices(S, &s->A, NULL, &G, &s->D, NULL));
  PetscCall(MatCreateVecs(G, &s->pressure, &s->W));
  for (int k = 0; k < 2; k++) PetscCall(VecDuplicate(s->W, &s->velocity[k]));
  PetscCall(MatGetDiagonal(s->A, s->W));
  PetscCall(VecSqrtAbs(s->W));
  PetscCall(VecReciprocal(s->W));
  PetscCall(MatDuplicate(G, MAT_COPY_VALUES, &s->WG));
  PetscCall(MatDiagonalScale(s->WG, s->W, NULL));
  PetscCall(CreatePoisson(s));
  PetscCall(PCShellSetContext(shell, s));
  PetscCall(PCShellSetApply(shell, Apply));
  PetscCall(PCShellSetDestroy(shell, Destroy));
  PetscFunctionReturn(PETSC_SUCCESS);
}
