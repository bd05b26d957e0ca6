/* Whether an operator's rows repeat, from a sample of its diagonal. */
#include "choose/measure.h"
#include "operator/stencil/storage/rows.h"

#define SAMPLES 256
/* A row's like is looked for among so many that follow it. */
#define SEARCHED 128
/* With more of them differing than this, few tiles have a twin. */
#define MOST_DIFFERING 0.3

static PetscBool IsInterior(const SMGUnknowns *u, PetscInt row)
{
  for (PetscInt d = 0; d < u->lattice->cell.dim; d++) {
    const PetscInt cell = SMGSiteCell(u->site[row], d), cells = u->lattice->along[d].cells;

    if (cells > 4 && (cell < 1 || cell >= cells - 1)) return PETSC_FALSE;
  }
  return SMGLabelIsFreeVelocity(u->label[row]);
}

PetscErrorCode SMGMeasureVariation(const SMGCsr *csr, const SMGUnknowns *u, SMGMeasures *measures)
{
  const SMGPlaneTable planes   = SMGPlaneTableMake(&u->lattice->cell);
  PetscReal           count[2] = {0, 0};

  PetscFunctionBegin;
  for (uint64_t k = 0; k < SAMPLES && u->n; k++) {
    const PetscInt i = (PetscInt)(SMGHashMix(k + 1) % (uint64_t)u->n), end = PetscMin(i + SEARCHED, u->n);
    PetscInt       j = i + 1;

    if (!IsInterior(u, i)) continue;
    while (j < end && (!IsInterior(u, j) || SMGSitePlane(&planes, u->site[j]) != SMGSitePlane(&planes, u->site[i]))) j++;
    if (j < end) count[PetscAbsScalar(SMGCsrDiagonal(csr, i) / SMGCsrDiagonal(csr, j) - 1) > 100 * SMG_DUPLICATE_TOLERANCE] += (PetscReal)u->n;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, count, 2, MPIU_REAL, MPIU_SUM, csr->comm));
  measures->varying = (PetscBool)(count[1] > MOST_DIFFERING * (count[0] + count[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}
