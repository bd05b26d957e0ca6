/* A level's K during set-up, in the forms that have been asked for. Through these, any kind of operator can follow any other. All collective. */
#pragma once

#include "operator/blocks/blocks.h"
#include "operator/stencil/storage/stencil.h"

/* Owns the forms; those that it lacks are NULL, or for the blocks zero. */
typedef struct {
  SMGUnknowns *unknowns;
  Mat          mat; /* AIJ */
  SMGBlocks    blocks;
  SMGStencil  *stencil;
} SMGForms;

PetscErrorCode SMGFormsNeedMat(SMGForms *forms);
PetscErrorCode SMGFormsNeedBlocks(SMGForms *forms);
/* Turns the finest level's matrix into stencils, unless it reaches too far for them. */
PetscErrorCode SMGFormsTryStencil(SMGForms *forms, const SMGStencilStorage *storage);
/* Adds SMGUpwindDiffusion() to A, and drops the forms that this outdates. */
PetscErrorCode SMGFormsUpwind(SMGForms *forms);
PetscErrorCode SMGFormsDestroy(SMGForms *forms);
