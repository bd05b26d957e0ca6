#include "sys/subdomains.h"

/* The global numbers stay in order: the ghosts below the rank's own, its own, and the ghosts above. */
static PetscErrorCode NumberLocally(Mat sets, SMGSubdomains *s, PetscInt *count)
{
  PetscInt first, end, below = 0;
  SMGCsr   csr;

  PetscFunctionBegin;
  PetscCall(SMGCsrOpen(sets, &csr));
  PetscCall(MatGetOwnershipRangeColumn(sets, &first, &end));
  *count = end - first + csr.nghosts;
  PetscCall(PetscMalloc2(*count + 1, &s->global, *count + 1, &s->place));
  while (below < csr.nghosts && csr.ghosts[below] < first) below++;
  for (PetscInt i = first; i < end; i++) s->global[below + i - first] = i;
  for (PetscInt g = 0; g < csr.nghosts; g++) s->global[g < below ? g : g + end - first] = csr.ghosts[g];
  for (PetscInt i = 0; i < *count; i++) s->place[i] = -1;
  PetscCall(SMGCsrClose(&csr));
  for (PetscInt *column = s->sets.column; column < s->sets.column + s->sets.count; column++) {
    if (*column >= first && *column < end) *column += below - first;
    else PetscCall(PetscFindInt(*column, *count, s->global, column));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSubdomainsCreate(Mat couplings, Mat sets, SMGSubdomains *s)
{
  PetscMPIInt size;
  PetscInt    count = 0;
  Mat        *copy  = NULL;
  IS          members;

  PetscFunctionBegin;
  *s = (SMGSubdomains){.selected = -1};
  PetscCall(SMGRowsFromMat(sets, NULL, &s->sets));
  PetscCall(NumberLocally(sets, s, &count));
  PetscCallMPI(MPI_Comm_size(PetscObjectComm((PetscObject)sets), &size));
  if (size == 1) {
    PetscCall(SMGCsrOpen(couplings, &s->couplings));
    PetscFunctionReturn(PETSC_SUCCESS);
  }
  PetscCall(ISCreateGeneral(PETSC_COMM_SELF, count, s->global, PETSC_USE_POINTER, &members));
  PetscCall(MatCreateSubMatrices(couplings, 1, &members, &members, MAT_INITIAL_MATRIX, &copy));
  PetscCall(SMGCsrOpen(copy[0], &s->couplings));
  PetscCall(MatDestroySubMatrices(1, &copy));
  PetscCall(ISDestroy(&members));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSubdomainsDestroy(SMGSubdomains *s)
{
  PetscFunctionBegin;
  PetscCall(SMGCsrClose(&s->couplings));
  PetscCall(SMGRowsDestroy(&s->sets));
  PetscCall(PetscFree2(s->global, s->place));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscInt SMGSubdomainsSelect(SMGSubdomains *s, PetscInt set, const PetscInt **member)
{
  const PetscInt *start = s->sets.start;

  if (s->selected >= 0)
    for (PetscInt k = start[s->selected]; k < start[s->selected + 1]; k++) s->place[s->sets.column[k]] = -1;
  for (PetscInt k = start[set]; k < start[set + 1]; k++) s->place[s->sets.column[k]] = k - start[set];
  s->selected = set;
  *member     = s->sets.column + start[set];
  return start[set + 1] - start[set];
}
