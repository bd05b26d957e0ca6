#include "sys/parts.h"
#include "sys/agree.h"
#include "sys/builder.h"
#include "sys/forest.h"

PetscErrorCode SMGSpreadNames(const SMGCsr *csr, PetscInt parent[], PetscInt exchanges, PetscInt name[])
{
  const PetscInt columns = csr->n + csr->nghosts;

  PetscFunctionBegin;
  for (PetscBool changed = PETSC_TRUE; changed && exchanges-- > 0;) {
    changed = PETSC_FALSE;
    for (PetscInt j = 0; j < columns; j++) {
      const PetscInt root = SMGForestRoot(parent, j);

      if (name[j] >= name[root]) continue;
      name[root] = name[j];
      changed    = PETSC_TRUE;
    }
    for (PetscInt j = 0; j < columns; j++) {
      if (name[j] != name[SMGForestRoot(parent, j)]) changed = PETSC_TRUE;
      name[j] = name[SMGForestRoot(parent, j)];
    }
    /* A ghost's owner may not know of the link. */
    if (csr->halo) PetscCall(PetscSFReduceBegin(csr->halo, MPIU_INT, name + csr->n, name, MPI_MIN));
    if (csr->halo) PetscCall(PetscSFReduceEnd(csr->halo, MPIU_INT, name + csr->n, name, MPI_MIN));
    PetscCall(SMGCsrFillGhosts(csr, MPIU_INT, name));
    PetscCall(SMGOnAnyRank(csr->comm, &changed));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGListParts(PetscLayout layout, const PetscInt name[], PetscInt fewest, PetscInt most, Mat *members)
{
  SMGRows rows, all;

  PetscFunctionBegin;
  PetscCall(SMGRowsBegin(layout->n, (size_t)layout->n, &rows));
  for (PetscInt i = 0; i < layout->n; i++, SMGRowsEndRow(&rows))
    if (name[i] != SMG_NO_PART) SMGRowsAdd(&rows, name[i], 1);
  PetscCall(SMGRowsFinishTransposed(&rows, layout->comm, layout->n, members));
  PetscCall(SMGRowsFromMat(*members, NULL, &all));
  PetscCall(MatDestroy(members));
  PetscCall(SMGRowsBegin(all.nrows, (size_t)all.count, &rows));
  for (const PetscInt *start = all.start; start < all.start + all.nrows; start++) {
    if (start[1] - start[0] < fewest || start[1] - start[0] > most) continue;
    for (PetscInt k = start[0]; k < start[1]; k++) SMGRowsAdd(&rows, all.column[k], 1);
    SMGRowsEndRow(&rows);
  }
  PetscCall(SMGRowsDestroy(&all));
  PetscCall(SMGRowsFinish(&rows, layout->comm, layout->n, members));
  PetscFunctionReturn(PETSC_SUCCESS);
}
