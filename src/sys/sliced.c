#include "sys/sliced.h"
#include "sys/agree.h"
#include "sys/csr.h"
#include "sys/memory.h"

#define LANES         8
#define ENTRIES_AHEAD 256
/* Rows are sorted among so many, which keeps their columns in cache; and by their length up to this. */
#define WINDOW  512
#define LONGEST 255

/* Entry k of lane l of slice s is at (start[s] + k) LANES + l. Lanes beyond the last row repeat the first, with zeros. */
typedef struct {
  PetscInt     count, *start;
  int32_t     *row, *column;
  PetscScalar *value;
} Slices;

typedef struct {
  Slices       part[2]; /* of the own columns, and of the ghosts, where empty rows are left out */
  PetscSF      halo;
  PetscScalar *ghost;
  PetscInt     nghosts, columns;
  size_t       entries;
} Sliced;

static PetscInt Length(const SMGCsrPart *part, PetscInt row)
{
  return part->start[row + 1] - part->start[row];
}

/* Longest first, by counting. Returns how many it has listed. */
static PetscInt SortWindow(const SMGCsrPart *part, PetscInt lo, PetscInt hi, PetscInt shortest, int32_t row[])
{
  PetscInt next[LONGEST + 1] = {0}, count = 0;

  for (PetscInt i = lo; i < hi; i++) next[PetscMin(Length(part, i), LONGEST)]++;
  for (PetscInt length = LONGEST; length >= shortest; length--) {
    count += next[length];
    next[length] = count - next[length];
  }
  for (PetscInt i = lo; i < hi; i++)
    if (Length(part, i) >= shortest) row[next[PetscMin(Length(part, i), LONGEST)]++] = (int32_t)i;
  return count;
}

static void FillLane(const SMGCsrPart *part, PetscInt row, PetscInt length, PetscInt width, int32_t column[], PetscScalar value[])
{
  const PetscInt first = part->start[row];

  for (PetscInt k = 0; k < length; k++) {
    column[k * LANES] = (int32_t)part->column[first + k];
    value[k * LANES]  = part->value[first + k];
  }
  for (PetscInt k = length; k < width; k++) {
    column[k * LANES] = length ? column[0] : 0;
    value[k * LANES]  = 0;
  }
}

static PetscErrorCode Slice(const SMGCsrPart *part, PetscInt n, PetscInt shortest, Slices *s)
{
  PetscInt listed = 0;

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(n + LANES, &s->row, n / LANES + 2, &s->start));
  for (PetscInt lo = 0; lo < n; lo += WINDOW) listed += SortWindow(part, lo, PetscMin(lo + WINDOW, n), shortest, s->row + listed);
  s->count = (listed + LANES - 1) / LANES;
  for (PetscInt k = listed; k < s->count * LANES; k++) s->row[k] = s->row[(s->count - 1) * LANES];
  s->start[0] = 0;
  for (PetscInt t = 0; t < s->count; t++) {
    PetscInt width = 0;

    for (PetscInt k = t * LANES; k < (t + 1) * LANES; k++) width = PetscMax(width, Length(part, s->row[k]));
    s->start[t + 1] = s->start[t] + width;
  }
  PetscCall(SMGMallocLarge((size_t)s->start[s->count] * LANES + 1, &s->column));
  PetscCall(SMGMallocLarge((size_t)s->start[s->count] * LANES + 1, &s->value));
  for (PetscInt k = 0; k < s->count * LANES; k++) {
    const PetscInt *start = s->start + k / LANES;
    const size_t    at    = (size_t)start[0] * LANES + (size_t)(k % LANES);

    FillLane(part, s->row[k], k < listed ? Length(part, s->row[k]) : 0, start[1] - start[0], s->column + at, s->value + at);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef PetscScalar Pair __attribute__((vector_size(2 * sizeof(PetscScalar)), aligned(sizeof(PetscScalar)), may_alias));

/* The first lane is stored last, after those that repeat it. */
static inline void MultiplySlices(const Slices *s, PetscBool add, const PetscScalar *restrict x, PetscScalar *restrict y)
{
  const int32_t *column = s->column, *row = s->row;
  const Pair    *value = (const Pair *)s->value;

  for (PetscInt t = 0; t < s->count; t++, row += LANES) {
    Pair sum[LANES / 2] = {{0}};

    for (PetscInt k = s->start[t]; k < s->start[t + 1]; k++) {
      __builtin_prefetch(value + ENTRIES_AHEAD / 2);
      __builtin_prefetch(column + ENTRIES_AHEAD);
#pragma GCC unroll 4
      for (int p = 0; p < LANES / 2; p++, column += 2) sum[p] += *value++ * (Pair){x[column[0]], x[column[1]]};
    }
#pragma GCC unroll 8
    for (int l = LANES - 1; l >= 0; l--) y[row[l]] = add ? y[row[l]] + sum[l / 2][l % 2] : sum[l / 2][l % 2];
  }
}

static void AddTransposedSlices(const Slices *s, const PetscScalar *restrict x, PetscScalar *restrict y)
{
  const int32_t     *column = s->column, *row = s->row;
  const PetscScalar *value = s->value;

  for (PetscInt t = 0; t < s->count; t++, row += LANES) {
    for (PetscInt k = s->start[t]; k < s->start[t + 1]; k++) {
#pragma GCC unroll 8
      for (int l = 0; l < LANES; l++) y[*column++] += *value++ * x[row[l]];
    }
  }
}

static PetscErrorCode Multiply(Mat mat, Vec from, Vec to)
{
  const Sliced      *m;
  const PetscScalar *x;
  PetscScalar       *y;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(mat, &m));
  PetscCall(VecGetArrayRead(from, &x));
  PetscCall(VecGetArrayWrite(to, &y));
  if (m->halo) PetscCall(PetscSFBcastBegin(m->halo, MPIU_SCALAR, x, m->ghost, MPI_REPLACE));
  MultiplySlices(&m->part[0], PETSC_FALSE, x, y);
  if (m->halo) PetscCall(PetscSFBcastEnd(m->halo, MPIU_SCALAR, x, m->ghost, MPI_REPLACE));
  MultiplySlices(&m->part[1], PETSC_TRUE, m->ghost, y);
  PetscCall(VecRestoreArrayWrite(to, &y));
  PetscCall(VecRestoreArrayRead(from, &x));
  PetscCall(PetscLogFlops(2 * (PetscLogDouble)m->entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode MultiplyTranspose(Mat mat, Vec from, Vec to)
{
  const Sliced      *m;
  const PetscScalar *x;
  PetscScalar       *y;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(mat, &m));
  PetscCall(VecGetArrayRead(from, &x));
  PetscCall(VecGetArrayWrite(to, &y));
  PetscCall(PetscArrayzero(y, m->columns));
  PetscCall(PetscArrayzero(m->ghost, m->nghosts));
  for (int p = 0; p < 2; p++) AddTransposedSlices(&m->part[p], x, p ? m->ghost : y);
  if (m->halo) PetscCall(PetscSFReduceBegin(m->halo, MPIU_SCALAR, m->ghost, y, MPIU_SUM));
  if (m->halo) PetscCall(PetscSFReduceEnd(m->halo, MPIU_SCALAR, m->ghost, y, MPIU_SUM));
  PetscCall(VecRestoreArrayWrite(to, &y));
  PetscCall(VecRestoreArrayRead(from, &x));
  PetscCall(PetscLogFlops(2 * (PetscLogDouble)m->entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Destroy(Mat mat)
{
  Sliced *m;

  PetscFunctionBegin;
  PetscCall(MatShellGetContext(mat, &m));
  for (Slices *s = m->part; s < m->part + 2; s++) {
    PetscCall(PetscFree2(s->row, s->start));
    PetscCall(PetscFree(s->column));
    PetscCall(PetscFree(s->value));
  }
  PetscCall(PetscSFDestroy(&m->halo));
  PetscCall(PetscFree(m->ghost));
  PetscCall(PetscFree(m));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGCreateSliced(Mat aij, Mat *sliced)
{
  PetscInt rows, columns;
  SMGCsr   csr;
  Sliced  *m;

  PetscFunctionBegin;
  *sliced = NULL;
  if (!aij) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(&m));
  PetscCall(MatGetSize(aij, &rows, &columns));
  PetscCall(MatGetLocalSize(aij, NULL, &m->columns));
  PetscCall(SMGCsrOpen(aij, &csr));
  for (PetscInt p = 0; p < csr.nparts; p++) PetscCall(Slice(&csr.part[p], csr.n, p, &m->part[p]));
  PetscCall(PetscObjectReference((PetscObject)(m->halo = csr.halo)));
  PetscCall(PetscMalloc1(csr.nghosts + 1, &m->ghost));
  m->nghosts = csr.nghosts;
  m->entries = SMGCsrEntries(&csr);
  PetscCall(MatCreateShell(csr.comm, csr.n, m->columns, rows, columns, m, sliced));
  PetscCall(SMGCsrClose(&csr));
  PetscCall(MatShellSetOperation(*sliced, MATOP_MULT, (SMGMatOperation *)Multiply));
  PetscCall(MatShellSetOperation(*sliced, MATOP_MULT_TRANSPOSE, (SMGMatOperation *)MultiplyTranspose));
  PetscCall(MatShellSetOperation(*sliced, MATOP_DESTROY, (SMGMatOperation *)Destroy));
  PetscFunctionReturn(PETSC_SUCCESS);
}
