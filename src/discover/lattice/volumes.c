/* A row of G or D, applied to a linear function, gives the row's own factor. That either grows with the volume or does not. */
#include "discover/lattice/volumes.h"
#include "discover/subset.h"
#include "sys/agree.h"

/* Logarithms of volumes that vary by less than this do no harm. */
#define HARMLESS 0.01

/* Half indices beyond the ends repeat a periodic direction, and stop at the walls of another. */
static PetscReal Position(const SMGDirection *along, PetscInt half)
{
  const PetscInt last = 2 * along->cells, wrapped = along->periodic ? SMGModulo(half, last) : PetscClipInterval(half, 0, last);

  return along->position[wrapped] + (along->periodic ? (PetscReal)(half - wrapped) / (PetscReal)last * (along->position[last] - along->position[0]) : 0);
}

static PetscReal Volume(const SMGLattice *lattice, SMGSite site)
{
  PetscReal volume = 1;

  for (PetscInt d = 0; d < lattice->cell.dim; d++) {
    const SMGDirection *along = &lattice->along[d];
    const PetscInt      half  = SMGSiteHalf(site, d);

    volume *= (Position(along, half + 1) - Position(along, half - 1)) / (Position(along, 2) - Position(along, 0));
  }
  return volume;
}

/* The size of the row's first moment in the other field; 0 if walls have cut the row. A pressure's row is read in its first component. */
static PetscReal Moment(const SMGCsr *csr, const SMGUnknowns *u, PetscInt row)
{
  const PetscInt dim = u->lattice->cell.dim, other = SMGSiteField(u->site[row]) ? 0 : dim;
  PetscReal      moment[3] = {0}, sum = 0, size = 0;

  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e);) {
    PetscInt half[3];

    if (SMGSiteField(u->site[e.column]) != other) continue;
    SMGOffsetSplit(SMGLatticeUnwrap(u->lattice, u->site[e.column] - SMGSitePlace(u->site[row])), half);
    for (PetscInt d = 0; d < dim; d++) moment[d] += e.value * Position(&u->lattice->along[d], SMGSiteHalf(u->site[row], d) + half[d]);
    sum += e.value;
    size += PetscAbsScalar(e.value);
  }
  return PetscAbsReal(sum) < PETSC_SQRT_MACHINE_EPSILON * size ? PetscSqrtReal(PetscSqr(moment[0]) + PetscSqr(moment[1]) + PetscSqr(moment[2])) : 0;
}

/* By linear regression of the logarithms, on the first plane of a field. */
static PetscErrorCode LacksVolume(const SMGCsr *csr, const SMGUnknowns *u, SMGLabel label, PetscBool *lacks)
{
  const SMGCell      *cell   = &u->lattice->cell;
  const SMGPlaneTable planes = SMGPlaneTableMake(cell);
  PetscReal           sum[5] = {0}; /* of 1, x, y, x x and x y */
  SMGSubset           subset;

  PetscFunctionBegin;
  SMGDrawSubset(u->n, u->label, label, &subset);
  for (const PetscInt *row = subset.row; row < subset.row + subset.count; row++) {
    const PetscReal moment = SMGSitePlane(&planes, u->site[*row]) == SMGCellFirstPlane(cell, label ? cell->dim : 0) ? Moment(csr, u, *row) : 0;

    if (!(moment > 0)) continue;

    const PetscReal x = PetscLogReal(Volume(u->lattice, u->site[*row])), y = PetscLogReal(moment), term[5] = {1, x, y, x * x, x * y};

    for (int k = 0; k < 5; k++) sum[k] += term[k];
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sum, 5, MPIU_REAL, MPI_SUM, csr->comm));

  const PetscReal variance = sum[0] * sum[3] - sum[1] * sum[1], covariance = sum[0] * sum[4] - sum[1] * sum[2];

  *lacks = (PetscBool)(variance > PetscSqr(HARMLESS * sum[0]) && PetscAbsReal(covariance) < variance / 4);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* On a curved grid the lattice's widths are not the true ones, and may mislead; a symmetric A needs nothing. */
static PetscErrorCode LooksSymmetric(const SMGCsr *csr, const SMGUnknowns *u, PetscBool *symmetric)
{
  SMGSubset subset;

  PetscFunctionBegin;
  *symmetric = PETSC_TRUE;
  SMGDrawSubset(u->n, u->label, 0, &subset);
  for (const PetscInt *row = subset.row; row < subset.row + subset.count && *symmetric; row++) {
    const PetscReal rounding = PETSC_SQRT_MACHINE_EPSILON * PetscAbsScalar(SMGCsrDiagonal(csr, *row));

    for (SMGCsrEntry e = SMGCsrRow(csr, *row); SMGCsrNext(&e);) {
      for (SMGCsrEntry back = SMGCsrRow(csr, e.column < u->n ? e.column : *row); e.column < u->n && !u->label[e.column] && SMGCsrNext(&back);)
        if (back.column == *row && PetscAbsScalar(back.value - e.value) > rounding) *symmetric = PETSC_FALSE;
    }
  }
  PetscCall(SMGOnAllRanks(csr->comm, symmetric));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFindMissingVolumes(const SMGCsr *csr, const SMGUnknowns *u, Vec *volume)
{
  PetscBool    lacks[2] = {PETSC_FALSE, PETSC_FALSE}, symmetric = PETSC_TRUE;
  PetscScalar *factor;

  PetscFunctionBegin;
  *volume = NULL;
  if (!SMGLatticeIsEven(u->lattice)) PetscCall(LacksVolume(csr, u, 0, &lacks[0]));
  if (lacks[0]) PetscCall(LooksSymmetric(csr, u, &symmetric));
  if (symmetric) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(LacksVolume(csr, u, SMG_LABEL_PRESSURE, &lacks[1]));
  PetscCall(MatCreateVecs(csr->mat, NULL, volume));
  PetscCall(VecGetArrayWrite(*volume, &factor));
  for (PetscInt i = 0; i < u->n; i++) factor[i] = u->site[i] != SMG_NO_SITE && lacks[SMGLabelIsPressure(u->label[i])] ? Volume(u->lattice, u->site[i]) : 1;
  PetscCall(VecRestoreArrayWrite(*volume, &factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}
