/*
  The velocity in a cell's middle feels only the pressure's gradient. Twice the entry of one in the middle of a face, plus that,
  feels only the mean, and in proportion to the face's normal.
*/
#include "discover/graph/slopes.h"
#include "sys/agree.h"
#include "sys/builder.h"
#include <petscblaslapack.h>

#define MOST 4

/* From a pressure to its cell's first. */
typedef struct {
  PetscInt  leader, row, following;
  PetscReal gradient[3], mean[SMG_SIDES][3];
} Function;

/* Back to it: its row of the basis, and the field whose unknown takes its place. */
typedef struct {
  PetscInt  row, field, count, column[MOST];
  PetscReal value[MOST];
} Answer;

static Function ReadFunction(const SMGLocator *l, PetscInt row)
{
  const SMGGradient *g     = l->gradient;
  const unsigned     inner = ~(unsigned)l->place[row].ends;
  Function           f     = {.leader = g->leader[row], .row = g->csr->first + row};

  for (SMGCsrEntry e = SMGCsrRow(g->csr, row); SMGCsrNext(&e);) {
    const SMGPlace *velocity = &l->place[e.column];
    PetscInt        distance = 0, side = 0;

    if (!SMGLabelIsFreeVelocity(g->label[e.column])) continue;
    for (PetscInt d = 0; d < l->embedding.dim; d++) {
      const PetscInt step = SMGLocatorStep(l, d, l->place[row].at[d], velocity->at[d]);

      distance += PetscAbsInt(step);
      if (step) side = 2 * d + (step > 0);
    }
    if (!distance) f.gradient[velocity->component] = e.value;
    if (distance == 1) f.mean[side][velocity->component] = 2 * e.value;
  }
  /* Only faces between cells are sure to have all components. */
  for (PetscInt k = 0; k < 3 * SMG_SIDES; k++)
    f.mean[k / 3][k % 3] = inner >> k / 3 & 1 ? (k / 3 % 2 ? 1 : -1) * (f.mean[k / 3][k % 3] + f.gradient[k % 3]) : 0;
  return f;
}

/* Row c of the result has a unit gradient along c, and row dim is the constant whose largest coefficient is one. */
static PetscErrorCode InvertGradients(PetscInt dim, const Function *const f[], PetscReal t[MOST][MOST], PetscBool *singular)
{
  const PetscBLASInt n = MOST;
  PetscBLASInt       pivot[MOST], info;
  PetscReal          work[MOST], largest = 0;

  PetscFunctionBeginHot;
  for (PetscInt p = 0; p < MOST; p++)
    for (PetscInt c = 0; c < MOST; c++) t[p][c] = p > dim || c > dim ? (PetscReal)(p == c) : c < dim ? f[p]->gradient[c] : 1;
  PetscCallBLAS("LAPACKgetrf", LAPACKgetrf_(&n, &n, &t[0][0], &n, pivot, &info));
  if (!info) PetscCallBLAS("LAPACKgetri", LAPACKgetri_(&n, &t[0][0], &n, pivot, work, &n, &info));
  *singular = (PetscBool)(info != 0);
  for (PetscInt p = 0; p <= dim; p++)
    if (PetscAbsReal(t[dim][p]) > (1 + PETSC_SMALL) * PetscAbsReal(largest)) largest = t[dim][p];
  if (largest == 0 || PetscIsInfOrNanReal(largest)) *singular = PETSC_TRUE;
  for (PetscInt p = 0; p <= dim && !*singular; p++) t[dim][p] /= largest;
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscReal Mean(PetscInt dim, const Function *const f[], PetscInt side, PetscInt c, const PetscReal coefficient[])
{
  PetscReal sum = 0;

  for (PetscInt p = 0; p <= dim; p++) sum += f[p]->mean[side][c] * coefficient[p];
  return sum;
}

/* The function that runs from -1 to 1 along d. Returns whether a face tells it. */
static PetscBool FindSlope(PetscInt dim, const Function *const f[], PetscReal t[MOST][MOST], PetscInt d, PetscReal slope[MOST])
{
  PetscInt  side = 0, along = 0;
  PetscReal normal = 0;

  for (PetscInt k = 0; k < 2 * dim; k++) {
    if (PetscAbsReal(Mean(dim, f, 2 * d + k / dim, k % dim, t[dim])) <= (1 + PETSC_SMALL) * PetscAbsReal(normal)) continue;
    side   = 2 * d + k / dim;
    along  = k % dim;
    normal = Mean(dim, f, side, along, t[dim]);
  }
  if (normal == 0) return PETSC_FALSE;
  for (PetscInt p = 0; p <= dim; p++) slope[p] = 0;
  for (PetscInt c = 0; c < dim; c++) {
    const PetscReal gradient = -2 * Mean(dim, f, side, c, t[dim]) / 3;

    for (PetscInt p = 0; p <= dim; p++) slope[p] += gradient * t[c][p];
  }
  normal = Mean(dim, f, side, along, slope) / normal;
  for (PetscInt p = 0; p <= dim; p++) slope[p] -= normal * t[dim][p];
  return PETSC_TRUE;
}

/* A cell with a pinned pressure has no constant, and keeps its basis. */
static PetscErrorCode AnswerCell(PetscInt dim, PetscInt count, const Function *const f[], SMGMail *answers)
{
  PetscReal t[MOST][MOST], basis[MOST][MOST];
  PetscBool kept = (PetscBool)(count <= dim);

  PetscFunctionBeginHot;
  if (!kept) PetscCall(InvertGradients(dim, f, t, &kept));
  for (PetscInt p = 0; p <= dim && !kept; p++) basis[0][p] = t[dim][p];
  for (PetscInt d = 0; d < dim && !kept; d++)
    if (!FindSlope(dim, f, t, d, basis[1 + d]))
      for (PetscInt p = 0; p <= dim; p++) basis[1 + d][p] = t[d][p];
  for (PetscInt p = 0; p < count; p++) {
    Answer answer = {.row = f[p]->row, .field = 2 * dim + 1 - count + p};

    for (PetscInt k = 0; k < count; k++) {
      answer.column[answer.count] = f[k]->row;
      answer.value[answer.count]  = kept ? (PetscReal)(k == p) : basis[k][p];
      answer.count += answer.value[answer.count] != 0;
    }
    PetscCall(SMGMailAdd(answers, &answer));
  }
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode AnswerCells(const SMGCsr *csr, PetscInt dim, const SMGMail *functions, SMGMail *answers, PetscBool *crowded)
{
  Function *f = SMGMailRecord(functions, 0);
  PetscInt *first;

  PetscFunctionBegin;
  PetscCall(PetscMalloc1(csr->n, &first));
  for (PetscInt i = 0; i < csr->n; i++) first[i] = -1;
  for (PetscInt k = 0; k < functions->count; k++) {
    PetscInt *link = &first[f[k].leader - csr->first];

    while (*link >= 0 && f[*link].row < f[k].row) link = &f[*link].following;
    f[k].following = *link;
    *link          = k;
  }
  for (PetscInt i = 0; i < csr->n && !*crowded; i++) {
    const Function *member[MOST] = {NULL};
    PetscInt        count = 0, k = first[i];

    for (; k >= 0 && count <= dim; k = f[k].following) member[count++] = &f[k];
    *crowded = (PetscBool)(k >= 0);
    if (count) PetscCall(AnswerCell(dim, count, member, answers));
  }
  PetscCall(PetscFree(first));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The first cell's centre is at half index 1. */
static PetscErrorCode Adopt(const SMGLocator *l, const SMGMail *answers, SMGUnknowns *u, Mat *basis)
{
  const SMGCsr  *csr = l->gradient->csr;
  const Answer **ofRow;
  SMGRows        rows;

  PetscFunctionBegin;
  PetscCall(PetscCalloc1(csr->n, &ofRow));
  for (const Answer *a = SMGMailRecord(answers, 0); a < (const Answer *)SMGMailRecord(answers, answers->count); a++) ofRow[a->row - csr->first] = a;
  PetscCall(SMGRowsBegin(csr->n, (size_t)csr->n + MOST * (size_t)answers->count, &rows));
  for (PetscInt i = 0; i < csr->n; i++, SMGRowsEndRow(&rows)) {
    const int32_t *at = l->place[i].at;

    if (!ofRow[i]) SMGRowsAdd(&rows, csr->first + i, 1);
    else {
      for (PetscInt k = 0; k < ofRow[i]->count; k++) SMGRowsAdd(&rows, ofRow[i]->column[k], ofRow[i]->value[k]);
      u->site[i] = SMGSiteMake(ofRow[i]->field, (PetscInt[3]){at[0] + 1, at[1] + 1, at[2] + (l->embedding.dim == 3)});
    }
  }
  PetscCall(SMGRowsFinish(&rows, csr->comm, csr->n, basis));
  PetscCall(PetscFree(ofRow));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode WidenLattice(SMGUnknowns *u)
{
  const PetscInt noGhosts[3] = {0};
  SMGLayout      layout;

  PetscFunctionBegin;
  SMGLatticeSetFurtherPressures(u->lattice, u->lattice->cell.dim);
  u->lattice->cell.slopes = PETSC_TRUE;
  PetscCall(SMGScatterDestroy(&u->scatter));
  PetscCall(SMGLayoutOfLattice(u->lattice, noGhosts, &layout));
  PetscCall(SMGScatterCreate(u->lattice, &layout, u->n, u->site, &u->scatter));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFindSlopes(const SMGLocator *l, SMGUnknowns *u, Mat *basis)
{
  const SMGGradient *g         = l->gradient;
  SMGMail            functions = {.size = sizeof(Function)}, answers = {.size = sizeof(Answer)};
  PetscBool          crowded = PETSC_FALSE;
  PetscLayout        rows;

  PetscFunctionBegin;
  PetscCall(MatGetLayouts(g->csr->mat, &rows, NULL));
  for (PetscInt i = 0; i < g->csr->n; i++) {
    if (g->point[i] < 0) continue;

    const Function f = ReadFunction(l, i);

    PetscCall(SMGMailAdd(&functions, &f));
  }
  PetscCall(SMGMailDeliver(g->csr->comm, &functions, rows));
  PetscCall(AnswerCells(g->csr, l->embedding.dim, &functions, &answers, &crowded));
  PetscCall(PetscFree(functions.records));
  PetscCall(SMGOnAnyRank(g->csr->comm, &crowded));
  if (!crowded) PetscCall(SMGMailDeliver(g->csr->comm, &answers, rows));
  if (!crowded) PetscCall(Adopt(l, &answers, u, basis));
  if (!crowded) PetscCall(WidenLattice(u));
  PetscCall(PetscFree(answers.records));
  PetscFunctionReturn(PETSC_SUCCESS);
}
