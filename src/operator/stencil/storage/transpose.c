#include "operator/stencil/storage/transpose.h"
#include "sys/agree.h"

/* The next entry of a row of A, and PETSC_FALSE after the last. */
static PetscBool NextInA(const SMGUnknowns *u, const SMGSite site[], SMGCsrEntry *e)
{
  while (SMGCsrNext(e))
    if (site[e->column] != SMG_NO_SITE && SMGSiteField(site[e->column]) < u->lattice->cell.dim) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* Rows are compared by a checksum that weighs each column by its site. */
static PetscErrorCode IsVelocityBlockSymmetric(const SMGUnknowns *u, const SMGCsr csr[2], const SMGSite transposedSite[], PetscBool *symmetric)
{
  const SMGSite *site[2] = {u->site, transposedSite};

  PetscFunctionBegin;
  *symmetric = PETSC_TRUE;
  for (PetscInt i = 0; i < u->n && *symmetric; i++) {
    PetscScalar sum[2] = {0, 0};
    PetscReal   size   = 0;

    for (int t = 0; t < 2 && SMGLabelIsFreeVelocity(u->label[i]); t++) {
      for (SMGCsrEntry e = SMGCsrRow(&csr[t], i); NextInA(u, site[t], &e);) {
        sum[t] += e.value * (1 + (PetscReal)(SMGHashMix((uint64_t)site[t][e.column]) >> 44) * 0x1p-20);
        size += PetscAbsScalar(e.value);
      }
    }
    *symmetric = (PetscBool)(PetscAbsScalar(sum[0] - sum[1]) <= 1e-12 * size);
  }
  PetscCall(SMGOnAllRanks(csr->comm, symmetric));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGStencilReadTranspose(Mat K, const SMGUnknowns *unknowns, const SMGStencilStorage *storage, SMGStencil **transposed)
{
  SMGUnknowns u = *unknowns;
  PetscBool   symmetric;
  SMGCsr      csr[2];
  Mat         mat;

  PetscFunctionBegin;
  *transposed = NULL;
  PetscCall(MatTranspose(K, MAT_INITIAL_MATRIX, &mat));
  for (int t = 0; t < 2; t++) PetscCall(SMGCsrOpen(t ? mat : K, &csr[t]));
  PetscCall(SMGCsrCreateColumnData(&csr[1], MPIU_INT64, unknowns->site, &u.site));
  PetscCall(IsVelocityBlockSymmetric(unknowns, csr, u.site, &symmetric));
  if (symmetric) PetscCall(SMGStencilRead(&csr[1], &u, storage, transposed));
  PetscCall(PetscFree(u.site));
  for (int t = 0; t < 2; t++) PetscCall(SMGCsrClose(&csr[t]));
  PetscCall(MatDestroy(&mat));
  PetscFunctionReturn(PETSC_SUCCESS);
}
