/* The levels of the transposed cycle, which is the cycle on K' with the same W and its sweeps in reverse. */
#include "discover/equations.h"
#include "operator/assembled/operator.h"
#include "operator/blocks/operator.h"
#include "pc/impl.h"
#include "sys/agree.h"
#include "sys/map.h"

static void ReverseSweeps(SMGSmoothing *smoothing)
{
  const SMGSmoothing forward = *smoothing;

  smoothing->npre  = forward.npost;
  smoothing->npost = forward.npre;
  for (PetscInt s = 0; s < forward.npost; s++) smoothing->pre[s] = forward.post[forward.npost - 1 - s];
  for (PetscInt s = 0; s < forward.npre; s++) smoothing->post[s] = forward.pre[forward.npre - 1 - s];
}

/* The next entry of a row of A, and PETSC_FALSE after the last. */
static PetscBool NextInA(const SMGUnknowns *u, const SMGSite site[], SMGCsrEntry *e)
{
  while (SMGCsrNext(e))
    if (site[e->column] != SMG_NO_SITE && SMGSiteField(site[e->column]) < u->lattice->cell.dim) return PETSC_TRUE;
  return PETSC_FALSE;
}

/* Rows are compared by a checksum that weighs each column by its site. */
static PetscErrorCode IsVelocityBlockSymmetric(const SMGUnknowns *u, const SMGCsr csr[2], const SMGSite transposedSite[], PetscBool *symmetric)
{
  const SMGSite *site[2] = {u->site, transposedSite};

  PetscFunctionBegin;
  *symmetric = PETSC_TRUE;
  for (PetscInt i = 0; i < u->n && *symmetric; i++) {
    PetscScalar sum[2] = {0, 0};
    PetscReal   size   = 0;

    for (int t = 0; t < 2 && SMGLabelIsFreeVelocity(u->label[i]); t++) {
      for (SMGCsrEntry e = SMGCsrRow(&csr[t], i); NextInA(u, site[t], &e);) {
        sum[t] += e.value * (1 + (PetscReal)(SMGHashMix((uint64_t)site[t][e.column]) >> 44) * 0x1p-20);
        size += PetscAbsScalar(e.value);
      }
    }
    *symmetric = (PetscBool)(PetscAbsScalar(sum[0] - sum[1]) <= 1e-12 * size);
  }
  PetscCall(SMGOnAllRanks(csr->comm, symmetric));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* W depends on the row sums of A, so stencils can be read from K' only if A is symmetric. `csr` holds K, and room for K'. */
static PetscErrorCode TryStencils(PC pc, PC_SymbolMG *data, SMGCsr csr[2])
{
  SMGUnknowns u = data->structure.unknowns;
  PetscBool   symmetric;
  Mat         transposed;

  PetscFunctionBegin;
  PetscCall(MatTranspose(csr[0].mat, MAT_INITIAL_MATRIX, &transposed));
  PetscCall(SMGCsrOpen(transposed, &csr[1]));
  PetscCall(SMGCsrCreateColumnData(&csr[1], MPIU_INT64, data->structure.unknowns.site, &u.site));
  PetscCall(IsVelocityBlockSymmetric(&data->structure.unknowns, csr, u.site, &symmetric));
  if (symmetric)
    PetscCall(SMGHierarchyCreateStencil((PetscObject)pc, &csr[1], &u, &data->solver.plan, data->settings.kernels, &data->vectors[1], &data->solver.transposed));
  PetscCall(PetscFree(u.site));
  PetscCall(SMGCsrClose(&csr[1]));
  PetscCall(MatDestroy(&transposed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

static PetscErrorCode BuildLevels(PC pc, PC_SymbolMG *data, const SMGCsr *given)
{
  SMGSolver *solver = &data->solver;
  SMGCsr     csr[2];

  PetscFunctionBegin;
  PetscCall(SMGSolverOpenScaled(solver, given, &csr[0]));
  if (solver->backend == PC_SYMBOLMG_BACKEND_STENCIL) PetscCall(TryStencils(pc, data, csr));
  if (solver->stages.count > 1) PetscCall(SMGFactoredCreate((PetscObject)pc, &solver->stages, &data->structure.unknowns, PETSC_TRUE, &solver->transposed));
  if (!solver->transposed) {
    PetscCall(SMGHierarchyCreateAssembled((PetscObject)pc, &csr[0], &data->structure.unknowns, &solver->plan, &solver->transposed));
    PetscCall(SMGAssembledTranspose(solver->transposed));
  }
  for (SMGLevel *level = solver->transposed; level; level = level->coarser) ReverseSweeps(&level->smoothing);
  PetscCall(SMGCsrClose(&csr[0]));
  PetscFunctionReturn(PETSC_SUCCESS);
}

/* The Dirichlet rows remain those of K, which the transposed cycle too solves exactly. */
static PetscErrorCode WeighColumns(PC_SymbolMG *data, const SMGCsr *given)
{
  const SMGUnknowns *u = &data->structure.unknowns;
  SMGLabel          *label;
  PetscScalar       *weight;
  PetscBool          changed;
  SMGCsr             csr;
  Mat                transposed;

  PetscFunctionBegin;
  PetscCall(MatTranspose(given->mat, MAT_INITIAL_MATRIX, &transposed));
  PetscCall(SMGCsrOpen(transposed, &csr));
  PetscCall(SMGCsrCreateColumnData(&csr, MPI_UNSIGNED_CHAR, u->label, &label));
  PetscCall(MatCreateVecs(transposed, NULL, &data->solver.weight[1]));
  PetscCall(VecGetArrayWrite(data->solver.weight[1], &weight));
  PetscCall(SMGWeighEquations(&csr, label, weight, &changed));
  for (PetscInt i = 0; i < u->n; i++) weight[i] *= !SMGLabelIsDirichlet(u->label[i]);
  PetscCall(VecRestoreArrayWrite(data->solver.weight[1], &weight));
  PetscCall(PetscFree(label));
  PetscCall(SMGCsrClose(&csr));
  PetscCall(MatDestroy(&transposed));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGSolverPrepareTransposed(PC pc, PC_SymbolMG *data)
{
  PetscBool current;
  SMGCsr    csr;
  Mat       mat;

  PetscFunctionBegin;
  if (data->solver.weight[1] || data->solver.failure[0]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCheck(data->settings.smoother == SMG_SMOOTHER_JACOBI, PetscObjectComm((PetscObject)pc), PETSC_ERR_SUP,
             "The Vanka cycle has no transpose. Use -pc_symbolmg_smoother jacobi");
  PetscCall(SMGGetMatrix(pc, &mat));
  PetscCall(SMGSolverIsOf(data, mat, &current));
  /* A reused PC has not kept its matrix, and what it knows of that one's rows does not fit this. */
  PetscCheck(current || !data->solver.productIsChecked, PetscObjectComm((PetscObject)pc), PETSC_ERR_SUP,
             "A reused symbolmg cannot build its transpose from a new matrix in the middle of a solve. Use -ksp_type gmres, or set it up again");
  if (!current) SMGInvalidate(pc);
  PetscCall(PCSetUp(pc));
  if (data->solver.failure[0]) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGCsrOpen(mat, &csr));
  PetscCall(SMGLevelDestroy(&data->solver.transposed));
  PetscCall(BuildLevels(pc, data, &csr));
  PetscCall(SMGSolverCreateBorder(data, &csr, PETSC_TRUE));
  PetscCall(WeighColumns(data, &csr));
  PetscCall(SMGCsrClose(&csr));
  PetscCall(SMGSolverNoteMatrix(pc, data, mat));
  PetscFunctionReturn(PETSC_SUCCESS);
}
