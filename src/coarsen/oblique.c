#include "coarsen/oblique.h"
#include "lattice/unknowns.h"
#include "sys/map.h"

/* Of the rows that feel any wall, the share that is on an oblique one. Shells and sliding glaciers have 0.1 to 0.6. */
#define LEAST_SHARE 0.02
#define FELT        0.02
/* Newton's term of convection and the Coriolis force act on all rows. So do the walls of a shell two cells thick, but they keep A symmetric. */
#define MOST_FORCED 0.97
/* Of each rank. A wall has over a hundredth of them. */
#define SAMPLED_ROWS 8000

PetscReal SMGSideForce(const SMGCsr *csr, const SMGLabel label[], PetscInt row)
{
  const PetscReal diagonal                  = PetscAbsScalar(SMGCsrDiagonal(csr, row));
  PetscScalar     force[SMG_LABEL_PRESSURE] = {0};
  PetscReal       most                      = 0;

  for (SMGCsrEntry e = SMGCsrRow(csr, row); SMGCsrNext(&e);)
    if (SMGLabelIsFreeVelocity(label[e.column])) force[label[e.column]] += e.value;
  for (SMGLabel c = 0; c < SMG_LABEL_PRESSURE; c++) most = PetscMax(most, c == label[row] ? 0 : PetscAbsScalar(force[c]));
  return diagonal > 0 ? most / diagonal : 0;
}

/* To a thousandth, on noise. */
static PetscErrorCode IsSymmetric(const SMGCsr *csr, const SMGLabel label[], PetscBool *is)
{
  PetscReal norm[2];
  Vec       noise, image[2];

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(csr->mat, &noise, &image[0]));
  PetscCall(VecDuplicate(noise, &image[1]));
  PetscCall(SMGVecSetVelocityNoise(noise, label));
  PetscCall(MatMult(csr->mat, noise, image[0]));
  PetscCall(MatMultTranspose(csr->mat, noise, image[1]));
  PetscCall(VecAXPY(image[1], -1, image[0]));
  for (int k = 0; k < 2; k++) {
    PetscCall(VecPointwiseMult(image[k], image[k], noise));
    PetscCall(VecNorm(image[k], NORM_2, &norm[k]));
    PetscCall(VecDestroy(&image[k]));
  }
  PetscCall(VecDestroy(&noise));
  *is = (PetscBool)(norm[1] < 1e-3 * norm[0]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGHasObliqueWalls(Mat K, const SMGLabel rowLabel[], PetscBool *has)
{
  PetscInt64 count[4] = {0}; /* of all rows, and those whose force is above rounding, is felt, and is oblique */
  SMGLabel  *label;
  SMGCsr     csr;

  PetscFunctionBegin;
  PetscCall(SMGCsrOpen(K, &csr));
  PetscCall(SMGCsrCreateColumnData(&csr, MPI_UNSIGNED_CHAR, rowLabel, &label));
  for (PetscInt i = 0; i < csr.n; i++) {
    if (!SMGLabelIsFreeVelocity(label[i]) || SMGHashMix((uint64_t)i) % ((uint64_t)csr.n / SAMPLED_ROWS + 1)) continue;

    const PetscReal force = SMGSideForce(&csr, label, i);

    count[0]++;
    count[1] += force > PETSC_SQRT_MACHINE_EPSILON;
    count[2] += force > FELT;
    count[3] += force > SMG_OBLIQUE;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, count, 4, MPIU_INT64, MPI_SUM, csr.comm));
  *has = (PetscBool)((PetscReal)count[3] > LEAST_SHARE * (PetscReal)count[2]);
  if (*has && (PetscReal)count[1] > MOST_FORCED * (PetscReal)count[0]) PetscCall(IsSymmetric(&csr, label, has));
  PetscCall(PetscFree(label));
  PetscCall(SMGCsrClose(&csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}
