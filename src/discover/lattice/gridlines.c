#include "discover/lattice/gridlines.h"
#include "lattice/site.h"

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

static PetscErrorCode ReceiveLines(SMGGridLines *grid, MPI_Comm comm, PetscMPIInt from, PetscMPIInt tag, PetscBool keep)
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
  grid->nlines += keep ? count : 0;
  PetscCall(MergeLines(grid));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static const char *WhyNoLattice(const SMGGridLines grid[], PetscInt dim, PetscReal mostPoints)
{
  PetscReal points = 1;

  for (PetscInt d = 0; d < dim; d++) points *= (PetscReal)grid[d].nlines;
  if (points > mostPoints) return "the pressures do not lie on lines along the axes";
  for (PetscInt d = 0; d < dim; d++)
    if (2 * grid[d].nlines + 2 >= SMG_MAX_HALF) return "the lattice has more than 262,000 cells along one direction";
  return NULL;
}

/* Lines are merged up a binomial tree. A rank that has too many takes no more: those it has are proof enough. */
static PetscErrorCode MergeOnFirstRank(SMGGridLines grid[], PetscInt dim, PetscReal mostPoints, MPI_Comm comm)
{
  PetscMPIInt rank, size, tag;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  PetscCallMPI(MPI_Comm_size(comm, &size));
  PetscCall(PetscCommGetNewTag(comm, &tag));
  for (PetscMPIInt step = 1; step < size && rank % step == 0; step *= 2) {
    const PetscBool keep = (PetscBool)!WhyNoLattice(grid, dim, mostPoints);

    for (PetscInt d = 0; d < dim; d++) {
      if (rank % (2 * step)) PetscCallMPI(MPI_Send(grid[d].line, (PetscMPIInt)grid[d].nlines, MPIU_REAL, rank - step, tag, comm));
      else if (rank + step < size) PetscCall(ReceiveLines(&grid[d], comm, rank + step, tag, keep));
    }
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BroadcastLines(SMGGridLines *grid, MPI_Comm comm)
{
  PetscMPIInt rank;

  PetscFunctionBegin;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank) {
    PetscCall(PetscFree(grid->line));
    PetscCall(PetscMalloc1(grid->nlines, &grid->line));
  }
  PetscCallMPI(MPI_Bcast(grid->line, (PetscMPIInt)grid->nlines, MPIU_REAL, 0, comm));
  PetscCall(PetscMalloc1(grid->nlines + 1, &grid->between));
  for (PetscInt i = 0; i <= grid->nlines; i++) grid->between[i] = PETSC_MIN_REAL;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGGridLinesShare(SMGGridLines grid[], PetscInt dim, PetscReal mostPoints, MPI_Comm comm, const char **whyNot)
{
  PetscInt count[3] = {0};

  PetscFunctionBegin;
  PetscCall(MergeOnFirstRank(grid, dim, mostPoints, comm));
  for (PetscInt d = 0; d < dim; d++) count[d] = grid[d].nlines;
  PetscCallMPI(MPI_Bcast(count, 3, MPIU_INT, 0, comm));
  for (PetscInt d = 0; d < dim; d++) grid[d].nlines = count[d];
  *whyNot = WhyNoLattice(grid, dim, mostPoints);
  for (PetscInt d = 0; d < dim && !*whyNot; d++)
    if (count[d] < 2) *whyNot = "the pressures are only one point thick";
  for (PetscInt d = 0; d < dim && !*whyNot; d++) PetscCall(BroadcastLines(&grid[d], comm));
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
