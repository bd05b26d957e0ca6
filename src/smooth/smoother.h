/* A smoother is one file that fills in this table, and one line in smoothers.c. */
#pragma once

#include "operator/operator.h"

/* All collective. */
typedef struct {
  const char *name;       /* for -pc_symbolmg_smoother */
  PetscBool   transforms; /* it smooths H = L K U, and not K itself */
  PetscBool   transposes; /* it has a transposed step */
  PetscBool   fused;      /* stencils and blocks have it built into their sweeps, and patches extend it */
  PetscBool   tuned;      /* its steps and weights are chosen from the symbol or the spectrum */
  PetscReal   weight;     /* of its steps, where no analysis chooses one */
  /* The labels are those of H's rows. It adds its own cost to the operator's. */
  PetscErrorCode (*create)(Mat H, const SMGLabel label[], const SMGSmoothing *smoothing, SMGCost *cost, void **data);
  /* x += omega M^-1 (b - H x), for its own M; or that with H and M transposed. */
  PetscErrorCode (*step)(void *data, const SMGEquation *equation, PetscBool transposed, SMGWeight omega);
  PetscErrorCode (*destroy)(void *data);
} SMGSmoother;

/* The default. */
extern const SMGSmoother SMGJacobi;

#define SMG_MAX_SMOOTHERS 16

/* Ends with NULL. */
extern const SMGSmoother *const SMGSmoothers[SMG_MAX_SMOOTHERS];
