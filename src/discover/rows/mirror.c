#include "discover/rows/mirror.h"
#include "sys/mail.h"

/* It goes to the rank that holds the column's row, and comes back to that of its own. */
typedef struct {
  PetscInt    address, place, column[2];
  PetscScalar value[2];
} Question;

PetscErrorCode SMGLookUpMirrors(const SMGCsr *csr, PetscInt count, SMGMirror entry[])
{
  SMGMail     mail = {.size = sizeof(Question)};
  PetscLayout rows;

  PetscFunctionBegin;
  PetscCall(MatGetLayouts(csr->mat, &rows, NULL));
  for (PetscInt k = 0; k < count; k++) PetscCall(SMGMailAdd(&mail, &(Question){entry[k].column, k, {entry[k].row, entry[k].column}, {0, 0}}));
  PetscCall(SMGMailDeliver(csr->comm, &mail, rows));
  for (PetscInt k = 0; k < mail.count; k++) {
    Question *q = SMGMailRecord(&mail, k);

    PetscCall(MatGetValues(csr->mat, 1, &q->address, 2, q->column, q->value));
    q->address = q->column[0];
  }
  PetscCall(SMGMailDeliver(csr->comm, &mail, rows));
  for (PetscInt k = 0; k < mail.count; k++) {
    const Question *q = SMGMailRecord(&mail, k);

    entry[q->place].mirrored = q->value[0];
    entry[q->place].diagonal = q->value[1];
  }
  PetscCall(PetscFree(mail.records));
  PetscFunctionReturn(PETSC_SUCCESS);
}
