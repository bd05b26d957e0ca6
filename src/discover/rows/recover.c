/*
  The columns are coloured, and each colour takes two products: with weights on its columns, and with those times the columns' numbers. In a row that has a single
  unknown entry of that colour, the ratio of the two is that entry's column. Rounds with other colours follow, from which the known entries are
  subtracted, until nothing is left. So neither a grid nor a bound on the stencil is needed. Colours and weights depend on a column's number alone, so the
  operator's own messages are nearly the only ones.
*/
#include "discover/rows/recover.h"
#include "discover/rows/found.h"
#include "sys/agree.h"
#include "sys/vec.h"

/* Of a row's size: what rounding may leave of a product, with a margin for operators that cancel inside. */
#define ROUNDING (256 * PETSC_MACHINE_EPSILON)
/* How nearly the ratio of a small entry's products must be a whole number. */
#define WHOLE 1e-4
/* Entries that stay unread for so many rounds, if they are tiny, come from cancellation inside the operator. */
#define FRUITLESS_ROUNDS 3
/* Each halves the decades between the sizes of the fields' columns. */
#define BALANCINGS 4
/* Of all rounds together. Triquadratic elements, with up to 402 entries in a row, take about 2,000. */
#define MOST_PRODUCTS 10000
#define REMEDY        "Pass the assembled Stokes matrix as Amat or Pmat"

typedef struct {
  Mat         op;
  MPI_Comm    comm;
  PetscLayout layout;
  Vec         scale, size; /* of the columns, in powers of two; and of the rows, with the columns scaled */
  Vec         in, out[2];
  SMGFound    found; /* each value times its column's scale */
  PetscInt    round, colours;
  uint64_t    rotation; /* of this round */
  PetscInt    products; /* of the rounds so far */
  PetscInt   *open;     /* of each row: the colours of this round in which something is left */
  PetscBool   lacking;  /* something that is not tiny is */
} Reader;

/* A random rotation of the columns' numbers. Two columns at a given distance mostly get the same colour in all rows or in none, which suits stencils. */
static PetscInt Colour(const Reader *r, PetscInt column)
{
  return (PetscInt)((((uint64_t)column * r->rotation) >> 32) * (uint64_t)r->colours >> 32);
}

/* Uneven, so that the mean of two columns does not pass for a third. */
static PetscReal Weight(const Reader *r, PetscInt column)
{
  return 1 + SMGNoise((uint64_t)column + ((uint64_t)r->round << 40)) / 4;
}

/* The product with noise, into `out`. */
static PetscErrorCode MultiplyNoise(const Reader *r, uint64_t seed, Vec out)
{
  PetscFunctionBegin;
  PetscCall(SMGVecSetNoise(r->in, seed));
  PetscCall(SMGVecScaleEntries(r->in, r->scale, PETSC_FALSE, r->in));
  PetscCall(MatMult(r->op, r->in, out));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A single product with noise may be small by chance. */
static PetscErrorCode MeasureRows(const Reader *r, PetscInt products)
{
  PetscFunctionBegin;
  PetscCall(VecZeroEntries(r->size));
  for (PetscInt k = 0; k < products; k++) {
    PetscCall(MultiplyNoise(r, (uint64_t)k, r->out[0]));
    PetscCall(VecPointwiseMaxAbs(r->size, r->size, r->out[0]));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Marks the rows whose product with noise is a multiple of that noise, and so hold only a diagonal. */
static PetscErrorCode FindDiagonalRows(const Reader *r, PetscBool alone[])
{
  const PetscScalar *ratio[2];

  PetscFunctionBegin;
  for (int k = 0; k < 2; k++) {
    PetscCall(MultiplyNoise(r, (uint64_t)k, r->out[k]));
    PetscCall(SMGVecScaleEntries(r->out[k], r->in, PETSC_TRUE, r->out[k]));
    PetscCall(VecGetArrayRead(r->out[k], &ratio[k]));
  }
  for (PetscInt i = 0; i < r->layout->n; i++) alone[i] = (PetscBool)(PetscAbsScalar(ratio[0][i] - ratio[1][i]) <= ROUNDING * PetscAbsScalar(ratio[0][i]));
  for (int k = 0; k < 2; k++) PetscCall(VecRestoreArrayRead(r->out[k], &ratio[k]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A step of Ruiz's iteration, as if the operator were symmetric. A Dirichlet row says nothing of its column, which gets the least scale of all. */
static PetscErrorCode Rescale(const Reader *r, const PetscBool alone[])
{
  const PetscScalar *size;
  PetscScalar       *scale;
  PetscReal          least = 1;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(r->size, &size));
  PetscCall(VecGetArray(r->scale, &scale));
  for (PetscInt i = 0; i < r->layout->n; i++) {
    if (alone[i] || !(size[i] > 0 && size[i] < PETSC_MAX_REAL)) continue;
    scale[i] = ldexp(scale[i], -ilogb(scale[i] * size[i]) / 2);
    least    = PetscMin(least, scale[i]);
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &least, 1, MPIU_REAL, MPI_MIN, r->comm));
  for (PetscInt i = 0; i < r->layout->n; i++)
    if (alone[i]) scale[i] = least;
  PetscCall(VecRestoreArray(r->scale, &scale));
  PetscCall(VecRestoreArrayRead(r->size, &size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Otherwise a viscosity of 1e21 would hide the gradient in the rounding of A. */
static PetscErrorCode Balance(const Reader *r)
{
  PetscBool *alone;

  PetscFunctionBegin;
  PetscCall(VecSet(r->scale, 1));
  PetscCall(PetscMalloc1(r->layout->n + 1, &alone));
  PetscCall(FindDiagonalRows(r, alone));
  for (int k = 0; k < BALANCINGS; k++) {
    PetscCall(MeasureRows(r, 2));
    PetscCall(Rescale(r, alone));
  }
  PetscCall(PetscFree(alone));
  PetscCall(MeasureRows(r, 6));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Whether every entry of the difference is within this share of its row's size. Overwrites `difference`. */
static PetscErrorCode IsSmall(const Reader *r, Vec difference, PetscReal share, PetscBool *is)
{
  PetscReal largest;

  PetscFunctionBegin;
  PetscCall(SMGVecScaleEntries(difference, r->size, PETSC_TRUE, difference));
  PetscCall(VecNorm(difference, NORM_INFINITY, &largest));
  *is = (PetscBool)(largest <= share);
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode IsLinear(const Reader *r, PetscBool *is)
{
  PetscFunctionBegin;
  PetscCall(MultiplyNoise(r, 0, r->out[0]));
  PetscCall(VecScale(r->in, -0.7));
  PetscCall(MatMult(r->op, r->in, r->out[1]));
  PetscCall(VecAXPY(r->out[1], 0.7, r->out[0]));
  PetscCall(IsSmall(r, r->out[1], ROUNDING, is));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Below this share of its row, an entry's column may be lost in rounding. */
static PetscReal Tiny(const Reader *r)
{
  return PetscMin(PETSC_MACHINE_EPSILON * (PetscReal)r->layout->N / WHOLE, 1e-3) + PETSC_SMALL;
}

static PetscErrorCode MultiplyColour(const Reader *r, const PetscInt colourOf[], PetscInt colour)
{
  const PetscScalar *scale;
  PetscScalar       *in;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(r->scale, &scale));
  for (int numbered = 0; numbered < 2; numbered++) {
    PetscCall(VecGetArrayWrite(r->in, &in));
    for (PetscInt i = 0, j = r->layout->rstart; i < r->layout->n; i++, j++)
      in[i] = colourOf[i] == colour ? scale[i] * Weight(r, j) * (PetscReal)(numbered ? j : 1) : 0;
    PetscCall(VecRestoreArrayWrite(r->in, &in));
    PetscCall(MatMult(r->op, r->in, r->out[numbered]));
  }
  PetscCall(VecRestoreArrayRead(r->scale, &scale));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Returns the column that a row's two products point to, or -1 if they are of several. */
static PetscInt Decode(const Reader *r, PetscInt colour, PetscScalar plain, PetscScalar numbered, PetscReal size)
{
  const PetscReal column = PetscFloorReal(numbered / plain + 0.5), all = (PetscReal)r->layout->N;

  if (!(column >= 0 && column < all && PetscAbsScalar(numbered - column * plain) <= PetscMin(ROUNDING * all * size, WHOLE * PetscAbsScalar(plain)))) return -1;
  return Colour(r, (PetscInt)column) == colour ? (PetscInt)column : -1;
}

/* The known entries from `first` to `end` are those of this colour. */
static PetscErrorCode ReadColour(Reader *r, PetscInt colour, size_t first, size_t end)
{
  const PetscScalar *size;
  PetscScalar       *plain, *numbered;

  PetscFunctionBegin;
  PetscCall(VecGetArrayRead(r->size, &size));
  PetscCall(VecGetArray(r->out[0], &plain));
  PetscCall(VecGetArray(r->out[1], &numbered));
  for (size_t k = first; k < end; k++) {
    const SMGFoundEntry *e = SMGFoundAt(&r->found, k);

    plain[e->row] -= e->value * Weight(r, e->column);
    numbered[e->row] -= e->value * Weight(r, e->column) * (PetscReal)e->column;
  }
  for (PetscInt i = 0; i < r->layout->n; i++) {
    if (PetscAbsScalar(plain[i]) <= ROUNDING * size[i]) continue;

    const PetscInt column = Decode(r, colour, plain[i], numbered[i], size[i]);

    r->open[i] += column < 0;
    if (column >= 0) PetscCall(SMGFoundAdd(&r->found, (SMGFoundEntry){i, column, plain[i] / Weight(r, column)}));
    else if (!(PetscAbsScalar(plain[i]) <= Tiny(r) * size[i])) r->lacking = PETSC_TRUE;
  }
  PetscCall(VecRestoreArray(r->out[1], &numbered));
  PetscCall(VecRestoreArray(r->out[0], &plain));
  PetscCall(VecRestoreArrayRead(r->size, &size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscInt ColourOfEntry(const void *r, const SMGFoundEntry *entry)
{
  return Colour(r, entry->column);
}

/* `open` gets the most colours that any row has left. A round is `needed` if it finds an entry, or misses one that is not tiny. */
static PetscErrorCode ReadRound(Reader *r, PetscInt *open, PetscBool *needed)
{
  const size_t before = r->found.count;
  PetscInt    *colourOf;
  size_t      *end;

  PetscFunctionBegin;
  PetscCall(PetscCalloc3(r->layout->n + 1, &colourOf, r->layout->n + 1, &r->open, r->colours, &end));
  for (PetscInt i = 0; i < r->layout->n; i++) colourOf[i] = Colour(r, r->layout->rstart + i);
  PetscCall(SMGFoundSort(&r->found, ColourOfEntry, r, r->colours, end));
  r->lacking = PETSC_FALSE;
  for (PetscInt c = 0; c < r->colours; c++) {
    PetscCall(MultiplyColour(r, colourOf, c));
    PetscCall(ReadColour(r, c, c ? end[c - 1] : 0, end[c]));
  }
  *open = 0;
  for (PetscInt i = 0; i < r->layout->n; i++) *open = PetscMax(*open, r->open[i]);
  PetscCall(PetscFree3(colourOf, r->open, end));
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, open, 1, MPIU_INT, MPI_MAX, r->comm));
  *needed = (PetscBool)(r->lacking || r->found.count > before);
  PetscCall(SMGOnAnyRank(r->comm, needed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* A column that was mistaken has been found again with the other sign. The two cancel, and what rounding leaves of them would hide a lattice. */
static PetscErrorCode Assemble(Reader *r, Mat *aij)
{
  const PetscScalar *size;
  SMGRows            rows;

  PetscFunctionBegin;
  PetscCall(SMGFoundToRows(&r->found, r->layout->n, &rows));
  PetscCall(SMGRowsMerge(&rows));
  PetscCall(VecGetArrayRead(r->size, &size));
  for (PetscInt i = 0; i < rows.nrows; i++)
    for (PetscInt k = rows.start[i]; k < rows.start[i + 1]; k++)
      if (PetscAbsScalar(rows.value[k]) < ROUNDING * size[i]) rows.value[k] = 0;
  PetscCall(VecRestoreArrayRead(r->size, &size));
  SMGRowsDrop(&rows, 0);
  PetscCall(SMGRowsFinish(&rows, r->comm, r->layout->n, aij));
  PetscCall(VecCopy(r->scale, r->in));
  PetscCall(VecReciprocal(r->in));
  PetscCall(MatDiagonalScale(*aij, NULL, r->in));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves the matrix NULL if there is a `fault`. */
static PetscErrorCode Read(Reader *r, Mat *aij, const char **fault)
{
  PetscInt  open = 4;
  PetscBool good = PETSC_FALSE, needed = PETSC_FALSE;

  PetscFunctionBegin;
  PetscCall(Balance(r));
  PetscCall(IsLinear(r, &good));
  *fault = "its products are not finite, or not linear to rounding";
  if (!good) PetscFunctionReturn(PETSC_SUCCESS);
  for (PetscInt fruitless = 0; open && r->products < MOST_PRODUCTS; r->round++) {
    r->colours  = 2 * open + 2;
    r->rotation = SMGHashMix((uint64_t)r->round + 1);
    r->products += 2 * r->colours;
    PetscCall(ReadRound(r, &open, &needed));
    fruitless = needed ? 0 : fruitless + 1;
    if (fruitless == FRUITLESS_ROUNDS) open = 0;
  }
  *fault = "some row is dense";
  if (open) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(Assemble(r, aij));
  PetscCall(MultiplyNoise(r, 10, r->out[0]));
  PetscCall(MatResidual(*aij, r->out[0], r->in, r->out[1]));
  PetscCall(IsSmall(r, r->out[1], 100 * Tiny(r), &good));
  *fault = good ? NULL : "the entries that were read do not give its next product";
  if (!good) PetscCall(MatDestroy(aij));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGRecoverEntries(Mat op, Mat *aij, PetscInt *products)
{
  Reader         r         = {.op = op};
  Vec *const     vectors[] = {&r.scale, &r.size, &r.out[0], &r.out[1], &r.in};
  const char    *fault     = NULL;
  PetscErrorCode error;
  MatType        type;

  PetscFunctionBegin;
  *aij = NULL;
  PetscCall(MatGetType(op, &type));
  r.comm = PetscObjectComm((PetscObject)op);
  PetscCall(MatGetLayouts(op, &r.layout, NULL));
  PetscCall(MatCreateVecs(op, &r.in, NULL));
  for (int k = 0; k < 4; k++) PetscCall(VecDuplicate(r.in, vectors[k]));
  error = Read(&r, aij, &fault);
  for (int k = 0; k < 5; k++) PetscCall(VecDestroy(vectors[k]));
  PetscCall(SMGFoundDestroy(&r.found));
  *products = r.products;
  PetscCall(error);
  PetscCheck(!fault, r.comm, PETSC_ERR_SUP, "symbolmg reads matrix entries, and cannot get those of this %s matrix from products: %s. " REMEDY, type, fault);
  PetscFunctionReturn(PETSC_SUCCESS);
}
