/*
  Symmetry gives the ratio of each row's factor to its column's. What remains is to find the constant of each field in the scaled unknowns:
  D annihilates the velocity's and G the pressure's. Scaled rows leave it 1, and scaled columns make it the inverse of that ratio.
  Where both were scaled it is relaxed from the diagonal, which leaves a smooth and so harmless error.
*/
#include "discover/rows/scaling.h"
#include "discover/rows/symmetry.h"

/* A constant replaces a likelier one if it leaves less than this of its defect. With the second fraction it speaks for the other field too. */
#define CLEARLY_BETTER 0.7
#define FAR_BETTER     0.1
#define SWEEPS         20

typedef enum {
  ROWS_SCALED,
  COLUMNS_SCALED,
  BOTH_SCALED
} Cause;

/* All arrays cover the ghost columns. */
typedef struct {
  const SMGCsr *csr;
  SMGLabel     *label;
  SMGSymmetry   symmetry;
  Vec          *factor; /* the result */
  PetscScalar  *trial, *work;
  PetscReal    *size;
} Search;

static PetscBool IsFreeIn(SMGLabel label, PetscBool pressure)
{
  return (PetscBool)(!SMGLabelIsFixed(label) && SMGLabelIsPressure(label) == pressure);
}

/* A row's product with one field of x, and the sum of its terms' sizes, for which `xSize` may stand in for x. */
static PetscScalar Multiply(const Search *s, PetscInt row, PetscBool pressure, const PetscScalar x[], const PetscReal xSize[], PetscReal *size)
{
  PetscScalar sum = 0;

  *size = 0;
  for (SMGCsrEntry e = SMGCsrRow(s->csr, row); SMGCsrNext(&e);) {
    if (!IsFreeIn(s->label[e.column], pressure)) continue;
    sum += e.value * x[e.column];
    *size += PetscAbsScalar(e.value * (xSize ? xSize[e.column] : x[e.column]));
  }
  return sum;
}

/* How far the other field's rows are from annihilating the trial constant: on average, and the fraction that do. */
static PetscErrorCode MeasureDefect(const Search *s, PetscBool pressure, PetscReal *defect, PetscReal *annihilating)
{
  PetscReal sum[3] = {0}, size;

  PetscFunctionBegin;
  for (PetscInt i = 0; i < s->csr->n; i++) {
    if (!IsFreeIn(s->label[i], (PetscBool)!pressure)) continue;

    const PetscReal product = PetscAbsScalar(Multiply(s, i, pressure, s->trial, NULL, &size));

    if (size == 0) continue;
    sum[0]++;
    sum[1] += product / size;
    sum[2] += product < SMG_ANNIHILATED * size;
  }
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, sum, 3, MPIU_REAL, MPI_SUM, s->csr->comm));
  *defect       = sum[1] / PetscMax(sum[0], 1);
  *annihilating = sum[2] / PetscMax(sum[0], 1);
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* diag(A)^-1 G times the trial constant, into `work`, and the sizes of its terms. */
static PetscErrorCode TakeGradient(const Search *s)
{
  PetscFunctionBegin;
  for (PetscInt i = 0; i < s->csr->n; i++) {
    const PetscScalar diagonal = SMGLabelIsFreeVelocity(s->label[i]) ? SMGCsrDiagonal(s->csr, i) : 0;

    s->work[i] = s->size[i] = 0;
    if (diagonal == 0) continue;
    s->work[i] = Multiply(s, i, PETSC_TRUE, s->trial, NULL, &s->size[i]) / diagonal;
    s->size[i] /= PetscAbsScalar(diagonal);
  }
  PetscCall(SMGCsrFillGhosts(s->csr, MPIU_SCALAR, s->work));
  PetscCall(SMGCsrFillGhosts(s->csr, MPIU_REAL, s->size));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* An l1-Jacobi step on A, or on D diag(A)^-1 G, which keeps the trial constant positive. */
static PetscErrorCode Relax(const Search *s, PetscBool pressure)
{
  PetscFunctionBegin;
  if (pressure) PetscCall(TakeGradient(s));
  else PetscCall(PetscArraycpy(s->work, s->trial, s->csr->n + s->csr->nghosts));
  for (PetscInt i = 0; i < s->csr->n; i++) {
    PetscReal size;

    if (!IsFreeIn(s->label[i], pressure)) continue;

    const PetscScalar product = Multiply(s, i, PETSC_FALSE, s->work, pressure ? s->size : NULL, &size);

    if (size > 0) s->trial[i] *= 1 - 0.9 * PetscSignReal(s->symmetry.diagonal[i]) * product / size;
  }
  PetscCall(SMGCsrFillGhosts(s->csr, MPIU_SCALAR, s->trial));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static void GuessConstant(const Search *s, Cause cause)
{
  const SMGSymmetry *y = &s->symmetry;

  for (PetscInt j = 0; j < s->csr->n + s->csr->nghosts; j++) {
    s->trial[j] = cause == COLUMNS_SCALED ? 1 / y->factor[j] : 1;
    if (cause == BOTH_SCALED && y->diagonal[j] != 0) s->trial[j] = 1 / PetscSqrtReal(PetscAbsScalar(y->factor[j] * y->diagonal[j]));
  }
}

/* The sums of A's columns, with the rows times their factors and the trial constant, into `work`. */
static PetscErrorCode SumColumns(const Search *s)
{
  PetscScalar *value;
  Vec          rows, sums;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(s->csr->mat, &sums, &rows));
  PetscCall(VecGetArrayWrite(rows, &value));
  for (PetscInt i = 0; i < s->csr->n; i++) value[i] = SMGLabelIsFreeVelocity(s->label[i]) ? s->symmetry.factor[i] * s->trial[i] : 0;
  PetscCall(VecRestoreArrayWrite(rows, &value));
  PetscCall(MatMultTranspose(s->csr->mat, rows, sums));
  PetscCall(VecGetArray(sums, &value));
  PetscCall(PetscArraycpy(s->work, value, s->csr->n));
  PetscCall(VecRestoreArray(sums, &value));
  PetscCall(VecDestroy(&rows));
  PetscCall(VecDestroy(&sums));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Convection spoils each single pair of entries of A, but cancels from the sum of a row and from that of a column. Loose rows take their factors from those. */
static PetscErrorCode SettleLoose(const Search *s, Cause cause)
{
  PetscFunctionBegin;
  GuessConstant(s, cause);
  for (PetscInt i = 0; i < s->csr->n; i++) s->trial[i] *= !s->symmetry.loose[i];
  PetscCall(SMGCsrFillGhosts(s->csr, MPIU_SCALAR, s->trial));
  PetscCall(SumColumns(s));
  for (PetscInt i = 0; i < s->csr->n && s->symmetry.found; i++) {
    PetscReal         size;
    const PetscScalar row = s->symmetry.loose[i] ? Multiply(s, i, PETSC_FALSE, s->trial, NULL, &size) : 0;

    if (row != 0 && s->work[i] != 0) s->symmetry.factor[i] = s->work[i] / row;
  }
  PetscCall(SMGCsrFillGhosts(s->csr, MPIU_SCALAR, s->symmetry.factor));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SetTrial(const Search *s, PetscBool pressure, Cause cause)
{
  PetscFunctionBegin;
  if (!pressure) PetscCall(SettleLoose(s, cause));
  GuessConstant(s, cause);
  for (int sweep = 0; sweep < SWEEPS && cause == BOTH_SCALED; sweep++) PetscCall(Relax(s, pressure));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AdoptTrial(const Search *s, PetscBool pressure)
{
  PetscFunctionBegin;
  for (int side = 0; side < 2; side++) {
    PetscScalar *value;

    PetscCall(VecGetArray(s->factor[side], &value));
    for (PetscInt i = 0; i < s->csr->n; i++)
      if (IsFreeIn(s->label[i], pressure)) value[i] = s->trial[i] * (side ? 1 : s->symmetry.factor[i]);
    PetscCall(VecRestoreArray(s->factor[side], &value));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Tries the likeliest cause first. It goes on to relax only if `mayRelax` and the others explain next to no row. */
static PetscErrorCode FindConstant(const Search *s, PetscBool pressure, Cause likeliest, PetscBool mayRelax, Cause *found)
{
  static const Cause order[3][3] = {
    {ROWS_SCALED, COLUMNS_SCALED, BOTH_SCALED}, {COLUMNS_SCALED, ROWS_SCALED, BOTH_SCALED}, {BOTH_SCALED, ROWS_SCALED, COLUMNS_SCALED}};
  PetscReal least = 0, explained = 0;

  PetscFunctionBegin;
  for (int k = 0; k < 2 || (k == 2 && mayRelax && explained < SMG_LEAST_ANNIHILATING); k++) {
    PetscReal defect = 0, annihilating = 0;

    PetscCall(SetTrial(s, pressure, order[likeliest][k]));
    PetscCall(MeasureDefect(s, pressure, &defect, &annihilating));
    if (k && !(defect < CLEARLY_BETTER * least)) continue;
    least     = defect;
    explained = annihilating;
    *found    = order[likeliest][k];
    PetscCall(AdoptTrial(s, pressure));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Walls keep rows of D from annihilating the velocity's constant, and in narrow channels none does. They spare G, so the pressure is asked first. */
static PetscErrorCode AskPressure(const Search *s, Cause *cause, PetscBool *decisive)
{
  PetscReal defect[3] = {0, 0, INFINITY}, annihilating = 0;
  PetscBool explains[3] = {PETSC_FALSE};

  PetscFunctionBegin;
  for (Cause trial = ROWS_SCALED; trial < BOTH_SCALED || (trial == BOTH_SCALED && !explains[ROWS_SCALED] && !explains[COLUMNS_SCALED]); trial++) {
    PetscCall(SetTrial(s, PETSC_TRUE, trial));
    PetscCall(MeasureDefect(s, PETSC_TRUE, &defect[trial], &annihilating));
    explains[trial] = (PetscBool)(annihilating >= SMG_LEAST_ANNIHILATING);
  }
  *cause = explains[COLUMNS_SCALED] && !explains[ROWS_SCALED] ? COLUMNS_SCALED : ROWS_SCALED;
  if (defect[BOTH_SCALED] < FAR_BETTER * PetscMin(defect[ROWS_SCALED], defect[COLUMNS_SCALED])) *cause = BOTH_SCALED;
  *decisive = (PetscBool)(explains[ROWS_SCALED] != explains[COLUMNS_SCALED]);
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFindScaling(const SMGCsr *csr, const SMGLabel label[], const SMGSurvey *survey, Vec factor[2])
{
  const PetscInt columns  = csr->n + csr->nghosts;
  Search         s        = {.csr = csr, .factor = factor};
  Cause          velocity = ROWS_SCALED, pressure = ROWS_SCALED;
  PetscBool      decisive = PETSC_FALSE;

  PetscFunctionBegin;
  factor[0] = factor[1] = NULL;
  if (!survey->unsymmetric && !survey->unbalanced) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(MatCreateVecs(csr->mat, &factor[1], &factor[0]));
  for (int side = 0; side < 2; side++) PetscCall(VecSet(factor[side], 1));
  PetscCall(SMGCsrCreateColumnData(csr, MPI_UNSIGNED_CHAR, label, &s.label));
  PetscCall(PetscMalloc3(columns, &s.trial, columns, &s.work, columns, &s.size));
  PetscCall(SMGSymmetryCreate(csr, s.label, &s.symmetry));
  PetscCall(AskPressure(&s, &pressure, &decisive));
  PetscCall(FindConstant(&s, PETSC_FALSE, pressure, (PetscBool)!decisive, &velocity));
  PetscCall(FindConstant(&s, PETSC_TRUE, velocity, (PetscBool)(velocity == BOTH_SCALED), &pressure));
  for (int side = 0; side < 2 && !s.symmetry.found && velocity != BOTH_SCALED; side++) PetscCall(VecDestroy(&factor[side]));
  PetscCall(SMGSymmetryDestroy(&s.symmetry));
  PetscCall(PetscFree3(s.trial, s.work, s.size));
  PetscCall(PetscFree(s.label));
  PetscFunctionReturn(PETSC_SUCCESS);
}
