#include "sys/csr.h"
#include "sys/agree.h"
#include "sys/memory.h"

static PetscErrorCode OpenPart(Mat mat, PetscInt shift, SMGCsrPart *part)
{
  PetscInt  n;
  PetscBool done;

  PetscFunctionBegin;
  part->mat   = mat;
  part->shift = shift;
  PetscCall(MatGetRowIJ(mat, 0, PETSC_FALSE, PETSC_FALSE, &n, &part->start, &part->column, &done));
  PetscCheck(done, PETSC_COMM_SELF, PETSC_ERR_SUP, "The matrix does not give access to its rows; use -mat_type aij");
  PetscCall(MatSeqAIJGetArrayRead(mat, &part->value));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode GetAIJ(Mat mat, Mat *aij)
{
  PetscBool isaij;

  PetscFunctionBegin;
  PetscCall(PetscObjectBaseTypeCompareAny((PetscObject)mat, &isaij, MATSEQAIJ, MATMPIAIJ, ""));
  if (isaij) {
    PetscCall(PetscObjectReference((PetscObject)mat));
    *aij = mat;
  } else PetscCall(MatConvert(mat, MATAIJ, MAT_INITIAL_MATRIX, aij));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGCsrOpen(Mat mat, SMGCsr *csr)
{
  PetscBool   parallel;
  Mat         own, ghost;
  PetscLayout columns;

  PetscFunctionBegin;
  *csr = (SMGCsr){.comm = PetscObjectComm((PetscObject)mat)};
  PetscCall(GetAIJ(mat, &csr->mat));
  PetscCall(MatGetLocalSize(csr->mat, &csr->n, NULL));
  PetscCall(MatGetOwnershipRange(csr->mat, &csr->first, NULL));
  PetscCall(PetscObjectBaseTypeCompare((PetscObject)csr->mat, MATMPIAIJ, &parallel));
  own = csr->mat;
  if (parallel) {
    PetscCall(MatMPIAIJGetSeqAIJ(csr->mat, &own, &ghost, &csr->ghosts));
    PetscCall(MatGetLocalSize(ghost, NULL, &csr->nghosts));
    PetscCall(MatGetLayouts(csr->mat, NULL, &columns));
    PetscCall(OpenPart(ghost, columns->n, &csr->part[1]));
    PetscCall(PetscSFCreate(csr->comm, &csr->halo));
    PetscCall(PetscSFSetGraphLayout(csr->halo, columns, csr->nghosts, NULL, PETSC_OWN_POINTER, csr->ghosts));
  }
  PetscCall(OpenPart(own, 0, &csr->part[0]));
  csr->nparts = parallel ? 2 : 1;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGCsrClose(SMGCsr *csr)
{
  PetscFunctionBegin;
  for (PetscInt p = 0; p < csr->nparts; p++) {
    SMGCsrPart *part = &csr->part[p];
    PetscInt    n    = csr->n;
    PetscBool   done;

    PetscCall(MatSeqAIJRestoreArrayRead(part->mat, &part->value));
    PetscCall(MatRestoreRowIJ(part->mat, 0, PETSC_FALSE, PETSC_FALSE, &n, &part->start, &part->column, &done));
  }
  csr->nparts = 0;
  PetscCall(PetscSFDestroy(&csr->halo));
  PetscCall(MatDestroy(&csr->mat));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGCsrFillGhosts(const SMGCsr *csr, MPI_Datatype type, void *data)
{
  PetscMPIInt size;
  char       *ghostData;

  PetscFunctionBegin;
  if (csr->nparts == 1) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCallMPI(MPI_Type_size(type, &size));
  ghostData = csr->nghosts ? (char *)data + (size_t)csr->n * (size_t)size : NULL;
  PetscCall(SMGBroadcast(csr->halo, type, data, ghostData));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGCsrCreateColumnData(const SMGCsr *csr, MPI_Datatype type, const void *rowData, void *columnData)
{
  PetscMPIInt size;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Type_size(type, &size));
  PetscCall(SMGMallocLargeBytes((size_t)(csr->n + csr->nghosts) * (size_t)size, columnData));
  PetscCall(PetscMemcpy(*(void **)columnData, rowData, (size_t)csr->n * (size_t)size));
  PetscCall(SMGCsrFillGhosts(csr, type, *(void **)columnData));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGCsrCreateRootDiagonal(const SMGCsr *csr, PetscReal **root)
{
  PetscFunctionBegin;
  PetscCall(PetscMalloc1(csr->n + csr->nghosts + 1, root));
  for (PetscInt i = 0; i < csr->n; i++) (*root)[i] = PetscSqrtReal(PetscAbsScalar(SMGCsrDiagonal(csr, i)));
  PetscCall(SMGCsrFillGhosts(csr, MPIU_REAL, *root));
  PetscFunctionReturn(PETSC_SUCCESS);
}
