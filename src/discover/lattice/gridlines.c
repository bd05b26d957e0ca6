#include "discover/lattice/gridlines.h"

PetscErrorCode SMGGridLinesCreate(SMGGridLines *grid)
{
  PetscFunctionBegin;
  *grid = (SMGGridLines){0};
  PetscCall(SMGMapCreate(&grid->known));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGGridLinesDestroy(SMGGridLines *grid)
{
  PetscFunctionBegin;
  PetscCall(SMGMapDestroy(&grid->known));
  PetscCall(PetscFree(grid->line));
  PetscCall(PetscFree(grid->between));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MergeLines(SMGGridLines *grid)
{
  PetscInt kept = 0;

  PetscFunctionBegin;
  PetscCall(PetscSortReal(grid->nlines, grid->line));
  for (PetscInt i = 0; i < grid->nlines; i++)
    if (!kept || grid->line[i] - grid->line[kept - 1] > grid->tolerance) grid->line[kept++] = grid->line[i];
  grid->nlines = kept;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGGridLinesSort(SMGGridLines *grid, PetscReal tolerance)
{
  PetscFunctionBegin;
  grid->tolerance = tolerance;
  PetscCall(PetscMalloc1(grid->known.count + 1, &grid->line));
  for (size_t i = 0; i <= grid->known.mask; i++)
    if (grid->known.entries[i].value != SMG_MAP_ABSENT) PetscCall(PetscMemcpy(&grid->line[grid->nlines++], &grid->known.entries[i].key, sizeof(PetscReal)));
  PetscCall(SMGMapDestroy(&grid->known));
  PetscCall(SMGMapCreate(&grid->known));
  PetscCall(MergeLines(grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode ReceiveLines(SMGGridLines *grid, MPI_Comm comm, PetscMPIInt from, PetscMPIInt tag)
{
  MPI_Status  status;
  PetscMPIInt count;
  PetscReal  *both;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Probe(from, tag, comm, &status));
  PetscCallMPI(MPI_Get_count(&status, MPIU_REAL, &count));
  PetscCall(PetscMalloc1(grid->nlines + count + 1, &both));
  PetscCall(PetscArraycpy(both, grid->line, grid->nlines));
  PetscCallMPI(MPI_Recv(both + grid->nlines, count, MPIU_REAL, from, tag, comm, MPI_STATUS_IGNORE));
  PetscCall(PetscFree(grid->line));
  grid->line = both;
  grid->nlines += count;
  PetscCall(MergeLines(grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Lines are merged up a binomial tree, so that no rank holds more than twice their number. */
PetscErrorCode SMGGridLinesShare(SMGGridLines *grid, MPI_Comm comm)
{
  PetscMPIInt rank, size, tag;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(PetscCommGetNewTag(comm, &tag));
  for (PetscMPIInt step = 1; step < size && rank % step == 0; step *= 2) {
    if (rank % (2 * step)) PetscCallMPI(MPI_Send(grid->line, (PetscMPIInt)grid->nlines, MPIU_REAL, rank - step, tag, comm));
    else if (rank + step < size) PetscCall(ReceiveLines(grid, comm, rank + step, tag));
  }
  PetscCallMPI(MPI_Bcast(&grid->nlines, 1, MPIU_INT, 0, comm));
  if (rank) {
    PetscCall(PetscFree(grid->line));
    PetscCall(PetscMalloc1(grid->nlines, &grid->line));
  }
  PetscCallMPI(MPI_Bcast(grid->line, (PetscMPIInt)grid->nlines, MPIU_REAL, 0, comm));
  PetscCall(PetscMalloc1(grid->nlines + 1, &grid->between));
  for (PetscInt i = 0; i <= grid->nlines; i++) grid->between[i] = PETSC_MIN_REAL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGGridLinesSearch(SMGGridLines *grid, PetscReal x, PetscInt *mark)
{
  PetscInt before = -1, after = grid->nlines;

  PetscFunctionBegin;
  while (after - before > 1) {
    const PetscInt middle = (before + after) / 2;

    if (grid->line[middle] <= x + 2 * grid->tolerance) before = middle;
    else after = middle;
  }

  const PetscReal half = grid->byHalves && before >= 0 && after < grid->nlines ? (grid->line[after] - grid->line[before]) / 2 : 0;

  if (before >= 0 && x - grid->line[before] <= PetscMax(2 * grid->tolerance, half - 2 * grid->tolerance)) *mark = 2 * before;
  else {
    *mark                = 2 * before + 1;
    grid->between[after] = x;
  }
  PetscCall(SMGMapAdd(&grid->known, SMGRealBits(x), (int32_t)(*mark + 1)));
  PetscFunctionReturn(PETSC_SUCCESS);
}
