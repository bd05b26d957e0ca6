/* Finds jumps in viscosity from the diagonal of A. */
#include "choose/measure.h"
#include "choose/ties.h"

/* Well above what the points of one element differ by at constant viscosity. */
#define JUMP 50
/* Staggered couplings stay below 0.35 unless a shear point is stiffer than its cells. Up to the second, more Jacobi steps cost less than patches. */
#define STIFF_SHEAR        0.6
#define TIGHT_IF_STAGGERED 0.98

/* On a lattice, one velocity in each cell of every other line is enough to rule out jumps. */
static PetscErrorCode HasContrast(const SMGCsr *csr, const SMGUnknowns *u, PetscBool *has)
{
  const PetscInt all[3] = {1, 3, 3}, none[3] = {0};
  PetscInt       first[3]   = {0};
  const SMGSite  wanted     = u->lattice ? SMGSiteMake(SMGHalfOfPlane(&u->lattice->cell, 0, first), first) : 0;
  const SMGSite  mask       = SMGSiteMake(0, all) + SMGSiteMake(SMG_MAX_FIELDS - 1, none);
  PetscReal      extreme[2] = {PETSC_MIN_REAL, 0};

  PetscFunctionBegin;
  for (PetscInt i = 0; i < u->n; i++) {
    if (u->lattice ? (u->site[i] & mask) == wanted : SMGLabelIsFreeVelocity(u->label[i])) {
      const PetscReal diagonal = PetscAbsScalar(SMGCsrDiagonal(csr, i));

      extreme[0] = PetscMax(extreme[0], -diagonal);
      extreme[1] = PetscMax(extreme[1], diagonal);
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, extreme, 2, MPIU_REAL, MPI_MAX, csr->comm));
  *has = (PetscBool)(extreme[1] / (JUMP / 4.0) > -extreme[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscBool SeesJump(const SMGCsr *csr, const PetscReal diagonal[], PetscInt row)
{
  PetscReal least = PETSC_MAX_REAL, greatest = 0;

  for (PetscInt p = 0; p < csr->nparts; p++) {
    for (PetscInt k = csr->part[p].start[row]; k < csr->part[p].start[row + 1]; k++) {
      const PetscReal value = csr->part[p].value[k] == 0 ? 0 : diagonal[csr->part[p].shift + csr->part[p].column[k]];

      if (value > 0) least = PetscMin(least, value);
      greatest = PetscMax(greatest, value);
    }
  }
  return (PetscBool)(greatest / JUMP > least);
}

PetscErrorCode SMGMeasureInterfaces(const SMGCsr *csr, const SMGUnknowns *u, SMGMeasures *measures)
{
  const PetscBool staggered = (PetscBool)(u->lattice && u->lattice->cell.centred[0][1]);
  PetscReal      *diagonal, count[2] = {0, 0}, tightness = 0;
  PetscBool       contrast = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(HasContrast(csr, u, &contrast));
  if (!contrast) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscMalloc1(csr->n + csr->nghosts, &diagonal));
  for (PetscInt i = 0; i < csr->n; i++) diagonal[i] = SMGLabelIsFreeVelocity(u->label[i]) ? PetscAbsScalar(SMGCsrDiagonal(csr, i)) : 0;
  PetscCall(SMGCsrFillGhosts(csr, MPIU_REAL, diagonal));
  for (PetscInt i = 0; i < csr->n; i++)
    if (u->label[i] == SMG_LABEL_PRESSURE) count[SeesJump(csr, diagonal, i)]++;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, count, 2, MPIU_REAL, MPI_SUM, csr->comm));
  if (count[1] > 0) PetscCall(SMGMeasureTightness(csr, diagonal, &tightness));
  measures->tight      = (PetscBool)(tightness > (staggered ? TIGHT_IF_STAGGERED : SMG_TIGHT));
  measures->stiffShear = (PetscBool)(staggered && tightness > STIFF_SHEAR);
  PetscCall(PetscFree(diagonal));
  /* A nodal pressure's row spans two cells, and a centred one's a single cell. */
  measures->interfaces = count[1] / PetscMax(count[0] + count[1], 1) / (u->lattice && u->lattice->cell.centred[u->lattice->cell.dim][0] ? 1 : 2);
  PetscFunctionReturn(PETSC_SUCCESS);
}
