#include "sys/parts.h"
#include "sys/agree.h"
#include "sys/builder.h"
#include "sys/forest.h"
#include "sys/mail.h"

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

typedef struct {
  PetscInt name, row;
} Member;

/* Each row goes to the rank that its part is named after. */
PetscErrorCode SMGListParts(MPI_Comm comm, PetscLayout layout, const PetscInt name[], PetscInt fewest, PetscInt most, Mat *members)
{
  SMGMail   mail = {.size = sizeof(Member)};
  SMGRows   rows;
  PetscInt *next; /* by name: its members' count, and then the place of the next, or -1 */

  PetscFunctionBegin;
  for (PetscInt i = 0; i < layout->n; i++)
    if (name[i] != SMG_NO_PART) PetscCall(SMGMailAdd(&mail, &(Member){name[i], layout->rstart + i}));
  PetscCall(SMGMailDeliver(comm, &mail, layout));

  const Member *member = (const Member *)mail.records;

  PetscCall(PetscCalloc1(layout->n + 1, &next));
  for (PetscInt k = 0; k < mail.count; k++) next[member[k].name - layout->rstart]++;
  PetscCall(SMGRowsBegin(layout->n, (size_t)mail.count, &rows));
  for (PetscInt i = 0; i < layout->n; i++) {
    const PetscInt count = next[i];

    next[i] = count < fewest || count > most ? -1 : rows.count;
    if (next[i] < 0) continue;
    rows.count += count;
    SMGRowsEndRow(&rows);
  }
  for (PetscInt k = 0; k < mail.count; k++) {
    PetscInt *place = &next[member[k].name - layout->rstart];

    if (*place < 0) continue;
    rows.column[*place]    = member[k].row;
    rows.value[(*place)++] = 1;
  }
  PetscCall(SMGRowsFinish(&rows, comm, layout->n, members));
  PetscCall(PetscFree(next));
  PetscCall(PetscFree(mail.records));
  PetscFunctionReturn(PETSC_SUCCESS);
}
