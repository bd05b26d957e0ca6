#include "operator/forms.h"
#include "operator/rows.h"
#include "operator/stencil/storage/convert.h"
#include "sys/log.h"
#include "transfer/fields.h"

PetscErrorCode SMGFormsNeedMat(SMGForms *forms)
{
  const PetscInt   none[3] = {0};
  const SMGBlocks *K       = &forms->blocks;

  PetscFunctionBegin;
  PetscCall(SMGUnknownsList(forms->unknowns));
  if (forms->mat) PetscFunctionReturn(PETSC_SUCCESS);
  if (forms->stencil) {
    PetscCall(SMGStencilSpread(forms->stencil, forms->unknowns->lattice, none));
    PetscCall(SMGStencilAssemble(forms->stencil, &forms->mat));
    PetscCall(SMGStencilDestroy(&forms->stencil));
  } else PetscCall(SMGJoinByField((Mat[2][2]){{K->A, K->G}, {K->D, K->C}}, forms->unknowns->n, forms->unknowns->label, &forms->mat));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFormsNeedBlocks(SMGForms *forms)
{
  SMGCsr csr;

  PetscFunctionBegin;
  if (forms->blocks.A) PetscFunctionReturn(PETSC_SUCCESS);
  PetscCall(SMGFormsNeedMat(forms));
  PetscCall(SMGCsrOpen(forms->mat, &csr));
  PetscCall(SMGBlocksSplit(&csr, forms->unknowns->label, &forms->blocks));
  PetscCall(SMGCsrClose(&csr));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFormsTryStencil(SMGForms *forms, const SMGStencilStorage *storage)
{
  SMGCsr csr;

  PetscFunctionBegin;
  PetscCall(SMGLogBegin(SMG_EVENT_READ));
  PetscCall(SMGCsrOpen(forms->mat, &csr));
  PetscCall(SMGStencilRead(&csr, forms->unknowns, storage, &forms->stencil));
  PetscCall(SMGCsrClose(&csr));
  if (forms->stencil) PetscCall(MatDestroy(&forms->mat));
  PetscCall(SMGLogEnd(SMG_EVENT_READ));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFormsUpwind(SMGForms *forms)
{
  PetscInt ghost[3];

  PetscFunctionBegin;
  PetscCall(SMGLogBegin(SMG_EVENT_GALERKIN));
  if (forms->stencil) {
    for (PetscInt d = 0; d < 3; d++) ghost[d] = (forms->stencil->reach[SMG_VELOCITY][SMG_VELOCITY][d] + 1) / 2;
    PetscCall(SMGStencilNeedRows(forms->stencil));
    PetscCall(SMGStencilSpread(forms->stencil, forms->unknowns->lattice, ghost));
    PetscCall(SMGStencilUpwind(forms->stencil));
  } else if (forms->mat) {
    PetscCall(SMGUpwindMat(&forms->mat, forms->unknowns->label));
    PetscCall(SMGBlocksDestroy(&forms->blocks));
  } else PetscCall(SMGUpwindMat(&forms->blocks.A, forms->blocks.component));
  PetscCall(SMGLogEnd(SMG_EVENT_GALERKIN));
  PetscFunctionReturn(PETSC_SUCCESS);
}

PetscErrorCode SMGFormsDestroy(SMGForms *forms)
{
  PetscFunctionBegin;
  PetscCall(MatDestroy(&forms->mat));
  PetscCall(SMGBlocksDestroy(&forms->blocks));
  PetscCall(SMGStencilDestroy(&forms->stencil));
  PetscFunctionReturn(PETSC_SUCCESS);
}
