/* Finds jumps in viscosity from the diagonal of A. */
#include "choose/measure.h"
#include "choose/ties.h"
#include "sys/agree.h"
#include "sys/memory.h"

/* Well above what the points of one element differ by at constant viscosity. */
#define JUMP 50
/* The plain cycle welds bodies together where more than this share of the jumps are steep and cross their cells obliquely. Both were fitted on the
   mantle flows of docs/hard.md, and on seeds 1 to 100 of tests/choose/seeds.c. */
#define JAGGED 0.25
#define STEEP  1e3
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

/* The ratio of the extremes of `inverse` over a row's free velocities, and the least of them. */
static PetscReal Contrast(const SMGCsr *csr, const PetscReal inverse[], PetscInt row, PetscReal *stiffest)
{
  PetscReal least = PETSC_MAX_REAL, greatest = 0;

  for (const SMGCsrPart *part = csr->part; part < csr->part + csr->nparts; part++) {
    for (PetscInt k = part->start[row], end = part->start[row + 1]; k < end; k++) {
      const PetscReal value = inverse[part->shift + part->column[k]] * (PetscReal)(part->value[k] != 0);

      least    = PetscMin(least, value + PETSC_MAX_REAL * (PetscReal)(value == 0));
      greatest = PetscMax(greatest, value);
    }
  }
  *stiffest = least;
  return greatest / least;
}

/* Whether a plane of the lattice parts a row's stiff velocities from its soft ones. */
static PetscBool IsFlat(const SMGCsr *csr, const SMGUnknowns *u, const PetscReal inverse[], PetscInt row, PetscReal middle)
{
  PetscInt lo[2][3], hi[2][3], half[3];

  for (int k = 0; k < 6; k++) hi[k / 3][k % 3] = -(lo[k / 3][k % 3] = SMG_MAX_HALF);
  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e);) {
    const int soft = inverse[e.column] > middle;

    if (inverse[e.column] == 0 || u->site[e.column] == SMG_NO_SITE) continue;
    SMGOffsetSplit(SMGLatticeUnwrap(u->lattice, u->site[e.column] - SMGSitePlace(u->site[row])), half);
    for (int d = 0; d < 3; d++) {
      lo[soft][d] = PetscMin(lo[soft][d], half[d]);
      hi[soft][d] = PetscMax(hi[soft][d], half[d]);
    }
  }
  for (int d = 0; d < 3; d++)
    if (hi[0][d] < lo[1][d] || hi[1][d] < lo[0][d]) return PETSC_TRUE;
  return PETSC_FALSE;
}

static PetscBool HasTightCoupling(const SMGCsr *csr, const PetscReal inverse[], PetscReal tight)
{
  for (PetscInt i = 0; i < csr->n; i++)
    for (SMGCsrEntry e = SMGCsrRow(csr, i); inverse[i] > 0 && SMGCsrNext(&e);)
      if ((e.value * inverse[i]) * (e.value * inverse[e.column]) > tight && e.column != i) return PETSC_TRUE;
  return PETSC_FALSE;
}

PetscErrorCode SMGMeasureInterfaces(const SMGCsr *csr, const SMGUnknowns *u, Vec weights, SMGMeasures *measures)
{
  const PetscBool    staggered = (PetscBool)(u->lattice && SMGTraits(&u->lattice->cell)->staggered);
  const PetscScalar *weight    = NULL;
  PetscReal         *inverse = NULL, count[3] = {0}, stiffest;
  PetscBool          contrast = PETSC_FALSE;

  PetscFunctionBegin;
  if (weights) PetscCall(VecGetArrayRead(weights, &weight));
  PetscCall(HasContrast(csr, u, weight, &contrast));
  if (contrast) PetscCall(SMGMallocLarge(csr->n + csr->nghosts, &inverse));
  for (PetscInt i = 0; i < csr->n && contrast; i++) inverse[i] = Inverse(csr, u, weight, i);
  if (weights) PetscCall(VecRestoreArrayRead(weights, &weight));
  if (!contrast) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGCsrFillGhosts(csr, MPIU_REAL, inverse));
  for (PetscInt i = 0; i < csr->n; i++) {
    if (i + 2 * SMG_ROWS_AHEAD < csr->n && u->label[i + 2 * SMG_ROWS_AHEAD] == SMG_LABEL_PRESSURE) SMGCsrPrefetchRow(csr, i + 2 * SMG_ROWS_AHEAD);
    if (u->label[i] != SMG_LABEL_PRESSURE) continue;

    const PetscReal ratio = Contrast(csr, inverse, i, &stiffest);

    count[ratio > JUMP]++;
    if (ratio > STEEP && u->lattice && u->site[i] != SMG_NO_SITE) count[2] += !IsFlat(csr, u, inverse, i, stiffest * PetscSqrtReal(ratio));
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, count, 3, MPIU_REAL, MPI_SUM, csr->comm));
  measures->jagged    = (PetscBool)(count[2] > JAGGED * count[1]);
  measures->softModes = (PetscBool)(count[1] > 0 && (staggered || measures->jagged) && HasTightCoupling(csr, inverse, staggered ? STIFF_SHEAR : SMG_TIGHT));
  PetscCall(SMGOnAnyRank(csr->comm, &measures->softModes));
  PetscCall(PetscFree(inverse));
  /* A nodal pressure's row spans two cells, and a centred one's a single cell. */
  measures->interfaces = count[1] / PetscMax(count[0] + count[1], 1) / (u->lattice && SMGTraits(&u->lattice->cell)->centredPressure ? 1 : 2);
  PetscFunctionReturn(PETSC_SUCCESS);
}
