#include "discover/ruler.h"

PetscErrorCode SMGRulerCreate(SMGRuler *ruler)
{
  PetscFunctionBegin;
  *ruler = (SMGRuler){0};
  PetscCall(SMGMapCreate(&ruler->known));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGRulerDestroy(SMGRuler *ruler)
{
  PetscFunctionBegin;
  PetscCall(SMGMapDestroy(&ruler->known));
  PetscCall(PetscFree(ruler->line));
  PetscCall(PetscFree(ruler->between));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MergeLines(SMGRuler *ruler)
{
  PetscInt kept = 0;

  PetscFunctionBegin;
  PetscCall(PetscSortReal(ruler->nlines, ruler->line));
  for (PetscInt i = 0; i < ruler->nlines; i++)
    if (!kept || ruler->line[i] - ruler->line[kept - 1] > ruler->tolerance) ruler->line[kept++] = ruler->line[i];
  ruler->nlines = kept;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGRulerSort(SMGRuler *ruler, PetscReal tolerance)
{
  PetscFunctionBegin;
  ruler->tolerance = tolerance;
  PetscCall(PetscMalloc1(ruler->known.count + 1, &ruler->line));
  for (size_t i = 0; i <= ruler->known.mask; i++)
    if (ruler->known.entries[i].value != SMG_MAP_ABSENT) PetscCall(PetscMemcpy(&ruler->line[ruler->nlines++], &ruler->known.entries[i].key, sizeof(PetscReal)));
  PetscCall(SMGMapDestroy(&ruler->known));
  PetscCall(SMGMapCreate(&ruler->known));
  PetscCall(MergeLines(ruler));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReceiveLines(SMGRuler *ruler, MPI_Comm comm, PetscMPIInt from, PetscMPIInt tag)
{
  MPI_Status  status;
  PetscMPIInt count;
  PetscReal  *both;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Probe(from, tag, comm, &status));
  PetscCallMPI(MPI_Get_count(&status, MPIU_REAL, &count));
  PetscCall(PetscMalloc1(ruler->nlines + count + 1, &both));
  PetscCall(PetscArraycpy(both, ruler->line, ruler->nlines));
  PetscCallMPI(MPI_Recv(both + ruler->nlines, count, MPIU_REAL, from, tag, comm, MPI_STATUS_IGNORE));
  PetscCall(PetscFree(ruler->line));
  ruler->line = both;
  ruler->nlines += count;
  PetscCall(MergeLines(ruler));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lines are merged up a binomial tree, so that no rank holds more than twice their number. */
PetscErrorCode SMGRulerShare(SMGRuler *ruler, MPI_Comm comm)
{
  PetscMPIInt rank, size, tag;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(PetscCommGetNewTag(comm, &tag));
  for (PetscMPIInt step = 1; step < size && rank % step == 0; step *= 2) {
    if (rank % (2 * step)) PetscCallMPI(MPI_Send(ruler->line, (PetscMPIInt)ruler->nlines, MPIU_REAL, rank - step, tag, comm));
    else if (rank + step < size) PetscCall(ReceiveLines(ruler, comm, rank + step, tag));
  }
  PetscCallMPI(MPI_Bcast(&ruler->nlines, 1, MPIU_INT, 0, comm));
  if (rank) {
    PetscCall(PetscFree(ruler->line));
    PetscCall(PetscMalloc1(ruler->nlines, &ruler->line));
  }
  PetscCallMPI(MPI_Bcast(ruler->line, (PetscMPIInt)ruler->nlines, MPIU_REAL, 0, comm));
  PetscCall(PetscMalloc1(ruler->nlines + 1, &ruler->between));
  for (PetscInt i = 0; i <= ruler->nlines; i++) ruler->between[i] = PETSC_MIN_REAL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGRulerSearch(SMGRuler *ruler, PetscReal x, PetscInt *mark)
{
  PetscInt before = -1, after = ruler->nlines;

  PetscFunctionBegin;
  while (after - before > 1) {
    const PetscInt middle = (before + after) / 2;

    if (ruler->line[middle] <= x + 2 * ruler->tolerance) before = middle;
    else after = middle;
  }
  if (before >= 0 && x - ruler->line[before] <= 2 * ruler->tolerance) *mark = 2 * before;
  else {
    *mark                 = 2 * before + 1;
    ruler->between[after] = x;
  }
  PetscCall(SMGMapAdd(&ruler->known, SMGRealBits(x), (int32_t)(*mark + 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
