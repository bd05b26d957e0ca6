/* What transposed solves need, built on first use. */
#include "state/state.h"

/* The Dirichlet rows remain those of K, which the transposed cycle too solves exactly. */
static PetscErrorCode WeighColumns(PC_SymbolMG *data, const SMGCsr *given)
{
  const SMGUnknowns *u = &data->structure.unknowns;
  SMGLabel          *label;
  PetscScalar       *weight;
  PetscBool          changed;
  SMGSigns           signs;
  SMGCsr             csr;
  Mat                transposed;

  PetscFunctionBegin;
  PetscCall(MatTranspose(given->mat, MAT_INITIAL_MATRIX, &transposed));
  PetscCall(SMGCsrOpen(transposed, &csr));
  PetscCall(SMGCsrCreateColumnData(&csr, MPI_UNSIGNED_CHAR, u->label, &label));
  PetscCall(MatCreateVecs(transposed, NULL, &data->solver.weight[1]));
  PetscCall(VecGetArrayWrite(data->solver.weight[1], &weight));
  PetscCall(SMGWeighEquations(&csr, label, weight, &signs, &changed));
  for (PetscInt i = 0; i < u->n; i++) weight[i] *= !SMGLabelIsDirichlet(u->label[i]);
  PetscCall(VecRestoreArrayWrite(data->solver.weight[1], &weight));
  PetscCall(PetscFree(label));
  PetscCall(SMGCsrClose(&csr));
  PetscCall(MatDestroy(&transposed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode Build(PC_SymbolMG *data, const SMGCsr *csr, SMGCsr *scaled)
{
  PetscFunctionBegin;
  PetscCall(SMGSolverOpenChanged(data, csr, scaled));
  PetscCall(SMGHierarchyMirror(scaled->mat, data->solver.hierarchy));
  PetscCall(SMGSolverCreateBorder(data, csr, PETSC_TRUE));
  PetscCall(WeighColumns(data, csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSolverPrepareTransposed(PC pc, PC_SymbolMG *data)
{
  PetscBool      current;
  SMGCsr         csr, scaled = {0};
  Mat            mat;
  PetscErrorCode error;

  PetscFunctionBegin;
  if (data->solver.weight[1] || data->solver.failure[0]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGGetMatrix(pc, &mat));
  PetscCall(SMGSolverIsOf(data, mat, &current));
  /* A reused PC has not kept its matrix, and what it knows of that one's rows does not fit this. */
  PetscCheck(current || !data->solver.productIsChecked, PetscObjectComm((PetscObject)pc), PETSC_ERR_SUP,
             "A reused symbolmg cannot build its transpose from a new matrix in the middle of a solve. Use -ksp_type gmres, or set it up again");
  if (!current || data->record.lag.matrices) SMGInvalidate(pc);
  PetscCall(PCSetUp(pc));
  if (data->solver.failure[0]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGOpenEntries(mat, &csr));
  error = Build(data, &csr, &scaled);
  PetscCall(SMGCsrClose(&scaled));
  PetscCall(SMGCsrClose(&csr));
  PetscCall(error);
  PetscCall(SMGSolverNoteMatrix(pc, data, mat));
  PetscFunctionReturn(PETSC_SUCCESS);
}
