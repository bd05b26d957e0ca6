/*
  A level's operator K = [A G; D C], and its part in a cycle.

  It is worked on through H = L K U, where W = alpha diag(A)^-1, L = [I 0; DW -I] and U = [I -WG; 0 I]; with an alpha of zero, H is K.
  It keeps a right-hand side b of K and an iterate x of H. The solution is U x.
*/
#pragma once

#include "fourier/smoothing.h"
#include "operator/forms.h"
#include "operator/stencil/kernels/kernels.h"
#include "transfer/transfer.h"

typedef struct SMGOperator SMGOperator;

/* H x = b, or its transpose, in PETSc's objects: what smoothers and the coarsest level's solver work on. */
typedef struct {
  Mat H, T; /* T is NULL unless the level has a beta */
  Vec b, x;
} SMGEquation;

/* What the smoother and the coarse operator are made from. */
static inline Mat SMGEquationSource(const SMGEquation *equation)
{
  return equation->T ? equation->T : equation->H;
}

/* All collective. Vectors list the level's unknowns in order. */
typedef struct {
  const char *name;
  PetscReal stepPrice, visitPrice; /* an entry's time in each step, and beyond that in each visit, over that in an AIJ product; fitted as in choose/recipe.c */
  /* Takes K from the forms, and leaves there the next level's operator P' H P, if there is a transfer. */
  PetscErrorCode (*create)(SMGOperator *op, SMGForms *forms);
  PetscErrorCode (*connect)(SMGOperator *op, SMGOperator *coarser);    /* optional: once all levels are there */
  PetscErrorCode (*load)(SMGOperator *op, Vec b);                      /* and x = 0 */
  PetscErrorCode (*store)(SMGOperator *op, Vec solution);              /* U x */
  PetscErrorCode (*restrictTo)(SMGOperator *op, SMGOperator *coarser); /* loads that with P' (L b - H x) */
  PetscErrorCode (*prolong)(SMGOperator *op, SMGOperator *coarser);    /* x += P times its solution */
  /* Right after the steps before the coarse correction: this rank's sum of the squares of L b - H x, for each field. */
  PetscErrorCode (*measure)(SMGOperator *op, PetscReal squares[2]);
  PetscErrorCode (*destroy)(SMGOperator *op);
  /* Optional, in place of an equation: all steps x += omega diag(H)^-1 (L b - H x) before the coarse correction, or after it. */
  PetscErrorCode (*sweep)(SMGOperator *op, PetscBool before, PetscInt steps, const SMGWeight omega[]);
  PetscErrorCode (*storeProduct)(SMGOperator *op, Vec product); /* optional: K U x */
  /* Optional, in single precision: keeps U x in a numbered place, and forgets the later ones. And stores a combination of all that are kept. */
  PetscErrorCode (*keep)(SMGOperator *op, PetscInt index);
  PetscErrorCode (*storeCombination)(SMGOperator *op, const PetscScalar weight[], Vec solution);
  /* With those: this rank's sums of the squares of diag(A) (U x)_u, and of b, in the same units. */
  void (*measureTerms)(const SMGOperator *op, PetscReal squares[2]);
} SMGOperatorKind;

struct SMGOperator {
  /* Given, and borrowed */
  const SMGOperatorKind *kind;
  SMGUnknowns           *unknowns;
  SMGTransfer           *transfer; /* NULL on the coarsest level */
  const SMGSmoothing    *smoothing;
  const SMGKernels      *kernels;
  SMGArena              *storage;    /* for vectors, reused from one set-up to the next, since fresh pages are slow */
  PetscInt               depth;      /* 0 on the finest level */
  PetscBool              transposed; /* this cycle is that of K', with the same W. Stencils have no such mode */
  PetscReal              magnitude;  /* on the finest level, for a cycle in single precision: that of its right-hand side. Otherwise zero */
  /* Set by the kind */
  void       *data;
  SMGEquation equation;
  PetscInt64  size; /* unknowns on all ranks */
  SMGCost     cost;
  PetscBool   exact;        /* `storeProduct` multiplies by the matrix that the stencils were read from, to rounding */
  PetscBool   needsDoubles; /* its stencils cannot run in single precision */
  PetscInt    kept;         /* solutions */
};

/* Stencils need a tensor transfer, and blocks one by field. The assembled kind writes H out, and so serves any transfer and any smoother. */
extern const SMGOperatorKind SMGStencilOperator, SMGBlockOperator, SMGAssembledOperator;

static inline PetscErrorCode SMGEquationResidual(const SMGEquation *equation, PetscBool transposed, Vec residual)
{
  PetscFunctionBegin;
  PetscCall((transposed ? MatMultTranspose : MatMult)(equation->H, equation->x, residual));
  PetscCall(VecAYPX(residual, -1, equation->b));
  PetscFunctionReturn(PETSC_SUCCESS);
}
