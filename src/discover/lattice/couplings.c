#include "discover/lattice/couplings.h"
#include "discover/subset.h"
#include "sys/agree.h"
#include <petscbt.h>

/* About so many rows are checked, at a stride that meets every component of interlaced rows. */
#define SAMPLES 2000

/* Every fourth line along d is enough to learn what a side is like. */
static PetscBool OnSampledLine(SMGSite site, PetscInt dim, PetscInt d)
{
  for (PetscInt other = 0; other < dim; other++)
    if (other != d && SMGSiteCell(site, other) % 4 != 1) return PETSC_FALSE;
  return PETSC_TRUE;
}

PetscErrorCode SMGFindPeriodic(const SMGCsr *csr, const SMGSite site[], PetscInt dim, const PetscInt halves[3], PetscBool periodic[3])
{
  PetscMPIInt wraps[3] = {0};

  PetscFunctionBegin;
  for (PetscInt i = 0; i < csr->n; i++) {
    for (PetscInt d = 0; d < dim; d++) {
      if (SMGSiteHalf(site[i], d) > 1 || wraps[d]) continue;
      for (SMGCsrEntry e = SMGCsrRow(csr, i); SMGCsrNext(&e);)
        if (site[e.column] != SMG_NO_SITE && SMGSiteHalf(site[e.column], d) - SMGSiteHalf(site[i], d) > PetscMax(4, halves[d] - 4)) wraps[d] = 1;
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, wraps, 3, MPI_INT, MPI_MAX, csr->comm));
  for (PetscInt d = 0; d < 3; d++) periodic[d] = (PetscBool)wraps[d];
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFindCentred(const SMGCsr *csr, const SMGUnknowns *u, PetscInt dim, const PetscInt period[3], PetscBool *centred)
{
  SMGSubset subset;

  PetscFunctionBegin;
  *centred = PETSC_TRUE;
  SMGDrawSubset(u->n, u->label, SMG_LABEL_PRESSURE, &subset);
  for (const PetscInt *row = subset.row; row < subset.row + subset.count && *centred; row++) {
    for (SMGCsrEntry e = SMGCsrRow(csr, *row); SMGCsrNext(&e);) {
      for (PetscInt d = 0; d < dim && u->site[e.column] != SMG_NO_SITE && SMGSiteField(u->site[e.column]) < dim; d++) {
        const PetscInt distance = PetscAbsInt(SMGSiteHalf(u->site[e.column], d) - SMGSiteHalf(u->site[*row], d));

        if (distance > 1 && distance != period[d] - 1) *centred = PETSC_FALSE;
      }
    }
  }
  PetscCall(SMGOnAllRanks(csr->comm, centred));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A velocity's row of G differences the pressure along its own direction, so its first moment is largest there.
   Gives -1 if the moments are all below *floor, like a P2 vertex's. *floor follows the largest moments met. */
static PetscInt ComponentOfRow(const SMGCsr *csr, PetscInt dim, const PetscInt period[3], const SMGSite site[], PetscInt row, PetscReal *floor)
{
  PetscScalar moment[3] = {0};
  PetscInt    best      = SMGSiteField(site[row]);

  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e);) {
    for (PetscInt d = 0; d < dim && SMGSiteField(site[e.column]) == dim; d++) {
      const PetscInt step = SMGSiteHalf(site[e.column], d) - SMGSiteHalf(site[row], d);

      moment[d] += e.value * (PetscReal)(period[d] ? SMGModulo(step + period[d] / 2, period[d]) - period[d] / 2 : step);
    }
  }
  for (PetscInt d = 0; d < dim; d++) *floor = PetscMax(*floor, 1e-9 * PetscAbsScalar(moment[d]));
  for (PetscInt d = 0; d < dim; d++)
    if (PetscAbsScalar(moment[d]) > PetscAbsScalar(moment[best])) best = d;
  return PetscAbsScalar(moment[best]) > *floor ? best : -1;
}

/* A row's couplings to its own component balance its diagonal, and those to another cancel. Points of its own kind may not be labelled yet. */
static PetscInt ComponentOfNeighbours(const SMGCsr *csr, PetscInt dim, const SMGSite site[], PetscInt row)
{
  PetscScalar sum[3] = {0};
  PetscInt    best   = SMGSiteField(site[row]);

  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e);) {
    const SMGSite other = site[e.column];

    if (other != SMG_NO_SITE && SMGSiteField(other) < dim && SMGSiteParities(other) != SMGSiteParities(site[row])) sum[SMGSiteField(other)] += e.value;
  }
  for (PetscInt d = 0; d < dim; d++)
    if (PetscAbsScalar(sum[d]) > PetscAbsScalar(sum[best])) best = d;
  return best;
}

static void SetComponent(PetscInt component, SMGSite *site, SMGLabel *label)
{
  *label = (SMGLabel)component;
  *site  = SMGSiteMake(component, (PetscInt[3]){0}) + SMGSitePlace(*site);
}

/* `byParities` is NULL unless it has a single bit for each kind of point. */
static PetscErrorCode Relabel(const SMGCsr *csr, PetscInt dim, const PetscInt period[3], const PetscMPIInt byParities[], PetscReal floor, SMGSite site[],
                              SMGLabel label[])
{
  PetscBT open;

  PetscFunctionBegin;
  PetscCall(PetscBTCreate(csr->n, &open));
  for (PetscInt i = 0; i < csr->n; i++) {
    if (!SMGLabelIsFreeVelocity(label[i])) continue;

    const PetscMPIInt known     = byParities ? byParities[SMGSiteParities(site[i])] : 0;
    const PetscInt    component = known ? known / 2 : ComponentOfRow(csr, dim, period, site, i, &floor);

    if (component < 0) PetscCall(PetscBTSet(open, i));
    else SetComponent(component, &site[i], &label[i]);
  }
  PetscCall(SMGCsrFillGhosts(csr, MPIU_INT64, site));
  for (PetscInt i = 0; i < csr->n; i++)
    if (PetscBTLookup(open, i)) SetComponent(ComponentOfNeighbours(csr, dim, site, i), &site[i], &label[i]);
  PetscCall(SMGCsrFillGhosts(csr, MPIU_INT64, site));
  PetscCall(PetscBTDestroy(&open));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* If a sample contradicts the labels, all rows are read; unless, as on a staggered grid, a site's parities tell its component. */
PetscErrorCode SMGFindComponents(const SMGCsr *csr, PetscInt dim, const PetscInt period[3], SMGSite site[], SMGLabel label[])
{
  const PetscInt stride   = csr->n > SAMPLES ? csr->n / SAMPLES / 6 * 6 + 1 : 1;
  PetscMPIInt    met[9]   = {0}; /* a bit for each component by parities; then whether a label was confirmed, and contradicted */
  PetscInt       parities = 0, ambiguous = 0;
  PetscReal      floor = 0;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < PetscMin(csr->n, SAMPLES); i++)
    if (SMGLabelIsFreeVelocity(label[i])) ComponentOfRow(csr, dim, period, site, i, &floor);
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &floor, 1, MPIU_REAL, MPI_MAX, csr->comm));
  for (PetscInt i = 0; i < csr->n; i += stride) {
    const PetscInt component = SMGLabelIsFreeVelocity(label[i]) ? ComponentOfRow(csr, dim, period, site, i, &floor) : -1;

    if (component < 0) continue;
    met[SMGSiteParities(site[i])] |= 1 << component;
    met[8] |= component == label[i] ? 1 : 2;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, met, 9, MPI_INT, MPI_BOR, csr->comm));
  for (PetscInt k = 0; k < 8; k++) {
    parities += met[k] != 0;
    ambiguous += (met[k] & (met[k] - 1)) != 0;
  }
  if (met[8] != 1) PetscCall(Relabel(csr, dim, period, parities == dim && !ambiguous ? met : NULL, floor, site, label));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Over the outermost layer of a side and the next one in, relative to the diagonal. */
typedef struct {
  PetscReal rows[2], sum[2], inward;
} Side;

static void AddToSide(const SMGCsr *csr, const SMGSite site[], PetscInt row, PetscInt d, PetscInt layer, Side *side)
{
  PetscScalar diagonal = 0, sum = 0, inward = 0;

  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e);) {
    if (SMGSiteField(site[e.column]) != SMGSiteField(site[row])) continue;
    sum += e.value;
    if (e.column == row) diagonal = e.value;
    if (SMGSiteHalf(site[e.column], d) != SMGSiteHalf(site[row], d)) inward += e.value;
  }
  if (diagonal == 0) return;
  side->rows[layer]++;
  side->sum[layer] += sum / diagonal;
  if (!layer) side->inward -= inward / diagonal;
}

/* A wall adds to the outermost rows' sums once or twice their coupling inward; free slip adds nothing. */
static PetscBool IsWall(const Side *side)
{
  return (PetscBool)(side->rows[0] > 0 && side->rows[1] > 0 && side->sum[0] - side->sum[1] * side->rows[0] / side->rows[1] > side->inward / 2);
}

PetscErrorCode SMGFindWalls(const SMGCsr *csr, const SMGSite site[], SMGLattice *lattice)
{
  const SMGCell *cell          = &lattice->cell;
  Side           side[3][3][2] = {0};
  PetscBool      anyCentred    = PETSC_FALSE;

  PetscFunctionBegin;
  for (PetscInt k = 0; k < cell->dim * cell->dim; k++)
    if (cell->centred[k / cell->dim][k % cell->dim]) anyCentred = PETSC_TRUE;
  if (!anyCentred) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt i = 0; i < csr->n; i++) {
    const PetscInt f = SMGSiteField(site[i]);

    for (PetscInt d = 0; d < cell->dim && f >= 0 && f < cell->dim; d++) {
      const PetscInt layer[2] = {SMGSiteCell(site[i], d) - lattice->range[f].lo[d], lattice->range[f].hi[d] - 1 - SMGSiteCell(site[i], d)};

      for (PetscInt s = 0; s < 2; s++)
        if (layer[s] < 2 && cell->centred[f][d] && OnSampledLine(site[i], cell->dim, d)) AddToSide(csr, site, i, d, layer[s], &side[f][d][s]);
    }
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, side, (PetscMPIInt)(3 * 3 * 2 * sizeof(Side) / sizeof(PetscReal)), MPIU_REAL, MPI_SUM, csr->comm));
  for (PetscInt f = 0; f < cell->dim; f++)
    for (PetscInt d = 0; d < cell->dim; d++)
      for (PetscInt s = 0; s < 2; s++) lattice->wall[f][d][s] = IsWall(&side[f][d][s]);
  PetscFunctionReturn(PETSC_SUCCESS);
}
