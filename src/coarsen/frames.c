#include "coarsen/frames.h"
#include "coarsen/oblique.h"
#include "sys/agree.h"
#include "sys/product.h"

/*
  On the finest level the wall's unknowns may mean anything, and are solved for; the others are exact as they are. Coarser ones are Cartesian already.
  There a few steps damp the flow through the wall, and more would bend the flow along it.
*/
#define STEPS_IF_FINEST 20
#define STEPS_IF_COARSE 2
#define FORCE_IF_COARSE 0.02

/* In interlaced rows, a node begins wherever the component does not rise. Leaves NULL unless most have several free velocities. */
static PetscErrorCode FindNodes(const SMGForms *K, Mat *nodeOf)
{
  const MPI_Comm  comm  = PetscObjectComm((PetscObject)K->blocks.A);
  const SMGLabel *label = K->unknowns->label;
  PetscInt        count = 0, last = -1, first, all;
  SMGRows         rows;

  PetscFunctionBegin;
  PetscCall(SMGRowsBegin(K->blocks.n[0], (size_t)K->blocks.n[0], &rows));
  for (PetscInt i = 0; i < K->unknowns->n; i++) {
    if (SMGLabelField(label[i]) <= last) last = -1;
    if (!SMGLabelIsFreeVelocity(label[i])) continue;
    count += last < 0;
    last = label[i];
    SMGRowsAdd(&rows, count - 1, 1);
    SMGRowsEndRow(&rows);
  }
  PetscCall(SMGFirstOnRank(comm, count, &first));
  for (PetscInt k = 0; k < rows.count; k++) rows.column[k] += first;
  PetscCall(SMGRowsFinish(&rows, comm, count, nodeOf));
  PetscCall(MatGetSize(*nodeOf, NULL, &all));
  if ((PetscReal)all * ((PetscReal)K->unknowns->ncomponents - 0.5) > (PetscReal)K->blocks.N[0]) PetscCall(MatDestroy(nodeOf));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Ones for the rows with more than this side force, and zeros for the others. */
static PetscErrorCode MarkForced(const SMGBlocks *K, PetscReal least, Vec mark)
{
  PetscScalar *value;
  SMGLabel    *component;
  SMGCsr       csr;

  PetscFunctionBegin;
  PetscCall(SMGCsrOpen(K->A, &csr));
  PetscCall(SMGCsrCreateColumnData(&csr, MPI_UNSIGNED_CHAR, K->component, &component));
  PetscCall(VecGetArrayWrite(mark, &value));
  for (PetscInt i = 0; i < csr.n; i++) value[i] = SMGSideForce(&csr, component, i) > least;
  PetscCall(VecRestoreArrayWrite(mark, &value));
  PetscCall(PetscFree(component));
  PetscCall(SMGCsrClose(&csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Marks all velocities of a node unless it has as many unmarked ones as there are axes. So one whose normal component is fixed is marked too. */
static PetscErrorCode MarkNodes(const SMGFrames *frames, Vec mark)
{
  PetscScalar *value;
  PetscInt     n;
  Vec          unmarked;

  PetscFunctionBegin;
  PetscCall(MatCreateVecs(frames->nodeOf, &unmarked, NULL));
  PetscCall(VecShift(mark, -1));
  PetscCall(MatMultTranspose(frames->nodeOf, mark, unmarked));
  PetscCall(VecGetLocalSize(unmarked, &n));
  PetscCall(VecGetArray(unmarked, &value));
  for (PetscInt k = 0; k < n; k++) value[k] = -value[k] < (PetscReal)frames->dim;
  PetscCall(VecRestoreArray(unmarked, &value));
  PetscCall(MatMult(frames->nodeOf, unmarked, mark));
  PetscCall(VecDestroy(&unmarked));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Conjugate gradients for A flow = 0, in the rows where `movable` is one. `wall` is A without its other rows. */
static PetscErrorCode Relax(SMGSliced wall, const SMGInverse *W, Vec movable, PetscInt steps, Vec flow)
{
  PetscScalar square, before = 1, energy;
  Vec        *work;

  PetscFunctionBegin;
  PetscCall(VecDuplicateVecs(flow, 3, &work));

  Vec residual = work[0], direction = work[1], image = work[2];

  PetscCall(SMGSlicedMultiply(wall, PETSC_FALSE, INSERT_VALUES, flow, residual));
  for (PetscInt step = 0; step < steps; step++, before = square) {
    PetscCall(SMGInverseApply(W, PETSC_FALSE, residual, image));
    PetscCall(VecPointwiseMult(image, image, movable));
    PetscCall(VecDot(residual, image, &square));
    PetscCall(VecAYPX(direction, step ? square / before : 0, image));
    PetscCall(SMGSlicedMultiply(wall, PETSC_FALSE, INSERT_VALUES, direction, image));
    PetscCall(VecDot(direction, image, &energy));
    if (!(square * energy > 0)) break;
    PetscCall(VecAXPY(flow, -square / energy, direction));
    PetscCall(VecAXPY(residual, -square / energy, image));
  }
  PetscCall(VecDestroyVecs(3, &work));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode SliceWall(Mat A, Vec movable, SMGSliced *wall)
{
  SMGRows rows;

  PetscFunctionBegin;
  PetscCall(SMGRowsFromMat(A, movable, &rows));
  SMGRowsDrop(&rows, 0);
  PetscCall(PetscObjectReference((PetscObject)A));
  PetscCall(SMGRowsReplace(&rows, &A));
  PetscCall(SMGSlicedCreate(A, wall));
  PetscCall(MatDestroy(&A));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* With no nodes to tell the wall by, every row that feels it moves, which takes more steps. */
PetscErrorCode SMGFramesCreate(const SMGForms *K, PetscBool finest, SMGFrames *frames)
{
  const SMGBlocks *blocks = &K->blocks;
  SMGSliced        wall   = NULL;
  PetscScalar     *value;
  Vec              movable;

  PetscFunctionBegin;
  frames->dim = K->unknowns->ncomponents;
  PetscCall(FindNodes(K, &frames->nodeOf));
  PetscCall(MatCreateVecs(blocks->A, NULL, &movable));
  PetscCall(MarkForced(blocks, !finest ? FORCE_IF_COARSE : frames->nodeOf ? SMG_OBLIQUE : PETSC_SQRT_MACHINE_EPSILON, movable));
  if (frames->nodeOf) PetscCall(MarkNodes(frames, movable));
  PetscCall(SliceWall(blocks->A, movable, &wall));
  for (PetscInt c = 0; c < frames->dim; c++) {
    PetscCall(VecDuplicate(movable, &frames->flow[c]));
    PetscCall(VecGetArrayWrite(frames->flow[c], &value));
    for (PetscInt i = 0; i < blocks->n[0]; i++) value[i] = blocks->component[i] == c;
    PetscCall(VecRestoreArrayWrite(frames->flow[c], &value));
    PetscCall(Relax(wall, &blocks->W, movable, !finest ? STEPS_IF_COARSE : (frames->nodeOf ? 1 : 2) * STEPS_IF_FINEST, frames->flow[c]));
  }
  PetscCall(SMGSlicedDestroy(&wall));
  PetscCall(VecDestroy(&movable));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFramesDestroy(SMGFrames *frames)
{
  PetscFunctionBegin;
  for (PetscInt c = 0; c < frames->dim; c++) PetscCall(VecDestroy(&frames->flow[c]));
  PetscCall(MatDestroy(&frames->nodeOf));
  frames->dim = 0;
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFramesTurn(const SMGFrames *frames, Mat *P)
{
  const PetscScalar *flow[3];
  SMGRows            given, rows;

  PetscFunctionBegin;
  PetscCall(SMGRowsFromMat(*P, NULL, &given));
  PetscCall(SMGRowsBegin(given.nrows, (size_t)given.count * (size_t)frames->dim, &rows));
  for (PetscInt c = 0; c < frames->dim; c++) PetscCall(VecGetArrayRead(frames->flow[c], &flow[c]));
  for (PetscInt i = 0; i < given.nrows; i++, SMGRowsEndRow(&rows))
    for (PetscInt k = given.start[i]; k < given.start[i + 1]; k++)
      for (PetscInt c = 0; c < frames->dim; c++)
        if (flow[c][i] != 0) SMGRowsAdd(&rows, given.column[k] - given.column[k] % frames->dim + c, given.value[k] * flow[c][i]);
  for (PetscInt c = 0; c < frames->dim; c++) PetscCall(VecRestoreArrayRead(frames->flow[c], &flow[c]));
  PetscCall(SMGRowsDestroy(&given));
  PetscCall(SMGRowsReplace(&rows, P));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* Each entry times the inner product of its two frames. Off the walls, that leaves those within a component. */
static PetscErrorCode CreateProjected(const SMGFrames *frames, Mat A, Mat *projected)
{
  PetscScalar *flow[3];
  SMGRows      rows;
  SMGCsr       csr;

  PetscFunctionBegin;
  PetscCall(SMGCsrOpen(A, &csr));
  for (PetscInt c = 0; c < frames->dim; c++) {
    const PetscScalar *own;

    PetscCall(VecGetArrayRead(frames->flow[c], &own));
    PetscCall(SMGCsrCreateColumnData(&csr, MPIU_SCALAR, own, &flow[c]));
    PetscCall(VecRestoreArrayRead(frames->flow[c], &own));
  }
  PetscCall(SMGRowsBegin(csr.n, SMGCsrEntries(&csr), &rows));
  for (PetscInt i = 0; i < csr.n; i++, SMGRowsEndRow(&rows)) {
    for (SMGCsrEntry e = SMGCsrRow(&csr, i); SMGCsrNext(&e);) {
      PetscScalar inner = 0;

      for (PetscInt c = 0; c < frames->dim; c++) inner += flow[c][i] * flow[c][e.column];
      if (inner != 0) SMGRowsAdd(&rows, SMGCsrGlobalColumn(&csr, e.column), inner * e.value);
    }
  }
  PetscCall(SMGRowsFinish(&rows, csr.comm, csr.n, projected));
  for (PetscInt c = 0; c < frames->dim; c++) PetscCall(PetscFree(flow[c]));
  PetscCall(SMGCsrClose(&csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFramesCreateScalar(const SMGFrames *frames, Mat A, Mat *scalar)
{
  Mat projected, members;

  PetscFunctionBegin;
  PetscCall(CreateProjected(frames, A, &projected));
  PetscCall(MatTranspose(frames->nodeOf, MAT_INITIAL_MATRIX, &members));
  PetscCall(SMGTripleProduct(members, projected, frames->nodeOf, scalar));
  PetscCall(MatDestroy(&members));
  PetscCall(MatDestroy(&projected));
  PetscFunctionReturn(PETSC_SUCCESS);
}
