#include "multigrid/hierarchy.h"
#include "lattice/partition.h"
#include "operator/assembled/operator.h"
#include "operator/stencil/operator.h"
#include "smooth/vanka.h"
#include "sys/log.h"

PetscErrorCode SMGHierarchyCreateStencil(PetscObject owner, const SMGCsr *csr, const SMGUnknowns *u, const SMGPlan *plan, const SMGKernels *kernels,
                                         SMGArena *vectors, SMGLevel **finest)
{
  const PetscInt last  = plan->problem.ncoarsenings - 1;
  SMGLevel     **level = finest;
  SMGStencil    *K;

  PetscFunctionBegin;
  PetscCall(SMGLogBegin(SMG_EVENT_READ));
  PetscCall(SMGStencilRead(csr, u, &K));
  PetscCall(SMGLogEnd(SMG_EVENT_READ));
  if (!K) PetscFunctionReturn(PETSC_SUCCESS);
  if (plan->smoothing[0].upwind) PetscCall(SMGStencilLevelUpwind(K, u->lattice));
  for (PetscInt depth = 0; depth <= last; depth++, level = &(*level)->coarser) {
    PetscCall(SMGStencilLevelCreate(&K, &plan->transfer[depth], &plan->smoothing[depth], kernels, level));
    if (plan->smoothing[depth + 1].upwind) PetscCall(SMGStencilLevelUpwind(K, plan->transfer[depth].coarse));
  }
  PetscCall(SMGStencilLevelCreateCoarsest(owner, &K, plan->transfer[last].coarse, level));
  PetscCall(SMGStencilLevelsConnect(*finest, kernels, u, vectors));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGHierarchyCreateInterpolation(const SMGUnknowns *u, const SMGPlan *plan, PetscInt depth, Mat *P, SMGLabel **coarseLabel)
{
  const SMGTensorTransfer *transfer = &plan->transfer[depth];
  SMGSite                 *listed   = NULL;
  PetscInt                 n        = u->n;

  PetscFunctionBegin;
  if (depth) PetscCall(SMGPartitionListSites(transfer->fine, &n, &listed));
  PetscCall(SMGTensorTransferCreateMat(transfer, n, depth ? listed : u->site, P));
  PetscCall(PetscFree(listed));
  PetscCall(SMGPartitionListLabels(transfer->coarse, coarseLabel));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGHierarchyCreateAssembled(PetscObject owner, const SMGCsr *csr, const SMGUnknowns *u, const SMGPlan *plan, SMGLevel **finest)
{
  SMGLevel **level = finest;
  SMGLabel  *label = NULL;
  Mat        K     = csr->mat, P;

  PetscFunctionBegin;
  PetscCall(SMGLogBegin(SMG_EVENT_GALERKIN));
  PetscCall(PetscObjectReference((PetscObject)K));
  if (plan->smoothing[0].upwind) PetscCall(SMGAssembledUpwind(&K, u->label));
  PetscCall(SMGAssembledCreate(K, u->label, &plan->smoothing[0], finest));
  PetscCall(MatDestroy(&K));
  if (!plan->problem.ncoarsenings) PetscCall(SMGAssembledSetDirect(*finest, owner, u->label));
  for (PetscInt depth = 1; depth <= plan->problem.ncoarsenings; depth++) {
    PetscCall(SMGHierarchyCreateInterpolation(u, plan, depth - 1, &P, &label));
    PetscCall(SMGAssembledCoarsen(*level, P, &K));
    if (plan->smoothing[depth].upwind) PetscCall(SMGAssembledUpwind(&K, label));
    level = &(*level)->coarser;
    if (depth < plan->problem.ncoarsenings) PetscCall(SMGAssembledCreate(K, label, &plan->smoothing[depth], level));
    else PetscCall(SMGAssembledCreateCoarsest(owner, K, label, level));
    PetscCall(MatDestroy(&P));
    PetscCall(MatDestroy(&K));
    PetscCall(PetscFree(label));
  }
  PetscCall(SMGLogEnd(SMG_EVENT_GALERKIN));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGHierarchyCreateVanka(PetscObject owner, const SMGCsr *csr, const SMGUnknowns *u, const SMGPlan *plan, SMGLevel **finest)
{
  SMGLevel **level = finest;
  SMGLabel  *label = NULL, *coarseLabel;
  Mat        K     = csr->mat, coarseK, P;
  PetscInt   depth = 0;

  PetscFunctionBegin;
  PetscCall(PetscObjectReference((PetscObject)K));
  for (; depth < plan->problem.ncoarsenings; depth++, level = &(*level)->coarser) {
    PetscCall(SMGHierarchyCreateInterpolation(u, plan, depth, &P, &coarseLabel));
    PetscCall(SMGVankaCreate(K, depth ? label : u->label, P, &plan->smoothing[depth], level, &coarseK));
    PetscCall(MatDestroy(&P));
    PetscCall(MatDestroy(&K));
    PetscCall(PetscFree(label));
    K     = coarseK;
    label = coarseLabel;
  }
  PetscCall(SMGAssembledCreate(K, depth ? label : u->label, &plan->smoothing[depth], level));
  PetscCall(SMGAssembledSetDirect(*level, owner, depth ? label : u->label));
  PetscCall(MatDestroy(&K));
  PetscCall(PetscFree(label));
  PetscFunctionReturn(PETSC_SUCCESS);
}
