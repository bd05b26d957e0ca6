#include "discover/rows/mirror.h"

/* As a sequential matrix. The rows ascend. */
static PetscErrorCode FetchRows(const SMGCsr *csr, PetscInt n, const PetscInt row[], Mat **fetched)
{
  PetscInt all;
  IS       rows, columns;

  PetscFunctionBegin;
  PetscCall(MatGetSize(csr->mat, NULL, &all));
  PetscCall(ISCreateGeneral(PETSC_COMM_SELF, n, row, PETSC_USE_POINTER, &rows));
  PetscCall(ISCreateStride(PETSC_COMM_SELF, all, 0, 1, &columns));
  PetscCall(MatCreateSubMatrices(csr->mat, 1, &rows, &columns, MAT_INITIAL_MATRIX, fetched));
  PetscCall(ISDestroy(&rows));
  PetscCall(ISDestroy(&columns));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGLookUpMirrors(const SMGCsr *csr, PetscInt count, SMGMirror entry[])
{
  PetscInt n = count, *row, at;
  Mat     *fetched;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(count + 1, &row));
  for (PetscInt k = 0; k < count; k++) row[k] = entry[k].column;
  PetscCall(PetscSortRemoveDupsInt(&n, row));
  PetscCall(FetchRows(csr, n, row, &fetched));
  for (SMGMirror *e = entry; e < entry + count; e++) {
    PetscCall(PetscFindInt(e->column, n, row, &at));
    PetscCall(MatGetValues(fetched[0], 1, &at, 1, &e->row, &e->mirrored));
    PetscCall(MatGetValues(fetched[0], 1, &at, 1, &e->column, &e->diagonal));
  }
  PetscCall(MatDestroySubMatrices(1, &fetched));
  PetscCall(PetscFree(row));
  PetscFunctionReturn(PETSC_SUCCESS);
}
