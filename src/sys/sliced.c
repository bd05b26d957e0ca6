#include "sys/sliced.h"
#include "sys/memory.h"
#include "sys/twins.h"

#define LANES         SMG_TWINS
#define ENTRIES_AHEAD 256
/* Rows are grouped among so many, which keeps their columns in cache; and by their length up to this. */
#define WINDOW  SMG_TWIN_WINDOW
#define LONGEST 255

/*
  Entry k of lane l of slice s is at (start[s] + k) LANES + l. Spare lanes repeat the first row, and empty rows are left out.
  A slice of twins has its entries once, at start[s] + k, and each lane adds its `shift` to their columns.
*/
typedef struct {
  PetscInt     count, *start;
  int32_t     *row, *shift, *column;
  PetscScalar *value;
} Slices;

typedef struct SMGSlicedMatrix {
  Slices       part[3]; /* of the own columns, twins and others; and of the ghosts */
  PetscSF      halo;
  PetscScalar *ghost;
  PetscInt     rows, nghosts, columns;
  size_t       entries;
  PetscBool    gaps; /* some row has none of the own columns */
} Sliced;

/* Those that are not taken, longest first, by counting. Returns how many it has listed. */
static PetscInt SortWindow(const SMGCsrPart *part, PetscInt lo, PetscInt hi, const PetscBool taken[], int32_t row[])
{
  PetscInt next[LONGEST + 1] = {0}, count = 0;

  for (PetscInt i = lo; i < hi; i++) next[PetscMin(SMGCsrLength(part, i), LONGEST)] += !taken[i - lo];
  for (PetscInt length = LONGEST; length > 0; length--) {
    count += next[length];
    next[length] = count - next[length];
  }
  for (PetscInt i = lo; i < hi; i++)
    if (!taken[i - lo] && SMGCsrLength(part, i)) row[next[PetscMin(SMGCsrLength(part, i), LONGEST)]++] = (int32_t)i;
  return count;
}

static void FillLane(const SMGCsrPart *part, PetscInt row, PetscInt shift, PetscInt width, PetscInt lanes, int32_t column[], PetscScalar value[])
{
  const PetscInt first = part->start[row], length = SMGCsrLength(part, row);

  for (PetscInt k = 0; k < length; k++) {
    column[k * lanes] = (int32_t)(part->column[first + k] - shift);
    value[k * lanes]  = part->value[first + k];
  }
  for (PetscInt k = length; k < width; k++) {
    column[k * lanes] = column[0];
    value[k * lanes]  = 0;
  }
}

/* Completes slices from a list of their rows, with entries for so many lanes. */
static PetscErrorCode Fill(const SMGCsrPart *part, PetscInt listed, const int32_t row[], PetscInt lanes, Slices *s)
{
  PetscFunctionBegin;
  s->count = (listed + LANES - 1) / LANES;
  PetscCall(PetscCalloc3(s->count * LANES, &s->row, lanes == 1 ? listed : 0, &s->shift, s->count + 1, &s->start));
  for (PetscInt k = 0, t = 0; k < s->count * LANES; t = ++k / LANES) {
    s->row[k]       = row[k < listed ? k : t * LANES];
    s->start[t + 1] = PetscMax(s->start[t + 1], s->start[t] + SMGCsrLength(part, s->row[k]));
    if (lanes == 1) s->shift[k] = (int32_t)part->column[part->start[row[k]]];
  }
  PetscCall(SMGMallocLarge((size_t)s->start[s->count] * (size_t)lanes + 1, &s->column));
  PetscCall(SMGMallocLarge((size_t)s->start[s->count] * (size_t)lanes + 1, &s->value));
  for (PetscInt k = 0; k < s->count * LANES; k += LANES / lanes) {
    const PetscInt *start = s->start + k / LANES;
    const size_t    at    = (size_t)start[0] * (size_t)lanes + (size_t)(k % LANES);

    FillLane(part, s->row[k], lanes == 1 ? s->shift[k] : 0, start[1] - start[0], lanes, s->column + at, s->value + at);
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With `twins`, those go into the first slices and the other rows into the second. */
static PetscErrorCode Slice(const SMGCsrPart *part, PetscInt n, PetscBool twins, Slices s[])
{
  PetscInt listed[2] = {0, 0}, found = 0;
  int32_t *row[2];

  PetscFunctionBegin;
  PetscCall(PetscMalloc2(2 * n + 1, &row[0], n + 1, &row[1]));
  for (PetscInt lo = 0; lo < n; lo += WINDOW) {
    PetscBool taken[WINDOW] = {PETSC_FALSE};

    /* After a window without twins, only every fourth is searched. */
    if (twins && (found || lo % (4 * WINDOW) == 0)) listed[0] += found = SMGListTwins(part, lo, PetscMin(lo + WINDOW, n), taken, row[0] + listed[0]);
    listed[1] += SortWindow(part, lo, PetscMin(lo + WINDOW, n), taken, row[1] + listed[1]);
  }
  if (twins) PetscCall(Fill(part, listed[0], row[0], 1, s));
  PetscCall(Fill(part, listed[1], row[1], LANES, twins ? s + 1 : s));
  PetscCall(PetscFree2(row[0], row[1]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

typedef PetscScalar Pair __attribute__((vector_size(2 * sizeof(PetscScalar)), aligned(sizeof(PetscScalar)), may_alias));

/* All lanes are read before any is stored, so one that repeats a row does no harm. */
static inline __attribute__((always_inline)) void MultiplySlices(const Slices *s, PetscBool twins, PetscBool add, const PetscScalar *restrict x,
                                                                 PetscScalar *restrict y)
{
  const int32_t     *column = s->column, *row = s->row;
  const PetscScalar *value = s->value, *from[LANES];

  for (PetscInt t = 0; t < s->count; t++, row += LANES) {
    Pair sum[LANES / 2] = {{0}};

    for (int p = 0; p < LANES / 2 && add; p++) sum[p] = (Pair){y[row[2 * p]], y[row[2 * p + 1]]};
    for (int l = 0; l < LANES && twins; l++) from[l] = x + s->shift[t * LANES + l];
    for (PetscInt k = s->start[t]; k < s->start[t + 1]; k++, column += twins ? 1 : LANES, value += twins ? 1 : LANES) {
      if (!twins) __builtin_prefetch(value + ENTRIES_AHEAD);
      if (!twins) __builtin_prefetch(column + ENTRIES_AHEAD);
#pragma GCC unroll 4
      for (int l = 0; l < LANES; l += 2)
        sum[l / 2] += twins ? *value * (Pair){from[l][*column], from[l + 1][*column]} : *(const Pair *)(value + l) * (Pair){x[column[l]], x[column[l + 1]]};
    }
#pragma GCC unroll 8
    for (int l = 0; l < LANES; l++) y[row[l]] = sum[l / 2][l % 2];
  }
}

static void AddTransposedSlices(const Slices *s, const PetscScalar *restrict x, PetscScalar *restrict y)
{
  const size_t lanes = s->shift ? 1 : LANES;

  for (PetscInt k = 0; k < s->count * LANES; k++) {
    const PetscInt *start = s->start + k / LANES, shift = s->shift ? s->shift[k] : 0;

    if (k % LANES && s->row[k] == s->row[k - k % LANES]) continue;
    for (size_t at = (size_t)start[0] * lanes + (size_t)k % lanes; at < (size_t)start[1] * lanes; at += lanes)
      y[shift + s->column[at]] += s->value[at] * x[s->row[k]];
  }
}

static PetscErrorCode AddProduct(const Sliced *m, PetscBool add, const PetscScalar x[], PetscScalar y[])
{
  PetscFunctionBegin;
  if (m->halo) PetscCall(PetscSFBcastBegin(m->halo, MPIU_SCALAR, x, m->ghost, MPI_REPLACE));
  if (add) MultiplySlices(&m->part[0], PETSC_TRUE, PETSC_TRUE, x, y);
  else MultiplySlices(&m->part[0], PETSC_TRUE, PETSC_FALSE, x, y);
  MultiplySlices(&m->part[1], PETSC_FALSE, add, x, y);
  if (m->halo) PetscCall(PetscSFBcastEnd(m->halo, MPIU_SCALAR, x, m->ghost, MPI_REPLACE));
  MultiplySlices(&m->part[2], PETSC_FALSE, PETSC_TRUE, m->ghost, y);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AddTransposedProduct(const Sliced *m, const PetscScalar x[], PetscScalar y[])
{
  PetscFunctionBegin;
  PetscCall(PetscArrayzero(m->ghost, m->nghosts));
  for (int p = 0; p < 3; p++) AddTransposedSlices(&m->part[p], x, p == 2 ? m->ghost : y);
  if (m->halo) PetscCall(PetscSFReduceBegin(m->halo, MPIU_SCALAR, m->ghost, y, MPIU_SUM));
  if (m->halo) PetscCall(PetscSFReduceEnd(m->halo, MPIU_SCALAR, m->ghost, y, MPIU_SUM));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSlicedMultiply(SMGSliced m, PetscBool transposed, InsertMode mode, Vec from, Vec to)
{
  const PetscScalar *x;
  PetscScalar       *y;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(from, &x));
  PetscCall(VecGetArray(to, &y));
  if (mode != ADD_VALUES && (transposed || m->gaps)) PetscCall(PetscArrayzero(y, transposed ? m->columns : m->rows));
  PetscCall(transposed ? AddTransposedProduct(m, x, y) : AddProduct(m, (PetscBool)(mode == ADD_VALUES), x, y));
  PetscCall(VecRestoreArray(to, &y));
  PetscCall(VecRestoreArrayRead(from, &x));
  PetscCall(PetscLogFlops(2 * (PetscLogDouble)m->entries));
  PetscFunctionReturn(PETSC_SUCCESS);
}

void SMGSlicedAddCost(SMGSliced m, PetscBool inStep, SMGCost *cost)
{
  for (int p = 0; p < 3 && m; p++) {
    const Slices        *s     = &m->part[p];
    const PetscLogDouble width = s->count ? (PetscLogDouble)s->start[s->count] : 0, rows = LANES * (PetscLogDouble)s->count;

    cost->bytes += width * (p ? LANES : 1) * (sizeof(int32_t) + sizeof(PetscScalar)) + rows * (p ? 1 : 2) * sizeof(int32_t);
    if (inStep && !p) cost->shared += PetscMin((LANES - 1) * width, (PetscLogDouble)m->entries);
  }
  if (inStep && m) cost->entries += (PetscLogDouble)m->entries;
}

PetscErrorCode SMGSlicedDestroy(SMGSliced *sliced)
{
  Sliced *m = *sliced;

  PetscFunctionBegin;
  if (!m) PetscFunctionReturn(PETSC_SUCCESS);
  for (Slices *s = m->part; s < m->part + 3; s++) {
    PetscCall(PetscFree3(s->row, s->shift, s->start));
    PetscCall(PetscFree(s->column));
    PetscCall(PetscFree(s->value));
  }
  PetscCall(PetscSFDestroy(&m->halo));
  PetscCall(PetscFree(m->ghost));
  PetscCall(PetscFree(*sliced));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSlicedCreate(Mat aij, SMGSliced *sliced)
{
  SMGCsr  csr;
  Sliced *m;

  PetscFunctionBegin;
  PetscCall(SMGSlicedDestroy(sliced));
  if (!aij) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(PetscNew(sliced));
  m = *sliced;
  PetscCall(MatGetLocalSize(aij, &m->rows, &m->columns));
  PetscCall(SMGCsrOpen(aij, &csr));
  PetscCall(Slice(&csr.part[0], csr.n, PETSC_TRUE, m->part));
  if (csr.nparts > 1) PetscCall(Slice(&csr.part[1], csr.n, PETSC_FALSE, m->part + 2));
  for (PetscInt i = 0; i < csr.n && !m->gaps; i++) m->gaps = (PetscBool)!SMGCsrLength(csr.part, i);
  PetscCall(PetscObjectReference((PetscObject)(m->halo = csr.halo)));
  PetscCall(PetscMalloc1(csr.nghosts + 1, &m->ghost));
  m->nghosts = csr.nghosts;
  m->entries = SMGCsrEntries(&csr);
  PetscCall(SMGCsrClose(&csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}
