/* Measures each level in turn, and chooses its three parts. */
#pragma once

#include "choose/plan.h"
#include "coarsen/coarsener.h"

typedef struct {
  const SMGOperatorKind *kind;
  const SMGSmoother     *smoother;
  SMGSmoothing           smoothing;
  PetscBool              weightsGiven; /* by the user, on one side at least */
  SMGTransfer            transfer;     /* owned; it has no source on the coarsest level */
  const SMGCoarsener    *coarsener;
  SMGWeight              patched;       /* the share of each field's patches that the smoother uses */
  PetscInt64             unknowns;      /* that the next is for */
  PetscReal              factorisation; /* what a direct solve here would cost, in products with the finest K; infinite beyond the limits */
} SMGChoice;

/* What is carried from one level to the next. */
typedef struct {
  MPI_Comm           comm;
  const SMGRequest  *request;
  SMGPlan           *plan;
  SMGCoarseningInput input;
  SMGMeasures        measures; /* as expected of the next level */
  SMGPreserved       preserved;
  PetscInt           velocities; /* that are free on the finest level, if it was measured */
  PetscReal          entries;    /* of its A, likewise */
  PetscBool          algebraic;  /* the levels from here on are, as one was beyond the limits and the other coarseners could not shrink it */
  PetscBool          transformedAbove;
  PetscBool          notFinite; /* some operator was */
} SMGChooser;

/* All collective. Measures the finest level, and on a lattice makes the plan, which the transfers will borrow. */
PetscErrorCode SMGChooserBegin(const SMGRequest *request, const SMGForms *K, SMGPlan *plan, SMGChooser *chooser);
/* Leaves K upwinded if need be, and in the form that the chosen kind takes. */
PetscErrorCode SMGChooseLevel(SMGChooser *chooser, PetscInt depth, SMGForms *K, SMGChoice *choice);
PetscErrorCode SMGChooserEnd(SMGChooser *chooser);
