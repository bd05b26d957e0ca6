/*
  PETSc takes an attached null space out of the solution only when it preconditions on the left, so on the right that is done here.
  Rotations in a curved shell are null only as far as the mesh is round, and must go all the same. One that is plainly false stays in.
*/
#include "solve/solve.h"
#include "sys/vec.h"

/*
  A wall or an outflow resists a false null vector about as much as it would noise, and a faceted wall resists a rotation by the angle
  between its facets. Beyond this share of the former, or of the right-hand side for the solution's own part, a null space is false.
*/
#define PLAINLY 0.2

static PetscErrorCode Multiply(PC pc, PetscBool transpose, Vec x, Vec y)
{
  return (transpose ? MatMultTranspose : MatMult)(pc->mat, x, y);
}

static PetscErrorCode GetNullSpace(PC pc, PetscBool transpose, MatNullSpace *null)
{
  return (transpose ? MatGetTransposeNullSpace : MatGetNullSpace)(pc->mat, null);
}

/* What must be added to x to take the null space out of it. */
static PetscErrorCode Extract(MatNullSpace null, Vec x, Vec part)
{
  PetscFunctionBegin;
  PetscCall(VecCopy(x, part));
  PetscCall(MatNullSpaceRemove(null, part));
  PetscCall(VecAXPY(part, -1, x));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The largest residual of x in any equilibrated row. */
static PetscErrorCode MeasureResistance(PC pc, const PC_SymbolMG *data, PetscBool transpose, Vec x, Vec work, PetscReal *largest)
{
  PetscFunctionBegin;
  PetscCall(Multiply(pc, transpose, x, work));
  PetscCall(SMGVecScaleEntries(work, data->solver.weight[transpose], PETSC_FALSE, work));
  PetscCall(VecNorm(work, NORM_INFINITY, largest));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether x moves unknowns that Dirichlet rows hold, which have no weight. */
static PetscErrorCode MovesFixed(const SMGConstraints *c, Vec x, PetscBool *moves)
{
  const PetscScalar *value;
  PetscReal          fixed = 0, all;

  PetscFunctionBegin;
  PetscCall(VecNorm(x, NORM_INFINITY, &all));
  PetscCall(VecGetArrayRead(x, &value));
  for (PetscInt k = 0; k < c->nfixed; k++)
    if (c->inverse[k] != 0) fixed = PetscMax(fixed, PetscAbsScalar(value[c->fixed[k]]));
  PetscCall(VecRestoreArrayRead(x, &value));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &fixed, 1, MPIU_REAL, MPI_MAX, PetscObjectComm((PetscObject)x)));
  *moves = (PetscBool)(fixed > PLAINLY * all);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGInspectNullSpace(PC pc, const PC_SymbolMG *data, PetscBool transpose, PetscBool *attached, PetscBool *belied)
{
  PetscReal    smooth, rough;
  MatNullSpace null;
  Vec          noise, member, work;

  PetscFunctionBegin;
  PetscCall(GetNullSpace(pc, transpose, &null));
  *attached = (PetscBool)(null != NULL);
  *belied   = PETSC_FALSE;
  if (!null) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatCreateVecs(pc->mat, &noise, &work));
  PetscCall(VecDuplicate(noise, &member));
  PetscCall(SMGVecSetNoise(noise, 0));
  PetscCall(Extract(null, noise, member));
  PetscCall(MovesFixed(&data->solver.constraints, member, belied));
  PetscCall(MeasureResistance(pc, data, transpose, member, work, &smooth));
  PetscCall(SMGVecScaleEntries(member, noise, PETSC_FALSE, member));
  PetscCall(MeasureResistance(pc, data, transpose, member, work, &rough));
  if (smooth > PLAINLY * rough) *belied = PETSC_TRUE;
  PetscCall(VecDestroy(&noise));
  PetscCall(VecDestroy(&member));
  PetscCall(VecDestroy(&work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* For a removal that changes the residual by `harm`, more than the solve's accuracy. Either way, the user is told. */
static PetscErrorCode DecideAndWarn(KSP ksp, PC pc, PC_SymbolMG *data, PetscBool transpose, PetscReal harm, PetscBool *removes)
{
  char      text[SMG_TEXT];
  PetscBool attached, belied;
  PetscReal size;
  Vec       b;

  PetscFunctionBegin;
  PetscCall(KSPGetRhs(ksp, &b));
  PetscCall(VecNorm(b, NORM_2, &size));
  PetscCall(SMGInspectNullSpace(pc, data, transpose, &attached, &belied));
  *removes = (PetscBool)(!belied && harm <= PLAINLY * size);
  PetscCall(PetscSNPrintf(
    text, sizeof(text),
    *removes
      ? "the attached null space is only nearly null. It is taken out of the solution, which leaves a residual of %.2g of the right-hand side"
      : "the attached null space is not one of this matrix, and stays in the solution: taking it out would leave a residual of %.2g of the right-hand side. Check the boundary conditions, or do not attach it",
    (double)SMGRatio(harm, size)));
  if (!*removes || harm > SMGKrylovAccuracy(ksp)) PetscCall(SMGAdvise(pc, data, SMG_ADVICE_NULL_SPACE, text));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGRemoveNullSpace(KSP ksp, PC pc, PC_SymbolMG *data, const SMGSolveSettings *settings)
{
  PetscBool    removes = PETSC_TRUE;
  PetscReal    harm;
  MatNullSpace null;
  Vec          x, part, image;

  PetscFunctionBegin;
  PetscCall(GetNullSpace(pc, settings->transpose, &null));
  if (!null) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(KSPGetSolution(ksp, &x));
  PetscCall(VecDuplicate(x, &part));
  PetscCall(VecDuplicate(x, &image));
  PetscCall(Extract(null, x, part));
  PetscCall(Multiply(pc, settings->transpose, part, image));
  PetscCall(VecNorm(image, NORM_2, &harm));
  if (!settings->untested && harm > 0.1 * SMGKrylovAccuracy(ksp)) PetscCall(DecideAndWarn(ksp, pc, data, settings->transpose, harm, &removes));
  if (removes) PetscCall(VecAXPY(x, 1, part));
  PetscCall(VecDestroy(&part));
  PetscCall(VecDestroy(&image));
  PetscFunctionReturn(PETSC_SUCCESS);
}
