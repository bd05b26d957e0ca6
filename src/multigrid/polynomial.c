/*
  The polynomial is the one that GMRES finds for noise, so it suits the spectrum wherever in the complex plane that lies. An application
  repeats Arnoldi's recurrence with the coefficients that it had then. The operator is S K, where S holds the signs of the diagonal.
*/
#include "multigrid/polynomial.h"
#include "sys/vec.h"
#include <petscblaslapack.h>

/* As many vectors as PETSc's GMRES keeps. */
#define MOST_STEPS SMG_POLYNOMIAL_DEGREE
/* The recurrence magnifies rounding by about as much as it has gained, so it ends once a new vector is this small. */
#define EXHAUSTED 1e-4

typedef struct {
  PetscInt    steps;
  PetscScalar hessenberg[MOST_STEPS][MOST_STEPS + 1]; /* by column */
  PetscScalar coefficient[MOST_STEPS + 1];            /* of each basis vector in the result */
  Vec         sign, *basis;
  Mat         K;
} Polynomial;

/* Basis vector j + 1, before it is orthogonalised. */
static PetscErrorCode Multiply(const Polynomial *p, PetscBool transposed, PetscInt j)
{
  PetscFunctionBegin;
  PetscCall((transposed ? MatMultTranspose : MatMult)(p->K, p->basis[j], p->basis[j + 1]));
  PetscCall(VecPointwiseMult(p->basis[j + 1], p->basis[j + 1], p->sign));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SubtractEarlier(const Polynomial *p, PetscInt j)
{
  PetscScalar minus[MOST_STEPS];

  PetscFunctionBegin;
  for (PetscInt i = 0; i <= j; i++) minus[i] = -p->hessenberg[j][i];
  PetscCall(VecMAXPY(p->basis[j + 1], j + 1, minus, p->basis));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The transpose of p(S K) S is p(S K') S. */
static PetscErrorCode Evaluate(PC pc, PetscBool transposed, Vec b, Vec x)
{
  Polynomial *p;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &p));
  PetscCall(VecPointwiseMult(p->basis[0], b, p->sign));
  for (PetscInt j = 0; j + 1 < p->steps; j++) {
    PetscCall(Multiply(p, transposed, j));
    PetscCall(SubtractEarlier(p, j));
    PetscCall(VecScale(p->basis[j + 1], 1 / p->hessenberg[j][j + 1]));
  }
  PetscCall(VecZeroEntries(x));
  PetscCall(VecMAXPY(x, p->steps, p->coefficient, p->basis));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Apply(PC pc, Vec b, Vec x)
{
  return Evaluate(pc, PETSC_FALSE, b, x);
}

static PetscErrorCode ApplyTranspose(PC pc, Vec b, Vec x)
{
  return Evaluate(pc, PETSC_TRUE, b, x);
}

static PetscErrorCode View(PC pc, PetscViewer viewer)
{
  Polynomial *p;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &p));
  PetscCall(PetscViewerASCIIPrintf(viewer, "  a fixed polynomial, of %" PetscInt_FMT " GMRES steps\n", p->steps));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(PC pc)
{
  Polynomial *p;

  PetscFunctionBegin;
  PetscCall(PCShellGetContext(pc, &p));
  PetscCall(VecDestroy(&p->sign));
  PetscCall(VecDestroyVecs(MOST_STEPS + 1, &p->basis));
  PetscCall(PetscFree(p));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Start(const Polynomial *p)
{
  PetscScalar *sign;
  PetscInt     n;

  PetscFunctionBegin;
  PetscCall(MatGetDiagonal(p->K, p->sign));
  PetscCall(VecGetLocalSize(p->sign, &n));
  PetscCall(VecGetArray(p->sign, &sign));
  for (PetscInt i = 0; i < n; i++) sign[i] = sign[i] < 0 ? -1 : 1;
  PetscCall(VecRestoreArray(p->sign, &sign));
  PetscCall(SMGVecSetNoise(p->basis[0], 0));
  PetscCall(VecNormalize(p->basis[0], NULL));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode RunArnoldi(Polynomial *p)
{
  PetscReal size = 1;

  PetscFunctionBegin;
  for (PetscInt j = 0; j < MOST_STEPS && size > EXHAUSTED; j++, p->steps++) {
    PetscCall(Multiply(p, PETSC_FALSE, j));
    PetscCall(VecMDot(p->basis[j + 1], j + 1, p->basis, p->hessenberg[j]));
    PetscCall(SubtractEarlier(p, j));
    PetscCall(VecNormalize(p->basis[j + 1], &size));
    p->hessenberg[j][j + 1] = size;
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The combination of the basis that leaves the least residual of the noise. */
static PetscErrorCode Minimise(Polynomial *p)
{
  const PetscBLASInt columns = (PetscBLASInt)p->steps, rows = columns + 1, leading = MOST_STEPS + 1, one = 1, room = 2 * MOST_STEPS;
  PetscScalar        factors[MOST_STEPS][MOST_STEPS + 1], work[2 * MOST_STEPS];
  PetscBLASInt       info;

  PetscFunctionBegin;
  PetscCall(PetscMemcpy(factors, p->hessenberg, sizeof(factors)));
  p->coefficient[0] = 1;
  PetscCallBLAS("LAPACKgels", LAPACKgels_("N", &rows, &columns, &one, &factors[0][0], &leading, p->coefficient, &leading, work, &room, &info));
  PetscCheck(!info, PETSC_COMM_SELF, PETSC_ERR_LIB, "LAPACK's gels failed with %d on the coarsest level. Let that level be factored", (int)info);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGMakePolynomialPC(PC pc)
{
  Polynomial *p;

  PetscFunctionBegin;
  PetscCall(PetscNew(&p));
  PetscCall(PCSetType(pc, PCSHELL));
  PetscCall(PCShellSetContext(pc, p));
  PetscCall(PCShellSetDestroy(pc, Destroy));
  PetscCall(PCShellSetName(pc, "polynomial"));
  PetscCall(PCShellSetApply(pc, Apply));
  PetscCall(PCShellSetApplyTranspose(pc, ApplyTranspose));
  PetscCall(PCShellSetView(pc, View));
  PetscCall(PCGetOperators(pc, &p->K, NULL));
  PetscCall(MatCreateVecs(p->K, &p->sign, NULL));
  PetscCall(VecDuplicateVecs(p->sign, MOST_STEPS + 1, &p->basis));
  PetscCall(Start(p));
  PetscCall(RunArnoldi(p));
  PetscCall(Minimise(p));
  PetscFunctionReturn(PETSC_SUCCESS);
}
