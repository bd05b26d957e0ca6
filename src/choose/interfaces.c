/* Finds jumps in viscosity from the diagonal of A. */
#include "choose/measure.h"
#include "choose/ties.h"
#include "sys/memory.h"

/* Well above what the points of one element differ by at constant viscosity. */
#define JUMP 50
/* Staggered couplings stay below 0.35 unless a shear point is stiffer than its cells. */
#define STIFF_SHEAR 0.6

/* Zero but for free velocities. */
static PetscReal Inverse(const SMGCsr *csr, const SMGUnknowns *u, const PetscScalar weight[], PetscInt row)
{
  if (!SMGLabelIsFreeVelocity(u->label[row])) return 0;
  if (weight) return weight[row];

  const PetscReal diagonal = PetscAbsScalar(SMGCsrDiagonal(csr, row));

  return diagonal > 0 ? 1 / diagonal : 0;
}

static PetscErrorCode HasContrast(const SMGCsr *csr, const SMGUnknowns *u, const PetscScalar weight[], PetscBool *has)
{
  PetscReal least = PETSC_MAX_REAL, greatest = 0, extreme[2];

  PetscFunctionBegin;
  for (PetscInt i = 0; i < u->n; i++) {
    const PetscReal inverse = Inverse(csr, u, weight, i);

    if (PetscUnlikely(inverse < least && inverse > 0)) least = inverse;
    if (PetscUnlikely(inverse > greatest)) greatest = inverse;
  }
  PetscCallMPI(MPI_Allreduce(((PetscReal[2]){-least, greatest}), extreme, 2, MPIU_REAL, MPI_MAX, csr->comm));
  *has = (PetscBool)(extreme[1] / JUMP > -extreme[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool SeesJump(const SMGCsr *csr, const PetscReal inverse[], PetscInt row)
{
  PetscReal least = PETSC_MAX_REAL, greatest = 0;

  for (const SMGCsrPart *part = csr->part; part < csr->part + csr->nparts; part++) {
    for (PetscInt k = part->start[row], end = part->start[row + 1]; k < end; k++) {
      const PetscReal value = inverse[part->shift + part->column[k]] * (PetscReal)(part->value[k] != 0);

      least    = PetscMin(least, value + PETSC_MAX_REAL * (PetscReal)(value == 0));
      greatest = PetscMax(greatest, value);
    }
  }
  return (PetscBool)(greatest / JUMP > least);
}

PetscErrorCode SMGMeasureInterfaces(const SMGCsr *csr, const SMGUnknowns *u, Vec weights, SMGMeasures *measures)
{
  const PetscBool    staggered = (PetscBool)(u->lattice && SMGTraits(&u->lattice->cell)->staggered);
  const PetscScalar *weight    = NULL;
  PetscReal         *inverse = NULL, count[2] = {0, 0}, tightness = 0;
  PetscBool          contrast = PETSC_FALSE;

  PetscFunctionBegin;
  if (weights) PetscCall(VecGetArrayRead(weights, &weight));
  PetscCall(HasContrast(csr, u, weight, &contrast));
  if (contrast) PetscCall(SMGMallocLarge(csr->n + csr->nghosts, &inverse));
  for (PetscInt i = 0; i < csr->n && contrast; i++) inverse[i] = Inverse(csr, u, weight, i);
  if (weights) PetscCall(VecRestoreArrayRead(weights, &weight));
  if (!contrast) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGCsrFillGhosts(csr, MPIU_REAL, inverse));
  for (PetscInt i = 0; i < csr->n; i++)
    if (u->label[i] == SMG_LABEL_PRESSURE) count[SeesJump(csr, inverse, i)]++;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, count, 2, MPIU_REAL, MPI_SUM, csr->comm));
  if (count[1] > 0) PetscCall(SMGMeasureTightness(csr, inverse, &tightness));
  measures->tight      = (PetscBool)(tightness > SMG_TIGHT && !staggered);
  measures->stiffShear = (PetscBool)(staggered && tightness > STIFF_SHEAR);
  PetscCall(PetscFree(inverse));
  /* A nodal pressure's row spans two cells, and a centred one's a single cell. */
  measures->interfaces = count[1] / PetscMax(count[0] + count[1], 1) / (u->lattice && SMGTraits(&u->lattice->cell)->centredPressure ? 1 : 2);
  PetscFunctionReturn(PETSC_SUCCESS);
}
