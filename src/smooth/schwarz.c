#include "smooth/schwarz.h"
#include "sys/product.h"
#include "sys/subdomains.h"

/* Pivots of a patch with a unit diagonal. Below the first it has a soft mode, as stars do under grad-div. Wide patches that are taken alone get there at
   any jump, and below the second only at a hinge. Below the third, the members depend on each other. */
#define SOFT      0.4
#define VERY_SOFT 0.1
#define DEPENDENT 1e-11
/* Entries of such a patch's inverse that the smoother does without. They are most of them; at 0.1 staggered spheres take twice the iterations. */
#define NEGLIGIBLE 0.02
/* Beyond this share the other patches add little to the cost, and without them the seams would slow the smoother. */
#define MOST_PATCHED 0.3

/* One patch's matrix, dense and scaled to a unit diagonal. */
typedef struct {
  PetscInt        n;
  const PetscInt *member;
  PetscScalar    *entry;
  PetscReal      *scale, *sign;
  PetscBool      *done;
  PetscReal       negligible;
} Patch;

static void Extract(SMGSubdomains *s, PetscInt number, Patch *p)
{
  const SMGCsrPart *A = s->couplings.part;
  const PetscInt    n = p->n = SMGSubdomainsSelect(s, number, &p->member);

  for (PetscInt k = 0; k < n * n; k++) p->entry[k] = 0;
  for (PetscInt i = 0; i < n; i++) {
    for (PetscInt k = A->start[p->member[i]]; k < A->start[p->member[i] + 1]; k++)
      if (s->place[A->column[k]] >= 0) p->entry[i * n + s->place[A->column[k]]] = A->value[k];
    p->sign[i]  = PetscSignReal(p->entry[i * n + i]);
    p->scale[i] = p->sign[i] == 0 ? 0 : 1 / PetscSqrtReal(PetscAbsScalar(p->entry[i * n + i]));
    p->done[i]  = PETSC_FALSE;
  }
  for (PetscInt i = 0; i < n; i++)
    for (PetscInt j = 0; j < n; j++) p->entry[i * n + j] *= p->sign[i] * p->scale[i] * p->scale[j];
}

static void SubtractRow(PetscInt n, PetscScalar factor, const PetscScalar *restrict pivot, PetscScalar *restrict row)
{
  PetscPragmaSIMD for (PetscInt j = 0; j < n; j++) row[j] -= factor * pivot[j];
}

/* Gaussian elimination of the upper triangle, which stops at the first small pivot. */
static PetscBool HasSoftMode(const Patch *p, PetscReal soft)
{
  const PetscInt n = p->n;

  for (PetscInt k = 0; k < n; k++) {
    const PetscScalar *pivot = p->entry + k * n;

    if (pivot[k] < soft) return PETSC_TRUE;
    for (PetscInt i = k + 1; i < n; i++) SubtractRow(n - i, pivot[i] / pivot[k], pivot + i, p->entry + i * n + i);
  }
  return PETSC_FALSE;
}

/* Gauss-Jordan elimination, the largest diagonal first. Split functions can depend on each other; the redundant ones are never `done`. */
static void Invert(const Patch *p)
{
  const PetscInt n = p->n;

  for (PetscInt step = 0; step < n; step++) {
    PetscReal largest = DEPENDENT;
    PetscInt  k       = -1;

    for (PetscInt i = 0; i < n; i++)
      if (!p->done[i] && p->entry[i * n + i] > largest) largest = p->entry[(k = i) * (n + 1)];
    if (k < 0) return;

    PetscScalar *pivot = p->entry + k * n;

    p->done[k] = PETSC_TRUE;
    pivot[k]   = 1;
    for (PetscInt j = 0; j < n; j++) pivot[j] /= largest;
    for (PetscScalar *row = p->entry; row < p->entry + n * n; row += n) {
      const PetscScalar factor = row[k];

      if (row == pivot || factor == 0) continue;
      row[k] = 0;
      SubtractRow(n, factor, pivot, row);
    }
  }
}

/* Marks each patch that overlaps a marked one. */
static PetscErrorCode Spread(Mat patches, Vec mark)
{
  PetscScalar *value;
  PetscInt     n;
  Vec          ofUnknown;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(patches, &ofUnknown, NULL));
  PetscCall(MatMultTranspose(patches, mark, ofUnknown));
  PetscCall(MatMult(patches, ofUnknown, mark));
  PetscCall(VecGetLocalSize(mark, &n));
  PetscCall(VecGetArray(mark, &value));
  for (PetscInt k = 0; k < n; k++) value[k] = value[k] > 0;
  PetscCall(VecRestoreArray(mark, &value));
  PetscCall(VecDestroy(&ofUnknown));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Leaves ones for the patches that are taken, and zeros for the others. */
static PetscErrorCode Select(Mat patches, SMGSubdomains *s, Patch *p, SMGTake take, Vec mark)
{
  PetscScalar *value;

  PetscFunctionBegin;
  PetscCall(VecGetArrayWrite(mark, &value));
  for (PetscInt k = 0; k < s->sets.nrows; k++) {
    if (take < SMG_TAKE_ALL) Extract(s, k, p);
    value[k] = take < SMG_TAKE_ALL ? HasSoftMode(p, take == SMG_TAKE_SOFT ? VERY_SOFT : SOFT) : s->sets.start[k + 1] > s->sets.start[k];
  }
  PetscCall(VecRestoreArrayWrite(mark, &value));
  if (take == SMG_TAKE_AROUND) PetscCall(Spread(patches, mark));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Adds the rows of a patch's inverse, and for each the unknown that it belongs to. */
static void AddInverse(const SMGSubdomains *s, const Patch *p, SMGRows *rows, SMGRows *owners)
{
  for (PetscInt i = 0; i < p->n; i++) {
    if (!p->done[i]) continue;
    for (PetscInt j = 0; j < p->n; j++)
      if (p->done[j] && PetscAbsScalar(p->entry[i * p->n + j]) >= p->negligible)
        SMGRowsAdd(rows, s->global[p->member[j]], p->scale[i] * p->entry[i * p->n + j] * p->scale[j] * p->sign[j]);
    SMGRowsEndRow(rows);
    SMGRowsAdd(owners, s->global[p->member[i]], 1);
    SMGRowsEndRow(owners);
  }
}

static PetscErrorCode SumInverses(Mat A, SMGSubdomains *s, Patch *p, Vec taken, Mat *sum)
{
  const PetscScalar *mark;
  size_t             members = 0, entries = 0;
  PetscLayout        layout;
  SMGRows            rows, owners;
  Mat                inverses, ofUnknown;

  PetscFunctionBegin;
  PetscCall(MatGetLayouts(A, NULL, &layout));
  PetscCall(VecGetArrayRead(taken, &mark));
  for (PetscInt k = 0; k < s->sets.nrows; k++) {
    const size_t n = mark[k] > 0 ? (size_t)(s->sets.start[k + 1] - s->sets.start[k]) : 0;

    members += n;
    entries += n * n;
  }
  PetscCall(SMGRowsBegin((PetscInt)members, entries, &rows));
  PetscCall(SMGRowsBegin((PetscInt)members, members, &owners));
  for (PetscInt k = 0; k < s->sets.nrows; k++) {
    if (mark[k] == 0) continue;
    Extract(s, k, p);
    Invert(p);
    AddInverse(s, p, &rows, &owners);
  }
  PetscCall(VecRestoreArrayRead(taken, &mark));
  PetscCall(SMGRowsFinishTransposed(&owners, PetscObjectComm((PetscObject)A), layout->n, &ofUnknown));
  PetscCall(SMGRowsFinish(&rows, PetscObjectComm((PetscObject)A), layout->n, &inverses));
  PetscCall(SMGTripleProduct(NULL, ofUnknown, inverses, sum));
  PetscCall(MatDestroy(&inverses));
  PetscCall(MatDestroy(&ofUnknown));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Multiplies each entry of the diagonal by the fraction of its unknown's patches that are not taken. The marks are overwritten. */
static PetscErrorCode Yield(Mat patches, Vec taken, Vec diagonal)
{
  Vec *count; /* of the patches that are taken, and of all */

  PetscFunctionBegin;
  PetscCall(VecDuplicateVecs(diagonal, 2, &count));
  PetscCall(MatMultTranspose(patches, taken, count[0]));
  PetscCall(VecSet(taken, 1));
  PetscCall(MatMultTranspose(patches, taken, count[1]));
  PetscCall(VecReciprocal(count[1]));
  PetscCall(VecPointwiseMult(count[0], count[0], count[1]));
  PetscCall(VecPointwiseMult(count[0], count[0], diagonal));
  PetscCall(VecAXPY(diagonal, -1, count[0]));
  PetscCall(VecDestroyVecs(2, &count));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGAddSchwarz(Mat A, Mat patches, SMGTake take, SMGInverse *inverse, PetscReal *share)
{
  PetscInt      most = 1, all;
  SMGSubdomains s;
  Patch         p = {.negligible = take == SMG_TAKE_EXACT ? 0 : NEGLIGIBLE};
  Vec           taken;

  PetscFunctionBegin;
  PetscCall(SMGSubdomainsCreate(A, patches, &s));
  for (PetscInt k = 0; k < s.sets.nrows; k++) most = PetscMax(most, s.sets.start[k + 1] - s.sets.start[k]);
  PetscCall(PetscMalloc4(most * most, &p.entry, most, &p.scale, most, &p.sign, most, &p.done));
  PetscCall(MatCreateVecs(patches, NULL, &taken));
  PetscCall(Select(patches, &s, &p, take, taken));
  PetscCall(VecSum(taken, share));
  PetscCall(VecGetSize(taken, &all));
  *share /= (PetscReal)PetscMax(all, 1);
  if (take == SMG_TAKE_AROUND && *share > MOST_PATCHED) PetscCall(VecSet(taken, *share = 1));
  if (*share > 0) PetscCall(SumInverses(A, &s, &p, taken, &inverse->patches));
  if (*share > 0) PetscCall(Yield(patches, taken, inverse->diagonal));
  PetscCall(VecDestroy(&taken));
  PetscCall(PetscFree4(p.entry, p.scale, p.sign, p.done));
  PetscCall(SMGSubdomainsDestroy(&s));
  PetscFunctionReturn(PETSC_SUCCESS);
}
