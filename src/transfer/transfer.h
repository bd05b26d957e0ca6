/* The interpolation into a level from the next coarser, which a coarsener has made. Its transpose is the restriction. */
#pragma once

#include "lattice/unknowns.h"
#include "transfer/tensor.h"

/* Either `tensor` or `byField` is set. */
typedef struct {
  const char              *source;     /* for the view; NULL where there is no transfer */
  const char              *declined;   /* likewise: why a likelier coarsener did not apply; may be NULL */
  PetscBool                stretched;  /* the cells are, too much to be coarsened in all directions */
  const SMGTensorTransfer *tensor;     /* borrowed */
  Mat                      byField[2]; /* between the free velocities, and the free pressures; the latter is NULL where they are kept */
  SMGUnknowns             *fine;       /* borrowed */
  SMGUnknowns              coarse;     /* borrows its lattice */
  PetscInt                 moreSteps;  /* of the smoother, where the coarsening drops unusually much */
} SMGTransfer;

/* Completes a transfer that has its `byField` with the components of the coarse velocities, which are freed. */
PetscErrorCode SMGTransferSetComponents(SMGTransfer *transfer, SMGLabel **component);
/* Collective. diag(P_u, P_p), with empty rows for the fixed unknowns. */
PetscErrorCode SMGTransferCreateMat(SMGTransfer *transfer, Mat *P);
PetscErrorCode SMGTransferDestroy(SMGTransfer *transfer);
